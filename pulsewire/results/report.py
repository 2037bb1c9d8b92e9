"""What the report of a linear run shows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from postproc.drawing.charts import BLUE, GREEN, ORANGE, PURPLE, REFERENCE, Chart
from postproc.drawing.polar import Curve, polar_chart
from postproc.plots.currents import receiving_chart, wire_currents_chart
from postproc.plots.fields import lobes_chart, strength_chart
from postproc.plots.poles import height_chart, poles_chart
from postproc.plots.ports import port_chart, reception_chart
from postproc.plots.record import currents_chart, geometry_chart, probes_chart, pulse_chart
from postproc.plots.transients import figures_chart
from postproc.signals.levels import decibels
from pulsewire.messages import collected_warnings
from pulsewire.results.analysis import Analysis, Result, own_pulse
from pulsewire.results.frames import Frame, frames_of
from pulsewire.results.gain_curves import gain_chart, matched_in_words
from pulsewire.results.lpda_reference import Reference, reference_for
from pulsewire.results.outputs import normalised
from pulsewire.results.page import Section, write_page
from pulsewire.results.requested import spread
from pulsewire.results.scene import scene_of
from pulsewire_common.quantities import hertz, with_prefix

_MOST_PATTERN_CHARTS, _FEWEST_PIECES_DRAWN = 4, 4
_MOST_PIECES_DRAWN = 10_000  # in all the fixed pictures of currents, which then take 1.5 MB
_SAMPLES_IN_LOBE, _NARROWEST_DRAWN = 5, 0.5  # degrees


def write_report(analysis: Analysis, summary: dict[str, Any], path: Path) -> None:
    """Render a linear run's page."""
    with collected_warnings():  # the analysis has listed them already
        frames = frames_of(analysis)
        sections = [*_band_sections(analysis, summary, frames), *_sections(analysis)]
        write_page("report.html", summary, sections, path, scene_of(analysis.record, frames))


def overview_charts(analysis: Analysis, summary: dict[str, Any]) -> list[Chart]:
    """Its charts across the band, and one pattern."""
    with collected_warnings():
        sections = _band_sections(analysis, summary, frames_of(analysis))
        charts = [chart for section in sections for chart in section.charts if chart.panels]
        shown = [result for result in analysis.results if result.detailed and result.pattern]
        return charts + (list(_pattern_charts(analysis, spread(shown, 1)[0], None)) if shown else [])


def _band_sections(analysis: Analysis, summary: dict[str, Any], frames: list[Frame]) -> Iterator[Section]:
    """The results against frequency."""
    record, nec, bands = analysis.record, reference_for(analysis.record), summary["matched_bands_hz"]
    s, impedance, text = analysis.s, analysis.sweep_impedance, "A port's own resistance is not included."
    if impedance is not None:
        text = f"{matched_in_words(bands, record.band, record.reference_impedance)} {text}"
    elif s is not None:
        one = np.eye(s.shape[1])
        impedance = record.reference_impedance * (np.linalg.pinv(one - s) @ (one + s))[:, :1, 0]
    if impedance is not None:
        overlay = (nec.frequencies, nec.impedance) if nec else None
        chart = port_chart(analysis.sweep, impedance, s, record.reference_impedance, overlay)
        yield Section("Impedance", text, [chart], is_live=True)
    text = (
        "Each is found at the dots, and taken as straight between them. The realised gain counts the mismatch to "
        f"{record.reference_impedance:g} Ω, which is known throughout." + " The matched band is shaded." * bool(bands)
    )
    yield Section("Gain and efficiency", text, [gain_chart(analysis, frames, bands)], is_live=True)
    if analysis.reception:
        chart = reception_chart(record, postproc.reception(record, np.linspace(*record.band, 101)))
        yield Section("Reception", "The plane wave has 1 V/m at the origin.", [chart], is_live=True)


