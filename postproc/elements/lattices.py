"""The far-field sum over elements that lie in rows and columns on a few planes, as those of a Huygens surface do.

There exp(j k u . r) is a product of one factor for each coordinate, so the sum is a product of matrices.
"""

from typing import NamedTuple

import numpy as np

_FEWEST_ELEMENTS, _MOST_PLANES = 400, 48
_EMPTIEST = 2.0  # places on the planes, over elements


class _Plane(NamedTuple):
    """The elements of one `column` of the sum, each at its `slot` in the matrix [first, second] that `lines` span."""

    column: int
    axes: tuple[int, int, int]
    lines: tuple[np.ndarray, np.ndarray, np.ndarray]
    elements: np.ndarray
    slots: np.ndarray


class Lattices(NamedTuple):
    """The distinct `coordinates` (m) along each axis, and the planes on them."""

    coordinates: list[np.ndarray]
    planes: list[_Plane]

    @classmethod
    def of(cls, positions: np.ndarray, vectors: np.ndarray, magnetic: np.ndarray) -> "Lattices | None":
        """None unless each element is along an axis, and they fill their planes well."""
        if len(positions) < _FEWEST_ELEMENTS or not magnetic.any() or (np.count_nonzero(vectors, axis=1) > 1).any():
            return None
        coordinates, places = zip(*(np.unique(along, return_inverse=True) for along in positions.T), strict=True)
        columns, planes = np.abs(vectors).argmax(axis=1) + 3 * magnetic, list[_Plane]()
        for column in np.unique(columns):
            left = np.flatnonzero(columns == column)
            while left.size:
                if len(planes) == _MOST_PLANES:
                    return None
                counts = [np.bincount(each[left]) for each in places]
                normal = int(np.argmax([each.max() for each in counts]))
                level, axes = int(counts[normal].argmax()), ((normal + 1) % 3, (normal + 2) % 3, normal)
                own, left = left[places[normal][left] == level], left[places[normal][left] != level]
                (first, row), (second, entry) = (np.unique(places[a][own], return_inverse=True) for a in axes[:2])
                planes.append(
                    _Plane(int(column), axes, (first, second, np.array(level)), own, row * len(second) + entry)
                )
        size = sum(len(plane.lines[0]) * len(plane.lines[1]) for plane in planes)
        return cls(list(coordinates), planes) if size <= _EMPTIEST * len(positions) else None

    def total(self, moments: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """sum of moment exp(j wave . r), [wave, electric xyz and magnetic xyz], for `waves` [wave, xyz] (rad/m)."""
        turns = [_turns(np.outer(along, wave)) for along, wave in zip(self.coordinates, waves.T, strict=True)]
        total = np.zeros((6, len(waves)), complex)
        for plane in self.planes:
            matrix = np.zeros((len(plane.lines[0]), len(plane.lines[1])), complex)
            np.add.at(matrix.reshape(-1), plane.slots, moments[plane.elements])
            first, second, level = (turns[axis][lines] for axis, lines in zip(plane.axes, plane.lines, strict=True))
            total[plane.column] += level * (first * (matrix @ second)).sum(axis=0)
        return total.T


def _turns(angles: np.ndarray) -> np.ndarray:
    """exp(j angle). Single precision is faster, and by way of cos - 1 it keeps the digits of a small angle."""
    half, turns = (angles / 2).astype(np.float32), np.empty(angles.shape, complex)
    sine = np.sin(half)
    turns.real, turns.imag = -2 * sine * sine, 2 * sine * np.cos(half)
    turns.real += 1
    return turns
