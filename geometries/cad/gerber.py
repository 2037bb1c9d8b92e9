"""Reading a Gerber file (RS-274X or X2).

gerbonara follows the coordinates and gives the strokes, flashes and regions. It drops or misreads repeats, turned
apertures and some macros without a word, so apertures and those commands are taken out first. A flash of a reserved
aperture marks where each command stood among the objects.
"""

import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

from geometries.cad import sources
from geometries.cad.apertures import macro_shape, standard_shape
from geometries.cad.regions import arc, enclosed, filled, painted, pieces_of, widened
from geometries.checks import ModelError
from geometries.text import read_text

_COMMAND = re.compile(r"\s*(?:(G0*4[^*]*)\*|%([^%]*)%|([^*%]*)\*)")
_MARK = 99_999
_MOST_COMMANDS = 5 * sources.MOST_OBJECTS
_IDLE = re.compile(
    r"T[FAOD].*|IN.*|LN.*|IPPOS|ASAXBY|IR0|(?:MI|OF)(?:[AB][-+]?0*\.?0*)*|SF(?:[AB]1\.?0*)*|ICAS|G90|M0?1"
)
_REFUSED = {"AB": "a block aperture", "G91": "incremental coordinates", "FS[LTD]?I": "incremental coordinates"}
_REFUSED |= {"MI|OF|SF|IR|AS": "a move, scale or mirror of the whole image", "IF": "an included file"}


class Drawn(NamedTuple):
    """One object: whether it `is_dark`, its `shape`, and the `path` (m) of its middle if it is a stroke."""

    is_dark: bool
    shape: shapely.Geometry
    path: np.ndarray | None = None


class Gerber(NamedTuple):
    """The `objects` of the file at `path`, in order. One that `is_negative` draws where there is no copper."""

    path: Path
    objects: list[Drawn]
    is_negative: bool

    def image(self, leave_out: Collection[int] = ()) -> shapely.Geometry:
        """All that is dark, without the objects of some numbers, which count from 0."""
        if unknown := [number for number in leave_out if not 0 <= number < len(self.objects)]:
            raise ModelError(f"{self.path} has objects 0 to {len(self.objects) - 1}, and no {unknown[0]} to leave out")
        kept = [(number, drawn) for number, drawn in enumerate(self.objects) if number not in leave_out]
        rest = [drawn for _, drawn in kept[1:]]
        if rest and all(drawn.is_dark for drawn in rest) and (first := kept[0][1].shape).area:
            is_plain = len(pieces_of(first)) == 1 and first.area > 0.95 * first.convex_hull.area
            if (
                is_plain
                and any(drawn.path is None and drawn.shape.area > 0.02 * first.area for drawn in rest)
                and shapely.covers(first, [drawn.shape for drawn in rest]).all()
            ):
                sources.note(
                    self.path,
                    f"its object {kept[0][0]} covers all the others, so the layer is solid copper. If that is the "
                    f"board's outline, give leave_out = [{kept[0][0]}].",
                )
        return painted((drawn.is_dark, drawn.shape) for _, drawn in kept)

    def outline(self) -> shapely.Geometry:
        """What the middles of its strokes enclose; or if it has none, all that its regions do."""
        with sources.reading(self.path, "Gerber"):
            if paths := [drawn.path for drawn in self.objects if drawn.path is not None]:
                return enclosed(paths)
            return painted((drawn.is_dark, drawn.shape) for drawn in self.objects)


def read_gerber(path: Path, unit: str | None = None) -> Gerber:
    """The `unit` is for a file that has none."""
    with sources.reading(path, "Gerber"):
        gerbonara, script = sources.library("gerbonara"), _Script()
        script.read(read_text(path), unit)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            objects = gerbonara.GerberFile.from_string("\n".join(script.lines)).objects
        for said in (str(item.message) for item in caught if "Unknown statement" in str(item.message)):
            raise ModelError(f"the command {said.split(chr(34))[1]!r} is not Gerber")
        return Gerber(path, list(_placed(objects, script)), script.is_negative)


