"""An input whose values are varied: what they are at first, and the input that has the winner's in their place."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomli_w

import geometries
from geometries.nec.cards import with_symbols
from geometries.nec.expressions import evaluate
from geometries.text import read_text
from pulsewire.cases.case import Case
from pulsewire.cases.case_file import CASE_FORMAT, changed, parse_toml, value_at
from pulsewire.cases.expressions import Parameters
from pulsewire.cases.inputs import BUILT_IN, library_tables, read_case
from pulsewire.design.search import Variable
from pulsewire.units import UsageError

_FILE_KEYS = ("deck", "file", "drills", "copper", "outline", "pulse")
_OVERRIDDEN = ("band", "frequencies", "cell", "fineness", "boundary")


@dataclass(frozen=True)
class Design:
    """The `source`, `changes` and `settings` of `read_case`."""

    source: str
    changes: Mapping[str, Any]
    settings: Mapping[str, Any]

    @property
    def is_deck(self) -> bool:
        """Whether it is neither built in nor a case file."""
        return self.source not in BUILT_IN and Path(self.source).suffix.lower() != ".toml"

    def case(self, values: Mapping[str, Any]) -> Case:
        """With these values too. Of a deck it is the first run."""
        return replace(read_case(self.source, {**self.changes, **values}, **self.settings), later=())

    def variable(self, name: str, bounds: str, notes: list[str]) -> Variable:
        """From LOW:HIGH. It starts from the input's own value, or else from the middle, as the `notes` then say."""
        texts = [part.strip() for part in bounds.split(":")]
        if len(texts) != 2 or not all(texts):
            raise UsageError(f"{bounds!r} is not a pair of bounds: write it like {name}=90cm:110cm")
        low, high = (evaluate(text, {}) if self.is_deck else Parameters().value_of(text) for text in texts)
        if low >= high:
            advice = "are equal: fix it with --set" if low == high else f"are reversed: write {':'.join(texts[::-1])}"
            raise UsageError(f"the bounds of {name} {advice}")
        for text, value in zip(texts, (low, high), strict=True):
            if not self.fault({name: value}) and (fault := self.fault({name: text})):  # a unit of another kind
                raise UsageError(fault)
        own = self._own_value(name)
        if own is not None and low - 1e-9 * (high - low) <= own <= high + 1e-9 * (high - low):
            return Variable(name, low, high, min(max(own, low), high))
        middle = Variable(name, low, high, low).at(0.5)
        why = "the input does not state it" if own is None else f"its value of {own:g} is outside the bounds"
        notes.append(f"{name} starts from {middle:g}, since {why}.")
        return Variable(name, low, high, middle)

    def fault(self, values: Mapping[str, Any]) -> str:
        """Why it cannot be read with these values; empty if it can."""
        try:
            self.case(values)
        except ValueError as error:
            return str(error)
        return ""

    def texts_with(self, values: Mapping[str, float], folder: Path) -> dict[str, str]:
        """By their names in `folder`: a case file that stands for all the options too, and any deck that it runs."""
        case, changes, texts = self.case(values), {**self.changes, **values}, {}
        if self.is_deck:
            texts["best.nec"] = with_symbols(read_text(Path(self.source)), self._symbols(changes))
            tables: dict[str, Any] = {"deck": "best.nec"}
        else:
            tables = _with_paths(self._tables(changes), Path(self.source).parent, folder)
        run = {key: value for key, value in tables.get("run", {}).items() if key not in _OVERRIDDEN}
        run |= {key: case.settings[key] for key in _OVERRIDDEN if case.settings.get(key) is not None}
        whole = {"format": CASE_FORMAT, **tables, "name": case.antenna.name, "run": run}
        return texts | {"best.toml": tomli_w.dumps(whole)}

    def _tables(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        if self.source in BUILT_IN:
            return library_tables(self.source, changes)
        return changed(parse_toml(read_text(Path(self.source))), changes)

    @staticmethod
    def _symbols(changes: Mapping[str, Any]) -> dict[str, float]:
        return {key.lower(): evaluate(str(value), {}) for key, value in changes.items()}

    def _own_value(self, name: str) -> float | None:
        with suppress(ValueError, LookupError, TypeError):  # reading a point will say what is wrong
            if self.is_deck:
                return geometries.read_deck(self.source, self._symbols(self.changes)).symbols[name.lower()]
            tables = self._tables(self.changes)
            parameters = Parameters(tables.get("parameters"))
            if name.startswith("symbols.") and "deck" in tables:
                given = {key: parameters.value_of(str(value)) for key, value in tables.get("symbols", {}).items()}
                deck = geometries.read_deck(Path(self.source).parent / tables["deck"], given)
                return deck.symbols[name.removeprefix("symbols.").lower()]
            return parameters.value_of(str(value_at(tables, f"library.{name}" if self.source in BUILT_IN else name)))
        return None


def _with_paths(value: Any, home: Path, folder: Path, key: str = "") -> Any:
    """With the files that it names from `home` named from `folder`."""
    if isinstance(value, dict):
        return {name: _with_paths(item, home, folder, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, home, folder, key) for item in value]
    if key in _FILE_KEYS and isinstance(value, str) and (path := home / value.replace("\\", "/")).is_file():
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
        return path.resolve().as_posix()
    return value
