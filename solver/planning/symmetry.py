"""Which walls each excitation may have, and which excitations are mirror images of others."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.grid.cells import Grid
from solver.grid.folding import ELECTRIC_WALL, MAGNETIC_WALL, Walls, image_points
from solver.grid.huygens import HuygensSurface
from solver.planning.incident import IncidentField
from solver.symmetry.currents import Reflection
from solver.symmetry.matching import Matches, match
from solver.symmetry.materials import ROUNDING


class Image(NamedTuple):
    """An excitation that is `sign` times the image of that of an earlier `port`, in the mirrors along some `axes`."""

    port: int
    axes: tuple[int, ...]
    sign: int


@dataclass(frozen=True)
class Symmetry:
    """The model's `reflections` by axis. A run can be had from its image along those axes that have a `surface` too."""

    reflections: dict[int, Reflection] = field(default_factory=dict)
    surface: dict[int, Matches] = field(default_factory=dict)

    def walls(self, port: int, wave: IncidentField | None) -> Walls:
        """For the excitation of one port, or with -1 for the wave."""
        walls = [0, 0, 0]
        for axis, reflection in self.reflections.items():
            walls[axis] = _wall_of(wave, axis) if wave and port < 0 else int(reflection.parity[port])
        return walls[0], walls[1], walls[2]

    def image(self, port: int) -> Image | None:
        """None for the first of the ports that are each other's images."""
        found = []
        for axes in (some for count in (1, 2, 3) for some in combinations(self.surface, count)) if port >= 0 else ():
            source, sign = port, 1
            for ports in (self.reflections[axis].ports for axis in axes):
                assert ports is not None
                source, sign = int(ports.source[source]), sign * int(ports.sign[source])
            found += [Image(source, axes, sign)] * (source < port)
        return min(found, key=lambda image: (image.port, len(image.axes)), default=None)


def moves_ports(reflection: Reflection) -> bool:
    """Whether it takes some port to another, and every recorded current to one that is recorded too."""
    return reflection.ports is not None and bool((reflection.ports.source != np.arange(len(reflection.parity))).any())


def image_elements(surface: HuygensSurface | None, grid: Grid, axis: int) -> Matches | None:
    """Of a Huygens surface. A magnetic current's image is the other way round."""
    positions, vectors, is_magnetic = surface.elements if surface else (*np.zeros((2, 0, 3)), np.zeros(0, bool))
    turned = np.where((np.arange(3) == axis) != is_magnetic[:, None], -vectors, vectors)
    # Elements of two faces may share a place on their common edge, so each is told by its face's middle too.
    middles = surface.middles if surface else positions

    def described(where: np.ndarray, along: np.ndarray, face: np.ndarray) -> np.ndarray:
        return np.column_stack([where / grid.cell, along / grid.cell, face / grid.cell, is_magnetic])

    images = described(image_points(grid, axis, positions), turned, image_points(grid, axis, middles))
    return match(
        described(positions, vectors, middles), described(positions, -vectors, middles), images, 100 * ROUNDING
    )


def _wall_of(wave: IncidentField, axis: int) -> int:
    toward, *parts = wave.vectors
    has_e = np.abs(parts[0] + parts[1]) > 1e-9
    if abs(toward[axis]) > 1e-9 or (axis == 2 and wave.ground):
        return 0
    return MAGNETIC_WALL if not has_e[axis] else ELECTRIC_WALL if has_e.sum() == 1 else 0
