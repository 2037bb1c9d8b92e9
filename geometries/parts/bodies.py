"""Solids and metal sheets.

Where bodies overlap, the later one in the antenna's list counts. A solid that only touches a sheet leaves it whole.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geometries import checks
from geometries.checks import ModelError, Point
from geometries.parts.facets import Facets
from geometries.parts.materials import PEC, Conductor, Material, Metal, check_material, is_metal
from pulsewire_common.record import ADDED

_MOST_CORNERS = 100_000


@dataclass(frozen=True)
class Box:
    """The box between two opposite corners (m), with faces normal to the axes."""

    start: Point
    end: Point
    material: Material | Metal = PEC

    def __post_init__(self) -> None:
        checks.assign(self, start=checks.point("a box's start", self.start), end=checks.point("a box's end", self.end))
        check_material(self.material)
        if not self.thinnest:
            raise ModelError(f"the box at {checks.position(self.start)} has no thickness; for thin metal use a sheet")

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m)."""
        return np.sort([self.start, self.end], axis=0)

    @property
    def thinnest(self) -> float:
        """The smallest dimension (m)."""
        return float(np.ptp(self.bounds, axis=0).min())


@dataclass(frozen=True)
class Sphere:
    """A ball of `radius` about `centre` (m)."""

    centre: Point
    radius: float
    material: Material | Metal = PEC

    def __post_init__(self) -> None:
        checks.assign(
            self,
            centre=checks.point("a sphere's centre", self.centre),
            radius=checks.positive("a sphere's radius", self.radius),
        )
        check_material(self.material)

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        return np.add(self.centre, [[-self.radius], [self.radius]])

    @property
    def thinnest(self) -> float:
        """The diameter (m)."""
        return 2 * self.radius


@dataclass(frozen=True)
class Cylinder:
    """A round rod of `radius` from `start` to `end` (m)."""

    start: Point
    end: Point
    radius: float
    material: Material | Metal = PEC

    def __post_init__(self) -> None:
        checks.assign(
            self,
            start=checks.point("a cylinder's start", self.start),
            end=checks.point("a cylinder's end", self.end),
            radius=checks.positive("a cylinder's radius", self.radius),
        )
        check_material(self.material)
        if not self.thinnest:
            raise ModelError(f"the cylinder at {checks.position(self.start)} has zero length")

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        axis = np.subtract(self.end, self.start) / math.dist(self.start, self.end)
        return np.sort([self.start, self.end], axis=0) + np.outer(
            [-1, 1], self.radius * np.sqrt(np.maximum(1 - axis**2, 0))
        )

    @property
    def thinnest(self) -> float:
        """The smaller of diameter and length (m)."""
        return min(2 * self.radius, math.dist(self.start, self.end))


