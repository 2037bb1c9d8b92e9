"""From a command's INPUT to a case: a built-in antenna, a NEC deck, an MMANA-GAL model or a case file."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geometries
from geometries import ModelError
from geometries.library import LIBRARY
from geometries.nec.expressions import evaluate
from pulsewire.cases.case import Case, case_of
from pulsewire.cases.pulses import pulse_or_name
from pulsewire.units import UsageError

_LPDA_BAND = (18.064e6, 44.102e6)
_LPDA_CELL = 0.17006  # a tenth of the shortest arm

BUILT_IN: dict[str, dict[str, Any]] = {
    "lpda": {"band": _LPDA_BAND, "frequencies": (28.05e6, 34.05e6), "boundary": "mur"},
    "dipole": {"band": (100e6, 200e6), "frequencies": (143.43e6,)},
    "monopole": {"band": (100e6, 200e6), "frequencies": (143.43e6,)},
    "folded-dipole": {"band": (100e6, 200e6), "frequencies": (146e6,)},
    "loop": {"band": (100e6, 200e6), "frequencies": (144e6,)},
    "yagi": {"band": (130e6, 160e6), "frequencies": (145e6,)},
    "helix": {"band": (330e6, 540e6), "frequencies": (435e6,)},
    "bow-tie": {"band": (200e6, 1000e6), "frequencies": (330e6, 700e6)},
    "log-periodic": {"band": (100e6, 200e6), "frequencies": (110e6, 150e6, 190e6)},
    "inset-patch": {"band": (2e9, 3e9), "frequencies": (2.45e9,)},
    "inverted-f": {"band": (2e9, 3e9), "frequencies": (2.45e9,)},
    "vivaldi": {"band": (3e9, 9e9), "frequencies": (4e9, 6e9, 8e9)},
    "horn": {"band": (8.2e9, 12.4e9), "frequencies": (10e9,)},
}


def read_case(source: str | os.PathLike[str], changes: Mapping[str, Any] | None = None, **settings: Any) -> Case:
    """The case of a built-in antenna's name, a TOML case file, a NEC deck or a .maa file, with any other `settings`.

    `changes` sets a built-in antenna's parameters, a case file's dotted keys, or a deck's SY symbols.
    """
    name, path, settings = os.fspath(source), Path(source), with_pulse_read(settings)
    if name in BUILT_IN:
        return _built_in(name, changes or {}, settings)
    if not path.exists() and not path.suffix:
        raise UsageError(f"{name!r} is neither a file nor a built-in antenna ({', '.join(BUILT_IN)})")
    if path.suffix.lower() == ".toml":
        from pulsewire.cases.case_file import read_case_file  # pydantic is slow to load

        return read_case_file(path, changes or {}).overridden(settings)
    deck = geometries.read_deck(path, {key: evaluate(str(value), {}) for key, value in (changes or {}).items()})
    return case_of(deck).overridden(settings)


def with_pulse_read(settings: dict[str, Any]) -> dict[str, Any]:
    """With the waveform in place of a pulse that names its file."""
    return settings | ({"pulse": pulse_or_name(settings["pulse"])} if isinstance(settings.get("pulse"), str) else {})


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the input file's name before an error that its model causes."""
    try:
        yield
    except ModelError as error:
        raise ModelError(str(error) if source in BUILT_IN else f"{source}: {error}") from None


def library_tables(name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a case file for a built-in antenna."""
    from pulsewire.cases.case_file import changed

    return changed(
        {"library": {"type": name}}, {f"library.{key}": value for key, value in changes.items() if key != "type"}
    )


def _built_in(name: str, changes: Mapping[str, Any], settings: Mapping[str, Any]) -> Case:
    if changes:
        from pulsewire.cases.case_file import build_case

        case = replace(build_case(library_tables(name, changes), Path()), settings=BUILT_IN[name])
    else:
        case = Case(LIBRARY[name](), BUILT_IN[name])
    case = case.overridden(settings)
    if name == "lpda" and case.settings["band"][1] <= 2 * _LPDA_BAND[1]:  # the classic cell, while it resolves the band
        return case.overridden({"cell": _LPDA_CELL}).overridden(settings)
    return case
