"""Cut cells at a time step that is provably stable.

The scheme's energy is a sum over the cells, each with a quarter of its edges' electric energy and half of its faces'
magnetic energy. If no cell alone has an eigenvalue of curl curl above m, neither has the grid, and 2 / (c sqrt m) is a
stable step. A whole cell has at most the sum of 4 / side^2. A cut cell that exceeds m is changed until it does not:

1. An edge that is far longer than the others of its face runs along the metal with almost no field. It is shortened.
2. Small faces are enlarged, and lengthened edges drawn back, as little as will do.

Both lower every eigenvalue, so what one cell needs never harms its neighbours. The first is after Benkler et al.
(2006). Added area would be an error of first order, so it is taken from the faces beside, and the cells are checked
again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.grid.cells import Grid
from solver.solids.metal.marks import Metal, Shares, edges_around, keys_of, places_of

_STEPS = np.eye(3, dtype=int)
# A cell's edges and faces as (steps from its node, axis), and each face's edges in the order of `edges_around`.
_EDGES = [(a * _STEPS[c - 2] + b * _STEPS[c - 1], c) for c in range(3) for a, b in np.ndindex(2, 2)]
_FACES = [(a * _STEPS[c], c) for c in range(3) for a in range(2)]
_AROUND = np.array(
    [
        [4 * ((c + 1) % 3) + a, 4 * ((c + 1) % 3) + 2 + a, 4 * ((c + 2) % 3) + 2 * a, 4 * ((c + 2) % 3) + 2 * a + 1]
        for c in range(3)
        for a in range(2)
    ]
)
_LONGEST_OVER_SECOND = 2.5
_SEVERITIES = np.append(np.geomspace(0.01, 2, 127), np.inf)
_DRAWN_BACK = 0.6  # the severity at which no edge is longer than a whole one


class Cells(NamedTuple):
    """Some cells: their first `nodes` [cell, ijk], `sides` in multiples of the smallest, the keys of
    their twelve `edges` and six `faces`, and the edges' relative `permittivity`.
    """

    nodes: np.ndarray
    sides: np.ndarray
    edges: np.ndarray
    faces: np.ndarray
    permittivity: np.ndarray

    def some(self, which: np.ndarray) -> "Cells":
        """Those at the given indices."""
        return Cells(*(part[which] for part in self))

    def curl(self, lengths: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """S [cell, face, edge], for these free shares. S'S is curl curl between edges of unit electric energy."""
        result = np.zeros((len(self.nodes), 6, 12))
        for face, (_, axis) in enumerate(_FACES):
            result[:, face, _AROUND[face]] = [1, -1, -1, 1] / self.sides[:, [axis - 1] * 2 + [axis - 2] * 2]
        return result * np.sqrt(2 / np.maximum(areas, 1e-9)[..., None] * (lengths / self.permittivity)[:, None])

    def exceed(self, lengths: np.ndarray, areas: np.ndarray, limit: float) -> np.ndarray:
        """Whether each has an eigenvalue above the `limit`."""
        curl = self.curl(lengths, areas)
        return np.linalg.eigvalsh(curl @ curl.swapaxes(1, 2))[:, -1] > limit * (1 + 1e-9)


def cut_cells(metal: Metal, permittivity_of: Callable[[np.ndarray], np.ndarray]) -> Cells:
    """Beside each small face and around each lengthened edge. `permittivity_of` takes the keys of edges."""
    grid = metal.grid
    faces, across = places_of(grid, metal.faces.keys[metal.faces.free < 1])
    edges, along = places_of(grid, metal.edges.keys[metal.edges.free > 1])
    around = (edges - a * _STEPS[along - 1] - b * _STEPS[along - 2] for a, b in np.ndindex(2, 2))
    return cells_at(grid, np.concatenate([faces, faces - _STEPS[across], *around]), permittivity_of)


