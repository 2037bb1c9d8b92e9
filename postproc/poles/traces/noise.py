"""How loud the noise is: in a trace, and near each pole in what a fit leaves."""

from typing import NamedTuple

import numpy as np

from postproc.poles.traces.fit import Fit

ROUNDING = 1e-6  # of the peak; noise is never taken as lower
_ENOUGH = 1 << 16  # samples, for a median
_FEWEST_BINS, _MOST_BINS = 12, 200  # on each side of a pole


def noise_floor(samples: np.ndarray) -> np.ndarray:
    """Each channel's standard deviation, were its noise white at the level of its spectrum's median."""
    part = samples[-_ENOUGH:]
    window = np.hanning(len(part) + 2)[1:-1, None]
    power = np.abs(np.fft.rfft((part - part.mean(axis=0)) * window, axis=0)) ** 2
    return np.sqrt(np.median(power, axis=0) / (np.log(2) * np.sum(window**2)))


def level_step(channel: np.ndarray) -> float:
    """The step between a converter's levels, or zero if the values are not so few as to show one."""
    levels = np.unique(channel[:: len(channel) // _ENOUGH + 1])
    if not 3 < len(levels) < 0.7 * min(len(channel), _ENOUGH):
        return 0.0
    gaps = np.diff(levels)
    step = float(np.quantile(gaps, 0.1))
    return step if np.mean(np.abs(gaps / step - np.round(gaps / step)) < 0.1) > 0.9 else 0.0


class Floor(NamedTuple):
    """The `power` a sample that noise never counts as less than, and the `step` between a converter's levels."""

    power: float
    step: float


class Noise:
    """The power a sample in what `fit` leaves, near any pole. It is never under the `floor`."""

    def __init__(self, fit: Fit, floor: Floor) -> None:
        from scipy.fft import next_fast_len, rfft  # slow to load

        count = fit.rows.count
        self._length, self._channels = next_fast_len(count, real=True), fit.residual.shape[1]
        power = np.mean(np.abs(rfft(fit.left_over, self._length, axis=0)) ** 2, axis=1) / fit.rows.is_sound.sum()
        self.loudest = 2j * np.pi * int(power.argmax()) / self._length - 1 / count  # as the exponent of a tone
        self._sums, self.least = np.append(0, np.cumsum(power)), floor.power
        self.mean = max(float(power.mean()), floor.power)
        # Without noise to dither it, rounding to levels follows the signal, and mimics poles of under a step.
        self._faintest = 0.75 * floor.step * (self.mean < (0.42 * floor.step) ** 2)
        self._fitted = np.sort(np.append(fit.exponents.imag, np.zeros(min(fit.trend, 1)))) * self._length / (2 * np.pi)

    def near(self, exponents: np.ndarray) -> np.ndarray:
        """Averaged over a few of the pole's widths, and over enough bins to be steady."""
        bins = exponents * self._length / (2 * np.pi)
        half = np.maximum(np.minimum(self._length // 40, _MOST_BINS + 2 * np.abs(bins.real)), _FEWEST_BINS)
        low, high = (np.clip(bins.imag + side, 0, len(self._sums) - 1).astype(int) for side in (-half, half + 1))
        # Each pole nearby has taken two bins' worth of noise out of the residual.
        crowd = np.searchsorted(self._fitted, high) - np.searchsorted(self._fitted, low)
        free = np.maximum(high - low - 2 * crowd / self._channels**0.5, 0.05 * (high - low) + 1e-3)
        return np.maximum((self._sums[high] - self._sums[low]) / free, self.least)

    def could_explain(self, exponents: np.ndarray) -> np.ndarray:
        """The most that a pole near each would take off the cost, if it fitted nothing but noise."""
        limit = 2 * self._channels + 5 * np.sqrt(self._channels) + 4 * np.log(self._length) + 8
        return limit * np.maximum(self.near(exponents), self.mean)

    def worth(self, fit: Fit) -> np.ndarray:
        """What each pole explains, over what noise could."""
        lives = 1 / (2 * np.abs(fit.exponents.real) + 1 / fit.rows.count)
        return fit.explained() / np.maximum(self.could_explain(fit.exponents), self._faintest**2 / 2 * lives)
