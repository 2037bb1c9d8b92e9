"""The time loop: threads that each own a slab in x and stay in compiled code for many steps."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit, typeof
from numba.core.runtime import rtsys
from scipy import sparse

from geometries import ModelError
from solver import revision
from solver.engine.anisotropy import Anisotropy
from solver.engine.dispersion import with_polarisation
from solver.engine.fields import Fields
from solver.engine.parts import Boundary, Conductors, Dispersion, Reach
from solver.engine.primitives.jit import OPTIONS
from solver.engine.primitives.processor import FLUSH_DENORMALS, swap_float_mode, wait_for_all
from solver.engine.skin_effect import SkinEffect
from solver.engine.sweep import sweep_plane
from solver.engine.taps import Injection, Sensors
from solver.engine.tiling import DEPTH, Schedule, Tile, best_schedule, plan_tiles
from solver.grid.cells import LANES
from solver.machine.ranks import THINNEST_SLAB


class Parts(NamedTuple):
    """All that the loop steps."""

    fields: Fields
    boundary: Boundary
    reach: Reach
    dispersion: Dispersion
    anisotropy: Anisotropy
    skin: SkinEffect
    conductors: Conductors
    injection: Injection
    sensors: Sensors


def _build_loop(kinds: tuple[str, ...]) -> Callable[..., None]:
    """The loop for parts of these kinds, yet to be compiled."""

    def run_steps(
        fields: Fields,
        boundary: Boundary,
        reach: Reach,
        dispersion: Dispersion,
        anisotropy: Anisotropy,
        skin: SkinEffect,
        conductors: Conductors,
        injection: Injection,
        sensors: Sensors,
        schedule: Schedule,
        drive: np.ndarray,
        currents: np.ndarray,
        phases: np.ndarray,
        first_step: int,
        slabs: np.ndarray,
        arrivals: np.ndarray,
        thread: int,
    ) -> None:
        threads = len(slabs) - 1
        yes = threads > 0  # not a literal, for each of which numba would compile the sweep again
        whole, is_lossy = (schedule.strips[0], schedule.strips[-1]), len(skin.offsets) > 0
        float_mode = swap_float_mode(-1, FLUSH_DENORMALS)
        for n in range(len(drive)):
            step, last = first_step + n, slabs[thread + 1] - 1
            if len(anisotropy.edges):
                anisotropy.couple(fields, thread, threads)
                wait_for_all(arrivals, threads)
            if is_lossy:
                skin.damp(fields, last, whole)
            sweep_plane(fields, boundary, reach, step, last, whole, yes, not yes)  # H alone: the next slab needs it too
            if thread == 0 and slabs[0] > 0:  # the rank before has this plane, and repeating its H saves a message
                skin.damp(fields, slabs[0] - 1, whole)
                sweep_plane(fields, boundary, reach, step, slabs[0] - 1, whole, yes, not yes)
            conductors.sum_voltages(thread, threads)
            wait_for_all(arrivals, threads)
            if thread == 0:
                conductors.solve(drive[n], currents[n])
            for strip in range(len(schedule.strips) - 1):
                for task in range(schedule.first[phases[n], thread], schedule.first[phases[n], thread + 1]):
                    i, ahead, with_h, with_e = schedule.tasks[task]
                    rows = (schedule.strips[strip] - ahead * LANES, schedule.strips[strip + 1] - ahead * LANES)
                    if with_h and is_lossy:
                        skin.damp(fields, i, rows)
                    if with_e:
                        dispersion.before_plane(fields, i, rows, thread)
                    sweep_plane(fields, boundary, reach, step + ahead, i, rows, with_h > 0, with_e > 0)
                    if with_e:
                        dispersion.after_plane(fields, i, rows, thread)
                        boundary.close_plane(fields, i, rows, step + ahead)
            wait_for_all(arrivals, threads)
            anisotropy.note_changes(fields, thread, threads)
            conductors.deposit(fields, thread, threads)
            injection.inject(fields, step, thread, threads)
            if len(sensors.summed) or step % sensors.period == 0:  # they may read where those two have written
                wait_for_all(arrivals, threads)
            sensors.read(fields, step, thread, threads)
            wait_for_all(arrivals, threads)
        swap_float_mode(0, float_mode)

    # numba names the cache's files after the function. A name for each kind of loop and each state of the source means
    # that no stale code is loaded, and that no entry refers to a class that this program has not imported.
    run_steps.__qualname__ = "run_steps_" + hashlib.sha256(repr((kinds, revision.LOADED)).encode()).hexdigest()[:16]
    return run_steps


@cache
def _compiled(kinds: tuple[str, ...], signature: tuple[Any, ...]) -> Callable[..., None]:
    """From the cache on disk, if there can be one. A fault of the loop's own is raised by the last try."""
    with suppress(Exception):  # not cached yet, or this numba keeps its cache otherwise
        # Its public way first imports all that it could ever compile, which takes five times as long as the loading.
        loop = njit(**OPTIONS, cache=True)(_build_loop(kinds))
        rtsys.initialize(loop.targetctx)
        return loop._cache._load_overload(signature, loop.targetctx).entry_point
    for renews in (False, True):
        with suppress(Exception):  # numba, pickle and the file system each have their own
            loop = njit(**OPTIONS, cache=True)(_build_loop(kinds))
            if renews:
                loop.recompile()  # which empties a damaged cache
            with suppress(OSError):  # it is compiled, and only could not be saved
                loop.compile(signature)
            return loop.get_overload(signature)
    return njit(**OPTIONS)(_build_loop(kinds)).compile(signature)


