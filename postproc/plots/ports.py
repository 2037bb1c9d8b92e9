"""Impedance, S-parameters and received signals."""

import numpy as np

from postproc.drawing.charts import BLUE, COLOURS, REFERENCE, Axis, Chart, Panel
from postproc.network.ports import reflection_of
from postproc.radiation.receiving import Reception
from postproc.records.record import Record
from postproc.signals.levels import decibels
from pulsewire_common.quantities import hertz

_MOST_PORTS = 4


def port_chart(
    frequencies: np.ndarray,
    impedance: np.ndarray,
    s: np.ndarray | None,
    z0: float,
    nec: tuple[np.ndarray, np.ndarray] | None = None,
) -> Chart:
    """Impedance [frequency, source], the first column of S, VSWR and a Smith chart; NEC-2's (f, Z) if given.

    Without S, it shows each source's active reflection.
    """
    left = Panel("Input impedance", y=Axis("Impedance (ohm)"))
    right = Panel(
        f"{'Active reflection' if s is None else 'S-parameters'} against {z0:g} ohm", y=Axis("Magnitude (dB)")
    )
    standing, smith = Panel("Standing-wave ratio", y=Axis("VSWR")), _smith_grid()
    [scale, *_] = [panel.x.scaled("Frequency", "Hz", frequencies[-1]) for panel in (left, right, standing)]
    for number, z in enumerate(impedance.T[:_MOST_PORTS]):
        suffix, reflection = number + 1 if impedance.shape[1] > 1 else "", reflection_of(z, z0)
        left.plot(frequencies / scale, z.real, f"R{suffix}")
        left.plot(frequencies / scale, z.imag, f"X{suffix}")
        standing.plot(frequencies / scale, (1 + abs(reflection)) / np.maximum(1 - abs(reflection), 1e-4))
        remarks = [f"{hertz(f)}: {each.real:.4g}{each.imag:+.4g}j ohm" for f, each in zip(frequencies, z, strict=True)]
        smith.plot(reflection.real, reflection.imag, colour=COLOURS[number], remarks=remarks)
        for end, marker in ((0, "o"), (-1, "s")) if number == 0 else ():
            smith.plot(reflection[end].real, reflection[end].imag, hertz(frequencies[end]), BLUE, marker=marker)
    shown, name = (reflection_of(impedance, z0), "Source {}") if s is None else (s[..., 0], "S{}1")
    for number, values in enumerate(shown.T[:_MOST_PORTS], 1):
        right.plot(frequencies / scale, decibels(np.abs(values) ** 2), name.format(number))
    if nec is not None:
        inside = (nec[0] >= frequencies[0]) & (nec[0] <= frequencies[-1])
        at, z = nec[0][inside] / scale, nec[1][inside]
        left.plot(np.tile(at, 2), np.append(z.real, z.imag), "NEC-2", **REFERENCE)
        right.plot(at, decibels(np.abs(reflection_of(z, z0)) ** 2), "NEC-2", **REFERENCE)
    ratios = np.concatenate([each.y for each in standing.series])
    standing.y.limits = 1, min(1.05 * ratios.max(), max(10, 3 * ratios.min()))
    return Chart([left, right, standing, smith], 2, 3.6)


def _smith_grid() -> Panel:
    sweep, marks = np.tan(np.linspace(0, np.pi / 2, 60)), (0.2, 0.5, 1, 2, 5)
    curves = [r + sign * 1j * sweep for r in (0, *marks) for sign in (1, -1)] + [
        sweep + 1j * x for x in (0, *marks, *np.negative(marks))
    ]
    z = np.concatenate([np.append(curve, 1e99) for curve in curves])
    reflection = np.where(z == 1e99, np.nan, (z - 1) / (z + 1))
    panel = Panel("Smith chart", Axis(limits=(-1.03, 1.03)), Axis(limits=(-1.03, 1.03)), "bare")
    panel.plot(reflection.real, reflection.imag, colour="#cccccc", width=0.7)
    panel.notes = [((r - 1) / (r + 1) + 0.01, 0.04, f"{r:g}") for r in marks]
    return panel


def reception_chart(record: Record, sweep: Reception) -> Chart:
    """Under the plane wave: the ports' voltages, or without ports the largest current and the backscatter."""
    wave, ports = record.runs[-1], min(record.structure.ports.visible, _MOST_PORTS)
    signal = (wave.port_voltage if ports else wave.currents).until(6 * record.late_time)
    shown = signal.times <= 6 * record.late_time
    columns = list(range(ports)) or [int(np.abs(signal.values).max(axis=0).argmax())]
    left = Panel("Response to a pulse of 1 V/m", y=Axis("Port voltage (V)" if ports else "Largest current (A)"))
    right = Panel("Response to a sinusoid", y=Axis("V per V/m" if ports else "Cross-section (m²)"))
    times = signal.times[shown] / left.x.scaled("Time", "s", signal.times[shown][-1])
    for column in columns:
        left.plot(times, signal.values[shown, column])
    frequencies = sweep.frequencies / right.x.scaled("Frequency", "Hz", sweep.frequencies[-1])
    for port, colour in enumerate(COLOURS[:ports]):
        loaded, unloaded = (np.abs(values[:, port]) for values in (sweep.voltage, sweep.open_circuit_voltage))
        right.plot(frequencies, loaded, f"Port {port + 1}, loaded", colour)
        right.plot(frequencies, unloaded, f"Port {port + 1}, open", colour, dashed=True)
    if not ports and not record.structure.no_far_field:
        right.plot(frequencies, sweep.cross_section(), "Backscatter")
        right.y.is_logarithmic = True
    return Chart([left, right], 2)
