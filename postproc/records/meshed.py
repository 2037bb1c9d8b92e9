"""The bodies as they lay on the grid, and their surfaces."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_STEPS = np.eye(3, dtype=int)


class Faces(NamedTuple):
    """Rectangles across one axis each: the `normal` (0..2), and the nodes [face, ijk] of two opposite corners."""

    normal: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def corners(self) -> np.ndarray:
        """The nodes [face, corner, ijk], in order around each."""
        first, second = ((self.high - self.low) * _STEPS[(self.normal + turn) % 3] for turn in (1, 2))
        return np.stack([self.low, self.low + first, self.high, self.low + second], axis=1)


@dataclass(frozen=True)
class MeshedBodies:
    """`metal` [i, j, k] has a bit for each axis along which the edge from that node is metal, or at a sheet's rim.

    `material` [i, j, k] is that at each cell's centre, as an index into `permittivity`; 0 is the vacuum.
    """

    lines: tuple[np.ndarray, ...]
    metal: np.ndarray
    material: np.ndarray
    permittivity: np.ndarray

    def position(self, nodes: np.ndarray) -> np.ndarray:
        """Of nodes [..., ijk] (m)."""
        return np.stack([along[nodes[..., axis]] for axis, along in enumerate(self.lines)], axis=-1)

    @property
    def is_solid(self) -> np.ndarray:
        """Whether metal closes each cell all round."""
        sides = [self._metal_across(axis) for axis in range(3)]
        return np.logical_and.reduce([_both(side, axis) for axis, side in enumerate(sides)])

    def metal_faces(self, merged: bool = False) -> Faces:
        """Those that are not inside a solid: one for each cell's side, or `merged` into fewer."""
        solid = self.is_solid
        return _faces([self._metal_across(a) & ~_both(_padded(solid, a), a) for a in range(3)], merged)

    def dielectric_faces(self, merged: bool = False) -> Faces:
        """Those between two materials, unless metal covers them."""
        cells = self.permittivity[self.material] - 1
        return _faces([(np.diff(_padded(cells, a), axis=a) != 0) & ~self._metal_across(a) for a in range(3)], merged)

    def lone_edges(self) -> np.ndarray:
        """The nodes [edge, end, ijk] of metal edges that border no metal face, as in a strip under a cell wide."""
        found = []
        for axis in range(3):
            is_lone = self._edges(axis)
            for normal in ((axis + 1) % 3, (axis + 2) % 3):
                across = 3 - axis - normal
                is_lone &= _both(~_padded(self._metal_across(normal), across), across)
            starts = np.argwhere(is_lone)
            found.append(np.stack([starts, starts + _STEPS[axis]], axis=1))
        return np.concatenate(found)

    def outline(self, of_metal: bool) -> np.ndarray:
        """[line, end, xyz] (m) along the rims and the folds of the metal's or the dielectrics' faces."""
        faces = self.metal_faces() if of_metal else self.dielectric_faces()
        ends = np.stack([faces.corners, np.roll(faces.corners, 1, axis=1)], axis=2).reshape(-1, 2, 3)
        keys = np.column_stack([ends.min(axis=1), ends.max(axis=1), faces.normal.repeat(4)])
        keys, counts = np.unique(keys, axis=0, return_counts=True)
        sides = np.unique(keys[counts == 1, :6], axis=0).reshape(-1, 2, 3)
        return self.position(np.concatenate([sides, self.lone_edges()]) if of_metal else sides)

    def _edges(self, axis: int) -> np.ndarray:
        return np.delete(self.metal >> axis & 1, -1, axis).astype(bool)

    def _metal_across(self, normal: int) -> np.ndarray:
        first, second = (normal + 1) % 3, (normal + 2) % 3
        return _both(self._edges(first), second) & _both(self._edges(second), first)


def _both(flags: np.ndarray, axis: int) -> np.ndarray:
    """Of each two neighbours along an axis."""
    return np.delete(flags, 0, axis) & np.delete(flags, -1, axis)


def _padded(values: np.ndarray, axis: int) -> np.ndarray:
    return np.pad(values, [(int(each == axis),) * 2 for each in range(3)])


def _faces(flags: list[np.ndarray], merged: bool) -> Faces:
    parts = []
    for normal, present in enumerate(flags):
        low = np.argwhere(present)
        high = low + 1 - _STEPS[normal]
        for axis in ((normal + 1) % 3, (normal + 2) % 3) if merged and len(low) else ():
            low, high = _joined(low, high, axis)
        parts.append((np.full(len(low), normal), low, high))
    return Faces(*map(np.concatenate, zip(*parts, strict=True)))


def _joined(low: np.ndarray, high: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """With each row of rectangles that share their sides along `axis` as one."""
    across = np.delete(np.hstack([low, high]), [axis, axis + 3], axis=1)
    order = np.lexsort([low[:, axis], *across.T])
    low, high, across = low[order], high[order], across[order]
    ends = (across[1:] != across[:-1]).any(axis=1) | (low[1:, axis] != high[:-1, axis])
    return low[np.append(True, ends)], high[np.append(ends, True)]
