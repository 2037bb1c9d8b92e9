"""The cells that each feature of a model with bodies needs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.constants import c
from scipy.spatial import KDTree

from geometries import Antenna, Box, Cylinder, Layer, Polyhedron, Shell, Sphere
from geometries.parts.bodies import Faceted, Solid
from geometries.parts.materials import is_metal
from solver.grid.faces import HUYGENS_MARGIN
from solver.guides.openings import openings_of
from solver.planning import gridding
from solver.planning.facet_needs import facet_needs
from solver.planning.lands import without_lands
from solver.planning.needs import Need, by_direction, need_in
from solver.solids.faceted.measures import measures_of
from solver.solids.materials import refractive_index
from solver.solids.metal.drawn import DrawnMetal, drawn_metal
from solver.solids.metal.hollows import CELLS_IN_WALL, thin_walls
from solver.solids.metal.meshing import plate_axes, plate_outline
from solver.solids.metal.outlines import Outline, plane_axes, polygons, united
from solver.solids.metal.widths import Rims, measure_rims

# Cells in each of these lengths.
_WAVELENGTH_IN_MATERIAL, _WAVELENGTH_AT_METAL = 25, 40
_MODEL, _MODEL_WHERE_ROUND = 8, 24
_DIAMETER, _THICKNESS = 6, 2
_MODEL_AT_RIM, _STRIP, _GAP = 36, 2.5, 2
_CORNER, _TIP = 1.5, 0.25  # the cell at a corner, and at an acute one, over that across its rims
_CORNER_TURN, TIP_TURN = np.radians([35, 100])
_SPACE_AT_RIM, _SPACE_ACROSS = 1.5, 2
_BREADTH_AT_MOST = 60  # under a wide patch, the field beyond the rim matters less than the space would suggest
_ALONG_GUIDE, _ACROSS_GUIDE, _HOLLOW = 4, (5, 3), 6
_WIRE, _CLEARANCE = 2, 1.5
_MOST_CELLS_ACROSS = 1000  # the model or the wavelength, if that is shorter; it bounds what a hairline gap can cost
_FLATNESS = 1.5  # the cell across a sheet over that across its rim
_OVER_METAL, _IN_MATERIAL = "a rim near other metal", "the wavelength in"
_COMFORTABLE_CELLS = 1.5e6
_LAND = 1.5  # cells at metal
_PLATE = 0.25  # the thickness, over the width, under which a solid has rims rather than sides


def air_cell(antenna: Antenna, frequency: float) -> float:
    """The largest cell (m) for a band that ends at `frequency` (Hz)."""
    return float(min(c / frequency / gridding.COARSE, _extent(antenna) / _MODEL))


def cell_at_metal(antenna: Antenna, frequency: float) -> float:
    """The largest (m) at a rim, a curve or a wire."""
    return min(c / frequency / _WAVELENGTH_AT_METAL, air_cell(antenna, frequency))


def smallest_need(antenna: Antenna, frequency: float) -> float:
    """The cell (m) below which no width of metal or gap takes the grid."""
    return min(c / frequency, _extent(antenna)) / _MOST_CELLS_ACROSS


def needs_of(antenna: Antenna, frequency: float) -> list[Need]:
    """For a band that ends at `frequency` (Hz)."""
    drawn, wavelength, extent = drawn_metal(tuple(antenna.bodies)), c / frequency, _extent(antenna)
    at_metal, floor = cell_at_metal(antenna, frequency), smallest_need(antenna, frequency)
    found = []
    for number, body in enumerate(antenna.bodies):
        name = f"body {number}"
        if not is_metal(body.material) and not isinstance(body, Shell):
            cell = wavelength / refractive_index([body], frequency) / _WAVELENGTH_IN_MATERIAL
            found.append(need_in(f"{_IN_MATERIAL} {name}", body.bounds, cell))
        if isinstance(body, Sphere | Cylinder) and not _is_plate(body):
            cell = min(
                extent / _MODEL_WHERE_ROUND,
                2 * body.radius / _DIAMETER,
                at_metal if is_metal(body.material) else np.inf,
            )
            found.append(need_in(f"the curve of {name}", body.bounds, _across(body, cell)))
        if isinstance(body, Faceted) and not _is_plate(body):
            at_curve = min(
                extent / _MODEL_WHERE_ROUND, at_metal if is_metal(body.material) else air_cell(antenna, frequency)
            )
            found += facet_needs(number, antenna.bodies, at_curve, min(extent / _MODEL_AT_RIM, at_metal))
        if isinstance(body, Box | Layer | Cylinder) and not is_metal(body.material):
            found.append(need_in(f"the thickness of {name}", body.bounds, np.ptp(body.bounds, axis=0) / _THICKNESS))
    faces = metal_faces(drawn, antenna)
    live = without_lands(faces, antenna, _LAND * at_metal) + _faceted_faces(drawn)
    for face, own in zip(faces, live, strict=False):
        found += _of_face(
            face, own, [other for other in live if other is not own and other.region.area], antenna, at_metal
        )
    found += _of_wires(antenna, drawn, at_metal)
    for hollow, thickness in thin_walls(drawn, CELLS_IN_WALL * air_cell(antenna, frequency)):
        found.append(
            need_in(
                "the wall of a hollow",
                hollow.bounds + np.outer([-1, 1], [thickness] * 3),
                _across(hollow, thickness / CELLS_IN_WALL),
            )
        )
    found += _of_guides(antenna)
    found += _over_earth(antenna, at_metal)
    return [need._replace(sides=np.maximum(need.sides, floor)) for need in found]


def eased(needs: Sequence[Need], cells: int) -> list[Need]:
    """On a grid of very many `cells`, the resolution in materials falls towards the least that is advised."""
    factor = np.clip(np.sqrt(cells / _COMFORTABLE_CELLS), 1, _WAVELENGTH_IN_MATERIAL / gridding.COARSE)
    return [need._replace(sides=need.sides * factor) if need.what.startswith(_IN_MATERIAL) else need for need in needs]


def metal_faces(drawn: DrawnMetal, antenna: Antenna) -> list[Outline]:
    """The sheets, the plates, and the flat faces of other solid metal, united in each plane."""
    box = gridding.bounds(antenna)
    box = box + np.outer([-1, 1], [np.ptp(box, axis=0).max()] * 3)
    faces = list(drawn.outlines)
    for number, solid in enumerate(drawn.solids):
        if is_metal(solid.material) and _is_plate(solid):
            faces.append(plate_outline(drawn, number, plate_axes(solid)[0], box))
            continue
        for axis in () if isinstance(solid, Faceted) else plate_axes(solid):
            for height in solid.bounds[np.isfinite(solid.bounds[:, axis]), axis]:
                plane = Outline(plane_axes(np.eye(3)[axis]), height, None)
                face = replace(plane, region=plane.section(solid, box, drawn.tolerance))
                inside = face.lift(np.array(face.region.centroid.coords[0]))
                if is_metal(solid.material) or drawn.in_solid(inside, drawn.tolerance):  # or the wall of a hollow
                    faces.append(face)
    planes: list[list[Outline]] = []
    for face in (face for face in faces if polygons(face.region)):
        same = (group for group in planes if _is_level(group[0], face, drawn.tolerance))
        if group := next(same, None):
            group.append(face)
        else:
            planes.append([face])
    return [
        replace(group[0], region=united([face.region for face in group], drawn.tolerance)) if group[1:] else group[0]
        for group in planes
    ]


def rims_of(face: Outline, at_metal: float) -> Rims:
    """Measured as far as may matter for cells of this size (m)."""
    return measure_rims(face.region, at_metal, max(_STRIP, _GAP) * at_metal)


def _faceted_faces(drawn: DrawnMetal) -> list[Outline]:
    """The flat faces of faceted metal. Sheets over them need cells, but their own rims are left to `facet_needs`."""
    return [
        Outline(plane_axes(np.eye(3)[face.axis]), face.height, face.region(solid.facets))
        for solid in drawn.solids
        if isinstance(solid, Polyhedron) and is_metal(solid.material) and not _is_plate(solid)
        for face in measures_of(solid.facets).faces
    ]


def _extent(antenna: Antenna) -> float:
    return float(np.ptp(gridding.bounds(antenna), axis=0).max())


def _is_level(first: Outline, second: Outline, tolerance: float) -> bool:
    apart = abs(first.height - second.height) + abs(first.thickness - second.thickness)
    return first.flat_axis is not None and first.flat_axis == second.flat_axis and apart <= tolerance


def _is_plate(solid: Solid) -> bool:
    sides, axes = np.ptp(solid.bounds, axis=0), plate_axes(solid)
    return bool(is_metal(solid.material) and axes and sides[axes[0]] < _PLATE * np.delete(sides, axes[0]).min())


def _across(body: Solid, cell: float) -> np.ndarray:
    """A rod along an axis needs nothing along it."""
    return np.where(np.isin(np.arange(3), plate_axes(body)), np.inf, cell)


def _of_face(
    face: Outline, live: Outline, others: Sequence[Outline], antenna: Antenna, at_metal: float
) -> Iterator[Need]:
    """`live` is the face without its lands."""
    rims = rims_of(face, at_metal)
    ends, outward = face.lift(rims.ends), rims.outward @ face.axes[:2]
    inside = ends.mean(axis=1) - 1e-3 * rims.breadth[:, None] * outward
    space = _space_at(inside, face, others, bool(antenna.ground))
    if live is not face:
        space[~live.covers(inside, 0)] = np.inf
    beside = DrawnMetal(list(others), [], drawn_metal(tuple(antenna.bodies)).tolerance)
    is_joined = beside.touches(ends.mean(axis=1), beside.tolerance)
    cells = {
        "the rim of a sheet": np.where(is_joined, at_metal, min(_extent(antenna) / _MODEL_AT_RIM, at_metal)),
        "a narrow strip": rims.metal / _STRIP,
        "a narrow gap": rims.gap / _GAP,
        _OVER_METAL: np.maximum(space / _SPACE_AT_RIM, rims.breadth / _BREADTH_AT_MOST),
    }
    for what, cell in cells.items():
        sides = np.minimum(by_direction(cell, outward), by_direction(_FLATNESS * cell, face.normal))
        piece, end = np.nonzero((np.abs(rims.turn) > _CORNER_TURN) & np.isfinite(cell)[:, None])
        yield need_in(what, np.stack([ends[piece, end]] * 2, axis=1), _CORNER * cell[piece, None])
        need = need_in(what, ends[np.isfinite(cell)], sides[np.isfinite(cell)])
        yield need._replace(outward=outward[np.isfinite(cell)]) if what == _OVER_METAL else need
    piece, end = np.nonzero((rims.turn > TIP_TURN) & ~beside.touches(ends, beside.tolerance))
    yield need_in(
        "a sharp tip", np.stack([ends[piece, end]] * 2, axis=1), _TIP * cells["the rim of a sheet"][piece, None]
    )
    if face.flat_axis is None:
        cell = np.array(min(at_metal, space.min() / _SPACE_ACROSS / 1.5))
        yield need_in("a slanted sheet", face.bounds, np.minimum(by_direction(cell, face.normal), 2 * at_metal))
    else:
        is_near = np.isfinite(space)
        yield need_in(
            "the space between two layers", ends[is_near], by_direction(space[is_near] / _SPACE_ACROSS, face.normal)
        )


def _space_at(points: np.ndarray, face: Outline, others: Sequence[Outline], has_ground: bool) -> np.ndarray:
    """How far (m) along the normal there is metal that is nearly parallel, and does not touch."""
    least, space = 1e-5 * np.ptp(face.bounds, axis=0).max(), np.full(len(points), np.inf)
    if has_ground and face.flat_axis == 2 and face.bounds[0, 2] > least:
        space[:] = face.bounds[0, 2]
    for other in (other for other in others if abs(other.normal @ face.normal) > 0.9):
        along = -other.above(points) / (other.normal @ face.normal)
        apart = np.abs(along) - (face.thickness + other.thickness) / 2
        nearer = np.flatnonzero((apart > least) & (apart < space))
        nearer = nearer[other.covers(points[nearer] + np.outer(along[nearer], face.normal), 0)]
        space[nearer] = apart[nearer]
    return space


def _of_wires(antenna: Antenna, drawn: DrawnMetal, at_metal: float) -> Iterator[Need]:
    if not antenna.wires:
        return
    ends = np.array([(wire.start, wire.end) for wire in antenna.wires])
    radius, length = np.array([(wire.radius, wire.length) for wire in antenna.wires]).T
    on_metal = drawn.touches(ends, radius[:, None] + drawn.tolerance)
    on_metal |= bool(antenna.ground) & (np.abs(ends[..., 2]) <= radius[:, None])
    yield need_in("a wire", ends[~on_metal.all(axis=1) | (length > 4 * at_metal)], at_metal)
    direction = (ends[:, 1] - ends[:, 0]) / length[:, None]
    held = on_metal.any(axis=1)
    yield need_in("a short wire on metal", ends[held], by_direction(length[held] / _WIRE, direction[held]))
    counts = np.ceil(length / at_metal).astype(int) + 1
    points = np.concatenate([np.linspace(a, b, count) for (a, b), count in zip(ends, counts, strict=True)])
    from_contact = KDTree(ends[on_metal]).query(points)[0]
    for distance in at_metal * _CLEARANCE * 0.7 ** np.arange(1, 7):
        is_near = (
            (from_contact > 3 * at_metal) & drawn.touches(points, distance / 0.7) & ~drawn.touches(points, distance)
        )
        yield need_in("a wire near metal", np.stack([points[is_near]] * 2, axis=1), distance / _CLEARANCE)


def _of_guides(antenna: Antenna) -> Iterator[Need]:
    for number, opening in openings_of(antenna).items():
        guide, what = antenna.guides[number], f"the guide of port {number + 1}"
        corners = np.reshape(opening.signal.bounds, (2, 2)) if opening.signal else opening.window
        size = np.ptp(corners, axis=0).max()
        along = (min(size, 4 * opening.gap) + 2 * opening.gap) / _ALONG_GUIDE
        across = (
            min(size / _ACROSS_GUIDE[0], opening.gap / _ACROSS_GUIDE[1])
            if opening.signal
            else np.ptp(corners, axis=0) / _HOLLOW
        )
        corners = np.insert(
            corners, guide.axis, guide.at[guide.axis] + np.array([0, 2 * along * guide.along[guide.axis]]), axis=1
        )
        yield need_in(what, corners, np.insert(np.broadcast_to(across, 2), guide.axis, along))


def _over_earth(antenna: Antenna, at_metal: float) -> Iterator[Need]:
    """The Huygens surface must pass between the model and lossy ground."""
    if antenna.ground and not antenna.ground.conducts:
        low, high = gridding.bounds(antenna, with_ground=False)
        if (cell := low[2] / (HUYGENS_MARGIN + 2.5)) > at_metal / 10:
            corners = np.array([[*low[:2], 0], [*high[:2], low[2]]])
            yield need_in("the height over the earth", corners, np.array([np.inf, np.inf, min(cell, at_metal)]))
