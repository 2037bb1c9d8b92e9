"""A chart as SVG, in points. Drawing a report with matplotlib would take longer than simulating a small antenna."""

import base64
import io
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from postproc.drawing.charts import WIDTH, Band, Chart, Panel, Picture, Series
from postproc.drawing.scales import Scale, scale_of

_POINTS = 72  # in an inch
_LEFT, _RIGHT, _ABOVE, _BELOW = 58, 14, 26, 40  # about each panel
_LEGEND_ROW, _LEGEND_KEY, _LETTER = 13, 32, 5.0
_GRID = 'stroke="#b0b0b0" stroke-opacity=".35" stroke-width=".8" fill="none"'
_FRAME = 'stroke="#000" stroke-width=".8" fill="none"'
# Each marker from its centre, for a radius of 1.
_MARKERS = {
    "o": "m-{0} 0a{0} {0} 0 1 0 {1} 0a{0} {0} 0 1 0 -{1} 0",
    "x": "m-{0} -{0}l{1} {1}m0 -{1}l-{1} {1}",
    "s": "m-{0} -{0}h{1}v{1}h-{1}z",
    "^": "m0 -{0}l{0} {1}h-{1}z",
    "v": "m0 {0}l{0} -{1}h-{1}z",
}


class _Frame(NamedTuple):
    """Where a panel's data go."""

    left: float
    top: float
    width: float
    height: float
    x: Scale
    y: Scale
    is_polar: bool

    def place(self, x: np.ndarray | float, y: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        across, up = self.x.share(x), self.y.share(y)
        if self.is_polar:
            across, up = (1 + up * np.cos(x)) / 2, (1 + up * np.sin(x)) / 2
        return self.left + self.width * across, self.top + self.height * (1 - up)

    @property
    def outline(self) -> str:
        """Its element, without the end."""
        if self.is_polar:
            radius = self.width / 2
            return f'<circle cx="{self.left + radius:g}" cy="{self.top + radius:g}" r="{radius:g}"'
        return _rectangle(self.left, self.top, self.width, self.height)


def svg_of(chart: Chart) -> str:
    """A whole document."""
    width, height = WIDTH * _POINTS, chart.height * _POINTS
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {chart.rows * height:g}" width="{width:g}pt" '
        f'height="{chart.rows * height:g}pt" font-family="system-ui, sans-serif" stroke-linejoin="round">'
        '<rect width="100%" height="100%" fill="#fff"/>'
    ]
    for number, panel in enumerate(chart.panels):
        row, column = divmod(number, chart.columns)
        parts += _panel(panel, _frame(panel, column * width / chart.columns, row * height, chart), number)
    if chart.panels[0].shape == "polar":
        entries = _entries(chart.panels[0])
        starts = np.cumsum([0, *(_LEGEND_KEY + 12 + _LETTER * len(entry.label) for entry in entries)])
        parts += map(_legend_entry, entries, (width - starts[-1]) / 2 + starts, [height - 12] * len(entries))
    return "".join(parts) + "</svg>"


def _frame(panel: Panel, left: float, top: float, chart: Chart) -> _Frame:
    scales = [
        scale_of(axis, [getattr(each, name) for each in panel.series] + spans)
        for name, axis in (("x", panel.x), ("y", panel.y))
        for spans in [[np.array([band.low, band.high]) for band in panel.bands if band.axis == name]]
    ]
    is_polar = panel.shape == "polar"
    before, after, above, below = (26, 26, 44, 44) if is_polar else (_LEFT, _RIGHT, _ABOVE, _BELOW)
    room = WIDTH * _POINTS / chart.columns - before - after, chart.height * _POINTS - above - below
    width, height = room if panel.shape == "wide" else (min(room),) * 2
    left, top = left + before + (room[0] - width) / 2, top + above + (room[1] - height) / 2
    return _Frame(left, top, width, height, scales[0], scales[1], is_polar)


