"""Mur's absorbing boundary, first and second order.

For tangential E on the wall (E0) and one cell inside (E1), with S = v dt / cell at the local wave speed v:

    E0' = E1 + (S - 1) / (S + 1) (E1' - E0) + A'
    A'  = keep A + S^2 / (2 (S + 1)) Laplacian_along_wall(E0 + E1)

On a graded grid the cell is that across the wall, and each neighbour in the Laplacian has its own weight.

With A = 0 this is the first-order condition, and with keep = 1 it is the second-order one, summed once over time.
That sum would integrate rounding errors for ever, so it leaks, well below the band. A lasting static charge would still
make H drift near the edges, but no source leaves one: every port has a resistance.

Where two walls meet, the Laplacian lacks a neighbour. It takes the missing difference from the edge condition
dE/dn1 + dE/dn2 + 3 / (2 v) dE/dt = 0, centred in time for stability; a first-order rim would reflect three times as
much. E on the edges and corners themselves feeds nothing.

The two conditions are Mur's (1981). The summed form, its leak and the edge condition are our own.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver.engine.fields import Fields, aligned, aligned_zeros
from solver.engine.parts import EVERY_ROW, Place
from solver.engine.primitives.jit import compiled_methods, inlined, kernel
from solver.engine.primitives.simd import (
    broadcast,
    constant,
    less_product,
    load,
    load_spaced,
    plus_product,
    prefetch,
    store,
    store_spaced,
)
from solver.grid.cells import LANES, Grid, whole_vectors
from solver.grid.folding import Folding

LEAK = 0.1  # over the lowest angular frequency of the band

# What is stored for each run of LANES points: five coefficients, E1 - reflect E0 from the last step, and A.
_REFLECT, _KEEP, _NEIGHBOURS, _CENTRE, _EDGE, _CARRIED, _SUMMED = range(0, 7 * LANES, LANES)
_STORED = 7


@compiled_methods("stretch", "inner_rows", "close_plane")
class Mur(NamedTuple):
    """The walls as lines of points, sorted by the plane after which each can be closed.

    A row of `lines` is: offset in the fields, offset from there to the point inside, stride, number of points,
    offset in `totals`, distance there to the next line of the same wall, first row, and two offsets in `weights`.
    `totals` is E0 + E1 for even and for odd steps, with zeros around each wall. Where another MPI rank has the next
    line, the columns of `borrowed` give its place in `totals` and its two offsets in the fields. On a graded or folded
    grid, `weights` has at the first offset those of the points before, and then after, and at the second those of the
    lines on either side. `alike` is the offset in `state` of the first run that has a run's coefficients, which
    keeps the others' out of the cache.
    """

    lines: np.ndarray
    first_line: np.ndarray
    state: np.ndarray
    totals: np.ndarray
    borrowed: np.ndarray
    weights: np.ndarray
    alike: np.ndarray

    def stretch(self, field: int, axis: int, place: Place, first: Any, second: Any) -> tuple[Any, Any]:
        return first, second

    def inner_rows(self, i: int) -> tuple[int, int]:
        return EVERY_ROW

    def close_plane(self, fields: Fields, i: int, rows: tuple[int, int], step: int) -> None:
        _close_lines(self, fields.values, i, rows, step)

    def see_neighbours(self, fields: Fields, step: int) -> None:
        self.totals[1 - (step & 1), self.borrowed[0]] = (
            fields.values[self.borrowed[1]] + fields.values[self.borrowed[2]]
        )

    def memory(self) -> dict[str, np.ndarray]:
        return {"mur": self.state, "mur_totals": self.totals}


@kernel
def _close_lines(mur: Mur, values: np.ndarray, i: int, rows: tuple[int, int], step: int) -> None:
    for line in range(mur.first_line[i], mur.first_line[i + 1]):
        wall, inward, stride, count, start, pitch, row, of_points, of_lines = mur.lines[line]
        if stride == 1:  # the line lies in one row
            first, stop = 0, count if rows[0] <= row < rows[1] else 0
        else:
            first, stop = max(0, (rows[0] - row) // LANES * LANES), min(count, (rows[1] - row) // LANES * LANES)
        own, whole = (start, pitch, of_points, of_lines, step & 1), stop // LANES * LANES
        if stride == 1:
            for n in range(first, whole, LANES):
                store(values, wall + n, _closed(mur, own, n, load(values, wall + inward + n)))
        else:
            for n in range(first, whole, LANES):
                inner = load_spaced(values, wall + inward + n * stride, stride, LANES)
                store_spaced(values, wall + n * stride, stride, LANES, _closed(mur, own, n, inner))
        if first <= whole < stop:  # the lanes left over take the fields' first value, which is and stays zero
            inner = load_spaced(values, wall + inward + whole * stride, stride, stop - whole)
            store_spaced(values, wall + whole * stride, stride, stop - whole, _closed(mur, own, whole, inner))


@inlined
def _closed(mur: Mur, line: tuple[int, int, int, int, int], n: int, inner: Any) -> Any:
    """E on the wall at LANES points of a line from its point n, given the new E inside it."""
    start, pitch, of_points, of_lines, parity = line
    state, totals, weights, at = mur.state, mur.totals, mur.weights, start + n
    own, alike = _STORED * at, constant(mur.alike, at // LANES)
    last, other = at + parity * totals.shape[1], at + (1 - parity) * totals.shape[1]
    # The next line's turn comes a plane later, and lines are too short for the processor to see that coming.
    prefetch(state, own + _STORED * pitch + _CARRIED)
    prefetch(state, own + _STORED * pitch + _SUMMED)
    prefetch(totals, last + 2 * pitch)
    prefetch(totals, other + pitch)
    before, after = load(totals, last - 1), load(totals, last + 1)
    below, above = load(totals, last - pitch), load(totals, last + pitch)
    if len(weights):
        before, after = load(weights, of_points + n) * before, load(weights, of_points + pitch + n) * after
        below, above = broadcast(weights, of_lines) * below, broadcast(weights, of_lines + 1) * above
    reflect = load(state, alike + _REFLECT)
    first_order = plus_product(load(state, own + _CARRIED), reflect, inner)
    summed = load(state, alike + _KEEP) * load(state, own + _SUMMED)
    summed = plus_product(summed, load(state, alike + _NEIGHBOURS), (before + after) + (below + above))
    summed = less_product(summed, load(state, alike + _CENTRE), load(totals, last))
    summed = less_product(summed, load(state, alike + _EDGE), inner + first_order - load(totals, other))
    outer = first_order + summed
    store(state, own + _SUMMED, summed)
    store(state, own + _CARRIED, less_product(inner, reflect, outer))
    store(totals, other, inner + outer)
    return outer


class _Wall(NamedTuple):
    """One tangential component on one face: `offsets` [line, point] in the fields, and the plane of each line.

    `depth` is the cell across the wall, over the smallest. `weights` [side, line, point] are those of the Laplacian,
    which are 1 between cubes. `neighbours` adds them up over the sides on which it sees a value. `at_edges` counts the
    sides on which another absorbing wall begins, each by the depth over the cell's width along the wall.
    """

    offsets: np.ndarray
    inward: int
    depth: float
    planes: np.ndarray
    weights: np.ndarray
    at_edges: np.ndarray
    neighbours: np.ndarray

    def only(self, lines: np.ndarray) -> "_Wall":
        """Some of its lines."""
        by_line = {name: getattr(self, name)[lines] for name in ("offsets", "planes", "at_edges", "neighbours")}
        return self._replace(weights=self.weights[:, lines], **by_line)


def _walls(fields: Fields, grid: Grid, absorbing: tuple[tuple[bool, bool], ...]) -> Iterator[_Wall]:
    cells, strides, folding = grid.cells, (fields.plane, fields.row, 1), fields.folding
    for normal, side in np.argwhere(absorbing):
        if side and folding.walls[normal]:
            continue
        slow, fast = (axis for axis in range(3) if axis != normal)
        depth = float(grid.width_on(normal, cells[normal] - 0.5 if side else 0.5))
        for component in (slow, fast):
            every = ((axis, np.arange(axis != component, cells[axis])) for axis in (slow, fast))
            rows, columns = (nodes[folding.gain_on(axis, component, nodes) > 0] for axis, nodes in every)
            corner = fields.offset(component, 0, 0, 0) + side * cells[normal] * strides[normal]
            offsets = corner + rows[:, None] * strides[slow] + columns * strides[fast]
            weights, (at_edges, unseen) = np.zeros((2, 2, *offsets.shape)), np.zeros((2, *offsets.shape))
            for place, (axis, nodes) in enumerate(((slow, rows), (fast, columns))):
                index = nodes + (axis == component) / 2
                slender = depth / grid.width_on(axis, index)
                for end, toward in ((0, -0.5), (-1, 0.5)):
                    along = slender * depth / grid.width_on(axis, index + toward)
                    weights[1 - place, end].swapaxes(0, place)[...] = along[:, None]
                    if end and folding.walls[axis]:
                        continue
                    # A conducting wall mirrors the normal component, and is a zero for the others.
                    at_edges.swapaxes(0, place)[end] += absorbing[axis][end] * slender[end]
                    unseen.swapaxes(0, place)[end] += (absorbing[axis][end] or axis == component) * along[end]
            planes = rows if normal else np.full(len(rows), cells[0] if side else 1)
            inward, neighbours = strides[normal] * (-1 if side else 1), weights.sum(axis=(0, 1)) - unseen
            for place, (axis, nodes) in enumerate(((slow, rows), (fast, columns))):
                if folding.walls[axis]:
                    own = weights[1 - place].swapaxes(1, 1 + place), neighbours.swapaxes(0, place)
                    _end_at_mirror(folding, axis, component, int(nodes[-1]), *own)
            yield _Wall(offsets, inward, depth, planes, weights.reshape(4, *offsets.shape), at_edges, neighbours)


def _end_at_mirror(
    folding: Folding, axis: int, component: int, last: int, weights: np.ndarray, neighbours: np.ndarray
) -> None:
    """Change the `weights` [before or after, node, ...] at the end of an axis, where the next value is an image."""
    source, factor = folding.source_on(axis, component, last + 1)
    stored = min(float(folding.gain_on(axis, component, last)), 1)
    if source == last:
        neighbours[-1] -= factor * weights[1, -1]
    elif source < last:
        weights[0, -1] = stored * (weights[0, -1] + factor * weights[1, -1])
        weights[1, -2] /= stored
    weights[1, -1] = 0


def _coefficients(wall: _Wall, speed: np.ndarray, order: int, keep: float) -> np.ndarray:
    """[_STORED, line, point]. The edge condition holds the new A on both sides, and is solved for it here."""
    spread = (order - 1) * speed**2 / (2 * (speed + 1))
    damping, edge = wall.at_edges * speed / 4, wall.at_edges * spread / (4 * speed)
    solved = np.stack([keep - damping, spread, spread * wall.neighbours, edge]) / (1 + damping + edge)
    return np.stack([(speed - 1) / (speed + 1), *solved, *np.zeros((2, *speed.shape))])


def build_mur(fields: Fields, grid: Grid, absorbing: tuple[tuple[bool, bool], ...], order: int, lowest: float) -> Mur:
    """Mur's condition on the faces marked absorbing[axis] = (low, high); the others are conducting walls.

    `lowest` is the band's lowest angular frequency times dt.
    """
    dtype = fields.values.dtype
    lines, planes, blocks, used = [], [], [], 0
    borrowed, weights = [np.zeros((3, 0), int)], [np.zeros(0)]
    for whole in _walls(fields, grid, absorbing):
        own = np.flatnonzero((whole.planes >= fields.start) & (whole.planes < fields.stop))
        if not own.size:
            continue
        wall = whole.only(own)
        rows, count = wall.offsets.shape
        pitch, stride = whole_vectors(count + 1), wall.offsets[0, 1] - wall.offsets[0, 0]
        starts = used + pitch * (1 + np.arange(rows))
        _, row = fields.nodes_of(wall.offsets[:, 0] + max(wall.inward, 0))
        of_points = sum(map(len, weights))
        weighted = of_points, of_points + 2 * (pitch + np.arange(rows))
        columns = wall.offsets[:, 0], wall.inward, stride, count, starts, pitch, row, *weighted
        lines.append(np.column_stack(np.broadcast_arrays(*columns)))
        planes.append(wall.planes)
        for line, place in ((own[0] - 1, starts[0] - pitch), (own[-1] + 1, starts[-1] + pitch)):
            if 0 <= line < len(whole.planes):
                borrowed.append(
                    np.array([place + np.arange(count), whole.offsets[line], whole.offsets[line] + wall.inward])
                )
        block = _coefficients(
            wall, fields.wave_speed(wall.offsets + wall.inward) / wall.depth, order, np.exp(-LEAK * lowest)
        ).astype(dtype)
        block = np.pad(block, ((0, 0), (1, 1), (0, pitch - count)))
        blocks.append(block.reshape(_STORED, -1, LANES).swapaxes(0, 1).ravel())
        if grid.is_graded or fields.folding.axes:
            weights.append(np.pad(wall.weights[:2, 0], ((0, 0), (0, pitch - count))).ravel())
            weights.append(np.resize(wall.weights[2:, :, 0].T, whole_vectors(2 * rows)))
        used += pitch * (rows + 2)
    plane = np.concatenate(planes)
    by_plane = np.argsort(plane, kind="stable")
    state = np.concatenate(blocks, out=aligned_zeros(_STORED * used, dtype))
    firsts: dict[bytes, int] = {}
    runs = enumerate(state.reshape(-1, _STORED * LANES))
    return Mur(
        lines=np.concatenate(lines)[by_plane],
        first_line=np.searchsorted(plane[by_plane], np.arange(fields.nx + 2)),
        state=state,
        totals=aligned_zeros(2 * used, dtype).reshape(2, used),
        borrowed=np.hstack(borrowed),
        weights=aligned(np.concatenate(weights), dtype),
        alike=_STORED * LANES * np.array([firsts.setdefault(run.tobytes(), number) for number, run in runs]),
    )
