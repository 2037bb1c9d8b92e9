"""Causal pulses on a carrier: flat-band (WP-sc, PE-sc) and ringing ones."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from geometries import ModelError, checks
from solver.pulses.base import Pulse, summed
from solver.pulses.power import PowerExponential, PowerPulse, WindowedPower

_LOBES, _MOST_LOBES = 3.0, 100.0


@dataclass(frozen=True)
class _Modulated(Pulse):
    """envelope(t) times a sum of weight cos(2 pi f (t - rise_time) + phase) over some tones."""

    envelope: PowerPulse

    def __post_init__(self) -> None:
        if not isinstance(self.envelope, PowerPulse) or self.envelope.derivative:
            raise ModelError("the envelope must be a WP or PE pulse that is not differentiated")

    @property
    @abstractmethod
    def _tones(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies (Hz), and weights times exp(j phase)."""

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        times, (frequencies, weights) = np.asarray(times, float), self._tones
        omega, total = 2 * np.pi * frequencies, np.zeros(times.shape)
        lasts = (times > 0) & (times < self._reach)
        for order in range(checks.count("the derivative", derivative, least=0) + 1):
            carrier = summed(
                lambda t: np.exp(1j * (t - self.envelope.rise_time) * omega),
                times[lasts],
                weights * (1j * omega) ** order,
            )
            total[lasts] += (
                comb(derivative, order) * self.envelope.waveform(times[lasts], derivative - order) * carrier.real
            )
        return total

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        tones, weights = self._tones
        turned = weights * np.exp(-2j * np.pi * tones * self.envelope.rise_time) / 2
        return summed(
            lambda f: self.envelope.spectrum(f - np.append(tones, -tones)),
            frequencies,
            np.append(turned, turned.conj()),
        )

    @property
    def support(self) -> tuple[float, float]:
        return self.envelope.support

    @property
    def _reach(self) -> float:
        return self.envelope._reach


@dataclass(frozen=True)
class FlatBand(_Modulated):
    """sinc(lobes (u - 1)) cos(2 pi centre (t - rise_time)) envelope(t), with u = t / rise_time.

    The spectrum is flat over a width of lobes / rise_time about `centre` (Hz), and 6 dB down at its edges.

    Lager (2021), equations 12 and 13, with sinc(x) = sin(pi x) / (pi x).
    """

    centre: float
    lobes: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(
            self, centre=checks.positive("the centre frequency", self.centre), lobes=checks.finite("lobes", self.lobes)
        )
        if not _LOBES <= self.lobes <= _MOST_LOBES:
            raise ModelError(f"a flat band needs from {_LOBES:g} to {_MOST_LOBES:g} lobes, not {self.lobes:g}")

    @classmethod
    def for_band(
        cls,
        band: tuple[float, float],
        causal_shape: type[PowerPulse] = WindowedPower,
        order: float = 4.0,
        lobes: float = 6.0,
    ) -> Self:
        """The pulse whose flat band is `band` (Hz)."""
        low, high = checks.frequency_band(band)
        return cls(causal_shape(checks.positive("lobes", lobes) / (high - low), order), (low + high) / 2, lobes)

    @cached_property
    def _tones(self) -> tuple[np.ndarray, np.ndarray]:
        # The sinc is the mean of the tones across its band, and Gauss's rule takes that mean to rounding.
        width = self.lobes / self.envelope.rise_time
        nodes, weights = roots_legendre(int(1.7 * width * (self._reach - self.envelope.rise_time)) + 24)
        return self.centre + nodes * width / 2, weights / 2 + 0j


@dataclass(frozen=True)
class Ringing(_Modulated):
    """envelope(t) cos(2 pi frequency (t - rise_time) + phase), or its `derivative`-th derivative with a peak of 1.

    `frequency` is in Hz and `phase` in degrees. With a WP envelope, a phase of -90 gives no DC.

    Lager (2021), section 4.2, describes it for a PE envelope.
    """

    frequency: float
    phase: float = 0.0
    derivative: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(
            self,
            frequency=checks.positive("the ringing frequency", self.frequency),
            phase=checks.finite("the phase", self.phase),
        )
        PowerExponential(1.0, self.envelope.order, self.derivative)  # the same limit on derivatives holds

    @classmethod
    def for_band(
        cls,
        band: tuple[float, float],
        causal_shape: type[PowerPulse] = WindowedPower,
        order: float = 4.0,
        derivative: int = 0,
    ) -> Self:
        """The pulse that rings at the middle of `band` (Hz) and is about 6 dB down at its edges."""
        low, high = checks.frequency_band(band)
        return cls(
            causal_shape.for_band(((high - low) / 4, (high - low) / 2), order), (low + high) / 2, 0.0, derivative
        )

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        return (
            super().waveform(times, self.derivative + checks.count("the derivative", derivative, least=0)) / self._scale
        )

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        return (
            super().spectrum(frequencies)
            * (2j * np.pi * np.asarray(frequencies, float)) ** self.derivative
            / self._scale
        )

    @property
    def _tones(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([self.frequency]), np.exp(1j * np.radians([self.phase]))

    @cached_property
    def _scale(self) -> float:
        times = np.linspace(0, 3 * self.envelope.rise_time, 20_001)
        return float(np.abs(_Modulated.waveform(self, times, self.derivative)).max()) if self.derivative else 1.0
