"""Which cells a step updates."""

import math
from typing import NamedTuple

import numpy as np

from solver.engine.fields import Fields
from solver.engine.primitives.jit import compiled_methods, inlined
from solver.grid.cells import LANES

_BLOCK_CELLS = 512  # that are updated or skipped alike


@compiled_methods("rows_at_once", "runs")
class Everywhere(NamedTuple):
    """All of them."""

    unused: int = 0  # numba cannot pass an empty tuple

    def rows_at_once(self, fields: Fields) -> int:
        return fields.ny + 1

    def runs(self, fields: Fields, step: int, i: int, j_start: int, j_stop: int) -> tuple[int, int]:
        return 0, fields.row // LANES


@compiled_methods("rows_at_once", "runs")
class Cones(NamedTuple):
    """Those that the sources have reached and that can still affect the region. Lengths are in the smallest cell.

    A cell is updated if it lies within radii[n] + rates[n] step of boxes[n], for both n. `x` and `y` are the
    nodes' coordinates, and `z` those of each run's first cell.
    """

    boxes: np.ndarray
    radii: np.ndarray
    rates: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    def rows_at_once(self, fields: Fields) -> int:
        return max(2, _BLOCK_CELLS // fields.row)

    def runs(self, fields: Fields, step: int, i: int, j_start: int, j_stop: int) -> tuple[int, int]:
        low, high = -np.inf, np.inf
        for n in range(2):
            box, radius = self.boxes[n], self.radii[n] + self.rates[n] * step
            room = (
                radius**2
                - _apart(self.x[i], self.x[i], box[0, 0], box[1, 0]) ** 2
                - _apart(self.y[j_start], self.y[j_stop - 1], box[0, 1], box[1, 1]) ** 2
            )
            if room <= 0:
                return 0, 0
            low, high = max(low, box[0, 2] - math.sqrt(room)), min(high, box[1, 2] + math.sqrt(room))
        first, stop = 0, 0
        for run in range(len(self.z)):
            first += run > 0 and self.z[run] <= low
            stop += self.z[run] + 1 <= high
        return first, stop


@inlined
def _apart(first: float, last: float, low: float, high: float) -> float:
    return max(low - last, first - high, 0.0)
