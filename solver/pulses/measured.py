"""Fitting a WP or PE pulse to a generator's measured waveform."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geometries import ModelError
from solver.pulses.power import PowerPulse

_MOST_SAMPLES = 4000


class PulseFit(NamedTuple):
    """The samples are offset + amplitude pulse(t - onset), in V and s, to a relative L2 `error`."""

    pulse: PowerPulse
    amplitude: float
    onset: float
    offset: float
    error: float


def fit_pulse(shape: type[PowerPulse], times: ArrayLike, values: ArrayLike, derivative: int = 0) -> PulseFit:
    """The rise time, order, onset and amplitude of `shape` (WindowedPower or PowerExponential) that fit best."""
    from scipy.optimize import least_squares  # slow to load

    t, y = np.asarray(times, float), np.asarray(values, float)
    if (
        t.ndim != 1
        or t.shape != y.shape
        or len(t) < 12
        or not np.isfinite([t, y]).all()
        or not np.ptp(y)
        or (np.diff(t) <= 0).any()
    ):
        raise ModelError("fitting a pulse needs at least 12 finite samples at rising times, not all alike")
    size = np.abs(y - np.median(y))
    strong = t[size > 0.5 * size.max()]
    middle, width = (strong[0] + strong[-1]) / 2, max(np.ptp(strong), t[1] - t[0])
    near = np.flatnonzero(np.abs(t - middle) < 12 * width)
    near = near[:: -(-len(near) // _MOST_SAMPLES)]

    def solve(x: np.ndarray, at: np.ndarray | slice) -> tuple[PulseFit, np.ndarray]:
        """x is the bump's peak time and the rise time, in widths, and the order's logarithm."""
        pulse, onset = shape(x[1] * width, float(np.exp(x[2])), derivative), middle + (x[0] - x[1]) * width
        terms = np.column_stack([pulse(t[at] - onset), np.ones_like(t[at])])
        amplitude, offset = np.linalg.lstsq(terms, y[at])[0]
        miss = (terms @ [amplitude, offset] - y[at]) / np.linalg.norm(y[at] - offset)
        return PulseFit(pulse, float(amplitude), float(onset), float(offset), float(np.linalg.norm(miss))), miss

    lowest = np.log(max(2, derivative + 1)) + 1e-9
    limits = ([-5, 0.05, lowest], [5, 30, np.log(60)])
    trials = [
        least_squares(lambda x: solve(x, near)[1], [0, rise, lowest + more], bounds=limits)
        for rise, more in ((0.7, 0.3), (1.5, 1.2))
    ]
    return solve(min(trials, key=lambda trial: trial.cost).x, slice(None))[0]
