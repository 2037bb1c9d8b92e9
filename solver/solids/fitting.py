"""How well a grid suits the bodies: where cubes are best put, what cut cells cost, and what cannot be held."""

from collections.abc import Sequence

import numpy as np

from geometries import Antenna, Box, Layer, Polyhedron, Sheet
from geometries.parts.bodies import Body, Faceted
from geometries.parts.materials import is_metal
from solver.grid.cells import Grid
from solver.solids.medium import Medium
from solver.solids.metal.connections import connection_faults
from solver.solids.metal.drawn import drawn_metal
from solver.solids.metal.outlines import plane_axes
from solver.solids.metal.parts import TooCoarseError
from solver.solids.shapes import is_curved

_OBLIQUE = 1.6  # how much stiffer than a whole cell one may be that a slanted or curved surface cuts


def node_through(antenna: Antenna, cell: float) -> list[float | None]:
    """For each axis a coordinate (m) at which a plane of nodes puts flat metal nearest to such planes, or None.

    The faces that are closest together count most.
    """
    found: list[float | None] = []
    for axis in range(3):
        planes = np.unique([value for body in antenna.bodies for value in _metal_planes(body, axis)])
        if not planes.size:
            found.append(None)
            continue
        spaces = np.maximum(np.diff(planes, prepend=-1e3, append=1e3), 1e-12)
        weights, trials = cell / np.minimum(spaces[:-1], spaces[1:]), planes[:64]
        errors = (((((planes - trials[:, None]) / cell + 0.5) % 1 - 0.5) * weights) ** 2).sum(axis=1)
        found.append(float(trials[errors.round(14).argmin()]))
    return found


def has_even_metal(antenna: Antenna, axis: int, middle: float) -> bool:
    """Whether the planes of flat metal across an axis lie symmetrically about a `middle` (m)."""
    planes = np.sort([value for body in antenna.bodies for value in _metal_planes(body, axis)]) - middle
    return bool(np.allclose(planes, -planes[::-1], rtol=0, atol=1e-9 * np.abs(planes).max(initial=0) + 1e-15))


def _metal_planes(body: Body, axis: int) -> np.ndarray:
    is_flat = plane_axes(body.normal)[2, axis] == 1 if isinstance(body, Sheet) else isinstance(body, Box | Layer)
    values = body.bounds[:, axis]
    return values[np.isfinite(values) & (is_flat and is_metal(body.material))]


def stiffer_for(bodies: Sequence[Body], grid: Grid) -> float:
    """`Medium.stiffer`. Slanted and curved metal is worth a shorter time step, if it lies in the smallest cells."""
    drawn = drawn_metal(tuple(bodies))
    oblique = [outline.bounds for outline in drawn.outlines if outline.flat_axis is None]
    oblique += [solid.bounds for solid in drawn.solids if is_curved(solid)]
    local = (np.sum(4 * (grid.cell / grid.sides_within(corners, min)) ** 2) for corners in oblique)
    return float(max(_OBLIQUE * max(local, default=0) / grid.stiffness, 1))


def refuse_unfaithful(bodies: Sequence[Body], medium: Medium) -> None:
    """Each body must leave a mark on the grid, and the metal must keep its connections."""
    grid = medium.grid
    for number, body in enumerate(bodies):
        if not is_metal(body.material):
            sides = grid.sides_within(body.bounds)
            extent = np.ptp(body.bounds, axis=0) / sides
            is_thick = extent.min() >= 0.1 if isinstance(body, Box | Layer) else body.thinnest >= sides.min()
            is_thick |= isinstance(body, Faceted)  # whose thin walls are summed over lines
            kind = body.shape if isinstance(body, Polyhedron) else type(body).__name__.lower()
            if not is_thick or extent.max() < 1:
                middle = np.nan_to_num(body.bounds, posinf=0, neginf=0).mean(axis=0)
                raise TooCoarseError(middle, f"body {number}, a {kind}, vanishes")
    if medium.has_metal:
        metal, findings = medium.meshed
        for fault in findings.faults or connection_faults(medium.drawn, metal, findings.parts):
            raise TooCoarseError(*fault)
