"""The materials and the metal of all bodies, plane by plane of the grid and edge by edge."""

import hashlib
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.constants import mu_0

from geometries import Antenna, Box, Layer, Material, Sheet
from geometries.parts.bodies import Body, Solid
from geometries.parts.materials import is_metal
from solver.grid.cells import E_PLACES, H_PLACES, Grid
from solver.solids import shapes
from solver.solids.averaging import PlaneMaterials, averaged, shares_in, weights_in, with_vacuum
from solver.solids.metal.drawn import DrawnMetal, drawn_metal
from solver.solids.metal.marks import Metal, keys_of, places_of
from solver.solids.metal.meshing import mesh_metal
from solver.solids.metal.parts import Findings
from solver.solids.metal.stiffness import Cells, cut_cells, limited
from solver.solids.metal.welds import on_edges
from solver.solids.skins import Skins, conductors_of, skins_of

_NODES_KEPT = 30_000  # of planes already averaged, which the picture, the sweep and the relaxation all ask for


class Averages(NamedTuple):
    """Of 1 / |eps|: `along` some edges, `across` them as 1 / <|eps|>, and the diagonal in the `whole` cell about each.

    `normal` [edge, xyz] is that of the surface in that cell, or zero.
    """

    along: np.ndarray
    across: np.ndarray
    whole: np.ndarray
    normal: np.ndarray


def soil_of(antenna: Antenna) -> list[Layer]:
    """The earth's layers from the surface down, if it is in the grid."""
    ground = antenna.ground
    if ground is None or ground.conducts or ground.permittivity is None:
        return []
    tops = [0.0, *(-np.cumsum([layer.thickness for layer in ground.layers])).tolist()]
    materials = [Material(layer.permittivity, layer.conductivity) for layer in ground.layers]
    materials.append(Material(ground.permittivity, ground.conductivity))
    return [Layer(*parts) for parts in zip([*tops[1:], None], tops, materials, strict=True)]


def bodies_of(antenna: Antenna) -> tuple[Body, ...]:
    """The antenna's bodies, after the earth if it is in the grid."""
    return *soil_of(antenna), *antenna.bodies


