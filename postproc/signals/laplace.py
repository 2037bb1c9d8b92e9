"""Between samples and their Laplace transform, at complex s (1/s)."""

from collections.abc import Callable

import numpy as np

from postproc.signals.signal import Signal

_TERMS_AT_ONCE = 1 << 20
_WRAPPED = 1e-4  # what is left of a response that lasts for ever, after one period of the transform


def from_laplace(transform: Callable[[np.ndarray], np.ndarray], times: np.ndarray, passband: float) -> np.ndarray:
    """A real response [time, ...] that starts after the first of some evenly spaced `times` (s), from its transform.

    What it has above the `passband` (Hz) fades out over an octave.
    """
    step = times[1] - times[0]
    from scipy.fft import next_fast_len  # slow to load

    count = next_fast_len(int(2 * len(times) + 16 / (passband * step)))
    frequencies = np.arange(int(2 * passband * count * step) + 1) / (count * step)
    s = 2j * np.pi * frequencies - np.log(_WRAPPED) / (count * step)
    fade = np.cos(np.pi / 2 * np.clip(frequencies / passband - 1, 0, 1)) ** 2 * np.where(frequencies, 2, 1) / step
    spectrum = transform(s).T * (fade * np.exp(s * times[0]))
    padded = np.pad(spectrum, [(0, 0)] * (spectrum.ndim - 1) + [(0, -len(s) % count)])
    folded = padded.reshape(*spectrum.shape[:-1], -1, count).sum(axis=-2)  # as long steps alias it
    return (np.fft.ifft(folded)[..., : len(times)].real * np.exp(s[0].real * (times - times[0]))).T


def laplace_of(signal: Signal, s: np.ndarray) -> np.ndarray:
    """[s, ...] of the samples."""
    rows = max(1, _TERMS_AT_ONCE // len(signal))
    parts = (np.exp(-np.outer(s[first : first + rows], signal.times)) for first in range(0, len(s), rows))
    return np.concatenate([np.tensordot(part, signal.values, 1) for part in parts]) * signal.step
