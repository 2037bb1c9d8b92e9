"""How well a record fixes the poles that were found in it."""

import numpy as np

from postproc.poles.pencil import principal_channels
from postproc.poles.traces.fit import Fit
from postproc.poles.traces.noise import ROUNDING, Floor, Noise
from postproc.poles.traces.result import COVERAGE_FACTOR, TracePoles
from postproc.poles.traces.rows import Rows
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

_MOST_POLES, _LONGEST, _CHANNELS = 200, 4000, 8


def as_fitted_to(poles: Poles, signal: Signal) -> TracePoles:
    """With their misfit and uncertainty in `signal`, which holds nothing of the errors of the simulation itself.

    The uncertainty counts what the poles miss as noise, and adds how far least squares would move them.
    """
    late, kept = signal.after(poles.start), poles.kept
    size = missed = 0.0
    for first, block in late.blocks():
        fitted = kept.waveform(late.start + late.step * np.arange(first, first + len(block)))
        size, missed = size + np.sum(block.astype(float) ** 2), missed + np.sum((fitted - block) ** 2)
    uncertainty = np.full(len(poles), complex(np.nan, np.nan))
    used = np.flatnonzero(poles.decay > 0)
    if 0 < len(used) <= _MOST_POLES and size:
        samples = principal_channels(late.part(0, min(len(late), _LONGEST)), ROUNDING)[:, :_CHANNELS]
        exponents = poles.s[used] * late.step
        fit = Fit(Rows(samples, np.ones(len(samples), bool), exponents), exponents, 0)
        noise = Noise(fit, Floor((ROUNDING * float(np.abs(samples).max())) ** 2, 0.0))
        moved = fit.refined(2).exponents - exponents
        spread = COVERAGE_FACTOR * fit.deviations(noise.near(exponents))
        uncertainty[used] = (spread + np.abs(moved.real) + 1j * np.abs(moved.imag)) / late.step
    return TracePoles(
        **vars(poles),
        uncertainty=uncertainty,
        baseline=np.zeros((3, poles.amplitudes.shape[1])),
        stop=late.end,
        misfit=float(np.sqrt(missed / size)) if size else 0.0,
    )
