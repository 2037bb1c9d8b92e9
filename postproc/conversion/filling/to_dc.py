"""The response below its first frequency.

Its impulse response is real, and is taken as a sum of arrivals within one period and of slow exponential tails, such as
DC blocks and skin loss leave. The lowest points say which are there, and what they leave open is the uncertainty.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from postproc.conversion.filling.inference import Posterior
from postproc.conversion.filling.profile import envelope

_FEWEST_BINS, _BINS, _POINTS_A_BIN, _WIDEST_GAP = 32, 140, 4, 160
_OVERSAMPLING = 2.0
_TAIL_RATIO, _SLOWEST = 1.8, 5.0  # between time constants, and the longest in periods
_MOST_ONSETS = 6
_NEEDED = 3.0  # log evidence, for tails to be taken as there
_HIDDEN_TAIL, _HIDDEN_ARRIVAL = 0.3, 0.05  # of the variance at which each would only just show
_POSSIBLE = 8.0  # log evidence, below the best
_DC_WEIGHT = 30.0  # a given value is known far better than any measured point
_COVERAGE = 3.0  # standard deviations


@dataclass(frozen=True)
class Tails:
    """The sum of size exp(-(t - onset) / constant) / constant from each onset on, with times in s."""

    onsets: np.ndarray
    constants: np.ndarray

    def spectra(self, frequencies: np.ndarray, end: float = np.inf) -> np.ndarray:
        """[frequency, tail] for sizes of 1, of what lies before the time `end`."""
        turn = 2j * np.pi * frequencies[:, None]
        whole = np.exp(-turn * self.onsets) / (1 + turn * self.constants)
        return whole if end == np.inf else -whole * np.expm1(-(turn + 1 / self.constants) * (end - self.onsets))

    def wrapped(self, times: np.ndarray, period: float) -> np.ndarray:
        """[time, tail]: what later periods add to this one (1/s), when the spectrum is sampled every 1 / period."""
        since = times[:, None] + period - self.onsets
        since = np.where(since < 0, since % period, since)
        return np.exp(-since / self.constants) / (self.constants * -np.expm1(-period / self.constants))


class LowBand:
    """A model of `values` at the lowest `frequencies` (Hz), and at DC if `dc` is given.

    The response stands out within the `span` of times (s), and is strongest at `delay`. The share `cut` of its period,
    1 / `step`, is negative time. `noise` is the standard deviation of each value.
    """

    def __init__(
        self,
        frequencies: np.ndarray,
        values: np.ndarray,
        step: float,
        span: np.ndarray,
        cut: float,
        delay: float,
        dc: float | None,
        noise: float,
    ) -> None:
        self.scale = max(float(np.abs(values).max()), abs(dc or 0)) or 1.0
        self._room = float(np.clip(1 / self.scale, 1, 1e3))  # an S-parameter that is weak here may still be 1 at DC
        width = float(np.clip(0.7 / (np.ptp(span) + 1e-3 / step), step, max(frequencies[0] / 16, step)))
        self.is_hopeless = bool(frequencies[0] > _WIDEST_GAP * width)
        width = max(width, frequencies[0] / _WIDEST_GAP)
        points, means = _bins(frequencies, width)
        first = max(-cut / step, span[0] - 0.2 * max(1 / width - np.ptp(span), 0))
        spacing = 1 / (2 * _OVERSAMPLING * frequencies[points[-1]])
        self._delays = delay + spacing * (np.floor((first - delay) / spacing) + np.arange(1 / (width * spacing)))
        slowest = max(_SLOWEST / step, 0.5 / (frequencies[0] or np.inf)) * (1 if dc is None else 300)
        constants = 2 * spacing * _TAIL_RATIO ** np.arange(min(np.log(slowest / spacing) / np.log(_TAIL_RATIO), 60))
        onsets = _onsets(frequencies[points], values[points], self._delays, delay, span[1])
        self.tails = Tails(np.repeat(onsets, len(constants)), np.tile(constants, len(onsets)))
        self._rows = partial(_as_rows, means, dc is not None)
        self._points = frequencies[points]
        measured = means @ values[points] / self.scale
        wanted = np.concatenate([measured.real, measured.imag, [] if dc is None else [_DC_WEIGHT * dc / self.scale]])
        self._infer(wanted, (noise / self.scale) ** 2 / 2, 2 * _SLOWEST / step)

    def _infer(self, wanted: np.ndarray, floor: float, longest: float) -> None:
        """Choose among no tail, one tail and many. Below the noise power `floor`, arrivals would be invented."""
        shapes, arrivals = self._rows(self._shapes(self._points)), len(self._delays)
        is_tail = np.arange(shapes.shape[1]) >= arrivals
        even = np.where(is_tail, 0.01, 1 / arrivals)
        full, bare = (
            Posterior(shapes, wanted, variances, 1e-4).learnt(2.0, least_noise=floor)
            for variances in (even, np.where(is_tail, 0, even))
        )
        best = full if full.evidence > bare.evidence + _NEEDED else bare
        # A DC block leaves one tail, whose time constant lies between those that were tried.
        base = Posterior(shapes[:, :arrivals], wanted, full.variances[:arrivals], full.noise)
        constants = self._single_constants(base)
        for _ in range(2):
            columns = np.hstack([base.shapes, self._room * self._single_rows(constants[:1])])
            single = Posterior(columns, wanted, np.append(base.variances, 1), base.noise).learnt(2.0, 8, floor)
            base = Posterior(base.shapes, wanted, single.variances[:-1], single.noise)
            constants = self._single_constants(base)
        self.tails = Tails(
            np.append(self.tails.onsets, [self.tails.onsets[0]] * 3), np.append(self.tails.constants, constants)
        )
        shapes, is_tail = np.hstack([shapes, self._single_rows(constants)]), np.append(is_tail, [True] * 3)
        unused = np.zeros(len(is_tail) - arrivals - 3)
        singles = [
            Posterior(shapes, wanted, np.concatenate([base.variances, unused, one]), base.noise)
            for one in self._room**2 * np.eye(3)
        ]
        is_single = singles[0].evidence > max(full.evidence - _NEEDED, bare.evidence + _NEEDED)
        self._sizes = singles[0].sizes if is_single else np.append(best.sizes, [0] * 3)
        self.tail_sizes = self.scale * self._sizes[is_tail]
        # Whatever could hide in the noise may be there, and a tail's neighbours may be there in its place.
        spread = np.convolve(np.maximum(full.variances, best.variances), [0.1, 0.3, 1, 0.3, 0.1], "same")
        spread = np.append(spread, [0] * 3)
        unseen = Posterior(shapes, wanted, spread, best.noise).undetectable()
        hidden = np.minimum(unseen * np.where(is_tail, _HIDDEN_TAIL, _HIDDEN_ARRIVAL), 0.5)
        hidden[is_tail] *= self.tails.constants < longest
        hidden[-3:] = 0
        self._wide = Posterior(shapes, wanted, spread + hidden, best.noise)
        self._rivals = np.column_stack([posterior.sizes for posterior in singles])

    def _single_rows(self, constants: np.ndarray) -> np.ndarray:
        return self._rows(Tails(np.full(len(constants), self.tails.onsets[0]), constants).spectra(self._points))

    def _single_constants(self, base: Posterior) -> np.ndarray:
        """For one tail beside the arrivals of `base`: its likeliest, least and greatest time constant (s)."""
        constants = np.geomspace(self.tails.constants[0], self.tails.constants.max(), 100)
        gains = base.gains(self._single_rows(constants), self._room**2)
        for _ in range(3):
            best = int(gains.argmax())
            finer = np.geomspace(constants[max(best - 1, 0)], constants[min(best + 1, len(gains) - 1)], 22)[1:-1]
            constants, order = np.unique(np.append(constants, finer), return_index=True)
            gains = np.append(gains, base.gains(self._single_rows(finer), self._room**2))[order]
        possible = constants[gains >= gains.max() - _POSSIBLE]
        return np.array([constants[gains.argmax()], possible[0], possible[-1]])

    def at(self, frequencies: np.ndarray) -> np.ndarray:
        """The model's values."""
        parts = np.array_split(frequencies, len(frequencies) // 2000 + 1)
        return self.scale * np.concatenate([self._shapes(part) @ self._sizes for part in parts])

    def tails_at(self, frequencies: np.ndarray, end: float = np.inf) -> np.ndarray:
        """The part of them that is slow tails, up to the time `end` (s)."""
        if not self.tail_sizes.any():
            return np.zeros(len(frequencies), complex)
        parts = np.array_split(frequencies, len(frequencies) // 20_000 + 1)
        return np.concatenate([self.tails.spectra(part, end) @ self.tail_sizes for part in parts])

    def error(self, frequencies: np.ndarray) -> np.ndarray:
        """How far the values at rising frequencies may be off."""
        marks = np.linspace(frequencies[0], frequencies[-1], min(len(frequencies), 64))
        shapes = self._shapes(marks)
        return np.interp(frequencies, marks, np.hypot(self._bound(shapes.real), self._bound(shapes.imag)))

    def step_error(self, missing: int, step: float, start: float, until: np.ndarray) -> np.ndarray:
        """How far the step may be off from `start` up to each time `until` (s), for its first `missing` frequencies."""
        if missing > 4 * _WIDEST_GAP:  # the response is then brief, and a shorter period tells as much
            coarser = missing / (4 * _WIDEST_GAP)
            return self.step_error(4 * _WIDEST_GAP, step * coarser, start / coarser, until)
        times, frequencies = start + np.linspace(0, 1 / step, 4 * missing + 200), step * np.arange(missing)
        turns = 2j * np.pi * frequencies[1:]
        weights = np.column_stack([times - start, 2 * (np.exp(np.outer(times, turns)) - np.exp(start * turns)) / turns])
        sums = step * (weights @ self._shapes(frequencies)).real
        wrapped = self.tails.wrapped(times, 1 / step) * self.tails.constants
        sums[:, len(self._delays) :] -= wrapped[0] - wrapped
        worst = np.maximum.accumulate(self._bound(sums))
        return worst[np.minimum(np.searchsorted(times, until), len(times) - 1)]

    def _bound(self, sums: np.ndarray) -> np.ndarray:
        own = sums @ self._sizes
        bound = _COVERAGE * self._wide.deviation(sums) + np.abs(sums @ self._wide.sizes - own)
        rivals = np.abs(sums @ self._rivals - own[:, None]).max(axis=1)
        return self.scale * np.clip(np.hypot(bound, rivals), self.is_hopeless, None)

    def _shapes(self, frequencies: np.ndarray) -> np.ndarray:
        return np.hstack([np.exp(-2j * np.pi * np.outer(frequencies, self._delays)), self.tails.spectra(frequencies)])


def _as_rows(means: np.ndarray, has_dc: bool, spectra: np.ndarray) -> np.ndarray:
    """Real equations for the bins' `means` of `spectra` [point, shape], each of which is 1 at DC."""
    binned = means @ spectra
    return np.vstack([binned.real, binned.imag, np.full((int(has_dc), spectra.shape[1]), _DC_WEIGHT)])


def _onsets(frequencies: np.ndarray, values: np.ndarray, times: np.ndarray, delay: float, last: float) -> np.ndarray:
    """Where a tail may begin: the strongest `delay`, and the `times` (s) of the other arrivals up to `last`."""
    spacing = times[1] - times[0]
    fine = np.arange(max(times[0], 0), times[-1], spacing / 2)
    level = envelope(frequencies, values, fine)
    padded = np.pad(level, 1)
    is_peak = (level >= padded[:-2]) & (level >= padded[2:]) & (level > max(5 * np.median(level), 1e-4 * level.max()))
    away = np.maximum(np.abs(fine - fine[level.argmax()]) * np.ptp(frequencies), 2.5)
    is_peak &= (fine <= last) & (level > 2 * level.max() / away**4)  # above the strongest one's side lobes
    others = fine[is_peak][np.argsort(-level[is_peak])]
    return np.append(max(delay, 0), others[np.abs(others - delay) > 3 * spacing][: _MOST_ONSETS - 1])


def _bins(frequencies: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """The lowest points, and the matrix that averages them over bins of `width` (Hz), with noise of equal power.

    A short gap needs few bins. Below the first, where a logarithmic sweep has many points, they narrow with the
    frequency.
    """
    places = frequencies / width
    count = max(
        int(np.searchsorted(places, places[0] + min(_BINS, _FEWEST_BINS + 16 * places[0]))), min(len(places), 8)
    )
    numbers = np.floor(np.where(places < 3, 3 + 3 * np.log(np.maximum(places, 1e-9) / 3), places + 1e-6))[:count]
    _, firsts, sizes = np.unique(numbers, return_index=True, return_counts=True)
    taken = np.minimum(sizes, _POINTS_A_BIN)
    points = np.concatenate(
        [first + np.arange(n) * size // n for first, size, n in zip(firsts, sizes, taken, strict=True)]
    )
    return points, np.repeat(np.diag(1 / np.sqrt(taken)), taken, axis=1)
