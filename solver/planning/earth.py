"""What the earth asks of the grid: how deep it goes, and cells that resolve the field in the soil."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.constants import c

from geometries import Antenna, Material, Wire
from geometries.checks import position
from geometries.parts.materials import Metal
from pulsewire_common.quantities import hertz
from solver.grid.cells import Grid
from solver.planning import gridding
from solver.planning.needs import Need, by_direction, need_in
from solver.solids.medium import soil_of

# The soil's wavenumber times the cell. Each of these leaves about 1 % of error in the loss of a wire close to the earth.
_DOWN, _ACROSS = 0.3, 0.45
_TOO_COARSE = 2.5  # times those
_ERROR, _DOUBTFUL_ERROR = 0.01, 0.08  # of the resistance, by the estimate in `_echo`
_CELLS_UNDER_WIRE = 1.5  # a wire that is higher than this makes no field in the soil that is finer than a cell
_OPAQUE = 5.0  # nepers, one way
_COMFORTABLE_WORK = 4e8  # cells, times the shortest wavelength over the smallest cell
_FINEST = 128  # cells in one of the air's
_THIN_WIRE = 0.25  # radius in cells


def visible_soil(antenna: Antenna, frequency: float) -> Antenna:
    """Without the layers that no wave from `frequency` (Hz) up comes back from."""
    deepest, nepers = min(gridding.bounds(replace(antenna, ground=None))[0, 2], 0), 0.0
    for number, layer in enumerate(soil_of(antenna)[:-1]):
        assert antenna.ground is not None
        bottom, top = layer.bounds[:, 2]
        nepers -= _wavenumber(layer.material, frequency).imag * max(min(top, deepest) - bottom, 0)
        if nepers > _OPAQUE:
            last = antenna.ground.layers[number]
            constants = {"permittivity": last.permittivity, "conductivity": last.conductivity}
            return replace(antenna, ground=replace(antenna.ground, layers=antenna.ground.layers[:number], **constants))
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
    for need in _near_wires(antenna, band, grid.largest):
        for corners, sides in zip(need.corners, need.sides, strict=True):
            if (grid.sides_within(corners) > _TOO_COARSE * sides).any():
                return [
                    f"The cells at {position(corners.mean(axis=0))} are too coarse for {need.what}, which needs "
                    f"{sides.min():.2g} m. The earth's share of the impedance may be off by 10 % or more: add finer "
                    "cells there."
                ]
    wavenumber, height = abs(_wavenumber(soil[0].material, band[1])), float(grid.sides_at(np.zeros(3))[2])
    error = _echo(antenna, band, wavenumber) * min((wavenumber * height) ** 2 / 8, 1)
    if error > _DOUBTFUL_ERROR and wavenumber * height > _TOO_COARSE * _DOWN:
        return [
            f"The field changes in the soil within {1 / wavenumber:.2g} m at {hertz(band[1])}, and the cells there are "
            f"{height:.2g} m high. The earth's loss may be off by 10 % or more: add finer cells at the surface."
        ]
    return []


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
        if math.isfinite(bottom) and -_wavenumber(layer.material, band[0]).imag * (top - bottom) < _OPAQUE:
            yield need_in("the soil", np.array([[0, 0, bottom], [0, 0, top]]), np.array([np.inf, np.inf, 1.5 * side]))
    yield from _near_wires(antenna, band, cell)


def _near_wires(antenna: Antenna, band: tuple[float, float], cell: float) -> Iterator[Need]:
    """The near field is quasi-static, and knows one interface at a time."""
    for layer in soil_of(antenna):
        bottom, top = layer.bounds[:, 2]
        for what, length in (
            ("the field in the soil", _ACROSS / abs(_wavenumber(layer.material, band[1]))),
            ("a thin layer of soil", top - bottom),
        ):
            found = [box for wire in antenna.wires for box in _near_layer(wire, bottom, top, length, cell)]
            if found:
                yield Need(what, *map(np.array, zip(*found, strict=True)))


def _near_layer(
    wire: Wire, bottom: float, top: float, length: float, cell: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Boxes about the parts of a wire, and their cells: `length` (m) in the layer, and larger away from it."""
    ends, side = np.array([wire.start, wire.end]), max(length, wire.electrical_radius / _THIN_WIRE)
    direction, reach = (ends[1] - ends[0]) / wire.length, 0.0
    while side < cell:
        limits = np.array([bottom - reach, top + reach])
        if abs(direction[2]) > 1e-9:
            low, high = np.sort(np.clip((limits - ends[0, 2]) / direction[2], 0, wire.length))
        else:
            low, high = 0, wire.length * (limits[0] <= ends[0, 2] <= limits[1])
        if high > low:
            # Only a current that leaks into the soil changes as fast along the wire.
            leaks = not reach and not wire.insulation
            sides = np.full(3, side) if leaks else by_direction(np.array(side), np.sqrt(1 - direction**2))
            yield np.sort(ends[0] + np.outer([low, high], direction), axis=0), sides
        side, reach = side * (1.5 if reach else 1), 1.25 * _CELLS_UNDER_WIRE * side * (1.5 if reach else 1)
