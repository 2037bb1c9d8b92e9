"""A response at any frequencies up to its top, and how far a step response built from them may be off."""

from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from postproc.conversion.filling import profile
from postproc.conversion.filling.even import Filled, between_even
from postproc.conversion.filling.to_dc import LowBand
from postproc.conversion.filling.uneven import between_uneven, first_delay, lasting_step

_MOST_LOOKED_AT = 200_000  # points
_FAR = 25  # steps


class Filling:
    """For `values` at rising `frequencies` (Hz), and at DC if `dc` is given."""

    def __init__(self, frequencies: np.ndarray, values: np.ndarray, is_even: bool, dc: float | None) -> None:
        self._frequencies, self._values, self._is_even, self._dc = frequencies, values, is_even, dc

    @cached_property
    def step(self) -> float:
        """Of an even grid whose period holds the response (Hz)."""
        if self._is_even:
            return float(np.ptp(self._frequencies) / (len(self._frequencies) - 1))
        return lasting_step(self._frequencies, self._values)

    @cached_property
    def power(self) -> np.ndarray:
        """`profile.power_in_time` on that grid."""
        return profile.power_in_time(self.on_own_band.values)

    @cached_property
    def on_own_band(self) -> Filled:
        """On that grid, from the first frequency."""
        count = min(int(np.ptp(self._frequencies) / self.step + 1e-6) + 1, _MOST_LOOKED_AT)
        if self._is_even:
            return Filled(self._values, np.zeros(len(self._values)), "copy", 0.0)
        return self._between(self._values, self._frequencies[0] + self.step * np.arange(max(count, 2)), None)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of each value."""
        floor = profile.noise_level(self.power, len(self.on_own_band.values))
        level = self._values * np.exp(2j * np.pi * self._frequencies * self.delay)
        return (
            min(floor, float(np.median(np.abs(np.diff(level, 3)))) / 3.7) if self._is_even else self._roughness(level)
        )

    @cached_property
    def cut(self) -> float:
        """The share of the period that is best taken as negative time."""
        return profile.quiet_cut(self.power)

    @cached_property
    def delay(self) -> float:
        """When (s) the response is strongest, if it is causal."""
        if len(self.on_own_band.values) < 8 and not self._is_even:
            return first_delay(self._frequencies, self._values)
        return profile.strongest(self.power, profile.NEAR_ZERO) / self.step

    @cached_property
    def low_band(self) -> LowBand | None:
        """None if even data start at DC."""
        if self._is_even and self._frequencies[0] <= 1e-6 * self.step:
            return None
        cut = self.cut
        times = profile.times_of(self.power, cut)[
            self.power >= max(1e-6 * self.power.max(), 30 * np.median(self.power))
        ]
        span = (times.min(initial=0), times.max(initial=0)) if times.size else (-cut, 1 - cut)
        with threadpool_limits(1):  # the matrices are small, and threads that wait on a busy machine cost tenfold
            return LowBand(
                self._frequencies,
                self._values,
                self.step,
                np.array(span) / self.step,
                cut,
                self.delay,
                self._dc,
                self.noise,
            )

    def at(self, wanted: np.ndarray, cut: float | None = None, tails_end: float = np.inf) -> Filled:
        """At even frequencies (Hz). The share `cut` of the period is negative time; slow tails end at `tails_end`."""
        # Far from DC, half a step is better continued than inferred; rounded frequencies may lie that far outside.
        reach = 0.5 if self._frequencies[0] > _FAR * self.step else 1e-6
        below = wanted < self._frequencies[0] - reach * self.step * self._is_even
        low = self.low_band if below.any() or tails_end < np.inf else None
        if low is None:
            return self._between(self._values, wanted, cut)
        values, error = np.zeros(len(wanted), complex), np.zeros(len(wanted))
        above = self._between(self._values - low.tails_at(self._frequencies), wanted[~below], cut)
        values[~below], error[~below] = above.values, above.error
        if below.any():
            values[below], error[below] = low.at(wanted[below]) - low.tails_at(wanted[below]), low.error(wanted[below])
        return above._replace(values=values + low.tails_at(wanted, tails_end), error=error)

    def step_error(self, filled: Filled, step: float, start: float, until: np.ndarray) -> np.ndarray:
        """For the values `filled` on a grid of `step` (Hz) from DC, from `start` up to each time `until` (s)."""
        missing = int(np.ceil(self._frequencies[0] / step - 1e-6))
        from_gap = (
            self.low_band.step_error(max(missing, 1), step, start, until) if self.low_band else np.zeros(len(until))
        )
        # A frequency's error moves the step by up to 2 / (pi k) of itself. Noise adds by squares, and bias may not.
        weights = 2 / (np.pi * np.arange(max(missing, 1), len(filled.error)))
        errors = filled.error[max(missing, 1) :]
        noisy = np.minimum(errors, 6 * self.noise)
        from_points = np.linalg.norm(weights * np.hypot(noisy, 3 * self.noise)) + 0.5 * weights @ (errors - noisy)
        return from_gap + from_points + 2 * self.noise * (missing == 0)

    def before_zero(self, filled: Filled, step: float, start: float) -> float:
        """How far their windowed step moves between `start` (s) and t = 0, where a causal one is at rest."""
        count = 2 * len(filled.values) - 2
        early = np.arange(max(round(start * step * count), 1 - count // 2), 1 - profile.GUARD)
        if not early.size:
            return 0.0
        window = np.kaiser(count + 1, profile.CAUSAL_BETA)[count // 2 :]
        moved = np.cumsum(np.fft.irfft(filled.values * window, count)[early])
        if self.low_band and self.low_band.tail_sizes.any():
            tails, marks = self.low_band.tails, np.linspace(early[0] - 0.5, early[-1] + 0.5, 200)
            left = tails.wrapped(marks / (count * step), 1 / step) @ (tails.constants * self.low_band.tail_sizes)
            moved -= np.interp(early + 0.5, marks, left[0] - left)
        return float(np.abs(moved).max())

    def _between(self, values: np.ndarray, wanted: np.ndarray, cut: float | None) -> Filled:
        if self._is_even or not wanted.size:
            return between_even(float(self._frequencies[0]), self.step, values, wanted, cut)
        with threadpool_limits(1):
            return between_uneven(self._frequencies, values, wanted)

    def _roughness(self, level: np.ndarray) -> float:
        """From the smoothest stretches of an uneven sweep, by the distance of each value from its neighbours' cubic."""
        if len(level) < 12:
            return 0.0
        places, values = (np.lib.stride_tricks.sliding_window_view(part, 5) for part in (self._frequencies, level))
        apart = (places[:, :, None] - places[:, None]) / np.ptp(places, axis=1)[:, None, None] + np.eye(5)
        weights = 1 / apart.prod(axis=2)
        return float(
            np.quantile(np.abs(np.sum(weights * values, axis=1)) / np.linalg.norm(weights, axis=1), 0.25) / 0.536
        )
