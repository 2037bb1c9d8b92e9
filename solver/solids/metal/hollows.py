"""The walls of solid metal around curved hollows. Cut cells let the field through one that is too thin."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geometries import Cylinder, Sphere, cone, ellipsoid
from geometries.parts.bodies import Faceted, Solid
from geometries.parts.materials import is_metal
from solver.solids import shapes
from solver.solids.faceted.measures import measures_of
from solver.solids.metal.drawn import DrawnMetal

CELLS_IN_WALL = 1.8  # so that no cell reaches through it, at any slant
_SAMPLES = 300


class Wall(NamedTuple):
    """The typical `thickness` (m) of the metal around a `hollow`."""

    hollow: Solid
    thickness: float


def thin_walls(drawn: DrawnMetal, thickest: float) -> Iterator[Wall]:
    """Those under the `thickest` (m)."""
    for number, hollow in enumerate(drawn.solids):
        earlier = [solid for solid in drawn.solids[:number] if is_metal(solid.material) and _overlap(solid, hollow)]
        if earlier and not is_metal(hollow.material) and shapes.is_curved(hollow):
            points = _on_curve(hollow)
            depths = np.max([shapes.depth(solid, points, thickest) for solid in earlier], axis=0)
            depths = depths[depths > 10 * drawn.tolerance]
            if len(depths) and (thickness := float(np.quantile(depths, 0.4, method="lower"))) < thickest:
                yield Wall(hollow, thickness)


def _overlap(first: Solid, second: Solid) -> bool:
    return bool(((first.bounds[0] < second.bounds[1]) & (second.bounds[0] < first.bounds[1])).all())


def _on_curve(solid: Solid) -> np.ndarray:
    """Points (m) of its surface, away from a cylinder's ends."""
    if isinstance(solid, Sphere):
        solid = ellipsoid(solid.centre, (solid.radius,) * 3)
    elif isinstance(solid, Cylinder):
        solid = cone(solid.start, solid.end, solid.radius, solid.radius)
    assert isinstance(solid, Faceted)
    corners = solid.facets.corners[~measures_of(solid.facets).is_flat]
    return corners[:: len(corners) // _SAMPLES + 1].mean(axis=1)
