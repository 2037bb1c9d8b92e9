"""Frequency data and their responses in time."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from postproc.conversion.artefacts import windowed
from postproc.conversion.resampling import Resampled
from postproc.conversion.response import FrequencyResponse
from postproc.conversion.to_time import tdr_impedance
from postproc.drawing.style import panels, scaled_axis
from postproc.errors import AccuracyWarning
from postproc.signals.levels import decibels
from postproc.signals.signal import Signal

if TYPE_CHECKING:
    import skrf


_SETTLED = 0.02  # of the step's range


def response_figure(
    response: FrequencyResponse,
    impulse: Signal,
    step: Signal | None,
    driven: Mapping[str, Signal],
    speed: float | None,
) -> Figure:
    """The data, the impulse response in decibels and sample by sample, and the `driven` waveforms or else the step.

    The step has its uncertainty shaded, and is in ohms for a reflection. `speed` (m/s) adds a scale of distance.
    """
    figure, (spectrum, whole, near, last) = panels(2, rows=2)
    scale = scaled_axis(spectrum, "Frequency", "Hz", response.top)
    spectrum.plot(response.frequencies / scale, level := decibels(np.abs(response.values) ** 2))
    low = max(level.min(), np.quantile(level, 0.05) - 25)
    spare = 0.05 * (level.max() - low) + 0.05
    spectrum.set(ylabel="Magnitude (dB)", ylim=(low - spare, level.max() + spare), title=response.name)
    if response.trusted:
        for low, high in ((response.frequencies[0], response.trusted[0]), (response.trusted[1], response.top)):
            spectrum.axvspan(low / scale, high / scale, color="C3", alpha=0.15)
    shown, peak = frame(response, impulse, step is None), int(np.abs(impulse.values).argmax())
    times, scale = impulse.times[shown], _time_axis(whole, impulse.times[shown], speed)
    whole.plot(times / scale, decibels((impulse.values[shown] / (impulse.values[peak] or 1)) ** 2), linewidth=0.8)
    whole.axvspan(min(times[0], 0) / scale, 0, color="0.92", zorder=0)
    whole.set(ylabel="Impulse response (dB)", ylim=(-80, 3))
    around = slice(max(peak - 25, 0), peak + 40)
    scale = scaled_axis(near, "Time", "s", np.abs(impulse.times[around]).max())
    unit = 10 ** np.floor(np.log10(abs(impulse.values[peak]) or 1))
    near.plot(impulse.times[around] / scale, impulse.values[around] / unit, ".-", linewidth=0.8)
    near.set(ylabel=f"h ({unit:.0e} / s)", title="Around the peak")
    if driven:
        draw_signals(last, driven)
    elif step:
        _draw_step(last, step, shown, response, speed)
    else:
        last.axis("off")
    return figure


def frame(response: FrequencyResponse, impulse: Signal, band_pass: bool) -> slice:
    """The samples from t = 0, or earlier, to where the response has sunk into its noise, with a margin."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the response has said what was supplied
        seen = windowed(response, None, band_pass, -impulse.start / (len(impulse) * impulse.step))
    first, final = seen.span
    spare = 0.15 * (final - first) + 10 * max(seen.envelope.step, impulse.step)
    return slice(*np.searchsorted(impulse.times, [first - spare, final + 2 * spare]))


def _time_axis(axes: Axes, times: np.ndarray, speed: float | None) -> float:
    scale = scaled_axis(axes, "Time", "s", np.abs(times).max())
    axes.set_xlim(times[0] / scale, times[-1] / scale)
    if speed:
        metres = scale * speed
        top = axes.secondary_xaxis("top", functions=(lambda t: np.multiply(t, metres), lambda d: np.divide(d, metres)))
        top.xaxis.set_major_formatter(EngFormatter("m"))
        top.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return scale


def _draw_step(axes: Axes, step: Signal, shown: slice, response: FrequencyResponse, speed: float | None) -> None:
    reference, negative = response.reference, -step.start / (len(step) * step.step)
    later = np.convolve(step.values[shown.stop :], [0.25, 0.5, 0.25], "valid") if shown.stop < len(step) - 3 else [0.0]
    moving = np.flatnonzero(
        np.abs(later - np.take(later, -1)) > max(_SETTLED * np.ptp(step.values), response.step_uncertainty(negative))
    )
    part = step.part(shown.start, min(shown.stop + moving.max(initial=0), len(step)))
    uncertainty = response.step_uncertainty_until(part.times, negative)
    curves = [part.values + shift for shift in (0, -uncertainty, uncertainty)]
    if reference:
        curves = [tdr_impedance(Signal(values, part.step), reference).values for values in curves]
    times = part.times / _time_axis(axes, part.times, speed)
    axes.plot(times, curves[0], linewidth=1.1)
    axes.fill_between(times, *curves[1:], alpha=0.2, linewidth=0)
    axes.set(ylabel="TDR impedance (ohm)" if reference else "Step response")
    if reference and curves[2].max() > 6 * reference:  # an open would flatten all else
        axes.set_ylim(0, 6 * reference)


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
