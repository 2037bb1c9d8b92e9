"""What the matplotlib figures share."""

from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from postproc.drawing.charts import WIDTH, Axis

REFERENCE: dict[str, Any] = {"color": "black", "linestyle": "none", "marker": "o", "markersize": 3, "fillstyle": "none"}
_MARGIN = 0.8  # inches


def panels(columns: int, rows: int = 1, height: float = 3.4, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with rows `height` inches tall. Fixed margins are several times faster than fitted ones."""
    figure = Figure(figsize=(WIDTH, rows * height))
    is_polar = options.get("projection") == "polar"
    margins = {
        "left": (0.5 if is_polar else _MARGIN) / WIDTH,
        "right": 1 - (0.55 if is_polar else 0.25) / WIDTH,
        "bottom": 0.55 / (rows * height),
        "top": 1 - (0.6 if is_polar else 0.35) / (rows * height),
        "wspace": 0.135 * columns,
        "hspace": 0.38,
    }
    # Titles and labels at fixed places spare matplotlib from measuring every tick label three times over.
    with matplotlib.rc_context({"axes.titley": 1.08 if is_polar else 1.0, "axes.grid": True, "grid.alpha": 0.3}):
        axes = list(figure.subplots(rows, columns, squeeze=False, subplot_kw=options, gridspec_kw=margins).ravel())
    for panel in axes:
        width, tall = panel.get_position(original=True).size * figure.get_size_inches()
        panel.xaxis.set_label_coords(0.5, -0.3 / tall)
        panel.yaxis.set_label_coords(-0.58 / width, 0.5)
        if not is_polar:
            panel.locator_params(nbins=6, steps=[1, 2, 5, 10])
    return figure, axes


def scaled_axis(axes: Axes, quantity: str, unit: str, largest: float, which: str = "x") -> float:
    """Label an axis in the multiple of `unit` that suits `largest`, and return that multiple."""
    scale = (axis := Axis()).scaled(quantity, unit, largest)
    (axes.set_xlabel if which == "x" else axes.set_ylabel)(axis.label)
    return scale
