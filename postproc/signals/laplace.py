"""Between samples and their Laplace transform, at complex s (1/s)."""

from collections.abc import Callable

import numpy as np

from postproc.signals.signal import Signal

_TERMS_AT_ONCE = 1 << 20
_WRAPPED = 1e-3  # what is left of a response that lasts for ever, after one period of the transform


def from_laplace(transform: Callable[[np.ndarray], np.ndarray], times: np.ndarray, passband: float) -> np.ndarray:
    """A real response [time, ...] that starts after the first of some evenly spaced `times` (s), from its transform.

    What it has above the `passband` (Hz) fades out over an octave.
    """
    period = 2 * (times[-1] - times[0]) + 16 / passband
    frequencies = np.arange(int(2 * passband * period) + 1) / period
    s = 2j * np.pi * frequencies - np.log(_WRAPPED) / period
    fade = np.cos(np.pi / 2 * np.clip(frequencies / passband - 1, 0, 1)) ** 2 * np.where(frequencies, 2, 1) / period
    spectrum = (transform(s).T * fade).T
    rows = max(1, _TERMS_AT_ONCE // len(s))
    parts = (np.exp(np.outer(times[first : first + rows], s)) for first in range(0, len(times), rows))
    return np.concatenate([np.tensordot(part, spectrum, 1).real for part in parts])


def laplace_of(signal: Signal, s: np.ndarray) -> np.ndarray:
    """[s, ...] of the samples."""
    rows = max(1, _TERMS_AT_ONCE // len(signal))
    parts = (np.exp(-np.outer(s[first : first + rows], signal.times)) for first in range(0, len(s), rows))
    return np.concatenate([np.tensordot(part, signal.values, 1) for part in parts]) * signal.step
