"""Surfaces of triangles."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometries import checks
from geometries.checks import ModelError

MOST_TRIANGLES = 500_000
_SAME_VERTEX = 1e-7  # of the surface's size


@dataclass(frozen=True, init=False)
class Facets:
    """The `triangles` [triangle, 3], whose corners are indices into `vertices` [vertex, xyz] (m).

    Equal vertices are merged, and triangles are turned over to agree with their neighbours. A record describes the
    surface by the `count` of triangles, its `extent` (m) and a `digest`.
    """

    count: int
    extent: tuple[tuple[float, ...], ...]
    digest: str

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike) -> None:
        points, corners = _checked(vertices, triangles)
        low, size = points.min(axis=0), np.ptp(points, axis=0).max()
        rounded = np.rint((points - low) / (_SAME_VERTEX * size or 1)).astype(int)
        rounded, first, merged = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        corners = merged.ravel()[corners]
        corners = corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]
        if not len(corners):
            raise ModelError("a surface needs a triangle that has an area")
        used, corners = np.unique(corners, return_inverse=True)
        points, corners = points[first[used]], _oriented(corners.reshape(-1, 3))
        points.flags.writeable = corners.flags.writeable = False
        checks.assign(
            self,
            count=len(corners),
            extent=(tuple(points.min(axis=0).tolist()), tuple(points.max(axis=0).tolist())),
            digest=hashlib.sha256(rounded[used].tobytes() + corners.tobytes()).hexdigest()[:16],
            _arrays=(points, corners),
        )

    @property
    def vertices(self) -> np.ndarray:
        """[vertex, xyz] (m)."""
        return vars(self)["_arrays"][0]

    @property
    def triangles(self) -> np.ndarray:
        """[triangle, corner]."""
        return vars(self)["_arrays"][1]

    @cached_property
    def corners(self) -> np.ndarray:
        """[triangle, corner, xyz] (m)."""
        return self.vertices[self.triangles]

    @cached_property
    def areas(self) -> np.ndarray:
        """Each triangle's normal times its area (m^2)."""
        return np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2

    @cached_property
    def normals(self) -> np.ndarray:
        """Unit vectors, or zero for a triangle whose corners are in a line."""
        sizes = np.linalg.norm(self.areas, axis=1, keepdims=True)
        return self.areas / np.maximum(sizes, 1e-300) * (sizes > 1e-16 * np.ptp(self.extent, axis=0).max() ** 2)

    @cached_property
    def volume(self) -> float:
        """What a closed surface holds (m^3). It is negative if the normals point inward."""
        return float(((self.corners[:, 0] - self.extent[0]) * self.areas).sum() / 3)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """[pair, 2]: the two sides, numbered 3 triangle + corner, that make each edge which two triangles share."""
        return _shared_sides(self.triangles)

    @cached_property
    def pieces(self) -> int:
        """How many parts it has that share no vertex."""
        ends = _sides(self.triangles)[0].T
        return connected_components(sparse.csr_array((np.ones(ends.shape[1]), ends), shape=(len(self.vertices),) * 2))[
            0
        ]

    @cached_property
    def open_edges(self) -> np.ndarray:
        """[edge, end, xyz] (m) of those at which the surface ends."""
        ends, keys = _sides(self.triangles)
        _, first, edge = np.unique(keys, return_index=True, return_inverse=True)
        return self.vertices[ends[first[np.bincount(edge, np.sign(ends[:, 0] - ends[:, 1])) != 0]]]


def _checked(vertices: ArrayLike, triangles: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        points, corners = np.array(vertices, float), np.array(triangles)
    except (TypeError, ValueError):
        points = corners = np.zeros(0)
    if points.shape[1:] != (3,) or corners.shape[1:] != (3,) or corners.dtype.kind not in "iu" or not len(corners):
        raise ModelError("a surface needs vertices of three numbers each, and triangles of three indices each")
    if len(corners) > MOST_TRIANGLES:
        raise ModelError(f"a surface has {len(corners):,} triangles, and the limit is {MOST_TRIANGLES:,}")
    if not (np.abs(points) < 1e30).all():
        raise ModelError("a surface's vertices must be finite numbers below 1e30")
    if corners.min() < 0 or corners.max() >= len(points):
        raise ModelError(f"a triangle names a vertex that is not among the {len(points):,}, which count from 0")
    return points, corners.astype(int)


def _sides(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two vertices of each side, and a key that is the same in either direction."""
    ends = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    return ends, ends.min(axis=1) * (triangles.max() + 1) + ends.max(axis=1)


def _shared_sides(triangles: np.ndarray) -> np.ndarray:
    keys = _sides(triangles)[1]
    order = keys.argsort(kind="stable")
    _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    return order[first[counts == 2, None] + np.arange(2)]


def _oriented(triangles: np.ndarray) -> np.ndarray:
    """In each connected piece, the fewer of the two orientations are turned over."""
    pairs, count = _shared_sides(triangles), len(triangles)
    clash = np.equal(*triangles.ravel()[pairs].T)
    if not clash.any():
        return triangles
    # Each triangle is two nodes, as it is and turned over, joined to the neighbours that agree with them.
    first, second = (pairs // 3).T
    links = np.r_[first, first + count], np.r_[second + count * clash, second + count * ~clash]
    piece = connected_components(sparse.csr_array((np.ones(len(links[0])), links), shape=(2 * count,) * 2), False)[1]
    votes = np.bincount(piece[:count], minlength=piece.max() + 1) - np.arange(piece.max() + 1) / (4 * count)
    return np.where((votes[piece[count:]] > votes[piece[:count]])[:, None], triangles[:, ::-1], triangles)
