"""The tables and the page of a transient run."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from postproc import Signal
from postproc.drawing.charts import Axis, Chart, Panel
from postproc.plots.record import geometry_chart, probes_chart
from postproc.plots.transients import harmonics_panel, levels_panel, waveform_panel
from pulsewire.results.frames import Frame
from pulsewire.results.outputs import expected_field_files, write_fields
from pulsewire.results.page import Section, write_page
from pulsewire.results.scene import scene_of
from pulsewire.results.transient import TransientResults
from pulsewire.writing.tables import write_table
from solver import Plan

_FILES = ("summary.json", "report.html", "waveforms.csv", "spectra.csv", "harmonics.csv", "peak_currents.csv")


def expected_transient_files(plan: Plan) -> list[str]:
    """As `expected_files`."""
    return [*_FILES, *expected_field_files(plan)]


def write_transient(results: TransientResults, facts: dict[str, Any], folder: Path) -> None:
    """Every file but the record."""
    (folder / "summary.json").write_text(json.dumps(facts, indent=2, allow_nan=False) + "\n")
    source, names = results.waves.source, list(results.signals)
    count = min(map(len, [source, *results.signals.values()]))
    times = source.step * np.arange(count)
    columns = [
        np.interp(times, source.times, source.values),
        *(each.values[:count] for each in results.signals.values()),
    ]
    header = ",".join(["time_s", "source", *names])
    write_table(folder / "waveforms.csv", header, "%.12g" + ",%.9g" * len(columns), [(times, *columns)])
    frequencies, spectra = results.spectra
    header, sizes = ",".join(["frequency_hz", *(f"{name}s" for name in names)]), map(np.abs, spectra.values())
    write_table(folder / "spectra.csv", header, "%.12g" + ",%.7g" * len(names), [(frequencies, *sizes)])
    if results.harmonics and results.waves.carrier:
        levels = (np.append(each[0].real, np.abs(each[1:])) for each in results.harmonics.values())
        orders, header = np.arange(len(results.harmonics[names[0]])), ",".join(["harmonic", "frequency_hz", *names])
        rows = [(orders, orders * results.waves.carrier, *levels)]
        write_table(folder / "harmonics.csv", header, "%d,%.12g" + ",%.7g" * len(names), rows)
    if len((wires := results.record.structure.wires).points):
        rows = [(wires.wire.repeat(2), *wires.points.reshape(-1, 3).T, results.waves.wire_peaks.ravel())]
        write_table(folder / "peak_currents.csv", "wire,x_m,y_m,z_m,peak_a", "%d" + ",%.7g" * 4, rows)
    write_fields(results.record, folder)
    scene = scene_of(results.record, [Frame(0.0, True, results.waves.wire_peaks)], "The peaks of the whole run")
    write_page("transient.html", facts, _sections(results), folder / "report.html", scene)


def waveform_charts(results: TransientResults) -> list[Chart]:
    """The source, and the voltages and currents that there are."""
    is_wave = results.record.wave_delay is not None
    source = waveform_panel("Source", {"": results.waves.source}, *(("Field", "V/m") if is_wave else ("Voltage", "V")))
    panels = [waveform_panel(f"{what}s", _in(results, end), what, unit) for what, unit, end in _kinds(results)]
    return [Chart([each], 1, 2.6) for each in (source, *panels)]


def _kinds(results: TransientResults) -> list[tuple[str, str, str]]:
    return [kind for kind in (("Voltage", "V", "_v"), ("Current", "A", "_a")) if _in(results, kind[2])]


def _sections(results: TransientResults) -> list[Section]:
    record, kinds = results.record, _kinds(results)
    sections = [Section("Waveforms", "waveforms.csv has every step.", waveform_charts(results))]
    found, text = results.harmonics or results.spectra[1], "As far as the grid carries them."
    panels = [
        harmonics_panel(f"{what}s", own, f"dB above 1 {unit}")
        if results.harmonics
        else levels_panel(f"{what}s", results.spectra[0], own, f"dB above 1 {unit} s")
        for what, unit, end in kinds
        for own in [{name: found[name + end] for name in _in(results, end)}]
    ]
    sections.append(
        Section("Harmonics" if results.harmonics else "Spectra", text, [Chart(panels, len(panels))] * bool(panels))
    )
    if len((wires := record.structure.wires).points):
        panel = Panel("", Axis("Along the wires, in their order (m)"), Axis(include=(0.0,)))
        unit = panel.y.scaled("Peak current", "A", 3 * float(results.waves.wire_peaks.max()) or 1.0)
        along = wires.end_to_end
        panel.plot_segments(np.stack([along, results.waves.wire_peaks / unit], axis=-1))
        sections.append(Section("Peak currents", "peak_currents.csv has their places.", [Chart([panel], 1, 2.6)]))
    if record.runs[0].probe_e.shape[1]:
        sections.append(Section("Probes", "probes.csv has every component.", [probes_chart(record)]))
    return [*sections, Section("Geometry", "The model as meshed.", [geometry_chart(record)])]


def _in(results: TransientResults, unit: str) -> dict[str, Signal]:
    return {name[:-2]: each for name, each in results.signals.items() if name.endswith(unit)}
