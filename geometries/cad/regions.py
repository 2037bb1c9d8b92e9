"""Flat regions from the curves of a drawing. Points are [point, 2] in metres."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geometries.checks import ModelError
from geometries.parts.bodies import Sheet
from geometries.parts.materials import Metal

_SAME_END = 2e-4  # of the drawing's size
_SAG, _FEWEST_SIDES, _MOST_SIDES = 2e-6, 32, 128  # m, and of a whole circle


def arc(start: Sequence[float], end: Sequence[float], centre: Sequence[float], clockwise: bool) -> np.ndarray:
    """Points from start to end, which if they are the same go right round."""
    first, last = (complex(x - centre[0], y - centre[1]) for x, y in (start, end))
    way, radius = -1 if clockwise else 1, abs(first)
    turn = (way * np.angle(last * first.conjugate())) % (2 * np.pi) if abs(last - first) > 1e-9 * radius else 2 * np.pi
    share = np.linspace(0, 1, math.ceil(sides_of(radius) * turn / (2 * np.pi)) + 1)[1:-1]
    points = (radius + share * (abs(last) - radius)) * np.exp(1j * (np.angle(first) + way * turn * share))
    return np.vstack([start, np.column_stack([points.real, points.imag]) + centre, end])


def sides_of(radius: float) -> int:
    """How many a circle of that radius (m) gets."""
    return 4 * math.ceil(np.clip(np.pi * math.sqrt(radius / (2 * _SAG)), _FEWEST_SIDES, _MOST_SIDES) / 4)


def widened(shape: shapely.Geometry, radius: float) -> shapely.Geometry:
    """All within a radius (m) of it."""
    return shape.buffer(radius, quad_segs=sides_of(radius) // 4)


def filled(ring: np.ndarray) -> shapely.Geometry:
    """What a ring encloses, even if it runs in to a hole and back along the same line."""
    return (
        shapely.union_all(pieces_of(shapely.make_valid(shapely.Polygon(ring)))) if len(ring) > 3 else shapely.Polygon()
    )


def painted(shapes: Iterable[tuple[bool, shapely.Geometry]]) -> shapely.Geometry:
    """Each shape in turn is added if it is dark, and else taken away."""
    image = shapely.Polygon()
    for is_dark, run in groupby(shapes, key=lambda entry: entry[0]):
        layer = shapely.union_all([shape for _, shape in run])
        image = image.union(layer) if is_dark else image.difference(layer)
    return image


def enclosed(paths: Sequence[np.ndarray]) -> shapely.Geometry:
    """What some paths enclose, each closed or joined to others. A loop inside another is a hole, and so on in turn."""
    if not paths:
        return shapely.Polygon()
    slack = _SAME_END * np.ptp(np.concatenate(paths), axis=0).max()
    is_closed = [math.dist(p[0], p[-1]) <= min(slack, 0.01 * np.ptp(p, axis=0).max()) and len(p) > 3 for p in paths]
    loops = [filled(path) for path, closed in zip(paths, is_closed, strict=True) if closed]
    loops += _loops_of([path for path, closed in zip(paths, is_closed, strict=True) if not closed], slack)
    distinct = np.array(list({loop.simplify(0).normalize().wkb: loop for loop in loops if loop.area}.values()), object)
    inner, outer = shapely.STRtree(distinct).query(distinct, "within")
    depth = np.bincount(inner[shapely.area(distinct[inner]) < shapely.area(distinct[outer])], minlength=len(distinct))
    return painted((depth[n] % 2 == 0, distinct[n]) for n in depth.argsort(kind="stable"))


def pieces_of(region: shapely.Geometry) -> list[shapely.Polygon]:
    """Its separate polygons."""
    return [part for part in shapely.get_parts(shapely.get_parts(region)) if part.area > 0]


def rings_at(polygon: shapely.Polygon, height: float) -> list[list[tuple[float, float, float]]]:
    """Its outer rim and then its holes, at a height (m)."""
    return [[(x, y, height) for x, y in ring.coords[:-1]] for ring in shapely.get_rings(polygon)]


def sheets_of(region: shapely.Geometry, height: float, material: Metal) -> list[Sheet]:
    """At a height (m). Specks and slivers that are a millionth of the region's size are rounding, and are dropped."""
    least = 1e-6 * math.dist(region.bounds[:2], region.bounds[2:]) if region.area else 0.0
    found = []
    for polygon in pieces_of(region.simplify(least)):
        outer, *holes = (shapely.Polygon(ring) for ring in shapely.get_rings(polygon))
        if outer.area > least * outer.length:
            holes = [rings_at(hole, height)[0] for hole in holes if hole.area > least * hole.length]
            found.append(Sheet(rings_at(outer, height)[0], holes, material))
    return found


def _loops_of(paths: list[np.ndarray], slack: float) -> list[shapely.Polygon]:
    """Each end that is alone is joined to the others that are within the `slack` (m)."""
    if not (paths := [path.copy() for path in paths if np.ptp(path, axis=0).any()]):
        return []
    ends = np.concatenate([path[[0, -1]] for path in paths])
    for reach in (1e-4 * slack, slack):
        tree = KDTree(ends)
        pairs = tree.query_pairs(reach, output_type="ndarray")
        if reach == slack:  # the short lines of a fine curve must not collapse
            pairs = pairs[(tree.query(ends, 2)[0][:, 1] > 0)[pairs].all(axis=1)]
        group = connected_components(sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(len(ends),) * 2), False)[1]
        ends = ends[np.unique(group, return_index=True)[1]][group]
    for path, own in zip(paths, ends.reshape(-1, 2, 2), strict=True):
        path[[0, -1]] = own
    faces, _, loose, _ = shapely.polygonize_full([shapely.union_all([shapely.LineString(path) for path in paths])])
    # Lines that run a little past a corner still close it.
    if left := [line for line in shapely.get_parts(loose) if line.length > 5 * slack]:
        tips = shapely.get_coordinates(shapely.MultiLineString(left).boundary)
        x, y = 1e3 * min(tips, key=lambda tip: np.sort(np.linalg.norm(ends - tip, axis=1))[1] == 0)
        raise ModelError(f"an outline is open: it ends at ({x:.6g}, {y:.6g}) mm. Close it, or move it to another layer")
    return [shapely.Polygon(face.exterior) for face in shapely.get_parts(faces)]
