"""Closed boxes in the grid: one brings a plane wave in, and the Huygens surface records what goes out.

Each tangential E on a box has one H half a cell outside it. These pairs are all that link inside and outside, so
J = n x H at the E's place and M = -n x E at the H's place are the grid's own equivalent sources.
"""

from typing import NamedTuple

import numpy as np

from solver.grid.cells import E_PLACES, H_PLACES, Grid

WAVE_MARGIN, HUYGENS_MARGIN = 3, 5  # cells from the model


class Face(NamedTuple):
    """One tangential component on one face. `e_nodes` and `h_nodes` are [first, second, ijk]; `sign` is n x h . e."""

    normal: int
    e_axis: int
    h_axis: int
    sign: int
    e_nodes: np.ndarray
    h_nodes: np.ndarray

    def indices(self, magnetic: bool) -> np.ndarray:
        """Of the H or the E values, with their halves."""
        return self.h_nodes + H_PLACES[self.h_axis] if magnetic else self.e_nodes + E_PLACES[self.e_axis]

    def places(self, grid: Grid, magnetic: bool) -> np.ndarray:
        """Of those values (m)."""
        return grid.position(self.indices(magnetic))


def huygens_margin(grid: Grid, has_wave: bool) -> int:
    """In cells. Without a wave's box inside it, it need only clear the wires' splines; records on cubes keep theirs."""
    return HUYGENS_MARGIN - (grid.is_graded and not has_wave)


def faces_around(corners: np.ndarray, grid: Grid, margin: int, on_ground: bool) -> list[Face]:
    """The faces of the box `margin` cells outside two `corners` (m). On a conducting ground it has no bottom."""
    low = np.floor(grid.index(corners[0]) + 1e-6).astype(int) - margin
    high = np.ceil(grid.index(corners[1]) - 1e-6).astype(int) + margin
    low[2] *= not on_ground
    faces = []
    for normal, side in np.ndindex(3, 2):
        for turn in (1, 2) if not (on_ground and (normal, side) == (2, 0)) else ():
            e_axis, h_axis = (normal + turn) % 3, (normal - turn) % 3
            ranges = [np.arange(low[axis], high[axis] + (axis != e_axis)) for axis in range(3)]
            ranges[normal] = np.array([(low, high)[side][normal]])
            nodes = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).squeeze(normal)
            sign = (2 * side - 1) * (-1 if turn == 1 else 1)
            faces.append(Face(normal, e_axis, h_axis, sign, nodes, nodes - (1 - side) * np.eye(3, dtype=int)[normal]))
    return faces