def _sections(analysis: Analysis) -> Iterator[Section]:
    record, nec = analysis.record, reference_for(analysis.record)
    shown = spread([result for result in analysis.results if result.detailed and result.pattern], _MOST_PATTERN_CHARTS)
    yield Section(
        "Patterns on the coordinate planes",
        "The gain comes from a direct DFT of the currents. The Parseval pattern is the time-domain energy of a "
        "sinusoid through the pole model, with its maximum set to the gain's."
        + (" NEC-2 models the feeder as crossed transmission lines." if nec else ""),
        [chart for result in shown for chart in _pattern_charts(analysis, result, nec)],
    )
    yield from _field_sections(analysis)
    yield from _current_sections(analysis)
    yield Section(
        "Geometry",
        "The model as meshed." + " Metal is copper-coloured and dielectrics are green." * bool(record.silhouettes),
        [geometry_chart(record)],
    )
    yield Section("Excitation", f"The {record.pulse_name} pulse.", [pulse_chart(own_pulse(record), record.band)])
    yield Section(
        "Currents in time",
        "The run watches all the wires, since a port can be quiet while they ring.",
        [currents_chart(record)],
    )
    if record.runs[0].probe_e.shape[1]:
        yield Section("Probes", "probes.csv has every component.", [probes_chart(record)])
    yield from _pole_sections(analysis)
    if figures := analysis.figures:
        margin, peak = (
            float(np.nanmin(figures.mask_margin)),
            with_prefix(float(f"{np.abs(analysis.pulse.values).max():.3g}"), "V"),
        )
        yield Section(
            "As a pulse antenna",
            "The first four are of the effective height within the band, with the mismatch to the port's resistance. "
            f"Sent at {hertz(analysis.repetition)} with a peak of {peak}, "
            f"the {analysis.pulse_name} pulse is {abs(margin):.1f} dB {'under' if margin >= 0 else 'over'} the FCC's "
            "indoor mask on these planes. pulse_figures.csv has each direction.",
            [figures_chart(figures, *analysis.planes)],
        )


