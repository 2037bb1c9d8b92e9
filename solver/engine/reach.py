"""Which cells a step updates."""

import math
from typing import NamedTuple

import numpy as np

from solver.engine.fields import Fields
from solver.engine.primitives.jit import compiled_methods, inlined
from solver.grid.cells import LANES


@compiled_methods("runs")
class Everywhere(NamedTuple):
    """All of them."""

    unused: int = 0  # numba cannot pass an empty tuple

    def runs(self, fields: Fields, step: int, i: int, j_start: int, j_stop: int) -> tuple[int, int]:
        return 0, fields.row // LANES


@compiled_methods("runs")
class Cones(NamedTuple):
    """Those that the sources have reached and that can still affect the region. All lengths are in cells.

    A cell is updated if it lies within radii[n] + rates[n] step of boxes[n], for both n.
    """

    boxes: np.ndarray
    radii: np.ndarray
    rates: np.ndarray

    def runs(self, fields: Fields, step: int, i: int, j_start: int, j_stop: int) -> tuple[int, int]:
        low, high = 0.0, float(fields.row)
        for n in range(2):
            box, radius = self.boxes[n], self.radii[n] + self.rates[n] * step
            room = (
                radius**2
                - _apart(i, i, box[0, 0], box[1, 0]) ** 2
                - _apart(j_start, j_stop - 1, box[0, 1], box[1, 1]) ** 2
            )
            if room <= 0:
                return 0, 0
            low, high = max(low, box[0, 2] - math.sqrt(room)), min(high, box[1, 2] + math.sqrt(room))
        return int(low) // LANES, (int(high) + LANES - 1) // LANES


@inlined
def _apart(first: int, last: int, low: float, high: float) -> float:
    return max(low - last, first - high, 0.0)
