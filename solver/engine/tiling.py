"""Time tiling: the order in which planes are updated, so that one pass through memory serves several steps.

The wires, sources and sensors act once a step, on all their planes together. Those planes are pinned, and so are the
borders of each thread's slab. A plane d planes from the nearest pinned one may run up to d steps ahead. A tile of T
steps has T phases: the first takes every plane as far as it may go, in one wave along x, and the others fill in the
wedges around the pinned planes.

What is read only every so many steps pins nothing, since a tile can end there.

A phase goes through the grid in strips of rows, so that the wave fits the cache however large a plane is. Each step
ahead shifts the strip back by LANES rows. Every value is computed from the same inputs as without tiling.

The idea is Wonnacott's (2000) time skewing.
"""

from typing import NamedTuple

import numpy as np

from solver.grid.cells import LANES

_CACHED_BYTES = 16 << 20  # a grid this small stays in the cache anyway
_STRIP_BYTES = 450_000  # of one plane
DEPTH = 4
_MOST_IDLE = 1.15  # the slowest thread's work over the mean
_LEAST_AHEAD = 0.3  # the share of updates that run ahead


class Tile(NamedTuple):
    """Its steps, and the rows in a strip: a multiple of LANES."""

    depth: int
    width: int


class Schedule(NamedTuple):
    """A thread does tasks[first[phase, thread] : first[phase, thread + 1]] in a phase.

    A task is: the plane, its steps ahead of the phase, whether to update H, and whether to update E. Phases 0 to
    depth - 1 are a tile, and phase `depth` is a plain step. H in the last plane of each slab is left to the caller.
    """

    tasks: np.ndarray
    first: np.ndarray
    strips: np.ndarray  # their borders

    @property
    def depth(self) -> int:
        """The steps in a tile."""
        return len(self.first) - 1

    def phases(self, first: int, steps: int, period: int = 0) -> np.ndarray:
        """The phase of each of `steps` steps from the `first`.

        All planes are level after the last, and after each step that is a multiple of `period`.
        """
        level = np.arange(-first % period + 1, steps, period) if period else np.zeros(0, int)
        lengths = np.diff(level, prepend=0, append=steps)
        step = np.arange(steps) - np.repeat(np.append(0, level), lengths)
        return np.where(step < np.repeat(lengths - lengths % self.depth, lengths), step % self.depth, self.depth)


def best_schedule(slabs: np.ndarray, pinned: np.ndarray, rows: int, row_bytes: int) -> Schedule:
    """Running ahead does not pay in a grid that is small or mostly pinned, or if it would keep threads waiting."""
    width = LANES * max(DEPTH, _STRIP_BYTES // (LANES * row_bytes))
    if (slabs[-1] - slabs[0]) * rows * row_bytes > _CACHED_BYTES:
        tasks, first, _ = tiled = plan_tiles(slabs, pinned, rows, Tile(DEPTH, width))
        work = np.diff(np.append(0, np.cumsum(tasks[:, 2:].sum(axis=1)))[first[:-1]])
        is_even = work.max(axis=1).sum() <= _MOST_IDLE * work.mean(axis=1).sum()
        if is_even and np.mean(tasks[: first[-1, 0], 1] > 0) >= _LEAST_AHEAD:
            return tiled
    return plan_tiles(slabs, pinned, rows, Tile(1, width))


def plan_tiles(slabs: np.ndarray, pinned: np.ndarray, rows: int, tile: Tile) -> Schedule:
    """The schedule for threads that start at the planes `slabs`, in planes of so many `rows`."""
    depth = tile.depth
    planes = np.arange(slabs[0], slabs[-1])
    # Two planes at each end of a slab: a wall is closed from the plane inside it.
    is_pinned = np.isin(planes, [*pinned, *(slabs[:, None] + np.arange(-2, 2)).ravel()])
    tasks, ready = [], np.zeros(len(planes), int)
    for step in range(depth):
        h_phase = np.maximum(ready, np.append(ready[1:], step))  # H needs E here and in the next plane
        e_phase = np.maximum(h_phase, np.append(step, h_phase[:-1]))  # E needs H here and in the plane before
        ready = e_phase + is_pinned
        for plane, h, e in zip(planes, h_phase, e_phase, strict=True):
            with_h = plane + 1 not in slabs
            tasks.append((e, plane, step - e, with_h and h == e, True))
            if with_h and h < e:
                tasks.append((h, plane, step - h, True, False))
    tasks += [(depth, plane, 0, plane + 1 not in slabs, True) for plane in planes]
    table, threads = np.array(tasks, int), len(slabs) - 1
    phase, plane, ahead = table.T[:3]
    group = phase * threads + np.searchsorted(slabs, plane, side="right") - 1
    order = np.lexsort((ahead, plane + ahead, group))
    first = np.searchsorted(group[order], threads * np.arange(depth + 1)[:, None] + np.arange(threads + 1))
    strips = np.append(np.arange(0, max(rows - tile.width // 2, 1), tile.width), rows + (depth + 1) * LANES)
    return Schedule(np.ascontiguousarray(table[order, 1:]), first, strips)
