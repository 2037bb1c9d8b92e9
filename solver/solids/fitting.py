"""Fitting the grid to the bodies, and the metal to the grid."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geometries import PEC, Antenna, Box, Gap, Layer, ModelError, Sheet, Wire
from geometries.checks import position
from geometries.parts.bodies import Body
from solver.grid.cells import Grid
from solver.grid.spacing import Demand
from solver.solids import shapes
from solver.solids.medium import Medium

CELLS_PER_MATERIAL_WAVELENGTH = 25
_CELLS_ACROSS_FLAT, _CELLS_ACROSS_ROUND = 2, 8
_RIM_CELL_IN_SPACES = 2 / 3
_NOTICEABLE = 0.02  # cells


class _Mark(NamedTuple):
    """A coordinate (m) of metal, and the length (m) that it bounds.

    A face should lie in a plane of nodes. The rim of a `sheet` should lie `outward` (+1 or -1) of one by its overhang.
    """

    axis: int
    value: float
    length: float
    outward: int = 0
    sheet: Sheet | None = None

    def cells_at(self, grid: Grid) -> tuple[float, float]:
        """The cell (m) that it lies in, and the ratio to that of the cell across its sheet."""
        width = grid.cell * grid.width_on(self.axis, np.floor(grid.index_on(self.axis, self.value)) + 0.5)
        if self.sheet is None:
            return float(width), 1.0
        return float(width), float(grid.sides_at(self.sheet.corners[0]) @ np.abs(self.sheet.normal) / width)


def largest_cell(bodies: Sequence[Body]) -> float:
    """The cell (m) that the thinnest feature allows, the spaces between parallel sheets among them."""
    limits = [
        body.thinnest / (_CELLS_ACROSS_FLAT if isinstance(body, Box | Layer | Sheet) else _CELLS_ACROSS_ROUND)
        for body in bodies
        if not (body.material == PEC and isinstance(body, Box | Layer))
    ]
    marks = _marks(bodies)
    for axis in range(3):
        planes = sorted(
            (body.bounds[:, axis] for body in bodies if body.material == PEC and _is_flat(body, axis)), key=min
        )
        limits += [(b[0] - a[1]) / _CELLS_ACROSS_FLAT for a, b in pairwise(planes) if b[0] - a[1] > 1e-9]
    return min([*limits, *(mark.length for mark in marks if mark.outward)], default=np.inf)


def best_cell(antenna: Antenna, largest: float, smallest: float) -> float:
    """The cell between two sizes (m) on which the metal's dimensions come out best, with a leaning to the larger."""
    marks = _marks(antenna.bodies)
    if not marks:
        return largest
    exact = [
        mark.length / count for mark in marks[:60] for count in np.ceil(mark.length / largest - 1e-9) + np.arange(3)
    ]
    cells = [
        cell
        for cell in (*np.linspace(largest, 0.66 * largest, 120), *exact)
        if max(smallest, 0.66 * largest) * (1 - 1e-9) <= cell <= largest * (1 + 1e-9)
    ]
    return float(
        min(cells, key=lambda cell: _align(antenna, marks, cell)[1] + 0.01 * (largest / cell - 1), default=largest)
    )


def node_through(antenna: Antenna, cell: float) -> list[float | None]:
    """For each axis a coordinate (m) at which a plane of nodes suits the metal, or None."""
    return _align(antenna, _marks(antenna.bodies), cell)[0]


def metal_planes(bodies: Sequence[Body], axis: int) -> list[float]:
    """The coordinates (m) along an axis of flat metal that faces it."""
    return [mark.value for mark in _marks(bodies) if mark.axis == axis and not mark.outward]


def rim_lines(bodies: Sequence[Body], axis: int, grid: Grid, narrower: float) -> list[float]:
    """The lines (m) to either side of each sheet's outermost rims that make them act as drawn. Narrow sheets are first.

    The cell between the two is the one that the rim lies in on `grid`, times `narrower`.
    """
    lines = []
    for mark in sorted(_marks(bodies), key=lambda mark: mark.length):
        if mark.axis == axis and mark.outward:
            width, aspect = mark.cells_at(grid)
            beyond = float(shapes.overhang(aspect / narrower))
            lines += [mark.value + mark.outward * narrower * width * (side - beyond) for side in (0, 1)]
    return lines


