"""What a chart shows, apart from how it is drawn: by `svg.py` for a page, or by `figures.py` with matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pulsewire_common.quantities import si_prefix

COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf")
BLUE, ORANGE, GREEN, RED, PURPLE, BROWN = COLOURS[:6]
WIDTH = 11.0  # inches


class Series(NamedTuple):
    """A line, broken at any NaN; or with a `marker` (one of . o x s ^ v) only its points. Sizes are in points.

    In a live chart, a line that `has_dots` shows where its values are, and any `remarks` appear at its points.
    """

    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""
    width: float = 1.5
    dashed: bool = False
    marker: str = ""
    size: float = 6.0
    hollow: bool = False
    opacity: float = 1.0
    has_dots: bool = False
    remarks: Sequence[str] = ()


REFERENCE: dict[str, Any] = {"colour": "#000000", "marker": "o", "size": 3.0, "hollow": True}


class Band(NamedTuple):
    """A shaded stretch of one axis."""

    axis: Literal["x", "y"]
    low: float
    high: float
    colour: str
    opacity: float
    label: str = ""


class Picture(NamedTuple):
    """`colours` [row from the bottom, column, red green blue] from 0 to 1, and its left, right, bottom and top."""

    colours: np.ndarray
    extent: tuple[float, float, float, float]


@dataclass
class Axis:
    """Without `limits` it spans the data, and whatever it must `include`. `ticks` are labels by their values."""

    label: str = ""
    limits: tuple[float, float] | None = None
    include: tuple[float, ...] = ()
    is_logarithmic: bool = False
    ticks: dict[float, str] | None = None

    def scaled(self, quantity: str, unit: str, largest: float) -> float:
        """Label it in the multiple of `unit` that suits `largest`, and return that multiple."""
        scale, prefix = si_prefix(largest / 3)
        self.label = f"{quantity} ({prefix}{unit})"
        return scale


@dataclass
class Panel:
    """One pair of axes. A polar one has radians for x, and a bare one is square and shows no axes."""

    title: str = ""
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    shape: Literal["wide", "square", "bare", "polar"] = "wide"
    has_grid: bool = True
    series: list[Series] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    notes: list[tuple[float, float, str]] = field(default_factory=list)
    picture: Picture | None = None

    def plot(self, x: ArrayLike, y: ArrayLike, label: str = "", colour: str = "", **style: Any) -> None:
        """Add a `Series`, by default in the next colour."""
        colour = colour or COLOURS[len(self.series) % len(COLOURS)]
        self.series.append(Series(np.ravel(x), np.ravel(y), colour, label, **style))

    def plot_segments(self, ends: np.ndarray, **style: Any) -> None:
        """Straight lines [line, end, xy]."""
        self.plot(*np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T, **style)


class Chart(NamedTuple):
    """Panels in so many `columns` across a page, in rows `height` inches tall. Polar panels share one legend."""

    panels: list[Panel]
    columns: int
    height: float = 3.4

    @property
    def rows(self) -> int:
        """How many there are."""
        return len(self.panels) // self.columns
