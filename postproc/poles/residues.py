"""The residues of the impulse responses of a record's currents, for given poles.

Dividing late-time amplitudes by the pulse's transform at each pole is hopelessly ill-conditioned. Instead each pole is
driven with the recorded pulse, and the residues are fitted to the whole record. A comb of heavily damped helper poles
takes up the early time, before the wave has crossed the antenna, which natural resonances cannot describe. Poles that
are 2 pi / T apart can form any waveform of length T; their damping keeps it from repeating.

The model is that of the singularity expansion (Baum 1971). This way of fitting it is our own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from postproc.errors import DataError
from postproc.poles.from_record import LONGEST_FIT
from postproc.poles.least_squares import solve_real_parts
from postproc.poles.pencil import fit_amplitudes
from postproc.poles.responses import responder, transfer_of
from postproc.records.record import Record, Run, free_from
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.lazy import LazySignal, Rows, with_tail
from postproc.signals.signal import Signal

_HELPER_DECAY = 9.0  # nepers within their span
_MOST_HELPERS = 1000
_HELPER_TOP = 1.25  # passbands; higher ones would fit better, but by undoing the record's filter
_SOURCE_SAMPLES = 24  # in a period of the passband, or straight lines between them would add tones that alias
_RIDGE = 1e-7
_GOOD_ENOUGH = 2e-3
_SWEEP_POINTS = 48


class ImpulseFit(NamedTuple):
    """I(t) / V = sum of Re(residues exp(s t)), with residues [run, pole, channel] in A / (V s), and its L2 misfit.

    `band_error` is the largest relative error of the currents' spectrum in the band, which is at `worst` (Hz).
    """

    s: np.ndarray
    residues: np.ndarray
    misfit: float
    band_error: float
    worst: float

    @property
    def error(self) -> float:
        """The larger of the two."""
        return max(self.misfit, self.band_error)


def fit_impulse_responses(record: Record, natural: np.ndarray) -> ImpulseFit:
    """Residues for the `natural` poles (1/s), which come first in the result, and for the helpers.

    The helpers span the time until the ringing is free, or longer where the natural poles leave some of it out.
    """
    if not record.port_runs:
        raise DataError("an effective height needs a port")
    resonances = natural.imag / (2 * np.pi)
    resonances = resonances[(resonances >= record.band[0]) & (resonances <= record.band[1])]
    reported = record.frequencies[:: -(-len(record.frequencies) // _SWEEP_POINTS)]
    frequencies = np.concatenate([reported, np.linspace(*record.band, _SWEEP_POINTS), resonances])
    runs = [replace(run, currents=_completed(record, run, natural)) for run in record.port_runs]
    spectra = [(run, run.currents.spectrum(frequencies)) for run in runs]
    top = _HELPER_TOP * record.passband
    longest = min(_MOST_HELPERS / top, max(run.currents.end for run in record.port_runs))
    span, best = min(max(1.2 * free_from(record), 6 / record.passband), _MOST_HELPERS / top), None
    while True:
        helpers = (-_HELPER_DECAY + 2j * np.pi * np.arange(0.5, top * span)) / span
        fit = _fit(record, np.concatenate([natural, helpers]), frequencies, spectra)
        if best and fit.error > 0.7 * best.error:  # more helpers are not what it lacks
            return min(best, fit, key=lambda either: either.error)
        if fit.error <= _GOOD_ENOUGH or span >= longest:
            return fit
        span, best = min(2 * span, longest), fit


def _completed(record: Record, run: Run, natural: np.ndarray) -> Signal:
    """The currents with a tail, without which the model would be free to do anything after the record's end."""
    currents = run.currents
    if currents.tail is not None:
        return currents
    late = currents.after(max(free_from(record), currents.end - LONGEST_FIT * currents.step))
    s = natural[:0] if run.stop_reason == "rung down" else natural
    tail = Poles(s, fit_amplitudes(s * late.step, late), late.start, np.full(len(s), ""))
    return LazySignal(Rows(currents.shape, currents.rows), currents.step, currents.start, tail)


def _fit(record: Record, s: np.ndarray, frequencies: np.ndarray, spectra: list[tuple[Run, np.ndarray]]) -> ImpulseFit:
    fits = [_fit_run(record, run, s, frequencies, known) for run, known in spectra]
    residues, missed, total, errors = zip(*fits, strict=True)
    error = np.max(errors, axis=0)
    misfit = float(np.sqrt(sum(missed) / max(sum(total), 1e-300)))
    return ImpulseFit(s, np.array(residues), misfit, float(error.max()), float(frequencies[error.argmax()]))


def _fit_run(
    record: Record, run: Run, s: np.ndarray, frequencies: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, float, float, np.ndarray]:
    """The residues, the squares of their miss and of the currents, and their relative error at each frequency."""
    step, lead = run.source.step, len(record.filter_taps) // 2
    pulse = run.source.rows(0, int(1.5 * record.pulse_duration / step) + 2)
    filtered = Signal(np.convolve(pulse, record.filter_taps), step, -lead * step)
    finer = int(np.ceil(_SOURCE_SAMPLES * record.passband * step))
    respond, currents = responder(s, _oversampled(filtered, finer)), run.currents
    fitted = with_tail(currents, min(2 * len(currents), LONGEST_FIT))
    residues, missed, total = solve_real_parts(
        lambda first, stop: respond(currents.start + currents.step * np.arange(first, stop)), fitted, _RIDGE
    )
    modelled = transfer_of(s, residues, frequencies) * filtered.spectrum(frequencies)[:, None]
    # A port's current has nulls, at which its relative error would mean nothing.
    wires, ports, miss = record.structure.radiating, record.structure.ports.channel, modelled - known
    errors = [
        np.linalg.norm(miss[:, wires], axis=1) / np.maximum(np.linalg.norm(known[:, wires], axis=1), 1e-300),
        np.linalg.norm(miss[:, ports], axis=1) / max(np.linalg.norm(known[:, ports], axis=1).mean(), 1e-300),
    ]
    return residues, missed, total, np.max(errors, axis=0)


def _oversampled(pulse: Signal, factor: int) -> Signal:
    """By its Fourier series, with room on either side."""
    if factor == 1:
        return pulse
    padded = np.pad(pulse.values, (16, 17 - len(pulse) % 2))
    values = factor * np.fft.irfft(np.fft.rfft(padded), factor * len(padded))
    return Signal(values, pulse.step / factor, pulse.start - 16 * pulse.step)
