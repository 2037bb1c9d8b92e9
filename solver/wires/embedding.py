"""Wires among bodies: the material around them, and the metal that mirrors them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geometries import Antenna, Material
from geometries.checks import position
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.averaging import with_vacuum
from solver.solids.materials import is_lossy
from solver.solids.medium import Medium, soil_of
from solver.solids.metal.drawn import DrawnMetal
from solver.wires.media import Interface, interfaces_of
from solver.wires.mesh import Mesh, axes_across
from solver.wires.near_field import Mirror

_NEAR = 1.2  # cells
_WORTH_SAYING = 0.2  # of the wires' length


class Surroundings(NamedTuple):
    """What acts on each piece's near field, with doubts.

    1 / eps is its `softness`, from the materials that take no power, and the sum of `shares` / eps of soil and the
    lossy ones. `coats` is ln(outer / electrical radius) where insulation meets anything but a vacuum.
    """

    softness: np.ndarray
    shares: dict[Material, np.ndarray]
    coats: np.ndarray
    permeability: np.ndarray
    mirrors: list[Mirror]
    interfaces: list[Interface]
    doubts: tuple[str, ...]


def surroundings(antenna: Antenna, mesh: Mesh, medium: Medium) -> Surroundings:
    """The near field spans distances from the radius to a cell, each decade alike, so it sees their mean.

    Near an interface that has images, it sees the material on its own side.
    """
    on_ground = bool(antenna.ground and antenna.ground.conducts)
    mirrors, ones = [Mirror(np.arange(len(mesh)), np.zeros(3), np.eye(3)[2])] * on_ground, np.ones(len(mesh))
    if not medium.bodies or not len(mesh):
        return Surroundings(ones, {}, 0 * ones, ones, mirrors, [], ())
    outer = np.array([(wire.insulation or wire).radius for wire in antenna.wires])[mesh.wire]
    cell, materials = mesh.cell_across(medium.grid), with_vacuum(medium.dielectrics)
    first, second = axes_across(mesh.direction)
    angles = (np.arange(12) + 0.5) * np.pi / 6
    around = np.cos(angles)[:, None, None] * first + np.sin(angles)[:, None, None] * second
    radii = outer * np.maximum(0.8 * cell / outer, 1.2) ** ((np.arange(6) + 0.5) / 6)[:, None]
    numbers = medium.material_numbers(
        mesh.points.mean(axis=1) + np.vstack([radii, _NEAR * cell])[:, None, :, None] * around
    )
    numbers = np.array([materials.index(material) for material in materials])[numbers]
    permeability = np.array([material.permeability for material in materials])[numbers[:-1]]
    interfaces, is_imaged = interfaces_of(antenna, mesh, medium), np.zeros(len(mesh), bool)
    for face in interfaces:
        numbers[..., face.pieces] = np.where(face.sides < 0, *map(materials.index, face.materials))
        is_imaged[face.pieces] = True

    # Each ring has the mean of its materials, and 1 / mean = sum of share |eps / mean|^2 / eps.
    permittivity = np.array([material.permittivity_at(medium.frequency) for material in materials])
    weights = np.abs(permittivity[numbers[:-1]] / permittivity[numbers[:-1]].mean(axis=1, keepdims=True)) ** 2
    shares: dict[Material, np.ndarray] = {}
    softness, soils = 0 * ones, [layer.material for layer in soil_of(antenna)]
    for number, material in enumerate(materials):
        share = (weights * (numbers[:-1] == number)).mean(axis=(0, 1))
        if not is_lossy(material) and material not in soils:
            softness += share / material.permittivity
        elif share.any() or any(material in face.materials for face in interfaces):
            shares[material] = shares.get(material, 0) + share
    return Surroundings(
        softness,
        shares,
        np.log(outer / mesh.radius) * (is_imaged | numbers[:-1].any(axis=(0, 1))),
        (1 / (1 / permeability).mean(axis=1)).mean(axis=0),
        mirrors + _contact_mirrors(medium.drawn, mesh, medium.grid),
        interfaces,
        _doubts(mesh, medium, (numbers[-1] != numbers[-1, 0]).any(axis=0)),
    )


def _doubts(mesh: Mesh, medium: Medium, is_mixed: np.ndarray) -> tuple[str, ...]:
    cell, middle = mesh.cell_across(medium.grid), mesh.points.mean(axis=1)
    beside_metal = medium.drawn.touches(middle, _NEAR * cell)
    # A current that runs from metal to metal leaves no charge there.
    at_contact = KDTree(mesh.points[mesh.on_metal]).query(middle)[0] < (_NEAR + 1) * np.maximum(cell, mesh.length)
    doubts = []
    if (found := np.flatnonzero(beside_metal & ~at_contact)).size:
        doubts.append(
            f"A wire passes within a cell of metal, as at {position(middle[found[0]])}, which the grid "
            "resolves poorly: use a smaller cell."
        )
    if mesh.length @ (is_mixed & ~at_contact) > _WORTH_SAYING * mesh.length.sum():
        doubts.append(
            "Wires lie within a cell of an interface. Their near field is approximated: a smaller cell will show by "
            "how much."
        )
    return tuple(doubts)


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
