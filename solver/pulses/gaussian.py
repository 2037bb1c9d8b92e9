"""The Gaussian pulse and its derivatives."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from geometries import checks
from solver.pulses.base import Pulse, time_scale_for


@dataclass(frozen=True)
class Gaussian(Pulse):
    """exp(-(4 (t - delay) / width)^2), or its `derivative`-th derivative, with a peak of 1. Times are in seconds.

    It is not causal: a simulation starts it at t = 0 with a jump, which a `delay` of one width keeps near 1e-6.

    Lee et al. (2012), equations 24 and 25, scaled to its peak instead of its area.
    """

    causal: ClassVar[bool] = False

    width: float
    delay: float
    derivative: int = 0

    def __post_init__(self) -> None:
        checks.assign(
            self,
            width=checks.positive("the pulse's width", self.width),
            delay=checks.not_negative("the pulse's delay", self.delay),
            derivative=checks.count("the pulse's derivative", self.derivative, least=0),
        )

    @classmethod
    def for_band(cls, band: tuple[float, float], derivative: int = 0) -> Self:
        """The pulse of this shape that covers `band` (Hz) best, delayed by one width."""
        width = time_scale_for(band, cls(1.0, 1.0, derivative).spectrum)
        return cls(width, width, derivative)

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        z = 4 * (np.asarray(times, float) - self.delay) / self.width
        total = self.derivative + checks.count("the derivative", derivative, least=0)
        return _hermite_function(total, z) * (4 / self.width) ** derivative / self._peak

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        omega = 2 * np.pi * np.asarray(frequencies, float)
        x = omega * self.width / 4
        area = np.sqrt(np.pi) * self.width / 4
        return area * (1j * x) ** self.derivative * np.exp(-(x**2) / 4 - 1j * omega * self.delay) / self._peak

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @property
    def _reach(self) -> float:
        return self.delay + 2 * self.width

    @cached_property
    def _peak(self) -> float:
        return float(np.abs(_hermite_function(self.derivative, special.roots_hermite(self.derivative + 1)[0])).max())


def _hermite_function(order: int, z: np.ndarray) -> np.ndarray:
    """The order-th derivative of exp(-z^2)."""
    return (-1) ** order * special.eval_hermite(order, z) * np.exp(-(z**2))
