"""Between the points of a segmented or logarithmic sweep.

A spline serves where it predicts held-out points. Where the steps grow too long for it, the arrivals that the finer
steps have shown are followed upward, a window of points at a time.
"""

import numpy as np

from postproc.conversion.filling.even import Filled, spline
from postproc.conversion.filling.inference import Posterior
from postproc.conversion.filling.profile import envelope

_FEWEST_IN_LOOK, _VISIBLE = 14, 0.01  # points; of the largest value
_FINEST = 256
_GOOD_ENOUGH, _USELESS = 3e-3, 0.1  # of the largest value
_WINDOW, _MOST_DELAYS, _MOST_WINDOWS = 96, 1500, 40


def lasting_step(frequencies: np.ndarray, values: np.ndarray) -> float:
    """The largest step (Hz), halved until what the finer steps show lies in the first half of its period."""
    steps = np.diff(frequencies)
    largest, latest = float(steps.max()), 0.0
    for finer in 2 ** np.arange(int(np.log2(_FINEST)) + 1):
        is_fine = np.append(np.append(False, steps <= 1.001 * largest / finer), False)
        firsts, stops = np.flatnonzero(np.diff(is_fine.astype(int))).reshape(-1, 2).T
        if not firsts.size:
            break
        run = int((frequencies[stops] - frequencies[firsts]).argmax())
        own = slice(max(firsts[run], stops[run] - 1000), stops[run] + 1)
        width = np.ptp(frequencies[own]) * finer / largest  # in steps
        if width < _FEWEST_IN_LOOK:
            continue
        times = np.arange(-0.1, 0.9, 0.5 / min(width, 500)) * finer / largest
        level = envelope(frequencies[own], values[own], times)
        is_peak = np.append(np.append(False, (level[1:-1] >= level[:-2]) & (level[1:-1] >= level[2:])), False)
        is_clear = level > max(_VISIBLE * np.abs(values).max(), 4 * np.quantile(level, 0.3))
        latest = max(latest, times[is_peak & is_clear & (times > 3 / width * finer / largest)].max(initial=0))
    return largest / 2 ** int(np.clip(np.ceil(np.log2(max(latest * largest / 0.45, 1))), 0, np.log2(2 * _FINEST)))


def first_delay(frequencies: np.ndarray, values: np.ndarray) -> float:
    """The typical group delay (s)."""
    steps, turns = np.diff(frequencies), values[1:] * values[:-1].conj()
    slopes = -np.angle(turns) / (2 * np.pi * steps)
    # The finest steps wrap last, but only steps of some size see a delay above the noise.
    useful = steps <= max(np.median(steps), 0.1 * steps.max())
    weights = (np.abs(turns) * steps)[useful] + 1e-300
    return float(np.quantile(slopes[useful], 0.5, weights=weights, method="inverted_cdf"))


