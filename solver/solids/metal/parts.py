"""What meshing learns about the metal, for the check of its connections."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geometries import ModelError
from geometries.checks import position
from geometries.parts.bodies import Solid
from solver.solids.metal.outlines import Outline


class Part(NamedTuple):
    """A piece of metal that is `drawn` as one, and its `nodes` [node, ijk]."""

    drawn: tuple[Outline, ...] | tuple[Solid]
    nodes: np.ndarray


class Findings(NamedTuple):
    """The parts, the places (m) of welds, and those of faults with what is wrong there.

    `off_line` has each flat outline that lies between two lines, with the number of the line that stands for it.
    `planes` are the axis and the line of each that holds flat metal, and `rim_walls` the keys of the faces that its
    rims cut, with the area (m^2) of metal that each stands for. `stairs` are the keys of the staircases' faces, with
    the cosine between each and the drawn surface.
    """

    parts: Sequence[Part] = ()
    welds: Sequence[np.ndarray] = ()
    faults: Sequence[tuple[np.ndarray, str]] = ()
    off_line: Sequence[tuple[Outline, int]] = ()
    planes: Sequence[tuple[int, int]] = ()
    rim_walls: Sequence[tuple[np.ndarray, np.ndarray]] = ()
    stairs: Sequence[tuple[np.ndarray, np.ndarray]] = ()


class TooCoarseError(ModelError):
    """The cells at a `place` (m) cannot hold what is drawn there."""

    def __init__(self, place: np.ndarray, what: str) -> None:
        super().__init__(place, what)
        self.place, self.what = place, what

    def __str__(self) -> str:
        return f"on this grid {self.what} at {position(self.place)}: use smaller cells there"
