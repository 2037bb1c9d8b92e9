"""The cells that a faceted body needs, from its curvature, its walls, its gaps and its sharp edges."""

from collections.abc import Iterator, Sequence

import numpy as np

from geometries import Shell
from geometries.parts.bodies import Body, Faceted
from geometries.parts.materials import is_metal
from solver.planning.needs import Need, by_direction
from solver.solids.faceted.measures import distance_to_opposite, measures_of

# Cells in each of these lengths.
_RADIUS, _ROD, _WALL, _FLAT_GAP, _SLANTED_GAP = 3, 6, 2, 2, 3
_FINEST_WALL, _FINEST_GAP = 3, 8  # the usual cell at a curve over the least that a dielectric wall or a gap asks for
_STRETCHES = 48  # of the body along each axis, in which its many needs are gathered


def facet_needs(number: int, bodies: Sequence[Body], at_curve: float, at_rim: float) -> Iterator[Need]:
    """Of the body with that number. The usual cells (m) are `at_curve` on a curve, and `at_rim` at an edge of metal."""
    body, name = bodies[number], f"body {number}"
    assert isinstance(body, Faceted)
    facets, found = body.facets, measures_of(body.facets)
    boxes = np.stack([facets.corners.min(axis=1), facets.corners.max(axis=1)], axis=1)
    # A fillet's small radius matters little on a thick part.
    curve = np.clip(
        np.maximum(found.radius / _RADIUS, np.nan_to_num(found.thickness, posinf=at_curve) / _ROD), 0, at_curve
    )
    yield _gathered(f"the curve of {name}", boxes, by_direction(np.where(found.is_flat, np.inf, curve), facets.normals))
    if not is_metal(body.material):
        wall = np.maximum(found.thickness / _WALL, at_curve / _FINEST_WALL * ~found.is_flat)
        if not isinstance(body, Shell):
            yield _gathered(f"the thickness of {name}", boxes, by_direction(wall, facets.normals))
        return
    gap = np.maximum(
        _gaps(body, bodies, at_curve) / np.where(found.is_flat, _FLAT_GAP, _SLANTED_GAP), at_curve / _FINEST_GAP
    )
    yield _gathered(f"a gap beside {name}", boxes, by_direction(gap, facets.normals))
    along = np.diff(found.sharp, axis=1)[:, 0]
    across = np.sqrt(np.maximum(1 - along**2 / (along**2).sum(axis=1, keepdims=True), 0))
    yield _gathered(
        f"an edge of {name}", np.sort(found.sharp, axis=1), by_direction(np.full(len(along), at_rim), across)
    )


def _gaps(body: Faceted, bodies: Sequence[Body], at_curve: float) -> np.ndarray:
    """From each triangle to the faceted metal that is opposite (m)."""
    facets, reach = body.facets, _SLANTED_GAP * at_curve
    middles, gaps = facets.corners.mean(axis=1), np.full(facets.count, np.inf)
    for other in (other for other in bodies if isinstance(other, Faceted) and is_metal(other.material)):
        if ((other.bounds[0] - reach < body.bounds[1]) & (body.bounds[0] < other.bounds[1] + reach)).all():
            for way in (1, -1) if isinstance(body, Shell) else (1,):
                gaps = np.minimum(
                    gaps, distance_to_opposite(other.facets, middles, way * facets.normals, 0.02 * at_curve)
                )
    return gaps


def _gathered(what: str, boxes: np.ndarray, sides: np.ndarray) -> Need:
    """Along each axis, the smallest of the `sides` [box, xyz] (m) among the `boxes` that span the same stretches."""
    corners, wanted = [np.zeros((0, 2, 3))], [np.zeros((0, 3))]
    for axis in range(3) if len(boxes) else ():
        low, high = boxes[..., axis].T
        stretch = np.rint((np.array([low, high]) - low.min()) / ((high.max() - low.min()) / _STRETCHES or 1)).astype(
            int
        )
        order = np.lexsort((sides[:, axis], *stretch))
        smallest = order[np.append(True, np.diff(stretch[:, order]).any(axis=0))]
        smallest = smallest[np.isfinite(sides[smallest, axis])]
        corners.append(boxes[smallest])
        wanted.append(np.where(np.arange(3) == axis, sides[smallest], np.inf))
    return Need(what, np.concatenate(corners), np.concatenate(wanted))
