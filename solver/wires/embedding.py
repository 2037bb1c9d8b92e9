"""Wires among bodies: their contacts with metal, and the material around them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometries import PEC, Antenna, Material, ModelError, Sheet
from geometries.checks import position
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.medium import Medium
from solver.wires.coupling import Coupling, Fold, by_length, couple, edge_widths
from solver.wires.mesh import Mesh, axes_across
from solver.wires.near_field import Mirror
from solver.wires.splines import knot_grid, shares_of

_BLOCK = 6  # nodes along each side of the block in which a contact's charge is drained
_NEAR = 1.2  # cells
_WORTH_SAYING = 0.2  # of the wires' length


class Surroundings(NamedTuple):
    """The relative permittivity and permeability that act on each piece's near field, its images, and doubts."""

    permittivity: np.ndarray
    permeability: np.ndarray
    mirrors: list[Mirror]
    doubts: tuple[str, ...]


def on_metal(antenna: Antenna, points: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """Whether each point touches a metal body, to within its `slack` (m)."""
    touching = np.zeros(len(points), bool)
    for body in antenna.bodies:
        if body.material == PEC:
            near = np.flatnonzero(shapes.touches(body, points, slack.max(initial=0)))
            touching[near] |= np.array([shapes.touches(body, points[at], slack[at]) for at in near], bool)
    return touching


def surroundings(antenna: Antenna, mesh: Mesh, medium: Medium) -> Surroundings:
    """The near field spans distances from the radius to a cell, each decade alike, so it sees their mean."""
    if not antenna.bodies or not len(mesh):
        return Surroundings(np.ones(len(mesh)), np.ones(len(mesh)), _ground_mirror(antenna, mesh, medium.frequency), ())
    cell, own = mesh.cell_across(medium.grid), Medium(medium.grid, antenna.bodies, medium.frequency)
    first, second = axes_across(mesh.direction)
    angles = (np.arange(12) + 0.5) * np.pi / 6
    around = np.cos(angles)[:, None, None] * first + np.sin(angles)[:, None, None] * second
    radii = mesh.radius * (0.8 * cell / mesh.radius) ** ((np.arange(6) + 0.5) / 6)[:, None]
    middle = mesh.points.mean(axis=1)
    permittivity, permeability = own.materials_at(middle + radii[:, None, :, None] * around)

    rim = middle + _NEAR * cell[:, None] * around
    at_rim = own.materials_at(rim)[0]
    beside_metal = np.any(
        [shapes.touches(body, middle, _NEAR * cell) for body in antenna.bodies if body.material == PEC]
        or [False * mesh.length],
        axis=0,
    )
    ends = mesh.points.reshape(-1, 3)[np.isin(mesh.nodes.ravel(), mesh.grounded)]
    at_contact = (np.linalg.norm(middle[:, None] - ends, axis=2) < (_NEAR + 1) * cell[:, None]).any(axis=1)
    mixed = (at_rim != at_rim[0]).any(axis=0) | (np.abs(permittivity.imag) > 0.2 * permittivity.real).any(axis=(0, 1))
    doubts = []
    if (found := np.flatnonzero(beside_metal & ~at_contact)).size:
        doubts.append(
            f"A wire passes within a cell of metal, as at {position(middle[found[0]])}, which the grid "
            "resolves poorly: use a smaller cell."
        )
    if mesh.length @ mixed > _WORTH_SAYING * mesh.length.sum():
        doubts.append(
            "Wires lie within a cell of an interface, or in a very lossy material. Their near field is "
            "approximated: a smaller cell will show by how much."
        )
    return Surroundings(
        1 / (1 / permittivity.real.mean(axis=1)).mean(axis=0),
        (1 / (1 / permeability).mean(axis=1)).mean(axis=0),
        _ground_mirror(antenna, mesh, medium.frequency) + _contact_mirrors(antenna, mesh, medium.grid),
        tuple(doubts),
    )


def _ground_mirror(antenna: Antenna, mesh: Mesh, frequency: float) -> list[Mirror]:
    """Earth mirrors only charge at short range, and by (eps - 1) / (eps + 1)."""
    ground = antenna.ground
    if ground is None:
        return []
    mirror = Mirror(np.arange(len(mesh)), np.zeros(3), np.eye(3)[2])
    if ground.conducts or ground.permittivity is None:
        return [mirror]
    permittivity = Material(ground.permittivity, ground.conductivity).permittivity_at(frequency)
    return [mirror._replace(current=0.0, charge=((permittivity - 1) / (permittivity + 1)).real)]


def _contact_mirrors(antenna: Antenna, mesh: Mesh, grid: Grid) -> list[Mirror]:
    """Where a wire leaves a face of metal that surrounds it, the pieces nearby have images in that face."""
    mirrors: dict[tuple[float, ...], Mirror] = {}
    middles = mesh.points.mean(axis=1)
    for piece, end in np.argwhere(np.isin(mesh.nodes, mesh.grounded)):
        point = mesh.points[piece, end]
        sides = grid.sides_at(point)
        cell = sides.max()
        leaving = (mesh.points[piece, 1 - end] - point) / mesh.length[piece]
        for body in (body for body in antenna.bodies if body.material == PEC):
            normal = (
                body.normal * np.sign(body.normal @ leaving)
                if isinstance(body, Sheet)
                else shapes.filling(body, point, 0.1 * sides)[1]
            )
            along_face = np.eye(3) - np.outer(normal, normal)
            around = point + 0.7 * cell * np.vstack([along_face, -along_face])
            if normal @ leaving > 0.3 and shapes.touches(body, around, 0.3 * cell).all():
                near = np.flatnonzero(
                    (np.linalg.norm(middles - point, axis=1) < 5 * cell) & ((middles - point) @ normal > 0)
                )
                key = tuple(np.append(normal, point @ normal / grid.cell).round(3))
                mirrors[key] = Mirror(np.union1d(near, mirrors[key].pieces) if key in mirrors else near, point, normal)
                break
    return list(mirrors.values())


def couple_among_bodies(mesh: Mesh, medium: Medium, mirrors: list[Mirror]) -> Coupling:
    """W, with each wire's contact with metal made good.

    The splines spread an end's charge over 64 nodes, most of them not metal, where it would pile up as on a series
    capacitor. On a face that is a plane of the grid, the image cancels it. Elsewhere, the flow of least energy takes it
    into the metal.
    """
    grid, points = medium.grid, mesh.points.reshape(-1, 3)
    folds = [fold for mirror in mirrors if (fold := _as_fold(mirror, mesh, grid))]
    coupling, needs_drain = couple(mesh, grid, folds), np.isin(mesh.nodes, mesh.grounded)
    for fold in folds:
        needs_drain[fold.pieces] &= ~fold.ends_on_plane(mesh, grid)
    ends = np.flatnonzero(needs_drain)
    edges, flows, knots = [coupling.edges], [coupling.weights], knot_grid(grid)
    for end in ends:
        where, flow = _drain(points[end], medium, knots)
        edges.append(where)
        flows.append(sparse.csr_array((1 if end % 2 else -1) * grid.cell * flow[:, None]) @ mesh.basis[[end]])
    distinct, row = np.unique(np.concatenate(edges), axis=0, return_inverse=True)
    merge = sparse.csr_array((np.ones(row.size), (row.ravel(), np.arange(row.size))), shape=(len(distinct), row.size))
    return by_length(Coupling(merge @ sparse.vstack(flows, format="csr"), distinct) if ends.size else coupling, grid)


def _as_fold(mirror: Mirror, mesh: Mesh, grid: Grid) -> Fold | None:
    """Folding conserves charge only if no wire leaves the mirror's pieces within the splines' reach of the plane."""
    axis = int(np.abs(mirror.normal).argmax())
    index = float(grid.index_on(axis, mirror.point[axis]))
    shared = np.isin(mesh.nodes[mirror.pieces], np.delete(mesh.nodes, mirror.pieces, axis=0))
    heights = (grid.index(mesh.points[mirror.pieces][shared]) - grid.index(mirror.point)) @ mirror.normal
    if (
        mirror.current < 1
        or abs(mirror.normal[axis]) < 1 - 1e-9
        or abs(index - round(index)) > 1e-3
        or (heights < 2).any()
    ):
        return None
    return Fold(mirror.pieces, axis, round(index), int(np.sign(mirror.normal[axis])))


def _drain(point: np.ndarray, medium: Medium, knots: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Edges (i, j, k, axis) and their currents, for one ampere that arrives at `point` (m)."""
    corner, shares = shares_of(knots, point)
    nodes = corner - 2 + np.stack(np.meshgrid(*[np.arange(_BLOCK)] * 3, indexing="ij"), axis=-1)
    number = np.arange(_BLOCK**3).reshape(nodes.shape[:3])
    charge = np.pad(np.einsum("i,j,k", *shares), 1).ravel()
    edges, pairs = [], []
    for axis in range(3):
        starts = np.delete(nodes, -1, axis).reshape(-1, 3)
        edges.append(np.column_stack([starts, np.full(len(starts), axis), medium.is_metal(starts, axis)]))
        pairs.append(np.column_stack([np.delete(number, -1, axis).ravel(), np.delete(number, 0, axis).ravel()]))
    edge, pair = np.concatenate(edges), np.concatenate(pairs)
    if edge[:, 2].min() < 0:
        raise ModelError("a wire ends on a metal body within two cells of the ground: use a smaller cell")
    # Other metal may be in the block, such as the far side of a gap. Only what the wire touches may take its charge.
    metal = pair[edge[:, 4] == 1]
    part = connected_components(
        sparse.csr_array((np.ones(len(metal)), tuple(metal.T)), shape=(number.size,) * 2), directed=False
    )[1]
    candidates = np.unique(metal)
    distance = np.linalg.norm(nodes.reshape(-1, 3)[candidates] - medium.grid.index(point), axis=1)
    if distance.min(initial=np.inf) > 1.5:
        raise ModelError(f"the metal on which a wire ends at {position(point)} is too fine for the grid")
    free = np.flatnonzero(part != part[candidates[distance.argmin()]])
    difference = np.zeros((len(pair), number.size))
    difference[np.arange(len(pair))[:, None], pair] = [1, -1]
    difference = difference[:, free]
    widths = edge_widths(medium.grid, edge)
    conductance = widths.prod(axis=1) / widths[np.arange(len(edge)), edge[:, 3]] ** 2
    flow = conductance * (difference @ np.linalg.solve(difference.T * conductance @ difference, charge[free]))
    return edge[np.abs(flow) > 1e-12, :4], flow[np.abs(flow) > 1e-12]
