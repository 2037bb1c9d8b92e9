"""The flat interfaces of soil and lossy bodies, and the wires that cross them or are near."""

from typing import NamedTuple

import numpy as np

from geometries import Antenna, Box, Layer, Material
from geometries.antenna import Span
from solver.solids.averaging import with_vacuum
from solver.solids.materials import is_lossy
from solver.solids.medium import Medium, soil_of
from solver.wires.mesh import Mesh

_REACH = 4.0  # cells; the near field's range
_OFF_LINE = 1e-3  # cells
_SLOWEST = 0.01  # of the band's centre: the frequency at which the contrast of two materials is judged


class Interface(NamedTuple):
    """The `plane` of nodes at `position` (m) along an `axis`, with two `materials`: before it and after it.

    `sides` is -1 or +1 for each of the `pieces` that are near. `contrast` is (eps2 - eps1) / (eps2 + eps1), in size
    from 0 to 1, and positive if the denser material comes after.
    """

    axis: int
    plane: int
    position: float
    materials: tuple[Material, Material]
    pieces: np.ndarray
    sides: np.ndarray
    contrast: float


def lossy_blocks(antenna: Antenna) -> list[Box | Layer]:
    """The soil and the lossy bodies whose faces lie along the axes."""
    blocks = (body for body in antenna.bodies if isinstance(body, Box | Layer) and isinstance(body.material, Material))
    return [*soil_of(antenna), *(body for body in blocks if is_lossy(body.material))]


def crossings_of(antenna: Antenna) -> list[Span]:
    """Where wires pass through the faces of those, as gaps of no length."""
    ends, found = np.reshape([(wire.start, wire.end) for wire in antenna.wires], (-1, 2, 3)), []
    for low, high in (block.bounds for block in lossy_blocks(antenna)):
        for axis, position in ((axis, x) for corner in (low, high) for axis, x in enumerate(corner) if np.isfinite(x)):
            heights = ends[..., axis] - position
            for number in np.flatnonzero(heights.prod(axis=1) < 0).tolist():
                wire, fraction = antenna.wires[number], heights[number, 0] / (heights[number, 0] - heights[number, 1])
                if np.delete((low <= wire.at(fraction)) & (wire.at(fraction) <= high), axis).all():
                    found.append(Span(number, *[fraction * wire.length] * 2))
    return found


def interfaces_of(antenna: Antenna, mesh: Mesh, medium: Medium) -> list[Interface]:
    """Those on lines of the grid. A body's counts where a cell of one material lies on each side, with no metal."""
    grid, materials, found = medium.grid, with_vacuum(medium.dielectrics), []
    of_soil = {(2, z) for layer in soil_of(antenna) for z in layer.bounds[:, 2]}
    planes = {(axis, x) for block in lossy_blocks(antenna) for axis in range(3) for x in block.bounds[:, axis]}
    middles = mesh.points.mean(axis=1)
    cell = grid.sides_at(middles).max(axis=1)
    for axis, position in sorted(plane for plane in planes if np.isfinite(plane[1])):
        index, normal = float(grid.index_on(axis, position)), np.eye(3)[axis]
        heights = middles[:, axis] - position
        pieces = np.flatnonzero(np.abs(heights) < _REACH * cell + mesh.length)
        if abs(index - round(index)) > _OFF_LINE or not len(pieces):
            continue
        feet, least = middles[pieces] - np.outer(heights[pieces], normal), _OFF_LINE * grid.cell
        pairs = np.column_stack([medium.material_numbers(feet + side * least * normal) for side in (-1, 1)])
        is_plain = np.ones(len(pieces), bool)
        if (axis, position) not in of_soil:
            is_plain = ~medium.drawn.touches(feet, cell[pieces])
            for side, numbers in zip((-1, 1), pairs.T, strict=True):
                is_plain &= medium.material_numbers(feet + np.outer(side * cell[pieces], normal)) == numbers
        for pair in np.unique(pairs[is_plain], axis=0):
            first, second = (materials[number] for number in pair)
            before, after = (each.permittivity_at(_SLOWEST * medium.frequency) for each in (first, second))
            contrast = abs((after - before) / (after + before)) * np.sign(abs(after) - abs(before))
            own = is_plain & (pairs == pair).all(axis=1)
            # What lies in the surface counts as in the denser material, which takes its current.
            sides = np.where(lies_in(mesh, axis, position), np.sign(contrast), np.sign(heights))[pieces]
            is_beside = np.abs(heights[pieces]) <= mesh.radius[pieces]
            own &= is_beside | (medium.material_numbers(middles[pieces]) == np.where(sides > 0, pair[1], pair[0]))
            if first != second and own.any() and ((axis, position) in of_soil or is_lossy(first) or is_lossy(second)):
                sides = np.where(sides[own] > 0, 1, -1)
                found.append(Interface(axis, round(index), position, (first, second), pieces[own], sides, contrast))
    return found


def lies_in(mesh: Mesh, axis: int, position: float) -> np.ndarray:
    """Whether the plane at a `position` (m) along an axis cuts each piece lengthwise."""
    is_within = np.abs(mesh.points[..., axis] - position).max(axis=1) < (1 - 1e-6) * mesh.radius
    return is_within & (np.abs(mesh.direction[:, axis]) < 0.5)