@dataclass
class _Script:
    """The `lines` that gerbonara is given, and what was taken out of them."""

    lines: list[str] = field(default_factory=list)
    shapes: dict[int, shapely.Geometry] = field(default_factory=dict)
    pens: dict[int, float] = field(default_factory=dict)  # the round apertures' diameters
    marked: list[str] = field(default_factory=list)
    macros: dict[str, list[str]] = field(default_factory=dict)
    scale: float = 0.0
    is_negative: bool = False
    selected: str = ""

    def read(self, text: str, unit: str | None) -> None:
        if text.count("*") > _MOST_COMMANDS:
            raise ModelError(f"it has more than the limit of {_MOST_COMMANDS:,} commands")
        self.is_negative = bool(re.search(r"IPNEG|TF\.FilePolarity,Negative", text))
        commands = list(self._commands(text))
        if not any(command.startswith("FS") for command in commands):
            raise ModelError("it has no FS command, which gives the format of its numbers, so it is not RS-274X")
        own = next((command for command in commands if command in ("MOMM", "MOIN", "G70", "G71")), None)
        if own is None and unit is None:
            raise sources.no_unit()
        self.scale = sources.metres_in(("in" if own in ("MOIN", "G70") else "mm") if own else str(unit))
        if not any(re.fullmatch("(D02)?M0?[02]", command) for command in commands):
            raise ModelError("it does not end with M02, so it may be cut short")
        self.lines += ["%MOMM*%", f"%ADD{_MARK}C,1*%"]  # the numbers are scaled afterwards
        for command in commands:
            self._take(command)

    def _commands(self, text: str) -> Iterator[str]:
        at = 0
        while found := _COMMAND.match(text, at):
            at = found.end()
            words = ["".join(word.split("\n")).strip() for word in (found[2] or found[3] or "").split("*")]
            if found[2] and words[0].startswith("AM"):
                self.macros[words[0][2:]] = [
                    re.sub(r"\s+", "" if word[0] != "0" else " ", word) for word in words[1:] if word
                ]
            else:
                yield from (word.replace(" ", "") for word in words if word and not re.match("G0*4", word))

    def _take(self, command: str) -> None:
        command = re.sub(r"^(?:N\d+)?G0*([123])(?!\d)", r"G0\1", command)
        if _IDLE.fullmatch(command) or command in ("MOMM", "MOIN", "G70", "G71", "IPNEG"):
            return
        for start, what in _REFUSED.items():
            if re.match(start, command):
                raise ModelError(f"it uses {what} ({command[:20]}), which is not supported: export it without")
        if defined := re.fullmatch(r"ADD(\d+)([^,]+),?(.*)", command):
            self._define(int(defined[1]), defined[2], [float(value) for value in defined[3].split("X") if value])
        elif re.match("SR|LM|LR|LS", command):
            self.marked.append(command)
            self.lines.append(f"D{_MARK}*D03*{self.selected}")
        else:
            self.selected = f"{command}*" if re.fullmatch(r"(G54)?D0*[1-9]\d+", command) else self.selected
            self.lines.append(f"%{command}*%" if re.match("FS|LP", command) else f"{command}*")

    def _define(self, number: int, kind: str, values: list[float]) -> None:
        if kind in ("C", "R", "O", "P"):
            self.shapes[number] = standard_shape(kind, values, self.scale)
        elif kind in self.macros:
            self.shapes[number] = macro_shape(self.macros[kind], values, self.scale)
        else:
            raise ModelError(f"aperture {number} calls the macro {kind!r}, which it does not define")
        self.pens |= {number: self.scale * values[0]} if kind == "C" else {}
        self.lines.append(f"%ADD{number}C,1*%")


def _placed(objects: list[Any], script: _Script) -> Iterator[Drawn]:
    """With the marked commands applied."""
    marked, state, count = iter(script.marked), {"LM": "N", "LR": "0", "LS": "1"}, 0
    block: list[Drawn] = []
    steps = np.zeros((1, 2))
    for item in [*objects, None]:
        number = getattr(getattr(item, "aperture", None), "original_number", None)
        command = "SR" if item is None else next(marked) if number == _MARK else ""
        if command.startswith("SR"):
            for step in steps:
                yield from (_moved(drawn, step) for drawn in block) if step.any() else block
            block, steps = [], _steps(command, script.scale)
        elif command:
            state[command[:2]] = command[2:]
        elif (count := count + len(steps)) > sources.MOST_OBJECTS:
            raise sources.too_many("objects")
        else:
            block.append(_drawn(item, number, script, state))


def _steps(command: str, scale: float) -> np.ndarray:
    given = {"X": 1.0, "Y": 1.0, "I": 0.0, "J": 0.0} | {
        k: float(v) for k, v in re.findall(r"([XYIJ])([-+\d.]+)", command)
    }
    if given["X"] * given["Y"] > sources.MOST_OBJECTS:
        raise sources.too_many("objects")
    return scale * np.array(list(np.ndindex(int(given["X"]), int(given["Y"])))) * [given["I"], given["J"]]


def _moved(drawn: Drawn, step: np.ndarray) -> Drawn:
    return Drawn(
        drawn.is_dark, affinity.translate(drawn.shape, *step), None if drawn.path is None else drawn.path + step
    )


def _drawn(item: Any, number: int | None, script: _Script, state: dict[str, str]) -> Drawn:
    scale, kind, size = script.scale, type(item).__name__, float(state["LS"])
    if kind == "Region":
        parts = [_path(first, last, bend, scale) for first, last, bend in item.iter_segments()]
        return Drawn(item.polarity_dark, filled(np.concatenate(parts)))
    if number is None:
        raise ModelError("it draws before it has chosen an aperture")
    shape = script.shapes[number]
    if state != {"LM": "N", "LR": "0", "LS": "1"}:
        mirrored = affinity.scale(shape, *(-size if axis in state["LM"] else size for axis in "XY"), origin=(0, 0))
        shape = affinity.rotate(mirrored, float(state["LR"]), (0, 0))
    if kind == "Flash":
        return Drawn(item.polarity_dark, affinity.translate(shape, scale * item.x, scale * item.y))
    path = _path(item.p1, item.p2, (item.clockwise, item.center) if kind == "Arc" else (None, None), scale)
    if number in script.pens:
        return Drawn(item.polarity_dark, widened(shapely.LineString(path), size * script.pens[number] / 2), path)
    corners = shapely.get_coordinates(shape)
    swept = shapely.multipoints(np.concatenate([path[:-1, None] + corners, path[1:, None] + corners], axis=1))
    return Drawn(item.polarity_dark, shapely.union_all(shapely.convex_hull(swept)), path)


def _path(first: Any, last: Any, bend: tuple[bool | None, Any], scale: float) -> np.ndarray:
    (start, end), (clockwise, centre) = scale * np.array([first, last]), bend
    return np.array([start, end]) if clockwise is None else arc(start, end, scale * np.array(centre), clockwise)
