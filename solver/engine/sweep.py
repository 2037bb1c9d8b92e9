"""The Yee update, H and then E in one pass through memory.

With H scaled by eta0 and differences taken between neighbouring cells:

    H -= h_gain curl E              h_gain = c dt / cell in a vacuum
    E = e_keep E + e_gain curl H    e_keep = 1, e_gain = c dt / cell in a vacuum

The scheme is Yee's (1966).
"""

from collections.abc import Callable
from typing import Any

from solver.engine.fields import E_GAIN, E_KEEP, H_GAIN, Fields
from solver.engine.parts import ELECTRIC, MAGNETIC, Boundary, Place, Reach
from solver.engine.primitives.jit import inlined, kernel
from solver.engine.primitives.simd import element, less_product, load, shifted, store
from solver.grid.cells import LANES


@inlined
def _three(values: Any, at: int, apart: int) -> tuple[Any, Any, Any]:
    return load(values, at), load(values, at + apart), load(values, at + 2 * apart)


@inlined
def _curl(
    fields: Fields, boundary: Boundary, field: int, place: Place, at: int, toward: int, own: Any, along_z: Any
) -> tuple[Any, Any, Any]:
    """Of the vector `own`, whose x component is at `at`, by differences `toward` +1 or -1, times that sign.

    `along_z` holds the x and y components of its neighbour.
    """
    values, apart, (x, y, z) = fields.values, fields.component, own
    di, dj = at + toward * fields.plane, at + toward * fields.row
    dy_dx, dz_dx = boundary.stretch(field, 0, place, load(values, di + apart) - y, load(values, di + 2 * apart) - z)
    dz_dy, dx_dy = boundary.stretch(field, 1, place, load(values, dj + 2 * apart) - z, load(values, dj) - x)
    dx_dz, dy_dz = boundary.stretch(field, 2, place, along_z[0] - x, along_z[1] - y)
    return dz_dy - dy_dz, dx_dz - dz_dx, dy_dx - dx_dy


@inlined
def _stepped(fields: Fields, at: int, old: Any, gain: Any, curl: Any) -> tuple[Any, Any, Any]:
    """Store and return old - gain curl."""
    x, y = less_product(old[0], gain[0], curl[0]), less_product(old[1], gain[1], curl[1])
    new = x, y, less_product(old[2], gain[2], curl[2])
    for axis in range(3):
        store(fields.values, at + axis * fields.component, new[axis])
    return new


def _updater(with_h: bool, with_e: bool, is_outer: bool) -> Callable[..., None]:
    """A kernel that advances some rows of plane i. With both fields, each H goes from its register into E."""

    def update(fields: Fields, boundary: Boundary, i: int, j_start: int, j_stop: int, runs: tuple[int, int]) -> None:
        values, table, apart = fields.values, fields.table, fields.component
        courant = load(table, max(fields.vacuum, 0) + H_GAIN)
        in_vacuum = courant, courant, courant
        for j in range(j_start, j_stop):
            row = i * fields.plane + j * fields.row
            kinds_at = (row - (fields.start - 1) * fields.plane) // LANES
            before = _three(values, fields.first + row + (runs[0] - 1) * LANES + 3 * apart, apart)
            for vector in range(*runs):
                e_at, place = fields.first + row + vector * LANES, (i, j, vector * LANES, is_outer)
                h_at, kind = e_at + 3 * apart, element(fields.kinds, kinds_at + vector)
                e, h = _three(values, e_at, apart), _three(values, h_at, apart)
                if with_h:
                    curl = _curl(fields, boundary, MAGNETIC, place, e_at, 1, e, _three(values, e_at + 1, apart))
                    gain = in_vacuum if kind == fields.vacuum else _three(table, kind + H_GAIN, LANES)
                    h = _stepped(fields, h_at, h, gain, curl)
                if with_e:
                    behind, before = (shifted(before[0], h[0]), shifted(before[1], h[1])), h
                    curl = _curl(fields, boundary, ELECTRIC, place, h_at, -1, h, behind)
                    if kind == fields.vacuum:
                        _stepped(fields, e_at, e, in_vacuum, curl)
                        continue
                    keep = _three(table, kind + E_KEEP, LANES)
                    kept = keep[0] * e[0], keep[1] * e[1], keep[2] * e[2]
                    _stepped(fields, e_at, kept, _three(table, kind + E_GAIN, LANES), curl)

    return kernel(update)


_update_h, _update_e = _updater(True, False, True), _updater(False, True, True)
_update_outer, _update_inner = _updater(True, True, True), _updater(True, True, False)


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
    first, end = max(rows[0], 0), min(rows[1], fields.ny + 1)
    low, high = boundary.inner_rows(i)
    while first < end:
        stop = min(end, first + reach.rows_at_once(fields), low if first < low else high if first < high else end)
        runs = reach.runs(fields, step, i, first, stop)
        if not with_e:
            _update_h(fields, boundary, i, first, stop, runs)
        elif not with_h:
            _update_e(fields, boundary, i, first, stop, runs)
        elif low <= first < high:
            _update_inner(fields, boundary, i, first, stop, runs)
        else:
            _update_outer(fields, boundary, i, first, stop, runs)
        first = stop
