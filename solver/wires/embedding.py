"""Wires among bodies: the material around them, and the metal that mirrors them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geometries import Antenna, Material
from geometries.checks import position
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.medium import Medium
from solver.solids.metal.drawn import DrawnMetal
from solver.wires.mesh import Mesh, axes_across
from solver.wires.near_field import Mirror

_NEAR = 1.2  # cells
_WORTH_SAYING = 0.2  # of the wires' length


class Surroundings(NamedTuple):
    """The relative permittivity and permeability that act on each piece's near field, its images, and doubts."""

    permittivity: np.ndarray
    permeability: np.ndarray
    mirrors: list[Mirror]
    doubts: tuple[str, ...]


def surroundings(antenna: Antenna, mesh: Mesh, medium: Medium) -> Surroundings:
    """The near field spans distances from the radius to a cell, each decade alike, so it sees their mean."""
    if not antenna.bodies or not len(mesh):
        return Surroundings(np.ones(len(mesh)), np.ones(len(mesh)), _ground_mirror(antenna, mesh, medium.frequency), ())
    cell, own = mesh.cell_across(medium.grid), Medium(medium.grid, antenna.bodies, medium.frequency)
    first, second = axes_across(mesh.direction)
    angles = (np.arange(12) + 0.5) * np.pi / 6
    around = np.cos(angles)[:, None, None] * first + np.sin(angles)[:, None, None] * second
    radii = mesh.radius * np.maximum(0.8 * cell / mesh.radius, 1.2) ** ((np.arange(6) + 0.5) / 6)[:, None]
    middle = mesh.points.mean(axis=1)
    permittivity, permeability = own.materials_at(middle + radii[:, None, :, None] * around)

    rim = middle + _NEAR * cell[:, None] * around
    at_rim = own.materials_at(rim)[0]
    beside_metal = medium.drawn.touches(middle, _NEAR * cell)
    ends = mesh.points[mesh.on_metal]
    at_contact = KDTree(ends).query(middle)[0] < (_NEAR + 1) * np.maximum(cell, mesh.length)
    mixed = (at_rim != at_rim[0]).any(axis=0) | (np.abs(permittivity.imag) > 0.2 * permittivity.real).any(axis=(0, 1))
    mixed &= ~at_contact  # a current that runs from metal to metal leaves no charge there
    doubts = []
    if (found := np.flatnonzero(beside_metal & ~at_contact)).size:
        doubts.append(
            f"A wire passes within a cell of metal, as at {position(middle[found[0]])}, which the grid "
            "resolves poorly: use a smaller cell."
        )
    if mesh.length @ mixed > _WORTH_SAYING * mesh.length.sum():
        doubts.append(
            "Wires lie within a cell of an interface, or in a very lossy material. Their near field is "
            "approximated: a smaller cell will show by how much."
        )
    return Surroundings(
        1 / (1 / permittivity.real.mean(axis=1)).mean(axis=0),
        (1 / (1 / permeability).mean(axis=1)).mean(axis=0),
        _ground_mirror(antenna, mesh, medium.frequency) + _contact_mirrors(medium.drawn, mesh, medium.grid),
        tuple(doubts),
    )


def _ground_mirror(antenna: Antenna, mesh: Mesh, frequency: float) -> list[Mirror]:
    """Earth mirrors only charge at short range, and by (eps - 1) / (eps + 1)."""
    ground = antenna.ground
    if ground is None:
        return []
    mirror = Mirror(np.arange(len(mesh)), np.zeros(3), np.eye(3)[2])
    if ground.conducts or ground.permittivity is None:
        return [mirror]
    permittivity = Material(ground.permittivity, ground.conductivity).permittivity_at(frequency)
    return [mirror._replace(current=0.0, charge=((permittivity - 1) / (permittivity + 1)).real)]


def _contact_mirrors(drawn: DrawnMetal, mesh: Mesh, grid: Grid) -> list[Mirror]:
    """Where a wire stands on a face of metal, or leaves one that surrounds it, the pieces nearby have images in it."""
    mirrors: dict[tuple[float, ...], Mirror] = {}
    middles = mesh.points.mean(axis=1)
    for piece, end in mesh.contacts():
        point = mesh.points[piece, end]
        cell = grid.sides_at(point).max()
        leaving = (mesh.points[piece, 1 - end] - point) / mesh.length[piece]
        for normal in _normals_at(drawn, point, 0.1 * grid.sides_at(point)):
            normal = normal * np.sign(normal @ leaving)
            along_face = np.eye(3) - np.outer(normal, normal)
            around = point + 0.7 * cell * np.vstack([along_face, -along_face])
            if normal @ leaving > (0.3 if drawn.touches(around, 0.3 * cell).all() else 0.9):
                is_near = np.linalg.norm(middles - point, axis=1) < 5 * cell + mesh.length
                near = np.flatnonzero(is_near & ((middles - point) @ normal > 0))
                key = tuple(np.append(normal, point @ normal / grid.cell).round(3))
                mirrors[key] = Mirror(np.union1d(near, mirrors[key].pieces) if key in mirrors else near, point, normal)
                break
    return list(mirrors.values())


def _normals_at(drawn: DrawnMetal, point: np.ndarray, sides: np.ndarray) -> list[np.ndarray]:
    """Of each face of metal that passes through a box of these `sides` (m) about a point."""
    normals = [outline.normal for outline in drawn.outlines if outline.touches(point[None], sides.max()).all()]
    if drawn.in_solid(point, sides.max()):
        normals += [shapes.normal_at(solid, point, sides) for solid in reversed(drawn.solids)]
    return normals
