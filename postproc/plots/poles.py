"""Poles, and the effective height built from them."""

from dataclasses import replace

import numpy as np
from scipy.constants import c

from postproc.drawing.charts import BLUE, GREEN, ORANGE, PURPLE, RED, Axis, Band, Chart, Panel
from postproc.elements.directions import directions
from postproc.poles.traces.result import TracePoles
from postproc.radiation.effective_height import EffectiveHeight, model_of
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

_MOST_DRAWN = 6000  # samples
_MARKERS = {
    "": ("Kept", "x", BLUE),
    "weak": ("Dropped: weak", "o", ORANGE),
    "dies early": ("Dropped: dies early", "s", GREEN),
    "grows": ("Dropped: grows", "^", RED),
}


def poles_chart(poles: Poles, signal: Signal, band: tuple[float, float] | None = None) -> Chart:
    """The s-plane, and the kept poles' fit to the strongest channel of `signal`."""
    right = Panel("Late-time fit, strongest channel")
    channel = int(np.linalg.norm(poles.kept.amplitudes, axis=0).argmax())
    first = len(signal) - len(signal.after(poles.start))
    length = int(np.clip(_worth_showing(poles.kept, channel) / signal.step, 50, len(signal)))
    shown = signal.part(max(first - max(length // 4, min(first, length, 1500)), 0), min(first + length, len(signal)))
    every = len(shown) // _MOST_DRAWN + 1
    times, values = shown.times[::every], np.concatenate([block[:, channel].real for _, block in shown.blocks()])
    scale = right.x.scaled("Time", "s", np.abs(times).max())
    right.plot(times / scale, values[::every], "Data", "#a6a6a6", width=2.5)
    late = times[(times >= poles.start) & (times <= (poles.stop if isinstance(poles, TracePoles) else np.inf))]
    fitted = replace(poles, amplitudes=poles.amplitudes[:, [channel]]).kept
    if isinstance(fitted, TracePoles):
        fitted = replace(fitted, baseline=fitted.baseline[:, [channel]])
    right.plot(late / scale, fitted.waveform(late).real, "Kept poles", RED, width=1)
    return Chart([_plane(poles, band), right], 2, 3.9)


def _worth_showing(poles: Poles, channel: int) -> float:
    """How long (s) the ringing takes to fall to 2 %, but no more than 100 periods of its strongest pole."""
    sizes = np.abs(poles.amplitudes[:, channel])
    if not sizes.any():
        return np.inf
    lives = np.log(np.maximum(sizes / (0.02 * sizes.max()), 1)) / np.maximum(poles.decay, 1e-30)
    return float(min(1.2 * lives.max(), 100 / max(abs(poles.frequency[sizes.argmax()]), 1e-30)))


def _plane(poles: Poles, band: tuple[float, float] | None) -> Panel:
    panel = Panel("Poles" if (poles.frequency < 0).any() else "Poles in the upper half of the s-plane")
    scale = panel.y.scaled("Im s / 2 pi", "Hz", np.abs(poles.frequency).max(initial=0) or 1)
    slowest = 1 / (poles.stop - poles.start) if isinstance(poles, TracePoles) else 0.0  # that the trace could show
    time_scale = 10.0 ** (3 * np.floor(np.log10(np.abs(poles.decay).max(initial=slowest) or 1) / 3))
    panel.x, panel.y.include = (
        Axis(f"Re s (1e{round(np.log10(time_scale))} / s)", include=(-slowest / time_scale,)),
        (0,),
    )
    for reason in dict.fromkeys([*_MARKERS, *poles.dropped]):
        label, marker, colour = _MARKERS.get(reason, (f"Dropped: {reason}", "v", PURPLE))
        some = poles.subset(poles.dropped == reason)
        if len(some):
            panel.plot(some.s.real / time_scale, some.frequency / scale, label, colour, marker=marker, hollow=True)
    if band:
        panel.bands.append(Band("y", band[0] / scale, band[1] / scale, GREEN, 0.15, "Band"))
    heights = np.r_[0, poles.frequency, band or ()] / scale
    panel.plot([0, 0], [heights.min(), heights.max()], colour="#000000", width=0.8)
    return panel


def height_chart(height: EffectiveHeight, pulse: Signal, theta: float, phi: float, delay: float = 0.0) -> Chart:
    """Toward one direction: the effective height in time and in frequency, and the field that `pulse` radiates.

    The plots last longer by `delay` (s), for a pulse that has lines to pass.
    """
    radiators = model_of(height).structure.radiators
    lead = radiators.centre @ directions(theta, phi).outward[0] + 1.2 * radiators.radius
    duration = 2.4 * radiators.radius / c + pulse.end + 3 / height.band[0] + delay
    times = -lead / c + np.arange(0, duration, 1 / (6 * height.passband))[:4000]
    frequencies = np.linspace(*height.band, 121)
    lengths = np.abs(height.effective_length(frequencies, theta, phi))
    curves = (
        (times, height.impulse_response(times, theta, phi), "h (A m / V s²)", "Effective height in time"),
        (frequencies, lengths, "Length (m)", "Effective length"),
        (times, height.radiated_field(pulse, times, theta, phi), "r E (V)", "Radiated pulse"),
    )
    panels = [Panel(title, y=Axis(label)) for _, _, label, title in curves]
    for panel, (x, y, _, _) in zip(panels, curves, strict=True):
        scale = panel.x.scaled(*(("Frequency", "Hz") if x is frequencies else ("Retarded time", "s")), np.abs(x).max())
        for name, part in zip(("theta", "phi"), y.T, strict=True):
            panel.plot(x / scale, part, name * (x is frequencies), width=1.1)
    return Chart(panels, 3)
