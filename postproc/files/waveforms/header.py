"""What headings and headers say: units in their usual spellings, and a start and an increment in place of times."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from postproc.errors import DataError
from postproc.files.waveforms.layout import NUMBER

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "mikro": 1e-6, "nano": 1e-9, "pico": 1e-12, "femto": 1e-15}
_PREFIX = "(" + "|".join(sorted(_PREFIXES, key=len, reverse=True)) + ")[- ]?"
_SECONDS = re.compile(_PREFIX + r"(?:s|secs?|seconds?|secondes?|sekunden?)\.?", re.IGNORECASE)
_LONG_TIMES = {"min": 60.0, "mins": 60.0, "minute": 60.0, "minutes": 60.0, "h": 3600.0, "hour": 3600.0, "hours": 3600.0}
_LEVEL = re.compile(_PREFIX + r"(v|volts?|a|amps?|amperes?)(/m)?", re.IGNORECASE)
_TIME = re.compile(r"(time|t|zeit|temps|tiempo|timestamp|elapsed time|relative time)(?![a-z0-9])", re.IGNORECASE)
_INDEX = re.compile(
    r"(sequence|index|idx|samples?|points?|pts?|row|no|nr|n|i|k|x|#)(\W*(no|nr|number|index))?\W*", re.I
)
_FREQUENCY = re.compile(r"freq|(.*\W)?[kmg]?(hz|hertz)\W*$", re.IGNORECASE)
_STEP_KEYS = "increment|tinc|xincr?|xincrement|sampl(?:e|ing)(?:interval|period)|timestep|deltat|dt|hresolution"
_STEP_KEYS += "|horizinterval|timeinterval|signalresolution"
_RATE_KEYS = "sampl(?:e|ing)(?:rate|frequency)|fs"
_START_KEYS = ("t0|xorg|xorigin|xzero|xstart|horizoffset|hoffset", "start")  # Keysight's Start is an index
_VALUE = re.compile(rf"(?:\w+:)?\s*({NUMBER.pattern})\s*(?P<unit>[^\d]*)")


class TimeBase(NamedTuple):
    """A `step` and a `start` (s) that a header states, if it does, and the `key` that stated the step."""

    step: float | None
    start: float | None
    key: str


def seconds_in(unit: str) -> float | None:
    """Of a unit of time such as ns, usec or Nanoseconds."""
    found = _SECONDS.fullmatch(unit.strip())
    return _PREFIXES[found[1].lower()] if found else _LONG_TIMES.get(unit.strip().lower())


def time_unit(headings: list[str]) -> float | None:
    """The seconds in a column's unit, as in `t (ns)`, `Time / ns`, `time_us`, `in s` or `Second`."""
    for heading in reversed(headings):
        if seconds := next(filter(None, map(seconds_in, _unit_words(heading))), None):
            return seconds
    return None


def is_time(headings: list[str]) -> bool:
    """Whether a column is called time, or has a unit of time and nothing else."""
    return any(_TIME.match(text) or seconds_in(re.sub(r"^in |[()\[\]]", "", text)) for text in headings)


def is_index(headings: list[str]) -> bool:
    """Whether a column is called something like a row number."""
    return any(_INDEX.fullmatch(word) for heading in headings for word in (heading, *_bracketed(heading)))


def check_time_heading(headings: list[str]) -> None:
    """Refuse a column of frequencies, or of times in a unit that is not known."""
    for heading in headings:
        if _FREQUENCY.match(heading):
            raise DataError(f"the column {heading[:40]!r} holds frequencies, and a waveform needs times")
        if _TIME.match(heading) and (units := _bracketed(heading)) and not is_index([heading]):
            raise DataError(f"{units[-1][:40]!r} is no unit of time that is known: give the unit with --time-unit")


