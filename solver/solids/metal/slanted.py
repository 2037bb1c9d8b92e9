"""Sheets that are normal to no axis.

One edge cannot carry the fields of both sides, so the metal is a staircase with no holes: the rim of every face whose
two cell centres lie on opposite sides. The edges and faces that leave it are then cut, or lengthened, to end on the
drawn plane.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.grid.cells import Grid
from solver.solids.metal.marks import HIGH, LOW, Marks, keys_of
from solver.solids.metal.outlines import Outline, polygons
from solver.solids.metal.parts import Findings, Part

_STEPS = np.eye(3, dtype=int)
LONGEST_EDGE = 2.5  # of an edge that runs nearly along the sheet
_LEAST_FACE = 0.3  # beside three free corners
TIE_BREAK = np.array([1.0, 0.618, 0.382]) * 1e-7  # cells; takes every sheet off the cells' centres in the same way

OfTwo = Callable[[np.ndarray, np.ndarray], np.ndarray]


def mark_slanted(
    marks: Marks, outline: Outline, in_solid: Callable[[np.ndarray], np.ndarray], tolerance: float
) -> Findings:
    """`in_solid` says which points are in solid metal, into which the staircase goes on for a cell."""
    grid, parts, stairs = marks.grid, [], []
    for polygon in polygons(outline.region):
        piece, corners = replace(outline, region=polygon), [np.zeros((0, 3), int)]
        for axis in np.flatnonzero(np.abs(outline.normal) > 1e-9).tolist():
            faces = _crossed_faces(grid, piece, axis, in_solid, tolerance)
            corners.append(fill_faces(marks, faces, axis))
            stairs.append((keys_of(grid, faces, axis), np.full(len(faces), abs(outline.normal[axis]))))
        nodes = np.unique(np.concatenate(corners), axis=0)
        _end_on_plane(marks, piece, nodes)
        parts.append(Part((piece,), nodes))
    return Findings(parts, stairs=stairs)


def fill_faces(marks: Marks, faces: np.ndarray, axis: int) -> np.ndarray:
    """Make the edges around the faces across `axis` at these nodes [face, ijk] metal, and return their corners."""
    for along, beside in ((axis - 1, axis - 2), (axis - 2, axis - 1)):
        marks.fill(np.concatenate([faces, faces + _STEPS[beside]]), along % 3)
    return np.concatenate([faces + a * _STEPS[axis - 1] + b * _STEPS[axis - 2] for a, b in np.ndindex(2, 2)])


def is_clear(height: np.ndarray, normal: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Whether nodes at this height (m) over a plane, in cells of these `sides` (m), would be off its staircase."""
    return np.abs(height) >= 0.45 * np.abs(normal * sides).sum(axis=1)


def _crossed_faces(
    grid: Grid, piece: Outline, axis: int, in_solid: Callable[[np.ndarray], np.ndarray], tolerance: float
) -> np.ndarray:
    """The nodes [face, ijk] of the staircase's faces across `axis`."""
    low, high = np.clip(grid.index(piece.bounds) + np.array([[-1], [2]]), 0, grid.cells).astype(int)
    ranges = [np.arange(low[c], high[c]) if c != axis else np.zeros(1, int) for c in range(3)]
    nodes = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).reshape(-1, 3)
    points = grid.position(nodes + 0.5) - TIE_BREAK * grid.cell
    points[:, axis] -= piece.above(points) / piece.normal[axis]
    nodes[:, axis] = np.rint(grid.index_on(axis, points[:, axis] + TIE_BREAK[axis] * grid.cell))
    slack = np.where(in_solid(points), grid.sides_at(points).max(axis=1, initial=0), 0.01 * tolerance)
    return nodes[piece.covers(points, slack) & (nodes[:, axis] >= 0) & (nodes[:, axis] <= grid.cells[axis])]


def _end_on_plane(marks: Marks, piece: Outline, nodes: np.ndarray) -> None:
    grid = marks.grid

    def free_share(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Of the edges from free nodes to the staircase's. Beyond the rim they stay whole."""
        first, last = grid.position(start), grid.position(stop)
        height, drop = piece.above(first), piece.above(first) - piece.above(last)
        share = np.clip(height / np.where(height * drop > 0, drop, height / LONGEST_EDGE + 1e-300), 0, LONGEST_EDGE)
        is_over = piece.covers(last, 0.5 * np.linalg.norm(last - first, axis=1))
        return np.where(is_clear(height, piece.normal, grid.sides_at(first)) & is_over, share, 1)

    def is_above(corners: np.ndarray, is_free: np.ndarray) -> np.ndarray:
        return (piece.above(grid.position(corners)) * is_free).sum(axis=1) > 0

    end_on_surface(marks, nodes, free_share, is_above)


def end_on_surface(marks: Marks, nodes: np.ndarray, free_share: OfTwo, is_above: OfTwo) -> None:
    """Cut or lengthen the edges and faces that leave the `nodes` of a staircase.

    `free_share` takes the free and the metal nodes of edges. `is_above` takes the corners of faces and which of them
    are free, and says on which side of the metal each face lies.
    """
    grid, own = marks.grid, keys_of(marks.grid, nodes, 0)

    def is_own(at: np.ndarray) -> np.ndarray:
        return np.isin(keys_of(grid, at, 0), own)

    for axis, step in enumerate(_STEPS):
        for side, way in ((LOW, 1), (HIGH, -1)):
            metal = nodes[~is_own(nodes + way * step)]
            marks.cut(np.minimum(metal, metal + way * step), axis, side, 1 - free_share(metal + way * step, metal))
        ring = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ _STEPS[[axis - 2, axis - 1]]
        corners = np.unique((nodes[:, None] - ring).reshape(-1, 3), axis=0)[:, None] + ring
        is_metal = is_own(corners)
        corners, is_metal = corners[~is_metal.all(axis=1)], is_metal[~is_metal.all(axis=1)]
        legs = np.ones((2, *is_metal.shape))  # from each corner to the next and to the last
        for leg, turn in zip(legs, (-1, 1), strict=True):
            leaves = ~is_metal & np.roll(is_metal, turn, axis=1)
            leg[leaves] = free_share(corners[leaves], np.roll(corners, turn, axis=1)[leaves])
        area, above = _free_area(is_metal, legs), is_above(corners, ~is_metal)
        for side, chosen in ((LOW, above), (HIGH, ~above)):
            marks.cut(corners[chosen, 0], axis, side, 1 - area[chosen], is_face=True)


def _free_area(is_metal: np.ndarray, legs: np.ndarray) -> np.ndarray:
    """Of the polygon between a face's free corners and the ends of its edges. A face beyond the rim stays whole."""
    free, longer = ~is_metal, legs - 1
    triangles = (legs.prod(axis=0) * free).sum(axis=1) / 2
    trapezium = 1 + longer.sum(axis=(0, 2)) / 2
    pentagon = np.maximum(1 - longer.sum(axis=2).prod(axis=0) / 2, _LEAST_FACE)
    has_pair = (free & np.roll(free, 1, axis=1)).any(axis=1)
    area = np.where(has_pair, np.where(free.sum(axis=1) == 3, pentagon, trapezium), triangles)
    return np.where((longer == 0).all(axis=(0, 2)), 1, area)
