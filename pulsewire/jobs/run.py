"""The main job: from a case to an output folder."""

import sys
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import postproc
import solver
from pulsewire.cases.case import Case
from pulsewire.cases.inputs import naming
from pulsewire.messages import warn
from pulsewire.progress import progress_bar
from pulsewire.results import convergence
from pulsewire.results.analysis import Analysis, analyse
from pulsewire.results.outputs import expected_files, write_outputs
from pulsewire.results.report import write_report
from pulsewire.results.summary import summary
from pulsewire.units import UsageError
from pulsewire.writing.ownership import refuse_clashes, writing
from pulsewire_common.quantities import hertz, with_prefix
from solver.services import exclusive, launched_communicator, refuse_foreign, symmetry_in_words

_MOST_LINES = 20


@dataclass(frozen=True)
class RunOptions:
    """Those of `pulsewire run` that are not part of the case."""

    force: bool
    resume: bool
    checkpoint_every: float | None
    converge: bool
    every_pattern: bool


def run_case(case: Case, source: str, folder: Path, options: RunOptions) -> None:
    """Simulate, analyse and report. Under mpiexec all ranks simulate, and the first does the rest."""
    world, record = launched_communicator(), folder / "record.h5"
    leads = world is None or world.rank == 0
    if options.force and options.resume:
        raise UsageError("--force starts again and --resume goes on: give one of them")
    for path in [record, *[folder / "finer/record.h5"] * options.converge] if leads else []:
        refuse_foreign(path)
        if path.exists() and not (options.force or options.resume):
            raise UsageError(
                f"{path} already exists: choose another --out, or give --resume to go on or --force to replace it"
            )
    case = case.overridden({"ranks": world.size}) if world else case
    with naming(source):
        plan = case.plan()
        finer = convergence.refined(case, plan) if options.converge else None
        finer_plan = finer.plan() if finer else None
    if leads:
        refuse_clashes(folder, "results", expected_files(plan))
    with exclusive(record) if leads else nullcontext(), threadpool_limits(plan.settings.threads):
        _simulate(case, plan, record, options, world)
        if finer and finer_plan:
            _simulate(finer, finer_plan, folder / "finer/record.h5", options, world)
        if leads:
            fine = summary(analyse(postproc.open_record(folder / "finer"))) if finer else None
            publish(
                analyse(postproc.open_record(record), every_pattern=options.every_pattern), folder, plan.warnings, fine
            )


def _simulate(case: Case, plan: solver.Plan, record: Path, options: RunOptions, world: Any) -> None:
    leads = world is None or world.rank == 0
    if leads:
        print(
            f"{case.antenna.name}: {' x '.join(map(str, plan.grid.cells))} cells of "
            f"{' to '.join(with_prefix(size, 'm') for size in sorted({plan.grid.cell, plan.grid.largest}))}, "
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


def publish(
    analysis: Analysis, folder: Path, already_said: Sequence[str] = (), finer: dict[str, Any] | None = None
) -> None:
    """Write the output files and the report, and print the results. `finer` is the summary on a finer grid."""
    facts = summary(analysis)
    if finer:
        moved = facts["convergence"] = convergence.changes(facts, finer)
        facts["checks"]["convergence"] = {key: moved[key] for key in ("passed", "value", "text")}
        facts["warnings"] = facts["warnings"] + ([] if moved["passed"] else [f"Not converged. {moved['text']}"])
    with writing(folder, "results", tidy=True) as stage:
        write_outputs(analysis, facts, stage)
        write_report(analysis, facts, stage / "report.html")
    warn([text for text in facts["warnings"] if text not in already_said])
    for entry in facts["results"][:: -(-len(analysis.results) // _MOST_LINES)]:
        print(f"{hertz(entry['frequency_hz']):>12}: {_in_words(entry)}")
    if finer:
        print(facts["convergence"]["text"])
    print(f"Report: {folder / 'report.html'}")


def _in_words(entry: dict[str, Any]) -> str:
    parts = [f"{real:.4g}{imaginary:+.4g}j ohm" for real, imaginary in entry.get("impedance_ohm", [])]
    if entry.get("peak_gain_dbi") is not None:
        parts.append(f"peak gain {entry['peak_gain_dbi']:.2f} dBi")
    parts += [f"{with_prefix(abs(complex(*pair)), 'V')} received" for pair in entry.get("port_voltage_v", [])]
    if entry.get("backscatter_m2") is not None:
        parts.append(f"backscatter {entry['backscatter_m2']:.4g} m^2")
    return ", ".join(parts)
