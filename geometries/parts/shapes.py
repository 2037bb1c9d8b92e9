"""Bodies of other shapes, made of facets. Lengths are metres and angles degrees."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from geometries import checks
from geometries.checks import ModelError, Point
from geometries.parts.bodies import Polyhedron, Sheet, Shell
from geometries.parts.facets import Facets
from geometries.parts.materials import PEC, Material, Metal

_SIDES = 128  # of a circle, whose radius is then 0.02 % too small on average
_SMOOTH_POINTS = 64
_MOST_POINTS = 1900

Profile = Sequence[tuple[float, float]]


def cone(
    start: Point, end: Point, radius: float, end_radius: float = 0.0, material: Material | Metal = PEC
) -> Polyhedron:
    """Of `radius` at `start` and `end_radius` at `end`."""
    span = _span("cone", start, end)
    first, last = checks.not_negative("a cone's radius", radius), checks.not_negative("a cone's end radius", end_radius)
    length = math.hypot(*span)
    if not first + last:
        raise ModelError(f"the cone at {checks.position(start)} has no radius at either end")
    return _solid_of("cone", [(0, 0), (first, 0), (last, length), (0, length)], start, span, (0, 360), material)


def tube(start: Point, end: Point, radius: float, inner_radius: float, material: Material | Metal = PEC) -> Polyhedron:
    """A cylinder of `radius` with a bore, which it leaves as it was."""
    span = _span("tube", start, end)
    outer, inner = checks.positive("a tube's radius", radius), checks.positive("a tube's inner radius", inner_radius)
    if inner >= outer:
        raise ModelError(f"the tube at {checks.position(start)} has no wall: for a thin one use a shell")
    length = math.hypot(*span)
    return _solid_of(
        "tube", [(inner, 0), (outer, 0), (outer, length), (inner, length)], start, span, (0, 360), material
    )


def ellipsoid(centre: Point, radii: Point, material: Material | Metal = PEC) -> Polyhedron:
    """With its three `radii` along x, y and z."""
    sizes = [checks.positive("an ellipsoid's radius", size) for size in checks.point("an ellipsoid's radii", radii)]
    angles = np.linspace(0, np.pi, _SIDES // 2 + 1)
    vertices, triangles = _swept(np.column_stack([np.sin(angles), -np.cos(angles)]).round(15), np.eye(3), (0, 360))
    return Polyhedron(
        Facets(checks.point("an ellipsoid's centre", centre) + vertices * sizes, triangles), material, "ellipsoid"
    )


def extrusion(
    corners: Sequence[Point], along: Point, holes: Sequence[Sequence[Point]] = (), material: Material | Metal = PEC
) -> Polyhedron:
    """A flat polygon, given as a sheet is, swept by the vector `along`."""
    base, step = Sheet(corners, holes), np.array(checks.point("an extrusion's vector", along))
    if abs(base.normal @ step) <= 1e-9 * np.ptp(base.bounds, axis=0).max():
        raise ModelError(f"the extrusion at {checks.position(base.corners[0])} has no height over its polygon's plane")
    axes = _frame(base.normal)
    outer, *inner = (np.subtract(ring, base.corners[0]) @ axes[:2].T for ring in (base.corners, *base.holes))
    polygon = _valid(shapely.Polygon(outer, inner), f"the extrusion at {checks.position(base.corners[0])}")
    cap = base.corners[0] + _triangulated(polygon) @ axes[:2]
    rims = [base.corners[0] + shapely.get_coordinates(ring) @ axes[:2] for ring in shapely.get_rings(polygon)]
    a, b = np.concatenate([rim[:-1] for rim in rims]), np.concatenate([rim[1:] for rim in rims])
    walls = np.stack([a, b, b + step], axis=1), np.stack([a, b + step, a + step], axis=1)
    return Polyhedron(facets_of(np.concatenate([cap[:, ::-1], cap + step, *walls])), material, "extrusion")


def revolution(
    profile: Profile,
    centre: Point = (0, 0, 0),
    axis: Point = (0, 0, 1),
    angles: tuple[float, float] = (0, 360),
    material: Material | Metal = PEC,
) -> Polyhedron:
    """The polygon `profile` of (radius, height), turned about the `axis` through `centre`.

    The `angles` count from x about z, from y about x, and from z about y.
    """
    return _solid_of("revolution", profile, centre, axis, angles, material)


def shell(
    profile: Profile,
    centre: Point = (0, 0, 0),
    axis: Point = (0, 0, 1),
    angles: tuple[float, float] = (0, 360),
    smooth: bool = False,
    material: Material | Metal = PEC,
    thickness: float | None = None,
) -> Shell:
    """The line through the points of `profile`, turned as a revolution's is.

    If `smooth`, it is a spline, which through three points at rising radii is a parabola.
    """
    points = _profile(profile, 2)
    vertices, triangles = _swept(_smoothed(points) if smooth else points, _frame(axis), _angles(angles))
    return Shell(Facets(checks.point("a shell's centre", centre) + vertices, triangles), material, thickness)


def facets_of(corners: np.ndarray) -> Facets:
    """From separate triangles [triangle, corner, xyz] (m)."""
    return Facets(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))


def flat_facets(polygon: shapely.Polygon, height: float) -> Facets:
    """From a polygon in x and y, at a height (m)."""
    return facets_of(np.insert(_triangulated(polygon), 2, height, axis=2))


def _span(shape: str, start: Point, end: Point) -> Point:
    x, y, z = np.subtract(checks.point(f"a {shape}'s end", end), checks.point(f"a {shape}'s start", start)).tolist()
    if not (x or y or z):
        raise ModelError(f"the {shape} at {checks.position(start)} has zero length")
    return x, y, z


def _solid_of(
    shape: str, profile: Profile, centre: Point, axis: Point, angles: tuple[float, float], material: Material | Metal
) -> Polyhedron:
    origin, axes, (first, last) = checks.point(f"a {shape}'s centre", centre), _frame(axis), _angles(angles)
    polygon = _valid(shapely.Polygon(_profile(profile, 3)), f"the {shape} at {checks.position(origin)}")
    vertices, triangles = _swept(shapely.get_coordinates(polygon), axes, (first, last))
    parts = [vertices[triangles]]
    for angle, order in ((first, 1), (last, -1)) if last - first < 360 else ():
        parts.append(_turned(_triangulated(polygon)[:, ::order], axes, np.array(angle)))
    return Polyhedron(facets_of(origin + np.concatenate(parts)), material, shape)


def _profile(profile: Profile, fewest: int) -> np.ndarray:
    if not fewest <= len(profile) <= _MOST_POINTS or any(np.shape(point) != (2,) for point in profile):
        raise ModelError(f"a profile needs from {fewest} to {_MOST_POINTS:,} points, each a radius and a height")
    return np.array(
        [(checks.not_negative("a profile's radius", r), checks.finite("a profile's height", h)) for r, h in profile]
    )


def _angles(angles: tuple[float, float]) -> tuple[float, float]:
    if len(angles) != 2 or not 0 < checks.finite("an angle", angles[1]) - checks.finite("an angle", angles[0]) <= 360:
        raise ModelError(f"the angles must be two that rise by at most 360 degrees, not {angles!r}")
    return angles[0], angles[1]


def _frame(axis: Point | np.ndarray) -> np.ndarray:
    """Three right-handed unit vectors, the last along the axis."""
    along = np.array(checks.direction("an axis", axis))
    first = np.eye(3)[np.abs(along).argmax() - 2]
    first = first - (first @ along) * along
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(along, first), along])


def _valid(polygon: shapely.Polygon, owner: str) -> shapely.Polygon:
    """Anticlockwise, with no corner twice."""
    if not polygon.is_valid or not polygon.area:
        raise ModelError(f"the polygon of {owner} crosses itself, has no area, or has a hole that is not inside it")
    return shapely.orient_polygons(shapely.remove_repeated_points(polygon))


def _triangulated(polygon: shapely.Polygon) -> np.ndarray:
    """[triangle, corner, 2], anticlockwise."""
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


def _turned(profile: np.ndarray, axes: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    turn = np.radians(degrees % 360)[..., None]
    outward = np.cos(turn).round(15) * axes[0] + np.sin(turn).round(15) * axes[1]
    return profile[..., :1] * outward + profile[..., 1:] * axes[2]


def _swept(profile: np.ndarray, axes: np.ndarray, angles: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Vertices and triangles."""
    degrees = np.linspace(*angles, max(math.ceil(_SIDES * (angles[1] - angles[0]) / 360), _SIDES // 8) + 1)
    number = np.arange(len(profile) * len(degrees)).reshape(len(profile), -1)
    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return _turned(profile[:, None], axes, degrees).reshape(-1, 3), triangles


def _smoothed(points: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline  # slow to load

    steps = np.diff(points, axis=0)
    if not steps.any(axis=1).all():
        raise ModelError("a smooth profile has the same point twice in a row")
    is_graph = (steps[:, 0] > 0).all() or (steps[:, 0] < 0).all()
    along = np.append(0, np.cumsum(np.abs(steps[:, 0]) if is_graph else np.linalg.norm(steps, axis=1)))
    places = np.interp(
        np.linspace(0, len(steps), -(-_SMOOTH_POINTS // len(steps)) * len(steps) + 1), np.arange(len(points)), along
    )
    return np.maximum(CubicSpline(along, points)(places), [0, -np.inf])
