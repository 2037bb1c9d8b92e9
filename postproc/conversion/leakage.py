"""Temporal leakage: a path whose delay is not a whole number of samples spreads over all of them, before it too.

After Djordjevic et al. (2012), whose section 4 proposes the choice of a length that makes the delay whole.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from postproc.conversion.response import FrequencyResponse
from postproc.errors import DataError

_MOST_PATHS, _WEAKEST, _CLOSEST = 8, 0.03, 3.0  # paths; of the strongest; samples
_MOST_FIT_POINTS = 4000
CURED = 0.01  # the largest stray sample, of the strongest path, that counts as none


class Arrival(NamedTuple):
    """An arrival of `amplitude` after `delay` (s), which is `fraction` (-0.5..0.5) of a sample beyond a whole number.

    `leakage` is the largest sample that it spills, other than its nearest one, over its amplitude.
    """

    delay: float
    amplitude: float
    fraction: float
    leakage: float


class WholeDelay(NamedTuple):
    """A number of samples, the top frequency (Hz) that goes with it, and the largest stray sample that is left."""

    length: int
    top_frequency: float
    stray: float

    @property
    def is_cure(self) -> bool:
        """False when no length makes all the delays whole, as when they are incommensurate."""
        return self.stray < CURED


def leakage_kernel(samples: ArrayLike, delay: float, length: int) -> np.ndarray:
    """The inverse real DFT of a pure `delay` (in samples), at the sample numbers `samples`.

    With d = n - delay it is sin(pi d) / (N tan(pi d / N)) for an even length N, and sin(pi d) / (N sin(pi d / N)) for
    an odd one.

    The first is equation 11 of Djordjevic et al. (2012).
    """
    apart = (np.asarray(samples, float) - delay + length / 2) % length - length / 2
    return np.sinc(apart) / np.sinc(apart / length) * (1 if length % 2 else np.cos(np.pi * apart / length))


def find_paths(response: FrequencyResponse, length: int | None = None) -> list[Arrival]:
    """The distinct arrivals, strongest first, as seen in an impulse response of `length` samples (by default 2N)."""
    data = response.from_dc()
    length = length or 2 * (len(data.values) - 1)
    delays, amplitudes, _ = fit_paths(data)
    paths = []
    for delay, amplitude in zip(delays, amplitudes, strict=True):
        place = delay * length * data.step
        stray = np.abs(leakage_kernel(round(place) + np.array([-1, 1]), place, length)).max()
        paths.append(Arrival(float(delay), float(amplitude), float(place - round(place)), float(stray)))
    return paths


def fit_paths(data: FrequencyResponse) -> tuple[np.ndarray, np.ndarray, float]:
    """Delays (s) and amplitudes of sharp arrivals in data from DC, and the share of the band's top third left over."""
    from scipy.optimize import least_squares  # slow to load

    sample, fine = 1 / (2 * data.top), 8 * (len(data.values) - 1)
    some = np.sort(np.random.default_rng(0).permutation(len(data.values))[:_MOST_FIT_POINTS])
    angle = np.pi * data.frequencies / data.top

    def solve(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        terms = np.exp(-1j * np.outer(angle[some], places))
        terms, wanted = np.vstack([terms.real, terms.imag]), np.append(data.values[some].real, data.values[some].imag)
        amplitudes = np.linalg.lstsq(terms, wanted)[0]
        return amplitudes, terms @ amplitudes - wanted

    places, amplitudes, rest, strongest = np.zeros(0), np.zeros(0), data.values, 0.0
    for _ in range(_MOST_PATHS):
        height = np.abs(np.fft.irfft(rest, fine))
        peak, strongest = int(height.argmax()), max(strongest, height.max())
        place = (peak / 4 + fine / 40) % (fine / 4) - fine / 40
        if height[peak] <= _WEAKEST * strongest or (np.abs(places - place) < _CLOSEST).any():
            break
        start = np.append(places, place)
        places = (
            start
            + least_squares(lambda shift, start=start: solve(start + shift)[1], 0 * start, bounds=(-1, 1), gtol=1e-12).x
        )
        amplitudes = solve(places)[0]
        rest = data.values - np.exp(-1j * np.outer(angle, places)) @ amplitudes
    top = slice(2 * len(rest) // 3, None)
    order = np.argsort(-np.abs(amplitudes))
    return (
        places[order] * sample,
        amplitudes[order],
        float(np.linalg.norm(rest[top]) / (np.linalg.norm(data.values[top]) or 1)),
    )


def stray_level(paths: Sequence[Arrival], step: float, length: int) -> float:
    """The largest sample that is no path's nearest, over the strongest path, with a frequency `step` (Hz)."""
    places = np.array([path.delay for path in paths]) * length * step
    nearest = np.round(places)
    others = np.setdiff1d(nearest[:, None] + np.arange(-3, 4), nearest)
    total = sum(
        path.amplitude * leakage_kernel(others, place, length) for path, place in zip(paths, places, strict=True)
    )
    return float(np.abs(total).max() / max(abs(path.amplitude) for path in paths))


def whole_delay_length(response: FrequencyResponse, lengths: Iterable[int] | None = None) -> WholeDelay:
    """The `length` for `impulse_response` that brings the paths' delays nearest to whole samples.

    By default it looks among the lengths that keep at least 80 % of the band, and takes the longest that cures.
    """
    data = response.from_dc()
    paths, most = find_paths(data), 2 * len(data.values) - 1
    if not paths:
        raise DataError("the response is zero, so it has no delay")
    choices = np.array(list(lengths) if lengths is not None else range(most, max(int(0.8 * most), most - 2000), -1))
    strays = np.array([stray_level(paths, data.step, length) for length in choices])
    best = int(np.argmax(strays < CURED / 10) if lengths is None and strays.min() < CURED / 10 else strays.argmin())
    return WholeDelay(int(choices[best]), float(choices[best] * data.step / 2), float(strays[best]))


def remove_fractional_delay(response: FrequencyResponse, length: int | None = None) -> tuple[FrequencyResponse, float]:
    """The response advanced so that its strongest path falls on a sample, and the delay (s) that was removed."""
    data = response.from_dc()
    length = length or 2 * (len(data.values) - 1)
    paths = find_paths(data, length)
    removed = paths[0].fraction / (length * data.step) if paths else 0.0
    return replace(data, values=data.values * np.exp(2j * np.pi * data.frequencies * removed)), removed
