"""The data files of an output folder. docs/command-line.md describes them."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from postproc.elements.directions import sphere_grid
from postproc.files.touchstone.writing import write_s_matrix
from postproc.network.ports import s_matrix, whole_band
from postproc.radiation.patterns import axial_ratio_db
from pulsewire.messages import collected_warnings
from pulsewire.results.analysis import Analysis
from pulsewire.writing.tables import write_table
from pulsewire_common.masks import fcc_indoor_limit
from solver import Plan

_POLARISATIONS = ("theta", "phi", "right", "left")
_STEPS_AT_ONCE = 4096
_ALWAYS = ("summary.json", "report.html", "patterns.csv", "polarisation.csv", "parseval.csv", "pulse_energy.csv")


def expected_files(plan: Plan) -> list[str]:
    """What the analysis of this run will write, so that a clash shows before the first step."""
    antenna = plan.antenna
    wanted = {
        "pulse_figures.csv": antenna.ports,
        "pulse_spectrum.csv": antenna.ports,
        f"ports.s{len(antenna.ports)}p": antenna.ports and not plan.circuit.feeds,
        "effective_height.h5": antenna.ports and not (plan.no_far_field or plan.circuit.feeds),
        "induced_currents.csv": antenna.plane_wave,
        "cross_section.csv": antenna.plane_wave,
        "currents.csv": antenna.wires,
        "receiving_pattern.csv": antenna.receiving_patterns,
        "near_fields.csv": antenna.near_fields,
        "ground_wave.csv": antenna.ground_waves,
        "patterns_requested.csv": antenna.patterns,
        "patterns_fine.csv": antenna.ports,
    }
    return [*_ALWAYS, *(name for name, applies in wanted.items() if applies), *expected_field_files(plan)]


def expected_field_files(plan: Plan) -> list[str]:
    """Those of `write_fields`."""
    antenna = plan.antenna
    films = [f"field_plane_{number}.gif" for number in range(len(antenna.field_planes))]
    return films + ["probes.csv"] * bool(antenna.probes) + ["port_signals.csv"] * bool(antenna.ports and plan.window)


def write_outputs(analysis: Analysis, summary: dict[str, Any], folder: Path) -> None:
    """Write every file but the record and the report."""
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    if (s := analysis.s) is not None:
        record, sweep = analysis.record, whole_band(analysis.record)
        if record.from_zero:
            with collected_warnings():  # the analysis has listed them already
                s = s_matrix(record, sweep, record.reference_impedance)
        write_s_matrix(folder / f"ports.s{s.shape[1]}p", sweep, s, record.reference_impedance)
    if analysis.height:
        analysis.height.save(folder / "effective_height.h5")
    _write_patterns(analysis, folder)
    write_fields(analysis.record, folder)
    if analysis.figures:
        _write_figures(analysis, analysis.figures, folder)
    for name, table in analysis.tables.items():
        write_table(folder / name, *table)
    if analysis.reception:
        _write_reception(analysis, analysis.reception, folder)


def _write_figures(analysis: Analysis, figures: postproc.PulseFigures, folder: Path) -> None:
    columns = {
        "peak_m_per_s": figures.peak,
        "width_s": figures.width,
        "ringing_s": figures.ringing,
        "group_delay_s": figures.group_delay,
        "group_delay_spread_s": figures.group_delay_spread,
        "fidelity": figures.fidelity,
        "peak_eirp_dbm_per_mhz": figures.density.max(axis=0),
        "fcc_margin_db": figures.mask_margin,
    }
    rows = [tuple(column[np.isfinite(figures.peak)] for column in (*analysis.planes, *columns.values()))]
    write_table(folder / "pulse_figures.csv", ",".join(["theta_deg,phi_deg", *columns]), "%g,%g" + ",%.6g" * 8, rows)
    levels = [(figures.frequencies, figures.density.max(axis=1), fcc_indoor_limit(figures.frequencies))]
    header = "frequency_hz,eirp_dbm_per_mhz,fcc_indoor_dbm_per_mhz"
    write_table(folder / "pulse_spectrum.csv", header, "%.12g,%.3f,%.1f", levels)


def _write_reception(analysis: Analysis, whole: postproc.Reception, folder: Path) -> None:
    structure, detailed = analysis.record.structure, np.array([result.detailed for result in analysis.results])
    shown = replace(whole, frequencies=whole.frequencies[detailed], channels=whole.channels[detailed])
    areas = np.zeros(0) if structure.no_far_field else shown.cross_section(*analysis.planes)
    sections = ((f, *analysis.planes, area) for f, area in zip(shown.frequencies, areas, strict=False))
    header = "frequency_hz,theta_deg,phi_deg,cross_section_m2"
    write_table(folder / "cross_section.csv", header, "%.12g,%g,%g,%.6g", sections)
    middles, currents = structure.wires.points.mean(axis=1).T, shown.wire_currents.mean(axis=2)
    rows = ((f, *middles, i.real, i.imag) for f, i in zip(shown.frequencies, currents, strict=True))
    header = "frequency_hz,x_m,y_m,z_m,real_a,imaginary_a"
    write_table(folder / "induced_currents.csv", header, "%.12g" + ",%.7g" * 5, rows)


def write_fields(record: postproc.Record, folder: Path) -> None:
    """Of the first excitation."""
    run, ports = record.runs[0], range(record.structure.ports.visible)
    if "valid_window_s" in record.grid and ports:
        voltage, current = run.port_voltage, run.port_current
        signals = ((n + 1, voltage.times, voltage.values[:, n], current.times, current.values[:, n]) for n in ports)
        write_table(
            folder / "port_signals.csv",
            "port,voltage_time_s,voltage_v,current_time_s,current_a",
            "%d" + ",%.9g" * 4,
            signals,
        )
    e, h = record.runs[0].probe_e, record.runs[0].probe_h
    if e.shape[1]:
        parts = [
            (e.part(first, first + _STEPS_AT_ONCE), h.part(first, first + _STEPS_AT_ONCE))
            for first in range(0, len(e), _STEPS_AT_ONCE)
        ]
        rows = (
            (number + 1, *(column for part in pair for column in (part.times, *part.rows(0, len(part))[:, number].T)))
            for number in range(e.shape[1])
            for pair in parts
        )
        write_table(
            folder / "probes.csv", "probe,e_time_s,ex,ey,ez,h_time_s,hx,hy,hz", "%d" + ",%.9g,%.7g,%.7g,%.7g" * 2, rows
        )
    for number in range(len(record.model["field_planes"])):
        if len((snapshots := postproc.read_snapshots(record, number)).field):
            snapshots.animate(folder / f"field_plane_{number}.gif")


def _write_patterns(analysis: Analysis, folder: Path) -> None:
    sphere, planes, where = sphere_grid(analysis.over_ground), analysis.planes, "frequency_hz,theta_deg,phi_deg"
    fields = [(r.pattern, r.on_sphere) for r in analysis.results if r.pattern and r.on_sphere is not None]

    def polarised() -> Iterator[tuple[Any, ...]]:
        for pattern, field in fields:
            yield (
                pattern.frequency,
                *sphere,
                *(pattern.gain_of(field, name) for name in _POLARISATIONS),
                axial_ratio_db(field),
            )

    write_table(
        folder / "patterns.csv",
        f"{where},gain_dbi",
        "%.12g,%g,%g,%.4f",
        ((p.frequency, *sphere, p.gain_of(e)) for p, e in fields),
    )
    header = ",".join([where, *(f"gain_{name}_dbi" for name in _POLARISATIONS), "axial_ratio_db"])
    write_table(folder / "polarisation.csv", header, "%.12g,%g,%g" + ",%.3f" * 5, polarised())
    energies = ((r.frequency, *planes, normalised(r.parseval)) for r in analysis.results if r.parseval is not None)
    write_table(folder / "parseval.csv", f"{where},energy", "%.12g,%g,%g,%.6g", energies)
    wide = [] if analysis.pulse_energy is None else [(*planes, normalised(analysis.pulse_energy))]
    write_table(folder / "pulse_energy.csv", "theta_deg,phi_deg,energy", "%g,%g,%.6g", wide)


def normalised(energy: np.ndarray) -> np.ndarray:
    """Scaled to a maximum of 1."""
    return energy / (energy.max() or 1)
