"""Source waveforms as users give them."""

import warnings
from typing import Protocol

import numpy as np

from postproc.errors import AccuracyWarning, DataError
from postproc.signals.interpolation import interpolate
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz

_FEWEST_SAMPLES = 256
_OUT_OF_BAND = 1e-2  # of the energy


class Waveform(Protocol):
    """A voltage that starts at t = 0, as every pulse of `solver.pulses` is."""

    def __call__(self, times: np.ndarray) -> np.ndarray:
        """Volts at `times` (s)."""

    @property
    def duration(self) -> float:
        """When (s) it has ended."""


def sample_source(waveform: Waveform | Signal, longest_step: float, highest: float) -> Signal:
    """The waveform at steps of at most `longest_step` (s), with a warning if it reaches above `highest` (Hz)."""
    if isinstance(waveform, Signal):
        waveform.require_real("a source waveform")
        if waveform.values.ndim != 1 or len(waveform) < 2:
            raise DataError("a source waveform must be one channel of at least two samples")
        parts = int(np.ceil(waveform.step / longest_step))
        times = waveform.start + waveform.step / parts * np.arange((len(waveform) - 1) * parts + 1)
        source = Signal(interpolate(waveform, times), waveform.step / parts, waveform.start)
    else:
        step = min(longest_step, waveform.duration / _FEWEST_SAMPLES)
        source = Signal(waveform(step * np.arange(int(1.2 * waveform.duration / step) + 2)), step)
    power = np.abs(np.fft.rfft(source.values, 4 * len(source))) ** 2
    beyond = power[np.fft.rfftfreq(4 * len(source), source.step) > highest].sum()
    if beyond > _OUT_OF_BAND * power.sum():
        message = (
            f"Out of band: {beyond / power.sum():.0%} of the waveform's energy lies above {hertz(highest)}, where "
            "the model ends."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=4)
    return source