def _current_sections(analysis: Analysis) -> Iterator[Section]:
    wires = analysis.record.structure.wires
    if table := analysis.tables.get("receiving_pattern.csv"):
        frequency, _, theta, phi, *_ = table.blocks[len(table.blocks) // 2]
        sizes = {f"Port {block[1]}": block[6] for block in table.blocks if block[0] == frequency}
        text = "The current that 1 V/m sends through each port. receiving_pattern.csv has every direction."
        yield Section("Receiving pattern", text, [receiving_chart(frequency, theta, phi, sizes)])
    if _FEWEST_PIECES_DRAWN <= len(wires.wire) <= _MOST_PIECES_DRAWN:
        shown = spread(analysis.results, min(_MOST_PATTERN_CHARTS, _MOST_PIECES_DRAWN // len(wires.wire)))
        charts = [wire_currents_chart(wires, r.currents, r.frequency) for r in shown if r.currents is not None]
        text = "Red is the most, and grey none. currents.csv has them at each frequency, with the charge."
        yield Section("Currents along the wires", text, charts)


def _field_sections(analysis: Analysis) -> Iterator[Section]:
    """At the middle one of their frequencies."""
    blocks = {name: table.blocks[len(table.blocks) // 2] for name, table in analysis.tables.items()}
    if "near_fields.csv" in blocks:
        frequency, x, y, z, *parts = blocks["near_fields.csv"]
        e, h = np.linalg.norm(np.reshape(parts, (2, 6, -1)), axis=1)
        places, levels = {"x (m)": x, "y (m)": y, "z (m)": z}, {"Peak E (V/m)": e, "Peak H (A/m)": h}
        chart = strength_chart(hertz(frequency), places, levels)
        yield Section("Near fields", "For the sources as given. near_fields.csv has every component.", [chart])
    if "ground_wave.csv" in blocks:
        frequency, distance, phi, z, level, *_ = blocks["ground_wave.csv"]
        places = {"Distance (m)": distance, "phi (degrees)": phi, "Height (m)": z}
        chart = strength_chart(hertz(frequency), places, {"rms E (dBµV/m)": level})
        yield Section("Ground wave", "For the sources as given. ground_wave.csv has every component.", [chart])


def _pole_sections(analysis: Analysis) -> Iterator[Section]:
    record, poles, height, energy = analysis.record, analysis.poles, analysis.height, analysis.pulse_energy
    if poles is None:
        return
    text = f"The Matrix Pencil found {len(poles)} poles or conjugate pairs and kept {len(poles.kept)}."
    text += f" The model reproduces the recorded currents to {height.misfit:.1e} (L2)." if height else ""
    first_run = replace(poles, amplitudes=poles.amplitudes[:, : record.runs[0].currents.shape[1]])
    yield Section("Poles", text, [poles_chart(first_run, record.runs[0].currents, record.band)])
    if height is None or energy is None:
        return
    theta, phi = (float(angle[energy.argmax()]) for angle in analysis.planes)
    delay = record.late_time - record.pulse_duration if record.model["lines"] else 0.0
    curves = {"Energy": (_on_planes(analysis, decibels(normalised(energy))), 5.0, {"colour": ORANGE})}
    yield Section(
        "Effective height and pulse radiation",
        f"Toward theta = {theta:g}, phi = {phi:g} degrees, where the {analysis.pulse_name} pulse in port 1 "
        "sends most of "
        "its energy; below, that energy in every direction.",
        [height_chart(height, analysis.pulse, theta, phi, delay), polar_chart(curves, "pulse energy (dB)")],
    )


def _pattern_charts(analysis: Analysis, result: Result, nec: Reference | None) -> Iterator[Chart]:
    pattern = result.pattern
    assert pattern is not None
    step = 2 / np.ceil(_SAMPLES_IN_LOBE * 2 / max(pattern.narrowest_lobes[0], _NARROWEST_DRAWN))
    is_fine = pattern.narrowest_lobes[0] < 10
    style: dict[str, Any] = {"colour": BLUE, "width": 1.0 if is_fine else 2.5}
    curves: dict[str, Curve] = {"Gain by direct DFT": (pattern.gain_dbi, step, style)}
    is_circular = pattern.axial_ratio_db(*pattern.peak[1:]) < 6
    for name, colour in zip(("right", "left") if is_circular else ("theta", "phi"), (GREEN, PURPLE), strict=True):
        label = f"{name.title()}-hand part" if is_circular else f"{name.title()} part"
        curves[label] = (partial(pattern.gain_dbi, polarisation=name), step, {"colour": colour, "width": 0.8})
    if result.parseval is not None:
        level = decibels(normalised(result.parseval)) + pattern.gain_dbi(*analysis.planes).max()
        style = {"colour": ORANGE} | ({"marker": "."} if is_fine else {"dashed": True})
        curves["Parseval, from the poles"] = (_on_planes(analysis, level), 5.0, style)
    if nec and round(result.frequency) in nec.gains:
        curves["NEC-2"] = (_on_planes(analysis, nec.gains[round(result.frequency)]), 10.0, REFERENCE)
    # The horizon is a null over real ground, so the first panel is the cone through the peak instead.
    cone = pattern.peak.theta if analysis.over_ground and 1 < pattern.peak.theta < 89.99 else 90.0
    yield polar_chart(curves, f"dBi at {hertz(result.frequency)}", cone)
    if is_fine and analysis.over_ground:
        yield lobes_chart(pattern)


def _on_planes(analysis: Analysis, values: np.ndarray) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A lookup of values that are given on the coordinate planes."""
    table = dict(zip(zip(*analysis.planes, strict=True), values, strict=True))
    return lambda theta, phi: np.array([table.get(key, np.nan) for key in zip(theta, phi, strict=True)])
