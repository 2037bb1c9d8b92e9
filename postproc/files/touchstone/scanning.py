"""Sorting a Touchstone file's lines into options, keywords and rows."""

import math
import re
from dataclasses import dataclass, field

from postproc.errors import DataError

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
Row = tuple[int, list[str]]  # a line's number and its words
_OPTIONS = {"unit": tuple(HERTZ), "parameter": ("s", "y", "z", "h", "g"), "form": ("ri", "ma", "db")}
_KEYWORDS = {
    name.lower(): name
    for name in (
        *("Version", "Number of Ports", "Two-Port Data Order", "Number of Frequencies", "Number of Noise Frequencies"),
        *("Reference", "Matrix Format", "Mixed-Mode Order", "Begin Information", "End Information"),
        *("Network Data", "Noise Data", "End"),
    )
}
_LISTS = ("reference", "mixed-mode order")  # may run on over several lines
_PORT_IMPEDANCE = re.compile(r"!\s*port impedance\s*!?\s*([-+.\d][-+.\de\s]*)", re.IGNORECASE)
_DEFINITION = re.compile(r"s-parameter uses the (power|pseudo|traveling) definition", re.IGNORECASE)


@dataclass
class Options:
    """The option line. It has one resistance (ohm), or one for each port."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistances: tuple[float, ...] = (50.0,)
    line: int = field(default=0, compare=False)


@dataclass
class Content:
    """What a file says, and `doubts` about it that do not stop the reading.

    `impedances` are the comments in which HFSS and scikit-rf give the reference impedances of each frequency.
    """

    options: Options = field(default_factory=Options)
    keywords: dict[str, Row] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    noise: list[Row] = field(default_factory=list)
    impedances: list[Row] = field(default_factory=list)
    wave_definition: str | None = None
    doubts: list[str] = field(default_factory=list)

    def choice(self, keyword: str, choices: tuple[str, ...]) -> str:
        """A keyword's argument, or the first of `choices` if the file lacks the keyword."""
        line, words = self.keywords.get(keyword, (0, [choices[0].lower()]))
        if len(words) != 1 or words[0] not in map(str.lower, choices):
            raise DataError(
                f"line {line}: [{_KEYWORDS[keyword]}] must be {' or '.join(choices)}, not {' '.join(words)[:40]!r}"
            )
        return words[0]

    def count(self, keyword: str) -> int | None:
        """A keyword's whole number, if the file has the keyword."""
        if keyword not in self.keywords:
            return None
        line, words = self.keywords[keyword]
        if not re.fullmatch("[0-9]{1,9}", " ".join(words)):
            raise DataError(f"line {line}: [{_KEYWORDS[keyword]}] must be a whole number, not {' '.join(words)[:40]!r}")
        return int(words[0])


def scan(lines: list[str]) -> Content:
    """Check the syntax of all but the rows of numbers."""
    content, section, continues = Content(), "", False
    for number, raw in enumerate(lines, 1):
        text, mark, comment = raw.partition("!")
        words = text.split()
        continues = not words and _read_comment(content, number, mark + comment, continues)
        if not words:
            continue
        if section == "end":
            content.doubts.append(f"The file goes on after [End], at line {number}; that part was not read.")
            break
        if words[0][0] == "[":
            section = _read_keyword(content, number, text.strip(), section)
        elif section == "begin information":
            continue
        elif words[0][0] == "#":
            _take_options(content, number, text.strip()[1:])
        elif section in _LISTS:
            content.keywords[section][1].extend(word.lower() for word in words)
        else:
            (content.noise if section == "noise data" else content.rows).append((number, words))
    if section == "begin information":
        raise DataError(f"line {content.keywords[section][0]}: [Begin Information] has no [End Information]")
    return content


