"""Lines that suggest a body's shape."""

import numpy as np

from geometries.parts.bodies import Body, Box, Cylinder, Layer, Sheet, Sphere
from geometries.parts.facets import Facets
from pulsewire_common.notebook import box_edges

_TURN = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_CREASE = np.cos(np.radians(3))


def outline_of(body: Body) -> np.ndarray:
    """[line, end, xyz] (m). A layer has no end, and so no lines."""
    if isinstance(body, Layer):
        return np.zeros((0, 2, 3))
    if isinstance(body, Box):
        return box_edges(*body.bounds)
    if isinstance(body, Sheet):
        return np.concatenate([_ring(np.array(corners)) for corners in (body.corners, *body.holes)])
    if isinstance(body, Sphere):
        return np.concatenate([_ring(body.centre + body.radius * _circle(axis)) for axis in np.eye(3)])
    if isinstance(body, Cylinder):
        rim = body.radius * _circle(np.subtract(body.end, body.start))
        first, last = body.start + rim, body.end + rim
        return np.concatenate([_ring(first), _ring(last), np.stack([first, last], axis=1)[::4]])
    return _creases(body.facets)


def _circle(axis: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(_TURN), np.sin(_TURN)]) @ np.linalg.svd(axis[None])[2][1:]


def _ring(corners: np.ndarray) -> np.ndarray:
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _creases(facets: Facets) -> np.ndarray:
    first, second = facets.normals[facets.neighbours.T // 3]
    triangle, corner = np.divmod(facets.neighbours[(first * second).sum(axis=1) < _CREASE, 0], 3)
    ends = np.stack([facets.corners[triangle, corner], facets.corners[triangle, (corner + 1) % 3]], axis=1)
    return np.concatenate([ends, facets.open_edges])
