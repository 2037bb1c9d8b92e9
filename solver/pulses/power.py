"""The strictly causal windowed-power (WP) and power-exponential (PE) pulses, and their derivatives."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import special

from geometries import ModelError, checks
from solver.pulses.base import Pulse, time_scale_for

_HIGHEST_ORDER = 100


@dataclass(frozen=True)
class PowerPulse(Pulse):
    """A bump that rises as t^order and peaks at `rise_time` (s), or its `derivative`-th derivative, with a
    peak of 1.
    """

    rise_time: float
    order: float = 4.0
    derivative: int = 0

    def __post_init__(self) -> None:
        checks.assign(
            self,
            rise_time=checks.positive("the pulse's rise time", self.rise_time),
            order=checks.finite("the pulse's order", self.order),
            derivative=checks.count("the pulse's derivative", self.derivative, least=0),
        )
        if not 2 <= self.order <= _HIGHEST_ORDER:
            raise ModelError(f"the pulse's order must be from 2 to {_HIGHEST_ORDER}, not {self.order:g}")
        if self.derivative > self.order - 1:
            raise ModelError(
                f"derivative {self.derivative} needs an order of at least {self.derivative + 1} to start smoothly"
            )

    @classmethod
    def for_band(cls, band: tuple[float, float], order: float = 4.0, derivative: int = 0) -> Self:
        """The pulse of this shape that covers `band` (Hz) best."""
        return cls(time_scale_for(band, cls(1.0, order, derivative).spectrum), order, derivative)

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        total = self.derivative + checks.count("the derivative", derivative, least=0)
        if total > self.order:
            raise ModelError(f"a pulse of order {self.order:g} has no finite derivative {total}")
        return self._shape(np.asarray(times, float) / self.rise_time, total) / (self._peak * self.rise_time**derivative)

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        x = 2 * np.pi * self.rise_time * np.asarray(frequencies, float)
        return self.rise_time * (1j * x) ** self.derivative * self._unit_spectrum(x) / self._peak

    @cached_property
    def _peak(self) -> float:
        turning_points = 1 + self._factor(self.derivative + 1).roots().real
        return float(np.abs(self._shape(turning_points, self.derivative)).max())

    @abstractmethod
    def _factor(self, derivative: int) -> Polynomial:
        """The polynomial in u - 1 that differentiation brings down, with u = t / rise_time."""

    @abstractmethod
    def _shape(self, u: np.ndarray, derivative: int) -> np.ndarray:
        """The bump's derivative with respect to u."""

    @abstractmethod
    def _unit_spectrum(self, x: np.ndarray) -> np.ndarray:
        """The bump's spectrum for a rise time of 1, at angular frequency x."""


@dataclass(frozen=True)
class WindowedPower(PowerPulse):
    """WP(t) = (u (2 - u))^order for 0 < u = t / rise_time < 2, and zero elsewhere. `derivative=1` is the monocycle.

    Lager (2021), equations 3 to 5. The spectrum is equation 4 as a hypergeometric series, which is finite at f = 0. The
    monocycle's has a factor rise_time / (2 order) that the paper omits.
    """

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 2 * self.rise_time

    @property
    def _reach(self) -> float:
        return 2 * self.rise_time

    def _factor(self, derivative: int) -> Polynomial:
        factor, v = Polynomial([1.0]), Polynomial([0.0, 1.0])
        for done in range(derivative):
            factor = factor.deriv() * (1 - v**2) - 2 * (self.order - done) * v * factor
        return factor

    def _shape(self, u: np.ndarray, derivative: int) -> np.ndarray:
        inside = np.clip(u, 0, 2)
        shape = self._factor(derivative)(inside - 1) * (inside * (2 - inside)) ** (self.order - derivative)
        return np.where((u > 0) & (u < 2), shape, 0.0)

    def _unit_spectrum(self, x: np.ndarray) -> np.ndarray:
        return np.exp(-1j * x) * special.beta(0.5, self.order + 1) * special.hyp0f1(self.order + 1.5, -(x**2) / 4)


@dataclass(frozen=True)
class PowerExponential(PowerPulse):
    """PE(t) = u^order exp(-order (u - 1)) for u = t / rise_time > 0, and zero before.

    `derivative=1` is the monocycle.

    Lager (2021), equations 6 and 8 to 10. The monocycle's spectrum has a factor rise_time / order that the paper omits.
    """

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    @property
    def _reach(self) -> float:
        return self.rise_time * (3 + 40 / self.order)

    def _factor(self, derivative: int) -> Polynomial:
        factor, u = Polynomial([1.0]), Polynomial([1.0, 1.0])
        for done in range(derivative):
            factor = factor.deriv() * u + (self.order - done - self.order * u) * factor
        return factor

    def _shape(self, u: np.ndarray, derivative: int) -> np.ndarray:
        after = np.maximum(u, 0)
        envelope = np.exp(special.xlogy(self.order - derivative, after) - self.order * (after - 1))
        return np.where(u > 0, self._factor(derivative)(after - 1) * envelope, 0.0)

    def _unit_spectrum(self, x: np.ndarray) -> np.ndarray:
        return np.exp(special.gammaln(self.order + 1) + self.order - (self.order + 1) * np.log(1j * x + self.order))
