"""Reading a TOML case file."""

import copy
import inspect
import re
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pydantic

import geometries
from geometries import ModelError
from geometries.antenna import extended
from geometries.library import LIBRARY
from geometries.text import read_text
from pulsewire.cases.case import Case, case_of
from pulsewire.cases.expressions import Parameters
from pulsewire.cases.layout import CaseFile
from pulsewire.cases.pulses import pulse_or_name
from pulsewire.cases.reading import READING, Reading
from pulsewire.cases.schema import type_named
from pulsewire.units import UsageError

CASE_FORMAT = 1
_DEEPEST = 20
_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\s-]+?)\s*\]")
_PLAIN_WORDS = {
    "missing": "this key is required",
    "model_type": "expected a table",
    "dict_type": "expected a table",
    "list_type": "expected a list",
}


def read_case_file(path: Path, changes: Mapping[str, Any]) -> Case:
    """The case, with `changes` set at their dotted keys, such as wires.0.radius, or at its parameters' names."""
    text = read_text(path)
    try:
        return build_case({"name": path.stem} | changed(parse_toml(text), changes), path.parent, text)
    except (UsageError, ModelError) as error:
        raise UsageError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from None


def parse_toml(text: str) -> dict[str, Any]:
    """The file's tables, if its format is known."""
    depth = 0
    for bracket in re.findall(r"[][{}]", text):
        depth = max(depth + (1 if bracket in "[{" else -1), 0)
        if depth > _DEEPEST:
            raise UsageError(f"brackets nest deeper than the limit of {_DEEPEST}")
    try:
        data = tomllib.loads(text.replace("\u00a0", " "))
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        raise UsageError(
            f"line {found[2]}: this is not TOML ({found[1]})" if found else f"this is not TOML ({error})"
        ) from None
    if isinstance(data.get("format"), int) and data["format"] > CASE_FORMAT:
        raise UsageError(f"it has format {data['format']}, and this Pulsewire reads up to {CASE_FORMAT}: upgrade it")
    return data


def changed(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The tables, with those of `read_case_file` set in them."""
    for name, value in changes.items():
        key = _key_of(name, data)
        if key.count(".") > 1:
            _fill_from_library(data, key)
        _assign(data, key, copy.deepcopy(value))
    return data


def value_at(data: dict[str, Any], name: str) -> Any:
    """What the tables have at a key or a parameter's name, or else the library's default. Raises a LookupError."""
    key, found = _key_of(name, data), copy.deepcopy(data)
    _fill_from_library(found, key)
    for part in key.split("."):
        found = found[int(part) if isinstance(found, list) else part]
    return found


def _fill_from_library(data: dict[str, Any], key: str) -> None:
    """State the default of the library's argument that a key leads into, so that one item of a list can be set."""
    table, name, *_ = *key.split("."), ""
    library = data.get("library")
    if table == "library" and isinstance(library, dict) and (make := LIBRARY.get(type_named(library))):
        parameter = inspect.signature(make).parameters.get(name)
        if parameter and parameter.default is not None:
            library.setdefault(
                name, list(parameter.default) if isinstance(parameter.default, tuple) else parameter.default
            )


def build_case(data: Mapping[str, Any], folder: Path, text: str = "") -> Case:
    """Validate the tables. A deck's path starts from `folder`; `text` gives errors their line."""
    given, notes = _validated(data, folder, text)
    deck, symbols, library, settings = (given.pop(key, None) for key in ("deck", "symbols", "library", "run"))
    if settings and isinstance(settings.get("pulse"), str):
        settings["pulse"] = pulse_or_name(settings["pulse"], folder)
    stopping = {key: given.pop(key) for key in ("early_stop", "tolerance") if key in given}
    if deck and library:
        raise UsageError("a case takes its antenna from a deck or from the library, not from both")
    if symbols and not deck:
        raise UsageError("symbols belong to a deck, and the case names none")
    if deck:
        if not deck.isprintable():
            raise UsageError(f"{deck!r} is not a file name")
        read = geometries.read_deck(folder / deck, symbols, **given)
        return case_of(read, notes).overridden((settings or {}) | stopping)
    return Case(extended(vars(library) if library else {}, given), settings or {}, notes, **stopping)


def _validated(data: Mapping[str, Any], folder: Path, text: str) -> tuple[dict[str, Any], tuple[str, ...]]:
    """What the tables make, with the board's and the groups' parts among the others; and the readers' notes."""
    declared = data.get("parameters")
    token = READING.set(Reading(folder, Parameters(declared if isinstance(declared, dict) else None)))
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", geometries.ModelWarning)
            given = CaseFile.model_validate(data).given()
    except pydantic.ValidationError as error:
        raise UsageError(_explain(error.errors()[0], text)) from None
    finally:
        READING.reset(token)
    board = given.pop("board", {})
    given["bodies"] = [*board.pop("bodies", []), *given.get("bodies", [])]  # so that the others may cut the board
    for group in [*given.pop("groups", []), board]:
        given |= {name: [*given.get(name, []), *parts] for name, parts in group.items()}
    notes = tuple(dict.fromkeys(str(item.message) for item in caught if item.category is geometries.ModelWarning))
    return {key: value for key, value in given.items() if key not in ("format", "parameters")}, notes


def _key_of(name: str, data: Mapping[str, Any]) -> str:
    """The dotted key for a name that may be a parameter's."""
    declared, own = data.get("parameters"), name.removeprefix("parameters.")
    if isinstance(declared, dict) and own in declared:
        return f"parameters.{own}"
    if own != name or (declared and "." not in name and name not in CaseFile.model_fields):
        raise UsageError(f"the case has no parameter {own!r}; it has {', '.join(map(str, declared or ())) or 'none'}")
    return name


def _assign(data: Any, key: str, value: Any) -> None:
    *path, last = key.split(".")
    try:
        for part in path:
            data = data[int(part)] if isinstance(data, list) else data.setdefault(part, {})
        data[int(last) if isinstance(data, list) else last] = value
    except (ValueError, IndexError, TypeError, AttributeError):
        raise UsageError(f"the case has no value at {key!r}; lists count from 0, as in wires.0.radius") from None


def _explain(error: Mapping[str, Any], text: str) -> str:
    place = list(error["loc"])
    line = _line_of([*place, error["ctx"]["key"]] if error["type"] == "unknown_key" else place, text)
    cause = _PLAIN_WORDS.get(error["type"]) or error["msg"].removeprefix("Value error, ").replace(
        "Input should be", "expected"
    )
    parts = (f"line {line}" if line else "", ".".join(map(str, place)))
    return ": ".join(filter(None, (", ".join(filter(None, parts)), cause[:300])))


def _line_of(place: Sequence[str | int], text: str) -> int | None:
    """The line of the deepest table header or key that leads to `place`."""
    table: list[str | int] = []
    counts: dict[str, int] = {}
    best, matched = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            first, *rest = (part.strip() for part in header[2].split("."))
            if header[1] == "[[" and not rest:
                counts[first] = counts.get(first, -1) + 1
            table = [first, *([counts[first]] if first in counts else []), *rest]
            if table == list(place[: len(table)]) and len(table) > matched:
                best, matched = number, len(table)
        elif table == list(place[: len(table)]):
            while matched >= len(table) and (
                keys := [at for at in range(matched, len(place)) if isinstance(place[at], str)]
            ):
                if not re.search(rf"(?:^|[{{,.])\s*[\"']?{re.escape(str(place[keys[0]]))}[\"']?\s*[=.]", line):
                    break
                best, matched = number, keys[0] + 1
    return best