@dataclass(frozen=True)
class Medium:
    """Bodies in a vacuum. Averages are exact at `frequency` (Hz) to first order in the loss.

    No cell that metal cuts is stiffer than `stiffer` times the grid. Real metal is fitted across the `band` (Hz). H is
    held at zero on the faces with the keys `magnetic_walls`.
    """

    grid: Grid
    bodies: Sequence[Body] = ()
    frequency: float = 1.0
    stiffer: float = 1.0
    band: tuple[float, float] | None = None
    magnetic_walls: np.ndarray = field(default_factory=lambda: np.zeros(0, int), compare=False)

    @property
    def stiffness(self) -> float:
        """As `Grid.stiffness`, with the bodies."""
        return self.stiffer * self.grid.stiffness

    @property
    def longest_step(self) -> float:
        """As `Grid.longest_step`, with the bodies."""
        return self.grid.longest_step / self.stiffer**0.5

    @cached_property
    def drawn(self) -> DrawnMetal:
        """The metal before it is meshed."""
        return drawn_metal(tuple(self.bodies))

    @cached_property
    def meshed(self) -> tuple[Metal, Findings]:
        """The metal with the shares that its geometry has, and what was found on the way."""
        return mesh_metal(self.drawn, self.grid, lambda points: self.materials_at(points)[0].real)

    @cached_property
    def cut_cells(self) -> Cells:
        """Those that may be stiffer than a whole one."""
        return cut_cells(self.metal, self.permittivity_of)

    @cached_property
    def metal(self) -> Metal:
        """The metal as it is stepped."""
        return limited(self.meshed[0], self.permittivity_of, self.stiffness)

    @cached_property
    def skins(self) -> Skins:
        """The faces that border real metal."""
        if not conductors_of(self.bodies):
            return Skins()
        return skins_of(self.bodies, self.meshed, self.band or (self.frequency, self.frequency))

    def with_walls(self, keys: np.ndarray) -> "Medium":
        """The same, and all that is worked out so far, with `magnetic_walls`."""
        other = copy(self)
        object.__setattr__(other, "magnetic_walls", np.unique(keys))
        return other

    def stepped_permeability(self, i: int, plane: PlaneMaterials, time_step: float) -> np.ndarray:
        """That of a `plane`, number i, with the part of the metal's impedance that acts within a time step (s)."""
        first, stop = self._keys_in(i)
        skins, walls = self.skins.between(first, stop), self._walls_in(i)
        if not len(skins.keys) and not len(walls):
            return plane.permeability
        result = np.broadcast_to(plane.permeability, (*self.grid.nodes[1:], 3)).copy()
        result.flat[skins.keys - first] += (
            skins.density * skins.instant_resistance(time_step)[skins.kind] * time_step / (2 * mu_0)
        )
        result.flat[walls - first] = np.inf
        return result

    def likeness(self, i: int) -> Hashable:
        """A key that is equal for planes with equal materials."""
        if not self.has_metal:
            return self._filling_likeness(i)
        first, stop = self._keys_in(i)
        cuts = (shares.between(first, stop) for shares in (self.metal.edges, self.metal.faces))
        arrays = [part for keys, *shares in cuts for part in (keys - first, np.round(shares, 7))]
        skins = self.skins.between(first, stop)
        arrays += [skins.keys - first, skins.kind, (skins.density * self.grid.cell).round(5), self._walls_in(i) - first]
        digest = hashlib.sha256(b"|".join(part.tobytes() for part in (self.metal.filled[i], *arrays))).digest()
        return self._filling_likeness(i), digest

    def plane(self, i: int) -> PlaneMaterials:
        """The materials of plane i, at nodes 0..ny and 0..nz."""
        plane = self._filling(i)
        if not self.has_metal:
            return plane
        (first, stop), shape = self._keys_in(i), (*self.grid.nodes[1:], 3)
        edges, faces = (shares.between(first, stop) for shares in (self.metal.edges, self.metal.faces))
        is_filled = (self.metal.filled[i, :, :, None] >> np.arange(3) & 1).astype(bool)
        weights = self._on_cut_edges[slice(*np.searchsorted(self.metal.edges.keys, [first, stop]))]
        cut = averaged(weights, self.dielectrics, np.ones(1))

        def with_cuts(whole: np.ndarray, keys: np.ndarray, values: np.ndarray) -> np.ndarray:
            result = np.broadcast_to(whole, shape).copy()
            result.flat[keys - first] = values
            return result

        permeability = np.broadcast_to(plane.permeability, shape).flat[faces.keys - first] * faces.free
        return PlaneMaterials(
            with_cuts(plane.permittivity, edges.keys, cut.permittivity / edges.free),
            np.where(is_filled, np.inf, with_cuts(plane.conductivity, edges.keys, cut.conductivity / edges.free)),
            with_cuts(plane.permeability, faces.keys, permeability),
            {t: ~is_filled * with_cuts(part, edges.keys, cut.debye[t] / edges.free) for t, part in plane.debye.items()},
        )

    def permittivity_of(self, keys: np.ndarray) -> np.ndarray:
        """The relative permittivity, far above any relaxation, along the free part of some edges."""
        return self.along(keys).permittivity if len(keys) else keys

    def along(self, keys: np.ndarray) -> PlaneMaterials:
        """The materials along the free part of some edges."""
        return averaged(self._on_edges(keys), self.dielectrics, np.ones(1))

    def shares_on(self, keys: np.ndarray) -> np.ndarray:
        """[edge, body]: the factor with which each of the `dielectrics` counts along the free part of some edges."""
        return self._on_edges(keys)[:, 1:]

    def averages_on(self, keys: np.ndarray) -> Averages:
        """Of some whole edges."""
        (nodes, axes), solids, sizes = places_of(self.grid, keys), self.dielectrics, self._sizes(self.dielectrics)
        a, b = (self.grid.position(nodes + E_PLACES[axes] + half) for half in (-0.5, 0.5))
        is_along = np.arange(3) == axes[:, None]
        (box, normal), (line, _), (face, _) = (
            shares_in(solids, (a + b) / 2, (b - a) * np.where(extends, 1, 1e-3))
            for extends in (True, is_along, ~is_along)
        )
        whole = normal[is_along] ** 2 * (box @ (1 / sizes)) + (1 - normal[is_along] ** 2) / (box @ sizes)
        return Averages(line @ (1 / sizes), 1 / (face @ sizes), whole, normal)

    def is_metal(self, nodes: np.ndarray, axis: int) -> np.ndarray:
        """Whether the edges along `axis` from these nodes [..., ijk] are perfect conductor."""
        return self.meshed[0].fills(keys_of(self.grid, nodes, axis))

    def materials_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The complex relative permittivity and the relative permeability at points, with metal left out."""
        permittivity, permeability = np.ones(points.shape[:-1], complex), np.ones(points.shape[:-1])
        for body in self.bodies:
            if not isinstance(body, Sheet) and isinstance(body.material, Material):
                inside = shapes.depth(body, points) > 0
                permittivity[inside], permeability[inside] = (
                    body.material.permittivity_at(self.frequency),
                    body.material.permeability,
                )
        return permittivity, permeability

    def material_numbers(self, points: np.ndarray) -> np.ndarray:
        """At points: 0 in the vacuum, or which of the `dielectrics` they are in, from 1."""
        numbers = np.zeros(points.shape[:-1], int)
        for number, body in enumerate(self.dielectrics, 1):
            numbers[shapes.depth(body, points) > 0] = number
        return numbers

    def cell_materials(self) -> np.ndarray:
        """`material_numbers` at the centre of every cell, [i, j, k]."""
        numbers = np.zeros(self.grid.cells, np.uint16)
        centres = [(along[1:] + along[:-1]) / 2 for along in self.grid.lines]
        for number, body in enumerate(self.dielectrics, 1):
            x, y, z = (slice(*np.searchsorted(along, ends)) for along, ends in zip(centres, body.bounds.T, strict=True))
            if isinstance(body, Box | Layer):
                numbers[x, y, z] = number
                continue
            for i in range(x.start, x.stop) if numbers[x, y, z].size else ():
                points = np.stack(np.meshgrid(centres[0][i], centres[1][y], centres[2][z], indexing="ij"), axis=-1)[0]
                numbers[i, y, z][shapes.depth(body, points) > 0] = number
        return numbers

    @cached_property
    def silhouettes(self) -> list[np.ndarray]:
        """Looking along each axis: [0] the highest permittivity and [1] whether there is metal, or on a graded grid
        how many layers of it.
        """
        shape = self.grid.nodes
        views = [np.zeros((2, *np.delete(shape, axis)), np.float32) for axis in range(3)]
        seen: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}
        for i in range(shape[0]):
            if (key := self._filling_likeness(i)) not in seen:
                plane = self._filling(i)
                level = np.broadcast_to((plane.permittivity + sum(plane.debye.values())).max(axis=-1), shape[1:])
                views[0][0] = np.maximum(views[0][0], level)
                seen[key] = level.max(axis=0), level.max(axis=1)
            views[1][0, i], views[2][0, i] = seen[key]
        for axis, view in enumerate(views if self.has_metal else ()):
            bits = np.bitwise_or.reduce(self.metal.filled, axis=axis)
            view[1] = (bits > 0) | on_edges(np.array([bits >> c & 1 for c in range(3) if c != axis], bool))
            if self.grid.is_graded:
                has_metal = np.moveaxis(self.metal.filled, axis, 0) > 0
                view[1] = np.maximum(view[1], (has_metal[1:] > has_metal[:-1]).sum(axis=0) + has_metal[0])
        return views

    @cached_property
    def has_metal(self) -> bool:
        """Whether any body is of metal."""
        return any(is_metal(body.material) for body in self.bodies)

    @cached_property
    def dielectrics(self) -> list[Solid]:
        """The bodies that are not metal."""
        return [body for body in self.bodies if not isinstance(body, Sheet) and not is_metal(body.material)]

    @cached_property
    def _fillings(self) -> dict[Hashable, PlaneMaterials]:
        return {}

    @cached_property
    def _on_cut_edges(self) -> np.ndarray:
        return self._on_edges(self.metal.edges.keys)

    def _walls_in(self, i: int) -> np.ndarray:
        return self.magnetic_walls[slice(*np.searchsorted(self.magnetic_walls, self._keys_in(i)))]

    def _keys_in(self, i: int) -> tuple[int, int]:
        count = 3 * self.grid.nodes[1] * self.grid.nodes[2]
        return i * count, (i + 1) * count

    def _filling_likeness(self, i: int) -> Hashable:
        before, after = self.grid.position_on(0, [i - 1.6, i + 1.6])
        key = []
        for body in self.dielectrics:
            low, high = body.bounds[:, 0]
            outside = after < low or before > high
            if not outside and not (isinstance(body, Box | Layer) and low < before and after < high):
                return i
            key.append(outside)
        return tuple(key)

    def _filling(self, i: int) -> PlaneMaterials:
        """Plane i without the metal."""
        if (key := self._filling_likeness(i)) not in self._fillings:
            if len(self._fillings) * self.grid.nodes[1] * self.grid.nodes[2] > _NODES_KEPT:
                self._fillings.clear()
            self._fillings[key] = self._new_filling(i)
        return self._fillings[key]

    def _new_filling(self, i: int) -> PlaneMaterials:
        grid = self.grid
        before, after = grid.position_on(0, [i - 2, i + 2])
        solids = [body for body in self.dielectrics if body.bounds[0, 0] < after and before < body.bounds[1, 0]]
        rows = grid.nodes[1] if any(not isinstance(body, Layer) for body in solids) else 1
        nodes = np.stack(np.meshgrid([i], np.arange(rows), np.arange(grid.nodes[2]), indexing="ij"), axis=-1)[0]

        def weights(places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
            boxes = [(grid.position(nodes + place - 0.5), grid.position(nodes + place + 0.5)) for place in places]
            shares = (weights_in(solids, (a + b) / 2, axis, b - a, sizes) for axis, (a, b) in enumerate(boxes))
            return np.stack(list(shares), axis=2)

        mu = np.array([material.permeability for material in with_vacuum(solids)])
        permeability = weights(H_PLACES, mu) @ mu if max(mu) > 1 else np.ones(1)
        return averaged(weights(E_PLACES, self._sizes(solids)), solids, permeability)

    def _on_edges(self, keys: np.ndarray) -> np.ndarray:
        """The weights [edge, material] over the free part of any edges."""
        grid, solids, cuts = self.grid, self.dielectrics, self.meshed[0].edges
        (nodes, axes), shift = places_of(grid, keys), cuts._replace(free=1 + cuts.shift).at(keys) - 1
        free, result = cuts.at(keys), np.ones((len(keys), len(solids) + 1))
        for axis in range(3) if solids else ():
            own = axes == axis
            a, b = (grid.position(nodes[own] + E_PLACES[axis] + half) for half in (-0.5, 0.5))
            middles, sides = (a + b) / 2, b - a
            middles[:, axis] += shift[own] * sides[:, axis]
            sides[:, axis] *= np.maximum(free[own], 1e-3)
            for outline, line in self.meshed[1].off_line:  # the edges that cross a rim are in the rim's own materials
                if (normal := outline.flat_axis) != axis:
                    crosses = (nodes[own, normal] == line) & (free[own] != 1)
                    middles[crosses, normal] = outline.height
            result[own] = weights_in(solids, middles, axis, sides, self._sizes(solids))
        return result

    def _sizes(self, solids: Sequence[Solid]) -> np.ndarray:
        return np.abs([material.permittivity_at(self.frequency) for material in with_vacuum(solids)])
