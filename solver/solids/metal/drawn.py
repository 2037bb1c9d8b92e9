"""The metal of a list of bodies, before any grid: sheets are united, and later bodies cut what came before."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from geometries import PEC, Sheet
from geometries.checks import position
from geometries.parts.bodies import Body, Solid
from solver.solids import shapes
from solver.solids.metal.outlines import Outline, plane_axes, polygons, region_of, united

_ROUNDING = 2e-6  # of the model's size


@dataclass(frozen=True, eq=False)
class DrawnMetal:
    """One outline for each plane that has sheets, and the `solids` in order from the first of metal on.

    Things that are within the `tolerance` (m) touch. `notes` are for the user.
    """

    outlines: list[Outline]
    solids: list[Solid]
    tolerance: float
    notes: tuple[str, ...] = ()

    def touches(self, points: np.ndarray, slack: float | np.ndarray) -> np.ndarray:
        """Whether points [..., xyz] are within `slack` (m) of metal."""
        touching = self.in_solid(points, slack)
        for outline in self.outlines:
            touching = touching | outline.touches(points, slack)
        return touching

    def in_solid(self, points: np.ndarray, slack: float | np.ndarray) -> np.ndarray:
        """The same, leaving out the sheets."""
        inside = np.zeros(points.shape[:-1], bool)
        for solid in self.solids:
            depth = shapes.depth(solid, points)
            inside = inside | (depth >= -slack) if solid.material == PEC else inside & (depth <= slack)
        return inside


@lru_cache(maxsize=2)
def drawn_metal(bodies: tuple[Body, ...]) -> DrawnMetal:
    """Planning asks for it many times."""
    bounds = np.reshape([body.bounds for body in bodies], (-1, 2, 3))
    size = max((np.ptp(along[np.isfinite(along)]) for along in bounds.T if np.isfinite(along).any()), default=0.0)
    tolerance, notes = _ROUNDING * float(size), []
    cutters = np.array([body.material != PEC for body in bodies], bool)
    planes: list[tuple[Outline, list[shapely.Geometry]]] = []
    for number, sheet in enumerate(bodies):
        if not isinstance(sheet, Sheet):
            continue
        outline, regions = _plane_of(sheet, planes, tolerance)
        whole = replace(outline, region=region_of(sheet, outline.axes))
        overlaps = ((bounds[:, 0] <= bounds[number, 1]) & (bounds[:, 1] >= bounds[number, 0])).all(axis=1)
        later = [bodies[other] for other in np.flatnonzero(cutters & overlaps) if other > number]
        left = cut_by(whole, later, tolerance)
        if not polygons(left):
            notes.append(
                f"Body {number}, the sheet at {position(sheet.corners[0])}, lies wholly inside later bodies, which "
                "would remove it. It is kept: list it after them."
            )
        regions += polygons(left) or polygons(whole.region)
    outlines = [replace(outline, region=united(regions, tolerance)) for outline, regions in planes]
    solids = [body for body in bodies if not isinstance(body, Sheet)]
    first = next((number for number, solid in enumerate(solids) if solid.material == PEC), len(solids))
    return DrawnMetal(outlines, solids[first:], tolerance, tuple(notes))


def cut_by(outline: Outline, later: Sequence[Body], tolerance: float) -> shapely.Geometry:
    """Its region without what lies inside the `later` bodies. One that only touches the plane leaves it whole."""
    if not later:
        return outline.region
    around = outline.bounds + np.outer([-1, 1], [np.ptp(outline.bounds, axis=0).max()] * 3)
    sections = [outline.section(body, around, -tolerance) for body in later if not isinstance(body, Sheet)]
    # A cut that ends on the rim must leave no sliver.
    return outline.region.difference(united(sections).buffer(0.1 * tolerance, join_style="mitre"))


def _plane_of(
    sheet: Sheet, planes: list[tuple[Outline, list[shapely.Geometry]]], tolerance: float
) -> tuple[Outline, list[shapely.Geometry]]:
    """The entry of `planes` in which the sheet lies, added if need be."""
    corners = np.array(sheet.corners)
    for entry in planes:
        if np.abs(entry[0].above(corners)).max() <= tolerance:
            return entry
    axes = plane_axes(sheet.normal)
    planes.append((Outline(axes, float(np.median(corners @ axes[2])), shapely.Polygon()), []))
    return planes[-1]
