"""Solid metal, with what later bodies carve out of it. Lines are cut exactly, and areas are sums of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from geometries.parts.bodies import Solid
from geometries.parts.materials import is_metal
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.metal.marks import ANYWHERE, HIGH, LOW, Marks

_BLOCK = 16  # nodes; each block looks only at the solids that reach it
_STRIPS = 16  # across a face
_HAIR = 1e-4  # cells; an edge that is so near metal is metal
_STEPS = np.eye(3, dtype=int)


def mark_solids(marks: Marks, solids: Sequence[Solid]) -> None:
    """The `solids` are in the order of the drawing."""
    grid = marks.grid
    for nodes, present in _blocks(grid, solids):
        shares = []
        for axis in range(3):
            flat = nodes.reshape(-1, 3)
            low, high, total = _metal_along(grid, present, flat, axis)
            marks.fill(flat[total == 1], axis)
            for side, share in ((LOW, low), (HIGH, high), (ANYWHERE, total)):
                is_cut = (share > 0) & (total < 1)
                marks.cut(flat[is_cut], axis, side, share[is_cut])
            shares.append(total.reshape(nodes.shape[:3]))
        for axis in range(3):
            _cut_faces(marks, present, nodes, shares, axis)


def _blocks(grid: Grid, solids: Sequence[Solid]) -> Iterator[tuple[np.ndarray, list[Solid]]]:
    """The nodes [i, j, k, ijk] of each block that has metal, with one more along each axis."""
    box = grid.widened(1)
    index = grid.index(np.clip(np.reshape([solid.bounds for solid in solids], (-1, 2, 3)), *box))
    low, high = np.floor(index[:, 0] - _HAIR).astype(int), np.ceil(index[:, 1] + _HAIR).astype(int)
    reached: dict[tuple[int, ...], list[Solid]] = {}
    for solid, first, last in zip(solids, (low - 2) // _BLOCK, high // _BLOCK, strict=True):
        for block in np.ndindex(*(last - first + 1)):
            key = tuple(first + block)
            if is_metal(solid.material) or key in reached:
                reached.setdefault(key, []).append(solid)
    for key, present in reached.items():
        start = _BLOCK * np.array(key)
        if ((start >= 0) & (start <= grid.cells)).all():
            stop = np.minimum(start + _BLOCK, grid.nodes) + 1
            yield np.stack(np.meshgrid(*map(np.arange, start, stop), indexing="ij"), axis=-1), present


def _cut_faces(marks: Marks, solids: list[Solid], nodes: np.ndarray, shares: list[np.ndarray], axis: int) -> None:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    sides = np.array(
        [
            np.roll(shares[along], -step, across)[:-1, :-1, :-1]
            for along, across in ((first, second), (second, first))
            for step in (0, 1)
        ]
    )
    is_cut = sides.any(axis=0) & (sides < 1).any(axis=0)
    # Strips that cross the surface are exact where it is flat; those along it are not.
    crosses_first = np.abs(sides[0] - sides[1]) <= np.abs(sides[2] - sides[3])
    for along, across, chosen in ((first, second, crosses_first), (second, first, ~crosses_first)):
        corners = nodes[:-1, :-1, :-1][is_cut & chosen]
        strips = corners[:, None] + np.outer((np.arange(_STRIPS) + 0.5) / _STRIPS, _STEPS[across])
        area = _metal_along(marks.grid, solids, strips.reshape(-1, 3), along)[2].reshape(-1, _STRIPS).mean(axis=1)
        marks.cut(corners, axis, ANYWHERE, area, is_face=True)


def _metal_along(grid: Grid, solids: list[Solid], index: np.ndarray, axis: int) -> np.ndarray:
    """The metal's share of one cell's length from each `index`: that from the start, that from the end, and all."""
    starts = grid.position(index)
    length = (grid.position_on(axis, index[:, axis] + 1) - starts[:, axis])[:, None]
    found = np.zeros((3, len(index)))
    for a, b in np.ndindex(2, 2):
        beside = starts + _HAIR * grid.cell * ((2 * a - 1) * _STEPS[axis - 1] + (2 * b - 1) * _STEPS[axis - 2])
        chords = [np.clip(shapes.chords(solid, beside, axis) / length[..., None], 0, 1) for solid in solids]
        ends = (chord[..., end] for chord in chords for end in (0, 1))
        breaks = np.sort(np.hstack([0 * length, *ends, 1 + 0 * length]), axis=1)
        middles, widths = (breaks[:, 1:] + breaks[:, :-1]) / 2, np.diff(breaks, axis=1)
        in_metal = np.zeros(middles.shape, bool)
        for solid, chord in zip(solids, chords, strict=True):
            inside = (chord[..., :1] < middles[:, None]) & (middles[:, None] < chord[..., 1:])
            in_metal[inside.any(axis=1)] = is_metal(solid.material)
        goes_on = in_metal | (widths < 1e-7)
        runs = goes_on.cumprod(axis=1), goes_on[:, ::-1].cumprod(axis=1)[:, ::-1], goes_on
        found = np.maximum(found, [(run * widths).sum(axis=1) for run in runs])
    return np.where(found < _HAIR, 0, np.where(found > 1 - 1e-7, 1, found))
