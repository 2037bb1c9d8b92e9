"""Flat metal as a region of a plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geometries import Cylinder, Facets, ModelError, Sheet, Shell, Sphere
from geometries.checks import position
from geometries.parts.bodies import Faceted, Solid
from solver.solids.faceted.rays import holds

_SIDES = 256  # of the polygon that stands for a circle


@dataclass(frozen=True, eq=False)
class Outline:
    """A `region` in the coordinates (m) along the first two `axes`, at a `height` (m) along the third.

    A plate reaches half its `thickness` (m) to either side. A sheet of real metal takes up no space, but its rim feels
    the thickness of its `foil` (m).
    """

    axes: np.ndarray
    height: float
    region: shapely.Geometry
    thickness: float = 0.0
    foil: float = 0.0

    @property
    def normal(self) -> np.ndarray:
        """The third axis."""
        return self.axes[2]

    @property
    def flat_axis(self) -> int | None:
        """The axis of the grid to which it is normal, if any."""
        return int(self.normal.argmax()) if self.normal.max() == 1 else None

    @cached_property
    def bounds(self) -> np.ndarray:
        """The lowest and highest corner (m) of the box around it."""
        corners = self.lift(shapely.get_coordinates(self.region))
        return np.array([corners.min(axis=0), corners.max(axis=0)]) + np.outer(
            [-0.5, 0.5], self.thickness * self.normal
        )

    def flatten(self, points: np.ndarray) -> np.ndarray:
        """The plane's coordinates [..., 2] of points [..., xyz]."""
        return points @ self.axes[:2].T

    def lift(self, flat: np.ndarray) -> np.ndarray:
        """The inverse of `flatten`."""
        return flat @ self.axes[:2] + self.height * self.normal

    def above(self, points: np.ndarray) -> np.ndarray:
        """The height (m) of points over the plane."""
        return points @ self.normal - self.height

    def covers(self, points: np.ndarray, slack: float | np.ndarray) -> np.ndarray:
        """Whether points are over the region, or within `slack` (m) of its rim."""
        shapely.prepare(self.region)
        return np.asarray(shapely.dwithin(self.region, shapely.points(self.flatten(points)), slack))

    def touches(self, points: np.ndarray, slack: float | np.ndarray) -> np.ndarray:
        """Whether points are within `slack` (m) of the metal."""
        slack = np.broadcast_to(slack, points.shape[:-1])
        near = np.array(np.abs(self.above(points)) <= slack + self.thickness / 2)
        near[near] = self.covers(points[near], slack[near])
        return near

    def section(self, solid: Solid, within: np.ndarray, slack: float) -> shapely.Geometry:
        """What the plane cuts from a solid, as far as two corners (m). With a negative `slack` (m) its surface does not
        count, and with a positive one all that is so near the plane.
        """
        if isinstance(solid, Faceted):
            return self._faceted_section(solid, slack)
        if isinstance(solid, Sphere):
            centre = np.array(solid.centre)
            square = solid.radius**2 - (abs(self.above(centre)) - slack) ** 2
            return shapely.Point(self.flatten(centre)).buffer(np.sqrt(max(square, 0)), quad_segs=_SIDES // 4)
        ends = _edges_of(solid, within)
        heights = self.above(ends)
        if heights.min() > slack or heights.max() < -slack:
            return shapely.Polygon()
        crosses = heights.prod(axis=1) < 0
        share = heights[crosses, :1] / (heights[crosses, :1] - heights[crosses, 1:])
        points = [ends[crosses, 0] + share * (ends[crosses, 1] - ends[crosses, 0]), ends[np.abs(heights) <= abs(slack)]]
        return shapely.multipoints(self.flatten(np.concatenate(points))).convex_hull

    def _faceted_section(self, body: Faceted, slack: float) -> shapely.Geometry:
        """A shell leaves lines, which have no area."""
        found = []
        for shift in {-slack, slack}:
            lines = self._slice(body.facets, shift)
            if not isinstance(body, Shell):
                pieces = shapely.get_parts(shapely.polygonize([shapely.node(lines)]))
                inner = self.lift(shapely.get_coordinates(shapely.point_on_surface(pieces))) + shift * self.normal
                lines = shapely.union_all(pieces[holds(body, inner)])
            found.append(lines)
        return shapely.intersection_all(found) if slack < 0 else shapely.union_all(found)

    def _slice(self, facets: Facets, shift: float) -> shapely.Geometry:
        """The lines in which triangles cross the plane, moved by `shift` (m)."""
        heights = self.above(facets.vertices) - shift
        # From its lower vertex, so that two triangles that share an edge get the very same point on it.
        sides = np.sort(np.stack([facets.triangles, np.roll(facets.triangles, 1, axis=1)], axis=-1))
        crossed = sides[np.not_equal(*(heights[sides] > 0).T).T]
        (first, last), (a, b) = heights[crossed.T], self.flatten(facets.vertices)[crossed.T]
        points = (last[:, None] * a - first[:, None] * b) / (last - first)[:, None]
        return shapely.multilinestrings(points.reshape(-1, 2, 2)) if len(points) else shapely.MultiLineString()


def plane_axes(normal: np.ndarray) -> np.ndarray:
    """Those of an Outline. The normal points along its largest component, and is the grid's axis if it nearly is."""
    main = int(np.abs(normal).argmax())
    first, second = np.delete(np.eye(3), main, axis=0)
    if abs(normal[main]) > 1 - 1e-9:
        return np.array([first, second, np.eye(3)[main]])
    normal = normal * np.sign(normal[main])
    first = first - (first @ normal) * normal
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first), normal])


