"""How much of a cell or a line a solid fills. Points are arrays [..., xyz] in metres."""

import numpy as np

from geometries import Cylinder, Material, Shell, Sphere
from geometries.parts.bodies import Faceted, Solid
from solver.solids.faceted.filling import faceted_filling
from solver.solids.faceted.measures import measures_of
from solver.solids.faceted.rays import holds, stretches, surface_of


def depths(solid: Solid, points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The solid as slabs that it lies in all of: for each, the depth (m) inside its two faces, and
    the first's normal.
    """
    if isinstance(solid, Sphere | Cylinder):
        offset, slabs = points - (solid.centre if isinstance(solid, Sphere) else solid.start), []
        if isinstance(solid, Cylinder):
            span = np.subtract(solid.end, solid.start)
            axis = span / np.linalg.norm(span)
            along = offset @ axis
            offset = offset - along[..., None] * axis
            slabs.append((np.linalg.norm(span) - along, along, axis))
        distance = np.linalg.norm(offset, axis=-1)
        return [
            *slabs,
            (solid.radius - distance, solid.radius + distance, offset / np.maximum(distance, 1e-300)[..., None]),
        ]
    low, high = solid.bounds
    return [(high[c] - points[..., c], points[..., c] - low[c], np.eye(3)[c]) for c in range(3)]


def depth(solid: Solid, points: np.ndarray, reach: float | np.ndarray = 0.0) -> np.ndarray:
    """How far (m) each point is inside the nearest face; negative outside. Past `reach` (m) it may be infinite."""
    if isinstance(solid, Faceted):
        flat, half = points.reshape(-1, 3), solid.thinnest / 2 * isinstance(solid, Shell)
        apart = surface_of(solid.facets).distance(flat, np.broadcast_to(reach, points.shape[:-1]).ravel() + half)
        signed = half - apart if isinstance(solid, Shell) else np.where(holds(solid, flat), apart, -apart)
        return signed.reshape(points.shape[:-1])
    return np.min([np.minimum(first, second) for first, second, _ in depths(solid, points)], axis=0)


def is_curved(solid: Solid) -> bool:
    """Whether any of its surface is not flat across an axis."""
    return measures_of(solid.facets).is_curved if isinstance(solid, Faceted) else isinstance(solid, Sphere | Cylinder)


def may_be_near(solid: Solid, points: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """True for each point [point, xyz] within half its `reach` (m) of the surface, and for some further off."""
    if isinstance(solid, Faceted):
        return surface_of(solid.facets).may_reach(points, reach[:, None] / 2)
    return np.abs(depth(solid, points)) < reach


def filling(solid: Solid, points: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share that the solid fills of a box of `sides` (m) about each point, and its outward normal there."""
    if isinstance(solid, Faceted):
        share, normal = faceted_filling(
            solid, points.reshape(-1, 3), np.broadcast_to(sides, points.shape).reshape(-1, 3)
        )
        return share.reshape(points.shape[:-1]), normal.reshape(points.shape)
    share, normal = np.ones(points.shape[:-1]), np.zeros(points.shape)
    for first, second, direction in depths(solid, points):
        across = np.linalg.norm(
            sides * np.where(np.any(direction, axis=-1, keepdims=True), direction, 3**-0.5), axis=-1
        )
        cut_first, cut_second = (np.clip(0.5 - (inside / across).round(9), 0, 1) for inside in (first, second))
        share = share * np.maximum(1 - cut_first - cut_second, 0)
        normal = normal + np.where(cut_first >= cut_second, cut_first, -cut_second)[..., None] * direction
    return share, normal / np.maximum(np.linalg.norm(normal, axis=-1, keepdims=True), 1e-12)


def normal_at(solid: Solid, point: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """That of the surface in a box of `sides` (m) about one point, or zero."""
    if isinstance(solid, Shell):  # metal has no thickness to fill the box with
        solid = Shell(solid.facets, Material(), 0.01 * float(sides.min()))
    return filling(solid, point, sides)[1]


def chords(solid: Solid, points: np.ndarray, axis: int) -> np.ndarray:
    """[point, stretch, 2]: how far (m) along `axis` from each point a line enters and leaves; equal if it misses."""
    if isinstance(solid, Faceted):
        return stretches(solid, surface_of(solid.facets).crossings(points, axis), axis) - points[:, axis, None, None]
    if isinstance(solid, Sphere):
        spans = [_within_radius(points - solid.centre, np.eye(3)[axis], solid.radius)]
    elif isinstance(solid, Cylinder):
        offset, span = points - solid.start, np.subtract(solid.end, solid.start)
        along = span / np.linalg.norm(span)
        across = offset - np.outer(offset @ along, along), np.eye(3)[axis] - along[axis] * along
        spans = [_within_radius(*across, solid.radius), _between(offset @ along, along[axis], 0, span @ along)]
    else:
        spans = [_between(points[:, c], float(c == axis), *solid.bounds[:, c]) for c in range(3)]
    enters, leaves = np.max([span[0] for span in spans], axis=0), np.min([span[1] for span in spans], axis=0)
    return np.column_stack([enters, np.maximum(enters, leaves)])[:, None]


def _between(start: np.ndarray, rate: float, low: float, high: float) -> np.ndarray:
    """The first and last t with low <= start + t rate <= high."""
    if abs(rate) < 1e-12:
        return np.outer([-np.inf, np.inf], np.where((low <= start) & (start <= high), 1, -1))
    return np.sort([(low - start) / rate, (high - start) / rate], axis=0)


def _within_radius(start: np.ndarray, rate: np.ndarray, radius: float) -> np.ndarray:
    """The first and last t with |start + t rate| <= radius."""
    if (speed := rate @ rate) < 1e-18:
        return _between(np.linalg.norm(start, axis=1), 0, 0, radius)
    nearest = -(start @ rate) / speed
    half = np.sqrt(np.maximum(nearest**2 - ((start**2).sum(axis=1) - radius**2) / speed, 0))
    return np.array([nearest - half, nearest + half])
