"""Functions whose transforms are known in closed form, so that one set of real coefficients serves both domains.

`scale` is in seconds, and results are [time or frequency, function].
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import jv


@dataclass(frozen=True)
class Laguerre:
    """exp(-z / 2) L_n(z) / sqrt(scale) with z = t / scale, for n from 0 and t from 0.

    Lee et al. (2012), equations 1, 4 and 6.
    """

    scale: float
    order: int

    @classmethod
    def spanning(cls, duration: float, top: float) -> Self:
        """Enough of them for `duration` (s) and frequencies up to `top` (Hz)."""
        return cls(1 / (np.pi * top), int(np.ceil(np.pi * top * duration)))

    def in_time(self, times: np.ndarray) -> np.ndarray:
        z = np.maximum(times, 0) / self.scale
        values = _recur(-z / 2, self.order, lambda n, last, before: ((2 * n + 1 - z) * last - n * before) / (n + 1))
        return values * (times >= 0)[:, None] / np.sqrt(self.scale)

    def in_frequency(self, frequencies: np.ndarray) -> np.ndarray:
        y = 2j * np.pi * self.scale * frequencies[:, None]
        return np.sqrt(self.scale) / (y + 0.5) * ((y - 0.5) / (y + 0.5)) ** np.arange(self.order)


@dataclass(frozen=True)
class Hermite:
    """The associate Hermite functions psi_n((t - centre) / scale) / sqrt(scale), for n from 0. They are not causal.

    Lee et al. (2012), equations 15, 17 and 19, with a centre so that half of them are not spent on t < 0.
    """

    scale: float
    order: int
    centre: float = 0.0

    @classmethod
    def spanning(cls, duration: float, top: float) -> Self:
        """Enough of them for `duration` (s) and frequencies up to `top` (Hz)."""
        return cls(float(np.sqrt(duration / (2 * np.pi * top))), int(np.ceil(np.pi * top * duration)), duration / 2)

    def in_time(self, times: np.ndarray) -> np.ndarray:
        return self._functions((times - self.centre) / self.scale) / np.sqrt(self.scale)

    def in_frequency(self, frequencies: np.ndarray) -> np.ndarray:
        omega = 2 * np.pi * frequencies
        turns = np.exp(-1j * omega * self.centre)[:, None] * np.array([1, -1j, -1, 1j])[np.arange(self.order) % 4]
        return np.sqrt(2 * np.pi * self.scale) * self._functions(omega * self.scale) * turns

    def _functions(self, z: np.ndarray) -> np.ndarray:
        return _recur(
            -(z**2) / 2 - np.log(np.pi) / 4,
            self.order,
            lambda n, last, before: (np.sqrt(2) * z * last - np.sqrt(n) * before) / np.sqrt(n + 1),
        )


@dataclass(frozen=True)
class Bessel:
    """J_n(z) / z with z = t / scale, for n from 1 and t from 0. Their transforms are Chebyshev functions.

    Lee et al. (2012), equations 13 and 14, without n = 0, which is singular, and with the spectrum beyond 1 / (2 pi
    scale), which is not zero.
    """

    scale: float
    order: int

    @classmethod
    def spanning(cls, duration: float, top: float) -> Self:
        """Enough of them for `duration` (s) and frequencies up to `top` (Hz)."""
        return cls(1 / (2 * np.pi * top), int(np.ceil(2 * np.pi * top * duration)))

    def in_time(self, times: np.ndarray) -> np.ndarray:
        bessels = jv(np.arange(self.order + 2), np.maximum(times, 0)[:, None] / self.scale)
        return (bessels[:, :-2] + bessels[:, 2:]) / (2 * np.arange(1, self.order + 1)) * (times >= 0)[:, None]

    def in_frequency(self, frequencies: np.ndarray) -> np.ndarray:
        y, n = 2 * np.pi * self.scale * frequencies[:, None], np.arange(1, self.order + 1)
        root = np.sqrt(np.abs(1 - y**2))
        return self.scale / n * np.where(np.abs(y) <= 1, root - 1j * y, -1j * np.sign(y) / (np.abs(y) + root)) ** n


Basis = Laguerre | Hermite | Bessel
BASES: dict[str, type[Basis]] = {"bessel": Bessel, "laguerre": Laguerre, "hermite": Hermite}


def _recur(
    logarithm: np.ndarray, order: int, following: Callable[[int, np.ndarray, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Polynomials times exp(logarithm). Either factor alone would overflow, so size moves from one to the other."""
    values, last, before = np.empty((len(logarithm), order)), np.ones_like(logarithm), np.zeros_like(logarithm)
    for n in range(order):
        values[:, n] = last * np.exp(logarithm)
        newest = following(n, last, before)
        size = np.maximum(np.abs(newest), 1)
        last, before, logarithm = newest / size, last / size, logarithm + np.log(size)
    return values
