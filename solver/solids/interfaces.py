"""What couples the components of E across a curved surface between two dielectrics.

Each corner of a cell has an eighth of its volume, and three edges. Take a = <1 / eps> along an edge, b = 1 / <eps> over
the face that it pierces, and the surface's normal n. If normal D and tangential E are constant there, then E = K D with

    K_ij = b_i delta_ij + n_i (a_i - b_i) n_j b_j / sum of n^2 b

The energy needs only the symmetric part of K. The sweep has a diagonal near to it, and these are the terms that remain.
Each corner gets as much of them as leaves its matrix positive, and its cells soft enough for the time step.

The matrix is that of Werner, Bauer and Cary (2013). The limit on it is our own.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import c

from geometries import Sheet, Shell
from geometries.parts.materials import is_metal
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.medium import Averages, Medium
from solver.solids.metal.marks import keys_of, places_of

_STEPS = np.eye(3, dtype=int)
_MOST_SOFTENING = 0.8  # the share of the diagonal that the other terms may cancel
_SAFETY = 0.995  # of the stiffness that the time step allows


class CrossTerms(NamedTuple):
    """E on the edges with these rising `keys` gains `matrix` times what the sweep has changed them by."""

    keys: np.ndarray
    matrix: sparse.csr_array


def cross_terms(medium: Medium, time_step: float, left_out: Callable[[], np.ndarray]) -> CrossTerms:
    """At all corners but those with an edge whose key `left_out` gives, or that metal fills or cuts."""
    grid, keys = medium.grid, _near_curves(medium)
    if not len(keys):
        return CrossTerms(keys, sparse.csr_array((0, 0)))
    keys = np.setdiff1d(keys, left_out())
    if medium.has_metal:
        keys = np.setdiff1d(keys[medium.metal.free_of(keys) == 1], medium.cut_cells.edges)
    materials, averages, (nodes, axes) = medium.along(keys), medium.averages_on(keys), places_of(grid, keys)
    loss, shared = materials.loss(time_step), sparse.csr_array((len(keys),) * 2)
    diagonal = 1 / (materials.permittivity + loss)
    room = 1 / (diagonal * (_least_permittivity(grid, nodes, axes, time_step) + loss)) - 1
    for behind in map(np.array, np.ndindex(2, 2, 2)):
        cells = nodes[axes == 0] - behind * [0, 1, 1]
        three = np.column_stack([keys_of(grid, cells + behind * (1 - _STEPS[axis]), axis) for axis in range(3)])
        is_free = np.isin(three, keys).all(axis=1)
        three, sides = np.searchsorted(keys, three[is_free]), grid.width(cells[is_free] + 0.5)
        terms = _relative_terms(Averages(*(part[three] for part in averages)))
        matters = np.abs(terms).max(axis=(1, 2), initial=0) > 1e-6
        three, sides, terms = three[matters], sides[matters], terms[matters]
        weight, root = sides.prod(axis=1) / 8 * _strength(terms, room[three]), np.sqrt(diagonal[three])
        for i, j in product(range(3), repeat=2):
            values = weight * terms[:, i, j] * root[:, i] * root[:, j]
            shared += sparse.csr_array((values, (three[:, i], three[:, j])), shape=shared.shape)
    volume = grid.width(nodes + _STEPS[axes] / 2).prod(axis=1)
    matrix = sparse.csr_array(shared.multiply(1 / volume[:, None]).multiply(1 / diagonal))
    matrix.eliminate_zeros()
    used = np.flatnonzero(np.diff(matrix.indptr))
    return CrossTerms(keys[used], matrix[used][:, used])


def _least_permittivity(grid: Grid, nodes: np.ndarray, axes: np.ndarray, time_step: float) -> np.ndarray:
    """On some edges, that with which the whole cells around each would still be stable."""
    sides = np.minimum(grid.width(nodes + 0.5), grid.width(nodes - 0.5 + _STEPS[axes]))
    return np.minimum((c * time_step / grid.cell) ** 2 * (sides**-2).sum(axis=1) / _SAFETY, 1)


def _relative_terms(edges: Averages) -> np.ndarray:
    """[corner, 3, 3]: the symmetric part of K, scaled so that the sweep's diagonal is 1, less that diagonal."""
    normal = edges.normal.sum(axis=1)
    is_surface = np.linalg.norm(normal, axis=1) > 0.5  # two that face each other have no normal
    a, b = edges.along, edges.across
    row = normal * b / np.maximum((normal**2 * b).sum(axis=1, keepdims=True), 1e-300)
    exact = b[:, None] * np.eye(3) + (normal * (a - b))[:, :, None] * row[:, None]
    scale = np.sqrt(edges.whole[:, None] * edges.whole[:, :, None])
    return ((exact + exact.swapaxes(1, 2)) / (2 * scale) - np.eye(3)) * is_surface[:, None, None]


def _strength(terms: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The largest s, up to 1, for which s `terms` lies between -_MOST_SOFTENING and diag(`room`)."""
    scale = np.sqrt(np.maximum(room, 1e-12))
    lowest = np.linalg.eigvalsh(terms)[:, 0] / -_MOST_SOFTENING
    highest = np.linalg.eigvalsh(terms / (scale[:, None] * scale[:, :, None]))[:, -1]
    return 1 / np.maximum(np.maximum(lowest, highest), 1)


def _near_curves(medium: Medium) -> np.ndarray:
    """The keys of the edges within two cells or so of a curved dielectric's surface, other than those on the walls."""
    grid, found = medium.grid, [np.zeros(0, int)]
    for body in medium.bodies:
        if not isinstance(body, Sheet | Shell) and shapes.is_curved(body) and not is_metal(body.material):
            x, y, z = (_nodes_around(grid, axis, body.bounds[:, axis]) for axis in range(3))
            for i in x:
                nodes = np.stack(np.meshgrid(i, y, z), axis=-1).reshape(-1, 3)
                reach = 2.5 * grid.cell * grid.width(nodes + 0.5).max(axis=1)
                near = nodes[shapes.may_be_near(body, grid.position(nodes), reach)]
                for axis in range(3):
                    is_inside = ((near + _STEPS[axis] > 0) & (near < grid.cells)).all(axis=1)
                    found.append(keys_of(grid, near[is_inside], axis))
    return np.unique(np.concatenate(found))


def _nodes_around(grid: Grid, axis: int, span: np.ndarray) -> np.ndarray:
    low, high = grid.index_on(axis, span)
    return np.arange(max(int(low) - 3, 0), min(int(high) + 4, grid.cells[axis]))
