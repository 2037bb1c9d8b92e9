"""The uniform cubic grid."""

from dataclasses import dataclass
from math import prod

import numpy as np

E_PLACES, H_PLACES = np.eye(3) / 2, (1 - np.eye(3)) / 2  # of each component, in cells from its node

LANES = 8  # cells along z that the engine updates at once
# What a CPML's cell takes from a wave at normal incidence, there and back. With less, more returns from the wall behind
# it; with more, more from the steps in its profile. Eight cells reflect least at about this value.
NEPERS_PER_LAYER = 1.1


@dataclass(frozen=True)
class Grid:
    """`cells` cubes of side `cell` (m), with node (0, 0, 0) at `origin` (m).

    The cells include the CPML's `layers` at the low and high face of each axis, and `padding` (m) of free space around
    the model.
    """

    cells: tuple[int, int, int]
    cell: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    layers: tuple[tuple[int, int], ...] = ((0, 0),) * 3
    padding: float = 0.0

    @property
    def size(self) -> int:
        """The number of cells."""
        return prod(self.cells)


def whole_vectors(count: int) -> int:
    """`count` rounded up to a multiple of LANES."""
    return -(-count // LANES) * LANES
