"""What a search wants of a run's results: one key to make least or greatest, and limits on others."""

import difflib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pulsewire.cases.expressions import Parameters
from pulsewire.results.summary import PHASOR_KEYS, RESULT_KEYS
from pulsewire.units import UsageError

Facts = Mapping[str, Any]

_ALIASES = {"s11_db": "reflection_db", "realized_gain_dbi": "realised_gain_dbi"}
_PARTS = {"resistance_ohm": 0, "reactance_ohm": 1}
_KEY = re.compile(r"(abs\(\s*)?([a-z_0-9]+)((?:\.\w+|\[\d+\])*)(?(1)\s*\))")
_UNMATCHED = 1e6  # the VSWR of a port that reflects everything
_NARROWLY = 0.05  # of a limit
_ROUNDED = 0.1  # of a limit on the mismatch, within which its root has no tip
_NEGLIGIBLE_MISMATCH = 1e-4  # -40 dB, which is below the grid's error


@dataclass(frozen=True)
class Key:
    """A `name` of summary.json's results, or `transient`, and a `path` into its lists and tables."""

    text: str
    name: str
    path: tuple[str, ...] = ()
    is_absolute: bool = False

    @classmethod
    def read(cls, text: str) -> "Key":
        """From such as vswr, impedance_ohm.0.1 or abs(reactance_ohm)."""
        found, known = _KEY.fullmatch(text.strip().lower()), [*RESULT_KEYS, *_PARTS, "transient"]
        name = _ALIASES.get(found[2], found[2]) if found else text
        if not found or name not in known:
            nearest = [key for key in known if name.lower() in key] or difflib.get_close_matches(name, known, 1, 0)
            raise UsageError(
                f"the results have no key {text[:80]!r}: did you mean {nearest[0]!r}? They have {', '.join(known)}"
            )
        return cls(text.strip(), name, tuple(re.findall(r"\w+", found[3])), bool(found[1]))

    def values(self, facts: Facts) -> np.ndarray:
        """At each frequency and source that has it; NaN where it has no value. A phasor counts by its size."""
        found: list[float] = []
        for entry in [facts] if self.name == "transient" else facts["results"]:
            with suppress(LookupError, TypeError, ValueError):
                found += self._in(entry)
        return np.abs(found) if self.is_absolute else np.array(found)

    def smooth(self, values: np.ndarray) -> np.ndarray:
        """A measure that rises with the values, and has no kink or pole at their best.

        For a match it is reflected over accepted power, |Z - Z0|^2 / (4 R Z0): a parabola across a resonance.
        """
        if self.name == "vswr":
            return (values - 1) ** 2 / (4 * values)
        if self.is_match:
            reflected = np.minimum(10 ** (values / 10), 1 - 4 / _UNMATCHED)
            return reflected / (1 - reflected)
        return values**2 if self.is_absolute else values

    @property
    def span(self) -> tuple[float, float]:
        """The values that it can have."""
        if self.is_absolute and self.name != "vswr":
            return 0.0, np.inf
        return {"vswr": (1.0, np.inf), "reflection_db": (-np.inf, 0.0)}.get(self.name, (-np.inf, np.inf))

    @property
    def is_match(self) -> bool:
        return self.name == "vswr" or (self.name == "reflection_db" and not self.is_absolute)

    def _in(self, entry: Facts) -> list[float]:
        if self.name in _PARTS:
            value: Any = [pair[_PARTS[self.name]] for pair in entry["impedance_ohm"]]
        elif self.name in PHASOR_KEYS and len(self.path) < 2:
            value = [abs(complex(*pair)) for pair in entry[self.name]]
        else:
            value = entry[self.name]
        for part in self.path:
            value = value[int(part) if isinstance(value, list) else part]
        missing = _UNMATCHED if self.name == "vswr" else np.nan
        return [missing if each is None else float(each) for each in (value if isinstance(value, list) else [value])]


