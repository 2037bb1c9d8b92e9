"""First guesses at a trace's poles. Time counts in samples.

One Matrix Pencil takes the start of the trace. In a long one, ever longer stretches are then searched for what that
was too short to tell: narrow zones around their spectral peaks are filtered out, and each gets a pencil of its own.
"""

import numpy as np

from postproc.poles.pencil import matrix_pencil
from postproc.poles.traces.rows import HEAD
from postproc.signals.signal import Signal

_LONGER = 8  # each stretch than the last
_ZONE, _MOST_ZONES = 1024, 24  # bins in each, and their number
_SKIRT, _TRANSIENT = 0.25, 48  # of a zone, and in its samples
_SETTLED = 5.0  # nepers of decay, after which a longer stretch adds nothing


def pencil_exponents(samples: np.ndarray, order: int | None = None, above_noise: float = 3.0) -> np.ndarray:
    """Of one pencil. A large offset would take the digits that the rest needs."""
    if order is None:
        return matrix_pencil(Signal(samples - samples.mean(axis=0), 1.0), None, above_noise=above_noise).s
    return matrix_pencil(Signal(samples, 1.0), order).s


def candidates(samples: np.ndarray) -> np.ndarray:
    """For `samples` [time, channel] that ring freely throughout."""
    done = min(len(samples), HEAD)
    exponents = pencil_exponents(samples[:done])
    while done < len(samples):
        length = min(_LONGER * done, len(samples))
        exponents, done = _from_longer(samples[:length], exponents, done), length
    return exponents


def _from_longer(samples: np.ndarray, known: np.ndarray, done: int) -> np.ndarray:
    from scipy.fft import next_fast_len, rfft  # slow to load

    length = next_fast_len(len(samples), real=True)
    spectrum, per_bin = rfft(samples - samples.mean(axis=0), length, axis=0), 2 * np.pi / length
    lifetimes = -known.real * done
    is_kept, found = np.ones(len(known), bool), []
    for low, high in _zones(spectrum, known.imag[lifetimes < _SETTLED] / per_bin):
        new = _zone_exponents(spectrum, low, high, len(samples) / length) * per_bin
        new = new[(new.imag >= low * per_bin) & (new.imag <= high * per_bin) & (-new.real * done < 4 * _SETTLED)]
        is_found_again = (np.abs(known[:, None] - new) < np.abs(known.real)[:, None] / 2).any(axis=1)
        is_inside = (known.imag >= low * per_bin) & (known.imag <= high * per_bin)
        is_kept &= ~(is_inside & ((lifetimes < _SETTLED) | is_found_again))
        found.append(new)
    return np.concatenate([known[is_kept], *found])


def _zones(spectrum: np.ndarray, unsettled: np.ndarray) -> list[tuple[int, int]]:
    """Ranges of bins that do not overlap: at DC, and around the highest peaks and the `unsettled` poles' bins."""
    power = np.sum(np.abs(spectrum) ** 2, axis=1)
    chunks = np.pad(power, (0, -len(power) % _ZONE), "reflect").reshape(-1, _ZONE)
    stands_out = chunks.max(axis=1) > (1.5 * np.log(len(power)) + 8) * np.median(chunks, axis=1)
    peaks = (chunks.argmax(axis=1) + _ZONE * np.arange(len(chunks)))[stands_out].clip(0, len(power) - 1)
    wanted = np.concatenate([peaks, unsettled.astype(int).clip(0, len(power) - 1)])
    zones: list[tuple[int, int]] = []
    for middle in [0, *wanted[np.argsort(-power[wanted])].tolist()]:
        if len(zones) < _MOST_ZONES and not any(low <= middle <= high for low, high in zones):
            below = max((high for _, high in zones if high < middle), default=0)
            above = min((low for low, _ in zones if low > middle), default=len(power) - 1)
            zones.append((max(middle - _ZONE // 2, below), min(middle + _ZONE // 2, above)))
    return zones


def _zone_exponents(spectrum: np.ndarray, low: int, high: int, filled: float) -> np.ndarray:
    """In bins. A smooth filter leaves the poles as they are, once its transient has passed."""
    from scipy.special import erfc  # slow to load

    width = 2 * _ZONE
    first = max((low + high - width) // 2, 0) if low else 0
    bins = np.arange(width + 1)
    skirts = np.abs(bins - width / 2) if first else bins - width / 2
    gain = erfc((skirts - (0.5 - _SKIRT / 2) * width) * 8 / (_SKIRT * width)) / 2
    part = spectrum[first : first + width + 1]
    zone = np.fft.irfft(part * gain[: len(part), None], 2 * width, axis=0)
    exponents = pencil_exponents(zone[_TRANSIENT : int(filled * len(zone)) - _TRANSIENT], above_noise=4.0)
    return exponents * width / np.pi + 1j * first
