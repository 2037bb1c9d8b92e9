"""sweep."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pulsewire.commands.options import (
    Band,
    Cell,
    Changes,
    Fineness,
    Frequencies,
    assignments,
    literal,
    name_and_value,
    overrides,
)
from pulsewire.units import UsageError

_RANGE = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)([^\d:]*):([-+]?[\d.]+(?:[eE][-+]?\d+)?)\2:(\d{1,5})")


def sweep(
    source: Annotated[str, Argument(metavar="INPUT", help="A NEC deck, a TOML case file or a built-in antenna.")],
    vary: Annotated[
        list[str], Option(metavar="NAME=VALUES", help="As for --set, with a,b,c or FIRST:LAST:COUNT. Repeatable.")
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: NAME-sweep.")] = None,
    changes: Changes = None,
    frequencies: Frequencies = None,
    band: Band = None,
    cell: Cell = None,
    fineness: Fineness = None,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="Points at a time. Default: one for each core.")
    ] = None,
) -> None:
    """Run every combination of some values into one table and one report.

    Under mpiexec, the ranks after the first share the points.
    """
    from pulsewire.design.points import local_pool, run_points
    from pulsewire.jobs.sweep import plan_points, report_name, write_sweep
    from pulsewire.writing.ownership import refuse_clashes
    from solver.services import available_cores, launched_communicator

    varied = {name: _values(text) for name, text in map(name_and_value, vary)}
    folder, world, jobs = out or Path(f"{Path(source).stem}-sweep"), launched_communicator(), jobs or available_cores()
    settings = overrides(
        frequencies=frequencies,
        band=band,
        cell=cell,
        fineness=fineness,
        threads=1 if world else max(1, available_cores() // jobs),
    )
    points = plan_points(source, varied, assignments(changes), settings, folder)
    page = report_name(folder)
    refuse_clashes(folder, "sweep", ["results.csv"])
    refuse_clashes(folder, "sweep report", [page])
    if world:
        from mpi4py.futures import MPICommExecutor

    with MPICommExecutor(world) if world else local_pool(jobs) as pool:
        if pool is None:  # a worker, whose work is done
            return
        earlier = sum(point.is_done for point in points)
        try:
            run_points(points, pool, lambda point: print(point.outcome, file=sys.stderr))
        finally:
            write_sweep(points, folder, page)
    failed = sum(not point.is_done for point in points)
    print(f"{len(points)} points, {earlier} done earlier, {failed} failed. Table: {folder / 'results.csv'}")
    print(f"Report: {folder / page}")
    raise Exit(1 if failed else 0)


def _values(text: str) -> list[Any]:
    if ":" not in text:
        return [literal(part.strip()) for part in text.split(",")]
    found = _RANGE.fullmatch(text.replace(" ", ""))
    if (
        not found
        or int(found[4]) < 2
        or max(found[1].count("."), found[3].count(".")) > 1
        or "." in (found[1], found[3])
    ):
        raise UsageError(f"{text!r} is not a range: write it like 90cm:110cm:5, with one unit and at least 2 values")
    first, last, count = float(found[1]), float(found[3]), int(found[4])
    return [literal(f"{first + (last - first) * n / (count - 1):.10g}{found[2]}") for n in range(count)]
