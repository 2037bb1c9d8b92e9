"""From a box of cubes to a graded grid with the same free space."""

import numpy as np

from geometries import Antenna, ModelError
from geometries.checks import position
from solver.grid.cells import Grid
from solver.grid.spacing import Demand, spaced_lines, wanted_widths
from solver.settings import FinerCells, Settings
from solver.solids.fitting import metal_planes, rim_demands, rim_lines

_MOST_LINES = 100_000
# A rim's lines depend on the cells about it, and they on the lines. The first round has no such lines. The second
# makes the cell between them narrow enough not to be split, and the others follow if it was.
_NARROWING = (None, 0.75, 1.0, 1.0, 1.0)
_NEAREST_PLANES = 0.5  # cells; a line on each of two nearer planes would shorten the time step for all


def graded(cubes: Grid, antenna: Antenna, settings: Settings) -> Grid:
    """With the settings' finer cells, and lines for the ground, flat metal and its rims. The absorber is uniform."""
    layers = np.transpose(cubes.layers)
    free = cubes.position([layers[0], np.subtract(cubes.cells, layers[1])])
    for box in settings.finer_cells:
        _check(box, free)
    boxes = [box for box in settings.finer_cells if np.min(box.cell) < cubes.cell * (1 - 1e-9)]
    if not boxes:
        return cubes
    grid = cubes
    for narrower in _NARROWING:
        lines = []
        for axis, (before, after) in enumerate(cubes.layers):
            demands = [_demand(box, axis) for box in boxes] + rim_demands(antenna.bodies, axis, grid)
            planes = [0.0] * bool(axis == 2 and antenna.ground) + metal_planes(antenna.bodies, axis)
            planes += rim_lines(antenna.bodies, axis, grid, narrower) if narrower else []
            inside = spaced_lines(_pins(free[:, axis], planes, demands, cubes.cell), demands, cubes.cell)
            lines.append(_extended(inside, before, after))
        grid = Grid.on_lines(lines, cubes.layers, cubes.padding)
    return grid


def _extended(lines: np.ndarray, before: int, after: int) -> np.ndarray:
    first, last = np.diff(lines)[[0, -1]]
    return np.r_[lines[0] + first * np.arange(-before, 0), lines, lines[-1] + last * np.arange(1, after + 1)]


def _demand(box: FinerCells, axis: int) -> Demand:
    low, high = sorted((box.start[axis], box.end[axis]))
    return Demand(low, high, np.broadcast_to(box.cell, 3)[axis])


def _check(box: FinerCells, free: np.ndarray) -> None:
    low, high = np.sort([box.start, box.end], axis=0)
    where = f"the finer cells from {position(box.start)} to {position(box.end)}"
    if (high < free[0]).any() or (low > free[1]).any():
        raise ModelError(f"{where} lie outside the grid, which spans {position(free[0])} to {position(free[1])}")
    if (count := ((np.minimum(high, free[1]) - np.maximum(low, free[0])) / box.cell).max()) > _MOST_LINES:
        raise ModelError(f"{where} need {count:,.0f} lines along an axis, and the limit is {_MOST_LINES:,}")
    if np.min(box.cell) < 1e-7 * np.ptp(free, axis=0).max():
        raise ModelError(f"{where} are under a ten-millionth of the grid: check their units")


def _pins(ends: np.ndarray, planes: list[float], demands: list[Demand], largest: float) -> np.ndarray:
    """The ends, and each plane that is not too near one before it in the list."""
    pins, wanted = list(ends), wanted_widths(ends, demands, largest)
    for plane in planes:
        if ends[0] < plane < ends[1] and np.abs(np.subtract(pins, plane)).min() >= _NEAREST_PLANES * np.interp(
            plane, *wanted
        ):
            pins.append(plane)
    return np.sort(pins)