def _panel(panel: Panel, frame: _Frame, number: int) -> Iterator[str]:
    yield f'<clipPath id="c{number}">{frame.outline}/></clipPath><g clip-path="url(#c{number})">'
    if panel.picture:
        yield _picture(panel.picture, frame)
    yield from (_band(band, frame) for band in panel.bands)
    if panel.has_grid and panel.shape != "bare":
        yield from _grid(frame)
    yield from (_series(each, *frame.place(each.x, each.y)) for each in panel.series)
    yield from (_text(*frame.place(x, y), text, 7, "start", 'fill="#666"') for x, y, text in panel.notes)
    yield "</g>"
    if panel.shape != "bare":
        yield f"{frame.outline} {_FRAME}/>"
        yield from _polar_labels(frame) if frame.is_polar else _labels(frame)
    yield _text(frame.left + frame.width / 2, frame.top - (28 if frame.is_polar else 11), panel.title, 11.5)
    if not frame.is_polar and (entries := _entries(panel)):
        yield from _legend(entries, panel, frame)


def _grid(frame: _Frame) -> Iterator[str]:
    if frame.is_polar:
        lines = [frame.place(np.full(2, angle), np.array([frame.y.low, frame.y.high])) for angle in frame.x.ticks]
        lines += [frame.place(np.linspace(0, 2 * np.pi, 91), level) for level in frame.y.ticks]
    else:
        across, up = frame.left + np.array([0, frame.width]), frame.top + np.array([0, frame.height])
        lines = [(np.full(2, frame.place(x, 1)[0]), up) for x in frame.x.ticks]
        lines += [(across, np.full(2, frame.place(1, y)[1])) for y in frame.y.ticks]
    yield from (f'<path d="{_path(*line)}" {_GRID}/>' for line in lines)


def _labels(frame: _Frame) -> Iterator[str]:
    bottom, middle = frame.top + frame.height, frame.top + frame.height / 2
    is_crowded = 7 * sum(map(len, frame.x.ticks.values())) > 0.85 * frame.width
    for value, text in list(frame.x.ticks.items())[:: 1 + is_crowded]:
        x = frame.place(value, 1)[0]
        yield f'<path d="M{x:.1f} {bottom:.1f}v3.5" {_FRAME}/>' + _text(x, bottom + 11, text)
    for value, text in frame.y.ticks.items():
        y = frame.place(1, value)[1]
        yield f'<path d="M{frame.left:.1f} {y:.1f}h-3.5" {_FRAME}/>' + _text(frame.left - 6, y, text, anchor="end")
    yield _text(frame.left + frame.width / 2, bottom + 26, frame.x.label)
    left = frame.left - min(18 + 6 * max(map(len, frame.y.ticks.values()), default=0), _LEFT - 7)
    yield _text(left, middle, frame.y.label, more=f'transform="rotate(-90 {left:.1f} {middle:.1f})"')


def _polar_labels(frame: _Frame) -> Iterator[str]:
    outside = frame.y.high + (frame.y.high - frame.y.low) * 24 / frame.width
    yield from (_text(*frame.place(angle, outside), text) for angle, text in frame.x.ticks.items())
    yield from (_text(*frame.place(np.pi / 8, level), text, 9, "start") for level, text in frame.y.ticks.items())


def _entries(panel: Panel) -> list[Series | Band]:
    every: list[Series | Band] = [*panel.series, *panel.bands]
    return [each for each in every if each.label]


def _legend(entries: Sequence[Series | Band], panel: Panel, frame: _Frame) -> Iterator[str]:
    """In the corner where it hides least; beside a bare panel."""
    width, height = _LEGEND_KEY + 8 + _LETTER * max(len(each.label) for each in entries), _LEGEND_ROW * len(entries) + 6
    points = [frame.place(each.x, each.y) for each in panel.series]
    corners = [
        (frame.left + 5 + is_right * (frame.width - width - 10), frame.top + 5 + is_low * (frame.height - height - 10))
        for is_low, is_right in ((0, 1), (0, 0), (1, 1), (1, 0))
    ]
    hidden = [
        sum(
            ((abs(x - left - width / 2) < width / 2 + 4) & (abs(y - top - height / 2) < height / 2 + 4)).sum()
            for x, y in points
        )
        for left, top in corners
    ]
    left, top = (frame.left - width + 12, frame.top) if panel.shape == "bare" else corners[int(np.argmin(hidden))]
    if panel.shape != "bare":
        yield f'{_rectangle(left, top, width, height)} rx="2" fill="#fff" fill-opacity=".8" stroke="#ccc"/>'
    yield from (_legend_entry(each, left, top + 3 + _LEGEND_ROW * (row + 0.5)) for row, each in enumerate(entries))


