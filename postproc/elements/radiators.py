"""Current elements, and the sum over them that gives the far field."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.constants import c

from postproc.elements.directions import Directions, directions
from postproc.elements.ground_paths import laplace_moments
from postproc.elements.lattices import Lattices
from postproc.elements.reflection import GroundReflection

_TERMS_AT_ONCE, _WAVES_AT_ONCE = 1 << 19, 512
_WORTH_MERGING = 8  # directions


@dataclass(frozen=True)
class Radiators:
    """Short elements at `positions` (m), with length and direction `vectors` (m).

    `currents` [element, channel] gives each one's current from the record's channels. A `magnetic` element's is a
    magnetic current over eta0, and an element's samples are ahead of their stated times by its `lead` (s).
    """

    positions: np.ndarray
    vectors: np.ndarray
    currents: sparse.csr_array
    magnetic: np.ndarray
    lead: np.ndarray
    ground: GroundReflection | None = None

    @cached_property
    def centre(self) -> np.ndarray:
        """Of the box around the elements and their images (m)."""
        return (self.positions.min(axis=0) + self.positions.max(axis=0)) / 2 * [1, 1, self.ground is None]

    @cached_property
    def image(self) -> "Radiators":
        """The elements' images in a perfect conductor at z = 0."""
        return replace(
            self,
            positions=self.positions * [1, 1, -1],
            vectors=self.vectors * np.where(self.magnetic[:, None], [1, 1, -1], [-1, -1, 1]),
        )

    @cached_property
    def is_buried(self) -> np.ndarray:
        """Whether each is in the soil."""
        return (self.positions[:, 2] < 0) & bool(self.ground and not self.ground.is_perfect)

    @property
    def has_plain_images(self) -> bool:
        """Whether one weight in each direction serves for the images of all. If not, see ground_paths.py."""
        return not (self.ground and (self.ground.is_patchy or self.is_buried.any()))

    def some(self, which: np.ndarray) -> "Radiators":
        """Those that a mask chooses."""
        names = "positions", "vectors", "currents", "magnetic", "lead"
        return self if which.all() else replace(self, **{name: getattr(self, name)[which] for name in names})

    def by_plane(self, toward: Directions) -> Iterator[tuple["Radiators", np.ndarray]]:
        """Fewer elements with the same far field, each with the indices of the directions that it serves.

        From a coordinate plane, the elements in a row across it are seen at once and act as one.
        """
        left = np.ones(len(toward.outward), bool)
        for axis in range(3) if self.has_plain_images else ():
            within = left & (np.abs(toward.outward[:, axis]) < 1e-12)
            if within.sum() >= _WORTH_MERGING:
                left &= ~within
                yield self._merged[axis], np.flatnonzero(within)
        if left.any():
            yield self, np.flatnonzero(left)

    @cached_property
    def _merged(self) -> list["Radiators"]:
        return [self._merged_along(axis) for axis in range(3)]

    def _merged_along(self, axis: int) -> "Radiators":
        positions = np.where(np.arange(3) == axis, self.centre, self.positions)
        traits = np.column_stack([positions, self.vectors, self.magnetic, self.lead])
        _, first, row = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        currents = sparse.csr_array((np.ones(len(row)), (row.ravel(), np.arange(len(row))))) @ self.currents
        return Radiators(
            positions[first], self.vectors[first], currents, self.magnetic[first], self.lead[first], self.ground
        )

    def visible(self, toward: Directions) -> np.ndarray:
        """Whether each direction is above the ground."""
        return (toward.outward[:, 2] > -1e-12) | (self.ground is None)

    @cached_property
    def radius(self) -> float:
        """Of the sphere about `centre` that holds them all (m)."""
        return float(np.linalg.norm(self.positions - self.centre, axis=1).max())

    def quadrature(self, frequency: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Theta, phi (degrees) and weights (sr) that integrate the intensity exactly, given the elements' extent."""
        return _quadrature(*self.orders(frequency), self.ground is not None)

    def leanest_quadrature(self, frequency: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same in fewer directions: in free space, a long antenna needs few of them around its own axis."""
        if self.ground:
            return self.quadrature(frequency)
        squares = (self.positions - self.centre) ** 2
        radii = np.sqrt((squares.sum(axis=1, keepdims=True) - squares).max(axis=0))
        theta, phi, weights = _quadrature(self.orders(frequency)[0], _order(radii.min(), frequency), False)
        x, y, z = np.roll(directions(theta, phi).outward, radii.argmin() - 2, axis=1).T
        return np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)), weights

    def orders(self, frequency: float) -> tuple[int, int]:
        """How many samples that takes in half a turn of theta, and of phi."""
        radii = self.radius, self.horizontal_radius if self.ground else self.radius
        first, second = (_order(radius, frequency) for radius in radii)
        return first, second

    @cached_property
    def horizontal_radius(self) -> float:
        """Of the upright cylinder about `centre` that holds them all (m)."""
        return float(np.linalg.norm((self.positions - self.centre)[:, :2], axis=1).max())

    def moment(self, channels: np.ndarray, frequency: float, toward: Directions) -> np.ndarray:
        """N = sum of I vector_perp exp(j k u . r) (A m), as [direction, theta or phi], for the phasors `channels`."""
        if not self.has_plain_images:
            return self.moments(channels[None], np.array([frequency]), toward)[0]
        direct = self._free_moment(channels, frequency, toward)
        if self.ground is None:
            return direct
        weights = self.ground.image_weights(2j * np.pi * frequency, toward.outward[:, 2])
        return (direct + weights * self.image._free_moment(channels, frequency, toward)) * self.visible(toward)[:, None]

    def moments(self, channels: np.ndarray, frequencies: np.ndarray, toward: Directions) -> np.ndarray:
        """The same as [frequency, direction, theta or phi], for `channels` [frequency, channel]."""
        if not self.has_plain_images:
            return laplace_moments(self, channels @ self.currents.T, 2j * np.pi * frequencies, toward)
        if len(frequencies) <= len(toward.outward):
            rows = [self.moment(row, frequency, toward) for frequency, row in zip(frequencies, channels, strict=True)]
            return np.reshape(rows, (len(frequencies), len(toward.outward), 2))
        direct = self._free_spectra(channels, frequencies, toward)
        if self.ground is None:
            return direct
        weights = self.ground.image_weights(2j * np.pi * frequencies[:, None], toward.outward[:, 2])
        mirrored = weights * self.image._free_spectra(channels, frequencies, toward)
        return (direct + mirrored) * self.visible(toward)[:, None]

    def _free_spectra(self, channels: np.ndarray, frequencies: np.ndarray, toward: Directions) -> np.ndarray:
        total = np.empty((len(frequencies), len(toward.outward), 2), complex)
        rows = max(1, _TERMS_AT_ONCE // len(self.positions))
        for first in range(0, len(total), rows):
            some = slice(first, first + rows)
            currents, omega = channels[some] @ self.currents.T, 2 * np.pi * frequencies[some, None]
            for number, (outward, across) in enumerate(zip(toward.outward, toward.across, strict=True)):
                advance, projected = self.seen_from(outward, across)
                total[some, number] = (
                    currents * np.exp(1j * omega * (advance + outward @ self.centre / c)) @ projected.T
                )
        return total

    @cached_property
    def lattices(self) -> Lattices | None:
        """The elements about their `centre`, if they lie so."""
        return Lattices.of(self.positions - self.centre, self.vectors, self.magnetic)

    def _free_moment(self, channels: np.ndarray, frequency: float, toward: Directions) -> np.ndarray:
        waves = 2 * np.pi * frequency / c * toward.outward
        currents = self.currents @ channels * np.exp(-2j * np.pi * frequency * self.lead)
        if self.lattices:
            moments, firsts = currents * self.vectors.sum(axis=1), range(0, max(len(waves), 1), _WAVES_AT_ONCE)
            total = np.vstack([self.lattices.total(moments, waves[n : n + _WAVES_AT_ONCE]) for n in firsts])
        else:
            total = self._scattered_total(currents[:, None] * self.vectors, waves)
        if total.shape[1] > 3:
            total = total[:, :3] + np.cross(total[:, 3:], toward.outward)
        total *= np.exp(1j * waves @ self.centre)[:, None]
        return np.einsum("dpc,dc->dp", toward.across, total)

    def _scattered_total(self, moments: np.ndarray, waves: np.ndarray) -> np.ndarray:
        """As `Lattices.total`, for elements anywhere. Without magnetic ones it has three columns."""
        if self.magnetic.any():
            moments = np.hstack([moments * ~self.magnetic[:, None], moments * self.magnetic[:, None]])
        width = moments.shape[1]
        parts = np.hstack([moments.real, moments.imag])
        offsets = (self.positions - self.centre).T / 2
        total = np.empty((len(waves), width), complex)
        rows = max(1, _TERMS_AT_ONCE // len(self.positions))
        for first in range(0, len(total), rows):
            # Single precision is several times faster. cos - 1 keeps the digits of a small loop, whose sum cancels.
            half = (waves[first : first + rows] @ offsets).astype(np.float32)
            sine = np.sin(half)
            even, odd = (-2 * sine * sine) @ parts + parts.sum(axis=0), (2 * sine * np.cos(half)) @ parts
            total[first : first + rows] = even[:, :width] - odd[:, width:] + 1j * (even[:, width:] + odd[:, :width])
        return total

    def seen_from(self, outward: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much earlier (s) each element is seen than `centre`, and its vector_perp [..., theta or phi, element]."""
        projected = across @ self.vectors.T
        turned = projected[..., ::-1, :] * [[1], [-1]]
        return outward @ (self.positions - self.centre).T / c - self.lead, np.where(self.magnetic, turned, projected)


def _order(radius: float, frequency: float) -> int:
    return int(1.3 * 2 * np.pi * frequency / c * radius + 10)


@lru_cache(maxsize=8)
def _quadrature(count: int, around: int, over_ground: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    cosines, weights = np.polynomial.legendre.leggauss(count)
    if over_ground:  # the square crowds the points near the horizon, where real ground changes fastest
        roots, weights = np.polynomial.legendre.leggauss(count + 8)
        cosines, weights = (roots + 1) ** 2 / 4, weights * (roots + 1) / 2
    theta, phi = np.meshgrid(np.degrees(np.arccos(cosines)), np.arange(2 * around) * 180 / around, indexing="ij")
    return theta.ravel(), phi.ravel(), np.repeat(weights * np.pi / around, 2 * around)
