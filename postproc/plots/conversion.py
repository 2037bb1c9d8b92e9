"""Frequency data and their responses in time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from postproc.conversion.resampling import Resampled
from postproc.conversion.response import FrequencyResponse
from postproc.drawing.style import panels, scaled_axis
from postproc.signals.levels import decibels
from postproc.signals.signal import Signal

if TYPE_CHECKING:
    import skrf


def response_figure(response: FrequencyResponse, impulse: Signal, others: Mapping[str, Signal]) -> Figure:
    """The data, the whole impulse response in decibels, its peak sample by sample, and steps or waveforms."""
    figure, (spectrum, whole, near, last) = panels(2, rows=2)
    scale = scaled_axis(spectrum, "Frequency", "Hz", response.top)
    spectrum.plot(response.frequencies / scale, decibels(np.abs(response.values) ** 2))
    spectrum.set(ylabel="Magnitude (dB)", title=response.name)
    if response.trusted:
        for low, high in ((response.frequencies[0], response.trusted[0]), (response.trusted[1], response.top)):
            spectrum.axvspan(low / scale, high / scale, color="C3", alpha=0.15)
    scale, peak = scaled_axis(whole, "Time", "s", impulse.times[-1]), int(np.abs(impulse.values).argmax())
    whole.plot(impulse.times / scale, decibels((impulse.values / (impulse.values[peak] or 1)) ** 2), linewidth=0.8)
    whole.axvspan(impulse.start / scale, 0, color="0.92", zorder=0)
    whole.set(ylabel="Level (dB)", ylim=(-100, 3), title="Impulse response, with negative time shaded")
    around = slice(max(peak - 25, 0), peak + 40)
    scale = scaled_axis(near, "Time", "s", np.abs(impulse.times[around]).max())
    near.plot(impulse.times[around] / scale, impulse.values[around] * scale, ".-", linewidth=0.8)
    near.set(ylabel=f"h ({1 / scale:.0e} / s)", title="Around its peak")
    if others:
        draw_signals(last, others)
    else:
        last.axis("off")
    return figure


def draw_signals(axes: Axes, signals: Mapping[str, Signal]) -> None:
    """The first channel of each, over the time in which any of them changes."""
    traces = {label: (signal.times, signal.values.reshape(len(signal), -1)[:, 0]) for label, signal in signals.items()}
    moving = [times[:-1][np.abs(np.diff(y)) >= 0.01 * np.abs(np.diff(y)).max()] for times, y in traces.values()]
    first, final = min(times[0] for times in moving), max(times[-1] for times in moving)
    spare = 0.3 * (final - first) + 10 * max(signal.step for signal in signals.values())
    scale = scaled_axis(axes, "Time", "s", max(abs(first), abs(final)) + spare)
    for label, (times, values) in traces.items():
        shown = (times >= first - spare) & (times <= final + spare)
        axes.plot(times[shown] / scale, values[shown], linewidth=1.1, label=label)
    axes.legend(loc="best", fontsize=9)


def resampling_figure(original: "skrf.Network", result: Resampled) -> Figure:
    """The first column of S before and after, and the error estimate."""
    figure, (left, right) = panels(2)
    scale = scaled_axis(left, "Frequency", "Hz", result.network.f[-1])
    scaled_axis(right, "Frequency", "Hz", result.network.f[-1])
    for port in range(min(original.nports, 4)):
        left.plot(result.network.f / scale, result.network.s[:, port, 0].real, linewidth=0.9, label=f"S{port + 1}1")
        left.plot(original.f / scale, original.s[:, port, 0].real, ".", color=f"C{port}", markersize=3)
    left.set(ylabel="Real part", title="Resampled (lines) and given (dots)")
    left.legend(loc="upper right")
    right.semilogy(result.network.f / scale, np.maximum(result.error, 1e-9), linewidth=0.7)
    right.set(title="Estimated error")
    return figure
