"""Materials averaged over the cell around each field component.

Along an interface permittivities add, and across it their inverses do. With n the component's share of the normal,
1 / eps = n^2 <1 / eps> + (1 - n^2) / <eps>. Loss and relaxations are shared out with the same weights.

This is the diagonal of the averaged tensor of Farjadpour et al. (2006), and `interfaces.py` has the rest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.constants import epsilon_0

from geometries import Material
from geometries.parts.bodies import Solid
from solver.solids import shapes
from solver.solids.materials import materials_of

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

    def complex_permittivity(self, frequency: float) -> np.ndarray:
        """At `frequency` (Hz)."""
        s = 2j * np.pi * frequency
        relaxing = sum(strength / (1 + s * time) for time, strength in self.debye.items())
        return self.permittivity + self.conductivity / (s * epsilon_0) + relaxing

    def loss(self, time_step: float) -> np.ndarray:
        """sigma dt / (2 eps0), and its like from relaxation, outside the metal."""
        loss = np.where(np.isinf(self.conductivity), 0, self.conductivity) * time_step / (2 * epsilon_0)
        return loss + sum(strength * time_step / (2 * time + time_step) for time, strength in self.debye.items())


def averaged(weights: np.ndarray, solids: Sequence[Solid], permeability: np.ndarray) -> PlaneMaterials:
    """By `weights` [..., material]."""
    materials = with_vacuum(solids)
    return PlaneMaterials(
        permittivity=np.maximum(weights @ [material.permittivity for material in materials], 1),
        conductivity=weights @ [material.conductivity for material in materials],
        permeability=permeability,
        debye={
            time: weights @ [sum(pole.strength for pole in m.debye if pole.time == time) for m in materials]
            for time in sorted({pole.time for material in materials for pole in material.debye})
        },
    )


def with_vacuum(solids: Sequence[Solid]) -> list[Material]:
    """The vacuum, and then each solid's."""
    return [_VACUUM, *materials_of(solids)]


def weights_in(
    solids: Sequence[Solid], points: np.ndarray, axis: int, sides: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """[..., material]: the factors with which the vacuum's and the solids' parameters add up to the average."""
    shares, normal = shares_in(solids, points, sides)
    mean, across = (shares @ sizes)[..., None], normal[..., axis, None] ** 2
    effective = 1 / (across * (shares @ (1 / sizes))[..., None] + (1 - across) / mean)
    return shares * effective**2 * ((1 - across) / mean**2 + across / sizes**2)


def shares_in(solids: Sequence[Solid], points: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How much [..., material] of the boxes about these points each one fills, and the normal of the surface there."""
    shares = np.zeros((*points.shape[:-1], len(solids) + 1))
    covered, facing = np.zeros(points.shape[:-1]), np.zeros(points.shape)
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
        facing[is_first] = normal[is_first]
        shares[..., number + 1] = share
        covered += share
    shares[..., 0] = 1 - covered
    return shares, facing
