"""Faults in how the meshed wires meet."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from geometries import Antenna, ModelError
from geometries.checks import position
from solver.wires.mesh import Mesh

_MOST_NEIGHBOURS = 30_000_000
_NEIGHBOURHOOD = 4.7  # cells; the near field's range and a piece


def check_contacts(antenna: Antenna, mesh: Mesh, cell: float) -> list[str]:
    """Refuse wires that overlap or are too crowded, and say where wires touch without a joint or are fed at an end."""
    if not len(mesh):
        return []
    middle = mesh.points.mean(axis=1)
    tree = KDTree(middle)
    if (pairs := tree.count_neighbors(tree, _NEIGHBOURHOOD * cell) // 2) > _MOST_NEIGHBOURS:
        raise ModelError(
            f"{pairs:,} pairs of wire pieces are within a few cells, and the limit is {_MOST_NEIGHBOURS:,}: "
            "use a smaller cell"
        )
    i, j = tree.query_pairs(mesh.length.max() + mesh.radius.max(), output_type="ndarray").T
    near = (mesh.wire[i] != mesh.wire[j]) & (
        np.linalg.norm(middle[i] - middle[j], axis=1) < (mesh.length[i] + mesh.length[j]) / 2 + mesh.radius.max()
    )
    i, j = i[near], j[near]
    _refuse_overlaps(mesh, middle, i, j)
    return _loose_contacts(mesh, i, j) + _end_feeds(antenna, mesh)


def _refuse_overlaps(mesh: Mesh, middle: np.ndarray, i: np.ndarray, j: np.ndarray) -> None:
    """Nothing decides how a current divides between two wires on one axis."""
    direction, apart = mesh.direction, middle[i] - middle[j]
    on_axis = np.linalg.norm(np.cross(apart, direction[j]), axis=1) < 0.05 * np.minimum(mesh.radius[i], mesh.radius[j])
    parallel = np.linalg.norm(np.cross(direction[i], direction[j]), axis=1) < 1e-4
    shared = np.linalg.norm(apart, axis=1) < 0.49 * np.maximum(mesh.length[i], mesh.length[j])
    if (found := np.flatnonzero(on_axis & parallel & shared)).size:
        first, second = i[found[0]], j[found[0]]
        raise ModelError(f"wires {mesh.wire[first]} and {mesh.wire[second]} overlap at {position(middle[first])}")


def _loose_contacts(mesh: Mesh, i: np.ndarray, j: np.ndarray) -> list[str]:
    if not len(i):
        return []
    incidence = sparse.csr_array((np.ones(2 * len(mesh)), (np.repeat(np.arange(len(mesh)), 2), mesh.nodes.ravel())))
    adjacent = incidence @ incidence.T
    apart = (adjacent @ adjacent @ adjacent)[i, j] == 0
    i, j = i[apart], j[apart]
    here, there = mesh.points[i].mean(axis=1), mesh.points[j].mean(axis=1)
    for _ in range(12):  # projecting back and forth finds the nearest points
        there = _nearest_on(mesh.points[j], here)
        here = _nearest_on(mesh.points[i], there)
    touching = np.flatnonzero(np.linalg.norm(here - there, axis=1) < np.maximum(mesh.radius[i], mesh.radius[j]))
    if not touching.size:
        return []
    return [
        f"Wires touch or cross without a joint, as at {position(here[touching[0]])}; they are taken as "
        "insulated from each other."
    ]


def _nearest_on(pieces: np.ndarray, points: np.ndarray) -> np.ndarray:
    span = pieces[:, 1] - pieces[:, 0]
    along = np.einsum("pc,pc->p", points - pieces[:, 0], span) / np.einsum("pc,pc->p", span, span)
    return pieces[:, 0] + np.clip(along, 0, 1)[:, None] * span


def _end_feeds(antenna: Antenna, mesh: Mesh) -> list[str]:
    is_open = mesh.channels()[0] < 0
    linked = {antenna.terminal(end) for end in antenna.link_ends}
    notes = []
    for index, gap in antenna.port_gaps.items():
        span = antenna.terminal(gap)
        if isinstance(span, str) or span in linked:
            continue
        ends, slack = mesh.along[is_open & (mesh.wire == span.wire)[:, None]], 1e-6 * (span.high - span.low)
        if ((ends >= span.low - slack) & (ends <= span.high + slack)).any():
            notes.append(
                f"Port {index + 1} is at a wire's free end. It is taken as a gap that reaches that end, so its "
                "impedance depends on the gap's length."
            )
    return notes