def _legend_entry(entry: Series | Band, left: float, y: float) -> str:
    if isinstance(entry, Band):
        key = f'{_rectangle(left + 6, y - 3.5, 20, 7)} fill="{entry.colour}" fill-opacity="{entry.opacity:g}"/>'
    else:
        x = left + np.array([16.0] if entry.marker else [6.0, 26.0])
        key = _series(entry, x, np.full(len(x), y))
    return key + _text(left + _LEGEND_KEY, y, entry.label, 9, "start")


def _series(series: Series, x: np.ndarray, y: np.ndarray) -> str:
    paint = f'stroke="{series.colour}" opacity="{series.opacity:g}"'
    if not series.marker:
        dashes = 'stroke-dasharray="5.5 2.5"' if series.dashed else 'stroke-linecap="round"'
        return f'<path d="{_path(x, y)}" fill="none" stroke-width="{series.width:g}" {paint} {dashes}/>'
    radius, shown = series.size / (5 if series.marker == "." else 2), np.isfinite(x + y)
    shape = _MARKERS.get(series.marker, _MARKERS["o"]).format(f"{radius:g}", f"{2 * radius:g}")
    marks = "".join(f"M{a:.1f} {b:.1f}{shape}" for a, b in zip(x[shown].tolist(), y[shown].tolist(), strict=True))
    return f'<path d="{marks}" fill="{"none" if series.hollow else series.colour}" {paint}/>'


def _path(x: np.ndarray, y: np.ndarray) -> str:
    shown = np.isfinite(x + y)
    moves = np.where(np.append(False, shown)[:-1], "L", "M")[shown].tolist()
    return "".join(map("{}{:.1f} {:.1f}".format, moves, *(part[shown].clip(-1e5, 1e5).tolist() for part in (x, y))))


def _band(band: Band, frame: _Frame) -> str:
    low, high = getattr(frame, band.axis).share(np.array([band.low, band.high])).clip(0, 1)
    if band.axis == "x":
        box = _rectangle(frame.left + low * frame.width, frame.top, (high - low) * frame.width, frame.height)
    else:
        box = _rectangle(frame.left, frame.top + (1 - high) * frame.height, frame.width, (high - low) * frame.height)
    return f'{box} fill="{band.colour}" fill-opacity="{band.opacity:g}"/>'


def _picture(picture: Picture, frame: _Frame) -> str:
    from PIL import Image  # only a model with bodies has one

    (left, right), (bottom, top) = frame.place(np.array(picture.extent[:2]), np.array(picture.extent[2:]))
    pixels, png = (255 * picture.colours[::-1]).round().astype(np.uint8), io.BytesIO()
    # Not every viewer can be told to keep pixels sharp, so a coarse picture is enlarged here.
    rows, columns = (max(600 // count, 1) for count in pixels.shape[:2])
    Image.fromarray(pixels.repeat(rows, axis=0).repeat(columns, axis=1)).save(png, "png", compress_level=1)
    return (
        f'<image x="{left:.2f}" y="{top:.2f}" width="{right - left:.2f}" height="{bottom - top:.2f}" '
        f'preserveAspectRatio="none" href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/>'
    )


def _rectangle(left: float, top: float, width: float, height: float) -> str:
    return f'<rect x="{left:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height:.1f}"'


def _text(
    x: np.ndarray | float, y: np.ndarray | float, text: str, size: float = 10, anchor: str = "middle", more: str = ""
) -> str:
    """Centred on y."""
    place = f'x="{x:.1f}" y="{y + 0.35 * size:.1f}" font-size="{size:g}" text-anchor="{anchor}"'
    return f"<text {place} {more}>{escape(text)}</text>"
