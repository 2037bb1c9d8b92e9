"""The Yee update, H and then E in one pass through memory.

With H scaled by eta0 and differences taken between neighbouring cells:

    H -= h_gain curl E              h_gain = c dt / cell in a vacuum
    E = e_keep E + e_gain curl H    e_keep = 1, e_gain = c dt / cell in a vacuum

The scheme is Yee's (1966).
"""

from typing import Any

from solver.engine.fields import E_GAIN, E_KEEP, H_GAIN, Fields
from solver.engine.parts import ELECTRIC, MAGNETIC, Boundary, Reach
from solver.engine.primitives.jit import inlined, kernel
from solver.engine.primitives.simd import element, load, store
from solver.grid.cells import LANES

_BLOCK_CELLS = 512  # H of this many cells is still in the first-level cache when E needs it


@inlined
def _curl(fields: Fields, boundary: Boundary, field: int, at: int, toward: int, i: int, j: int, k: int) -> Any:
    """The curl of the vector whose x component is at `at`, by differences `toward` +1 or -1, times that sign."""
    values = fields.values
    x_at, y_at, z_at = at, at + fields.component, at + 2 * fields.component
    x, y, z = load(values, x_at), load(values, y_at), load(values, z_at)
    di, dj, dk = toward * fields.plane, toward * fields.row, toward
    dy_dx, dz_dx = boundary.stretch(field, 0, i, j, k, load(values, y_at + di) - y, load(values, z_at + di) - z)
    dz_dy, dx_dy = boundary.stretch(field, 1, i, j, k, load(values, z_at + dj) - z, load(values, x_at + dj) - x)
    dx_dz, dy_dz = boundary.stretch(field, 2, i, j, k, load(values, x_at + dk) - x, load(values, y_at + dk) - y)
    return dz_dy - dy_dz, dx_dz - dz_dx, dy_dx - dx_dy


@kernel
def _update_h(fields: Fields, boundary: Boundary, i: int, j_start: int, j_stop: int, runs: tuple[int, int]) -> None:
    """Advance H by one step in rows j_start..j_stop-1 of plane i."""
    values, table = fields.values, fields.table
    for j in range(j_start, j_stop):
        row = i * fields.plane + j * fields.row
        kinds_at = (row - (fields.start - 1) * fields.plane) // LANES
        for vector in range(*runs):
            e_at = fields.first + row + vector * LANES
            kind = element(fields.kinds, kinds_at + vector)
            curl = _curl(fields, boundary, MAGNETIC, e_at, 1, i, j, vector * LANES)
            for axis in range(3):
                at = e_at + (3 + axis) * fields.component
                store(values, at, load(values, at) - load(table, kind + H_GAIN + axis * LANES) * curl[axis])


@kernel
def _update_e(fields: Fields, boundary: Boundary, i: int, j_start: int, j_stop: int, runs: tuple[int, int]) -> None:
    """Advance E by one step in rows j_start..j_stop-1 of plane i."""
    values, table = fields.values, fields.table
    for j in range(j_start, j_stop):
        row = i * fields.plane + j * fields.row
        kinds_at = (row - (fields.start - 1) * fields.plane) // LANES
        for vector in range(*runs):
            e_at = fields.first + row + vector * LANES
            kind = element(fields.kinds, kinds_at + vector)
            minus_curl = _curl(fields, boundary, ELECTRIC, e_at + 3 * fields.component, -1, i, j, vector * LANES)
            for axis in range(3):
                at = e_at + axis * fields.component
                kept = load(table, kind + E_KEEP + axis * LANES) * load(values, at)
                store(values, at, kept - load(table, kind + E_GAIN + axis * LANES) * minus_curl[axis])


@kernel
def sweep_plane(
    fields: Fields,
    boundary: Boundary,
    reach: Reach,
    step: int,
    i: int,
    rows: tuple[int, int],
    with_h: bool,
    with_e: bool,
) -> None:
    """Advance H, E or both in those rows of plane i that lie from rows[0] to before rows[1]."""
    end, block = min(rows[1], fields.ny + 1), max(2, _BLOCK_CELLS // fields.row)
    for j in range(max(rows[0], 0), end, block):
        stop = min(j + block, end)
        runs = reach.runs(fields, step, i, j, stop)
        if with_h:
            _update_h(fields, boundary, i, j, stop, runs)
        if with_e:
            _update_e(fields, boundary, i, j, stop, runs)
