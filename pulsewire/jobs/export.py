"""`pulsewire export`: a model in another form."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from geometries.nec.writing import deck_text
from postproc.records.record import is_record
from pulsewire.cases.case import Case
from pulsewire.cases.inputs import naming, read_case
from pulsewire.cases.pulses import PulseChoice
from pulsewire.cases.writing import case_text
from pulsewire.messages import collected_warnings, warn
from pulsewire.results.analysis import chosen_waveform
from pulsewire.units import UsageError
from pulsewire.writing.ownership import writing

SPICE_SUFFIXES = (".cir", ".sp", ".spice", ".lib", ".sub", ".subckt")
_POINTS_IN_BAND = 11


def export_model(source: str, changes: Mapping[str, Any], settings: Mapping[str, Any], out: Path) -> None:
    """As a deck with all its runs, or as a case file for each, by the suffix of `out`."""
    if out.suffix.lower() not in (".nec", ".toml"):
        raise UsageError(
            f"{out} must end in .nec for a NEC-2 deck, in .toml for a case file, in .cir for SPICE, "
            "or in .vtm for ParaView"
        )
    if out.exists() and Path(source).exists() and out.samefile(source):
        raise UsageError(f"{out} is the input: choose another --out")
    case = read_case(source, changes, **settings)
    cases = [case, *case.later]
    notes = [note for each in cases for note in each.notes]
    with naming(source):
        if out.suffix.lower() == ".nec":
            texts = {out.name: deck_text([(each.antenna, _frequencies(each)) for each in cases], notes)}
        else:
            names = [out.name, *(f"{out.stem}-run-{number}{out.suffix}" for number in range(2, len(cases) + 1))]
            texts = {name: case_text(each, notes) for name, each in zip(names, cases, strict=True)}
    with writing(out.parent, "export") as stage:
        for name, text in texts.items():
            (stage / name).write_text(text, encoding="utf-8")
    warn(list(dict.fromkeys(notes)))
    print("\n".join(str(out.with_name(name)) for name in texts))


def export_subcircuit(source: Path, pulse: PulseChoice, out: Path) -> None:
    """Of a record's ports, under the name of `out`."""
    if not is_record(source):
        raise UsageError(f"a subcircuit is made from a record: run {source} first, and name its output folder")
    record = postproc.open_record(source)
    with collected_warnings() as notes:
        waveform = None if pulse == PulseChoice() else chosen_waveform(record, pulse)
        text = postproc.spice_subcircuit(record, waveform, out.stem)
    with writing(out.parent, "export") as stage:
        (stage / out.name).write_text(text, encoding="utf-8")
    warn(notes)
    print(out)


def _frequencies(case: Case) -> list[float]:
    if len(frequencies := case.settings.get("frequencies", ())):
        return list(frequencies)
    if band := case.settings.get("band"):
        return np.linspace(band[0], band[1], _POINTS_IN_BAND).tolist()
    raise UsageError("a deck needs a frequency: give one with --freq")
