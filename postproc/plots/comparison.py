"""A result laid over its reference."""

import numpy as np
from matplotlib.figure import Figure

from postproc.comparison.result import Comparison
from postproc.drawing.style import REFERENCE, panels, scaled_axis
from postproc.plots.conversion import draw_signals
from postproc.signals.levels import decibels
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz


def comparison_figure(comparison: Comparison) -> Figure:
    """Impedance, S-parameters, a pattern and a waveform. Lines are simulated, and circles the reference."""
    if comparison.signals:
        return _signals_figure(*comparison.signals)
    figure, axes = panels(2, rows=2 if comparison.patterns or comparison.waveforms else 1)
    impedance, scattering, *others = axes
    [scale, _] = [scaled_axis(axes, "Frequency", "Hz", comparison.frequencies[-1]) for axes in (impedance, scattering)]
    frequencies, some = comparison.frequencies / scale, slice(None, None, -(-len(comparison.frequencies) // 60))
    style = ".-" if len(frequencies) < 10 else "-"
    ours, theirs = (np.column_stack([z[:, 0].real, z[:, 0].imag]) for z in comparison.impedance)
    impedance.plot(frequencies, ours, style, label=["R", "X"])
    impedance.plot(np.repeat(frequencies[some], 2), theirs[some].ravel(), label="Reference", **REFERENCE)
    impedance.set(ylabel="Impedance (ohm)", title="Port 1")
    impedance.legend()
    ours, theirs = (decibels(np.abs(s[:, :4, 0]) ** 2) for s in comparison.s)
    scattering.plot(frequencies, ours, style)
    scattering.plot(frequencies[some], theirs[some], **REFERENCE)
    scattering.set(ylabel="Magnitude (dB)", title="S-parameters from port 1")
    if not others:
        return figure
    pattern, waveform = others
    if comparison.patterns:
        pair = comparison.patterns[len(comparison.patterns) // 2]
        peak = int(pair.reference.argmax())
        cuts = {"phi": (pair.phi, pair.theta == pair.theta[peak]), "theta": (pair.theta, pair.phi == pair.phi[peak])}
        name, (angle, chosen) = max(
            cuts.items(), key=lambda item: np.ptp(item[1][0][item[1][1]]) * np.ptp(pair.reference[item[1][1]].clip(-40))
        )
        order = np.flatnonzero(chosen)[np.argsort(angle[chosen])]
        pattern.plot(angle[order], pair.simulated[order], ".-" if len(order) < 10 else "-")
        pattern.plot(angle[order], pair.reference[order], **REFERENCE)
        top = pair.reference[peak]
        pattern.set(
            xlabel=f"{name} (degrees)",
            ylabel="Gain (dBi)",
            ylim=(top - 35, top + 3),
            title=f"Through the peak at {hertz(pair.frequency)}",
        )
    else:
        pattern.axis("off")
    if comparison.waveforms:
        last = comparison.waveforms[-1]
        draw_signals(waveform, {"Simulated": last.simulated, "Reference": last.reference})
        waveform.lines[-1].set_linestyle("--")
        waveform.set(title=f"Current in port {last.port} (A)")
    else:
        waveform.axis("off")
    return figure


def _signals_figure(ours: Signal, theirs: Signal) -> Figure:
    figure, (both, apart) = panels(2)
    draw_signals(both, {"First": ours, "Reference": theirs})
    both.lines[-1].set_linestyle("--")
    draw_signals(apart, {"Difference": Signal(ours.values - theirs.values, ours.step, ours.start)})
    both.set(title="Channel 1")
    return figure
