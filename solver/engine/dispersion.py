"""Debye relaxation, stored only where there is any.

time dP/dt + P = strength E, by the trapezoidal rule: P' = keep P + gain (E' + E). The term in E acts like conductivity
and is part of the sweep's coefficients. What remains is to add (1 - keep) P / (eps + loss) to the new E.

This is the auxiliary differential equation of Kashiwa and Fukai (1990).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solver.engine.fields import Fields, aligned_zeros
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import load, store
from solver.grid.cells import LANES
from solver.solids.materials import any_relaxes
from solver.solids.medium import Medium

_KEEP, _GAIN, _FEED, _CARRIED, _POLARISATION = range(0, 5 * LANES, LANES)
_STORED = 5 * LANES


@compiled_methods("before_plane", "after_plane")
class Relaxation(NamedTuple):
    """One entry for each relaxation time in each run of cells that has it; `first[i]` is plane i's first entry."""

    offsets: np.ndarray
    rows: np.ndarray
    first: np.ndarray
    state: np.ndarray

    def before_plane(self, fields: Fields, i: int, rows: tuple[int, int]) -> None:
        for entry in range(self.first[i], self.first[i + 1]):
            if not rows[0] <= self.rows[entry] < rows[1]:
                continue
            own = entry * _STORED
            driven = load(self.state, own + _GAIN) * load(fields.values, self.offsets[entry])
            polarisation = load(self.state, own + _CARRIED) + driven
            store(self.state, own + _POLARISATION, polarisation)
            store(self.state, own + _CARRIED, load(self.state, own + _KEEP) * polarisation + driven)

    def after_plane(self, fields: Fields, i: int, rows: tuple[int, int]) -> None:
        for entry in range(self.first[i], self.first[i + 1]):
            if not rows[0] <= self.rows[entry] < rows[1]:
                continue
            own, at = entry * _STORED, self.offsets[entry]
            store(
                fields.values,
                at,
                load(fields.values, at) + load(self.state, own + _FEED) * load(self.state, own + _POLARISATION),
            )

    def memory(self) -> dict[str, np.ndarray]:
        return {"relaxation": self.state}


def build_relaxation(fields: Fields, medium: Medium, time_step: float, courant: float, dtype: DTypeLike) -> Relaxation:
    """At rest."""
    offsets, blocks, counts = [np.zeros(0, int)], [np.zeros((0, _STORED), dtype)], np.zeros(fields.nx + 2, int)
    key, plane = object(), None
    for i in range(fields.start, fields.stop) if any_relaxes(medium.bodies) else ():
        if plane is None or key != medium.likeness(i):
            key, plane = medium.likeness(i), medium.plane(i)
        for time, strength in plane.debye.items():
            full = np.zeros((3, fields.ny + 1, max(fields.row, fields.nz + 1)))
            full[..., : fields.nz + 1] = np.moveaxis(strength, -1, 0)
            runs = full[..., : fields.row].reshape(3, -1, LANES)
            axis, run = np.nonzero(runs.any(axis=2))
            at, keep = fields.offset(axis, i, 0, run * LANES), (2 * time - time_step) / (2 * time + time_step)
            feed = (1 - keep) * fields.e_gain(at[:, None] + np.arange(LANES)) / courant
            offsets.append(at)
            blocks.append(
                np.hstack(
                    [0 * feed + keep, runs[axis, run] * time_step / (2 * time + time_step), feed, 0 * feed, 0 * feed]
                ).astype(dtype)
            )
            counts[i + 1] += len(at)
    state = np.concatenate([block.ravel() for block in blocks], out=aligned_zeros(_STORED * counts.sum(), dtype))
    starts = np.concatenate(offsets)
    return Relaxation(starts, fields.nodes_of(starts)[1], np.cumsum(counts), state)
