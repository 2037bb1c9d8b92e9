"""Real metal, as an impedance on the faces that border it (Leontovich's condition).

A wall of conductivity sigma and thickness t has Z = eta coth(gamma t), with gamma^2 = j w mu0 sigma and
eta = gamma / sigma. Each side of a sheet has its own, which holds while the sheet is thicker than its skin. A face's H
then obeys

    mu0 mu_r dH/dt = -curl E - Z H (wall's area) / (face's volume)

Z is a passive ladder, R + sum of R_k s / (s + p_k), fitted across the band, so it is causal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.constants import mu_0

from geometries import Conductor, Sheet
from geometries.parts.bodies import Body
from geometries.parts.materials import is_metal
from solver.grid.cells import H_PLACES, Grid
from solver.solids.metal.drawn import drawn_metal
from solver.solids.metal.marks import Metal, places_of
from solver.solids.metal.parts import Findings
from solver.solids.metal.walls import wall_areas

_CORNER_RATIO = 6.0
_REACTANCE_WEIGHT = 0.25


class Skins(NamedTuple):
    """The faces with these rising `keys` have a `density` (1/m) of wall, of one of the `metals` by its `kind`.

    `ladders` [metal, 1 + k] holds R and the R_k (ohm), for the `corners` p_k (1/s).
    """

    keys: np.ndarray = np.zeros(0, int)
    density: np.ndarray = np.zeros(0)
    kind: np.ndarray = np.zeros(0, int)
    metals: tuple[Conductor, ...] = ()
    ladders: np.ndarray = np.zeros((0, 1))
    corners: np.ndarray = np.zeros(0)

    def between(self, first: int, stop: int) -> "Skins":
        """Those with keys from `first` to before `stop`."""
        return self.only(slice(*np.searchsorted(self.keys, [first, stop])))

    def only(self, own: slice | np.ndarray) -> "Skins":
        """Some of the faces."""
        return self._replace(keys=self.keys[own], density=self.density[own], kind=self.kind[own])

    def impedance(self, frequency: float) -> np.ndarray:
        """Of each metal (ohm), as it is stepped."""
        s = 2j * np.pi * frequency
        return self.ladders @ np.append(1, s / (s + self.corners))

    def instant_resistance(self, time_step: float) -> np.ndarray:
        """Of each metal (ohm): what the trapezoidal rule sets against the mean of H over one step."""
        return self.ladders @ np.append(1, 2 / (2 + self.corners * time_step))


def surface_impedance(metal: Conductor, frequencies: np.ndarray) -> np.ndarray:
    """Z (ohm) at `frequencies` (Hz)."""
    gamma = (1 + 1j) / skin_depth(metal, frequencies)
    return gamma / metal.conductivity / (np.tanh(gamma * metal.thickness) if metal.thickness else 1)


def skin_depth(metal: Conductor, frequencies: float | np.ndarray) -> np.ndarray:
    """In metres, at `frequencies` (Hz)."""
    return 1 / np.sqrt(np.pi * frequencies * mu_0 * metal.conductivity)


def conductors_of(bodies: Sequence[Body]) -> tuple[Conductor, ...]:
    """The distinct real metals."""
    return tuple(dict.fromkeys(body.material for body in bodies if isinstance(body.material, Conductor)))


def skins_of(bodies: Sequence[Body], meshed: tuple[Metal, Findings], band: tuple[float, float]) -> Skins:
    """For a `band` (Hz)."""
    from scipy.optimize import nnls  # slow to load

    metals, grid, (keys, areas) = conductors_of(bodies), meshed[0].grid, wall_areas(*meshed)
    nodes, axes = places_of(grid, keys)
    kind, volumes = (
        _kinds(bodies, grid, nodes + H_PLACES[axes]),
        grid.cell**3 * grid.width(nodes + H_PLACES[axes]).prod(axis=1),
    )
    count = 1 + int(np.ceil(np.log(band[1] / band[0]) / np.log(_CORNER_RATIO) + 0.2))
    corners = 3 * np.pi * np.sqrt(band[0] * band[1]) * _CORNER_RATIO ** (np.arange(count) - (count - 1) / 2)
    frequencies, ladders = np.geomspace(*band, 24), []
    for metal in metals:
        s, target = 2j * np.pi * frequencies[:, None], surface_impedance(metal, frequencies)
        terms = np.hstack([np.ones_like(s), s / (s + corners), target[:, None]]) / target.real[:, None]
        rows = np.vstack([terms.real, _REACTANCE_WEIGHT * terms.imag])
        ladders.append(nnls(rows[:, :-1], rows[:, -1])[0])
    return Skins(keys[kind >= 0], (areas / volumes)[kind >= 0], kind[kind >= 0], metals, np.array(ladders), corners)


def _kinds(bodies: Sequence[Body], grid: Grid, index: np.ndarray) -> np.ndarray:
    """The number of the real metal nearest to each place, or -1 for a perfect one. Of equals, the last drawn."""
    metals = conductors_of(bodies)
    every = list(dict.fromkeys(body.material for body in reversed(bodies) if is_metal(body.material)))
    if len(every) == 1:
        return np.zeros(len(index), int)
    drawn = [
        drawn_metal(
            tuple(b for b in bodies if b.material == metal or not (is_metal(b.material) or isinstance(b, Sheet)))
        )
        for metal in every
    ]
    points, sides = grid.position(index), grid.cell * grid.width(index)
    found, left, reach = np.full(len(index), -1), np.arange(len(index)), 0.55 * sides.min(axis=1)
    while len(left):
        for metal, own in zip(every, drawn, strict=True):
            is_near = own.touches(points[left], reach[left])
            found[left[is_near]] = metals.index(metal) if isinstance(metal, Conductor) else -1
            left = left[~is_near]
        left, reach = left[reach[left] < 3 * sides[left].max(axis=1)], 1.5 * reach
    return found
