"""The materials in the grid, averaged over the cell around each field component.

Along an interface permittivities add, and across it their inverses do. With n the component's share of the normal,
1 / eps = n^2 <1 / eps> + (1 - n^2) / <eps>. Loss and relaxations are shared out with the same weights.

This is the diagonal of the averaged tensor of Farjadpour et al. (2006).
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geometries import PEC, Antenna, Box, Layer, Material, Sheet
from geometries.parts.bodies import Body, Solid
from solver.grid.cells import E_PLACES, H_PLACES, Grid
from solver.solids import shapes

_VACUUM = Material()


class PlaneMaterials(NamedTuple):
    """One plane of the grid, as arrays that broadcast to [j, k, component].

    Relative permittivity, conductivity (S/m, infinite in metal) and the Debye strength at each relaxation time (s)
    belong to E, and relative permeability to H.
    """

    permittivity: np.ndarray
    conductivity: np.ndarray
    permeability: np.ndarray
    debye: dict[float, np.ndarray]


def bodies_of(antenna: Antenna) -> tuple[Body, ...]:
    """The antenna's bodies, after the earth if it is in the grid."""
    ground = antenna.ground
    if ground is None or ground.conducts or ground.permittivity is None:
        return tuple(antenna.bodies)
    return Layer(top=0.0, material=Material(ground.permittivity, ground.conductivity)), *antenna.bodies


@dataclass(frozen=True)
class Medium:
    """Bodies in a vacuum. Averages are exact at `frequency` (Hz) to first order in the loss."""

    grid: Grid
    bodies: Sequence[Body] = ()
    frequency: float = 1.0

    def likeness(self, i: int) -> Hashable:
        """A key that is equal for planes with equal materials."""
        before, after = self.grid.position_on(0, [i - 1.6, i + 1.6])
        key = []
        for body in self.bodies:
            low, high = body.bounds[:, 0]
            outside = after < low or before > high
            if not outside and not (_is_prism(body) and low < before and after < high):
                return i
            key.append(outside)
        return tuple(key)

    def plane(self, i: int) -> PlaneMaterials:
        """The materials of plane i, at nodes 0..ny and 0..nz."""
        grid = self.grid
        before, after = grid.position_on(0, [i - 2, i + 2])
        present = [body for body in self.bodies if body.bounds[0, 0] < after and before < body.bounds[1, 0]]
        rows = grid.cells[1] + 1 if any(not isinstance(body, Layer) for body in present) else 1
        nodes = np.stack(np.meshgrid([i], np.arange(rows), np.arange(grid.cells[2] + 1), indexing="ij"), axis=-1)[0]
        solids = [body for body in present if not isinstance(body, Sheet) and body.material != PEC]
        materials = [_VACUUM, *(solid.material for solid in solids if isinstance(solid.material, Material))]

        def weights(places: np.ndarray, sizes: list[float]) -> np.ndarray:
            boxes = [(grid.position(nodes + place - 0.5), grid.position(nodes + place + 0.5)) for place in places]
            shares = (_weights(solids, (a + b) / 2, axis, b - a, np.array(sizes)) for axis, (a, b) in enumerate(boxes))
            return np.stack(list(shares), axis=2)

        electric = weights(E_PLACES, [abs(material.permittivity_at(self.frequency)) for material in materials])
        mu = [material.permeability for material in materials]
        metal = np.stack([self.is_metal(nodes, axis, present) for axis in range(3)], axis=-1)
        return PlaneMaterials(
            permittivity=np.maximum(electric @ [material.permittivity for material in materials], 1),
            conductivity=np.where(metal, np.inf, electric @ [material.conductivity for material in materials]),
            permeability=weights(H_PLACES, mu) @ mu if max(mu) > 1 else np.ones(1),
            debye={
                time: ~metal
                * (electric @ [sum(pole.strength for pole in m.debye if pole.time == time) for m in materials])
                for time in sorted({pole.time for material in materials for pole in material.debye})
            },
        )

    def is_metal(self, nodes: np.ndarray, axis: int, bodies: Sequence[Body] | None = None) -> np.ndarray:
        """Whether the edges along `axis` from these nodes [..., ijk] are perfect conductor."""
        bodies, cell = self.bodies if bodies is None else bodies, self.grid.cell
        metal = np.zeros(nodes.shape[:-1], bool)
        if all(body.material != PEC for body in bodies):
            return metal
        middles = self.grid.position(nodes + E_PLACES[axis])
        for body in bodies:
            if not isinstance(body, Sheet):  # metal keeps its surface, where a dielectric only touches it
                inside = shapes.depth(body, middles) / cell
                metal = metal | (inside >= -1e-6) if body.material == PEC else metal & ~(inside > 1e-6)
        for body in bodies:
            if isinstance(body, Sheet):
                metal |= shapes.sheet_edges(body, self.grid, nodes, axis)
        return metal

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

    @cached_property
    def silhouettes(self) -> list[np.ndarray]:
        """Looking along each axis: [0] the highest permittivity and [1] whether there is metal."""
        shape = tuple(count + 1 for count in self.grid.cells)
        views = [np.zeros((2, *np.delete(shape, axis)), np.float32) for axis in range(3)]
        seen: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}
        for i in range(shape[0]):
            if (key := self.likeness(i)) not in seen:
                plane = self.plane(i)
                level = (plane.permittivity + sum(plane.debye.values())).max(axis=-1)
                both = np.broadcast_to([level, np.isinf(plane.conductivity).any(axis=-1)], (2, *shape[1:]))
                views[0] = np.maximum(views[0], both)
                seen[key] = both.max(axis=1), both.max(axis=2)
            views[1][:, i], views[2][:, i] = seen[key]
        return views


def _is_prism(body: Body) -> bool:
    """Whether the body is the same all along x."""
    if isinstance(body, Sheet):
        return (
            shapes.flat_axis(body) is not None
            and len(body.corners) == 4
            and all(len(set(column)) <= 2 for column in zip(*body.corners, strict=True))
        )
    return isinstance(body, Box | Layer)


def _weights(
    solids: Sequence[Solid], points: np.ndarray, axis: int, sides: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """[..., material]: the factors with which the vacuum's and the solids' parameters add up to the average."""
    shares = np.zeros((*points.shape[:-1], len(solids) + 1))
    covered, facing, across = np.zeros(points.shape[:-1]), np.zeros(points.shape), np.zeros(points.shape[:-1])
    for number in reversed(range(len(solids))):
        share, normal = shapes.filling(solids[number], points, sides)
        # Surfaces that face each other share out the cell; if they face the same way, the later solid hides the other.
        agreement = (normal * facing).sum(axis=-1)
        share = np.where(
            agreement < -0.5,
            np.minimum(share, 1 - covered),
            np.where(agreement > 0.5, np.maximum(share - covered, 0), share * (1 - covered)),
        )
        is_first = (share > 0) & ~facing.any(axis=-1)
        facing[is_first], across[is_first] = normal[is_first], normal[is_first, axis] ** 2
        shares[..., number + 1] = share
        covered += share
    shares[..., 0] = 1 - covered
    mean, across = (shares @ sizes)[..., None], across[..., None]
    effective = 1 / (across * (shares @ (1 / sizes))[..., None] + (1 - across) / mean)
    return shares * effective**2 * ((1 - across) / mean**2 + across / sizes**2)
