"""Poles, and the effective height built from them."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import c

from postproc.drawing.style import panels, scaled_axis
from postproc.elements.directions import directions
from postproc.radiation.effective_height import EffectiveHeight, model_of
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.levels import one_channel
from postproc.signals.signal import Signal

_MARKERS = {
    "": ("Kept", "x", "C0"),
    "weak": ("Dropped: weak", "o", "C1"),
    "dies early": ("Dropped: dies early", "s", "C2"),
    "grows": ("Dropped: grows", "^", "C3"),
}


def poles_figure(poles: Poles, signal: Signal, band: tuple[float, float] | None = None) -> Figure:
    """The s-plane, and the kept poles' fit to the strongest channel of `signal`."""
    figure, (left, right) = panels(2, height=3.9)
    _draw_plane(left, poles, band)
    channel = int(np.linalg.norm(poles.kept.amplitudes, axis=0).argmax())
    values = one_channel(signal, channel)
    loud = np.flatnonzero(np.abs(values) >= 0.02 * np.abs(values).max())
    shown = slice(0, int(np.clip(1.2 * loud[-1], 50, 1500 + len(signal) - len(signal.after(poles.start)))))
    times, values = signal.times[shown], values[shown]
    scale = scaled_axis(right, "Time", "s", times[-1] - times[0])
    right.plot(times / scale, values, color="0.65", linewidth=2.5, label="Data")
    late = times[times >= poles.start]
    right.plot(
        late / scale,
        replace(poles, amplitudes=poles.amplitudes[:, [channel]]).kept.waveform(late),
        color="C3",
        linewidth=1,
        label="Kept poles",
    )
    right.set(title="Late-time fit, strongest channel")
    right.legend(loc="upper right")
    return figure


def _draw_plane(axes: Axes, poles: Poles, band: tuple[float, float] | None) -> None:
    scale = scaled_axis(axes, "Im s / 2 pi", "Hz", poles.frequency.max(initial=1), "y")
    time_scale = 10.0 ** (3 * np.floor(np.log10(np.abs(poles.decay).max(initial=1)) / 3))
    for reason in dict.fromkeys([*_MARKERS, *poles.dropped]):
        label, marker, colour = _MARKERS.get(reason, (f"Dropped: {reason}", "v", "C4"))
        some = poles.subset(poles.dropped == reason)
        if len(some):
            axes.plot(
                some.s.real / time_scale, some.frequency / scale, marker, color=colour, fillstyle="none", label=label
            )
    if band:
        axes.axhspan(band[0] / scale, band[1] / scale, color="C2", alpha=0.15, label="Band")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel=f"Re s (1e{round(np.log10(time_scale))} / s)", title="Poles in the upper half of the s-plane")
    if len(poles):
        axes.legend(loc="upper left", fontsize=8)


def height_figure(height: EffectiveHeight, pulse: Signal, theta: float, phi: float, delay: float = 0.0) -> Figure:
    """Toward one direction: the effective height in time and in frequency, and the field that `pulse` radiates.

    The plots last longer by `delay` (s), for a pulse that has lines to pass.
    """
    figure, (left, middle, right) = panels(3)
    radiators = model_of(height).structure.radiators
    lead = radiators.centre @ directions(theta, phi).outward[0] + 1.2 * radiators.radius
    duration = 2.4 * radiators.radius / c + pulse.end + 3 / height.band[0] + delay
    times = -lead / c + np.arange(0, duration, 1 / (6 * height.passband))[:4000]
    frequencies = np.linspace(*height.band, 121)
    curves = (
        (left, times, height.impulse_response(times, theta, phi), "h (A m / V s²)", "Effective height in time"),
        (
            middle,
            frequencies,
            np.abs(height.effective_length(frequencies, theta, phi)),
            "Length (m)",
            "Effective length",
        ),
        (right, times, height.radiated_field(pulse, times, theta, phi), "r E (V)", "Radiated pulse"),
    )
    for axes, x, y, label, title in curves:
        scale = scaled_axis(axes, *(("Frequency", "Hz") if axes is middle else ("Retarded time", "s")), np.abs(x).max())
        axes.plot(x / scale, y, linewidth=1.1, label=["theta", "phi"])
        axes.set(ylabel=label)
        axes.set_title(title, loc="right" if axes is left else "center")
    middle.legend()
    return figure
