"""The convolutional perfectly matched layer, with a complex frequency shift.

Each difference d across the layer is divided by s = 1 + sigma / (alpha + j w), with sigma and alpha in 1/s:

    psi = decay psi + gain d;   d += psi

It acts on differences alone, so it holds for any material that runs into it.

The recursion is that of Roden and Gedney (2000), and the shift that of Kuzuoglu and Mittra (1996).
"""

from typing import Any, NamedTuple

import numpy as np

from solver.engine.fields import Fields, aligned, aligned_zeros
from solver.engine.parts import Place
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import broadcast, constant, load, plus_product, store
from solver.grid.cells import LANES, NEPERS_PER_LAYER, NEPERS_PER_THIN_LAYER, USUAL_LAYERS, Grid, steep_nepers


class Shape(NamedTuple):
    """Sigma grows as the depth to this `power`, and takes so many `nepers` a cell on average, there and back.

    `shift` is alpha at the inner face, over the lowest angular frequency of the band.
    """

    power: float
    nepers: float
    shift: float


_USUAL = Shape(3.0, NEPERS_PER_LAYER, 0.5)
_THIN = Shape(2.5, NEPERS_PER_THIN_LAYER, 1.5)  # in five cells it returns about a fifth of what the usual shape would


@compiled_methods("stretch", "inner_rows", "close_plane")
class Cpml(NamedTuple):
    """State for the slabs only.

    `slots[axis][index]` is where the state of that plane, row or run of cells starts in `psi`, or -1 outside the
    layer; `strides[axis]` places (i, j, k) within it. `profiles[axis]` is [field, decay or gain, index]. The rows
    from inner[0] to before inner[1] have no slot.
    """

    psi: np.ndarray
    slots: tuple[np.ndarray, np.ndarray, np.ndarray]
    strides: tuple[tuple[int, int, int], ...]
    profiles: tuple[np.ndarray, np.ndarray, np.ndarray]
    field_stride: int
    first_plane: int
    inner: tuple[int, int]

    def stretch(self, field: int, axis: int, place: Place, first: Any, second: Any) -> tuple[Any, Any]:
        i, j, k, is_outer = place
        if axis < 2 and not is_outer:
            return first, second
        index = (i, j, k)[axis]
        slot = constant(self.slots[axis], index)
        if slot < 0:
            return first, second
        profile = self.profiles[axis]
        decay_at = 2 * field * profile.shape[2] + index
        gain_at = decay_at + profile.shape[2]
        if axis == 2:
            decay, gain = load(profile, decay_at), load(profile, gain_at)
        else:
            decay, gain = broadcast(profile, decay_at), broadcast(profile, gain_at)
        stride = self.strides[axis]
        at = field * self.field_stride + slot + (i - self.first_plane) * stride[0] + j * stride[1] + k * stride[2]
        psi_first = plus_product(gain * first, decay, load(self.psi, at))
        psi_second = plus_product(gain * second, decay, load(self.psi, at + LANES))
        store(self.psi, at, psi_first)
        store(self.psi, at + LANES, psi_second)
        return first + psi_first, second + psi_second

    def inner_rows(self, i: int) -> tuple[int, int]:
        low, high = self.inner
        return (low, high) if constant(self.slots[0], i) < 0 else (0, 0)

    def close_plane(self, fields: Fields, i: int, rows: tuple[int, int], step: int) -> None:
        pass

    def see_neighbours(self, fields: Fields, step: int) -> None:
        pass

    def memory(self) -> dict[str, np.ndarray]:
        return {"psi": self.psi}


def layer_profile(
    position: np.ndarray,
    cells: int,
    layers: tuple[int, int],
    courant: float | np.ndarray,
    lowest: float,
    shape: Shape = _USUAL,
) -> tuple[np.ndarray, np.ndarray]:
    """Decay and gain at `position` (cells) along an axis with `layers` at its two ends.

    `courant` is c dt over the cell there, and `lowest` the band's lowest angular frequency times dt.
    """
    low, high = layers
    depth = np.maximum((low - position) / max(low, 1), (position - (cells - high)) / max(high, 1))
    depth = np.where((position > 0) & (position < cells), np.maximum(depth, 0), 0)
    sigma = shape.nepers / 2 * (shape.power + 1) * courant * depth**shape.power
    alpha = shape.shift * lowest * (1 - 0.9 * depth)
    decay = np.exp(-sigma - alpha)
    return decay, sigma / (sigma + alpha) * (decay - 1)


def build_cpml(fields: Fields, grid: Grid, courant: float, lowest: float) -> Cpml:
    """A CPML in the grid's layers; a face with none is a conducting wall."""
    stored = (fields.nx + 1, fields.ny + 1, fields.row)
    slots, strides, profiles, used = [], [], [], 0
    for axis, cells in enumerate((fields.nx, fields.ny, fields.nz)):
        nodes = np.arange(stored[axis])
        # Cubes keep the shape with which their stored checkpoints were made.
        rise = _THIN if grid.is_graded and max(grid.layers[axis]) < USUAL_LAYERS else _USUAL
        if grid.has_steep_layers:
            rise = rise._replace(nepers=steep_nepers(max(grid.layers[axis])))
        profile = np.array(
            [
                layer_profile(at, cells, grid.layers[axis], courant / grid.width_on(axis, at), lowest, rise)
                for at in (nodes, nodes + 0.5)
            ]
        )
        run = LANES if axis == 2 else 1
        active = profile[:, 1].any(axis=0).reshape(-1, run).any(axis=1)
        first = max(fields.start - 1, 0)
        if axis == 0:
            active &= (nodes >= first) & (nodes < fields.stop)
        shape = [fields.stop - first, *stored[1:]]
        shape[axis] = int(active.sum()) * run
        stride = [2 * shape[1] * shape[2], 2 * shape[2], 2]
        start = used + (np.cumsum(active) - 1) * run * stride[axis]
        slots.append(np.where(active, start, -1).repeat(run))
        used += shape[0] * stride[0]
        stride[axis] = 0
        strides.append((stride[0], stride[1], stride[2]))
        profiles.append(aligned(profile, fields.values.dtype))
    psi = aligned_zeros(2 * used, fields.values.dtype)
    low = int(np.argmax(slots[1][1:] < 0)) + 1
    inner = low, low + int(np.argmax(np.append(slots[1][low:], 0) >= 0))
    x, y, z = profiles
    return Cpml(psi, (slots[0], slots[1], slots[2]), tuple(strides), (x, y, z), used, first, inner)
