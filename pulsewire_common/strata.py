"""Plane waves in earth of horizontal layers, under air.

A wave varies as exp(-j kappa u) along the ground, and as exp(-+ gamma z) in each layer, with s = j w and

    gamma = (s / c) sqrt(eps - 1 + cosine^2),        kappa^2 = -(s / c)^2 (1 - cosine^2).

Wave 2 i leaves interface i upward, and wave 2 i + 1 downward. A TM wave is counted by its H and a TE wave by its E,
both across the plane of incidence. With one interface these are Fresnel's coefficients; see Chew (1990), chapter 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c, epsilon_0

ECHO_DURATIONS = 4  # how long, in pulse lengths, the echo from lossy earth is followed


class Waves(NamedTuple):
    """The relative `permittivity` and `gamma` (1/m) of the layer that each wave is in, as [..., wave].

    `leaving` [..., TM or TE, wave, other] is the wave's amplitude when the other arrives, against its own direction, at
    its interface with the amplitude 1.
    """

    permittivity: np.ndarray
    gamma: np.ndarray
    leaving: np.ndarray


@dataclass(frozen=True)
class Strata:
    """Soils from the surface down, each a relative `permittivity` and a `conductivity` (S/m).

    All but the last have a `thickness` (m).
    """

    permittivity: tuple[float, ...]
    conductivity: tuple[float, ...]
    thickness: tuple[float, ...] = ()

    @cached_property
    def levels(self) -> np.ndarray:
        """The heights (m) of the interfaces."""
        return 0 - np.cumsum([0.0, *self.thickness])

    @cached_property
    def layers(self) -> np.ndarray:
        """The one that each wave is in; the air is 0."""
        return (np.arange(2 * len(self.levels)) + 1) // 2

    @cached_property
    def ways(self) -> np.ndarray:
        """+1 for each wave that goes up, and -1 for each that goes down."""
        return np.tile([1.0, -1.0], len(self.levels))

    def layer_at(self, heights: ArrayLike) -> np.ndarray:
        """An interface belongs to the layer above it."""
        return np.searchsorted(-self.levels, -np.asarray(heights, float))

    def relative(self, s: ArrayLike) -> np.ndarray:
        """The complex relative permittivity [..., layer]."""
        return np.r_[1, self.permittivity] + np.r_[0, self.conductivity] / (np.asarray(s)[..., None] * epsilon_0)

    def waves(self, s: ArrayLike, cosine: ArrayLike) -> Waves:
        """For the `cosine` of the angle from the vertical in the air, which is -j t for an evanescent wave."""
        s, cosine = np.broadcast_arrays(np.asarray(s, complex), np.asarray(cosine, complex))
        permittivity = self.relative(s)[..., self.layers]
        roots = np.sqrt(permittivity - 1 + cosine[..., None] ** 2 - 1e-30j)  # which picks the decaying one
        roots[..., 0] = cosine
        gamma, count = s[..., None] / c * roots, len(self.layers)
        once = scattering(np.stack([roots / permittivity, roots], axis=-2))
        if count == 2:
            return Waves(permittivity, gamma, once)
        onward, down = np.zeros((*s.shape, 1, count, count), complex), np.arange(1, count - 1, 2)
        onward[..., 0, down, down + 1] = onward[..., 0, down + 1, down] = np.exp(-gamma[..., down] * self.thickness)
        return Waves(permittivity, gamma, np.linalg.solve(np.eye(count) - once @ onward, once))

    def profiles(self, gamma: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Each wave's amplitude [..., wave, height], which is 1 at its interface and 0 outside its layer."""
        is_inside = self.layers[:, None] == self.layer_at(heights)
        return is_inside * np.exp(-gamma[..., None] * (is_inside * np.abs(heights - self.levels.repeat(2)[:, None])))

    def image_weights(self, s: ArrayLike, cosine: ArrayLike) -> np.ndarray:
        """The reflection coefficients [..., theta or phi] over those of a perfect conductor.

        Weighting an image with these is NEC-2's far field over ground (Burke and Poggio 1981).
        """
        return self.waves(s, cosine).leaving[..., 0, 0] * [1, -1]

    def transmitted(self, s: ArrayLike, cosine: ArrayLike, heights: np.ndarray) -> np.ndarray:
        """E [..., component, height] in the soil, under a wave from above that has 1 V/m at the surface.

        The components are a theta wave's horizontal and vertical parts, and a phi wave's. In the air they would be
        cosine, -sine and 1. By reciprocity they also give the far field of a buried current.
        """
        waves, cosine = self.waves(s, cosine), np.asarray(cosine)[..., None]
        tm, te = waves.leaving[..., 0, :, 0] / waves.permittivity, waves.leaving[..., 1, :, 0]
        slope = -self.ways * waves.gamma * c / np.asarray(s)[..., None]
        parts = np.stack([tm * slope, -np.sqrt(1 - cosine**2) * tm, te], axis=-2)
        return parts @ self.profiles(waves.gamma, heights)


def scattering(admittances: np.ndarray) -> np.ndarray:
    """What leaves each interface [..., wave, other] at a single meeting, from gamma / eps or gamma [..., wave]."""
    above, below = admittances[..., ::2], admittances[..., 1::2]
    reflection, up = (above - below) / (above + below), np.arange(0, admittances.shape[-1], 2)
    matrix = np.zeros((*admittances.shape, admittances.shape[-1]), complex)
    matrix[..., up, up], matrix[..., up + 1, up] = reflection, 2 * above / (above + below)
    matrix[..., up + 1, up + 1], matrix[..., up, up + 1] = -reflection, 2 * below / (above + below)
    return matrix


def echo_fade(halves_left: np.ndarray) -> np.ndarray:
    """The factor that ends an echo smoothly over its second half, while `halves_left` falls from 2 to 0."""
    return np.sin(np.pi / 2 * np.clip(halves_left, 0, 1)) ** 2