def between_uneven(frequencies: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> Filled:
    """At rising frequencies `wanted` (Hz) within the range of the data."""
    from scipy.ndimage import maximum_filter1d  # slow to load

    steps, turns = np.diff(frequencies), values[1:] * values[:-1].conj()
    typical = first_delay(frequencies, values)
    # The long steps fix the delay best, once the short ones have told how often the phase turns in them.
    left = -np.angle(turns * np.exp(2j * np.pi * steps * typical)) / (2 * np.pi * steps)
    exact = typical + float(np.quantile(left, 0.5, weights=np.abs(turns) * steps + 1e-300, method="inverted_cdf"))
    misses = {delay: _held_out_misses(frequencies, values, delay) for delay in (typical, exact, 0.0)}
    delay = min(misses, key=lambda delay: float(np.sum(misses[delay] ** 2)))
    at = np.clip(np.searchsorted(frequencies, wanted) - 1, 0, len(steps) - 1)
    off_grid = np.minimum(2 * np.abs(np.sin(np.pi * (wanted - frequencies[at]) / steps[at])), 1)
    nearby, scale = maximum_filter1d(misses[delay], 3), float(np.abs(values).max())
    result = spline(frequencies, values, wanted, delay)
    error = np.maximum(nearby[at], nearby[at + 1]) * off_grid
    noise = float(np.quantile(misses[delay], 0.25))
    is_poor = nearby > max(_GOOD_ENOUGH * scale, 8 * min(noise, 2 * _GOOD_ENOUGH * scale))
    if len(frequencies) < 2 * _FEWEST_IN_LOOK or is_poor.sum() < 6 or not is_poor[at][off_grid > 1e-6].any():
        return Filled(result, error, "cubic", delay)
    followed, deviation, own_misses = _followed(frequencies, values / scale, wanted, int(is_poor.argmax()))
    own = scale * maximum_filter1d(own_misses, 7)
    # Leaving points out costs a spline far more than it costs these, so they must win clearly, and be good.
    is_better = (
        (own < np.minimum(maximum_filter1d(misses[delay], 7) / 4, _USELESS * scale))[at]
        & is_poor[at]
        & (off_grid > 1e-6)
    )
    better_error = np.maximum(3 * scale * deviation, np.where(is_better, own[at], 0) * off_grid)
    method = "arrivals" if is_better.any() else "cubic"
    return Filled(
        np.where(is_better, scale * followed, result), np.where(is_better, better_error, error), method, delay
    )


def _held_out_misses(frequencies: np.ndarray, values: np.ndarray, delay: float) -> np.ndarray:
    """For each point, by how much a spline misses it when every third is left out. The ends take their neighbours'."""
    misses, index = np.zeros(len(values)), np.arange(len(values))
    for turn in range(3):
        out = (index % 3 == turn) & (index > 0) & (index < index[-1])
        guess = spline(frequencies[~out], values[~out], frequencies[out], delay)
        misses[out] = np.abs(guess - values[out])
    misses[[0, -1]] = misses[[1, -2]]
    return misses


def _followed(
    frequencies: np.ndarray, values: np.ndarray, wanted: np.ndarray, first_poor: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values and their standard deviations at `wanted`, and by how much each point is missed when it is held out."""
    result, deviation = np.zeros(len(wanted), complex), np.full(len(wanted), np.inf)
    misses, period = np.full(len(values), np.inf), 1 / lasting_step(frequencies, values)
    known, shares, hop = np.array([-0.1, 0.9]) * period, np.ones(2), _WINDOW // 3
    last = max(len(values) - _WINDOW, 0)
    firsts = [*range(min(max(first_poor - _WINDOW, 0), last), last, hop), last][:_MOST_WINDOWS]
    for first in firsts:
        own = slice(first, first + _WINDOW)
        points = frequencies[own]
        spacing = np.clip(0.4 / np.ptp(points), period / (20 * _MOST_DELAYS), period / 10)
        delays = np.arange(-0.1 * period, 0.9 * period, spacing)
        variances = np.interp(delays, known, shares)
        likeliest = np.sort(np.argsort(-variances, kind="stable")[:_MOST_DELAYS])
        variances = (variances / variances.sum() + 1e-4 / len(delays))[likeliest] * np.mean(np.abs(values[own]) ** 2)
        shapes = np.exp(-2j * np.pi * np.outer(points, delays[likeliest]))
        posterior = Posterior(shapes, values[own], variances + 1e-30, 1e-5).learnt(2.0, 12)
        low, high = (0 if first == firsts[0] else hop), (len(points) if first == last else 2 * hop + 1)
        inside = np.flatnonzero((wanted >= points[low]) & (wanted <= points[high - 1] * (1 + 1e-9)))
        for part in np.array_split(inside, len(inside) // 1000 + 1):
            terms = np.exp(-2j * np.pi * np.outer(wanted[part], delays[likeliest]))
            result[part], deviation[part] = terms @ posterior.sizes, posterior.deviation(terms)
        misses[first + low : first + high] = posterior.held_out_errors()[low:high]
        known, shares = delays, np.zeros(len(delays))
        shares[likeliest] = posterior.variances
        shares = np.convolve(np.pad(shares, 2), [0.1, 0.5, 1, 0.5, 0.1], "valid")
    return result, deviation, misses