def region_of(sheet: Sheet, axes: np.ndarray) -> shapely.Geometry:
    """In the coordinates along two `axes`. Where a rim crosses itself, inside and outside alternate."""
    outer, *holes = (
        united(polygons(shapely.make_valid(shapely.Polygon(np.array(ring) @ axes[:2].T))))
        for ring in (sheet.corners, *sheet.holes)
    )
    for hole, corners in zip(holes, sheet.holes, strict=True):
        if not hole.intersection(outer).area:
            raise ModelError(f"the hole at {position(corners[0])} takes nothing from its sheet")
    region = outer.difference(united(holes)) if holes else outer
    if not region.area:
        raise ModelError(f"the holes of the sheet at {position(sheet.corners[0])} leave nothing of it")
    return region


def polygons(region: shapely.Geometry) -> list[shapely.Polygon]:
    """Its separate pieces that have an area."""
    return [part for part in shapely.get_parts(shapely.get_parts(region)) if part.area > 0]


def united(regions: Sequence[shapely.Geometry], tolerance: float = 0.0) -> shapely.Geometry:
    """Their union, in which gaps under twice the `tolerance` (m) are closed."""
    if not tolerance:
        return shapely.union_all(regions)
    grown = shapely.union_all(shapely.buffer(regions, tolerance, join_style="mitre"))
    # What is left of the growth keeps a contact at a point.
    return grown.buffer(-0.99 * tolerance, join_style="mitre").simplify(0.002 * tolerance)


def rings(region: shapely.Geometry) -> list[np.ndarray]:
    """The corners [corner, 2] of each rim, in the order that has the metal on the left. The first is not repeated."""
    oriented = shapely.orient_polygons(np.array(polygons(region), object))
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(oriented)]


def _edges_of(solid: Solid, within: np.ndarray) -> np.ndarray:
    """[edge, end, xyz] of a prism."""
    if isinstance(solid, Cylinder):
        span = np.subtract(solid.end, solid.start)
        angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
        across = plane_axes(span / np.linalg.norm(span))[:2]
        bottom = solid.start + solid.radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    else:
        low, high = np.where(np.isfinite(solid.bounds), solid.bounds, within)
        span = np.array([0, 0, high[2] - low[2]])
        bottom = np.where([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], high, low)
    following = np.roll(bottom, -1, axis=0)
    pairs = (bottom, following), (bottom + span, following + span), (bottom, bottom + span)
    return np.concatenate([np.stack(pair, axis=1) for pair in pairs])
