"""The metal of a list of bodies, before any grid: sheets are united, and later bodies cut what came before."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from geometries import Conductor, Facets, Sheet, Shell
from geometries.checks import position
from geometries.parts.bodies import Body, Solid
from geometries.parts.materials import is_metal
from solver.solids import shapes
from solver.solids.faceted.measures import measures_of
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
            depth = shapes.depth(solid, points, slack)
            inside = inside | (depth >= -slack) if is_metal(solid.material) else inside & (depth <= slack)
        return inside


@lru_cache(maxsize=2)
def drawn_metal(bodies: tuple[Body, ...]) -> DrawnMetal:
    """Planning asks for it many times."""
    bounds = np.reshape([body.bounds for body in bodies], (-1, 2, 3))
    size = max((np.ptp(along[np.isfinite(along)]) for along in bounds.T if np.isfinite(along).any()), default=0.0)
    tolerance, notes = _ROUNDING * float(size), []
    cutters = np.array([cuts_metal(body) for body in bodies], bool)
    planes: list[tuple[Outline, list[shapely.Geometry]]] = []
    foils: dict[Outline, list[tuple[float, float]]] = {}
    for number, sheet in ((number, sheet) for number, body in enumerate(bodies) for sheet in _sheets_of(body)):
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
        if isinstance(metal := bodies[number].material, Conductor) and metal.thickness:
            foils.setdefault(outline, []).append((metal.thickness, whole.region.length))
    outlines = [
        replace(outline, region=united(regions, tolerance), foil=_mean_thickness(foils.get(outline, [])))
        for outline, regions in planes
    ]
    solids = [solid for body in bodies if not isinstance(body, Sheet) for solid in _without_sheets(body)]
    first = next((number for number, solid in enumerate(solids) if is_metal(solid.material)), len(solids))
    return DrawnMetal(outlines, solids[first:], tolerance, tuple(notes))


def cuts_metal(body: Body) -> bool:
    """Whether it removes the earlier metal in its place. A dielectric shell is a coat, which does not."""
    return not is_metal(body.material) and not isinstance(body, Shell)


def cut_by(outline: Outline, later: Sequence[Body], tolerance: float) -> shapely.Geometry:
    """Its region without what lies inside the `later` bodies. One that only touches the plane leaves it whole."""
    if not later:
        return outline.region
    around = outline.bounds + np.outer([-1, 1], [np.ptp(outline.bounds, axis=0).max()] * 3)
    sections = [outline.section(body, around, -tolerance) for body in later if not isinstance(body, Sheet)]
    # A cut that ends on the rim must leave no sliver.
    return outline.region.difference(united(sections).buffer(0.1 * tolerance, join_style="mitre"))


def _mean_thickness(foils: list[tuple[float, float]]) -> float:
    """Of the foils in one plane, from each one's thickness and length of rim (m)."""
    return sum(thickness * length for thickness, length in foils) / (sum(length for _, length in foils) or 1)


def _sheets_of(body: Body) -> list[Sheet]:
    """A metal shell's faces that are flat across an axis count as sheets, whose rims are better."""
    if not (isinstance(body, Shell) and is_metal(body.material)):
        return [body] if isinstance(body, Sheet) else []
    found = []
    for face in measures_of(body.facets).faces:
        for polygon in polygons(face.region(body.facets)):
            outer, *holes = (shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon))
            outer, *holes = (np.insert(ring, face.axis, face.height, axis=1).tolist() for ring in (outer, *holes))
            found.append(Sheet(outer, holes))
    return found


def _without_sheets(solid: Solid) -> list[Solid]:
    if not isinstance(solid, Shell):
        return [solid]
    facets, is_flat = solid.facets, measures_of(solid.facets).is_flat
    if not is_metal(solid.material) or is_flat.all():
        return []
    return [replace(solid, facets=Facets(facets.vertices, facets.triangles[~is_flat])) if is_flat.any() else solid]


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