def cells_at(grid: Grid, nodes: np.ndarray, permittivity_of: Callable[[np.ndarray], np.ndarray]) -> Cells:
    """Those of the grid that have one of these `nodes` [node, ijk] as their first."""
    nodes = nodes[((nodes >= 0) & (nodes < grid.cells)).all(axis=1)]
    nodes = places_of(grid, np.unique(keys_of(grid, nodes, 0)))[0]
    edges, faces = (np.column_stack([keys_of(grid, nodes + s, axis) for s, axis in kind]) for kind in (_EDGES, _FACES))
    distinct, which = np.unique(edges, return_inverse=True)
    return Cells(nodes, grid.width(nodes + 0.5), edges, faces, permittivity_of(distinct)[which.reshape(edges.shape)])


def limited(metal: Metal, permittivity_of: Callable[[np.ndarray], np.ndarray], limit: float) -> Metal:
    """With no cell's eigenvalue above the `limit`, which is at least the grid's stiffness."""
    eased = _eased(metal, cut_cells(metal, permittivity_of), limit)
    if (eased.faces.free == metal.faces.free).all():
        return eased
    repaid = _repaid(eased, eased.faces.free - metal.faces.free)
    return _eased(repaid, cut_cells(repaid, permittivity_of), limit)


def _repaid(metal: Metal, gains: np.ndarray) -> Metal:
    """What each face has gained is taken from those beside it, across its free edges."""
    grid, old, has_gained = metal.grid, metal.faces, gains > 0
    nodes, axis = places_of(grid, old.keys[has_gained])
    first, second = _STEPS[axis - 2], _STEPS[axis - 1]
    beside = np.column_stack([keys_of(grid, nodes + step, axis) for step in (-second, second, -first, first)])
    weights = metal.free_of(edges_around(grid, nodes, axis)) * ~np.isin(beside, old.keys[has_gained])
    losses = gains[has_gained, None] * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    keys = np.union1d(old.keys, beside[losses > 0])
    lost = np.bincount(np.searchsorted(keys, beside[losses > 0]), losses[losses > 0], len(keys))
    return replace(metal, faces=Shares(keys, np.maximum(old.at(keys) - lost, old.at(keys) / 2), np.zeros(len(keys))))


def _eased(metal: Metal, cells: Cells, limit: float) -> Metal:
    cells = cells.some(cells.exceed(metal.free_of(cells.edges), metal.faces.at(cells.faces), limit))
    if not len(cells.nodes):
        return metal
    around = edges_around(metal.grid, *places_of(metal.grid, np.intersect1d(cells.faces, metal.faces.keys)))
    lengths = metal.free_of(around)
    second = np.sort(lengths, axis=1)[:, 2:3]
    metal = _shortened(metal, around, np.where(second > 0, _LONGEST_OVER_SECOND * second, np.inf) + 0 * lengths)
    lengths, areas = metal.free_of(cells.edges), metal.faces.at(cells.faces)

    def shares_at(severity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        least = np.minimum(severity[:, None] * (lengths[:, _AROUND].sum(axis=2) + 1e-9), 1)
        return np.minimum(lengths, np.maximum(_DRAWN_BACK / severity, 1)[:, None]), np.maximum(areas, least)

    low, high = np.zeros(len(areas), int), np.full(len(areas), len(_SEVERITIES) - 1)
    while (low < high).any():
        middle = (low + high) // 2
        fails = cells.exceed(*shares_at(_SEVERITIES[middle]), limit)
        low, high = np.where(fails, middle + 1, low), np.where(fails, high, middle)
    lengths, areas = shares_at(_SEVERITIES[high])
    free, is_cut = metal.faces.free.copy(), np.isin(cells.faces, metal.faces.keys)
    np.maximum.at(free, np.searchsorted(metal.faces.keys, cells.faces[is_cut]), areas[is_cut])
    return replace(_shortened(metal, cells.edges, lengths), faces=metal.faces._replace(free=free))


def _shortened(metal: Metal, keys: np.ndarray, longest: np.ndarray) -> Metal:
    is_longer, old = metal.free_of(keys) > longest, metal.edges
    merged = np.union1d(old.keys, keys[is_longer])
    free, shift = old.at(merged), np.zeros(len(merged))
    shift[np.searchsorted(merged, old.keys)] = old.shift
    np.minimum.at(free, np.searchsorted(merged, keys[is_longer]), longest[is_longer])
    return replace(metal, edges=Shares(merged, free, shift))
