"""Between even points: through the impulse response, or by a spline, whichever predicts held-out points best."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from postproc.conversion.filling import profile

_EXTENSION, _LEARNT_FROM = 48, 96  # points
_ORDERS = (12, 5)  # of the predictor that extends the data, and of the second opinion
_FEWEST, _NEGLIGIBLE = 7, 1e-7  # points, and of the largest value
_HELD_OUT = 600  # points at most, from each of three places


class Filled(NamedTuple):
    """`values`, how far each may be off, the `method` that gave them, and the `delay` (s) that it took out."""

    values: np.ndarray
    error: np.ndarray
    method: str
    delay: float


def between_even(first: float, step: float, values: np.ndarray, wanted: np.ndarray, cut: float | None = None) -> Filled:
    """From `values` at first + k step (Hz) to even frequencies `wanted` in their range.

    The share `cut` of the period is negative time; by default the period is cut where the response is quiet.
    """
    from scipy.ndimage import maximum_filter1d  # slow to load

    places = (wanted - first) / step
    if np.abs(places - np.round(places)).max(initial=0) < 1e-7:
        return Filled(values[np.round(places).astype(int)], np.zeros(len(places)), "copy", 0.0)
    power = profile.power_in_time(values)
    cut = profile.quiet_cut(power) if cut is None else cut
    mirrored = min(len(values) - 1, _EXTENSION) if first == 0 else 0
    values, places = np.append(values[mirrored:0:-1].conj(), values), places + mirrored
    index, noise = np.arange(len(values)), profile.noise_level(power, len(values) - mirrored)
    bends = _bends(values, delay := profile.strongest(power, cut))
    spline_wins = True
    if bends.max() / 8 > _NEGLIGIBLE * np.abs(values).max():
        delay, spline_wins = _held_out(values, power, cut)
        bends = _bends(values, delay)
    smooth = spline(index, values, places, delay)
    noise = min(noise, float(np.median(bends[:: len(bends) // 4096 + 1])) / 7)
    of_smooth = np.interp(places, index[: len(bends)] + 2, maximum_filter1d(bends, 5) / 8)
    off_grid = np.minimum(2 * np.abs(np.sin(np.pi * places)), 1)
    common = 3 * noise + 2 * profile.early_size(power, len(values) - mirrored, cut)
    if len(values) < _FEWEST or (spline_wins and of_smooth.max() < _NEGLIGIBLE * np.abs(values).max()):
        return Filled(smooth, (of_smooth + common) * off_grid, "cubic", delay / step)
    sharp = through_impulse(values, places, cut, _ORDERS[0])
    apart = np.abs(sharp - through_impulse(values, places, cut + (0.03 if cut < 0.25 else -0.03), _ORDERS[1]))
    # With half the points both fail on a response that fills half the period. With all of them only the spline does.
    differences = np.abs(sharp - smooth)
    is_wide = np.mean(differences**2) > max(9 * np.mean(apart**2), noise**2)
    if spline_wins and not is_wide:
        return Filled(smooth, (of_smooth + common) * off_grid, "cubic", delay / step)
    reach = max(3, min(int(2 / abs(places[1] - places[0])) if len(places) > 1 else 1, len(places)))
    # Where the spline is rough by far more than elsewhere, the data have a kink or a glitch that neither can follow.
    is_kink = of_smooth > 3 * np.median(of_smooth[:: len(places) // 4096 + 1])
    error = 2 * maximum_filter1d(apart, reach) + common + np.where(is_kink | (not is_wide), of_smooth, 0)
    return Filled(sharp, error * off_grid, "chirp-z", (0.5 - cut) / step)


def _bends(values: np.ndarray, delay: float) -> np.ndarray:
    """Fourth differences with the `delay` (periods) taken out, of which a spline's error is an eighth at most."""
    return np.abs(np.diff(values * np.exp(2j * np.pi * np.arange(len(values)) * delay), min(4, len(values) - 1)))


def through_impulse(values: np.ndarray, places: np.ndarray, cut: float, order: int) -> np.ndarray:
    """At even `places`, counted in steps, by the chirp-z transform of the impulse response.

    The transform takes the data as periodic, so they are first continued at both ends and faded out there.
    """
    from scipy.fft import ifft, next_fast_len  # slow to load

    fade = np.cos(np.pi / 2 * np.sin(np.pi / 2 * np.arange(_EXTENSION) / _EXTENSION) ** 2) ** 2
    after, before = (_predicted(side[-_LEARNT_FROM:], order) * fade for side in (values, values[::-1]))
    length = next_fast_len(len(values) + 2 * _EXTENSION)
    padded = np.concatenate([values, after, np.zeros(length - len(values) - 2 * _EXTENSION), before[::-1]])
    return chirp_z(ifft(padded), round(cut * length), 1.0, places)


