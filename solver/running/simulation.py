"""Running a plan."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from geometries import Antenna, ModelError
from pulsewire_common.prediction import PredictorFactory
from solver.driving.sources import sources_of
from solver.grid.cells import Grid
from solver.machine.ranks import Ranks
from solver.planning.plan import Plan
from solver.planning.planner import plan, plan_on_grid
from solver.recording.checkpoints import Checkpoints
from solver.recording.claims import exclusive, refuse_foreign
from solver.recording.earlier_runs import MESHING, earlier_run, has_even_gaps, is_meshed_as_before, lacks_heat
from solver.recording.writer import RecordWriter, Stored

_REPEATED = (
    "This run was begun by a release that put metal, gaps or earth on the grid otherwise, so its excitations were "
    "repeated from their start. It keeps that release's grid: a new run would choose a better one."
)


@dataclass(frozen=True)
class Progress:
    """How far excitation number `run` (from 0) of `runs` has come. `expected_steps` is None until it can be told.

    Mirror images of earlier excitations are not counted, and the speed counts the cells of the whole grid.
    """

    run: int
    runs: int
    steps: int
    expected_steps: int | None
    level: float
    cells_per_second: float


def simulate(
    antenna: Antenna,
    out: str | os.PathLike[str],
    *,
    force: bool = False,
    predictor: PredictorFactory | None = None,
    **settings: Any,
) -> Path:
    """Plan and run `antenna`, and return the path of its record. The other keywords are the fields of `Settings`."""
    return run(plan(antenna, **settings), out, force=force, predictor=predictor)


def run(
    plan: Plan,
    out: str | os.PathLike[str],
    *,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: float | None = None,
    predictor: PredictorFactory | None = None,
    progress: Callable[[Progress], None] | None = None,
    communicator: Any = None,
) -> Path:
    """Step each excitation of `plan` in turn, into the record `out`, which only `force` may replace.
    A file that is not a record is never replaced.

    With `checkpoint_every` (s), the state is saved that often and whenever an excitation stops, and `resume` goes on
    from there. Ctrl-C and SIGTERM stop after the present chunk of steps, with a KeyboardInterrupt.

    With a `predictor`, such as `postproc.TailPredictor`, an excitation stops as soon as its rest can be predicted.
    Fixed steps, a window, a band from zero, a transient run, probes and field volumes turn that off.

    With an mpi4py `communicator`, whose ranks all make this call, each steps one slab and rank 0 writes the record.
    """
    path, ranks = Path(out), Ranks(communicator)
    starts_again = False
    if resume and ranks.agree(ranks.rank == 0 and has_even_gaps(path)):
        plan = _with_even_gaps(plan)
    if resume and (earlier := ranks.agree(earlier_run(path, plan) if ranks.rank == 0 else None)):
        if not _is_same_grid(earlier.grid, plan.grid):
            plan = replace(plan_on_grid(plan.antenna, plan.settings, plan.excitation, earlier.grid), window=plan.window)
        starts_again = earlier.meshing < MESHING and not ranks.agree(
            ranks.rank == 0 and is_meshed_as_before(path, plan)
        )
        done = [_is_complete(Stored(*began), plan, began[1] == "predicted") for began in earlier.began]
        if starts_again and sum(done) == len(sources_of(plan)):
            return path
        plan = replace(plan, warnings=plan.warnings + (_REPEATED,) * starts_again)
    if resume and ranks.agree(ranks.rank == 0 and not starts_again and lacks_heat(path)) and plan.heat:
        plan = replace(plan, measures_heat=False)
    sources, checkpoints, record = sources_of(plan), Checkpoints(path, ranks), None
    stores_fields = plan.antenna.probes or plan.settings.field_volumes  # poles would not complete those
    if plan.settings.steps or plan.window or stores_fields or plan.excitation.from_zero:
        predictor = None
    with ExitStack() as stack:
        if ranks.rank == 0:
            refuse_foreign(path)
            if checkpoint_every is not None:
                checkpoints.refuse_foreign()
            stack.enter_context(exclusive(path))
            if path.exists() and not (force or resume):
                raise ModelError(f"{path} already holds a record: choose another place, or use force to replace it")
            goes_on = resume and not starts_again and path.exists() and path.stat().st_size > 0
            record = stack.enter_context(closing(RecordWriter(path, plan, existing=goes_on)))
            if not goes_on:
                checkpoints.clear()
        is_interrupted = stack.enter_context(_deferred_signals())
        from solver.running.stepper import Job, Stepper  # numba is slow to load

        stack.enter_context(threadpool_limits(1))  # idle BLAS threads would spin on the cores that the sweep needs
        frames = ranks.agree(record.frame_steps() if record else [])
        job = Job(plan, ranks, record, checkpoints, checkpoint_every, predictor, is_interrupted, frames)
        stepped = [number for number, source in enumerate(sources) if not plan.image(source.port)]
        for number, source in enumerate(sources):
            stored = ranks.agree(record.stored(number) if record else Stored())
            # Whether the stored steps are enough is for the present predictor to say, which may be stricter.
            predicts = stored.reason == "predicted" and job.replay(number, source.port, stored.steps)[1]
            if _is_complete(stored, plan, ranks.agree(predicts)):
                continue
            if image := plan.image(source.port):
                if record:
                    record.add_image(number, image)
                continue
            first = ranks.agree(checkpoints.latest(number, stored.steps))
            if plan.settings.field_volumes and not ranks.agree(
                bool(record and record.has_volumes_after(number, first))
            ):
                first = 0  # it was killed between storing them and its checkpoint
            # A checkpoint goes on with or without its walls as it began, whatever is asked for now.
            folding = plan.folding(source.port, any(stored.walls) if first else None)
            stepper = Stepper(job, number, source, first, folding)
            for is_last in stepper.chunks():
                if progress:
                    steps, expected = stepper.ring_down.steps, stepper.ring_down.expected_steps()
                    speed = steps * plan.grid.size / stepper.seconds
                    progress(
                        Progress(
                            stepped.index(number),
                            len(stepped),
                            steps,
                            steps if is_last else expected,
                            stepper.ring_down.level,
                            speed,
                        )
                    )
            del stepper  # so that the next one's fields do not lie beside these
    return path


def _with_even_gaps(planned: Plan) -> Plan:
    antenna, in_grid = (
        each.with_gaps(lambda gap: replace(gap, as_segment=False)) for each in (planned.antenna, planned.in_grid)
    )
    if antenna == planned.antenna:
        return planned
    found = plan_on_grid(in_grid, planned.settings, planned.excitation, planned.grid)
    kept = {name: getattr(planned, name) for name in ("warnings", "window", "mast", "finest_feature")}
    return replace(found, antenna=antenna, gridded=planned.gridded and in_grid, **kept)


def _is_same_grid(first: Grid, second: Grid) -> bool:
    is_alike = replace(first, cell=second.cell, origin=second.origin, padding=second.padding) == second
    return is_alike and np.allclose(first.widened(0), second.widened(0), rtol=0, atol=1e-9 * first.cell)


def _is_complete(stored: Stored, plan: Plan, predicts: bool) -> bool:
    if stored.steps >= plan.most_steps:
        return stored.reason not in ("interrupted", "unconverged")
    has_heard_all = stored.steps * plan.time_step >= plan.late_time
    rung_down = stored.reason == "rung down" and stored.level <= plan.settings.decay and has_heard_all
    return not plan.settings.steps and (rung_down or predicts)


@contextmanager
def _deferred_signals() -> Iterator[Callable[[], bool]]:
    """Turn Ctrl-C and SIGTERM into a flag, and give a function that reads it. A second signal acts as usual."""
    caught = threading.Event()
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    if threading.current_thread() is not threading.main_thread():
        usual = {}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def defer(*_: Any) -> None:
        caught.set()
        restore()

    for number in usual:
        signal.signal(number, defer)
    try:
        yield caught.is_set
    finally:
        restore()
