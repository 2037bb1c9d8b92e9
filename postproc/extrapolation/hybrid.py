"""Fitting one expansion to early samples and to one band of the spectrum together.

The system is equation 22 of Lee et al. (2012). Its weights and the rules for scale and order are our own, and the
regularisation is chosen by the quasi-optimality of Tikhonov and Glasko (1965).
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from postproc.conversion.response import FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from postproc.extrapolation.bases import BASES, Basis
from postproc.poles.pencil import FEWEST_SAMPLES
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix

METHODS = ("tikhonov", "tsvd", "tls")
MOST_FUNCTIONS = 3000
_LEVELS = 10.0 ** (-1 - np.arange(37) / 4)  # of the largest singular value
_SCALE_MISMATCH, _UNCOVERED = 30.0, 0.25


@dataclass(frozen=True)
class Extrapolation:
    """x(t) from `start` (s) for `duration` (s), and X(f) up to `top` (Hz).

    `residual` is the relative misfit on the given data. A small one does not show that the rest is right, nor does
    agreement between bases: no error bound is known.
    """

    basis: Basis
    coefficients: np.ndarray
    start: float
    duration: float
    top: float
    regularisation: float
    residual: float

    def waveform(self, times: ArrayLike) -> np.ndarray:
        """x at `times` (s)."""
        return self.basis.in_time(np.atleast_1d(np.asarray(times, float)) - self.start) @ self.coefficients

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        """X at `frequencies` (Hz)."""
        wanted = np.atleast_1d(np.asarray(frequencies, float))
        return self.basis.in_frequency(wanted) @ self.coefficients * np.exp(-2j * np.pi * wanted * self.start)


def extrapolate(
    early: Signal,
    band: FrequencyResponse,
    duration: float | None = None,
    top: float | None = None,
    basis: str = "bessel",
    *,
    scale: float | None = None,
    order: int | None = None,
    regularisation: float | None = None,
    method: str = "tikhonov",
) -> Extrapolation:
    """The response whose first samples are `early` and whose transform in one band is `band`, in the same units.

    It is zero before the first sample, and should have died away after `duration` (s; by default four times the early
    part) and above `top` (Hz; by default where the early part's spectrum has). The basis's `scale` (s) and `order`
    follow from those two. `regularisation` is the singular value, over the largest, below which "tikhonov" damps and
    "tsvd" and "tls" cut; by default it is where the coefficients change least.
    """
    if basis not in BASES or method not in METHODS:
        raise DataError(f"the basis must be one of {', '.join(BASES)}, and the method one of {', '.join(METHODS)}")
    if early.values.size != len(early) or len(early) < FEWEST_SAMPLES or not early.values.any():
        raise DataError(f"the early time must be one channel of at least {FEWEST_SAMPLES} samples, not all zero")
    early.require_real("the early time")
    early = Signal(early.values.ravel(), early.step, early.start)
    _check_scales(early, band)
    duration, top = (
        4 * len(early) * early.step if duration is None else duration,
        _top(early, band) if top is None else top,
    )
    if (
        not all(value is None or 0 < value < np.inf for value in (duration, top, scale, order, regularisation))
        or duration <= (len(early) - 1) * early.step
    ):
        raise DataError(
            "duration, top, scale, order and regularisation must be above zero, and the duration longer than "
            "the early time"
        )
    functions = BASES[basis].spanning(duration, top)
    functions = replace(functions, scale=scale or functions.scale, order=order or functions.order)
    if functions.order > MOST_FUNCTIONS:
        raise DataError(
            f"{with_prefix(duration, 's')} up to {hertz(top)} needs {functions.order:,} functions, and the "
            f"limit is {MOST_FUNCTIONS:,}"
        )
    _warn_of_coverage(early, band, duration)

    # These weights make each block of rows a share of the same energy.
    weights = np.sqrt(2 * np.gradient(band.frequencies)) * np.exp(2j * np.pi * band.frequencies * early.start)
    in_band, given = functions.in_frequency(band.frequencies) * np.abs(weights)[:, None], band.values * weights
    matrix = np.vstack([functions.in_time(early.times - early.start) * np.sqrt(early.step), in_band.real, in_band.imag])
    data = np.concatenate([early.values * np.sqrt(early.step), given.real, given.imag])
    coefficients, level = _solve(matrix, data, method, regularisation)
    residual = float(np.linalg.norm(matrix @ coefficients - data) / np.linalg.norm(data))
    if residual > 0.05:
        warnings.warn(
            f"The fit misses the given data by {residual:.0%}: they disagree, or the duration or top "
            "frequency is too low.",
            AccuracyWarning,
            stacklevel=2,
        )
    return Extrapolation(functions, coefficients, early.start, duration, top, level, residual)


def _solve(matrix: np.ndarray, data: np.ndarray, method: str, level: float | None) -> tuple[np.ndarray, float]:
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    levels = np.array([level]) if level else _LEVELS[: max(4, int((singular[-1] / singular[0] <= _LEVELS).sum()) + 1)]
    cuts = levels[:, None] * singular[0]
    if method == "tikhonov":
        trials = singular * (left.T @ data) / (singular**2 + cuts**2) @ right
    elif method == "tsvd":
        trials = np.where(singular > cuts, (left.T @ data) / np.maximum(singular, cuts), 0) @ right
    else:
        size = singular[0] / np.linalg.norm(data)
        joint = np.linalg.svd(np.column_stack([matrix, data * size]))[2]
        rests = (joint[int((singular > cut).sum()) :] for cut in cuts[:, 0])
        trials = np.array(
            [-rest[:, :-1].T @ rest[:, -1] / max(rest[:, -1] @ rest[:, -1], 1e-300) / size for rest in rests]
        )
    if level:
        return trials[0], level
    # Quasi-optimality. A cut that drops nothing more changes nothing, which proves nothing.
    changes = np.linalg.norm(np.diff(trials, axis=0), axis=1)
    drops_more = (np.diff((singular > cuts).sum(axis=1)) > 0) | (method == "tikhonov")
    best = int(np.where(drops_more, changes, np.inf).argmin())
    return trials[best], float(levels[best])


def _early_spectrum(signal: Signal, taper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.fft.rfftfreq(8 * len(signal), signal.step), np.abs(
        np.fft.rfft(signal.values * taper, 8 * len(signal))
    ) ** 2


def _top(early: Signal, band: FrequencyResponse) -> float:
    frequencies, power = _early_spectrum(early, np.blackman(2 * len(early))[len(early) :])
    return float(max(frequencies[power > 1e-7 * power.max()][-1], band.top))


def _check_scales(early: Signal, band: FrequencyResponse) -> None:
    length = len(early) * early.step
    if band.top > 0.5 / early.step * (1 + 1e-9) or band.top * length < 0.02:
        raise DataError(
            f"the time and frequency data are in inconsistent scales: {with_prefix(length, 's')} in steps of "
            f"{with_prefix(early.step, 's')} do not go with frequencies up to {hertz(band.top)}"
        )
    ratio = np.linalg.norm(band.values) / max(float(np.linalg.norm(early.spectrum(band.frequencies))), 1e-300)
    # A cut-off record has too much energy far from its main band, never too little; so only a gross excess counts.
    if not 1 / _SCALE_MISMATCH**2 < ratio < _SCALE_MISMATCH:
        raise DataError(
            f"the time and frequency data are in inconsistent scales: the spectrum is {ratio:.3g} times the "
            "early samples' transform"
        )


def _warn_of_coverage(early: Signal, band: FrequencyResponse, duration: float) -> None:
    tail = early.after(early.start + 0.6 * len(early) * early.step)
    frequencies, power = _early_spectrum(tail, np.hanning(len(tail) + 2)[1:-1])
    blur = 0.5 / (len(tail) * tail.step)
    outside = power[(frequencies < band.frequencies[0] - blur) | (frequencies > band.top + blur)].sum() / max(
        power.sum(), 1e-300
    )
    if outside > _UNCOVERED and np.abs(tail.values).max() > 1e-3 * np.abs(early.values).max():
        message = (
            f"The given band does not cover what is still ringing: {outside:.0%} of the last samples' energy "
            "lies outside "
            f"it, most near {hertz(float(f'{frequencies[power.argmax()]:.2g}'))}. The extrapolation may be far off."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    if band.step * duration > 1.5:
        message = f"Steps of {hertz(band.step)} pin down only about {with_prefix(1 / band.step, 's')} of the response."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
