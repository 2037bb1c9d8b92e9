"""Pulses with no energy outside a band.

None can be causal: a simulation cuts them off at t = 0 and at twice `delay`.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0, roots_legendre

from geometries import ModelError, checks
from solver.pulses.base import Pulse, summed


class _BandLimited(Pulse):
    """An even baseband shape about `delay` (s), times cos(2 pi centre (t - delay))."""

    causal: ClassVar[bool] = False
    delay: float
    centre: float

    @abstractmethod
    def _shape(self, times: np.ndarray) -> np.ndarray:
        """The baseband waveform about t = 0."""

    @abstractmethod
    def _baseband(self, frequencies: np.ndarray) -> np.ndarray:
        """Its spectrum, at frequencies of zero and above."""

    @property
    @abstractmethod
    def _corners(self) -> tuple[float, ...]:
        """The frequencies, from 0 to the band's edge, between which that is smooth."""

    def waveform(self, times: ArrayLike, derivative: int = 0) -> np.ndarray:
        local = np.asarray(times, float) - self.delay
        if not checks.count("the derivative", derivative, least=0):
            return self._shape(local) * np.cos(2 * np.pi * self.centre * local)
        frequencies, weights = self._quadrature(float(np.abs(local).max(initial=0)))
        omega = 2 * np.pi * (self.centre + frequencies)
        return summed(
            lambda t: np.exp(1j * t * omega),
            local,
            weights * self._baseband(np.abs(frequencies)) * (1j * omega) ** derivative,
        ).real

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        f = np.asarray(frequencies, float)
        return (
            (self._baseband(np.abs(f - self.centre)) + self._baseband(np.abs(f + self.centre)))
            / 2
            * np.exp(-2j * np.pi * f * self.delay)
        )

    @property
    def energy(self) -> float:
        frequencies, weights = self._quadrature(100 / self._corners[-1])
        return float(weights @ (self._baseband(np.abs(frequencies)) * np.abs(self.spectrum(self.centre + frequencies))))

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @cached_property
    def duration(self) -> float:
        return self._reach

    @property
    def _reach(self) -> float:
        return 2 * self.delay

    def _quadrature(self, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies and weights across the baseband, for integrands that turn as exp(j 2 pi f longest)."""
        nodes, weights = roots_legendre(int(3.5 * self._corners[-1] * longest) + 40)
        edges = np.unique([*self._corners, *np.negative(self._corners)])
        pieces = [(a + (b - a) * (nodes + 1) / 2, (b - a) * weights / 2) for a, b in pairwise(edges)]
        return np.concatenate([piece[0] for piece in pieces]), np.concatenate([piece[1] for piece in pieces])


@dataclass(frozen=True)
class RootRaisedCosine(_BandLimited):
    """The square-root raised cosine for a `symbol_time` (s) and a `roll_off`, peaking at `delay` (s), on a `centre`
    (Hz).

    Its baseband energy is symbol_time, so that its peak is near 1 V.

    Lager (2021), equation 11, in a form with no singular points and with twice its prefactor.
    """

    symbol_time: float
    delay: float
    roll_off: float = 0.35
    centre: float = 0.0

    def __post_init__(self) -> None:
        checks.positive("the symbol time", self.symbol_time)
        checks.positive("the pulse's delay", self.delay)
        checks.not_negative("the centre frequency", self.centre)
        if checks.positive("the roll-off", self.roll_off) > 1:
            raise ModelError(f"the roll-off must be at most 1, not {self.roll_off:g}")

    @classmethod
    def for_band(cls, band: tuple[float, float], roll_off: float = 0.35, symbols: float = 6.0) -> Self:
        """The pulse that is 3 dB down at the edges of `band` (Hz), delayed by some `symbols`."""
        low, high = checks.frequency_band(band)
        return cls(1 / (high - low), symbols / (high - low), roll_off, (low + high) / 2)

    def _shape(self, times: np.ndarray) -> np.ndarray:
        x, b = times / self.symbol_time, self.roll_off
        return (1 - b) * np.sinc((1 - b) * x) + b * sum(
            np.sinc(b * x + q) * np.cos(np.pi * (x + q)) for q in (0.25, -0.25)
        )

    def _baseband(self, frequencies: np.ndarray) -> np.ndarray:
        _, flat, edge = self._corners
        return self.symbol_time * np.sin(np.pi / 2 * np.clip((edge - frequencies) / (edge - flat), 0, 1))

    @property
    def _corners(self) -> tuple[float, ...]:
        return 0.0, (1 - self.roll_off) / (2 * self.symbol_time), (1 + self.roll_off) / (2 * self.symbol_time)


@dataclass(frozen=True)
class ApproximateProlate(_BandLimited):
    """sinh(beta r) / (r sinh beta) with r = sqrt(1 - ((t - delay) / delay)^2), on a `centre` (Hz).

    Its spectrum is a Kaiser window, which approximates the prolate spheroidal function: the band-limited pulse with the
    most energy between 0 and twice `delay` (s).

    After Knab (1979).
    """

    delay: float
    beta: float = 10.0
    centre: float = 0.0

    def __post_init__(self) -> None:
        checks.positive("the pulse's delay", self.delay)
        checks.not_negative("the centre frequency", self.centre)
        if not 3 <= checks.finite("beta", self.beta) <= 40:
            raise ModelError(f"beta must be from 3 to 40, not {self.beta:g}")

    @classmethod
    def for_band(cls, band: tuple[float, float], beta: float = 10.0) -> Self:
        """The pulse that is about 6 dB down at the edges of `band` (Hz)."""
        low, high = checks.frequency_band(band)
        return cls(
            float(np.sqrt(2 * np.log(2) * checks.positive("beta", beta))) / (np.pi * (high - low)),
            beta,
            (low + high) / 2,
        )

    def _shape(self, times: np.ndarray) -> np.ndarray:
        return (
            self.beta
            * np.sinc(self.beta / np.pi * np.sqrt((times / self.delay) ** 2 - 1 + 0j)).real
            / np.sinh(self.beta)
        )

    def _baseband(self, frequencies: np.ndarray) -> np.ndarray:
        inside = np.maximum(1 - (frequencies / self._corners[1]) ** 2, 0)
        return np.where(inside > 0, np.pi * self.delay * i0(self.beta * np.sqrt(inside)) / np.sinh(self.beta), 0.0)

    @property
    def _corners(self) -> tuple[float, ...]:
        return 0.0, self.beta / (2 * np.pi * self.delay)
