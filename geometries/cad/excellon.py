"""Reading an Excellon drill file."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geometries.cad import sources
from geometries.checks import ModelError
from geometries.text import read_text


class Hole(NamedTuple):
    """Drilled or milled between its `ends` [end, 2] (m). A blind or buried one has `layers`, which count from 0."""

    ends: np.ndarray
    radius: float
    is_plated: bool
    layers: tuple[int, int] | None


def read_holes(path: Path, unit: str | None = None) -> list[Hole]:
    """The `unit` is for a file that has none. Holes are plated unless the file or its name says otherwise."""
    with sources.reading(path, "Excellon"):
        gerbonara, text = sources.library("gerbonara"), read_text(path)
        if text.count("\n") > 2 * sources.MOST_OBJECTS:
            raise sources.too_many("holes")
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        if "M48" not in lines:
            raise ModelError("it has no M48 header, so it is not an Excellon file with its tools")
        if not {"M30", "M00"} & set(lines):
            raise ModelError("it does not end with M30, so it may be cut short")
        own = next((line for line in lines if re.match("METRIC|INCH|M7[12]", line)), None)
        if own is None and unit is None:
            raise sources.no_unit()
        scale = sources.metres_in(("in" if re.match("INCH|M72", own) else "mm") if own else str(unit))
        if own is None:
            lines.insert(lines.index("M48") + 1, "INCH" if scale > 0.01 else "METRIC")
        if any(re.match(r"[XY][-+]?\d+(?![\d.])", line) for line in lines):
            lines = _with_format(path, lines, scale)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            objects = gerbonara.ExcellonFile.from_string("\n".join(_with_routed_slots(lines))).objects
        span = re.search(r"TF\.FileFunction,\w+,(\d+),(\d+),(?:Blind|Buried)", text)
        layers = (min(map(int, span.groups())) - 1, max(map(int, span.groups())) - 1) if span else None
        by_default = not (
            re.search(r"TF\.FileFunction,NonPlated", text) or re.search("npth|non.?plated", path.name.lower())
        )
        tools = _plating_of_tools(lines)
        found = []
        for item in objects:
            if type(item).__name__ == "Arc":
                raise ModelError("it mills along an arc, which is not supported: put that in the outline")
            ends = [item.p1, item.p2] if type(item).__name__ == "Line" else [(item.x, item.y)] * 2
            is_plated = tools.get(item.tool.diameter, by_default) if item.plated is None else item.plated
            found.append(Hole(scale * np.array(ends), scale * item.tool.diameter / 2, is_plated, layers))
        return found


def _with_format(path: Path, lines: list[str], scale: float) -> list[str]:
    """For numbers with no decimal point. One that the file leaves open is the usual one, and the user is told."""
    at = next(n for n, line in enumerate(lines) if re.match("METRIC|INCH|M7[12]", line))
    stated = re.search(r"FORMAT=\{?(\d):(\d)", "\n".join(lines))
    if not re.search("[LT]Z", lines[at]) and not any(re.search(r"(?i)zero", line) for line in lines):
        lengths = {len(digits) for line in lines if line[0] in "XY" for digits in re.findall(r"\d+", line)}
        if len(lengths) > 1:
            sources.note(path, "it does not say which zeros it leaves out, so they are taken to be the leading ones.")
        lines[at] = re.sub(r"^(\w+)", r"\1,TZ", lines[at])
    if not re.search(r",0*\.0*", lines[at]):
        whole, decimals = map(int, stated.groups()) if stated else (2, 4) if scale > 0.01 else (3, 3)
        if not stated:
            sources.note(path, f"it does not say where its decimal point is, so {decimals} decimals are assumed.")
        lines[at] += f",{'0' * whole}.{'0' * decimals}"
    return lines


def _with_routed_slots(lines: list[str]) -> list[str]:
    """gerbonara takes a G85 slot for one hole."""
    slot = re.compile(r"([XY].*)G85(.*)")
    return [slot.sub(r"G00\1\nM15\nG01\2\nM16\nG05", line) for line in lines]


def _plating_of_tools(lines: list[str]) -> dict[float, bool]:
    """By diameter, from the attributes before each tool in a file of both kinds."""
    found, is_plated = {}, None
    for line in lines:
        if said := re.search(r"TA\.AperFunction,(Non)?Plated", line):
            is_plated = not said[1]
        elif (tool := re.match(r"T\d+.*C([\d.]+)", line)) and is_plated is not None:
            found[float(tool[1])] = is_plated
    return found