def to_number(word: str, line: int) -> float:
    """A finite number, which may have Fortran's exponent."""
    try:
        value = float(word.lower().replace("d", "e"))
    except ValueError:
        advice = "; write decimals with a point and part numbers with spaces" if re.search("[,;]", word) else ""
        raise DataError(f"line {line}: {word[:40]!r} is not a number{advice}") from None
    if math.isnan(value) or value > 1e300 or "_" in word:
        raise DataError(f"line {line}: {word[:40]!r} is not a finite number")
    return max(value, -1e300)  # minus infinity is a fair number of decibels


def to_resistance(word: str, line: int) -> float:
    """Ohms, also as old versions of scikit-rf wrote them: (50+0j)."""
    if found := re.fullmatch(r"\(?([\d.]+(?:e[-+]?\d+)?)([-+][\d.]+(?:e[-+]?\d+)?)j\)?", word):
        if to_number(found[2], line):
            raise DataError(f"line {line}: a reference resistance must be real, not {word[:40]}")
        word = found[1]
    if not (ohms := to_number(word, line)) > 0:
        raise DataError(f"line {line}: the reference resistance must be above zero")
    return ohms


def _read_keyword(content: Content, line: int, text: str, section: str) -> str:
    """Return the section that follows."""
    keyword, closed, value = text[1:].lower().partition("]")
    keyword = " ".join(keyword.replace("_", " ").split())
    if section == "begin information" and keyword != "end information":
        return section
    if not closed or keyword not in _KEYWORDS:
        raise DataError(f"line {line}: {text.partition(']')[0][:40] + closed} is not a keyword of Touchstone 2.1")
    if keyword in content.keywords and keyword not in ("begin information", "end information"):
        first, words = content.keywords[keyword]
        if not words or words != value.split():
            raise DataError(f"line {line}: [{_KEYWORDS[keyword]}] was given already, at line {first}")
    content.keywords[keyword] = line, value.split()
    if keyword in ("network data", "noise data") and value.split():
        (content.noise if keyword == "noise data" else content.rows).append((line, value.split()))
    return keyword


def _read_comment(content: Content, line: int, comment: str, continues: bool) -> bool:
    """Keep port impedances, which may run on over several comment lines; return whether they may go on."""
    if content.rows and (found := _PORT_IMPEDANCE.fullmatch(comment)):
        content.impedances.append((line, found[1].split()))
        return True
    if continues and re.fullmatch(r"![-+.\deE\s]+", comment):
        content.impedances[-1][1].extend(comment[1:].split())
        return True
    if found := _DEFINITION.search(comment):
        content.wave_definition = found[1].lower()
    return False


def _take_options(content: Content, line: int, text: str) -> None:
    if not content.options.line:
        content.options = _read_options(text, line)
        return
    try:
        differs = _read_options(text, line) != content.options
    except DataError:
        return  # a remark behind the wrong sign
    if differs and text.strip():
        content.doubts.append(f"Line {line} is a second option line, unlike the first; only the first one counts.")


def _read_options(text: str, line: int) -> Options:
    chosen: dict[str, str] = {}
    resistances: list[float] = []
    after_r = False
    for word in re.sub(r"\br(?=\d)", "r ", text.lower()).split():
        if name := next((name for name, choices in _OPTIONS.items() if word in choices), None):
            if chosen.setdefault(name, word) != word:
                raise DataError(f"line {line}: the option line has both {chosen[name]!r} and {word!r}")
        elif after_r and re.match(r"[-+.(\d]", word):
            resistances.append(to_resistance(word, line))
            continue
        elif word != "r":
            raise DataError(f"line {line}: {word[:40]!r} has no meaning in the option line")
        after_r = word == "r"
    is_bare = "r" in text.lower().split() and not resistances  # scikit-rf's way when comments give the references
    default = Options()
    return Options(
        chosen.get("unit", default.unit),
        chosen.get("parameter", default.parameter),
        chosen.get("form", default.form),
        () if is_bare else tuple(resistances) or default.resistances,
        line,
    )
