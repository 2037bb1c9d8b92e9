"""A guided port: one current of the circuit, spread over a plane of the grid in the pattern of a mode.

H is held at zero just behind the plane, so all of that current enters the guide, and the port's voltage is the mode's.
It is then a port like any gap's, and as passive. The plane is two cells inside the guide, clear of its rims; postproc
takes those cells off again, with the guide's constants that are found here. Ending a guide like this is our own way.

A line's pattern is its static one, so it is right down to zero frequency. Its impedance is that of power and current.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.constants import c

from geometries import Antenna, Guide, ModelError
from geometries.checks import position
from pulsewire_common.quantities import hertz
from solver.guides.modes import Mode, Modes, modes_near
from solver.guides.openings import Opening, openings_of
from solver.guides.section import CrossSection
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of, places_of
from solver.solids.metal.parts import TooCoarseError
from solver.wires.coupling import Coupling

_CELLS_AHEAD = 1.5  # at least
_TIED = 1e-3  # of the line's potential; below it all counts as ground, which joins the grounds as their vias do
_MOST_MODES, _MODES_TRIED = 8, 3
_ABOVE_CUT_OFF = 1.02
_MOST_CHANGE, _LEAST_PURITY = 0.03, 0.9


class GuidedPort(NamedTuple):
    """The port with this `number` drives the edges `keys` by `patterns` [edge, mode] (m), with `walls` behind them.

    The first pattern is the port's, and the others end further modes; times the `weights` they are at right angles. It
    gives `turns` times the mode's voltage. `series` (ohm/m) and `shunt` (S/m) are the guide's at `frequencies` (Hz).
    The plane is `offset` (m) inside the guide, between two `cells` (m).
    """

    number: int
    keys: np.ndarray
    patterns: np.ndarray
    weights: np.ndarray
    walls: np.ndarray
    turns: float
    frequencies: np.ndarray
    series: np.ndarray
    shunt: np.ndarray
    offset: float
    cells: tuple[float, float]
    is_hollow: bool
    doubts: tuple[str, ...]


def guided_ports(antenna: Antenna, medium: Medium, band: tuple[float, float]) -> list[GuidedPort]:
    """For a `band` (Hz)."""
    ports = [_Solver(antenna, number, opening, medium).port(band) for number, opening in openings_of(antenna).items()]
    return [_beside(port, [other for other in ports if np.array_equal(other.walls, port.walls)]) for port in ports]


def _beside(port: GuidedPort, sharing: list[GuidedPort]) -> GuidedPort:
    """Ports at one end of a guide each take a mode, and the first of them ends those that are left."""
    if len(sharing) == 1:
        return port
    taken = np.column_stack([other.patterns[:, 0] * port.weights for other in sharing])
    taken /= np.linalg.norm(taken, axis=0)
    if np.abs(taken.T @ taken - np.eye(len(sharing))).max() > _MOST_CHANGE:
        numbers = " and ".join(str(other.number + 1) for other in sharing)
        raise ModelError(f"ports {numbers} end one guide in the same mode: give them polarisations at right angles")
    rest = port.patterns[:, 1:] * port.weights[:, None]
    shapes, sizes, _ = np.linalg.svd(rest - taken @ (taken.T @ rest), full_matrices=False)
    count = max(port.patterns.shape[1] - len(sharing), 0) * (port is sharing[0])
    left = (shapes * sizes)[:, :count] / port.weights[:, None]
    return port._replace(patterns=np.column_stack([port.patterns[:, 0], left]))


def with_guides(coupling: Coupling, ports: list[GuidedPort], medium: Medium) -> Coupling:
    """With a column for each of their patterns, after the wires'."""
    if not ports:
        return coupling
    grid = medium.grid
    keys = [keys_of(grid, coupling.edges[:, :3], coupling.edges[:, 3]), *(port.keys for port in ports)]
    distinct, row = np.unique(np.concatenate(keys), return_inverse=True)
    merge = sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))))
    blocks = sparse.block_diag([coupling.weights, *(sparse.csr_array(port.patterns) for port in ports)], format="csr")
    return Coupling(
        merge @ blocks, np.column_stack(places_of(grid, distinct)), blocks.shape[1] - coupling.weights.shape[1]
    )


