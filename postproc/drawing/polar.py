"""Polar patterns in the three coordinate planes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from postproc.drawing.charts import Axis, Chart, Panel
from postproc.elements.directions import PLANES, cut

Curve = tuple[Callable[[np.ndarray, np.ndarray], np.ndarray], float, dict[str, Any]]
"""Decibels as a function of theta and phi, the step (degrees) at which to draw them, and their `Series`' style."""

_RANGE_DB = 30


def polar_chart(curves: Mapping[str, Curve], caption: str, cone: float = 90.0) -> Chart:
    """The labelled curves in each plane, over the 30 dB below their maximum. The first is at theta = `cone`."""
    angles = {label: np.arange(0, 360 + step / 2, step) for label, (_, step, _) in curves.items()}
    levels = {
        (plane, label): curve[0](*cut(plane, angles[label], cone))
        for plane in PLANES
        for label, curve in curves.items()
    }
    top = 5 * np.ceil(max(np.nan_to_num(level, nan=-200).max() for level in levels.values()) / 5 - 0.02)
    rings = {level: f"{level + 0:g}".replace("-", "\N{MINUS SIGN}") for level in top - np.arange(0, _RANGE_DB, 10)}
    lifted, panels = f"theta = {cone:.0f}°" if cone < 89 else f"theta = {cone:.2f}°", []
    for plane in PLANES:
        names = [text for sign in "+-" for axis in plane for text in (sign + axis, "")]
        panel = Panel(
            f"{lifted if plane == 'xy' and cone != 90 else plane + ' plane'}: {caption}",
            Axis(ticks=dict(zip(np.radians(np.arange(0, 360, 45)), names, strict=True))),
            Axis(limits=(top - _RANGE_DB, top + 0.5), ticks=rings),
            "polar",
        )
        for label, (_, _, style) in curves.items():
            panel.plot(np.radians(angles[label]), np.maximum(levels[plane, label], top - _RANGE_DB), label, **style)
        panels.append(panel)
    return Chart(panels, 3, 4.1)
