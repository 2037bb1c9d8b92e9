"""A grid cut short at planes of symmetry, each of which lies at the middle of its axis.

The low side is kept, so that its nodes keep their numbers. A plane may be one of nodes or halve a layer of cells. The
values that lie in it are those of half a cell: the two along it get twice their gain, and the one across it is stored
at half its size. All beyond is zero, so the sweep needs no special case, and a mirror costs nothing in the loop.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.grid.cells import Grid

ELECTRIC_WALL, MAGNETIC_WALL = -1, 1
Walls = tuple[int, int, int]
"""Along each axis one of those two, or 0. A field is its own mirror image times that sign."""


class Folding(NamedTuple):
    """The `cells` of the whole grid, and its `walls`. A component is 0..5 for Ex..Hz, and nodes are [..., ijk]."""

    cells: tuple[int, int, int]
    walls: Walls = (0, 0, 0)

    @property
    def axes(self) -> list[int]:
        """Those that have a wall."""
        return [axis for axis, wall in enumerate(self.walls) if wall]

    @property
    def copies(self) -> int:
        """How many times the kept part goes into the whole."""
        return 1 << len(self.axes)

    def kept(self, grid: Grid) -> Grid:
        """The part that is stepped. An electric wall on a plane of nodes is its own end."""
        cells, layers = list(grid.cells), list(grid.layers)
        for axis in self.axes:
            cells[axis] = (cells[axis] + 1 + (self.walls[axis] == MAGNETIC_WALL)) // 2
            layers[axis] = layers[axis][0], 0
        widths = tuple(along[:count] for along, count in zip(grid.widths, cells, strict=False))
        return replace(grid, cells=(cells[0], cells[1], cells[2]), layers=tuple(layers), widths=widths)

    def gain_on(self, axis: int, component: ArrayLike, index: ArrayLike) -> np.ndarray:
        """The factor that one axis gives to the gain of a value's update: 0 where that value is not stepped."""
        component, index = np.asarray(component), np.asarray(index)
        if not self.walls[axis]:
            return np.ones(np.broadcast_shapes(component.shape, index.shape))
        beyond = 2 * index + is_between(axis, component) - self.cells[axis]
        in_plane = (self.walls[axis] * image_sign(axis, component) > 0) * np.where(component % 3 == axis, 0.5, 2.0)
        return np.where(beyond == 0, in_plane, beyond < 0)

    def gain(self, component: ArrayLike, nodes: np.ndarray) -> np.ndarray:
        """The product of `gain_on` all axes."""
        x, y, z = (self.gain_on(axis, component, nodes[..., axis]) for axis in range(3))
        return x * y * z

    def stored(self, component: ArrayLike, nodes: np.ndarray) -> np.ndarray:
        """What is stored of a value, over that value: 1, a half or 0."""
        x, y, z = (np.minimum(self.gain_on(axis, component, nodes[..., axis]), 1) for axis in range(3))
        return x * y * z

    def source_on(self, axis: int, component: ArrayLike, index: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Along one axis, any value of the whole grid is the one stored at this index, times this factor."""
        component, index = np.broadcast_arrays(component, index)
        if not self.walls[axis]:
            return index, np.ones(index.shape)
        kept = np.minimum(index, image_index(self.cells[axis], axis, component, index))
        stored = np.minimum(self.gain_on(axis, component, kept), 1)
        sign = np.where(kept < index, self.walls[axis] * image_sign(axis, component), 1)
        return kept, sign * (stored > 0) / np.maximum(stored, 0.5)

    def source(self, component: ArrayLike, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and the factors that `source_on` all axes gives."""
        indices, (x, y, z) = zip(*(self.source_on(axis, component, nodes[..., axis]) for axis in range(3)), strict=True)
        return np.stack(indices, axis=-1), x * y * z


def is_between(axis: int, component: ArrayLike) -> np.ndarray:
    """Whether a component lies half a cell along an axis from its node."""
    return (np.remainder(component, 3) == axis) == np.less(component, 3)


def image_sign(axis: int, component: ArrayLike) -> np.ndarray:
    """A mirror turns over the E across it and the H along it."""
    return np.where(is_between(axis, component), -1, 1)


def image_index(cells: int, axis: int, component: ArrayLike, index: ArrayLike) -> np.ndarray:
    """In the mirror at the middle of an axis of so many `cells`."""
    return cells - np.asarray(index) - is_between(axis, component)


def image_nodes(grid: Grid, axis: int, component: ArrayLike, nodes: np.ndarray) -> np.ndarray:
    """The same for nodes [..., ijk]."""
    images = nodes.copy()
    images[..., axis] = image_index(grid.cells[axis], axis, component, nodes[..., axis])
    return images


def image_points(grid: Grid, axis: int, points: np.ndarray) -> np.ndarray:
    """The same for points [..., xyz] (m)."""
    return np.where(np.arange(3) == axis, grid.lines[axis][0] + grid.lines[axis][-1] - points, points)
