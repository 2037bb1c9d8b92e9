"""How wire currents enter the grid, and how the wires read E back.

    W[edge, m] = integral of rooftop_m(s) t_edge B(s) ds        (metres)

B is a product of B-splines about the edge's midpoint, quadratic along the edge and cubic across it. The derivative of
the cubic is a difference of quadratics, so the deposit conserves charge. Reading with the same W conserves energy.

Particle codes pair their splines in the same way (Esirkepov 2001).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.grid.cells import Grid
from solver.wires.mesh import Mesh
from solver.wires.quadrature import gauss_on_unit_interval


class Coupling(NamedTuple):
    """W, and for each of its rows the edge (i, j, k, axis), in the order of memory along x."""

    weights: sparse.csr_array
    edges: np.ndarray


class Fold(NamedTuple):
    """A conducting plane of nodes, `plane` along `axis`, on whose `side` (+1 or -1) some `pieces` lie."""

    pieces: np.ndarray
    axis: int
    plane: int
    side: int


def couple(mesh: Mesh, grid: Grid, folds: Sequence[Fold]) -> Coupling:
    """W for the rooftops of `mesh`. What reaches through a conducting plane comes back as its image."""
    if not len(mesh):
        return Coupling(sparse.csr_array((0, 0)), np.zeros((0, 4), int))
    points = (mesh.points - grid.origin) / grid.cell
    piece, low, width = _split_at_cell_faces(points)
    nodes, weights = gauss_on_unit_interval(5)  # exact: the integrand has degree 9 within a cell
    u = low[:, None] + width[:, None] * nodes
    span = points[piece, 1] - points[piece, 0]
    corner = np.floor(points[piece, 0] + (low + width / 2)[:, None] * span).astype(int)
    within = (points[piece, 0] - corner)[:, :, None] + span[:, :, None] * u[:, None, :]
    shapes = np.stack([1 - u, u], axis=1) * weights * width[:, None, None] * grid.cell
    shape = (*(count + 1 for count in grid.cells), 3)
    keys, ends, values = [], [], []
    for axis in range(3):
        part = np.flatnonzero(span[:, axis])
        splines = [(quadratic_splines if c == axis else cubic_splines)(within[part, c]) for c in range(3)]
        value = np.einsum("peg,ipg,jpg,kpg->peijk", shapes[part] * span[part, axis, None, None], *splines)
        index, end, *steps = np.nonzero(np.abs(value) > 1e-14 * grid.cell)
        place, sign = [corner[part[index], c] - 1 + steps[c] for c in range(3)], np.ones(len(index))
        for fold in [*folds, *folds]:  # between two close planes, an image can cross the other one
            is_normal = axis == fold.axis
            height = np.where(
                np.isin(piece[part[index]], fold.pieces), fold.side * (place[fold.axis] + is_normal / 2 - fold.plane), 1
            )
            place[fold.axis] = np.where(height < 0, 2 * fold.plane - place[fold.axis] - is_normal, place[fold.axis])
            sign *= 1 if is_normal else np.sign(height)
        keys.append(np.ravel_multi_index((*place, np.full(len(index), axis)), shape))
        ends.append(2 * piece[part[index]] + end)
        values.append(sign * value[(index, end, *steps)])
    edges, row = np.unique(np.concatenate(keys), return_inverse=True)
    per_end = sparse.csr_array((np.concatenate(values), (row, np.concatenate(ends))), shape=(len(edges), 2 * len(mesh)))
    return Coupling(per_end @ mesh.basis, np.column_stack(np.unravel_index(edges, shape)))


def _split_at_cell_faces(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Stretches of each piece that lie within one cell, as (piece, start, width) in fractions of the piece."""
    start, span = points[:, 0], points[:, 1] - points[:, 0]
    faces = np.ceil(points.min(axis=1))[..., None] + np.arange(int(np.abs(span).max()) + 1)
    crossings = (faces - start[..., None]) / np.where(span == 0, np.inf, span)[..., None]
    cuts = np.sort(np.clip(crossings.reshape(len(points), -1), 0, 1), axis=1)
    cuts = np.pad(cuts, ((0, 0), (1, 1)), constant_values=(0, 1))
    piece, which = np.nonzero(np.diff(cuts, axis=1) > 0)
    return piece, cuts[piece, which], cuts[piece, which + 1] - cuts[piece, which]


def quadratic_splines(x: np.ndarray) -> np.ndarray:
    """The splines centred on -1/2, 1/2 and 3/2, for x in 0..1."""
    return np.stack([(1 - x) ** 2 / 2, 0.75 - (x - 0.5) ** 2, x**2 / 2])


def cubic_splines(x: np.ndarray) -> np.ndarray:
    """The splines centred on -1, 0, 1 and 2, for x in 0..1."""
    y = 1 - x
    return np.stack([y**3 / 6, 2 / 3 - x**2 + x**3 / 2, 2 / 3 - y**2 + y**3 / 2, x**3 / 6])
