"""Quadrature over the plane waves into which a source's field over layered earth is split (Sommerfeld 1909).

The path is the real axis of the horizontal wavenumber kappa. A variable x takes the root out of the air's branch point:
kappa = k cos x for x < 0, and k sqrt(1 + x^2) beyond. Panels are halved wherever the earth's response is not smooth.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c, epsilon_0

from pulsewire_common.line_integrals import gauss_on_unit_interval
from pulsewire_common.strata import Strata

_ORDER, _RADIANS = 16, 14.0  # points in a panel, and the phase that they integrate to 1e-10
_ROUGH, _NARROWEST = 1e-6, 1e-9
_LEAST_LOSS = 1e-6, 1e-4  # tangents that keep a branch point, and the poles of layers, off the path


class Spectrum(NamedTuple):
    """Each wave's `cosine` in the air, its `kappa` (1/m), and its `weight` (1/m^2) in an integral of kappa dkappa."""

    cosine: np.ndarray
    kappa: np.ndarray
    weight: np.ndarray

    def part(self, which: slice) -> "Spectrum":
        """Some of the waves."""
        return Spectrum(*(values[which] for values in self))


def with_least_loss(strata: Strata, frequency: float) -> Strata:
    """As it must be for this path."""
    least = _LEAST_LOSS[bool(strata.thickness)] * 2 * np.pi * frequency * epsilon_0 * np.array(strata.permittivity)
    return replace(strata, conductivity=tuple(np.maximum(strata.conductivity, least)))


def wavenumbers(strata: Strata, frequency: float) -> np.ndarray:
    """Of each layer (1/m), the air first."""
    return 2 * np.pi * frequency / c * np.sqrt(strata.relative(2j * np.pi * frequency))


def spectrum(strata: Strata, frequency: float, highest: float, reach: float, heights: np.ndarray) -> Spectrum:
    """Up to a `highest` kappa (1/m), between points up to `reach` (m) apart along the ground and at these `heights`."""
    k, tallest = 2 * np.pi * frequency / c, 2 * max(heights.max(), 0)
    last, (nodes, weights) = np.sqrt((highest / k) ** 2 - 1), gauss_on_unit_interval(_ORDER)
    rising = np.linspace(-np.pi / 2, 0, int(np.pi / 2 * k * np.hypot(reach, tallest) / _RADIANS) + 2)
    even = np.sqrt((np.linspace(k, highest, int((highest - k) * reach / _RADIANS) + 2) / k) ** 2 - 1)
    doubling = last / 2.0 ** np.arange(int(np.log2(max(last * k * tallest, last, 1))) + 3)
    edges = np.unique(np.concatenate([rising, even, doubling]))
    low, width, done = edges[:-1], np.diff(edges), []
    last_terms = np.polynomial.legendre.legvander(2 * nodes - 1, _ORDER - 1)[:, -2:].T * weights * 2 * _ORDER
    while len(low):
        waves = strata.waves(2j * np.pi * frequency, _cosine(low[:, None] + width[:, None] * nodes))
        deepest = strata.profiles(waves.gamma, np.array([min(heights.min(), 0)]))[..., 0].sum(axis=-1, keepdims=True)
        tests = np.concatenate([waves.leaving.reshape(len(low), _ORDER, -1), deepest**2], axis=-1)
        is_rough = (np.abs(last_terms @ tests).max(axis=(1, 2)) > _ROUGH) & (width > _NARROWEST * (1 + np.abs(low)))
        done.append((low[~is_rough], width[~is_rough]))
        low, width = np.append(low[is_rough], (low + width / 2)[is_rough]), np.tile(width[is_rough] / 2, 2)
    low, width = (np.concatenate(parts)[:, None] for parts in zip(*done, strict=True))
    x, steps = (low + width * nodes).ravel(), (width * weights).ravel()
    kappa = k * np.where(x < 0, np.cos(x), np.hypot(1, x))
    return Spectrum(_cosine(x), kappa, k**2 * np.where(x < 0, -np.sin(2 * x) / 2, x) * steps)


def _cosine(x: np.ndarray) -> np.ndarray:
    return np.where(x < 0, -np.sin(x), -1j * x)
