"""The flat faces of a faceted body, its curvature, its sharp edges and its thickness."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from geometries import Facets
from solver.solids.faceted.rays import surface_of

FACING = 0.8  # the cosine from which two surfaces count as opposite
_FLAT = 1 - 1e-9
_SHARP = np.radians(35)
_LEAST_FACE = 0.03  # of the area; a smaller one that the surface leaves smoothly is a facet of a curve


class FlatFace(NamedTuple):
    """The `triangles` that lie across an `axis` at a `height` (m)."""

    axis: int
    height: float
    triangles: np.ndarray

    def region(self, facets: Facets) -> shapely.Geometry:
        """In the coordinates along the other two axes."""
        return shapely.union_all(shapely.polygons(np.delete(facets.corners[self.triangles], self.axis, axis=2)))


class Measures(NamedTuple):
    """For each triangle: whether it `is_flat` across an axis, its least `radius` of curvature, and the `thickness` of
    the body behind it (m), infinite unless an opposite surface ends that. `sharp` is [edge, end, xyz] (m).
    """

    faces: list[FlatFace]
    is_flat: np.ndarray
    radius: np.ndarray
    thickness: np.ndarray
    sharp: np.ndarray

    @property
    def is_curved(self) -> bool:
        """Whether any of it is not flat across an axis."""
        return not self.is_flat.all()


@lru_cache(maxsize=1024)
def measures_of(facets: Facets) -> Measures:
    """The largest faces come first."""
    normals, corners = facets.normals, facets.corners
    sides, pairs = facets.neighbours, facets.neighbours // 3
    sides, pairs = (part[normals[pairs].any(axis=2).all(axis=1)] for part in (sides, pairs))
    edges = corners[pairs[:, :1], (sides[:, :1] + np.arange(2)) % 3]
    turn = 2 * np.arcsin(np.minimum(np.linalg.norm(np.subtract(*normals[pairs.T]), axis=1) / 2, 1))
    areas = np.linalg.norm(facets.areas, axis=1)
    # A facet reaches as far from its edge as its height, and the normal turns once in the mean of two such heights.
    span = areas[pairs].sum(axis=1) / np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    radius, is_bent = np.full(facets.count, np.inf), (turn > 1e-4) & (turn < _SHARP)
    np.minimum.at(radius, pairs[is_bent], (span[is_bent] / turn[is_bent])[:, None])
    faces, is_flat = _flat_faces(facets, areas), np.array(~normals.any(axis=1))
    for face in faces:
        is_flat[face.triangles] = True
    thickness = distance_to_opposite(facets, corners.mean(axis=1), -normals, 1e-6 * np.ptp(facets.extent, axis=0).max())
    return Measures(faces, is_flat, radius, thickness, np.concatenate([edges[turn >= _SHARP], facets.open_edges]))


def prism_axes(facets: Facets) -> list[int]:
    """The axes along which the body is a polygon swept from one end to the other."""
    (low, high), slack = np.array(facets.extent), 1e-6 * np.ptp(facets.extent, axis=0)
    at_ends = (np.minimum(facets.vertices - low, high - facets.vertices) <= slack).all(axis=0)
    along = np.abs(facets.normals)
    return np.flatnonzero(at_ends & ((along < 1e-5) | (along > _FLAT)).all(axis=0)).tolist()


def distance_to_opposite(facets: Facets, points: np.ndarray, ways: np.ndarray, least: float) -> np.ndarray:
    """From points (m), along unit vectors, to the next surface beyond the `least` distance (m), if that is opposite.

    It is measured along the nearest axis, which is exact between parallel surfaces.
    """
    found, nearest = np.full(len(points), np.inf), np.abs(ways).argmax(axis=1)
    for axis in range(3):
        own = np.flatnonzero((nearest == axis) & ways.any(axis=1))
        at, normals = surface_of(facets).crossings(points[own], axis)
        ahead = (at - points[own, axis, None]) * ways[own, axis, None]
        ahead[ahead <= least] = np.inf
        first = np.arange(len(own)), ahead.argmin(axis=1)
        found[own] = np.where(np.abs((normals[first] * ways[own]).sum(axis=1)) > FACING, ahead[first], np.inf)
    return found


def _flat_faces(facets: Facets, areas: np.ndarray) -> list[FlatFace]:
    found, size = [], np.ptp(facets.extent, axis=0).max()
    for axis in range(3):
        own = np.flatnonzero(np.abs(facets.normals[:, axis]) > _FLAT)
        own = own[facets.corners[own, 0, axis].argsort()]
        heights = facets.corners[own, 0, axis]
        for group in np.split(own, np.flatnonzero(np.diff(heights) > 1e-6 * size) + 1) if len(own) else ():
            if areas[group].sum() > _LEAST_FACE * areas.sum() or not _bends(facets, group):
                found.append(FlatFace(axis, float(np.median(facets.corners[group, :, axis])), group))
    return sorted(found, key=lambda face: -areas[face.triangles].sum())


def _bends(facets: Facets, group: np.ndarray) -> bool:
    """Whether the surface goes on smoothly from these triangles."""
    pairs = facets.neighbours // 3
    leaving = pairs[np.isin(pairs, group).sum(axis=1) == 1]
    return bool((np.multiply(*facets.normals[leaving.T]).sum(axis=1) > np.cos(_SHARP)).any())
