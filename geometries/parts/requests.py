"""Fields and patterns that are wanted in the results. They come from the record, and change nothing in the run."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from geometries import checks
from geometries.checks import ModelError, Point

MOST_POINTS, MOST_DIRECTIONS = 100_000, 1_000_000


@dataclass(frozen=True)
class NearField:
    """E and H at some `points` (m)."""

    points: Sequence[Point]

    def __post_init__(self) -> None:
        checks.assign(self, points=tuple(checks.point("a near field's point", point) for point in self.points))
        within_limit("a near field", [len(self.points)], MOST_POINTS)

    @classmethod
    def between(cls, start: Point, end: Point, counts: Sequence[int]) -> Self:
        """On a lattice between two corners (m), with so many points along x, y and z. x changes fastest."""
        sizes = [checks.count("a near field's count", count) for count in checks.point("a near field's counts", counts)]  # type: ignore[arg-type]
        within_limit("a near field", sizes, MOST_POINTS)
        corners = checks.point("a near field's start", start), checks.point("a near field's end", end)
        x, y, z = (np.linspace(*limits).tolist() for limits in zip(*corners, sizes, strict=True))
        return cls([point[::-1] for point in product(z, y, x)])


@dataclass(frozen=True)
class GroundWave:
    """The whole field, with its surface wave, at `distances` (m) from the z axis, `heights` (m) and `phi` (degrees)."""

    distances: Sequence[float]
    heights: Sequence[float] = (0.0,)
    phi: Sequence[float] = (0.0,)

    def __post_init__(self) -> None:
        checks.assign(
            self,
            distances=tuple(checks.positive("a ground wave's distance", d) for d in _several(self.distances)),
            heights=tuple(checks.finite("a ground wave's height", height) for height in _several(self.heights)),
            phi=tuple(checks.finite("a ground wave's phi", angle) for angle in _several(self.phi)),
        )
        within_limit("a ground wave", [len(self.distances), len(self.heights), len(self.phi)], MOST_POINTS)


@dataclass(frozen=True)
class PatternAngles:
    """The gain at each of some `theta`, for each of some `phi` (degrees)."""

    theta: Sequence[float]
    phi: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("theta", "phi"):
            angles = tuple(checks.finite(f"a pattern's {name}", angle) for angle in _several(getattr(self, name)))
            checks.assign(self, **{name: angles})
        within_limit("a pattern", [len(self.theta), len(self.phi)], MOST_DIRECTIONS)


def within_limit(what: str, counts: Sequence[int], most: int) -> None:
    """Refuse a lattice that is empty or too large."""
    if min(counts) < 1 or math.prod(counts) > most:
        raise ModelError(f"{what} must have from 1 to the limit of {most:,} points, not {math.prod(counts):,}")


def _several(values: Iterable[float] | float) -> Iterable[float]:
    return values if isinstance(values, Iterable) else [values]
