"""Parameter sweeps: one run for each combination of values, one table of results, and their report."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from pulsewire.cases.inputs import read_case
from pulsewire.design.points import Point
from pulsewire.design.report import write_sweep_report
from pulsewire.design.table import write_results
from pulsewire.units import UsageError
from pulsewire.writing.ownership import refuse_clashes, writing

MOST_POINTS = 10_000


def plan_points(
    source: str,
    varied: Mapping[str, Sequence[Any]],
    changes: Mapping[str, Any],
    settings: Mapping[str, Any],
    folder: Path,
) -> list[Point]:
    """Read the input once for each combination. If none can be read, that is the input's fault."""
    if prod(map(len, varied.values())) > MOST_POINTS:
        raise UsageError(f"the sweep passes the limit of {MOST_POINTS:,} points")
    points = [
        Point.of(
            dict(zip(varied, each, strict=True)), lambda own: read_case(source, {**changes, **own}, **settings), folder
        )
        for each in product(*varied.values())
    ]
    if all(point.error for point in points):
        raise UsageError(points[0].error)
    return points


def report_name(folder: Path) -> str:
    """The usual one, unless a run or the user has it. A sweep has always been allowed beside those."""
    try:
        refuse_clashes(folder, "sweep report", ["report.html"])
    except UsageError:
        return "sweep-report.html"
    return "sweep-report.html" if (folder / "summary.json").exists() else "report.html"


def write_sweep(points: list[Point], folder: Path, page: str) -> None:
    """The table, and then the report under the name `page`, whose failure must not cost the table."""
    with writing(folder, "sweep") as stage:
        write_results(points, stage / "results.csv")
    with writing(folder, "sweep report") as stage:
        write_sweep_report(points, stage / page)