def rim_demands(bodies: Sequence[Body], axis: int, grid: Grid) -> list[Demand]:
    """Cells for the fringing field of each rim that faces other flat metal.

    In a cell much wider than the space between the two, a rim would overhang by a half rather than a quarter of it.
    """
    found = []
    for mark in (mark for mark in _marks(bodies) if mark.axis == axis):
        if mark.sheet is None or (flat := shapes.flat_axis(mark.sheet)) is None:
            continue
        rim = mark.sheet.bounds.copy()
        rim[:, axis] = mark.value
        metal = np.array([body.bounds for body in bodies if body.material == PEC and _is_flat(body, flat)])
        apart = np.maximum(metal[:, 0] - rim[1], rim[0] - metal[:, 1])
        faces = (np.delete(apart, flat, axis=1) <= 0).all(axis=1) & (apart[:, flat] > 1e-9)
        if faces.any():
            space = max(apart[faces, flat].min(), grid.sides_at(rim[0])[flat])
            found.append(Demand(mark.value, mark.value, _RIM_CELL_IN_SPACES * space))
    return found


def _is_flat(body: Body, axis: int) -> bool:
    if isinstance(body, Sheet):
        return shapes.flat_axis(body) == axis
    return isinstance(body, Box | Layer) and np.ptp(body.bounds[:, axis]) <= body.thinnest


def _marks(bodies: Sequence[Body]) -> list[_Mark]:
    marks = []
    metal = [
        body
        for body in bodies
        if body.material == PEC
        and (isinstance(body, Box | Layer) or (isinstance(body, Sheet) and shapes.flat_axis(body) is not None))
    ]
    for axis in range(3):
        planes = np.unique(
            [
                value
                for body in metal
                for value in body.bounds[:, axis]
                if np.isfinite(value) and (not isinstance(body, Sheet) or shapes.flat_axis(body) == axis)
            ]
        )
        for value in planes:
            apart = np.abs(planes - value)
            marks.append(_Mark(axis, value, float(apart[apart > 1e-12].min(initial=1e3))))
        for sheet in (body for body in metal if isinstance(body, Sheet) and shapes.flat_axis(body) != axis):
            low, high = sheet.bounds[:, axis]
            marks += [
                _Mark(axis, value, high - low, outward, sheet)
                for value, outward in ((low, -1), (high, 1))
                if not np.isclose(planes, value, rtol=0, atol=1e-12).any()
            ]
    return marks


def _align(antenna: Antenna, marks: list[_Mark], cell: float) -> tuple[list[float | None], float]:
    """The best planes of nodes, and the root of the summed squares of the relative errors that remain."""
    planes: list[float | None] = []
    total, overhang = 0.0, shapes.overhang(1)
    for axis in range(3):
        wanted = np.array([mark.value / cell - mark.outward * overhang for mark in marks if mark.axis == axis])
        if not wanted.size:
            planes.append(None)
            continue
        weights = np.array([cell / mark.length for mark in marks if mark.axis == axis])
        trials = np.zeros(1) if axis == 2 and antenna.ground else np.append(wanted[:64], np.arange(32) / 32)
        errors = ((((wanted - trials[:, None] + 0.5) % 1 - 0.5) * weights) ** 2).sum(axis=1)
        planes.append(float(trials[errors.round(14).argmin()] * cell))
        total += errors.min()
    return planes, float(np.sqrt(total))


