"""Reading the two sides, and choosing how they can be compared."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from postproc.comparison.between_files import two_files, two_waveforms
from postproc.comparison.result import Comparison
from postproc.comparison.with_record import record_and_file, two_records
from postproc.conversion.networks import single_ended
from postproc.errors import DataError
from postproc.files.nec_output import NecOutput, is_nec_output, read_nec_output
from postproc.files.touchstone.reading import is_touchstone, read_touchstone
from postproc.files.waveforms import is_waveform, read_waveform
from postproc.records.record import Record, is_record, open_record
from postproc.signals.signal import Signal

if TYPE_CHECKING:
    import skrf

Side: TypeAlias = "Record | skrf.Network | NecOutput | Signal"


def compare(record: "str | os.PathLike[str] | Side", reference: "str | os.PathLike[str] | Side") -> Comparison:
    """Any two of records, Touchstone files and NEC-2's output (nec2c's or 4nec2's), or two waveforms.

    Errors are relative to the `reference`. Mixed-mode networks are compared by their single-ended ports.
    """
    first, second = read_side(record), read_side(reference)
    if isinstance(first, Signal) or isinstance(second, Signal):
        if not (isinstance(first, Signal) and isinstance(second, Signal)):
            raise DataError(
                "a waveform can be compared only with another: `response --waveform` makes one of a network"
            )
        return two_waveforms(first, second)
    if isinstance(first, Record):
        return two_records(first, second) if isinstance(second, Record) else record_and_file(first, second)
    return _turned_round(record_and_file(second, first)) if isinstance(second, Record) else two_files(first, second)


def read_side(
    source: "str | os.PathLike[str] | Side", time_step: float | None = None, time_unit: str | None = None
) -> Side:
    """A record or a Touchstone file by its name, a waveform by its rows, and any other file as NEC-2's output."""
    if not isinstance(source, str | os.PathLike):
        return source if isinstance(source, Record | NecOutput | Signal) else single_ended(source)
    if is_record(path := Path(source)):
        return open_record(path)
    if path.is_file() and is_waveform(path) and not (is_touchstone(path) or is_nec_output(path)):
        return read_waveform(path, time_step, time_unit)
    return read_reference(path)


def read_reference(path: Path) -> "skrf.Network | NecOutput":
    """A Touchstone file by its name, and any other as NEC-2's output."""
    return single_ended(read_touchstone(path)) if is_touchstone(path) else read_nec_output(path)


def _turned_round(result: Comparison) -> Comparison:
    return replace(
        result,
        impedance=result.impedance[::-1],
        s=result.s[::-1],
        patterns=[pair._replace(simulated=pair.reference, reference=pair.simulated) for pair in result.patterns],
        waveforms=[replace(pair, simulated=pair.reference, reference=pair.simulated) for pair in result.waveforms],
    )
