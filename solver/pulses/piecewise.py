"""Causal pulses made of polynomial pieces: triangular, bell-shaped and sampled ones.

Lager (2021), section 3.3, reviews the first two.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded

from geometries import ModelError, checks
from solver.pulses.base import Pulse, summed, time_scale_for

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

_MOST_SAMPLES = 1_000_000


class _Spline(Pulse):
    """A spline that is zero outside its support."""

    @property
    @abstractmethod
    def _spline(self) -> "BSpline":
        """The waveform within the support."""

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        if checks.count("the derivative", derivative, least=0) > self._spline.k:
            raise ModelError(f"this pulse has no finite derivative {derivative}")
        times = np.asarray(times, float)
        return np.where(
            (times > 0) & (times < self._reach), self._spline(np.clip(times, 0, self._reach), derivative), 0.0
        )

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, self._reach


@dataclass(frozen=True)
class _Lobes(_Spline):
    """A lobe that peaks at 1 at `rise_time` (s) and ends at twice that; if `bipolar`, its negative follows."""

    _boxes: ClassVar[tuple[float, ...]]  # the lobe is the convolution of boxes of these widths, in rise times
    _coefficients: ClassVar[tuple[float, ...]]

    rise_time: float
    bipolar: bool = False

    def __post_init__(self) -> None:
        checks.assign(self, rise_time=checks.positive("the pulse's rise time", self.rise_time))

    @classmethod
    def for_band(cls, band: tuple[float, float], bipolar: bool = False) -> Self:
        """The pulse of this shape that covers `band` (Hz) best."""
        return cls(time_scale_for(band, cls(1.0, bipolar).spectrum), bipolar)

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        x = np.asarray(frequencies, float) * self.rise_time
        lobe = self.rise_time * np.prod([np.sinc(width * x) for width in self._boxes], axis=0) * np.exp(-2j * np.pi * x)
        return lobe * (1 - self.bipolar * np.exp(-4j * np.pi * x))

    @property
    def _reach(self) -> float:
        return self.rise_time * (4 if self.bipolar else 2)

    @cached_property
    def _spline(self) -> "BSpline":
        degree, spacing = len(self._boxes) - 1, min(self._boxes) * self.rise_time
        lobe = np.pad(self._coefficients, (0, degree))
        return _uniform_spline(np.append(lobe, -lobe * self.bipolar), spacing, degree)


@dataclass(frozen=True)
class Triangular(_Lobes):
    """Straight sides, with a peak of 1 at `rise_time` (s). A `bipolar` one goes on to -1 at three times that."""

    _boxes: ClassVar = (1.0, 1.0)
    _coefficients: ClassVar = (1.0,)


@dataclass(frozen=True)
class Bell(_Lobes):
    """Arcs of parabolas, with a peak of 1 at `rise_time` (s). A `bipolar` one goes on to -1 at three times that."""

    _boxes: ClassVar = (1.0, 0.5, 0.5)
    _coefficients: ClassVar = (1.0, 1.0)


@dataclass(frozen=True)
class Sampled(_Spline):
    """The cubic spline through `values` (V), one every `step` (s). It starts from zero two steps before the first."""

    values: Sequence[float]
    step: float

    def __post_init__(self) -> None:
        values = np.asarray(self.values, float)
        if (
            values.ndim != 1
            or not 4 <= len(values) <= _MOST_SAMPLES
            or not np.isfinite(values).all()
            or not values.any()
        ):
            raise ModelError(f"a sampled pulse needs from 4 to {_MOST_SAMPLES:,} finite values, not all zero")
        checks.assign(self, values=tuple(values.tolist()), step=checks.positive("the sample step", self.step))

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        x, places = np.asarray(frequencies, float) * self.step, 2 + np.arange(len(self.values))
        return (
            self.step
            * np.sinc(x) ** 4
            * summed(lambda part: np.exp(-2j * np.pi * part * places), x, self._coefficients)
        )

    @property
    def _reach(self) -> float:
        return (len(self.values) + 3) * self.step

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return solve_banded((1, 1), np.outer([1, 4, 1], np.ones(len(self.values))) / 6, self.values)

    @cached_property
    def _spline(self) -> "BSpline":
        return _uniform_spline(self._coefficients, self.step, 3)


def _uniform_spline(coefficients: np.ndarray, spacing: float, degree: int) -> "BSpline":
    """The sum of B-splines of which the first starts at t = 0."""
    from scipy.interpolate import BSpline  # slow to load

    return BSpline(
        spacing * np.arange(-degree, len(coefficients) + 2 * degree + 1), np.pad(coefficients, degree), degree
    )