def level_unit(headings: list[str]) -> tuple[float, str] | None:
    """A channel's factor to SI, and that unit, as in `v [mV]`, `C1 in V`, `CH1V` or `E (kV/m)`."""
    for heading in reversed(headings):
        if re.fullmatch(r"[VI]x?\([^A-Z]+\)", heading):  # a SPICE node, whatever its name
            return 1.0, "V" if heading[0] == "V" else "A"
        for word in _unit_words(re.sub(r"(?<=\d)(?=[mk]?V$)", " ", heading)):
            if (found := _LEVEL.fullmatch(word)) and (word != heading or not re.fullmatch("[a-z]a|[A-Z]A|a", word)):
                is_mega = found[1] == "M" and heading != heading.upper()
                return 1e6 if is_mega else _PREFIXES[found[1].lower()], found[2][0].upper() + (found[3] or "").lower()
    return None


def stated_time_base(header: list[list[str]]) -> TimeBase:
    """From keys with their values beside or below them."""
    entries = list(_entries(header))
    starts = (_seconds(entry) for keys in _START_KEYS for entry in entries if re.fullmatch(keys, _plain(entry[0])))
    start = next((value for value in starts if value is not None), None)
    for keys, read in ((_STEP_KEYS, _seconds), (_RATE_KEYS, _period)):
        for entry in entries:
            if re.fullmatch(keys, _plain(entry[0])) and (step := read(entry) or 0) > 0:
                return TimeBase(step, start, entry[0][:40])
    return TimeBase(None, start, "")


def stated_units(header: list[list[str]], axis: str) -> list[str]:
    """What the header gives as the unit of the "horizontal" or "vertical" axis."""
    keys = {"horizontal": "(horizontal|x|h)units?", "vertical": "(vertical|y|v)units?"}[axis]
    return [value.rpartition(":")[2] for key, value, _ in _entries(header) if re.fullmatch(keys, _plain(key))][:1]


def _entries(header: list[list[str]]) -> Iterator[tuple[str, str, str]]:
    """Each key with what may be its value, and what follows that."""
    for row, below in zip(header, [*header[1:], []], strict=True):
        for at, cell in enumerate(row[:64]):
            if not cell or NUMBER.fullmatch(cell):
                continue
            for found in re.finditer(r"([^=:,;]+)[=:]\s*([^=:,;]+)", cell[:200]):
                yield found[1].strip(), found[2].strip(), ""
            if found_spaced := re.fullmatch(r"(\D{2,40})\s+([-+.\d].{0,40})", cell):
                yield found_spaced[1], found_spaced[2], ""
            value, unit = [*row[at + 1 : at + 3], "", ""][:2]
            yield cell, value, unit
            if at < len(below):
                yield cell, below[at], ""


def _plain(key: str) -> str:
    return re.sub(r"[(\[].*|[^a-z0-9]", "", key.lower())


def _seconds(entry: tuple[str, str, str]) -> float | None:
    key, value, after = entry
    if not (found := _VALUE.fullmatch(value)):
        return None
    unit = seconds_in(found["unit"]) if found["unit"] else time_unit([after, key]) or 1.0
    return None if unit is None else _number(found[1]) * unit


def _period(entry: tuple[str, str, str]) -> float | None:
    key, value, after = entry
    if not (found := _VALUE.fullmatch(value)) or not _number(found[1]) > 0:
        return None
    words = [found["unit"].strip(), after, *_bracketed(key)]
    unit = next(filter(None, (re.fullmatch(r"([kmg]?)(hz|sa?/s|sps)", word, re.IGNORECASE) for word in words)), None)
    if found["unit"].strip() and not unit:
        return None
    return 1 / (_number(found[1]) * {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}[unit[1].lower() if unit else ""])


def _number(text: str) -> float:
    value = float(text.lower().replace("d", "e").replace(",", "."))
    return value if abs(value) < 1e30 else 0.0


def _bracketed(heading: str) -> list[str]:
    return [word.strip() for word in re.findall(r"[(\[]([^)\]]+)[)\]]", heading)]


def _unit_words(heading: str) -> list[str]:
    """The parts of a heading that may be its unit, the likeliest first."""
    endings = [heading[found.end() :] for found in re.finditer(r"[\s/_,]+", heading[:80])]
    return [*reversed(_bracketed(heading)), heading, *endings]
