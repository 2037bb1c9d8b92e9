"""How a sheet's rim must cut the cells, so that it acts where it is drawn.

The field is singular at a rim, and the lattice makes the metal look wider. Let w be the cell across the rim, the larger
of |n_x| dx and |n_y| dy for its normal n, and r the cell across the sheet over w. A last row of metal edges acts as a
rim that is w sqrt(1 + r^2) / 4 further out, so the rim is drawn in by that. A small share of metal on an edge or a face
acts as less still, so each free share l becomes

    l / (1 + (1 - l) (b - 1)),    b = (1 + sqrt(1 + r^2)) / r

Both are exact for a rim along an axis, and good to 0.03 cells at any slope. The derivation is our own.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solver.grid.cells import Grid
from solver.solids.metal.raster import counted

_LONGEST_PIECE = 1.5  # cells
_SMOOTH = 0.3  # the least 1 + cos of a turn for which a corner is drawn in to where its sides meet
# A convex corner that turns by t is drawn in less, by this times 1 - cos t. That gives a square its capacitance.
_AT_CORNER = 0.45
_SAMPLES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # along a piece


class ActingRim(NamedTuple):
    """The corners of the `ring` [corner, 2] (m) as drawn in; and of the piece after each, the normal and b."""

    ring: np.ndarray
    outward: np.ndarray
    sharpness: np.ndarray


def overhang(aspect: float | np.ndarray) -> np.ndarray:
    """In cells, for r."""
    return np.hypot(1, aspect) / 4


def sharpness(aspect: float | np.ndarray) -> np.ndarray:
    """b, for r."""
    return (1 + np.hypot(1, aspect)) / aspect


def acting_share(free: np.ndarray, b: np.ndarray) -> np.ndarray:
    """What a free share becomes."""
    return free / (1 + (1 - free) * (b - 1))


def in_pieces(ring: np.ndarray, grid: Grid, pair: np.ndarray) -> np.ndarray:
    """The ring [corner, 2] (m) along a `pair` of axes, with corners added so that no side spans many cells."""
    index = _index(ring, grid, pair)
    spans, reach = (np.roll(values, -1, axis=0) - values for values in (ring, index))
    counts = np.maximum(np.ceil(np.linalg.norm(reach, axis=1) / _LONGEST_PIECE - 1e-6), 1).astype(int)
    side, number = counted(counts)
    even = index[side] + (number / counts[side])[:, None] * reach[side]
    places = np.column_stack([grid.position_on(axis, even[:, c]) for c, axis in enumerate(pair)])
    along = ((places - ring[side]) * spans[side]).sum(axis=1) / (spans[side] ** 2).sum(axis=1)
    return ring[side] + along[:, None] * spans[side]


def acting_rim(
    ring: np.ndarray, grid: Grid, pair: np.ndarray, across: float, is_free: np.ndarray, wider: np.ndarray
) -> ActingRim:
    """For a ring in pieces, of which some are free of other metal. `across` (m) is the cell across the sheet.

    Each free piece is to act further out by `wider` (m).
    """
    spans = np.roll(ring, -1, axis=0) - ring
    outward = spans[:, ::-1] * [1, -1] / np.linalg.norm(spans, axis=1, keepdims=True)
    index = _index(ring + spans / 2, grid, pair)
    sides = grid.cell * np.column_stack([grid.width_on(axis, index[:, c]) for c, axis in enumerate(pair)])
    cell = np.abs(outward * sides).max(axis=1)
    moves = (is_free * (cell * overhang(across / cell) - wider))[:, None] * outward
    before = np.roll(outward, 1, axis=0)
    cosine, is_convex = (before * outward).sum(axis=1), before[:, 0] * outward[:, 1] > before[:, 1] * outward[:, 0]
    share = np.maximum(1 - _AT_CORNER * is_convex * (1 - cosine), 0) / np.maximum(1 + cosine, _SMOOTH)
    moved = ring - share[:, None] * (moves + np.roll(moves, 1, axis=0))
    return ActingRim(moved, outward, np.where(is_free, sharpness(across / cell), 1))


def nearest_pieces(
    rims: list[ActingRim], grid: Grid, pair: np.ndarray, index: np.ndarray, crossing: int | None
) -> np.ndarray:
    """The number of the piece nearest to each `index` [place, 2], among those that cross one direction, or all."""
    starts, outward, b = map(np.concatenate, zip(*rims, strict=True))
    stops = np.concatenate([np.roll(rim.ring, -1, axis=0) for rim in rims])
    chosen = np.abs(outward[:, crossing]) > 1e-3 if crossing is not None else np.ones(len(b), bool)
    samples = starts[chosen, None] + _SAMPLES[:, None] * (stops - starts)[chosen, None]
    return np.flatnonzero(chosen)[KDTree(_index(samples.reshape(-1, 2), grid, pair)).query(index)[1] // len(_SAMPLES)]


def _index(points: np.ndarray, grid: Grid, pair: np.ndarray) -> np.ndarray:
    return np.column_stack([grid.index_on(axis, points[:, c]) for c, axis in enumerate(pair)])
