"""Given against extrapolated data."""

import numpy as np
from matplotlib.figure import Figure

from postproc.conversion.response import FrequencyResponse
from postproc.drawing.style import panels, scaled_axis
from postproc.extrapolation.hybrid import Extrapolation
from postproc.signals.levels import decibels
from postproc.signals.signal import Signal


def extrapolation_figure(early: Signal, band: FrequencyResponse, result: Extrapolation) -> Figure:
    """Both domains, with what was given drawn wide."""
    figure, (left, right) = panels(2, height=3.8)
    times, frequencies = result.start + np.linspace(0, result.duration, 1000), np.linspace(0, result.top, 600)
    scale = scaled_axis(left, "Time", "s", times[-1])
    left.plot(early.times / scale, early.values.ravel(), color="0.7", linewidth=4, label="Given")
    left.plot(times / scale, result.waveform(times), linewidth=1, label="Extrapolated")
    scale, spectrum = scaled_axis(right, "Frequency", "Hz", result.top), np.abs(result.spectrum(frequencies))
    right.plot(
        band.frequencies / scale, decibels((np.abs(band.values) / spectrum.max()) ** 2), color="0.7", linewidth=4
    )
    right.plot(frequencies / scale, decibels((spectrum / spectrum.max()) ** 2), linewidth=1)
    left.set(title="Waveform")
    right.set(ylabel="Level (dB)", ylim=(-80, 3), title="Spectrum")
    left.legend(loc="upper right")
    return figure
