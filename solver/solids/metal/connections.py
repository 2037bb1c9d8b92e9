"""The check that the meshed metal is joined where the drawn metal is, and nowhere else."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geometries.parts.bodies import Faceted, Solid
from geometries.parts.materials import is_metal
from solver.solids import shapes
from solver.solids.faceted.rays import points_on
from solver.solids.metal.drawn import DrawnMetal
from solver.solids.metal.marks import Metal
from solver.solids.metal.outlines import Outline, polygons
from solver.solids.metal.parts import Part

Fault = tuple[np.ndarray, str]
_SAMPLES = 100  # across a faceted body


def connection_faults(drawn: DrawnMetal, metal: Metal, parts: Sequence[Part]) -> Iterator[Fault]:
    """The place (m) of each difference, and what it is."""
    if not parts:
        return
    grid, conductors = metal.grid, _Conductors(metal)
    box = grid.widened(0)
    bounds = np.array([np.clip(_bounds(part), *box) for part in parts])
    nodes = [
        part.nodes
        if isinstance(part.drawn[0], Outline) or len(part.nodes)
        else conductors.within(part.drawn[0], drawn, limits)
        for part, limits in zip(parts, bounds, strict=True)
    ]
    labels = [set(conductors.of(own).tolist()) - {-1} for own in nodes]
    for part, own, label, limits in zip(parts, nodes, labels, bounds, strict=True):
        first, middle = part.drawn[0], limits.mean(axis=0)
        if not label and (isinstance(first, Outline) or drawn.in_solid(_within(first, middle), drawn.tolerance)):
            yield middle, "a piece of metal vanishes"
        elif len(label) > (first.facets.pieces if isinstance(first, Faceted) else 1) and not _is_carved(first, drawn):
            found = conductors.of(own)
            yield _nearest(grid.position(own), found == max(label)), "a piece of metal falls apart"
    touching = sparse.lil_array((len(parts),) * 2)
    for a, b in _overlapping(bounds, drawn.tolerance):
        are_cut = not any(isinstance(parts[n].drawn[0], Outline) or len(parts[n].nodes) for n in (a, b))
        if labels[a] & labels[b] and (are_cut or _nearly_touch(parts[a].drawn[0], parts[b].drawn[0])):
            touching[a, b] = 1  # solids are cut exactly, so the grid joins none that do not touch
        elif (place := _contact(parts[a], parts[b], drawn, box)) is not None:
            touching[a, b] = 1
            if labels[a] and labels[b] and not labels[a] & labels[b]:
                yield place, "two pieces of metal that touch come apart"
    group = connected_components(touching, directed=False)[1]
    for label in sorted(set().union(*labels)):
        sharing = [n for n, own in enumerate(labels) if label in own]
        if len(set(group[sharing])) > 1:
            is_first = np.concatenate([np.full(len(nodes[n]), group[n] == group[sharing[0]]) for n in sharing])
            points = grid.position(np.concatenate([nodes[n] for n in sharing]))
            yield _nearest(points, is_first), "two pieces of metal that do not touch are joined"


class _Conductors:
    """The nodes on metal edges, numbered by what they are joined to."""

    def __init__(self, metal: Metal) -> None:
        self._grid, starts = metal.grid, np.flatnonzero(metal.filled)
        strides, bits = np.array(metal.filled.strides), metal.filled.flat[starts]
        along = [starts[bits >> axis & 1 == 1] for axis in range(3)]
        ends = np.hstack([[first, first + stride] for first, stride in zip(along, strides, strict=True)])
        self._keys, ends = np.unique(ends, return_inverse=True)
        graph = sparse.csr_array((np.ones(ends.size // 2, bool), ends.reshape(2, -1)), shape=(len(self._keys),) * 2)
        self._labels = np.append(connected_components(graph, directed=False)[1], -1)

    def of(self, nodes: np.ndarray) -> np.ndarray:
        """-1 for a node that is not on metal."""
        keys = np.ravel_multi_index(tuple(nodes.T), self._grid.nodes, mode="clip")
        found = np.searchsorted(self._keys, keys)
        return np.where(np.append(self._keys, -1)[found] == keys, self._labels[found], -1)

    def within(self, solid: Solid, drawn: DrawnMetal, bounds: np.ndarray) -> np.ndarray:
        """Those that are in a solid."""
        grid, (low, high) = self._grid, self._grid.index(bounds)[:, 0]
        planes = np.array([np.floor(low), np.ceil(high) + 1]) * np.prod(grid.nodes[1:])
        nodes = np.column_stack(np.unravel_index(self._keys[slice(*np.searchsorted(self._keys, planes))], grid.nodes))
        slack = 2e-4 * grid.cell
        nodes = nodes[shapes.depth(solid, grid.position(nodes), slack) >= -slack]
        return nodes[drawn.in_solid(grid.position(nodes), slack)]


def _bounds(part: Part) -> np.ndarray:
    corners = np.concatenate([piece.bounds for piece in part.drawn])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _within(solid: Solid, middle: np.ndarray) -> np.ndarray:
    """A point (m) of a solid whose box has this middle."""
    return solid.facets.corners[0].mean(axis=0) if isinstance(solid, Faceted) else middle


def _nearly_touch(first: Outline | Solid, second: Outline | Solid) -> bool:
    """Whether faceted bodies do, to within the spacing of their samples, between which two thin walls may cross."""
    if isinstance(first, Outline) or isinstance(second, Outline):
        return False
    spacing = min(np.ptp(solid.bounds, axis=0).max() for solid in (first, second)) / _SAMPLES
    return bool(len(_on_both(first, second, spacing)))


def _on_both(first: Solid, second: Solid, slack: float) -> np.ndarray:
    """Points (m) on the facets of either solid that are within `slack` (m) of the other."""
    found = [np.zeros((0, 3))]
    for own, other in ((first, second), (second, first)):
        if isinstance(own, Faceted):
            points = points_on(own.facets.corners, np.ptp(own.bounds, axis=0).max() / _SAMPLES)
            points = points[((other.bounds[0] - slack <= points) & (points <= other.bounds[1] + slack)).all(axis=1)]
            found.append(points[shapes.depth(other, points, slack) >= -slack])
    return np.concatenate(found)


def _is_carved(piece: Outline | Solid, drawn: DrawnMetal) -> bool:
    if isinstance(piece, Outline):
        return False
    later = [solid.bounds for solid in drawn.solids[drawn.solids.index(piece) :] if not is_metal(solid.material)]
    return any((low < piece.bounds[1]).all() and (high > piece.bounds[0]).all() for low, high in later)


def _overlapping(bounds: np.ndarray, tolerance: float) -> Iterator[tuple[int, int]]:
    for a, (low, high) in enumerate(bounds):
        meets = ((bounds[:a, 0] <= high + tolerance) & (bounds[:a, 1] >= low - tolerance)).all(axis=1)
        yield from ((a, int(b)) for b in np.flatnonzero(meets))


def _nearest(points: np.ndarray, is_first: np.ndarray) -> np.ndarray:
    """Halfway between the nearest points of two sets."""
    first, second = points[is_first], points[~is_first]
    distance, other = KDTree(second).query(first)
    return (first[distance.argmin()] + second[other[distance.argmin()]]) / 2


def _contact(a: Part, b: Part, drawn: DrawnMetal, box: np.ndarray) -> np.ndarray | None:
    """A point (m) at which two parts touch, if there is one."""
    for pair in ((first, second) for first in a.drawn for second in b.drawn):
        first, second = sorted(pair, key=lambda piece: not isinstance(piece, Outline))
        if isinstance(first, Outline):
            points = _on_outline(first, second, drawn.tolerance, box)
        elif isinstance(first, Faceted) or isinstance(second, Faceted):
            points = _on_both(first, second, drawn.tolerance)  # type: ignore[arg-type]
        else:
            points = _deepest_in_both(first, second, drawn.tolerance, box)  # type: ignore[arg-type]
        if not isinstance(second, Outline):
            points = points[drawn.in_solid(points, drawn.tolerance + getattr(first, "thickness", 0))]
        if len(points):
            return points[0]
    return None


def _on_outline(outline: Outline, other: Outline | Solid, tolerance: float, box: np.ndarray) -> np.ndarray:
    reach = tolerance + outline.thickness / 2
    if not isinstance(other, Outline):
        shared = outline.region.intersection(outline.section(other, box, reach).buffer(tolerance))
        return outline.lift(shapely.get_coordinates(shared))
    # Seen along the outline's normal, the part of the other one that is within reach of its plane.
    slope, centre = other.axes[:2] @ outline.normal, other.flatten(other.bounds.mean(axis=0))
    reach += other.thickness / 2 * abs(other.normal @ outline.normal)
    height, near = outline.above(other.lift(centre)), other.region
    if (steepness := np.linalg.norm(slope)) > 1e-9:
        up, size = slope / steepness, np.linalg.norm(np.ptp(other.bounds, axis=0))
        corners = [(-reach, -size), (reach, -size), (reach, size), (-reach, size)]
        near = near.intersection(
            shapely.Polygon([centre + (h - height) / steepness * up + t * up[::-1] * [1, -1] for h, t in corners])
        )
    elif abs(height) > reach:
        return np.zeros((0, 3))
    for piece in polygons(near):
        seen = shapely.transform(piece, lambda flat: outline.flatten(other.lift(flat)))
        seen = seen if seen.is_valid else shapely.multipoints(shapely.get_coordinates(seen)).convex_hull
        if outline.region.dwithin(seen, tolerance + other.thickness / 2 * steepness):
            return outline.lift(shapely.get_coordinates(shapely.shortest_line(outline.region, seen)))
    return np.zeros((0, 3))


def _deepest_in_both(first: Solid, second: Solid, tolerance: float, box: np.ndarray) -> np.ndarray:
    """The lesser of two depths in convex solids is concave, so it has one peak."""
    from scipy.optimize import minimize  # slow to load

    bounds = np.clip([first.bounds, second.bounds], *box)
    low, high = bounds[:, 0].max(axis=0), bounds[:, 1].min(axis=0)
    size = np.maximum(high - low, tolerance)

    def outside(share: np.ndarray) -> float:
        return -min(float(shapes.depth(solid, low + share * size)) for solid in (first, second)) / tolerance

    best = minimize(outside, np.full(3, 0.5), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 0.1})
    return (low + best.x * size)[None][: int(best.fun <= 1)]
