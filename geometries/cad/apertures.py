"""The shapes of Gerber's apertures and macros, about the origin. `scale` is the file's unit in metres."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import affinity

from geometries.cad.regions import filled, painted, widened
from geometries.checks import ModelError
from geometries.nec.expressions import evaluate

_MOST_CORNERS = 12


def standard_shape(kind: str, values: Sequence[float], scale: float) -> shapely.Geometry:
    """Of the kind C, R, O or P. Its hole lets what was drawn earlier show."""
    sizes = [scale * value for value in values]
    if kind == "C":
        shape, hole = _disc(0, 0, sizes[0]), sizes[1:]
    elif kind == "P":
        shape, hole = _regular(values[1], 0, 0, sizes[0], values[2] if values[2:] else 0), sizes[3:]
    else:
        (width, height), hole = sizes[:2], sizes[2:]
        radius = min(width, height) / 2
        spine = shapely.LineString(np.outer([-1, 1], [width / 2 - radius, height / 2 - radius]))
        shape = widened(spine, radius) if kind == "O" else _rectangle(0, 0, width, height)
    if not any(hole):
        return shape
    return shape.difference(_rectangle(0, 0, *hole) if hole[1:] else _disc(0, 0, hole[0]))


def macro_shape(statements: Sequence[str], values: Sequence[float], scale: float) -> shapely.Geometry:
    """Of a macro that is called with some values."""
    variables, shapes = dict(enumerate(values, 1)), list[tuple[bool, shapely.Geometry]]()

    def value_of(text: str) -> float:
        return evaluate(
            re.sub(r"\$(\d+)", lambda n: f"({variables.get(int(n[1]), 0.0)!r})", re.sub("[xX]", "*", text)), {}
        )

    for statement in (text for text in statements if not re.match(r"0(?![\d,])", text)):
        if assigned := re.fullmatch(r"\$(\d+)=(.*)", statement):
            variables[int(assigned[1])] = value_of(assigned[2])
        else:
            code, *fields = map(value_of, statement.rstrip(",").split(","))
            shapes += _primitive(int(code), fields, scale)
    return painted(shapes)


def _primitive(code: int, fields: list[float], scale: float) -> Iterator[tuple[bool, shapely.Geometry]]:
    """Whether it is dark, and its shape. The last field turns it about the origin."""
    count = {1: 5, 2: 7, 20: 7, 21: 6, 22: 6, 4: 5 + 2 * int(fields[1]), 5: 6, 7: 6}.get(code)
    if count is None:
        raise ModelError(f"a macro has a primitive of code {code}, which is not supported")
    fields = [*fields, 0.0][:count]
    a, b, c, d, e, *_ = [scale * value for value in fields[code != 7 :]] + [0.0]
    if code == 1:
        shape = _disc(b, c, a)
    elif code in (2, 20):
        shape = shapely.LineString([(b, c), (d, e)]).buffer(a / 2, cap_style="flat")
    elif code in (21, 22):
        shape = _rectangle(c + (code == 22) * a / 2, d + (code == 22) * b / 2, a, b)
    elif code == 4:
        shape = filled(scale * np.reshape(fields[2:-1], (-1, 2)))
    elif code == 5:
        shape = _regular(fields[1], b, c, d, 0)
    else:
        cross = _rectangle(a, b, 2 * c, e).union(_rectangle(a, b, e, 2 * c))
        shape = _disc(a, b, c).difference(_disc(a, b, d)).difference(cross)
    yield code == 7 or bool(fields[0]), affinity.rotate(shape, fields[count - 1], (0, 0))


def _disc(x: float, y: float, diameter: float) -> shapely.Geometry:
    return widened(shapely.Point(x, y), diameter / 2)


def _rectangle(x: float, y: float, width: float, height: float) -> shapely.Geometry:
    return (
        shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        if width * height
        else shapely.Polygon()
    )


def _regular(corners: float, x: float, y: float, diameter: float, degrees: float) -> shapely.Geometry:
    if not 3 <= corners <= _MOST_CORNERS:
        raise ModelError(f"a regular polygon has from 3 to {_MOST_CORNERS} corners, not {corners:g}")
    angles = np.radians(degrees) + 2 * np.pi * np.arange(int(corners)) / int(corners)
    return shapely.Polygon(np.column_stack([x + diameter / 2 * np.cos(angles), y + diameter / 2 * np.sin(angles)]))
