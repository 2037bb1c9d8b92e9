"""Where lines along the axes cross a surface of triangles, and how near points are to it."""

from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from geometries import Facets, Shell
from geometries.parts.bodies import Faceted

_HAIR = np.array([0.7548, 0.5698]) * 1e-10  # of the size; takes every line off the edges between triangles
_AT_ONCE = 20_000
_VOXELS = 96


class Crossings(NamedTuple):
    """The rising coordinates `at` [line, crossing] (m), padded with infinity, and the `normals` [..., xyz] there."""

    at: np.ndarray
    normals: np.ndarray


class Surface:
    """An index of some facets, which works in coordinates from their lowest corner."""

    def __init__(self, facets: Facets) -> None:
        self._low, self._size = np.array(facets.extent[0]), np.ptp(facets.extent, axis=0)
        self._corners, self._normals = facets.corners - self._low, facets.normals
        self._boxes = np.stack([self._corners.min(axis=1), self._corners.max(axis=1)], axis=1)
        self._trees: dict[int, shapely.STRtree] = {}

    def crossings(self, points: np.ndarray, axis: int) -> Crossings:
        """Of the whole line along `axis` through each point [point, xyz] (m)."""
        across = np.delete(points - self._low, axis, axis=1) + _HAIR * self._size.max()
        distinct, which = np.unique(across[:, 0] + 1j * across[:, 1], return_inverse=True)
        found = [
            self._hits(distinct[first : first + _AT_ONCE], first, axis)
            for first in range(0, len(distinct) + 1, _AT_ONCE)
        ]
        line, facet, at = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((at, line))
        line, facet, at = line[order], facet[order], at[order]
        number = np.arange(len(line)) - np.searchsorted(line, line)
        places = np.full((len(distinct), max(number.max(initial=0) + 1, 2)), np.inf)
        normals = np.zeros((*places.shape, 3))
        places[line, number], normals[line, number] = at + self._low[axis], self._normals[facet]
        return Crossings(places[which], normals[which])

    def distance(self, points: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """From each point (m) to the surface, or infinity where that is beyond its `reach` (m)."""
        found, near = np.full(len(points), np.inf), np.flatnonzero(self.may_reach(points, reach[:, None]))
        for some in (near[first : first + _AT_ONCE // 10] for first in range(0, len(near), _AT_ONCE // 10)):
            low, high = (points[some] - self._low + way * reach[some, None] for way in (-1, 1))
            point, facet = self._tree(2).query(shapely.box(*low.T[:2], *high.T[:2]))
            meets = (self._boxes[facet, 0, 2] <= high[point, 2]) & (self._boxes[facet, 1, 2] >= low[point, 2])
            point, facet = some[point[meets]], facet[meets]
            offsets = self._corners[facet] - (points[point] - self._low)[:, None]
            np.minimum.at(found, point, _from_origin(offsets, self._normals[facet]))
        return np.where(found <= reach, found, np.inf)

    def may_reach(self, points: np.ndarray, half: np.ndarray) -> np.ndarray:
        """False only where the box that extends by `half` (m) from a point surely misses the surface."""
        ends = [np.floor((points - self._low + way * half) / self._voxel) + way + 1 for way in (-1, 1)]
        ends = [np.clip(end + extra, 0, _VOXELS + 2).astype(int) for extra, end in enumerate(ends)]
        terms = [
            (-1) ** (1 + i + j + k) * self._counts[ends[i][:, 0], ends[j][:, 1], ends[k][:, 2]]
            for i, j, k in product((0, 1), repeat=3)
        ]
        return np.sum(terms, axis=0) > 0

    @property
    def _voxel(self) -> np.ndarray:
        return np.maximum(self._size, 1e-6 * self._size.max()) / (_VOXELS - 1)

    @cached_property
    def _counts(self) -> np.ndarray:
        """The running sums of the voxels that the surface passes through, to within one."""
        is_held = np.zeros((_VOXELS + 3,) * 3, np.int32)
        is_held[tuple((np.floor(points_on(self._corners / self._voxel, 1.0)).astype(int) + 2).T)] = 1
        return is_held.cumsum(0).cumsum(1).cumsum(2)

    def _tree(self, axis: int) -> shapely.STRtree:
        if axis not in self._trees:
            self._trees[axis] = shapely.STRtree(shapely.box(*np.delete(self._boxes, axis, axis=2).reshape(-1, 4).T))
        return self._trees[axis]

    def _hits(self, lines: np.ndarray, first: int, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        line, facet = self._tree(axis).query(shapely.points(lines.real, lines.imag))
        u, v = (
            self._corners[facet, :, c] - at[line, None]
            for c, at in zip(np.delete(range(3), axis), (lines.real, lines.imag), strict=True)
        )
        # Two triangles that share an edge get the same product with opposite signs, so just one of them is hit.
        weights = u[:, [1, 2, 0]] * v[:, [2, 0, 1]] - v[:, [1, 2, 0]] * u[:, [2, 0, 1]]
        hit = (weights > 0).all(axis=1) | (weights < 0).all(axis=1)
        at = (weights[hit] * self._corners[facet[hit], :, axis]).sum(axis=1) / weights[hit].sum(axis=1)
        return line[hit] + first, facet[hit], at


@lru_cache(maxsize=32)
def surface_of(facets: Facets) -> Surface:
    """Planning asks for it many times."""
    return Surface(facets)


def stretches(body: Faceted, found: Crossings, axis: int) -> np.ndarray:
    """[line, stretch, 2]: the coordinates (m) between which each line is in the body. Some have no length."""
    is_hit = np.isfinite(found.at)
    at = np.where(is_hit, found.at, body.bounds[1, axis])
    if isinstance(body, Shell):
        half = is_hit * body.thinnest / 2 / np.maximum(np.abs(found.normals[..., axis]), 0.2)
        return np.stack([at - half, at + half], axis=-1)
    # Counting the turns about a point lets the closed pieces of one surface overlap.
    is_inside = (np.cumsum(np.sign(found.normals[..., axis]), axis=1)[:, :-1] != 0) & is_hit[:, 1:]
    return np.stack([at[:, :-1], np.where(is_inside, at[:, 1:], at[:, :-1])], axis=-1)


def holds(body: Faceted, points: np.ndarray) -> np.ndarray:
    """Whether each point [point, xyz] (m) is inside."""
    found = ((body.bounds[0] < points) & (points < body.bounds[1])).all(axis=1)
    inside = stretches(body, surface_of(body.facets).crossings(points[found], 2), 2) - points[found, 2, None, None]
    found[found] = ((inside[..., 0] <= 0) & (inside[..., 1] > 0)).any(axis=1)
    return found


def points_on(corners: np.ndarray, spacing: float) -> np.ndarray:
    """Points that cover triangles [triangle, corner, xyz], at most about the `spacing` apart."""
    lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    first = lengths.argmin(axis=1)[:, None, None] + np.arange(3)[:, None]
    a, b, tip = np.take_along_axis(corners, first % 3, axis=1).swapaxes(0, 1)
    counts = np.ceil(np.sort(lengths, axis=1)[:, [0, 2]] / spacing).astype(int) + 1
    order, found = np.lexsort(counts.T), []
    for own in np.split(order, np.flatnonzero(np.diff(counts[order], axis=0).any(axis=1)) + 1):
        across, along = counts[own[0]]
        base = a[own] + np.linspace(0, 1, across)[:, None, None] * (b - a)[own]
        found.append((base + np.linspace(0, 1, along)[:, None, None, None] * (tip[own] - base)).reshape(-1, 3))
    return np.concatenate(found)


def _from_origin(corners: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The distance to each triangle: to its plane if the origin is over it, and else to its nearest side."""
    sides = np.roll(corners, -1, axis=1) - corners
    share = np.clip(-(corners * sides).sum(axis=2) / (sides**2).sum(axis=2), 0, 1)
    to_sides = np.linalg.norm(corners + share[..., None] * sides, axis=2).min(axis=1)
    is_over = ((np.cross(corners, sides) * normals[:, None]).sum(axis=2) > 0).all(axis=1)
    return np.where(is_over, np.abs((corners[:, 0] * normals).sum(axis=1)), to_sides)
