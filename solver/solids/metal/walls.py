"""The area of metal that borders each face, for the loss there.

The metal's trace in a face is the difference of its opposite edges' free shares. With n the metal's normal, the traces
in the faces across an axis add up to the sum of sqrt(1 - n^2) over its area, so each is divided by that. A staircase
has traces that overlap, so its own faces are counted instead.
"""

from collections.abc import Iterator

import numpy as np

from solver.grid.cells import Grid
from solver.solids.metal.marks import Metal, edges_around, keys_of, places_of
from solver.solids.metal.parts import Findings

_STEPS = np.eye(3, dtype=int)
_LEAST_SINE = 0.25


def wall_areas(metal: Metal, findings: Findings) -> tuple[np.ndarray, np.ndarray]:
    """The rising keys of the faces that border metal, and the area (m^2) of it that the H of each stands for."""
    grid = metal.grid
    keys = np.concatenate([_bordering(metal, axis) for axis in range(3)])
    nodes, axes = places_of(grid, keys)
    traces = _traces(metal, nodes, axes)
    for axis, line in findings.planes:  # a sheet has no wall across its own plane, but a solid that passes may
        own = np.flatnonzero((axes == axis) & (nodes[:, axis] == line))
        beside = [_traces(metal, nodes[own] + way * _STEPS[axis], axes[own]) for way in (-1, 1)]
        traces[own] = np.minimum(traces[own], np.maximum(*beside))
    stairs, cosines = map(np.concatenate, zip((np.zeros(0, int), np.zeros(0)), *findings.stairs, strict=True))
    own = np.flatnonzero(np.isin(_corners(grid, keys), _corners(grid, stairs)).any(axis=1))
    traces[own] = sum((_on_sheet(metal, keys[own], *plane) for plane in findings.planes), np.zeros(len(own)))
    keys, nodes, axes, traces = (part[traces > 0] for part in (keys, nodes, axes, traces))
    normal = sum(_wall_in(metal, nodes - back * _STEPS[axes]) for back in (0, 1))
    along = np.take_along_axis(np.asarray(normal), axes[:, None], axis=1)[:, 0] ** 2
    sine = np.sqrt(np.maximum(1 - along / np.maximum(np.square(normal).sum(axis=1), 1e-300), _LEAST_SINE**2))
    across = grid.cell * np.take_along_axis(grid.width(nodes), axes[:, None], axis=1)[:, 0]
    parts = [(keys, traces * across / sine), *findings.rim_walls, *_beside_stairs(metal, stairs, cosines)]
    every, areas = map(np.concatenate, zip(*parts, strict=True))
    keys, which = np.unique(every, return_inverse=True)
    is_open = ~metal.fills(edges_around(grid, *places_of(grid, keys))).all(axis=1)
    return keys[is_open], np.bincount(which, areas, len(keys))[is_open]


def _beside_stairs(metal: Metal, keys: np.ndarray, cosines: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A staircase's face stands for its area times its cosine. The cell on either side shares that out, along each
    axis, between those of its two faces that are open.
    """
    grid, (keys, first) = metal.grid, np.unique(keys, return_index=True)
    nodes, axes = places_of(grid, keys)
    sides = grid.cell * grid.width(nodes + 0.5)
    areas = cosines[first] * sides.prod(axis=1) / sides[np.arange(len(axes)), axes]
    for back, axis in np.ndindex(2, 3):
        pair = (nodes - back * _STEPS[axes])[:, None] + np.outer([0, 1], _STEPS[axis])
        is_open = ~metal.fills(edges_around(grid, pair, np.full(pair.shape[:2], axis))).all(axis=2)
        shares = is_open / np.maximum(is_open.sum(axis=1, keepdims=True), 1)
        yield keys_of(grid, pair[is_open], axis), (areas[:, None] * shares)[is_open]


def _on_sheet(metal: Metal, keys: np.ndarray, axis: int, line: int) -> np.ndarray:
    """The length (m) with which each face stands on the flat metal in one plane."""
    grid, (nodes, axes) = metal.grid, places_of(metal.grid, keys)
    along, stands = (3 - axis - axes) % 3, (axes != axis) & np.isin(nodes[:, axis], (line - 1, line))
    nodes[:, axis] = line
    length = grid.cell * grid.width(nodes + 0.5)[np.arange(len(keys)), along]
    return stands * metal.fills(keys_of(grid, nodes, along)) * length * metal.faces.at(keys)


def _corners(grid: Grid, keys: np.ndarray) -> np.ndarray:
    """[face, corner]: numbers for the nodes of faces."""
    nodes, axes = places_of(grid, keys)
    steps = (a * _STEPS[axes - 1] + b * _STEPS[axes - 2] for a, b in np.ndindex(2, 2))
    return np.column_stack([keys_of(grid, nodes + step, 0) for step in steps])


def _bordering(metal: Metal, axis: int) -> np.ndarray:
    """The keys of the faces across an axis that have an edge of metal or a cut one, and an edge that is not metal."""
    grid, touched = metal.grid, metal.filled.copy()
    np.bitwise_or.at(touched.ravel(), metal.edges.keys // 3, (1 << metal.edges.keys % 3).astype(np.uint8))

    def around(bits: np.ndarray) -> list[np.ndarray]:
        pairs = ((axis + 1) % 3, (axis + 2) % 3), ((axis + 2) % 3, (axis + 1) % 3)
        return [np.roll(bits >> along & 1, -step, beside) for along, beside in pairs for step in (0, 1)]

    nodes = np.argwhere(np.any(around(touched), axis=0) & ~np.all(around(metal.filled), axis=0))
    return keys_of(grid, nodes[((nodes >= _STEPS[axis]) & (nodes < grid.cells)).all(axis=1)], axis)


def _traces(metal: Metal, nodes: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The length (m) of metal in each face."""
    grid = metal.grid
    free = metal.free_of(edges_around(grid, nodes, axes)).reshape(-1, 2, 2)
    sides = grid.cell * np.take_along_axis(grid.width(nodes + 0.5), (axes[:, None] + [1, 2]) % 3, axis=1)
    steps = np.abs(free[..., 1] - free[..., 0]) * sides
    # A face that spans a gap has metal along two opposite edges.
    both = 2 * np.maximum(1 - free.max(axis=2), 0) * (free.min(axis=2) > 0)[:, ::-1] * sides
    is_corner = (free % 1 == 0).all(axis=(1, 2)) & (metal.faces.at(keys_of(grid, nodes, axes)) == 1)
    return np.where(is_corner, steps.sum(axis=1), np.hypot(*steps.T)) + both.sum(axis=1)


def _wall_in(metal: Metal, cells: np.ndarray) -> np.ndarray:
    """The vector area [cell, xyz] of the metal in cells, in squares of the smallest: what their faces leave over."""
    grid = metal.grid
    sides, found = grid.width(cells + 0.5), np.zeros(cells.shape)
    for axis, side in np.ndindex(3, 2):
        nodes = cells + side * _STEPS[axis]
        is_shut = metal.fills(edges_around(grid, nodes, np.full(len(nodes), axis))).all(axis=1)
        found[:, axis] += (2 * side - 1) * ~is_shut * metal.faces.at(keys_of(grid, nodes, axis))
    return found * sides.prod(axis=1, keepdims=True) / sides
