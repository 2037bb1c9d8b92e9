"""The main job: from a case to an output folder."""

import sys
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import postproc
import solver
from geometries import ModelError
from pulsewire.cases.case import Case
from pulsewire.cases.inputs import naming
from pulsewire.messages import warn
from pulsewire.progress import progress_bar
from pulsewire.results import convergence, runs
from pulsewire.results.analysis import analyse
from pulsewire.results.outputs import expected_files
from pulsewire.results.publishing import Published
from pulsewire.results.summary import summary
from pulsewire.results.transient import TransientResults
from pulsewire.results.transient_files import expected_transient_files
from pulsewire.units import UsageError
from pulsewire.writing.ownership import refuse_clashes
from pulsewire_common.quantities import grid_in_words, with_prefix
from solver.services import exclusive, is_transient, launched_communicator, refuse_foreign, symmetry_in_words

_RECORDS = "record.h5", "finer/record.h5"


@dataclass(frozen=True)
class RunOptions:
    """Those of `pulsewire run` that are not part of the case, and whether it `prints` progress and results."""

    force: bool
    resume: bool
    checkpoint_every: float | None
    converge: bool
    every_pattern: bool
    prints: bool = True


def run_case(case: Case, source: str, folder: Path, options: RunOptions) -> Published | None:
    """Simulate, analyse and report each of its runs, and return the first.

    Under mpiexec all ranks simulate, and the first does the rest.
    """
    if options.force and options.resume:
        raise UsageError("--force starts again and --resume goes on: give one of them")
    world = launched_communicator()
    job = _Job(case.overridden({"ranks": world.size}) if world else case, source, folder, options, world)
    for owner in sorted(set(job.owners)) if job.leads else ():
        _refuse_records(folder / runs.folder_of(owner), options)
    first, notes = job.run(0, job.plans(0)), []
    for index in range(1, len(job.cases)):
        try:
            plans = job.plans(index)
        except ModelError as error:
            notes.append(f"Run {index + 1} is left out: {error}.")
        else:
            job.run(index, plans)
    if job.leads and options.prints:
        warn(notes)
    if first and case.later:
        first = replace(first, facts=first.facts | {"warnings": first.facts["warnings"] + notes, "runs": job.listed})
        first.write(folder)
    return first


class _Job:
    """The runs of one command."""

    def __init__(self, case: Case, source: str, folder: Path, options: RunOptions, world: Any) -> None:
        self._source, self._folder, self._options, self._world = source, folder, options, world
        self.leads = world is None or world.rank == 0
        self.cases = [replace(case, later=()), *case.later]
        with naming(source):
            self._is_transient = is_transient(case.antenna, solver.Settings(**case.settings))
        self.owners = runs.owners(self.cases) if case.later and not self._is_transient else list(range(len(self.cases)))
        self.listed: list[dict[str, Any]] = []

    def plans(self, index: int) -> list[tuple[Case, solver.Plan]]:
        """That of a run's record, and that of any finer grid."""
        owner = self.owners[index]
        case = runs.shared_case([other for other, n in zip(self.cases, self.owners, strict=True) if n == owner])
        with naming(self._source):
            plan = case.plan()
            finer = [convergence.refined(case, plan)] if self._options.converge else []
            return [(case, plan), *((each, each.plan()) for each in finer)]

    def run(self, index: int, plans: list[tuple[Case, solver.Plan]]) -> Published | None:
        """Simulate it, unless an earlier one has its record. The first rank publishes it, and returns its results."""
        case, owner, options, is_one = self.cases[index], self.owners[index], self._options, len(self.cases) == 1
        folder, home = (self._folder / runs.folder_of(each) for each in (index, owner))
        shared, plan = plans[0]
        if self.leads and options.prints and not is_one:
            wave = case.antenna.plane_wave
            source = f", with the wave from theta = {wave.theta:g}, phi = {wave.phi:g} degrees" if wave else ""
            print(f"Run {index + 1} of {len(self.cases)}{source}:", flush=True)
        if self.leads:
            expected = expected_transient_files if self._is_transient else expected_files
            refuse_clashes(folder, "results", expected(replace(plan, antenna=case.antenna)))
        with exclusive(home / "record.h5") if self.leads else nullcontext(), threadpool_limits(plan.settings.threads):
            for planned, name in zip(plans, _RECORDS, strict=False) if index == owner else ():
                _simulate(*planned, home / name, options, self._world)
            if not self.leads:
                return None
            records = [postproc.open_record(home / name) for name in _RECORDS[: len(plans)]]
            if self._is_transient:
                found = Published.of_transient(*map(TransientResults, records))
            else:
                records = [record if is_one else runs.as_run(record, case, shared, index) for record in records]
                finer = summary(analyse(records[1])) if options.converge else None
                found = Published.of(analyse(records[0], every_pattern=options.every_pattern), finer)
            found.write(folder)
        if options.prints:
            found.announce(folder, plan.warnings)
        self.listed.append(runs.listed(index, owner, case, found.facts))
        return found


def _refuse_records(folder: Path, options: RunOptions) -> None:
    for path in (folder / name for name in _RECORDS[: 1 + options.converge]):
        refuse_foreign(path)
        if path.exists() and not (options.force or options.resume):
            raise UsageError(
                f"{path} already exists: choose another --out, or give --resume to go on or --force to replace it"
            )


def _simulate(case: Case, plan: solver.Plan, record: Path, options: RunOptions, world: Any) -> None:
    leads = options.prints and (world is None or world.rank == 0)
    if leads:
        print(
            f"{case.antenna.name}: {grid_in_words(plan.grid.cells, plan.grid.cell, plan.grid.largest)}, "
            f"{len(plan.mesh)} wire pieces, {plan.settings.boundary} boundary, {plan.memory / 1e6:,.0f} MB, "
            f"a record of about {with_prefix(plan.record_size, 'B', 3)}",
            file=sys.stderr,
        )
        if saved := symmetry_in_words(plan):
            print(saved, file=sys.stderr)
        if plan.mast:
            print("The antenna is run in free space, and the ground's echo is added afterwards.", file=sys.stderr)
        warn(plan.warnings)
    try:
        with progress_bar(plan.grid.size) if leads else nullcontext() as show:
            case.run(
                record,
                plan=plan,
                force=options.force,
                resume=options.resume,
                checkpoint_every=options.checkpoint_every,
                progress=show,
                communicator=world,
            )
    except KeyboardInterrupt as stop:
        raise solver.SimulationError(f"{stop or 'stopped'}; the same command with --resume goes on") from None
    except OSError as error:
        raise solver.SimulationError(
            f"cannot write {record}: {error.strerror or error}. It keeps what was flushed, and --resume goes on"
        ) from None
