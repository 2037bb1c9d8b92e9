"""The Huygens surface, whose equivalent currents give the far field of a model with bodies.

They are those of Schelkunoff's (1936) equivalence theorem. Gathering them onto Chebyshev points is our own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import c, mu_0

from solver.grid.cells import Grid
from solver.grid.faces import Face


@dataclass(frozen=True)
class HuygensSurface:
    """The equivalent currents, gathered onto Chebyshev points of each face.

    A far field needs only their sums against plane waves, which polynomials of low order reproduce up to `frequency`
    (Hz). That shrinks the record by one or two orders of magnitude, however sharp the near field.
    """

    faces: list[Face]
    grid: Grid
    frequency: float

    @cached_property
    def _gathering(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each face, the matrices along its two directions, and the new points' coordinates [first, second, 2]."""
        result = []
        for face in self.faces:
            flat = np.delete(face.places(self.grid, False), face.normal, axis=-1)
            (first, left), (second, right) = (
                chebyshev_points(line, 2 * np.pi * self.frequency / c) for line in (flat[:, 0, 0], flat[0, :, 1])
            )
            widths = np.delete(self.grid.width(face.indices(False)), face.normal, axis=-1).astype(np.float32)
            left, right = left * widths[:, 0, 0], right * widths[0, :, 1]
            result.append((left, right, np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)))
        return result

    @cached_property
    def elements(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each channel's position and vector (m), and whether it is a magnetic current, over eta0."""
        positions, vectors, kinds = [], [], []
        for face, (_, _, flat) in zip(self.faces, self._gathering, strict=True):
            for is_magnetic in (False, True):
                level = face.places(self.grid, is_magnetic)[0, 0, face.normal]
                positions.append(np.insert(flat.reshape(-1, 2), face.normal, level, axis=1))
                vectors.append(
                    np.tile(
                        face.sign * self.grid.cell * np.eye(3)[face.h_axis if is_magnetic else face.e_axis],
                        (len(positions[-1]), 1),
                    )
                )
                kinds.append(np.full(len(positions[-1]), is_magnetic))
        return np.concatenate(positions), np.concatenate(vectors), np.concatenate(kinds)

    @property
    def middles(self) -> np.ndarray:
        """For each channel, the middle (m) of its face."""
        counts = [2 * flat[..., 0].size for _, _, flat in self._gathering]
        return np.repeat([face.places(self.grid, False).mean(axis=(0, 1)) for face in self.faces], counts, axis=0)

    def nodes(self) -> list[tuple[int, np.ndarray]]:
        """The field component (0..5) and the nodes of the values that `gather` takes, in order."""
        return [pair for face in self.faces for pair in ((3 + face.h_axis, face.h_nodes), (face.e_axis, face.e_nodes))]

    def gather(self, values: np.ndarray) -> np.ndarray:
        """The channels (A), [time, channel], from samples of those values."""
        channels, used = [], 0
        for left, right, _ in self._gathering:
            size = 2 * left.shape[1] * right.shape[1]
            both = values[:, used : used + size].reshape(len(values), 2, left.shape[1], right.shape[1])
            channels.append((left @ both @ right.T).reshape(len(values), 2 * len(left) * len(right)))
            used += size
        return np.hstack(channels) * np.float32(self.grid.cell / (mu_0 * c))


def chebyshev_points(line: np.ndarray, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
    """Fewer points for a line of them, and the Lagrange polynomials [new, old] of the new ones.

    With x = wavenumber times half the line, a plane wave's Chebyshev coefficients are 2 J_n(x), which fall on a scale
    of x^(1 / 3) beyond n = x. The count below takes them under 1e-3.
    """
    middle, half = (line[0] + line[-1]) / 2, (line[-1] - line[0]) / 2
    count = int(wavenumber * half + 2.5 * np.cbrt(wavenumber * half)) + 3
    if count >= len(line):
        return line, np.eye(len(line), dtype=np.float32)
    nodes, basis = np.polynomial.chebyshev.chebpts1(count), np.polynomial.chebyshev.chebvander
    return middle + half * nodes, np.linalg.solve(
        basis(nodes, count - 1).T, basis((line - middle) / half, count - 1).T
    ).astype(np.float32)
