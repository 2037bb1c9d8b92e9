"""Sheets and thin plates that are normal to an axis, in the nearest plane of the grid."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from solver.grid.cells import Grid
from solver.solids.metal.foils import Surroundings, rim_walls, widening
from solver.solids.metal.marks import ANYWHERE, HIGH, LOW, Marks, keys_of
from solver.solids.metal.outlines import Outline, polygons, rings, united
from solver.solids.metal.parts import Findings, Part
from solver.solids.metal.raster import Cover, cover, index_of, sides_of
from solver.solids.metal.rims import ActingRim, acting_rim, acting_share, in_pieces, nearest_pieces
from solver.solids.metal.welds import on_edges, weld

_DETAIL = 0.01  # cells
_MOST_BEHIND = 0.7  # of the way to where an edge would have no capacitance left

Touches = Callable[[np.ndarray], np.ndarray]


def mark_flat(
    marks: Marks, outlines: Sequence[Outline], line: int, others: tuple[Touches, Touches], around: Surroundings
) -> Findings:
    """For the outlines that share a `line`. `others` say which points touch a sheet in another plane, and a solid."""
    grid, axis, tolerance = marks.grid, int(outlines[0].normal.argmax()), around.drawn.tolerance
    pair = np.delete(np.arange(3), axis)
    lines = [grid.lines[c] for c in pair]
    beyond = grid.widened(3)[:, pair]
    region = outlines[0].region if len(outlines) == 1 else united([outline.region for outline in outlines], tolerance)
    region = region.intersection(shapely.box(*beyond.ravel()))
    if not (pieces := polygons(region)):
        return Findings()

    def nodes_at(mask: np.ndarray) -> np.ndarray:
        return np.insert(np.argwhere(mask), axis, line, axis=1)

    drawn_rings = [in_pieces(ring, grid, pair) for ring in rings(region.simplify(_DETAIL * grid.cell))]
    middles, across = np.mean(sides_of(drawn_rings), axis=0), grid.cell * float(grid.width_on(axis, line))
    by_sheet, by_solid = (np.any([touch(o.lift(middles)) for o in outlines], axis=0) for touch in others)
    foil = max(outlines, key=lambda outline: outline.foil)
    for_e, for_h = widening(foil, middles, grid, around)
    ends = np.cumsum([len(ring) for ring in drawn_rings])[:-1]
    by_ring = zip(drawn_rings, np.split(~(by_sheet | by_solid), ends), np.split(for_h, ends), strict=True)
    acting = [acting_rim(ring, grid, pair, across, is_free, wider) for ring, is_free, wider in by_ring]
    put = cover([rim.ring for rim in acting], lines)
    filled, edges, faces = put.edges > 1 - 1e-4, put.edges.copy(), put.faces.copy()
    thickness = max(max(outline.foil, outline.thickness) for outline in outlines)
    walls = rim_walls(acting, 1 - faces, lines, across, thickness) if thickness else 0 * faces
    _remap(faces, acting, grid, pair, None, 0 * for_h)
    for direction in range(2):
        _remap(edges[direction], acting, grid, pair, direction, for_h - for_e)
    _seal(filled, middles[by_sheet], region, lines)
    filled[0, -1] = filled[1, :, -1] = False
    welded = weld(pieces, filled, lines)
    for direction, along in enumerate(pair.tolist()):
        marks.fill(nodes_at(filled[direction]), along)
        _cut_edges(marks, nodes_at, along, edges[direction] * ~filled[direction], put, direction)
    marks.cut(nodes_at(faces > 1e-4), axis, ANYWHERE, faces[faces > 1e-4], is_face=True)
    is_near = on_edges(filled | (np.abs(edges) > 1e-4))
    for outline in outlines:
        _keep_height(marks, outline, line, is_near, len(outlines) > 1)
    nodes, owner = nodes_at(welded.owner >= 0), welded.owner[welded.owner >= 0]
    parts = [
        Part(tuple(_within(outlines, piece, tolerance)), nodes[owner == number]) for number, piece in enumerate(pieces)
    ]
    off_line = [(o, line) for o in outlines if np.abs(grid.index_on(axis, o.bounds[:, axis]) - line).min() > 1e-4]
    lift = outlines[0].lift
    faults = [
        (lift(place), "metal is too narrow for the cells, with other metal close by") for place in welded.failures
    ]
    welds = [lift(place) for place in welded.welds]
    at_rims = keys_of(grid, nodes_at(walls > 0), axis), walls[walls > 0]
    return Findings(parts, welds, faults + _merged_layers(outlines, tolerance), off_line, [(axis, line)], [at_rims])


def _remap(
    share: np.ndarray, rims: list[ActingRim], grid: Grid, pair: np.ndarray, direction: int | None, back: np.ndarray
) -> None:
    """Make the metal's `share` of the cut edges along a `direction`, or of the faces, that which acts rightly.

    For them, each piece of rim lies further `back` (m).
    """
    if not (is_cut := (share > 1e-4) & (share < 1 - 1e-4 * (direction is not None))).any():
        return
    middles = np.argwhere(is_cut) + (0.5 if direction is None else np.eye(2)[direction] / 2)
    _, outward, b = map(np.concatenate, zip(*rims, strict=True))
    piece, free = nearest_pieces(rims, grid, pair, middles, direction), 1 - share[is_cut]
    if direction is not None:
        length = grid.cell * grid.width_on(pair[direction], middles[:, direction])
        longest = 1 + _MOST_BEHIND / np.maximum(b[piece] - 1, 1)
        free = np.minimum(free + (b > 1)[piece] * back[piece] / np.abs(outward[piece, direction]) / length, longest)
    share[is_cut] = 1 - acting_share(free, b[piece])


def _cut_edges(marks: Marks, nodes_at: Touches, axis: int, share: np.ndarray, put: Cover, direction: int) -> None:
    low, high = put.ends[direction]
    for side, mask in ((LOW, low & ~high), (HIGH, high & ~low), (ANYWHERE, low == high)):
        mask = mask & (np.abs(share) > 1e-4)
        marks.cut(nodes_at(mask), axis, side, share[mask])


def _seal(filled: np.ndarray, joints: np.ndarray, region: shapely.Geometry, lines: Sequence[np.ndarray]) -> None:
    """A sheet that meets this one between two lines is a staircase. To meet it, so is this one there."""
    index = index_of(joints, lines)
    cells = index[(np.abs(index - index.round()) > 1e-3).all(axis=1)].astype(int)
    cells = np.unique((cells[:, None] + np.array(list(np.ndindex(3, 3))) - 1).reshape(-1, 2), axis=0)
    u, v = cells[((cells >= 0) & (cells < np.subtract(filled.shape[1:], 1))).all(axis=1)].T
    centres = ((along[at] + along[at + 1]) / 2 for along, at in zip(lines, (u, v), strict=True))
    inside = shapely.intersects_xy(region, *centres)
    u, v = u[inside], v[inside]
    filled[0, u, v] = filled[0, u, v + 1] = filled[1, u, v] = filled[1, u + 1, v] = True


def _keep_height(marks: Marks, outline: Outline, line: int, is_near: np.ndarray, is_shared: bool) -> None:
    """The edges and faces that stand on the metal end on its drawn surfaces, wherever the line is.

    So do those on the next nodes beyond the rim, which the cut edges tie to it. All these nodes are `is_near` [u, v].
    """
    grid, axis = marks.grid, int(outline.normal.argmax())
    low, high = grid.index_on(axis, outline.bounds[:, axis]) - line
    if max(abs(low), abs(high)) < 1e-4:
        return
    pair = np.delete(np.arange(3), axis)
    along = [(is_near * 1.0 + np.roll(is_near, -1, direction)) / 2 for direction in range(2)]
    standing = [(is_near * 1.0, axis, False), (along[0], pair[1], True), (along[1], pair[0], True)]
    for amount, component, is_face in standing:
        nodes, share = np.insert(np.argwhere(amount), axis, line, axis=1), amount[amount > 0]
        if is_shared:
            points = grid.position(nodes)
            own = outline.covers(points, grid.sides_at(points)[:, pair].max(axis=1) * (1 + is_face))
            nodes, share = nodes[own], share[own]
        marks.cut(nodes, component, LOW, share * high, is_face)
        marks.cut(nodes - np.eye(3, dtype=int)[axis], component, HIGH, -share * low, is_face)


def _within(outlines: Sequence[Outline], piece: shapely.Polygon, tolerance: float) -> list[Outline]:
    """What each outline has of one piece of their union."""
    if len(outlines) == 1:
        return [replace(outlines[0], region=piece)]
    found = (replace(outline, region=outline.region.intersection(piece.buffer(tolerance))) for outline in outlines)
    return [outline for outline in found if outline.region.area]


def _merged_layers(outlines: Sequence[Outline], tolerance: float) -> list[tuple[np.ndarray, str]]:
    faults = []
    for a, b in combinations(outlines, 2):
        space = abs(a.height - b.height) - (a.thickness + b.thickness) / 2
        if space > tolerance and a.region.dwithin(b.region, tolerance):
            place = a.lift(shapely.get_coordinates(shapely.shortest_line(a.region, b.region))[0])
            faults.append((place, f"two layers of metal that are {space:.3g} m apart fall on one line"))
    return faults