class TimeLoop:
    """Steps fields, boundary and conductors together. The result does not depend on the number of threads."""

    def __init__(
        self,
        parts: Parts,
        threads: int,
        exchange: Callable[[int], None] | None = None,
        tile: Tile | None = None,
        basis: sparse.csr_array | None = None,
    ) -> None:
        """`exchange` is called after each step, with its number, when other processes share the grid.

        The default `tile` is the one that suits the grid. A `basis` gives all currents from the stepped ones.
        """
        planes, self._exchange = parts.fields.stop - parts.fields.start, exchange
        self.threads = max(1, min(threads, planes // THINNEST_SLAB))
        self.step, self._basis = 0, basis
        self.parts = parts._replace(dispersion=parts.dispersion.for_threads(self.threads))
        self._slabs = parts.fields.start + np.arange(self.threads + 1) * planes // self.threads
        written = (parts.conductors.edges, parts.anisotropy.edges, parts.injection.offsets)
        self._period = parts.sensors.period * bool(len(parts.sensors.copied) and parts.sensors.period >= DEPTH)
        tapped = (*written, parts.sensors.summed.ravel(), parts.sensors.copied[: 0 if self._period else None])
        pinned, rows = np.unique(parts.fields.nodes_of(np.concatenate(tapped))[0]), parts.fields.ny + 1
        if tile:
            self._schedule = plan_tiles(self._slabs, pinned, rows, tile)
        else:
            self._schedule = best_schedule(
                self._slabs, pinned, rows, 6 * parts.fields.row * parts.fields.values.itemsize
            )
        self._arrivals = np.zeros(16, np.int64)
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="slab")
        block = np.zeros((1, 1))
        arguments = (
            *self.parts,
            self._schedule,
            block,
            block,
            self._schedule.phases(0, 1),
            0,
            self._slabs,
            self._arrivals,
            0,
        )
        nested = (*self.parts, getattr(parts.boundary, "boundary", None))
        kinds = tuple(f"{type(part).__module__}.{type(part).__name__}" for part in nested)
        self._run = _compiled(kinds, tuple(map(typeof, arguments)))

    def advance(self, drive: np.ndarray) -> np.ndarray:
        """Take one step for each row of `drive` (V, at whole steps); return the currents (A) half a step later."""
        drive = np.ascontiguousarray(drive if self._basis is None else drive @ self._basis, np.float64)
        currents, phases = np.empty_like(drive), self._schedule.phases(self.step, len(drive), self._period)
        stride = 1 if self._exchange else len(drive)
        for at in range(0, len(drive), stride):
            rows = (array[at : at + stride] for array in (drive, currents, phases))
            shared = (*self.parts, self._schedule, *rows, self.step, self._slabs, self._arrivals)
            if self.threads == 1:
                self._run(*shared, 0)
            # one submission starts the others, so that Ctrl-C cannot leave a thread waiting for one that never began
            else:
                self._pool.submit(self._lead, shared).result()
            self.step += stride
            if self._exchange:
                self._exchange(self.step - 1)
        return currents if self._basis is None else np.ascontiguousarray(currents @ self._basis.T)

    def state(self) -> dict[str, np.ndarray]:
        """The arrays that change from step to step."""
        parts = self.parts
        return (
            {"fields": parts.fields.values}
            | parts.boundary.memory()
            | parts.dispersion.memory()
            | parts.anisotropy.memory()
            | parts.skin.memory()
            | parts.conductors.memory()
        )

    def restore(self, step: int, state: Mapping[str, np.ndarray]) -> None:
        """Go on from a saved `state`."""
        state = with_polarisation(state)
        for name, array in self.state().items():
            if name not in state or state[name].shape != array.shape:
                raise ModelError(
                    f"the checkpoint's {name} do not fit this run: remove it to repeat that excitation from its start"
                )
            array[...] = state[name]
        self.step = step

    def _lead(self, shared: tuple[Any, ...]) -> None:
        others = [self._pool.submit(self._run, *shared, thread) for thread in range(1, self.threads)]
        self._run(*shared, 0)
        for other in others:
            other.result()