@dataclass(frozen=True)
class Layer:
    """All space between the heights `bottom` and `top` (m). One of them may be None, for a half-space."""

    bottom: float | None = None
    top: float | None = None
    material: Material | Metal = PEC

    def __post_init__(self) -> None:
        for name in ("bottom", "top"):
            checks.assign(self, **{name: checks.optional(checks.finite, f"a layer's {name}", getattr(self, name))})
        check_material(self.material)
        if self.thinnest <= 0 or (self.bottom is None and self.top is None):
            raise ModelError("a layer needs a bottom or a top, and its top must be above its bottom")

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m), infinite where the layer has no end."""
        return np.array(
            [
                [-np.inf, -np.inf, -np.inf if self.bottom is None else self.bottom],
                [np.inf, np.inf, np.inf if self.top is None else self.top],
            ]
        )

    @property
    def thinnest(self) -> float:
        """The thickness (m)."""
        return float(self.bounds[1, 2] - self.bounds[0, 2])


@dataclass(frozen=True)
class Sheet:
    """A flat polygon of metal that takes up no space, through its `corners` (m) in order.

    Each of its `holes` is the corners of another polygon in that plane.
    """

    corners: Sequence[Point]
    holes: Sequence[Sequence[Point]] = ()
    material: Metal = field(default=PEC, metadata=ADDED)

    def __post_init__(self) -> None:
        checks.assign(
            self,
            corners=tuple(checks.point("a sheet's corner", corner) for corner in self.corners),
            holes=tuple(tuple(checks.point("a hole's corner", corner) for corner in hole) for hole in self.holes),
        )
        check_material(self.material)
        if not is_metal(self.material):
            raise ModelError("a sheet is of metal: for a thin dielectric or a resistive film, use a shell")
        if isinstance(self.material, Conductor) and not self.material.thickness:
            raise ModelError("a sheet of real metal needs its thickness, on which the loss at its rim depends")
        if not all(3 <= len(ring) <= _MOST_CORNERS for ring in (self.corners, *self.holes)):
            raise ModelError(f"a sheet, and each of its holes, needs from 3 to {_MOST_CORNERS:,} corners")
        offsets = np.subtract(self.corners, self.corners[0])
        size = np.abs(offsets).max()
        if np.linalg.norm(self._area) <= 1e-12 * size**2:
            raise ModelError(f"the sheet at {checks.position(self.corners[0])} has no area")
        if np.abs(offsets @ self.normal).max() > 1e-4 * size:
            raise ModelError(f"the corners of the sheet at {checks.position(self.corners[0])} are not in one plane")
        for hole in self.holes:
            if np.abs(np.subtract(hole, self.corners[0]) @ self.normal).max() > 1e-4 * size:
                raise ModelError(f"the hole at {checks.position(hole[0])} is not in its sheet's plane")

    @property
    def normal(self) -> np.ndarray:
        """The unit normal."""
        return self._area / np.linalg.norm(self._area)

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        return self._bounds.copy()

    @property
    def thinnest(self) -> float:
        """Its typical width (m): twice the area over the perimeter."""
        return float(
            2
            * np.linalg.norm(self._area)
            / np.linalg.norm(np.roll(self.corners, 1, axis=0) - self.corners, axis=1).sum()
        )

    @cached_property
    def _bounds(self) -> np.ndarray:
        return np.array([np.min(self.corners, axis=0), np.max(self.corners, axis=0)])

    @cached_property
    def _area(self) -> np.ndarray:
        offsets = np.subtract(self.corners, self.corners[0])
        return np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0) / 2


@dataclass(frozen=True)
class Polyhedron:
    """All that closed `facets` enclose. `shape` names it in messages."""

    facets: Facets
    material: Material | Metal = PEC
    shape: str = "polyhedron"

    def __post_init__(self) -> None:
        check_material(self.material)
        if len(gaps := self.facets.open_edges):
            raise ModelError(
                f"the surface of this {self.shape} is not closed, so it has no inside: {len(gaps):,} edges border a "
                f"hole, as at {checks.position(gaps[0].mean(axis=0))}. Mend it, or use it as a shell"
            )
        if self.thinnest < 1e-9 * np.ptp(self.bounds, axis=0).max():
            raise ModelError(f"the {self.shape} at {checks.position(self.bounds.mean(axis=0))} has no volume")
        if self.facets.volume < 0:
            checks.assign(self, facets=Facets(self.facets.vertices, self.facets.triangles[:, ::-1]))

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        return np.array(self.facets.extent)

    @property
    def thinnest(self) -> float:
        """Its typical thickness (m): twice the volume over the area."""
        return float(2 * abs(self.facets.volume) / (np.linalg.norm(self.facets.areas, axis=1).sum() or 1))


@dataclass(frozen=True)
class Shell:
    """A thin wall on some `facets`, open or closed. One that is not of metal needs a `thickness` (m)."""

    facets: Facets
    material: Material | Metal = PEC
    thickness: float | None = None

    def __post_init__(self) -> None:
        check_material(self.material)
        checks.assign(self, thickness=checks.optional(checks.positive, "a shell's thickness", self.thickness))
        if not is_metal(self.material) and not self.thickness:
            raise ModelError("a shell that is not of metal needs a thickness")
        if is_metal(self.material) and self.thickness:
            raise ModelError("a metal shell takes up no space: give the thickness to its metal, or draw a solid")

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        return self.facets.extent + np.outer([-0.5, 0.5], self.thinnest * np.abs(self.facets.normals).max(axis=0))

    @property
    def thinnest(self) -> float:
        """The thickness (m), which is zero for metal."""
        return self.thickness or 0.0


Faceted = Polyhedron | Shell
Solid = Box | Sphere | Cylinder | Layer | Polyhedron | Shell
Body = Solid | Sheet