def snap(antenna: Antenna, grid: Grid) -> tuple[Antenna, tuple[str, ...]]:
    """Move flat metal onto planes of nodes, with whatever shares its coordinates; and say what moved."""
    moves: list[dict[float, float]] = [{}, {}, {}]
    shifts = []
    for mark in _marks(antenna.bodies):
        (axis, value, _, outward, _), aspect = mark, mark.cells_at(grid)[1]
        index = float(grid.index_on(axis, value))
        nearest = outward * np.floor(outward * index + shapes.rim_slack(aspect)) if outward else round(index)
        width = grid.cell * float(grid.width_on(axis, nearest + outward / 2))
        moved = float(grid.position_on(axis, nearest) + outward * width * shapes.overhang(aspect))
        if not outward:
            moves[axis][round(value, 12)] = moved
        if abs(moved - value) > _NOTICEABLE * width:
            shifts.append((abs(moved - value), f"{'xyz'[axis]} = {value:.6g} to {moved:.6g} m"))
    if not any(moves):
        return antenna, ()

    def place(point: Sequence[float]) -> tuple[float, float, float]:
        x, y, z = (move.get(round(value, 12), value) for move, value in zip(moves, point, strict=True))
        return x, y, z

    def fitted(number: int, body: Body) -> Body:
        try:
            if isinstance(body, Sheet) and shapes.flat_axis(body) is not None:
                return Sheet([place(corner) for corner in body.corners])
            if isinstance(body, Layer):
                bottom, top = (None if z is None else place((0, 0, z))[2] for z in (body.bottom, body.top))
                return replace(body, bottom=bottom, top=top)
            if isinstance(body, Box):
                low, high = (np.array(place(corner)) for corner in body.bounds)
                # A thin metal plate may come to lie in one plane, and is still metal there.
                return Box(
                    tuple(low),
                    tuple(high + 1e-7 * grid.cell * (body.material == PEC) * ((low == high).sum() < 2)),
                    body.material,
                )
        except ModelError:
            raise _vanished(number, body, grid) from None
        return body

    listed = "; ".join(dict.fromkeys(text for _, text in sorted(shifts, reverse=True)[:6]))
    notes = (f"To fit the grid, metal was moved: {listed}{' and more' * (len(shifts) > 6)}.",) if shifts else ()
    return _with_wires(
        antenna,
        [replace(wire, start=place(wire.start), end=place(wire.end)) for wire in antenna.wires],
        [fitted(*pair) for pair in enumerate(antenna.bodies)],
    ), notes


def _with_wires(antenna: Antenna, wires: list[Wire], bodies: list[Body]) -> Antenna:
    """The antenna on slightly moved wires, with each gap at the same share of its wire."""

    def follow(gap: object) -> Gap | str:
        span = antenna.terminal(gap)  # type: ignore[arg-type]
        if isinstance(span, str):
            return span
        old, new = antenna.wires[span.wire], wires[span.wire]
        return Gap(
            new.at((span.low + span.high) / 2 / old.length), (span.high - span.low) * new.length / old.length, span.wire
        )

    return replace(
        antenna,
        wires=wires,
        bodies=bodies,
        ports=[replace(port, gap=follow(port.gap)) for port in antenna.ports],
        loads=[replace(load, gap=follow(load.gap)) for load in antenna.loads],  # type: ignore[arg-type]
        lines=[replace(line, start=follow(line.start), end=follow(line.end)) for line in antenna.lines],
        networks=[replace(link, start=follow(link.start), end=follow(link.end)) for link in antenna.networks],
    )


def refuse_vanished(bodies: Sequence[Body], grid: Grid) -> None:
    """A body must leave a mark on the grid."""
    for number, body in enumerate(bodies):
        if body.material != PEC:
            sides = grid.sides_within(body.bounds)
            extent = np.ptp(body.bounds, axis=0) / sides
            is_thick = extent.min() >= 0.1 if isinstance(body, Box | Layer) else body.thinnest >= sides.min()
            is_there = is_thick and extent.max() >= 1
        else:
            corners = (np.clip(grid.index(body.bounds) + np.array([[-1], [2]]), 0, grid.cells)).astype(int)
            sample = [
                np.unique(np.linspace(low, high, min(high - low + 1, 400)).astype(int)) for low, high in corners.T
            ]
            planes = (np.stack(np.meshgrid([i], *sample[1:], indexing="ij"), axis=-1) for i in sample[0])
            is_there = any(Medium(grid, [body]).is_metal(nodes, axis).any() for nodes in planes for axis in range(3))
        if not is_there:
            raise _vanished(number, body, grid)


def _vanished(number: int, body: Body, grid: Grid) -> ModelError:
    where = position(np.nan_to_num(body.bounds, posinf=0, neginf=0).mean(axis=0))
    return ModelError(
        f"body {number}, the {type(body).__name__.lower()} at {where}, vanishes on cells of "
        f"{grid.sides_within(body.bounds).max():g} m: use {body.thinnest / 2:.3g} m or less"
    )
