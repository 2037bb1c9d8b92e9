"""How much of a cell a solid fills, and which edges a sheet covers. Points are arrays [..., xyz] in metres."""

import numpy as np

from geometries import Cylinder, Sheet, Sphere
from geometries.parts.bodies import Body, Solid
from solver.grid.cells import Grid


def overhang(aspect: float | np.ndarray) -> np.ndarray:
    """By how many cells a sheet acts as if it reached beyond its last row of metal edges: sqrt(1 + aspect^2) / 4.

    `aspect` is the cell across the sheet over the cell across the rim. On the lattice, a long row of nodes has the
    capacitance of a strip that is wider by so much at each rim.
    """
    return np.hypot(1, aspect) / 4


def rim_slack(aspect: float | np.ndarray) -> np.ndarray:
    """How many cells outside a sheet a node may be and count as metal, which puts the acting rim nearest the drawn."""
    return np.maximum(0.5 - overhang(aspect), 1e-6)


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


def depth(solid: Solid, points: np.ndarray) -> np.ndarray:
    """How far (m) each point is inside the nearest face; negative outside."""
    return np.min([np.minimum(first, second) for first, second, _ in depths(solid, points)], axis=0)


def filling(solid: Solid, points: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share that the solid fills of a box of `sides` (m) about each point, and its outward normal there."""
    share, normal = np.ones(points.shape[:-1]), np.zeros(points.shape)
    for first, second, direction in depths(solid, points):
        across = np.linalg.norm(
            sides * np.where(np.any(direction, axis=-1, keepdims=True), direction, 3**-0.5), axis=-1
        )
        cut_first, cut_second = (np.clip(0.5 - (inside / across).round(9), 0, 1) for inside in (first, second))
        share = share * np.maximum(1 - cut_first - cut_second, 0)
        normal = normal + np.where(cut_first >= cut_second, cut_first, -cut_second)[..., None] * direction
    return share, normal / np.maximum(np.linalg.norm(normal, axis=-1, keepdims=True), 1e-12)


def flat_axis(sheet: Sheet) -> int | None:
    """The axis to which a sheet is normal, if any."""
    return int(np.abs(sheet.normal).argmax()) if np.abs(sheet.normal).max() > 1 - 1e-9 else None


def over_sheet(
    sheet: Sheet, points: np.ndarray, slack: float | np.ndarray, sides: np.ndarray | None = None
) -> np.ndarray:
    """Whether points in the sheet's plane are inside it, or within `slack` of its rim, in metres or in `sides`."""
    pair = np.delete(np.arange(3), np.abs(sheet.normal).argmax())
    flat, corners = points[..., pair], np.array(sheet.corners)[:, pair]
    unit = 1.0 if sides is None else sides[..., pair]
    inside, near = np.zeros((2, *flat.shape[:-1]), bool)
    for first, second in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        span, offset = second - first, flat - first
        straddles = (first[1] > flat[..., 1]) != (second[1] > flat[..., 1])
        inside ^= straddles & ((offset[..., 0] * span[1] < offset[..., 1] * span[0]) == (span[1] > 0))
        along = np.clip(offset @ span / max(span @ span, 1e-300), 0, 1)
        near |= np.linalg.norm((offset - along[..., None] * span) / unit, axis=-1) <= slack
    return inside | near


def sheet_edges(sheet: Sheet, grid: Grid, nodes: np.ndarray, axis: int) -> np.ndarray:
    """Whether the grid's edges along `axis` from these nodes [..., ijk] belong to a sheet."""

    def height(index: np.ndarray) -> np.ndarray:
        return (grid.position(index) - sheet.corners[0]) @ sheet.normal

    half = np.eye(3) / 2
    result, near = np.zeros(nodes.shape[:-1], bool), np.abs(height(nodes + half[axis])) < grid.largest
    middles = nodes[near] + half[axis]
    if (flat := flat_axis(sheet)) is not None:
        sides = grid.cell * grid.width(middles)
        ends = (grid.position(middles + way * half[axis]) for way in (-1, 0, 1))
        reach = sides * rim_slack(sides[:, [flat]] / sides)
        covered = np.all([over_sheet(sheet, points, 1.0, reach) for points in ends], axis=0)
        result[near] = (np.abs(height(middles)) < 1e-6 * grid.cell) & (axis != flat) & covered
        return result
    # A staircase with no holes: the rim of every cell face whose two cell centres lie on opposite sides.
    found = np.zeros(len(middles), bool)
    for face, beside in ((axis - 1, axis - 2), (axis - 2, axis - 1)):
        for way in (-1, 1) if sheet.normal[face] else ():
            first, second = (grid.position(middles + way * half[beside] + side * half[face]) for side in (-1, 1))
            share = (sheet.corners[0] - first) @ sheet.normal / ((second - first) @ sheet.normal)
            at = first + share[:, None] * (second - first)
            found |= (share.round(9) // 1 == 0) & over_sheet(sheet, at, 1e-6 * grid.cell)
    result[near] = found
    return result


def touches(body: Body, points: np.ndarray, slack: float | np.ndarray) -> np.ndarray:
    """Whether points are in a body, or within `slack` (m) of it."""
    if isinstance(body, Sheet):
        return (np.abs((points - body.corners[0]) @ body.normal) <= slack) & over_sheet(body, points, slack)
    return depth(body, points) >= -slack
