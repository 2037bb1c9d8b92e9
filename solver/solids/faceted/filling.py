"""How much of a small box a faceted body fills. It is summed over lines, so a wall may be thinner than the box."""

import numpy as np

from geometries.parts.bodies import Faceted, Shell
from solver.solids.faceted.rays import holds, stretches, surface_of

# Where lines pass through a box, in its sides. Those that are summed are staggered, to weigh a wall beside them too.
_QUADRANTS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_STAGGERED = np.column_stack([np.arange(8), 3 * np.arange(8) % 8]) + 0.5
_PROBES, _LINES = 0.44 * _QUADRANTS, (_QUADRANTS[:, None] * _STAGGERED).reshape(-1, 2) / 16
_AT_ONCE = 8000


def faceted_filling(body: Faceted, points: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of the box of `sides` (m) about each point [point, xyz] (m), and the outward normal there."""
    share, normal = holds(body, points).astype(float), np.zeros(points.shape)
    half = sides / 2 + (body.thinnest if isinstance(body, Shell) else 0)
    near = np.flatnonzero(surface_of(body.facets).may_reach(points, half))
    for some in (near[first : first + _AT_ONCE] for first in range(0, len(near), _AT_ONCE)):
        normal[some] = _normal(body, points[some], sides[some])
        some = some[normal[some].any(axis=1)]
        # Lines that cross the surface are exact where it is flat.
        best = np.abs(normal[some] * sides[some]).argmax(axis=1)
        for axis in range(3):
            own = some[best == axis]
            share[own] = np.diff(_inside(body, points[own], sides[own], axis, _LINES)[0]).sum(axis=(2, 3)).mean(axis=1)
    return np.minimum(share, 1).round(9), normal


def _inside(
    body: Faceted, points: np.ndarray, sides: np.ndarray, axis: int, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For lines through each box: the stretches [box, line, stretch, 2] inside the body, and the places and the normals
    of the crossings. Distances are from the box's middle, in its sides.
    """
    across = np.insert(offsets, axis, 0, axis=1)
    found = surface_of(body.facets).crossings((points[:, None] + across * sides[:, None]).reshape(-1, 3), axis)

    def by_box(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(points), len(across), *values.shape[1:])

    middle, side = points[:, axis, None, None], sides[:, axis, None, None]
    inside = np.clip((by_box(stretches(body, found, axis)) - middle[..., None]) / side[..., None], -0.5, 0.5)
    return inside, (by_box(found.at) - middle) / side, by_box(found.normals)


def _normal(body: Faceted, points: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """The mean over the crossings in each box. Those of a wall's far side count as if they faced the same way."""
    places, normals = [], []
    for axis in range(3):
        inside, at, facing = _inside(body, points, sides, axis, _PROBES)
        is_in_box = np.diff(inside)[..., 0] > 1e-9 if isinstance(body, Shell) else np.abs(at) < 0.5 - 1e-6
        places.append(np.where(is_in_box, np.abs(at), np.inf).reshape(len(points), -1))
        normals.append((facing * is_in_box[..., None]).reshape(len(points), -1, 3))
    every = np.concatenate(normals, axis=1)
    nearest = every[np.arange(len(points)), np.hstack(places).argmin(axis=1)]
    total = np.where(every @ nearest[..., None] < -0.5, -every, every).sum(axis=1)
    return total / np.maximum(np.linalg.norm(total, axis=1, keepdims=True), 1e-12)
