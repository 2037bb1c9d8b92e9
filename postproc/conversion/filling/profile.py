"""Where in time an evenly sampled response lies, and how much noise it has. Times are shares of the period."""

from functools import lru_cache

import numpy as np

NEAR_ZERO = 0.1  # what lies so far before t = 0 is taken as early, and not as late by almost a period
# What lies before t = 0 is judged through a Kaiser window, outside the samples that its main lobe covers.
CAUSAL_BETA, GUARD = 10.0, 4
_BETA = 14.0


def power_in_time(values: np.ndarray) -> np.ndarray:
    """Over one period from t = 0, at two or more samples for each value. A path of size 1 has a peak of 1."""
    from scipy.fft import ifft, next_fast_len  # slow to load

    window, length = _window(len(values)), next_fast_len(max(2 * len(values), 64))
    return np.abs(ifft(values * window, length, norm="forward") / window.sum()) ** 2


def envelope(frequencies: np.ndarray, values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The like in amplitude, for a few values at any `frequencies` (Hz), at `times` in seconds."""
    weights = np.gradient(frequencies) * np.sin(np.pi * (frequencies - frequencies[0]) / np.ptp(frequencies)) ** 3
    return np.abs(np.exp(2j * np.pi * np.outer(times, frequencies)) @ (weights * values)) / weights.sum()


def noise_level(power: np.ndarray, count: int) -> float:
    """The standard deviation of each of `count` values, from the quietest quarter of their `power_in_time`."""
    window, some = _window(count), power[:: len(power) // 4096 + 1]
    quartile = np.partition(some, len(some) // 4)[len(some) // 4]
    return float(np.sqrt(quartile / np.log(4 / 3) / np.sum(window**2)) * window.sum())


def quiet_cut(power: np.ndarray) -> float:
    """The share of the period to take as negative time.

    The period is cut where it is quiet, and after any arrival that stands apart from those at t = 0. Where
    all is equally quiet, it is cut in the middle.
    """
    parts = min(len(power) // 4, 100)
    energy = np.add.reduceat(power, np.arange(parts) * len(power) // parts)[::-1]  # backward from the period's end
    shares = (np.arange(parts // 2) + 0.5) / parts
    away = np.arange(-(parts // 2), parts // 2 + 1) / (0.03 * parts)
    spread = np.exp(-(away**2)) + 1e-4 / (1 + away**2) ** 3  # how far a cut disturbs what lies near it
    nearby = np.convolve(np.tile(energy, 3), spread / spread.sum(), "same")[parts : parts + len(shares)]
    valley = np.minimum.accumulate(nearby)
    apart = np.maximum(energy[: len(shares)] - np.minimum(100 * valley, 5 * valley + 0.003 * energy.max()), 0)
    early = np.cumsum(np.where(shares > NEAR_ZERO, apart, 0))
    late = np.cumsum(np.where(shares < NEAR_ZERO, energy[: len(shares)], 0)[::-1])[::-1]
    return float(shares[np.argmin(nearby * 1000 ** (0.5 - shares) + 0.5 * early + late)])


def early_size(power: np.ndarray, count: int, cut: float) -> float:
    """The rms of what stands out before t = 0, and so might as well be late by a period."""
    times, window = times_of(power, cut), _window(count)
    floor = noise_level(power, count) ** 2 * np.sum(window**2) / window.sum() ** 2
    early = power[(times < -max(NEAR_ZERO, 6 / count)) & (power > 10 * floor)]
    return float(np.sqrt(early.sum() / len(power) / np.sum(window**2)) * window.sum())


def times_of(power: np.ndarray, cut: float) -> np.ndarray:
    """Of its samples, in the period that starts the share `cut` before t = 0."""
    return (np.arange(len(power)) / len(power) + cut) % 1 - cut


def strongest(power: np.ndarray, cut: float) -> float:
    """When it peaks."""
    peak = int(power.argmax())
    before, top, after = np.log(power[[peak - 1, peak, (peak + 1) % len(power)]] + 1e-300)
    return float(((peak + (after - before) / (2 * (2 * top - before - after) or 1)) / len(power) + cut) % 1 - cut)


@lru_cache(maxsize=4)
def _window(count: int) -> np.ndarray:
    return np.kaiser(count + 2, min(_BETA, count / 4))[1:-1]
