"""Poles, and the effective height built from them."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import c

from postproc.drawing.style import panels, scaled_axis
from postproc.elements.directions import directions
from postproc.poles.traces.result import TracePoles
from postproc.radiation.effective_height import EffectiveHeight, model_of
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

_MOST_DRAWN = 6000  # samples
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
    first = len(signal) - len(signal.after(poles.start))
    length = int(np.clip(_worth_showing(poles.kept, channel) / signal.step, 50, len(signal)))
    shown = signal.part(max(first - max(length // 4, min(first, length, 1500)), 0), min(first + length, len(signal)))
    every = len(shown) // _MOST_DRAWN + 1
    times, values = shown.times[::every], np.concatenate([block[:, channel].real for _, block in shown.blocks()])
    scale = scaled_axis(right, "Time", "s", np.abs(times).max())
    right.plot(times / scale, values[::every], color="0.65", linewidth=2.5, label="Data")
    late = times[(times >= poles.start) & (times <= (poles.stop if isinstance(poles, TracePoles) else np.inf))]
    fitted = replace(poles, amplitudes=poles.amplitudes[:, [channel]]).kept
    if isinstance(fitted, TracePoles):
        fitted = replace(fitted, baseline=fitted.baseline[:, [channel]])
    right.plot(late / scale, fitted.waveform(late).real, color="C3", linewidth=1, label="Kept poles")
    right.set(title="Late-time fit, strongest channel")
    right.legend(loc="upper right")
    return figure


def _worth_showing(poles: Poles, channel: int) -> float:
    """How long (s) the ringing takes to fall to 2 %, but no more than 100 periods of its strongest pole."""
    sizes = np.abs(poles.amplitudes[:, channel])
    if not sizes.any():
        return np.inf
    lives = np.log(np.maximum(sizes / (0.02 * sizes.max()), 1)) / np.maximum(poles.decay, 1e-30)
    return float(min(1.2 * lives.max(), 100 / max(abs(poles.frequency[sizes.argmax()]), 1e-30)))


def _draw_plane(axes: Axes, poles: Poles, band: tuple[float, float] | None) -> None:
    scale = scaled_axis(axes, "Im s / 2 pi", "Hz", np.abs(poles.frequency).max(initial=0) or 1, "y")
    slowest = 1 / (poles.stop - poles.start) if isinstance(poles, TracePoles) else 0.0  # that the trace could show
    time_scale = 10.0 ** (3 * np.floor(np.log10(np.abs(poles.decay).max(initial=slowest) or 1) / 3))
    axes.update_datalim([(-slowest / time_scale, 0)])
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
    title = "Poles" if (poles.frequency < 0).any() else "Poles in the upper half of the s-plane"
    axes.set(xlabel=f"Re s (1e{round(np.log10(time_scale))} / s)", title=title)
    if len(poles):
        axes.legend(loc="best", fontsize=8)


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
