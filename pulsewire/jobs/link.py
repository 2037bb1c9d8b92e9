"""The work of `pulsewire link`. docs/links.md describes its files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import postproc
from postproc import DataError, EffectiveHeight, Link, Record, Signal
from postproc.drawing.charts import Chart
from postproc.files.touchstone.writing import write_s_matrix
from postproc.plots.transients import levels_panel, waveform_panel
from postproc.signals.filtering import samples_of
from pulsewire.cases.pulses import PulseChoice
from pulsewire.messages import collected_warnings, warn
from pulsewire.results.page import Section, write_page
from pulsewire.writing.ownership import writing
from pulsewire.writing.tables import write_signals
from pulsewire_common.quantities import hertz, with_prefix
from pulsewire_common.record import format_name

_REFERENCE, _MOST_REPORTED, _MOST_DRAWN = 50.0, 12, 1000


def run_link(
    paths: tuple[Path, Path], placing: Mapping[str, Any], frequencies: Sequence[float], pulse: PulseChoice, folder: Path
) -> dict[str, Any]:
    """Write the two-port, the received waveform and a page, and return the summary. `placing` is as for a link."""
    with collected_warnings() as notes:
        ends = [_opened(path) for path in paths]
        link = postproc.link(ends[0], ends[1], reference=_REFERENCE, **placing)
        sent = pulse.within(link.band)
        reported = np.unique(frequencies) if len(frequencies) else _own_frequencies(ends, link.band)
        results = [_result(*each) for each in zip(reported, link.s_matrix(reported), strict=True)]
        sweep, s = link.sweep()
        try:
            received = link.received(sent)
        except DataError as error:
            received = None
            notes.append(f"No received waveform: {error}.")
    facts = {
        "format": 1,
        "name": " to ".join(getattr(end, "name", path.stem) for end, path in zip(ends, paths, strict=True)),
        "distance_m": link.distance,
        "far_field_distance_m": link.far_field_distance,
        "band_hz": link.band,
        "results": results,
        "pulse": pulse.label,
        **(_of_waveform(link, sent, received) if received else {}),
        "warnings": notes,
    }
    some = slice(None, None, -(-len(sweep) // _MOST_DRAWN))
    panels = [
        levels_panel("Transmission", sweep[some], {"S21": s[some, 1, 0]}, "S21 (dB)"),
        levels_panel("Reflection", sweep[some], {"S11": s[some, 0, 0], "S22": s[some, 1, 1]}, "dB"),
    ]
    sections = [Section("Two-port", "At 50 ohms. link.s2p has it across the band.", [Chart(panels, 2)])]
    with writing(folder, "link", tidy=True) as stage:
        write_s_matrix(stage / "link.s2p", sweep, s, _REFERENCE)
        (stage / "link.json").write_text(json.dumps(facts, indent=2, allow_nan=False) + "\n")
        if received:
            signals = {"sent": samples_of(sent, 2 * link.band[1]), "received": received}
            for name, signal in signals.items():
                write_signals(stage / f"{name}.csv", {"volts": signal})
            panels = [waveform_panel(name.title(), {"": each}, "Voltage", "V") for name, each in signals.items()]
            text = "The source behind 50 ohms, and the voltage across the receiver's 50 ohms."
            sections.append(Section("Pulse", text, [Chart(panels, 2)]))
        write_page("link.html", facts, sections, stage / "link.html")
    warn(notes)
    return facts


def in_words(facts: Mapping[str, Any]) -> list[str]:
    """The summary's main figures."""
    lines = [
        f"{hertz(each['frequency_hz']):>12}: S21 {each['s21_db']:.2f} dB at {each['s21_deg']:.1f} degrees"
        for each in facts["results"]
    ]
    if "fidelity" in facts:
        lines.append(
            f"The {facts['pulse']} pulse arrives with a peak of {with_prefix(facts['peak_v'], 'V')} at "
            f"{with_prefix(facts['peak_time_s'], 's')}, and a fidelity of {facts['fidelity']:.3f}."
        )
    return lines


def _opened(path: Path) -> Record | EffectiveHeight:
    if path.is_file() and h5py.is_hdf5(path):
        try:
            with h5py.File(path, locking=False) as file:
                is_model = file.attrs.get("format") == format_name("effective height")
        except OSError:  # the record's reader will say what is wrong
            is_model = False
        if is_model:
            return EffectiveHeight.load(path)
    return postproc.open_record(path)


def _own_frequencies(ends: list[Record | EffectiveHeight], band: tuple[float, float]) -> np.ndarray:
    own = np.unique([f for end in ends for f in getattr(end, "frequencies", ()) if band[0] <= f <= band[1]])
    return own[:: -(-len(own) // _MOST_REPORTED)] if len(own) else np.sqrt([np.prod(band)])


def _result(frequency: float, s: np.ndarray) -> dict[str, Any]:
    return {
        "frequency_hz": float(frequency),
        **{f"s{a + 1}{b + 1}": [s[a, b].real, s[a, b].imag] for a, b in ((0, 0), (1, 0), (1, 1))},
        "s21_db": float(20 * np.log10(max(abs(s[1, 0]), 1e-20))),
        "s21_deg": float(np.degrees(np.angle(s[1, 0]))),
    }


def _of_waveform(link: Link, sent: Any, received: Signal) -> dict[str, float]:
    at = np.abs(received.values).argmax()
    return {
        "peak_v": float(received.values[at]),
        "peak_time_s": float(received.times[at]),
        "energy_j": float(received.values @ received.values) * received.step / _REFERENCE,
        "fidelity": link.fidelity(sent, received),
    }
