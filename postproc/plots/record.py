"""What a record holds: the model, the pulse and the currents."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from postproc.drawing.raster import nearest_nodes
from postproc.drawing.style import panels, scaled_axis
from postproc.records.record import Record
from postproc.signals.lazy import with_tail
from postproc.signals.levels import channel_energies, decibels, one_channel, total_power
from postproc.signals.signal import Signal

_ENVELOPE_POINTS = 300


def geometry_figure(record: Record) -> Figure:
    """The bodies and wires as meshed, and the ports, seen along each axis. A graded grid shows its lines."""
    figure, axes = panels(3, height=3.6)
    structure, points = record.structure, record.structure.wires.points
    corners = structure.surface.position if structure.surface else points.reshape(-1, 3)
    low, high = corners.min(axis=0), corners.max(axis=0)
    if record.silhouettes and not structure.surface:
        low, high = low - record.grid["padding_m"], high + record.grid["padding_m"]
    if structure.ground and not structure.mast:
        low[2] = min(low[2], 0)
    for panel, pair in zip(axes, ([0, 1], [0, 2], [1, 2]), strict=True):
        across, up = (record.grid_lines[axis] for axis in pair)
        if record.silhouettes:
            _draw_bodies(panel, record.silhouettes[3 - sum(pair)], across, up)
        if "largest_cell_m" in record.grid:
            panel.grid(False)
            panel.vlines(across, up[0], up[-1], "0.3", linewidth=0.3, alpha=0.35)
            panel.hlines(up, across[0], across[-1], "0.3", linewidth=0.3, alpha=0.35)
        panel.add_collection(LineCollection(list(points[:, :, pair]), colors="C0", linewidths=1.4, capstyle="round"))
        panel.plot(*structure.ports.position[:, pair].T, "o", color="C3", markersize=5, label="Port")
        if structure.ground and pair[1] == 2:
            panel.axhspan(-10 * (high - low).max(), 0, color="C5", alpha=0.25)
        middle, half = (low + high)[pair] / 2, 0.56 * max((high - low)[pair].max(), 0.05 * (high - low).max())
        panel.set(xlim=(middle[0] - half, middle[0] + half), ylim=(middle[1] - half, middle[1] + half), aspect="equal")
        panel.set(xlabel=f"{'xyz'[pair[0]]} (m)", ylabel=f"{'xyz'[pair[1]]} (m)")
    if structure.ports.visible:
        axes[0].legend(loc="upper right")
    return figure


def _draw_bodies(axes: Axes, view: np.ndarray, across: np.ndarray, up: np.ndarray) -> None:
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
    axes.imshow(colours, origin="lower", extent=(low[0], high[0], low[1], high[1]), interpolation="nearest")


def probes_figure(record: Record) -> Figure:
    """The strongest component of E and of H at each probe, in the first excitation."""
    figure, axes = panels(2)
    for panel, signal, name, unit in zip(
        axes, (record.runs[0].probe_e, record.runs[0].probe_h), "EH", ("V/m", "A/m"), strict=True
    ):
        early = signal.part(0, max(1, int(6 * record.late_time / signal.step)))
        scale = scaled_axis(panel, "Time", "s", early.end)
        for number, values in enumerate(early.values.swapaxes(0, 1)[:6]):
            axis = np.abs(values).max(axis=0).argmax()
            panel.plot(
                early.times / scale,
                values[:, axis],
                linewidth=1,
                label=f"Probe {number + 1}, {name}{'xyz'[axis]}",
            )
        panel.set(ylabel=f"{name} ({unit})")
        panel.legend(loc="upper right", fontsize=9)
    return figure


def pulse_figure(pulse: Signal, band: tuple[float, float]) -> Figure:
    """A source waveform and its spectrum, with the band shaded."""
    figure, (left, right) = panels(2)
    left.plot(pulse.times / scaled_axis(left, "Time", "s", pulse.times[-1]), pulse.values)
    left.set(ylabel="Source (V)", title="Pulse")
    frequencies = np.linspace(0, 3 * band[1], 400)
    power = np.abs(pulse.spectrum(frequencies)) ** 2
    scale = scaled_axis(right, "Frequency", "Hz", band[1])
    right.plot(frequencies / scale, decibels(power / max(power.max(), 1e-300)))
    right.axvspan(band[0] / scale, band[1] / scale, color="C2", alpha=0.15, label="Band")
    right.set(ylabel="Level (dB)", ylim=(-80, 3), title="Spectrum")
    right.legend()
    return figure


def currents_figure(record: Record) -> Figure:
    """The early currents of the first excitation, and the ring-down of all the wires. What is predicted is shaded."""
    figure, (left, right) = panels(2)
    run, place = record.runs[0], "surface and wires" if record.structure.surface else "wires"
    computed, radiating = run.currents.end, record.structure.radiating
    wanted = (max(5 * record.late_time, 2 * computed) - run.currents.start) / run.currents.step
    currents = with_tail(run.currents, int(wanted) + 1)
    ringing = radiating[channel_energies(run.currents.after(min(record.late_time, computed)))[radiating].argmax()]
    traces = {f"Where the {place} ring most": one_channel(currents, ringing)}
    powers = {f"All the {place} (rms)": total_power(currents, radiating)}
    if run.port >= 0:
        port = one_channel(currents, record.structure.ports.channel[run.port])
        traces[f"Port {run.port + 1}"], powers[f"Port {run.port + 1}"] = port, port**2

    until = max(min(currents.end, 5 * record.late_time), currents.step)
    early = currents.times <= until
    scales = scaled_axis(left, "Time", "s", until), scaled_axis(right, "Time", "s", currents.end)
    unit = scaled_axis(left, "Current", "A", 3 * float(np.abs(list(traces.values())).max()), "y")
    for label, trace in traces.items():
        left.plot(currents.times[early] / scales[0], trace[early] / unit, linewidth=1.1, label=label)
    starts = np.arange(
        0, len(currents), max(len(currents) // _ENVELOPE_POINTS, int(0.5 / (record.band[0] * currents.step)), 1)
    )
    for label, power in powers.items():
        right.plot(
            currents.times[starts] / scales[1],
            decibels(np.maximum.reduceat(power, starts) / max(power.max(), 1e-300)),
            label=label,
        )
    left.set(title="Currents", xlim=(0, until / scales[0]))
    right.set(ylabel="Envelope (dB)", ylim=(-120, 3), title="Ring-down")
    for axes, scale, end in zip((left, right), scales, (until, currents.end), strict=True):
        if end > computed and run.currents.tail is not None:
            axes.axvspan(computed / scale, end / scale, color="0.9", zorder=0, label="Predicted from poles")
        axes.legend(loc="upper right", fontsize=9)
    return figure