def chirp_z(impulse: np.ndarray, before: int, old_step: float, wanted: np.ndarray) -> np.ndarray:
    """The sum of h_k exp(-j 2 pi f t_k) at even frequencies, where the last `before` samples lie before t = 0."""
    rate = len(impulse) * old_step
    if len(wanted) < 2:
        terms = np.exp(-2j * np.pi * np.outer(wanted, np.arange(len(impulse)) - before) / rate)
        return terms @ np.roll(impulse, before)
    transform = _zoom(len(impulse), float(wanted[0]), float(wanted[-1]), len(wanted), rate)
    return transform(np.roll(impulse, before)) * np.exp(2j * np.pi * wanted * before / rate)


@lru_cache(maxsize=1)
def _zoom(length: int, first: float, last: float, count: int, rate: float) -> Callable[[np.ndarray], np.ndarray]:
    """All the parameters of a network share one."""
    from scipy.signal import ZoomFFT  # slow to load

    return ZoomFFT(length, [first, last], count, fs=rate, endpoint=True)


def spline(frequencies: np.ndarray, values: np.ndarray, wanted: np.ndarray, delay: float) -> np.ndarray:
    """Cubic, with the `delay` taken out."""
    from scipy.interpolate import CubicSpline  # slow to load

    level = CubicSpline(frequencies, values * np.exp(2j * np.pi * frequencies * delay))(wanted)
    return level * np.exp(-2j * np.pi * wanted * delay)


def continued(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` predicted values before the first, and after the last."""
    after, before = (
        _predicted(side[-max(_LEARNT_FROM, count) :], _ORDERS[0], count) for side in (values, values[::-1])
    )
    return before[::-1], after


def _predicted(values: np.ndarray, order: int, count: int = _EXTENSION) -> np.ndarray:
    """What follows, by linear prediction that is fitted both forward and backward, and is not let grow."""
    from scipy.signal import lfilter  # slow to load

    order = max(min(order, len(values) // 3), 1)
    rows = np.lib.stride_tricks.sliding_window_view(values, order + 1)
    rows = np.vstack([rows, rows[:, ::-1].conj()])
    polynomial = np.append(1, -np.linalg.lstsq(rows[:, -2::-1], rows[:, -1], rcond=1e-9)[0])
    state = -np.array([polynomial[at + 1 :] @ values[: at - order - 1 : -1] for at in range(order)])
    result = lfilter([1.0], polynomial, np.zeros(count, complex), zi=state)[0]
    limit = 3 * np.abs(values).max() + 1e-300
    return result / np.maximum.accumulate(np.maximum(np.abs(result) / limit, 1))


def _held_out(values: np.ndarray, power: np.ndarray, cut: float) -> tuple[float, bool]:
    """The delay, in periods, with which a spline predicts every second point best, and whether that beats chirp-z."""
    times, peak = profile.times_of(power, cut), profile.strongest(power, cut)
    middle = float(times @ power / (power.sum() or 1))
    if len(values) < _FEWEST:
        return peak, True
    firsts = [0] if len(values) < 3 * _HELD_OUT else [0, len(values) // 2, len(values) - _HELD_OUT - 1]
    parts = [values[at : at + (len(values) if len(firsts) == 1 else _HELD_OUT + 1)] for at in firsts]
    parts = [part[skip:][: (len(part) - skip - 1) // 2 * 2 + 1] for part in parts for skip in {0, 1 - len(part) % 2}]
    delays, misses = np.array([peak, middle, 0.0]), np.zeros(4)
    for part in parts:
        index = np.arange(len(part))
        level = part[:, None] * np.exp(2j * np.pi * np.outer(index, delays))
        misses[:3] += np.sum(np.abs(_midway(level[::2]) - level[1::2]) ** 2, axis=0)
        guess = through_impulse(level[::2, 1], index[1::2] / 2, 0.5, _ORDERS[0])
        misses[3] += np.sum(np.abs(guess - level[1::2, 1]) ** 2)
    best = int(misses[:3].argmin())
    return float(delays[best]), bool(misses[best] < misses[3])


def _midway(values: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline  # slow to load

    return CubicSpline(np.arange(len(values)), values)(np.arange(len(values) - 1) + 0.5)
