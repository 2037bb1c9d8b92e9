"""What the earth asks of the grid: how deep it goes, and cells that resolve the field in the soil."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from scipy.constants import c, mu_0

from geometries import Antenna, Layer, Material, Wire
from geometries.checks import position
from geometries.parts.materials import Metal
from pulsewire_common.quantities import hertz
from solver.grid.cells import Grid
from solver.planning import gridding
from solver.planning.needs import Need, by_direction, need_in
from solver.solids.medium import soil_of

# The soil's wavenumber times the cell. Each leaves about 1 % of error in the loss of a wire close to the earth.
_DOWN, _ACROSS = 0.3, 0.33
_CLEAR, _IN_CLEAR_SOIL = 0.1, 0.4  # nepers a radian, below which waves go far; and the wavenumber times their cell
_INSULATED = 0.75  # times the second: all of such a wire's loss comes from the currents that it induces
_TOO_COARSE = 2.5  # times those
_ERROR, _DOUBTFUL_ERROR = 0.01, 0.08  # of the resistance, by the estimate in `_echo`
_CELLS_UNDER_WIRE, _STEP = (
    3.0,
    1.3,
)  # the currents that a wire induces in the soil are about twice as wide as it is high
_WORTH_SAYING = 2.0  # ohms
_OPAQUE = 5.0  # nepers, one way
_COMFORTABLE_WORK = 4e8  # cells, times the shortest wavelength over the smallest cell
_FINEST = 128  # cells in one of the air's
_THIN_WIRE = 0.25  # radius in cells
_IN_SOIL, _THIN = "the field in the soil", "a thin layer of soil"


def visible_soil(antenna: Antenna, frequency: float) -> Antenna:
    """Without the layers that no wave from `frequency` (Hz) up comes back from."""
    deepest, nepers = min(gridding.bounds(antenna, with_ground=False)[0, 2], 0), 0.0
    for number, layer in enumerate(soil_of(antenna)[:-1]):
        assert antenna.ground is not None
        bottom, top = layer.bounds[:, 2]
        nepers -= _wavenumber(layer.material, frequency).imag * max(min(top, deepest) - bottom, 0)
        if nepers > _OPAQUE:
            last = antenna.ground.layers[number]
            ground = replace(antenna.ground, permittivity=last.permittivity, conductivity=last.conductivity)
            return replace(antenna, ground=replace(ground, layers=ground.layers[:number]))
    return antenna


def earth_needs(
    antenna: Antenna, band: tuple[float, float], cell: float, work: Callable[[list[Need]], float]
) -> list[Need]:
    """Those that cubes of side `cell` (m) do not meet, as far as their `work` stays bearable.

    That is the count of cells over the smallest side (1/m).
    """
    wanted = [need for need in _needs(antenna, band, cell) if need.sides.size and need.sides.min() < 0.9 * cell]
    if antenna.ground and antenna.ground.layers and not antenna.ground.conducts:  # which must lie on lines
        wanted.append(need_in("the soil's layers", np.zeros((2, 3)), np.array([np.inf, np.inf, cell])))
    if not wanted:
        return []
    floor = max(cell / _FINEST, min(need.sides.min() for need in wanted))
    across = floor
    while True:
        least = np.array([across, across, floor])
        needs = [need._replace(sides=np.maximum(need.sides, least)) for need in wanted]
        if floor >= cell or work(needs) * c / band[1] <= _COMFORTABLE_WORK:
            return needs
        # Lines across the earth cost most, so they give way first.
        across = min(1.25 * across, cell)
        floor = min(1.25 * floor, cell) if across > min(4 * floor, 0.99 * cell) else floor


def earth_doubts(antenna: Antenna, band: tuple[float, float], grid: Grid) -> list[str]:
    """Where the cells are too coarse for the soil."""
    soil = soil_of(antenna)
    if not soil:
        return []
    for what, corners, sides, leaks in _near_wires(antenna, band, grid.largest):
        cell, side = max(zip(grid.sides_within(corners), sides, strict=True), key=lambda pair: pair[0] / pair[1])
        # The error is about the reactance of the wire's part that matters: a cell of it, if its current leaks away.
        ohms = mu_0 * band[1] * (cell if leaks else np.linalg.norm(np.ptp(corners, axis=0)))
        if cell > _TOO_COARSE * side and ohms > _WORTH_SAYING:
            return [
                f"The cells at {position(corners.mean(axis=0))} are {cell:.2g} m, and {what} needs {side:.2g} m. The "
                "earth's share of the impedance may be off by 10 % or more: add finer cells there."
            ]
    wavenumber, height = abs(_wavenumber(soil[0].material, band[1])), float(grid.sides_at(np.zeros(3))[2])
    error = _echo(antenna, band, wavenumber) * min((wavenumber * height) ** 2 / 8, 1)
    if error > _DOUBTFUL_ERROR and wavenumber * height > _TOO_COARSE * _DOWN:
        return [
            f"The field changes in the soil within {1 / wavenumber:.2g} m at {hertz(band[1])}, and the cells there are "
            f"{height:.2g} m high. The earth's loss may be off by 10 % or more: add finer cells at the surface."
        ]
    return []


def doubts_of_reflections(antenna: Antenna) -> list[str]:
    """What a screen or a second medium does not act on."""
    ground = antenna.ground
    if ground is None:
        return []
    found = {
        "The plane wave is reflected by the first medium alone, with no screen or cliff.": antenna.plane_wave
        and (ground.screen or ground.second_medium),
        "Over a radial screen, the currents of a model with bodies are those over perfect ground.": antenna.bodies
        and ground.screen,
    }
    return [text for text, applies in found.items() if applies]


def _wavenumber(material: Material | Metal, frequency: float) -> complex:
    assert isinstance(material, Material)
    return 2 * math.pi * frequency / c * material.permittivity_at(frequency) ** 0.5


def _echo(antenna: Antenna, band: tuple[float, float], wavenumber: float) -> float:
    """The share by which the resistance moves if the admittance of soil of this `wavenumber` (1/m) is all wrong.

    A dipole's echo is 0.13 wavelengths over its height, and grows faster below a tenth of one. The grid's admittance is
    off by (wavenumber cell)^2 / 8.
    """
    height = max(gridding.clearance_over_earth(antenna) * band[1] / c, 1e-6)
    return 0.13 / height * max(0.1 / height, 1) * 4 * math.pi * band[1] / c / wavenumber


def _needs(antenna: Antenna, band: tuple[float, float], cell: float) -> Iterator[Need]:
    soil = soil_of(antenna)
    for number, layer in enumerate(soil):
        wavenumber, (bottom, top) = abs(_wavenumber(layer.material, band[1])), layer.bounds[:, 2]
        side = max(_DOWN, math.sqrt(8 * _ERROR / _echo(antenna, band, wavenumber))) / wavenumber
        side = min(side if _echo(antenna, band, wavenumber) > _ERROR else cell, top - bottom, cell)
        # Even cells on both sides give the grid the images that the near field has.
        corners = np.array([[0, 0, top - 2 * side], [0, 0, top + 2 * side]])
        yield need_in("the soil" if number else "the earth's surface", corners, np.array([np.inf, np.inf, side]))
        if -_wavenumber(layer.material, band[1]).imag < _CLEAR * wavenumber and _is_reached(antenna, layer, wavenumber):
            # Coarser cells around the fine ones would trap the pulse's shortest waves, with nothing to damp them.
            corners = gridding.bounds(antenna) + 1e3 * cell * np.array([[-1, -1, -1], [1, 1, 0]])
            corners[:, 2] = np.clip(corners[:, 2], bottom, top)
            yield need_in("waves in the soil", corners, _IN_CLEAR_SOIL / wavenumber)
        bottom = max(bottom, gridding.bounds(antenna)[0, 2])
        if -_wavenumber(layer.material, band[0]).imag * (top - bottom) < _OPAQUE:  # waves cross it and come back
            yield need_in("the soil", np.array([[0, 0, bottom], [0, 0, top]]), np.array([np.inf, np.inf, 1.5 * side]))
    for what, group in groupby(_near_wires(antenna, band, cell), lambda stretch: stretch.what):
        _, corners, sides, _ = zip(*group, strict=True)
        yield need_in(what, np.array(corners), np.array(sides))


def _is_reached(antenna: Antenna, layer: Layer, wavenumber: float) -> bool:
    """Whether a wire is so near that it sends waves along the layer."""
    bottom, top = layer.bounds[:, 2] + np.array([-1, 1]) / wavenumber
    return any(_between(wire, bottom, top) is not None for wire in antenna.wires)


class _Stretch(NamedTuple):
    """A part of a wire in the box of two `corners`, which needs cells of these `sides` (m) for `what`.

    Its current `leaks` into the soil if it is bare.
    """

    what: str
    corners: np.ndarray
    sides: np.ndarray
    leaks: bool


def _near_wires(antenna: Antenna, band: tuple[float, float], cell: float) -> Iterator[_Stretch]:
    """The near field is quasi-static, and knows one interface at a time."""
    for layer in soil_of(antenna):
        bottom, top = layer.bounds[:, 2]
        lengths = {_IN_SOIL: _ACROSS / abs(_wavenumber(layer.material, band[1])), _THIN: (top - bottom) / 2}
        for (what, length), wire in product(lengths.items(), antenna.wires):
            length *= _INSULATED if wire.insulation else 1
            side, reach = max(length, wire.electrical_radius / _THIN_WIRE), 0.0
            leaks = not wire.insulation and _between(wire, bottom, top) is not None
            across = np.sqrt(np.maximum(1 - (np.subtract(wire.end, wire.start) / wire.length) ** 2, 0))
            while side < cell:
                if (corners := _between(wire, bottom - reach, top + reach)) is not None:
                    sides = np.full(3, side) if what == _IN_SOIL else by_direction(np.array(side), across)
                    yield _Stretch(what, corners, sides, leaks)
                side *= _STEP if reach else 1
                reach = _CELLS_UNDER_WIRE * side


def _between(wire: Wire, bottom: float, top: float) -> np.ndarray | None:
    """The corners (m) of the box about that part of it which lies between two heights."""
    start, span = np.array(wire.start), np.subtract(wire.end, wire.start)
    if abs(span[2]) > 1e-9 * wire.length:
        low, high = np.sort(np.clip((np.array([bottom, top]) - start[2]) / span[2], 0, 1))
    else:
        low, high = 0, bottom <= start[2] <= top
    return np.sort(start + np.outer([low, high], span), axis=0) if high > low else None
