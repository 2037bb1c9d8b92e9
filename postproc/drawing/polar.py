"""Polar patterns in the three coordinate planes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from postproc.drawing.style import panels
from postproc.elements.directions import PLANES, cut

Curve = tuple[Callable[[np.ndarray, np.ndarray], np.ndarray], float, dict[str, Any]]
"""Decibels as a function of theta and phi, the step (degrees) at which to draw them, and the line's style."""

_RANGE_DB = 30


def polar_figure(curves: Mapping[str, Curve], caption: str, cone: float = 90.0) -> Figure:
    """The labelled curves in each plane, over the 30 dB below their maximum. The first is at theta = `cone`."""
    figure, axes = panels(3, height=4.1, projection="polar")
    angles = {label: np.arange(0, 360 + step / 2, step) for label, (_, step, _) in curves.items()}
    levels = {
        (plane, label): curve[0](*cut(plane, angles[label], cone))
        for plane in PLANES
        for label, curve in curves.items()
    }
    top = 5 * np.ceil(max(np.nan_to_num(level, nan=-200).max() for level in levels.values()) / 5 - 0.02)
    for panel, plane in zip(axes, PLANES, strict=True):
        for label, (_, _, style) in curves.items():
            panel.plot(
                np.radians(angles[label]), np.maximum(levels[plane, label], top - _RANGE_DB), label=label, **style
            )
        panel.set_ylim(top - _RANGE_DB, top + 0.5)
        panel.set_yticks(top - np.arange(0, _RANGE_DB, 10))
        first, second = plane[0], plane[1]
        panel.set_xticks(
            np.radians(np.arange(0, 360, 45)), [f"+{first}", "", f"+{second}", "", f"-{first}", "", f"-{second}", ""]
        )
        lifted = f"theta = {cone:.0f}°" if cone < 89 else f"theta = {cone:.2f}°"
        panel.set_title(
            f"{lifted if plane == 'xy' and cone != 90 else plane + ' plane'}: {caption}", fontsize=10, y=1.09
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="lower center", ncols=len(curves), frameon=False)
    return figure
