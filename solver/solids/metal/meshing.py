"""All drawn metal onto a grid."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import shapely

from geometries import Box, Cylinder, Layer, Polyhedron
from geometries.parts.bodies import Faceted, Solid
from geometries.parts.materials import is_metal
from solver.grid.cells import H_PLACES, Grid
from solver.solids.faceted.measures import measures_of, prism_axes
from solver.solids.metal.carved import mark_solids
from solver.solids.metal.curved import is_staircase, mark_curved
from solver.solids.metal.drawn import DrawnMetal, cut_by
from solver.solids.metal.flat import mark_flat
from solver.solids.metal.foils import Surroundings
from solver.solids.metal.marks import Marks, Metal, edges_around
from solver.solids.metal.outlines import Outline, plane_axes
from solver.solids.metal.parts import Findings, Part
from solver.solids.metal.slanted import TIE_BREAK, mark_slanted

_THIN = 0.5  # cells; a plate that is thinner has the rims of a sheet


def mesh_metal(
    drawn: DrawnMetal, grid: Grid, permittivity_at: Callable[[np.ndarray], np.ndarray]
) -> tuple[Metal, Findings]:
    """The shares are as the geometry has them, and may be too small for the time step."""
    drawn, marks, tolerance = _with_plates(drawn, grid), Marks(grid), drawn.tolerance
    planes: dict[tuple[int, int], list[Outline]] = defaultdict(list)
    stairs = [solid for solid in drawn.solids if isinstance(solid, Faceted) and is_staircase(solid, grid)]
    found = [mark_curved(marks, body, drawn) for body in stairs]
    cut = replace(drawn, solids=[solid for solid in drawn.solids if solid not in stairs])

    def in_solid(points: np.ndarray) -> np.ndarray:
        return cut.in_solid(points, tolerance) | (grid.index(points)[..., 2] < 1e-3)  # the ground is the bottom wall

    for outline in drawn.outlines:
        if (axis := outline.flat_axis) is None:
            found.append(mark_slanted(marks, outline, in_solid, tolerance))
        else:
            planes[axis, _line_of(outline, axis, grid)].append(outline)
    for (_, line), outlines in planes.items():
        others = DrawnMetal([outline for outline in drawn.outlines if outline not in outlines], list(stairs), tolerance)
        found.append(
            mark_flat(
                marks,
                outlines,
                line,
                (partial(others.touches, slack=tolerance), in_solid),
                Surroundings(drawn, permittivity_at),
            )
        )
    mark_solids(marks, cut.solids)
    solids = [Part((solid,), np.zeros((0, 3), int)) for solid in cut.solids if is_metal(solid.material)]
    return marks.metal(), Findings(*(list(chain(*lists)) for lists in zip(Findings(solids), *found, strict=True)))


def metal_to_show(drawn: DrawnMetal, metal: Metal) -> np.ndarray:
    """`Metal.filled`, with the edges around each face whose centre a flat sheet covers.

    The edges at a rim are cut and not filled, so without those a sheet would look a cell smaller all round.
    """
    grid, shown = metal.grid, metal.filled.copy()
    for outline in _with_plates(drawn, grid).outlines:
        if (axis := outline.flat_axis) is None:
            continue
        low, high = np.clip(grid.index(outline.bounds), 0, grid.cells)
        spans = [np.arange(int(first), int(np.ceil(last))) for first, last in zip(low, high, strict=True)]
        spans[axis] = np.clip([_line_of(outline, axis, grid)], 0, grid.cells[axis])
        nodes = np.stack(np.meshgrid(*spans, indexing="ij"), axis=-1).reshape(-1, 3)
        nodes = nodes[outline.covers(grid.position(nodes + H_PLACES[axis]), 0)]
        for keys in edges_around(grid, nodes, np.full(len(nodes), axis)).T:
            shown.flat[keys // 3] |= (1 << keys % 3).astype(np.uint8)
    return shown


def _line_of(outline: Outline, axis: int, grid: Grid) -> int:
    return round(float(grid.index_on(axis, outline.height + TIE_BREAK[axis] * grid.cell)))


def plate_axes(solid: Solid) -> list[int]:
    """The axes to which a solid has two parallel faces, the thinnest first."""
    if isinstance(solid, Polyhedron):
        return sorted(prism_axes(solid.facets), key=lambda axis: np.ptp(solid.bounds[:, axis]))
    if isinstance(solid, Cylinder):
        span = np.abs(np.subtract(solid.end, solid.start))
        return [int(span.argmax())] if np.sort(span)[1] < 1e-9 * span.max() else []
    return np.ptp(solid.bounds, axis=0).argsort().tolist() if isinstance(solid, Box | Layer) else []


def face_heights(solid: Solid, axis: int) -> list[float]:
    """Where (m) it has flat faces across an axis."""
    if isinstance(solid, Polyhedron):
        return [face.height for face in measures_of(solid.facets).faces if face.axis == axis]
    return solid.bounds[:, axis].tolist() * (axis in plate_axes(solid))


def plate_outline(drawn: DrawnMetal, number: int, axis: int, within: np.ndarray) -> Outline:
    """One of the solids as a plate across `axis`, as far as two corners (m)."""
    solid = drawn.solids[number]
    low, high = solid.bounds[:, axis]
    plane = Outline(plane_axes(np.eye(3)[axis]), (low + high) / 2, shapely.Polygon(), high - low)
    whole = replace(plane, region=plane.section(solid, within, 0.0))
    later = [other for other in drawn.solids[number + 1 :] if not is_metal(other.material)]
    return replace(whole, region=cut_by(whole, later, drawn.tolerance))


def _with_plates(drawn: DrawnMetal, grid: Grid) -> DrawnMetal:
    """With outlines in place of the solids that are thin, or lie between two lines."""
    outlines, solids, beyond = list(drawn.outlines), [], grid.widened(4)
    for number, solid in enumerate(drawn.solids):
        for axis in plate_axes(solid) if is_metal(solid.material) else ():
            if not np.isfinite(solid.bounds[:, axis]).all():
                continue
            low, high = grid.index_on(axis, solid.bounds[:, axis])
            if high - low < _THIN or np.ceil(low - 1e-4) > high + 1e-4:
                outlines += [plate for plate in [plate_outline(drawn, number, axis, beyond)] if plate.region.area]
                break
        else:
            solids.append(solid)
    return replace(drawn, outlines=outlines, solids=solids)
