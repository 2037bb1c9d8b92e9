"""A panel as a figure for plotly.js, which shows values under the pointer."""

import base64
import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from postproc.drawing.charts import Axis, Panel, Series

_SYMBOLS = {".": "circle", "o": "circle", "x": "x-thin-open", "s": "square", "^": "triangle-up", "v": "triangle-down"}
_LONGEST_TICK = 16  # letters
_PIXELS = 4 / 3  # in a point


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """A flat array in plotly's typed form, which takes a third of the room of its digits."""
    return {"dtype": dtype, "bdata": base64.b64encode(np.asarray(values).astype(f"<{dtype}").tobytes()).decode()}


def figure_of_panel(panel: Panel) -> dict[str, Any]:
    """Its `data` and `layout`. It cannot be polar or have a picture."""
    is_bare = panel.shape == "bare"
    layout: dict[str, Any] = {
        "xaxis": _axis(panel.x) | {"visible": not is_bare, "constrain": "domain"},
        "yaxis": _axis(panel.y) | {"visible": not is_bare} | ({"scaleanchor": "x"} if panel.shape != "wide" else {}),
        "showlegend": any(each.label for each in panel.series),
        "annotations": [
            {"x": x, "y": y, "text": _text(text), "showarrow": False, "xanchor": "left", "font": {"size": 9}}
            for x, y, text in panel.notes
        ],
        "shapes": [
            {"type": "rect", "fillcolor": band.colour, "opacity": band.opacity, "line": {"width": 0}, "layer": "below"}
            | {
                f"{band.axis}0": band.low,
                f"{band.axis}1": band.high,
                f"{other}ref": "paper",
                f"{other}0": 0,
                f"{other}1": 1,
            }
            for band in panel.bands
            for other in ["y" if band.axis == "x" else "x"]
        ],
    }
    return {"data": [_trace(each, panel) for each in panel.series], "layout": layout}


def _text(text: str) -> str:
    """plotly would take tags in it as markup."""
    return html.escape(text, quote=False)


def _axis(axis: Axis) -> dict[str, Any]:
    found: dict[str, Any] = {"title": {"text": _text(axis.label)}, "type": "log" if axis.is_logarithmic else "linear"}
    if axis.limits:
        found["range"] = (np.log10(axis.limits) if axis.is_logarithmic else np.array(axis.limits, float)).tolist()
    if axis.include:
        found["autorangeoptions"] = {"include": list(map(float, axis.include))}
    if axis.ticks is not None:
        labels = [_text(each[:_LONGEST_TICK] + "…" * (len(each) > _LONGEST_TICK)) for each in axis.ticks.values()]
        found |= {"tickvals": list(axis.ticks), "ticktext": labels, "zeroline": False}
    return found


def _trace(series: Series, panel: Panel) -> dict[str, Any]:
    symbol = _SYMBOLS[series.marker or "o"] + "-open" * (series.hollow and series.marker != "x")
    trace = {
        "x": packed(series.x, "f8"),
        "y": packed(series.y),
        "name": _text(series.label),
        "showlegend": bool(series.label),
        "opacity": series.opacity,
        "mode": "markers" if series.marker else "lines+markers" if series.has_dots else "lines",
        "line": {"color": series.colour, "width": _PIXELS * series.width, "dash": "dash" if series.dashed else "solid"},
        "marker": {"color": series.colour, "symbol": symbol, "size": _PIXELS * series.size if series.marker else 5},
    }
    if series.remarks:
        return trace | {"text": list(map(_text, series.remarks)), "hoverinfo": "text"}
    if panel.shape == "bare":
        return trace | {"hoverinfo": "skip"}
    where = f"{_text(panel.x.label)}: %{{x{'' if panel.x.ticks else ':.6~g'}}}"
    return trace | {"hovertemplate": f"{where}<br>{_text(panel.y.label)}: %{{y:.5~g}}<extra>%{{fullData.name}}</extra>"}
