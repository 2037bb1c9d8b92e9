"""Sums of damped sinusoids."""

from dataclasses import dataclass, replace

import numpy as np

from postproc.errors import DataError

_LONGER = 10.0


@dataclass(frozen=True)
class Poles:
    """x(t) = sum over n of Re(amplitudes[n] exp(s[n] (t - start))), with `s` in 1/s and `start` in s.

    One entry stands for a conjugate pair, at the pair's full amplitude. `amplitudes` is [pole, channel]. `dropped`
    holds the reason for each pole that selection has turned down, and "" for the others. `note` explains an empty fit.
    """

    s: np.ndarray
    amplitudes: np.ndarray
    start: float
    dropped: np.ndarray
    note: str = ""

    def __len__(self) -> int:
        return len(self.s)

    @property
    def frequency(self) -> np.ndarray:
        """Hz."""
        return self.s.imag / (2 * np.pi)

    @property
    def decay(self) -> np.ndarray:
        """1/s, positive for a pole that dies away."""
        return 0.0 - self.s.real

    @property
    def quality(self) -> np.ndarray:
        """Q = w / (2 decay)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.s.imag / (2 * self.decay)

    @property
    def kept(self) -> "Poles":
        """Only those that selection has not dropped."""
        return self.subset(self.dropped == "")

    def subset(self, which: np.ndarray) -> "Poles":
        """The poles at a mask or at indices."""
        return replace(self, s=self.s[which], amplitudes=self.amplitudes[which], dropped=self.dropped[which])

    def waveform(self, times: np.ndarray) -> np.ndarray:
        """The fitted signals at `times` (s), [time, channel]."""
        terms = np.exp(np.outer(np.asarray(times) - self.start, self.s))
        return terms.real @ self.amplitudes.real - terms.imag @ self.amplitudes.imag

    def summed_from(self, time: float, step: float, omega: np.ndarray) -> np.ndarray:
        """The sum of x(t) exp(-j omega t) over t = time, time + step, ..., as [omega, channel]."""
        first, turn = self.amplitudes * np.exp(self.s * (time - self.start))[:, None], 1j * omega[:, None]
        both = 1 / np.expm1((self.s - turn) * step) @ first + 1 / np.expm1((self.s.conj() - turn) * step) @ first.conj()
        return -both / 2 * np.exp(-turn * time)

    def select(
        self, threshold: float = 1e-4, late_time: float = 0.0, band: tuple[float, float] | None = None
    ) -> "Poles":
        """Mark as dropped the poles that grow, that are weak, or that die early.

        Dies early: exp(-decay late_time) is under `threshold`, with `late_time` in s.
        Weak: |amplitude| / decay, over another's, is under `threshold`. That other must not be dropped itself, and
        counts as lasting at most ten times as long, so that a faint pole with a decay near zero outweighs nothing.
        Given a `band` (Hz), one outside it counts by what it leaves there: |amplitude| / |decay + j distance|.

        The two rules are equations 2 and 3 of J. Microwaves, Optoelectronics and Electromagnetic Applications 14(1),
        2015.
        """
        if not 0 <= threshold < 1:
            raise DataError(f"the threshold must be from 0 to below 1, not {threshold}")
        grows = self.decay <= 0
        decay, size = np.where(grows, np.inf, self.decay), np.linalg.norm(self.amplitudes, axis=1)
        early = np.exp(-np.maximum(self.decay, 0) * late_time) < threshold
        outside = 2 * np.pi * np.abs(self.frequency - np.clip(self.frequency, *band)) if band else 0.0
        width = np.where(early | (self.dropped != ""), np.inf, np.hypot(decay, outside))
        rivals = size / np.maximum(width, decay[:, None] / _LONGER)
        weak = size / decay < threshold * rivals.max(axis=1, initial=0)
        reasons = np.select([self.dropped != "", grows, early, weak], [self.dropped, "grows", "dies early", "weak"], "")
        return replace(self, dropped=reasons)


@dataclass(frozen=True)
class ComplexPoles(Poles):
    """x(t) = sum over n of amplitudes[n] exp(s[n] (t - start)), where a frequency may be negative."""

    def waveform(self, times: np.ndarray) -> np.ndarray:
        """The fitted signals at `times` (s), [time, channel]."""
        return np.exp(np.outer(np.asarray(times) - self.start, self.s)) @ self.amplitudes


@dataclass(frozen=True)
class FadingTail(Poles):
    """A tail that lacks some ringing above the band, which would spread into the band if it ended suddenly.

    So in a spectrum it takes over from the samples gradually, during their last `fade` (s).
    """

    fade: float = 0.0


def of_complex_channels(s: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From a fit to real parts and then imaginary parts: signed poles, their amplitudes, and which pair each is of.

    Re(a e^st) + j Re(b e^st) = (a + j b) / 2 e^st + (a* + j b*) / 2 e^(s* t)
    """
    a, b = np.hsplit(amplitudes, 2)
    is_pair = s.imag != 0
    forward = np.where(is_pair[:, None], (a + 1j * b) / 2, a.real + 1j * b.real)
    backward = (a.conj() + 1j * b.conj())[is_pair] / 2
    source = np.append(np.arange(len(s)), np.flatnonzero(is_pair))
    return np.append(s, s[is_pair].conj()), np.vstack([forward, backward]), source