class _Solver:
    def __init__(self, antenna: Antenna, number: int, opening: Opening, medium: Medium) -> None:
        guide: Guide = antenna.guides[number]
        self._antenna, self._number, self._guide, self._opening, self._medium = antenna, number, guide, opening, medium
        self._way, self._where = round(guide.along[guide.axis]), f"port {number + 1} at {position(guide.at)}"
        self._plane = self._way * int(
            np.ceil(self._way * medium.grid.index_on(guide.axis, guide.at[guide.axis]) + _CELLS_AHEAD)
        )
        self._section = self._section_at(self._plane)
        self._doubts: list[str] = []

    def port(self, band: tuple[float, float]) -> GuidedPort:
        grid, axis, section = self._medium.grid, self._guide.axis, self._section
        frequencies = np.geomspace(*band, 7 + int(1.3 * np.log(band[1] / band[0])))
        edges = self._edges(section, self._opening.window)
        solve = self._line if self._opening.signal else self._hollow
        currents, squares, impedances = solve(edges, frequencies)
        others = (
            self._other_modes(edges, currents, frequencies) if self._opening.is_closed else np.zeros((len(edges), 0))
        )
        middle = abs(impedances[len(impedances) // 2])
        turns = 1.0 if self._opening.signal else float(np.sqrt(self._antenna.ports[self._number].resistance / middle))
        scale = np.sqrt(self._antenna.ports[self._number].resistance / middle * (currents**2 @ section.squares(edges)))
        lines, propagation = grid.position_on(axis, self._plane + self._way * np.arange(-1, 2)), 1j * np.sqrt(-squares)
        behind, ahead = np.abs(np.diff(lines)).tolist()
        self._check_straight(edges)
        return GuidedPort(
            number=self._number,
            keys=section.keys[edges],
            patterns=-np.column_stack([turns * currents, scale * others]) * section.length[edges, None],
            weights=np.sqrt(section.squares(edges)) / section.length[edges],
            walls=section.side_faces(edges, behind=True),
            turns=turns,
            frequencies=frequencies,
            series=propagation * impedances,
            shunt=propagation / impedances,
            offset=float(abs(lines[1] - self._guide.at[axis])),
            cells=(behind, ahead),
            is_hollow=self._opening.signal is None,
            doubts=tuple(self._doubts),
        )

    def _section_at(self, plane: int) -> CrossSection:
        ground = self._antenna.ground
        return CrossSection(self._medium, self._guide.axis, plane, self._way, bool(ground and ground.conducts))

    def _signal(self, section: CrossSection) -> np.ndarray:
        """Whether each node is on the line's conductor."""
        metal = np.flatnonzero(section.on_metal)
        apart = shapely.distance(self._opening.signal, shapely.points(section.points[metal]))
        if not len(metal) or apart.min() > self._opening.gap / 2:
            raise TooCoarseError(
                np.array(self._guide.at), f"port {self._number + 1} has no straight line two cells long"
            )
        return section.conductor_at(metal[apart <= apart.min()])

    def _edges(self, section: CrossSection, window: np.ndarray) -> np.ndarray:
        """Those of the guide's field in a window, or within the wall of a closed guide."""
        is_inside = ((window[0] < section.middles) & (section.middles < window[1])).all(axis=1)
        if self._opening.signal:
            seeds = np.flatnonzero(section.gradient @ (self._signal(section) * 1.0))
        else:
            seeds = section.edges_of_face(
                int(np.abs(section.middles - np.delete(self._guide.at, self._guide.axis)).sum(axis=1).argmin())
            )
        if len(edges := section.edges_reached(seeds, is_inside | self._opening.is_closed)) < 4:
            raise TooCoarseError(np.array(self._guide.at), f"the guide of port {self._number + 1} is shut")
        if self._opening.is_closed and edges[-1] == len(section.keys) - 1:  # the grid's last edge is outside all
            corner = np.insert(window[0], self._guide.axis, self._guide.at[self._guide.axis])
            raise TooCoarseError(corner, f"the wall of port {self._number + 1}'s guide leaks")
        return edges

    def _static(
        self, section: CrossSection, edges: np.ndarray, frequency: float
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """A line's potential, the edges' currents for one ampere, and its inductance (H/m)."""
        signal, conductance = self._signal(section), 1 / section.inductance(edges, frequency).real
        potential = section.potential(edges, signal, conductance)
        drops = -section.gradient[edges] @ potential
        if (total := float(conductance @ drops**2)) < 1e-6 * conductance.min():
            raise ModelError(
                f"the line of {self._where} has no return conductor in its window, or is shorted to it there"
            )
        return potential, conductance * drops / total, 1 / total

    def _line(self, window: np.ndarray, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pattern on the edges of the window; and gamma^2 and the impedance, from the whole plane."""
        section, signal = self._section, self._signal(self._section)
        edges = window if self._opening.is_closed else self._edges(section, np.outer([-1e9, 1e9], [1, 1]))
        potential, static, inductance = self._static(section, edges, frequencies[0])
        is_tied = potential < _TIED
        is_kept = abs(section.gradient[edges]) @ ~is_tied > 0
        edges, static = edges[is_kept], static[is_kept]
        capacitance = section.capacitance(edges, frequencies[0]).real
        drops = section.gradient[edges] @ section.potential(edges, signal, capacitance)
        slowness = complex(-inductance * capacitance @ drops**2)
        modes = self._followed(
            edges, is_tied, static, frequencies, lambda f, last: (last or slowness) * (2 * np.pi * f) ** 2
        )
        nets = np.array([-mode.currents @ (section.gradient[edges] @ (signal * 1.0)) for mode in modes])
        powers = np.array([mode.voltages @ mode.currents for mode in modes])
        purity = np.abs(np.array([static @ mode.voltages for mode in modes]) * nets / powers)
        if (impure := np.abs(np.log(purity)) > -np.log(_LEAST_PURITY)).any():
            self._doubts.append(
                f"From {hertz(frequencies[impure][0])} the line of {self._where} is far from its static field: other "
                "metal couples to it, or it is too large. Its impedance and S-parameters are unsure there."
            )
        return (
            self._static(section, window, frequencies[0])[1],
            np.array([mode.square for mode in modes]),
            powers / nets**2,
        )

    def _hollow(self, edges: np.ndarray, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As for a line. The impedance is the wave's, E over H."""
        section, guide, middle = self._section, self._guide, frequencies[len(frequencies) // 2]
        found, squares = self._lowest(edges, middle), section.squares(edges)
        uniform = section.width[edges] * (section.direction[edges] == np.arange(2)[:, None])
        if guide.polarisation:
            wanted = np.delete(guide.polarisation, guide.axis) @ uniform
        else:
            found = Modes(*(part[..., found.alike(0, middle)] for part in found))
            driven = np.linalg.norm(uniform @ found.voltages, axis=1)
            wanted = uniform[int(driven[1] > driven[0] / 2)]
        mode = found.nearest(wanted, middle)
        currents = (mode.currents / (mode.currents @ (squares * wanted))).real
        currents /= np.sqrt(currents**2 @ squares)
        free = np.zeros(len(section.points), bool)
        modes = self._followed(edges, free, currents, frequencies, lambda f, _: self._densest(edges, f), _MOST_MODES)
        first, last = modes[0].square.real, modes[-1].square.real
        cut_off = np.sqrt(
            max(frequencies[0] ** 2 + first * (frequencies[-1] ** 2 - frequencies[0] ** 2) / (first - last), 0)
        )
        if frequencies[0] < _ABOVE_CUT_OFF * cut_off:
            raise ModelError(
                f"the guide of {self._where} is cut off below {hertz(float(f'{cut_off:.3g}'))}, and the band starts at "
                f"{hertz(frequencies[0])}: start it at least 2 % above the cut-off, or widen the guide"
            )
        impedances = [mode.voltages @ mode.currents / (mode.currents**2 @ squares) for mode in modes]
        return currents, np.array([mode.square for mode in modes]), np.array(impedances)

    def _followed(
        self,
        edges: np.ndarray,
        is_tied: np.ndarray,
        currents: np.ndarray,
        frequencies: np.ndarray,
        guess: Callable[[float, complex], complex],
        count: int = _MODES_TRIED,
    ) -> list[Mode]:
        """The mode of a pattern at each frequency. `guess` takes that, and gamma^2 / w^2 at the last one."""
        modes, last = [], 0j
        for frequency in frequencies:
            found = modes_near(self._section.equations(edges, is_tied, frequency), guess(frequency, last), count)
            modes.append(found.nearest(currents, frequency))
            last = modes[-1].square / (2 * np.pi * frequency) ** 2
        return modes

    def _densest(self, edges: np.ndarray, frequency: float) -> complex:
        """A gamma^2 (1/m^2) that is a little below any mode's."""
        permittivity = self._medium.along(self._section.keys[edges]).complex_permittivity(frequency).real
        return complex(-1.1 * permittivity.max() * (2 * np.pi * frequency / c) ** 2)

    def _lowest(self, edges: np.ndarray, frequency: float) -> Modes:
        equations = self._section.equations(edges, np.zeros(len(self._section.points), bool), frequency)
        return modes_near(equations, self._densest(edges, frequency), _MOST_MODES)

    def _other_modes(self, edges: np.ndarray, currents: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """The patterns [edge, mode] of those that a closed guide also carries, which would else be trapped in it."""
        top = frequencies[-1]
        found, root = self._lowest(edges, top), np.sqrt(self._section.squares(edges))
        travels, own = found.squares.real < 0, found.nearest(currents, top).square
        if travels.all():
            raise ModelError(
                f"the guide of {self._where} carries {_MOST_MODES} modes or more at {hertz(top)}: narrow the band"
            )
        if (travels & ~found.alike(int(np.abs(found.squares - own).argmin()), top)).any():
            self._doubts.append(
                f"At {hertz(top)} the guide of {self._where} carries further modes. The port takes up most of what "
                "arrives in them, but not all, and counts it as loss."
            )
        shapes, first = found.slopes[:, travels] * root[:, None], currents * root / np.linalg.norm(currents * root)
        shapes = shapes / np.linalg.norm(shapes, axis=0)
        shapes = np.hstack([shapes.real, shapes.imag])
        basis = np.linalg.svd(shapes - np.outer(first, first @ shapes), full_matrices=False)[0]
        return basis[:, : max(travels.sum() - 1, 0)] / root[:, None]

    def _check_straight(self, edges: np.ndarray) -> None:
        """The next plane must have the same cross-section near the guide."""
        frequency, sections = self._medium.frequency, (self._section, self._section_at(self._plane + self._way))
        if self._opening.signal:
            here, there = (self._static(s, self._edges(s, self._opening.window), frequency)[2] for s in sections)
        else:
            here, there = (
                s.squares(own) @ s.width[own] ** 2 for s in sections for own in [self._edges(s, self._opening.window)]
            )
        if abs(there / here - 1) > _MOST_CHANGE:
            self._doubts.append(
                f"The guide of {self._where} changes within three cells of it, so its reference plane is unsure: "
                "give it a longer straight piece."
            )
