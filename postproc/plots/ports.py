"""Impedance, S-parameters and received signals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from postproc.drawing.style import REFERENCE, panels, scaled_axis
from postproc.radiation.receiving import Reception
from postproc.records.record import Record
from postproc.signals.levels import decibels
from pulsewire_common.quantities import hertz

_MOST_PORTS = 4


def port_figure(
    frequencies: np.ndarray,
    impedance: np.ndarray,
    s: np.ndarray,
    z0: float,
    nec: tuple[np.ndarray, np.ndarray] | None = None,
) -> Figure:
    """Impedance [frequency, source], the first column of S, VSWR and a Smith chart; NEC-2's (f, Z) if given."""
    figure, (left, right, standing, smith) = panels(2, rows=2, height=3.6)
    [scale, *_] = [scaled_axis(axes, "Frequency", "Hz", frequencies[-1]) for axes in (left, right, standing)]
    _draw_smith_grid(smith)
    for number, z in enumerate(impedance.T[:_MOST_PORTS]):
        suffix, reflection = number + 1 if impedance.shape[1] > 1 else "", (z - z0) / (z + z0)
        left.plot(frequencies / scale, z.real, color=f"C{2 * number}", label=f"R{suffix}")
        left.plot(frequencies / scale, z.imag, color=f"C{2 * number + 1}", label=f"X{suffix}")
        standing.plot(frequencies / scale, (1 + abs(reflection)) / np.maximum(1 - abs(reflection), 1e-4))
        smith.plot(reflection.real, reflection.imag)
        if number == 0:
            smith.plot(reflection[0].real, reflection[0].imag, "o", color="C0", label=hertz(frequencies[0]))
            smith.plot(reflection[-1].real, reflection[-1].imag, "s", color="C0", label=hertz(frequencies[-1]))
    for port in range(min(s.shape[1], _MOST_PORTS)):
        right.plot(frequencies / scale, decibels(np.abs(s[:, port, 0]) ** 2), label=f"S{port + 1}1")
    if nec is not None:
        inside = (nec[0] >= frequencies[0]) & (nec[0] <= frequencies[-1])
        at, z = nec[0][inside] / scale, nec[1][inside]
        left.plot(np.tile(at, 2), np.append(z.real, z.imag), label="NEC-2", **REFERENCE)
        right.plot(at, decibels(np.abs((z - z0) / (z + z0)) ** 2), label="NEC-2", **REFERENCE)
    left.set(ylabel="Impedance (ohm)", title="Input impedance")
    right.set(ylabel="Magnitude (dB)", title=f"S-parameters against {z0:g} ohm")
    lowest, highest = (f(np.concatenate([line.get_ydata() for line in standing.lines])) for f in (np.min, np.max))
    standing.set(ylabel="VSWR", title="Standing-wave ratio", ylim=(1, min(1.05 * highest, max(10, 3 * lowest))))
    left.legend(loc="best", fontsize=9)
    right.legend(loc="best", fontsize=9)
    smith.legend(loc="upper right", bbox_to_anchor=(0.1, 1), fontsize=9, frameon=False)
    return figure


def _draw_smith_grid(axes: Axes) -> None:
    sweep, marks = np.tan(np.linspace(0, np.pi / 2, 60)), (0.2, 0.5, 1, 2, 5)
    curves = [r + sign * 1j * sweep for r in (0, *marks) for sign in (1, -1)] + [
        sweep + 1j * x for x in (0, *marks, *np.negative(marks))
    ]
    z = np.concatenate([np.append(curve, 1e99) for curve in curves])
    reflection = np.where(z == 1e99, np.nan, (z - 1) / (z + 1))
    axes.plot(reflection.real, reflection.imag, color="0.8", linewidth=0.7)
    for r in marks:
        axes.text((r - 1) / (r + 1), 0.02, f"{r:g}", fontsize=7, color="0.4")
    axes.set(aspect="equal", xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), title="Smith chart")
    axes.axis("off")


def reception_figure(record: Record, sweep: Reception) -> Figure:
    """Under the plane wave: the ports' voltages, or without ports the largest current and the backscatter."""
    figure, (left, right) = panels(2)
    wave, ports = record.runs[-1], min(record.structure.ports.visible, _MOST_PORTS)
    signal = (wave.port_voltage if ports else wave.currents).until(6 * record.late_time)
    shown = signal.times <= 6 * record.late_time
    columns = list(range(ports)) or [int(np.abs(signal.values).max(axis=0).argmax())]
    left.plot(
        signal.times[shown] / scaled_axis(left, "Time", "s", signal.times[shown][-1]), signal.values[shown][:, columns]
    )
    left.set(ylabel="Port voltage (V)" if ports else "Largest current (A)", title="Response to a pulse of 1 V/m")
    frequencies = sweep.frequencies / scaled_axis(right, "Frequency", "Hz", sweep.frequencies[-1])
    for port in range(ports):
        right.plot(frequencies, np.abs(sweep.voltage[:, port]), color=f"C{port}", label=f"Port {port + 1}, loaded")
        right.plot(
            frequencies,
            np.abs(sweep.open_circuit_voltage[:, port]),
            "--",
            color=f"C{port}",
            label=f"Port {port + 1}, open",
        )
    if not ports and not record.structure.no_far_field:
        right.semilogy(frequencies, sweep.cross_section(), label="Backscatter")
    right.set(ylabel="V per V/m" if ports else "Cross-section (m²)", title="Response to a sinusoid")
    if right.lines:
        right.legend(loc="best", fontsize=9)
    return figure
