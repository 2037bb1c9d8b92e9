"""The poles of free ringing, even where a closed cavity has more of them than one Matrix Pencil can part."""

from dataclasses import replace

import numpy as np

from postproc.poles.by_zones import zoned_poles
from postproc.poles.pencil import fit_amplitudes, matrix_pencil, principal_channels
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

_CROWDED, _OF_DECAY = 0.02, 0.005  # one pencil's misfit, and that over the nepers by which a resonance decays
_FEWEST = 400  # samples
_FILTERS_IN_SIGNAL = 8
_BEYOND_BAND = 1.5


def ringing_poles(signal: Signal, band: tuple[float, float], tolerance: float = 1e-6) -> Poles:
    """From one pencil, or zone by zone if that misses the signal and this does better in the `band` (Hz)."""
    whole = matrix_pencil(signal, tolerance=tolerance)
    inside = whole.subset((whole.frequency >= band[0]) & (whole.frequency <= band[1]))
    # A sharp resonance hardly decays within the signal, so a small misfit can spoil its Q.
    decay = abs(inside.decay[np.linalg.norm(inside.amplitudes, axis=1).argmax()]) if len(inside) else np.inf
    if not is_crowded(whole, signal, min(_CROWDED, _OF_DECAY * decay * len(signal) * signal.step)):
        return whole
    few = Signal(principal_channels(signal, 1e-6), signal.step, signal.start)
    zoned = zoned_poles(few, _FILTERS_IN_SIGNAL / (len(signal) * signal.step), band)
    zoned = zoned.subset(np.arange(1, len(zoned)))  # without a line's alternation

    def fitted(poles: Poles, to: Signal) -> Poles:
        return replace(poles, amplitudes=fit_amplitudes(poles.s * to.step, to))

    is_better = miss_in_band(fitted(zoned, few), few, band) < miss_in_band(fitted(whole, few), few, band)
    return fitted(zoned, signal) if is_better else whole


def is_crowded(poles: Poles, signal: Signal, limit: float = _CROWDED) -> bool:
    """Whether they miss, by more than a relative `limit`, a signal that is long enough to be parted into zones."""
    if len(signal) < _FEWEST:
        return False
    missed = total = 0.0
    for first, block in signal.blocks():
        with np.errstate(over="ignore", invalid="ignore"):
            missed += np.square(poles.waveform(signal.times[first : first + len(block)]) - block).sum()
        total += np.square(block, dtype=float).sum()
    return bool(missed > limit**2 * total)


def miss_in_band(poles: Poles, signal: Signal, band: tuple[float, float]) -> float:
    """Their relative L2 error under a Hann window, from zero to somewhat above the `band` (Hz)."""
    window = np.hanning(len(signal))[:, None]
    is_inside = np.fft.rfftfreq(len(signal), signal.step) <= _BEYOND_BAND * band[1]
    miss, size = (
        np.linalg.norm(np.fft.rfft(window * values, axis=0)[is_inside])
        for values in (poles.waveform(signal.times) - signal.values, signal.values)
    )
    return float(miss) / max(float(size), 1e-300)
