"""Storage of the six field components and of their update coefficients."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.constants import c, epsilon_0

from solver.grid.cells import E_PLACES, H_PLACES, LANES, Grid, whole_vectors
from solver.grid.folding import Folding
from solver.solids.medium import Medium

_CACHE_LINE = 64
_PAGE_IN_FLOATS = 1024

# Rows of one entry of the coefficient table: three components each.
E_KEEP, E_GAIN, H_GAIN = 0, 3 * LANES, 6 * LANES
TABLE_ENTRY = 9 * LANES


class Fields(NamedTuple):
    """Ex, Ey, Ez and eta0 Hx, eta0 Hy, eta0 Hz (all V/m) in one flat array, z fastest.

    Component c at node (i, j, k) is values[first + c * component + i * plane + j * row + k]. E lies half a cell
    along its own axis from that node, and H half a cell along the other two.

    This process steps the planes from `start` to before `stop`, and stores one more on either side.

    Each run of LANES cells has an offset, `kinds`, into `table`, which holds the few distinct runs of coefficients.
    Coefficients are zero on the walls and in the padding, so the sweep has no special cases. `vacuum` is the kind
    of a run in empty space, which it need not look up, or -1.

    `nx`, `ny` and `nz` count the cells that the `folding` keeps.
    """

    values: np.ndarray
    kinds: np.ndarray
    table: np.ndarray
    nx: int
    ny: int
    nz: int
    first: int
    component: int
    plane: int
    row: int
    start: int
    stop: int
    folding: Folding
    vacuum: int

    def offset(
        self, component: np.ndarray | int, i: np.ndarray | int, j: np.ndarray | int, k: np.ndarray | int
    ) -> np.ndarray:
        """The position in `values` of a component (0..5) at node (i, j, k)."""
        return np.asarray(self.first + component * self.component + i * self.plane + j * self.row + k)

    def view(self, component: int) -> np.ndarray:
        """One component of this process's planes, as a writable array [i - start, j, k]; rows may be padded."""
        first = int(self.offset(component, self.start, 0, 0))
        return self.values[first : first + (self.stop - self.start) * self.plane].reshape(-1, self.ny + 1, self.row)

    def energy(self, grid: Grid) -> float:
        """What this process's planes and their images would store (J) in a vacuum."""
        total = 0.0
        for component, place in enumerate([*E_PLACES, *H_PLACES]):
            part = self.view(component)
            if grid.is_graded or self.folding.axes:
                nodes = [np.arange(count) + self.start * (axis == 0) for axis, count in enumerate(part.shape)]
                x, y, z = (
                    grid.width_on(axis, at + place[axis]) / np.maximum(self.folding.gain_on(axis, component, at), 0.5)
                    for axis, at in enumerate(nodes)
                )
                areas, weighted = np.outer(y, z).astype(part.dtype), np.empty_like(part[0])
                total += float(x @ [np.vdot(np.multiply(plane, areas, out=weighted), plane) for plane in part])
            else:
                total += float(np.vdot(part, part))
        return epsilon_0 * grid.cell**3 / 2 * total * self.folding.copies

    def sources(self, component: np.ndarray | int, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions in `values`, and the factors, that give a component at nodes [..., ijk] of the whole grid.

        In other processes' planes, they are of a value that is always zero.
        """
        kept, factors = self.folding.source(component, nodes)
        i, j, k = np.moveaxis(kept, -1, 0)
        return np.where((i >= self.start) & (i < self.stop), self.offset(component, i, j, k), 0), factors

    def nodes_of(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plane i and the row j of the values at `offsets`."""
        i, within = np.divmod((offsets.astype(int) - self.offset(0, self.start - 1, 0, 0)) % self.component, self.plane)
        return i + self.start - 1, within // self.row

    def e_gain(self, offsets: np.ndarray) -> np.ndarray:
        """The factor of curl H in the update of the E values at `offsets`, as it is in the whole grid."""
        axis, cell = np.divmod(offsets - self.offset(0, self.start - 1, 0, 0), self.component)
        return self._gain(axis, cell)

    def h_gain(self, offsets: np.ndarray) -> np.ndarray:
        """The same, of curl E for H values."""
        axis, cell = np.divmod(offsets - self.offset(3, self.start - 1, 0, 0), self.component)
        return self._gain(3 + axis, cell)

    def wave_speed(self, offsets: np.ndarray) -> np.ndarray:
        """The speed of light, in cells per step, at the E values at `offsets`."""
        cell = (offsets - self.offset(0, self.start - 1, 0, 0)) % self.component
        h_gains = self._gain(np.arange(3, 6), cell[..., None])
        return np.sqrt(self.e_gain(offsets).astype(float) * h_gains.max(axis=-1))

    def _gain(self, component: np.ndarray, cell: np.ndarray) -> np.ndarray:
        stepped = self.table[self.kinds[cell // LANES] + E_GAIN + component * LANES + cell % LANES]
        if not self.folding.axes:
            return stepped
        i, within = np.divmod(cell, self.plane)
        factors = self.folding.gain(component, np.stack([i + self.start - 1, *np.divmod(within, self.row)], axis=-1))
        return stepped / np.where(factors > 0, factors, 1)


def aligned_zeros(count: int, dtype: DTypeLike) -> np.ndarray:
    """A flat array of zeros that starts on a cache line."""
    size = np.dtype(dtype).itemsize
    raw = np.zeros(count + _CACHE_LINE // size, dtype)
    skip = -raw.ctypes.data % _CACHE_LINE // size
    return raw[skip : skip + count]


def aligned(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """A copy that starts on a cache line."""
    result = aligned_zeros(values.size, dtype).reshape(values.shape)
    result[...] = values
    return result


def allocate_fields(
    grid: Grid,
    time_step: float,
    dtype: DTypeLike,
    live_walls: bool,
    medium: Medium,
    slab: tuple[int, int] | None = None,
    folding: Folding | None = None,
) -> Fields:
    """Zero fields, and the coefficients for `medium`, in the planes of `slab` or in all.

    Unless the walls carry field (`live_walls`), the top wall is not stored: the next row's bottom wall, which is
    zero too, stands in for it.
    """
    folding = folding or Folding(grid.cells)
    nx, ny, nz = folding.kept(grid).cells
    row = whole_vectors(nz + live_walls)
    plane = (ny + 1) * row
    start, stop = slab or (0, nx + 1)
    lead = -(-row // _PAGE_IN_FLOATS) * _PAGE_IN_FLOATS
    # The stagger keeps the components from competing for the same cache sets.
    component = -(-((stop - start + 2) * plane + row) // _PAGE_IN_FLOATS) * _PAGE_IN_FLOATS + 176
    entries: dict[bytes, int] = {}
    planes: dict[Hashable, np.ndarray] = {}
    kinds = np.zeros((stop - start + 1, plane // LANES), np.int32)
    for i in range(max(start - 1, 0), stop):
        key = (i == 0, i == nx, folding.gain_on(0, np.arange(6), i).tobytes(), medium.likeness(i))
        if key not in planes:
            whole = _coefficients(grid, i, row, time_step, medium)[: ny + 1]
            runs = _folded(whole, i, folding).astype(dtype).reshape(-1, LANES, 9).swapaxes(1, 2)
            planes[key] = TABLE_ENTRY * np.array([entries.setdefault(run.tobytes(), len(entries)) for run in runs])
        kinds[i - start + 1] = planes[key]
    table = aligned_zeros(TABLE_ENTRY * len(entries), dtype)
    table[:] = np.frombuffer(b"".join(entries), dtype)
    values = aligned_zeros(lead + 6 * component, dtype)
    values.fill(0)  # taking the pages now keeps their cost out of the first step
    first = lead - (start - 1) * plane
    empty = np.repeat([1, c * time_step / grid.cell], [3 * LANES, 6 * LANES]).astype(dtype).tobytes()
    vacuum = TABLE_ENTRY * entries[empty] if empty in entries else -1
    return Fields(values, kinds.ravel(), table, nx, ny, nz, first, component, plane, row, start, stop, folding, vacuum)


def _folded(coefficients: np.ndarray, i: int, folding: Folding) -> np.ndarray:
    if not folding.axes:
        return coefficients
    j, k, components = np.ix_(*map(np.arange, coefficients.shape[:2]), np.arange(6))
    gains = folding.gain_on(0, components, i) * folding.gain_on(1, components, j) * folding.gain_on(2, components, k)
    return coefficients * np.concatenate([gains[..., :3] > 0, gains], axis=-1)


def _coefficients(grid: Grid, i: int, row: int, time_step: float, medium: Medium) -> np.ndarray:
    """[j, k, 9] in plane i. With the loss x, E keeps (eps_r - x) / (eps_r + x) of itself."""
    _, ny, nz = grid.cells
    plane = medium.plane(i)
    permittivity, loss = plane.permittivity, plane.loss(time_step)
    courant, metal = c * time_step / grid.cell, np.isinf(plane.conductivity)
    values = (
        ~metal * (permittivity - loss) / (permittivity + loss),
        ~metal * courant / (permittivity + loss),
        courant / medium.stepped_permeability(i, plane, time_step),
    )
    nodes = np.ix_(np.array([i]), np.arange(ny + 1), np.arange(nz + 1))
    between = [node < count for node, count in zip(nodes, grid.cells, strict=True)]
    inside = [(node > 0) & (node < count) for node, count in zip(nodes, grid.cells, strict=True)]
    has_e = np.stack([between[a] & inside[a - 1] & inside[a - 2] for a in range(3)], axis=-1)[0]
    has_h = np.stack([inside[a] & between[a - 1] & between[a - 2] for a in range(3)], axis=-1)[0]
    result = np.concatenate([values[0] * has_e, values[1] * has_e, values[2] * has_h], axis=-1)
    return np.pad(result[:, :row], ((0, 0), (0, max(row - nz - 1, 0)), (0, 0)))
