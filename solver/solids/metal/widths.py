"""How wide flat metal and its gaps are, measured along the normals of its rims."""

from typing import NamedTuple

import numpy as np
import shapely

from solver.solids.metal.outlines import polygons, rings
from solver.solids.metal.raster import counted, sides_of

_FACING = 0.8  # the cosine from which two rims count as opposite
_RAYS_AT_ONCE = 2000


class Rims(NamedTuple):
    """Pieces of rim, by their `ends` [piece, start or stop, 2] (m) and `outward` normals.

    `metal` and `gap` are the distances (m) to an opposite rim, or infinite. `turn` is the angle (radians) by which the
    rim turns towards the metal at each end, and `breadth` (m) twice the polygon's area over its perimeter.
    """

    ends: np.ndarray
    outward: np.ndarray
    metal: np.ndarray
    gap: np.ndarray
    turn: np.ndarray
    breadth: np.ndarray


def measure_rims(region: shapely.Geometry, longest: float, reach: float) -> Rims:
    """In pieces of at most `longest` (m), looking as far as `reach` (m)."""
    sides, breadths = [], []
    turns: list[np.ndarray] = []
    for polygon in polygons(region):
        breadth = 2 * polygon.area / polygon.length
        rims = rings(polygon.simplify(0.01 * min(longest, breadth)))
        sides.append(np.stack(sides_of(rims), axis=1))
        turns += map(_turns, rims)
        breadths.append(np.full(len(sides[-1]), breadth))
    whole = np.concatenate(sides)
    spans = whole[:, 1] - whole[:, 0]
    lengths = np.linalg.norm(spans, axis=1)
    normals, counts = spans[:, ::-1] * [1, -1] / lengths[:, None], np.ceil(lengths / longest - 1e-6).astype(int)
    side, number = counted(counts)
    ends = whole[side, :1] + ((number[:, None] + [0, 1]) / counts[side, None])[..., None] * spans[side, None]
    tree, found = shapely.STRtree(shapely.linestrings(whole)), []
    for way in (-1, 1):
        starts, rays = ends.mean(axis=1), way * normals[side]
        distance, facing = np.full(len(side), np.inf), np.zeros(len(side))
        for first in range(0, len(side), _RAYS_AT_ONCE):
            part = slice(first, first + _RAYS_AT_ONCE)
            ray, hit = tree.query(shapely.linestrings(np.stack([starts[part], (starts + reach * rays)[part]], axis=1)))
            ray = ray + first
            cosine = -way * (rays[ray] * normals[hit]).sum(axis=1)
            along = way * ((starts[ray] - whole[hit, 0]) * normals[hit]).sum(axis=1) / np.maximum(cosine, 1e-9)
            share = ((starts[ray] + along[:, None] * rays[ray] - whole[hit, 0]) * spans[hit]).sum(axis=1)
            meets = (
                (cosine > 1e-9) & (along > 0) & (along <= reach) & (np.abs(share / lengths[hit] ** 2 - 0.5) <= 0.5001)
            )
            ray, along, cosine = ray[meets], along[meets], cosine[meets]
            np.minimum.at(distance, ray, along)
            facing[ray[along == distance[ray]]] = cosine[along == distance[ray]]
        found.append(np.where(facing > _FACING, distance, np.inf))
    turn = np.concatenate(turns)[side] * np.column_stack([number == 0, number == counts[side] - 1])
    return Rims(ends, normals[side], found[0], found[1], turn, np.concatenate(breadths)[side])


def _turns(ring: np.ndarray) -> np.ndarray:
    """[side, start or stop]"""
    spans = (np.roll(ring, -1, axis=0) - ring) @ [1, 1j]
    angles = np.angle(spans / np.roll(spans, 1))
    return np.column_stack([angles, np.roll(angles, -1)])
