"""From the text of a deck to cards with fields."""

import re
import unicodedata
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from geometries.checks import ModelError
from geometries.nec.expressions import NAME, NUMBER, UNITS, evaluate

GEOMETRY = ("GW", "GC", "GA", "GH", "CW", "SP", "SM", "SC", "GM", "GR", "GX", "GS", "GE")
# What an exported deck says in comments, since NEC-2 has no card for it.
EVEN_GAPS, REFERENCE = "CM Pulsewire: the gaps are even", "CM Pulsewire: the reference impedance is"
_LONGEST_LINE = 20_000
_HUGE = 1e15
_NUMBER = re.compile(rf"[-+]?{NUMBER}", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2018": "'", "\u2019": "'", "\u200b": None})


class CardError(ModelError):
    """A fault that already names its line."""


@dataclass(frozen=True)
class Card:
    """A card's name, its line in the file, and its fields as text. A field is evaluated only if it is `used`."""

    name: str
    line: int
    fields: tuple[str, ...]
    symbols: Mapping[str, float]
    used: set[int] = field(default_factory=set, compare=False)

    def text(self, index: int) -> str:
        """Field `index` (from 0) as it stands."""
        self.used.add(index)
        return self.fields[index] if index < len(self.fields) else ""

    def real(self, index: int) -> float:
        """Its value; one that is missing is zero."""
        return evaluate(text, self.symbols) if (text := self.text(index)) else 0.0

    def bounded(self, index: int) -> float:
        """The same for an impedance or admittance, where decks write up to 1e99 for an open or a short circuit."""
        if _NUMBER.fullmatch(text := self.text(index)):
            return max(-_HUGE, min(float(text.lower().replace("d", "e")), _HUGE))
        return self.real(index)

    def number(self, index: int) -> float:
        """The value of a field that may be the start of a remark, in which case it is zero. This does not use it."""
        try:
            return [evaluate(text, self.symbols) if text else 0.0 for text in self.fields[: index + 1]][index]
        except (ModelError, IndexError):
            return 0.0

    def dismiss(self) -> None:
        """Count all its fields as used, once what becomes of the whole card has been said."""
        self.used.update(range(len(self.fields)))

    def reals(self, first: int, count: int) -> list[float]:
        """`count` fields from `first` on."""
        return [self.real(index) for index in range(first, first + count)]

    def whole(self, index: int) -> int:
        """Field `index`, rounded. A number written with a fraction means that the fields have shifted."""
        value = self.real(index)
        if value != round(value) and _NUMBER.fullmatch(self.fields[index]):
            raise ModelError(f"field {index + 1} must be a whole number, not {self.fields[index]}")
        return int(value + 0.5) if value >= 0 else -int(0.5 - value)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this card and its line in any ModelError."""
        try:
            yield
        except CardError:
            raise
        except ModelError as error:
            raise CardError(f"line {self.line}, {self.name}: {error}") from None


def read_cards(text: str, overrides: Mapping[str, float]) -> tuple[list[Card], dict[str, float]]:
    """The cards up to EN, without SY and any comment but EVEN_GAPS, and the symbols' last values.

    A card sees each symbol's latest definition above it, or else its first one below. `overrides` replace definitions.
    """
    cards: list[tuple[str, int, str, dict[str, float]]] = []
    symbols: dict[str, float] = {}
    earliest: dict[str, float] = {}
    for number, raw in enumerate(text.split("\n"), 1):
        line = re.split("['!]", _plain(raw).lstrip(), maxsplit=1)[0].rstrip()
        name = line[:2].upper()
        if name == "EN":
            break
        if line.startswith(EVEN_GAPS):
            cards.append(("CM", number, "", {}))
        elif line.startswith(REFERENCE):
            cards.append(("ZO", number, line.removeprefix(REFERENCE), {}))
        if not line.strip(",; \t") or name in ("CM", "CE") or line.startswith(("#", "*", ";", "//")):
            continue
        with Card(name if name.isprintable() else ascii(name), number, (), {}).blamed():
            if len(line) > _LONGEST_LINE:
                raise ModelError(f"the line is longer than the limit of {_LONGEST_LINE:,} characters")
            if name == "SY":
                _define(line[2:], symbols, earliest, overrides)
            else:
                used = set(re.findall(NAME, line[2:].lower())) & symbols.keys() if symbols else ()
                cards.append((name, number, line[2:], {key: symbols[key] for key in used}))
    if unknown := sorted(overrides.keys() - symbols.keys()):
        raise ModelError(f"no SY card defines {unknown[0]!r}; the symbols are: {', '.join(symbols) or 'none'}")
    return [
        Card(name, number, _fields(name, rest, earliest), ChainMap(own, earliest)) for name, number, rest, own in cards
    ], symbols


def with_symbols(text: str, values: Mapping[str, float]) -> str:
    """The deck with these `values`, by lower-case names, in place of their definitions. All else stays as it is."""

    def defined(definition: str) -> str:
        name = definition.partition("=")[0]
        value, space = values.get(name.strip().lower()), definition[len(definition.rstrip()) :]
        return definition if value is None else f"{name}={value!r}{space}"

    lines = text.split("\n")
    for number, raw in enumerate(lines):
        if found := re.fullmatch(r"(\s*SY)([^'!]*)(.*)", _plain(raw), re.IGNORECASE):
            lines[number] = found[1] + ",".join(map(defined, _split(found[2], ","))) + found[3]
    return "\n".join(lines)


def _plain(line: str) -> str:
    return line if line.isascii() else unicodedata.normalize("NFKC", line.translate(_TYPOGRAPHY))


def _define(text: str, symbols: dict[str, float], earliest: dict[str, float], overrides: Mapping[str, float]) -> None:
    for definition in filter(str.strip, _split(text, ",")):
        name, equals, expression = (part.strip() for part in definition.partition("="))
        name = name.lower()
        if not equals or not re.fullmatch(NAME, name):
            raise ModelError(f"expected name=value, not {definition.strip()[:80]!r}")
        symbols[name] = overrides[name] if name in overrides else evaluate(expression, symbols)
        earliest.setdefault(name, symbols[name])


def _split(text: str, separators: str) -> list[str]:
    """Split at the separators that are outside parentheses."""
    if "(" not in text:
        return re.split(f"[{separators}]", text)
    depths = accumulate((character == "(") - (character == ")") for character in text)
    cuts = [
        at
        for at, (character, depth) in enumerate(zip(text, depths, strict=True))
        if character in separators and not depth
    ]
    return [text[a + 1 : b] for a, b in pairwise([-1, *cuts, len(text)])]


def _fields(name: str, text: str, symbols: Mapping[str, float]) -> tuple[str, ...]:
    """Fields parted by commas, tabs or spaces, or standing in the columns of a punched card."""
    widths = [3, 5, *[10] * 7] if name in GEOMETRY else [3, 5, 5, 5, *[10] * 6]
    fields: list[str] = []
    for part in _split(text.strip().removeprefix(",").rstrip(",; \t"), ","):
        words = [word for word in _split(part, " \t") if word]
        fields += _rejoin(words, symbols, keep_apart=3 - len(fields) if name == "GS" else 0) or [""]
    if len(fields) >= len(widths) and all(map(_NUMBER.fullmatch, fields[: len(widths)])):
        return tuple(fields)
    return _in_columns(text, widths) or tuple(fields)


def _rejoin(words: list[str], symbols: Mapping[str, float], keep_apart: int) -> list[str]:
    """Put `a - b` and `2 mm` back together. A unit among the first `keep_apart` words is a field of its own."""
    fields: list[str] = []
    for word in words:
        is_unit = word.lower() in UNITS and word.lower() not in symbols and len(fields) >= keep_apart
        if fields and (is_unit or word in ("+", "-") or word[0] in "*/^" or fields[-1][-1] in "+-*/^"):
            fields[-1] += " " + word
        else:
            fields.append(word)
    return fields


def _in_columns(text: str, widths: list[int]) -> tuple[str, ...] | None:
    """The fields by column, if the line can only be read so: there numbers may touch, and a blank is zero."""
    cells = [text[a:b].ljust(b - a) for a, b in pairwise([0, *accumulate(widths)])]
    integers, reals = cells[: widths.index(10)], cells[widths.index(10) :]
    touching = [(a, b) for a, b in pairwise([integers[-1], *reals]) if a[-1] != " " and b[0] != " "]
    fits = (
        not text[sum(widths) :].strip()
        and all(re.fullmatch(" *(-?[0-9]+)?", cell) for cell in integers)
        and all(_NUMBER.fullmatch(cell.strip() or "0") for cell in reals)
        and (integers[0].strip() or "".join(reals).strip())
        and all(
            b[0] in "+-" or ("." in b and b[0] != "." and ("." in a or len(a) < 10)) or (b[0] == "." and "." in a)
            for a, b in touching
        )
    )
    return tuple(cell.strip() for cell in cells) if fits else None
