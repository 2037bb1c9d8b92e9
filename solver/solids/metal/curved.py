"""Metal shells, and faceted metal with walls too thin to fill edges. They are staircases, as slanted sheets are."""

import numpy as np
from scipy.spatial import KDTree

from geometries import Polyhedron, Shell
from geometries.parts.bodies import Faceted, Solid
from geometries.parts.materials import is_metal
from solver.grid.cells import Grid
from solver.solids.faceted.measures import measures_of
from solver.solids.faceted.rays import holds, surface_of
from solver.solids.metal.drawn import DrawnMetal
from solver.solids.metal.marks import Marks, keys_of
from solver.solids.metal.parts import Findings, Part
from solver.solids.metal.slanted import LONGEST_EDGE, TIE_BREAK, end_on_surface, fill_faces, is_clear

_SURELY_FILLS = 1.05  # of a cell's extent along the normal: a wall so thick has no edge or face that passes through it
_BESIDE_CREASE = 1.5  # cells


def is_staircase(solid: Solid, grid: Grid) -> bool:
    """Whether it is metal through which cut cells would let the field pass."""
    if not isinstance(solid, Faceted) or not is_metal(solid.material):
        return False
    if isinstance(solid, Shell):
        return True
    found, normals, middles = measures_of(solid.facets), solid.facets.normals, solid.facets.corners.mean(axis=1)
    walls = np.flatnonzero(found.thickness < found.radius)  # and not rods
    front, back = grid.index(middles[walls]), grid.index(middles[walls] - found.thickness[walls, None] * normals[walls])
    holds_line = np.ceil(np.minimum(front, back) - 1e-4) <= np.maximum(front, back) + 1e-4
    is_thick = found.thickness[walls] > _SURELY_FILLS * np.abs(normals[walls] * grid.sides_at(middles[walls])).sum(
        axis=1
    )
    return not np.where(found.is_flat[walls], (holds_line & (np.abs(normals[walls]) > 0.5)).any(axis=1), is_thick).all()


def mark_curved(marks: Marks, body: Faceted, drawn: DrawnMetal) -> Findings:
    """What later bodies carve out of the `drawn` metal is left open."""
    grid, found, stairs = marks.grid, [], []
    low, high = np.clip(grid.index(body.bounds) + np.array([[-1], [2]]), 0, grid.cells).astype(int)
    carved = DrawnMetal([], drawn.solids[drawn.solids.index(body) :], drawn.tolerance)
    is_carved = not all(is_metal(solid.material) for solid in carved.solids)

    def centres(ranges: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        cells = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).reshape(-1, 3)
        return cells, grid.position(cells + 0.5) - TIE_BREAK * grid.cell

    for axis in range(3):
        cells, points = centres([np.arange(low[c], high[c]) if c != axis else np.zeros(1, int) for c in range(3)])
        at, normals = surface_of(body.facets).crossings(points, axis)
        line = np.nonzero(np.isfinite(at))[0]
        faces, points = cells[line], points[line]
        points[:, axis] = at[np.isfinite(at)]
        faces[:, axis] = np.rint(grid.index_on(axis, points[:, axis] + TIE_BREAK[axis] * grid.cell))
        is_kept = (faces[:, axis] >= 0) & (faces[:, axis] <= grid.cells[axis])
        is_kept &= carved.in_solid(points, drawn.tolerance) if is_carved else True
        found.append(fill_faces(marks, faces[is_kept], axis))
        stairs.append((keys_of(grid, faces[is_kept], axis), np.abs(normals[np.isfinite(at), axis][is_kept])))
    for i in range(low[0], high[0]) if isinstance(body, Polyhedron) else ():
        cells, points = centres([np.array([i]), *map(np.arange, low[1:], high[1:])])
        inside = cells[holds(body, points) & (carved.in_solid(points, 0.0) if is_carved else True)]
        found += [
            fill_faces(marks, inside + side * np.eye(3, dtype=int)[axis], axis) for axis, side in np.ndindex(3, 2)
        ]
    nodes = np.unique(np.concatenate(found), axis=0)
    sharp = measures_of(body.facets).sharp
    count = int(np.abs(np.diff(grid.index(sharp), axis=1)).max(initial=0) * 2) + 2
    creases = KDTree(grid.index(np.linspace(sharp[:, 0], sharp[:, 1], count).reshape(-1, 3)))

    def free_share(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        return _free_share(
            body, grid, start, stop, creases.query(stop, distance_upper_bound=_BESIDE_CREASE)[0] < np.inf
        )

    def is_above(corners: np.ndarray, is_free: np.ndarray) -> np.ndarray:
        return ((corners - corners.mean(axis=1, keepdims=True)) @ TIE_BREAK * is_free).sum(axis=1) > 0

    end_on_surface(marks, nodes, free_share, is_above)
    return Findings([Part((body,), nodes)], stairs=stairs)


def _free_share(body: Faceted, grid: Grid, start: np.ndarray, stop: np.ndarray, at_crease: np.ndarray) -> np.ndarray:
    """Of the edges from free nodes to the staircase's. Beside a rim or a crease, those that pass it stay whole."""
    shares, first, last = np.ones(len(start)), grid.position(start), grid.position(stop)
    for axis in range(3):
        own = np.flatnonzero(start[:, axis] != stop[:, axis])
        at, normals = surface_of(body.facets).crossings(first[own], axis)
        ahead = (at - first[own, axis, None]) / (last - first)[own, axis, None]
        ahead[ahead < 0] = np.inf
        hit = np.arange(len(own)), ahead.argmin(axis=1)
        share = np.minimum(ahead[hit], LONGEST_EDGE)
        height = share * (last - first)[own, axis] * normals[hit][:, axis]
        ends_on_it = (share < LONGEST_EDGE) & is_clear(height, normals[hit], grid.sides_at(first[own]))
        shares[own] = np.where(at_crease[own] & ~ends_on_it, 1, share)
    return shares
