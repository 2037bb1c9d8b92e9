"""Samples at uneven times, as circuit simulators write them, on an even grid."""

from typing import NamedTuple

import numpy as np

MOST_VALUES = 20_000_000
_FINEST = 64  # times as many samples as were given
DOUBTFUL = 0.01  # of the range of values


class EvenSamples(NamedTuple):
    """`values` [time, channel] every `step` (s), and the estimated `error` as a share of their range."""

    values: np.ndarray
    step: float
    error: float


def onto_even_grid(curves: list[tuple[np.ndarray, np.ndarray]], start: float, stop: float) -> EvenSamples:
    """From each curve's rising times (s) and its values. The median step is halved until the grid loses nothing."""
    channels, given = sum(values.shape[1] for _, values in curves), max(len(times) for times, _ in curves)
    most = max(min(_FINEST * given, MOST_VALUES // channels), given)
    count = min(round((stop - start) / min(float(np.median(np.diff(times))) for times, _ in curves)), most)
    while True:
        grid = np.linspace(start, stop, max(count, 1) + 1)
        even = [interpolate(times, values, grid) for times, values in curves]
        lost = max(_miss(grid, part, *curve) for part, curve in zip(even, curves, strict=True))
        if lost < DOUBTFUL / 3 or 2 * count > most:
            break
        count *= 2
    # From every second point a cubic errs 16 times as much.
    coarse = max(_miss(times[::2], values[::2], times[1::2], values[1::2], 0.9) / 8 for times, values in curves)
    return EvenSamples(np.hstack(even), float(grid[1] - grid[0]), max(lost, coarse))


def interpolate(times: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """By a cubic spline, but for where that swings out, as it does from a sharp corner into a long step.

    There the parabola through the smoother side takes over, as in the ENO schemes of Harten et al. (1987).
    """
    from scipy.interpolate import CubicSpline  # slow to load

    smooth = CubicSpline(times, values)(wanted)
    if len(times) < 4:
        return smooth
    steps = np.diff(times)[:, None]
    slopes = np.diff(values, axis=0) / steps
    bends = np.diff(slopes, axis=0) / (steps[1:] + steps[:-1])
    twists = np.pad(np.abs(np.diff(bends, axis=0)), ((2, 2), (0, 0)), constant_values=np.inf)
    bends = np.pad(bends, ((1, 1), (0, 0)), "edge")
    bend = np.where(np.abs(bends[:-1]) < np.abs(bends[1:]), bends[:-1], bends[1:])
    reach = (np.abs(bend) + np.minimum(np.minimum(twists[:-2], twists[1:-1]), twists[2:])) * steps**2
    at = np.clip(np.searchsorted(times, wanted) - 1, 0, len(times) - 2)
    since = (wanted - times[at])[:, None]
    straight = values[at] + slopes[at] * since
    result = np.where(np.abs(smooth - straight) <= reach[at], smooth, straight + bend[at] * since * (since - steps[at]))
    return np.where(np.abs(result - straight) <= np.ptp(values, axis=0), result, straight)


def _miss(times: np.ndarray, values: np.ndarray, at: np.ndarray, expected: np.ndarray, share: float = 1.0) -> float:
    """What the `share` of the `expected` values are predicted within, over their range."""
    inside = (at >= times[0]) & (at <= times[-1])
    if len(times) < 2 or not inside.any():
        return 0.0
    miss = np.abs(interpolate(times, values, at[inside]) - expected[inside])
    return float((np.quantile(miss, share, axis=0) / (np.ptp(np.vstack([values, expected]), axis=0) + 1e-300)).max())
