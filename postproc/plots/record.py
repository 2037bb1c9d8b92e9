"""What a record holds: the model, the pulse and the currents."""

import numpy as np

from postproc.drawing.charts import BLUE, BROWN, GREEN, RED, Axis, Band, Chart, Panel, Picture
from postproc.drawing.raster import nearest_nodes
from postproc.records.record import Record
from postproc.signals.lazy import held_channels, with_tail
from postproc.signals.levels import channel_energies, decibels, total_power
from postproc.signals.signal import Signal

_ENVELOPE_POINTS = 300


def geometry_chart(record: Record) -> Chart:
    """The bodies and wires as meshed, and the ports, seen along each axis. A graded grid shows its lines."""
    structure, points = record.structure, record.structure.wires.points
    corners = structure.surface.position if structure.surface else points.reshape(-1, 3)
    low, high = corners.min(axis=0), corners.max(axis=0)
    if record.silhouettes and not structure.surface:
        low, high = low - record.grid["padding_m"], high + record.grid["padding_m"]
    if structure.ground and not structure.mast:
        low[2] = min(low[2], 0)
    panels, ports = [], structure.port_positions
    for pair in ([0, 1], [0, 2], [1, 2]):
        middle, half = (low + high)[pair] / 2, 0.56 * max((high - low)[pair].max(), 0.05 * (high - low).max())
        x, y = (Axis(f"{'xyz'[axis]} (m)", (at - half, at + half)) for axis, at in zip(pair, middle, strict=True))
        panels.append(panel := Panel("", x, y, "square", has_grid="largest_cell_m" not in record.grid))
        across, up = (record.grid_lines[axis] for axis in pair)
        if record.silhouettes:
            panel.picture = _bodies(record.silhouettes[3 - sum(pair)], across, up)
        if not panel.has_grid:
            lines = [[(at, up[0]), (at, up[-1])] for at in across] + [[(across[0], at), (across[-1], at)] for at in up]
            panel.plot_segments(np.array(lines), colour="#4d4d4d", width=0.3, opacity=0.35)
        panel.plot_segments(points[:, :, pair], colour=BLUE, width=1.4)
        label = "Port" if len(ports) and len(panels) == 1 else ""
        panel.plot(ports[:, pair[0]], ports[:, pair[1]], label, RED, marker="o", size=5)
        if structure.ground and pair[1] == 2:
            panel.bands.append(Band("y", -10 * (high - low).max(), 0, BROWN, 0.25))
    return Chart(panels, 3, 3.6)


def _bodies(view: np.ndarray, across: np.ndarray, up: np.ndarray) -> Picture:
    """Metal in copper, darker for each layer, over dielectrics in green by their permittivity."""
    view = view[:, nearest_nodes(across)][:, :, nearest_nodes(up)]
    permittivity, metal = view.transpose(0, 2, 1)
    shade = (0.55 * np.log(np.maximum(permittivity, 1)) / np.log(max(permittivity.max(), 2)))[..., None]
    colours = 1 - shade * np.array([0.9, 0.35, 0.8])
    colours = np.where(metal[..., None] > 0, 0.3 * colours + 0.7 * np.array([0.8, 0.42, 0.1]), colours)
    colours *= 0.65 ** np.clip(metal - 1, 0, 2)[..., None]
    first, last = np.transpose([across[[0, -1]], up[[0, -1]]])
    half = (last - first) / (np.array(view.shape[1:]) - 1) / 2
    low, high = first - half, last + half
    return Picture(colours, (low[0], high[0], low[1], high[1]))


def probes_chart(record: Record) -> Chart:
    """The strongest component of E and of H at each probe, in the first excitation."""
    panels = []
    for signal, name, unit in ((record.runs[0].probe_e, "E", "V/m"), (record.runs[0].probe_h, "H", "A/m")):
        panels.append(panel := Panel(y=Axis(f"{name} ({unit})")))
        early = signal.part(0, max(1, int(6 * record.late_time / signal.step)))
        scale = panel.x.scaled("Time", "s", early.end)
        for number, values in enumerate(early.values.swapaxes(0, 1)[:6]):
            axis = np.abs(values).max(axis=0).argmax()
            panel.plot(early.times / scale, values[:, axis], f"Probe {number + 1}, {name}{'xyz'[axis]}", width=1)
    return Chart(panels, 2)


def pulse_chart(pulse: Signal, band: tuple[float, float]) -> Chart:
    """A source waveform and its spectrum, with the band shaded."""
    left, right = Panel("Pulse", y=Axis("Source (V)")), Panel("Spectrum", y=Axis("Level (dB)", (-80, 3)))
    left.plot(pulse.times / left.x.scaled("Time", "s", pulse.times[-1]), pulse.values)
    frequencies = np.linspace(0, 3 * band[1], 400)
    power = np.abs(pulse.spectrum(frequencies)) ** 2
    scale = right.x.scaled("Frequency", "Hz", band[1])
    right.plot(frequencies / scale, decibels(power / max(power.max(), 1e-300)))
    right.bands.append(Band("x", band[0] / scale, band[1] / scale, GREEN, 0.15, "Band"))
    return Chart([left, right], 2)


def currents_chart(record: Record) -> Chart:
    """The early currents of the first excitation, and the ring-down of all the wires. What is predicted is shaded."""
    left, right = Panel("Currents"), Panel("Ring-down", y=Axis("Envelope (dB)", (-120, 3)))
    run, place = record.runs[0], "surface and wires" if record.structure.surface else "wires"
    computed, radiating = run.currents.end, record.structure.radiating
    wanted = (max(5 * record.late_time, 2 * computed) - run.currents.start) / run.currents.step
    currents = with_tail(run.currents, int(wanted) + 1)
    ringing = radiating[channel_energies(run.currents.after(min(record.late_time, computed)))[radiating].argmax()]
    shown = [ringing, *([record.structure.ports.channel[run.port]] if run.port >= 0 else [])]
    loudest, *at_port = with_tail(held_channels(run.currents, np.array(shown)), len(currents)).values.T
    traces = {f"Where the {place} ring most": loudest}
    powers = {f"All the {place} (rms)": total_power(currents, radiating)}
    for port in at_port:
        name = "The sources' feed" if record.structure.together else f"Port {run.port + 1}"
        traces[name], powers[name] = port, port**2

    until = max(min(currents.end, 5 * record.late_time), currents.step)
    early = currents.times <= until
    scales = left.x.scaled("Time", "s", until), right.x.scaled("Time", "s", currents.end)
    unit = left.y.scaled("Current", "A", 3 * float(np.abs(list(traces.values())).max()))
    for label, trace in traces.items():
        left.plot(currents.times[early] / scales[0], trace[early] / unit, label, width=1.1)
    starts = np.arange(
        0, len(currents), max(len(currents) // _ENVELOPE_POINTS, int(0.5 / (record.band[0] * currents.step)), 1)
    )
    for label, power in powers.items():
        right.plot(
            currents.times[starts] / scales[1],
            decibels(np.maximum.reduceat(power, starts) / max(power.max(), 1e-300)),
            label=label,
        )
    left.x.limits = 0, until / scales[0]
    for panel, scale, end in zip((left, right), scales, (until, currents.end), strict=True):
        if end > computed and run.currents.tail is not None:
            panel.bands.append(Band("x", computed / scale, end / scale, "#000000", 0.1, "Predicted from poles"))
    return Chart([left, right], 2)
