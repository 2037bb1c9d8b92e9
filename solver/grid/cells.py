"""The grid: its own lines along each axis, or uniform cubes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod, sqrt
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

E_PLACES, H_PLACES = np.eye(3) / 2, (1 - np.eye(3)) / 2  # of each component, in cells from its node

LANES = 8  # cells along z that the engine updates at once
# What a CPML's cell takes from a wave at normal incidence, there and back. With less, more returns from the wall behind
# it; with more, more from the steps in its profile. Eight cells reflect least at about this value.
NEPERS_PER_LAYER, USUAL_LAYERS = 1.1, 8
NEPERS_PER_THIN_LAYER = 1.5  # in fewer cells than that, on a graded grid
_STEEPER, _STEEPEST = 0.5, 3.1  # nepers a cell: more for each layer beyond the usual, and at most


@dataclass(frozen=True)
class Grid:
    """`cells` along each axis, with node (0, 0, 0) at `origin` (m). They are cubes of side `cell` (m), unless graded.

    A graded grid has the `widths` of its cells along each axis, in multiples of `cell`, which is then the smallest.
    The cells include the CPML's `layers` at the low and high face of each axis, and `padding` (m) of free space around
    the model. If it `has_steep_layers`, those beyond the usual number follow `steep_nepers`.

    An index [..., ijk] counts nodes, and may have fractions or lie outside, where the last cells repeat.
    """

    cells: tuple[int, int, int]
    cell: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    layers: tuple[tuple[int, int], ...] = ((0, 0),) * 3
    padding: float = 0.0
    widths: tuple[tuple[float, ...], ...] = ()
    has_steep_layers: bool = False

    @classmethod
    def on_lines(
        cls, lines: Sequence[np.ndarray], layers: tuple[tuple[int, int], ...] = ((0, 0),) * 3, padding: float = 0.0
    ) -> Self:
        """The graded grid with these rising coordinates (m) along each axis."""
        x, y, z = widths = [np.diff(along) for along in lines]
        cell, origin = float(min(map(min, widths))), (float(lines[0][0]), float(lines[1][0]), float(lines[2][0]))
        return cls(
            (len(x), len(y), len(z)), cell, origin, layers, padding, tuple(tuple((w / cell).tolist()) for w in widths)
        )

    @property
    def size(self) -> int:
        """The number of cells."""
        return prod(self.cells)

    @property
    def nodes(self) -> tuple[int, int, int]:
        """How many there are along each axis."""
        x, y, z = self.cells
        return x + 1, y + 1, z + 1

    @property
    def open_nodes(self) -> list[np.ndarray]:
        """Along each axis, those that are not inside the absorber."""
        return [np.arange(low, count - high) for count, (low, high) in zip(self.nodes, self.layers, strict=True)]

    @property
    def is_graded(self) -> bool:
        """Whether it is not made of cubes."""
        return bool(self.widths)

    @cached_property
    def largest(self) -> float:
        """The longest side (m) of any cell."""
        return self.cell * max(map(max, self.widths), default=1.0)

    @cached_property
    def stiffness(self) -> float:
        """A bound on the eigenvalues of curl curl, times cell^2: the sum of 4 / width^2 for each axis's narrowest."""
        return sum(4 / min(along) ** 2 for along in self.widths or ((1.0,),) * 3)

    @property
    def longest_step(self) -> float:
        """The time step (s) beyond which the empty grid may be unstable."""
        return 2 * self.cell / (c * sqrt(self.stiffness))

    @cached_property
    def lines(self) -> tuple[np.ndarray, ...]:
        """The nodes' coordinates (m) along each axis."""
        return tuple(self.position_on(axis, np.arange(count + 1)) for axis, count in enumerate(self.cells))

    def distance_on(self, axis: int, index: ArrayLike) -> np.ndarray:
        """From the origin along one axis, in multiples of `cell`."""
        if not self.widths:
            return np.asarray(index, float)
        return _piecewise_linear(index, np.arange(self.cells[axis] + 1.0), self._distances[axis])

    def position_on(self, axis: int, index: ArrayLike) -> np.ndarray:
        """The coordinate (m) along one axis."""
        return self.origin[axis] + self.distance_on(axis, index) * self.cell

    def index_on(self, axis: int, position: ArrayLike) -> np.ndarray:
        """The inverse of `position_on`."""
        distance = (np.asarray(position, float) - self.origin[axis]) / self.cell
        if not self.widths:
            return distance
        return _piecewise_linear(distance, self._distances[axis], np.arange(self.cells[axis] + 1.0))

    def width_on(self, axis: int, index: ArrayLike) -> np.ndarray:
        """From half an index before to half after, in multiples of `cell`: a cell's own, or the dual one at a node."""
        if not self.widths:
            return np.ones(np.shape(index))
        return self.distance_on(axis, np.add(index, 0.5)) - self.distance_on(axis, np.subtract(index, 0.5))

    def position(self, index: ArrayLike) -> np.ndarray:
        """The points [..., xyz] (m)."""
        return _by_axis(self.position_on, index)

    def index(self, points: ArrayLike) -> np.ndarray:
        """The inverse of `position`."""
        return _by_axis(self.index_on, points)

    def width(self, index: ArrayLike) -> np.ndarray:
        """`width_on` each axis."""
        return _by_axis(self.width_on, index)

    def widened(self, cells: int) -> np.ndarray:
        """The lowest and highest corner (m) of the box that reaches so many cells beyond the grid."""
        return self.position(np.array([np.full(3, -cells), np.add(self.cells, cells)]))

    def sides_at(self, points: ArrayLike) -> np.ndarray:
        """The size (m) of the cells about some points, along each axis."""
        return self.cell * self.width(self.index(points))

    def sides_within(self, corners: np.ndarray, choose: Callable[[Sequence[float]], float] = max) -> np.ndarray:
        """The longest side (m) along each axis of the cells that reach between two `corners`, which may be infinite.

        With `min` for `choose`, the shortest.
        """
        if not self.widths:
            return np.full(3, self.cell)
        low, high = self.index(np.clip(corners, self.origin, self.position(self.cells)))
        firsts = np.minimum(np.floor(low + 1e-6), np.subtract(self.cells, 1)).astype(int)
        stops = np.maximum(np.ceil(high - 1e-6).astype(int), firsts + 1)
        return self.cell * np.array([choose(w[a:b]) for w, a, b in zip(self.widths, firsts, stops, strict=True)])

    @cached_property
    def _distances(self) -> list[np.ndarray]:
        return [np.append(0.0, np.cumsum(along)) for along in self.widths]


def _piecewise_linear(at: ArrayLike, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Through the points (x, y), and straight on beyond them."""
    piece = x[1:-1].searchsorted(at, "right")
    return y[piece] + (at - x[piece]) * ((y[piece + 1] - y[piece]) / (x[piece + 1] - x[piece]))


def _by_axis(function: Callable[[int, ArrayLike], np.ndarray], values: ArrayLike) -> np.ndarray:
    return np.stack([function(axis, np.asarray(values)[..., axis]) for axis in range(3)], axis=-1)


def steep_nepers(layers: int) -> float:
    """For each cell of a CPML beside a long model, where waves graze it and need far more to absorb them.

    Its first cells are no steeper than usual, and have weakened a head-on wave before it meets the others.
    """
    return min(NEPERS_PER_LAYER + _STEEPER * max(layers - USUAL_LAYERS, 0), _STEEPEST)


def whole_vectors(count: int) -> int:
    """`count` rounded up to a multiple of LANES."""
    return -(-count // LANES) * LANES
