"""Debye relaxation, stored only where there is any.

time dP/dt + P = strength E, by the trapezoidal rule: P' = keep P + gain (E' + E). The term in E acts like conductivity
and is part of the sweep's coefficients. What remains is to add (1 - keep) P / (eps + loss) to the new E.

This is the auxiliary differential equation of Kashiwa and Fukai (1990).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solver.engine.fields import Fields, aligned, aligned_zeros
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import element, load, store
from solver.grid.cells import LANES
from solver.solids.materials import any_relaxes
from solver.solids.medium import Medium

_KEEP, _GAIN, _FEED, _CONSTANTS = range(0, 4 * LANES, LANES)
_EARLIER_VECTORS, _EARLIER_CARRIED = 5, 3  # of an entry in a checkpoint of format 1 or 2


@compiled_methods("before_plane", "after_plane")
class Relaxation(NamedTuple):
    """One entry for each relaxation time in each run of cells that has it; `first[i]` is plane i's first entry.

    An entry's constants are at its `kinds` in the `table`. `pending` has room, for each thread, for what one plane's
    entries will add to E.
    """

    offsets: np.ndarray
    rows: np.ndarray
    first: np.ndarray
    kinds: np.ndarray
    table: np.ndarray
    carried: np.ndarray
    pending: np.ndarray

    def before_plane(self, fields: Fields, i: int, rows: tuple[int, int], thread: int) -> None:
        room = thread * self.pending.shape[1] - self.first[i] * LANES
        for entry in range(self.first[i], self.first[i + 1]):
            if not rows[0] <= element(self.rows, entry) < rows[1]:
                continue
            own, kind = entry * LANES, element(self.kinds, entry)
            driven = load(self.table, kind + _GAIN) * load(fields.values, element(self.offsets, entry))
            polarisation = load(self.carried, own) + driven
            store(self.pending, room + own, load(self.table, kind + _FEED) * polarisation)
            store(self.carried, own, load(self.table, kind + _KEEP) * polarisation + driven)

    def after_plane(self, fields: Fields, i: int, rows: tuple[int, int], thread: int) -> None:
        room = thread * self.pending.shape[1] - self.first[i] * LANES
        for entry in range(self.first[i], self.first[i + 1]):
            if rows[0] <= element(self.rows, entry) < rows[1]:
                at = element(self.offsets, entry)
                store(fields.values, at, load(fields.values, at) + load(self.pending, room + entry * LANES))

    def for_threads(self, threads: int) -> "Relaxation":
        room = LANES * int(np.diff(self.first).max())
        return self._replace(pending=aligned_zeros(threads * room, self.table.dtype).reshape(threads, room))

    def memory(self) -> dict[str, np.ndarray]:
        return {"polarisation": self.carried}


def with_polarisation(state: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
    """A checkpoint's arrays. Formats 1 and 2 stored each entry's constants beside its state, as `relaxation`."""
    if "relaxation" not in state:
        return state
    return {
        **state,
        "polarisation": state["relaxation"].reshape(-1, _EARLIER_VECTORS, LANES)[:, _EARLIER_CARRIED].ravel(),
    }


def build_relaxation(fields: Fields, medium: Medium, time_step: float, courant: float, dtype: DTypeLike) -> Relaxation:
    """At rest."""
    offsets, kinds, counts = [np.zeros(0, int)], [np.zeros(0, int)], np.zeros(fields.nx + 2, int)
    key, plane, entries = object(), None, dict[bytes, int]()
    for i in range(fields.start, fields.stop) if any_relaxes(medium.bodies) else ():
        if plane is None or key != medium.likeness(i):
            key, plane = medium.likeness(i), medium.plane(i)
        for time, strength in plane.debye.items():
            full = np.zeros((3, fields.ny + 1, max(fields.row, fields.nz + 1)))
            full[..., : fields.nz + 1] = np.moveaxis(strength, -1, 0)[:, : fields.ny + 1, : fields.nz + 1]
            runs = full[..., : fields.row].reshape(3, -1, LANES)
            axis, run = np.nonzero(runs.any(axis=2))
            at, keep = fields.offset(axis, i, 0, run * LANES), (2 * time - time_step) / (2 * time + time_step)
            feed = (1 - keep) * fields.e_gain(at[:, None] + np.arange(LANES)) / courant
            constants = np.hstack([0 * feed + keep, runs[axis, run] * time_step / (2 * time + time_step), feed])
            offsets.append(at)
            kinds.append(
                np.array([entries.setdefault(row.tobytes(), len(entries)) for row in constants.astype(dtype)], int)
            )
            counts[i + 1] += len(at)
    starts = np.concatenate(offsets)
    return Relaxation(
        offsets=starts,
        rows=fields.nodes_of(starts)[1].astype(np.int32),
        first=np.cumsum(counts),
        kinds=(_CONSTANTS * np.concatenate(kinds)).astype(np.int32),
        table=aligned(np.frombuffer(b"".join(entries), dtype), dtype),
        carried=aligned_zeros(LANES * len(starts), dtype),
        pending=np.zeros((0, 0), dtype),
    )