@dataclass(frozen=True)
class Aim:
    """To make a key small (`sign` 1) or large (-1): as far as may be, or past a `limit`. Its worst value counts.

    If it `has_margin`, so do the `drifted` results, which are at slightly other frequencies.
    """

    key: Key
    sign: int
    limit: float | None = None
    has_margin: bool = False

    @classmethod
    def requirement(cls, text: str) -> "Aim":
        """From KEY<VALUE or KEY>VALUE."""
        if not (found := re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", text)):
            raise UsageError(f'{text[:80]!r} is not a requirement: write it in quotes, like "vswr<1.5"')
        key = Key.read(found[1])
        number, percent = re.subn(r"%\s*$", "", re.sub(r"(?i)dBi?\s*$", "", found[3]))
        limit = Parameters().value_of(number) / (100 if percent else 1)
        if not key.span[0] < limit < key.span[1]:
            raise UsageError(f"{text} is no use: {key.text} always lies from {key.span[0]:g} to {key.span[1]:g}")
        return cls(key, 1 if found[2] == "<" else -1, limit)

    def __str__(self) -> str:
        if self.limit is None:
            return f"the {'least' if self.sign > 0 else 'greatest'} {self.key.text}"
        return f"{self.key.text} {'<' if self.sign > 0 else '>'} {self.limit:g}"

    def worst(self, facts: Facts) -> float:
        """Over frequencies and sources; NaN if any has no value."""
        values = self._values(facts)
        return float(self.sign * (self.sign * values).max()) if values.size else np.nan

    def is_met(self, facts: Facts) -> bool:
        """Whether the limit holds everywhere."""
        return self.limit is None or self.sign * (self.worst(facts) - self.limit) <= 0

    def costs(self, facts: Facts) -> np.ndarray:
        """Smooth, and lower where better. With a limit they are negative within it, and in units of its size."""
        costs = self.sign * self.key.smooth(self._values(facts))
        if self.limit is None:
            # A match is best where the band's two ends are equally bad, so the search must see each. It goes faster
            # on the worst alone where that tends to stay at one frequency, as gain does.
            return costs if self.key.is_match or self.key.is_absolute else costs.max(keepdims=True)
        edge = float(self.key.smooth(np.array(self.limit)))
        if self.key.is_match:  # the parabola is so steep far from the limit that a search would crawl along it
            return self.sign * (np.sqrt(self.sign * costs / edge + _ROUNDED) - np.sqrt(1 + _ROUNDED))
        return (costs - self.sign * edge) / (abs(edge) or 1.0)

    @property
    def enough(self) -> float:
        """The cost below which there is nothing to gain."""
        return _NEGLIGIBLE_MISMATCH if self.key.is_match and self.sign > 0 else -np.inf

    def _values(self, facts: Facts) -> np.ndarray:
        drifted = self.key.values({"results": facts.get("drifted", ())}) if self.has_margin else np.zeros(0)
        return np.append(self.key.values(facts), drifted)


@dataclass(frozen=True)
class Wishes:
    """The goal, and the requirements that a winner must meet."""

    goal: Aim
    requirements: Sequence[Aim] = ()

    @property
    def aims(self) -> list[Aim]:
        """The goal first."""
        return [self.goal, *self.requirements]

    @property
    def with_margin(self) -> "Wishes":
        """With requirements that must also hold a little above and below each frequency."""
        return Wishes(self.goal, [replace(aim, has_margin=True) for aim in self.requirements])

    def is_on_edge(self, facts: Facts) -> bool:
        """Whether these results meet the requirements, but one so narrowly that it needs the margin."""
        pairs = zip(self.requirements, self.with_margin.requirements, strict=True)
        return not self.unmet(facts) and any(
            aim.costs(facts).max() > -_NARROWLY and not firm.is_met(facts) for aim, firm in pairs
        )

    def in_words(self, facts: Facts) -> str:
        """Each key's worst value."""
        return ", ".join(dict.fromkeys(f"{aim.key.text} {aim.worst(facts):.5g}" for aim in self.aims))

    def lacking(self, facts: Facts) -> list[Key]:
        """The keys that have no value in these results."""
        return [aim.key for aim in self.aims if not np.isfinite(aim.worst(facts))]

    def unmet(self, facts: Facts) -> list[Aim]:
        """The requirements that these results miss."""
        return [aim for aim in self.requirements if not aim.is_met(facts)]

    def rank(self, facts: Facts) -> tuple[float, float]:
        """Lower for a better point: how far it misses the requirements, and then its goal."""
        return sum(float(aim.costs(facts).max()) for aim in self.unmet(facts)), float(self.goal.costs(facts).max())
