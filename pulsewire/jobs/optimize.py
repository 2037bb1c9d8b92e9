"""`pulsewire optimize`: a search over some of an input's values, and its winner."""

import json
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from pulsewire.cases.inputs import read_case
from pulsewire.design.goals import Facts, Wishes
from pulsewire.design.inputs import Design
from pulsewire.design.points import Point, local_pool, run_points
from pulsewire.design.report import write_search_report
from pulsewire.design.search import Search, Values, Variable
from pulsewire.design.table import write_results
from pulsewire.jobs.run import RunOptions, run_case
from pulsewire.messages import warn
from pulsewire.results.summary import RESULT_KEYS
from pulsewire.units import UsageError
from pulsewire.writing.ownership import refuse_clashes, writing
from solver import SimulationError
from solver.services import available_cores

_FILES = ("best.json", "best.toml", "best.nec", "results.csv", "report.html")
_BEST_FORMAT = 1
_AT_A_BOUND = 1e-3  # of the range


def optimize_design(
    design: Design, bounds: Mapping[str, str], wishes: Wishes, folder: Path, jobs: int, most: int
) -> None:
    """Try at `most` so many points, `jobs` at a time where that can be, and check and write the best."""
    notes: list[str] = []
    variables = [design.variable(name, text, notes) for name, text in bounds.items()]
    _refuse_pointless(design, variables, folder, notes)
    _refuse_folder(design, folder)
    warn(notes)
    with closing(_Runner(design, variables, wishes, folder, jobs)) as runner:
        search = Search(variables, wishes, runner.evaluate, most)
        try:
            search.run()
            best = runner.points[search.best] if search.best is not None else None
            if best is None or wishes.unmet(best.stored("summary")):
                raise SimulationError(_why_none(best, list(runner.points.values()), wishes, search.is_cut_short))
        except (SimulationError, KeyboardInterrupt) as error:
            why = str(error) if isinstance(error, SimulationError) else "stopped; the same command goes on from here"
            _write(runner, wishes, None, {"warnings": [f"{why[0].upper()}{why[1:]}."]}, {})
            raise SimulationError(why) from None
    outcome = _checked(best, runner, wishes, _doubts(best, variables, search))
    _write(runner, wishes, best, outcome, design.texts_with(best.values, folder))
    warn(outcome["warnings"])
    facts = best.stored("summary")
    print(f"Best of {outcome['runs']} runs: {best.label}: {_in_words(wishes, facts)}")
    if finer := outcome["on_finer_grid"]:
        print(
            "On a finer grid: " + ", ".join(f"{key} {value:.5g}" for key, value in finer.items() if value is not None)
        )
    print(f"Input: {folder / 'best.toml'}\nReport: {folder / 'report.html'}")


class _Runner:
    """Runs the points that a search asks for. Of the records that it makes, it keeps only the best point's."""

    def __init__(self, design: Design, variables: Sequence[Variable], wishes: Wishes, folder: Path, jobs: int) -> None:
        self.design, self._names, self._wishes = design, [each.name for each in variables], wishes
        self.folder, self._jobs, self._pool = folder, jobs, local_pool(jobs)
        self.points: dict[Values, Point] = {}
        self.waited, self._count = 0.0, 0
        self._best: tuple[tuple[float, float], Point] | None = None
        self._made: set[Path] = set()

    def close(self) -> None:
        """End the workers."""
        self._pool.shutdown(wait=False, cancel_futures=True)

    def evaluate(self, wanted: list[Values]) -> list[Facts | None]:
        """As `Search` needs it."""
        points = [Point.of(dict(zip(self._names, each, strict=True)), self.design.case, self.folder) for each in wanted]
        self.points |= dict(zip(wanted, points, strict=True))
        side_by_side = min(self._jobs, sum(bool(point.case) and not point.is_done for point in points))
        for point in points:
            if not (point.case and point.folder) or point.is_done:
                self._finished(point, " (stored)" * point.is_done)
                continue
            self._made.add(point.folder)
            if side_by_side > 1:
                point.case = point.case.overridden({"threads": max(1, available_cores() // side_by_side)})
        started = time.perf_counter()
        if not run_points([point for point in points if not point.error], self._pool, self._finished):
            self._pool.shutdown()
            self._pool = local_pool(self._jobs)
        self.waited += time.perf_counter() - started
        for folder in self._made - {self._best and self._best[1].folder}:
            (folder / "record.h5").unlink(missing_ok=True)
            self._made.remove(folder)
        return [None if point.error else point.stored("summary") for point in points]

    def _finished(self, point: Point, remark: str = "") -> None:
        facts, self._count = point.stored("summary"), self._count + 1
        for key in self._wishes.lacking(facts) if facts else ():
            if not key.values(facts).size and self._best is None:
                known = [name for name in RESULT_KEYS if any(name in entry for entry in facts["results"])]
                raise UsageError(
                    f"this model's results have no number at {key.text}. They have "
                    + (", ".join(known) or "those under transient in summary.json, such as transient.ports.0.energy_j")
                )
            point.error = f"it has no {key.text}"
        if not point.error and (self._best is None or self._wishes.rank(facts) < self._best[0]):
            self._best = self._wishes.rank(facts), point
            remark += ", the nearest so far" if self._wishes.unmet(facts) else ", the best so far"
        said = f"failed: {point.error}" if point.error else _in_words(self._wishes, facts)
        print(f"{self._count:4}  {point.label}: {said}{remark}", file=sys.stderr, flush=True)


def _in_words(wishes: Wishes, facts: Facts) -> str:
    return ", ".join(dict.fromkeys(f"{aim.key.text} {aim.worst(facts):.5g}" for aim in wishes.aims))


def _refuse_pointless(design: Design, variables: Sequence[Variable], folder: Path, notes: list[str]) -> None:
    """An input that cannot be read whatever a value is, or a value that changes nothing."""
    start = {each.name: each.start for each in variables}
    tries = [
        [Point.of(start | {each.name: value}, design.case, folder) for value in (each.low, each.at(0.4), each.high)]
        for each in variables
    ]
    if all(point.error for points in tries for point in points) and (fault := design.fault(start)):
        raise UsageError(fault)
    for each, points in zip(variables, tries, strict=True):
        if all(point.folder and point.folder == points[0].folder for point in points):
            raise UsageError(f"{each.name} changes nothing in the model from {each.low:g} to {each.high:g}")
    readable = next((point for points in tries for point in points if point.case), None)
    if readable and (later := read_case(design.source, {**design.changes, **readable.values}).later):
        notes.append(f"Only the first of the deck's {len(later) + 1} runs is optimised.")


def _refuse_folder(design: Design, folder: Path) -> None:
    refuse_clashes(folder, "optimize", _FILES)
    if (folder / "summary.json").exists():
        raise UsageError(f"{folder} holds a run, whose report would be replaced: choose another --out")
    if Path(design.source).resolve() in [(folder / name).resolve() for name in _FILES]:
        raise UsageError(f"{design.source} is the input, and would be replaced: choose another --out")


def _why_none(nearest: Point | None, points: list[Point], wishes: Wishes, is_cut_short: bool) -> str:
    if nearest is None:
        return f"all {len(points)} points failed; the first because {points[0].error}"
    facts = nearest.stored("summary")
    advice = "raise --runs, " * is_cut_short + "widen the bounds, start elsewhere, or ask for less"
    return (
        f"none of the {len(points)} points met {' and '.join(map(str, wishes.requirements))}. The nearest has "
        f"{_in_words(wishes, facts)}, at {nearest.label}: {advice}"
    )


def _doubts(best: Point, variables: Sequence[Variable], search: Search) -> list[str]:
    doubts = ["The search had not settled when it ran out of runs: raise --runs, and it goes on."] * search.is_cut_short
    if ends := [v.name for v in variables if abs(v.share(best.values[v.name]) - 0.5) > 0.5 - _AT_A_BOUND]:
        doubts.append(f"The winner is at a bound of {' and '.join(ends)}, so wider bounds may give a better one.")
    return doubts


def _checked(best: Point, runner: _Runner, wishes: Wishes, doubts: list[str]) -> dict[str, Any]:
    """Give the winner all the files of a run, and repeat it on a finer grid. Returns the content of best.json."""
    assert best.folder
    print("Checking the winner on a finer grid.", file=sys.stderr, flush=True)
    case, started, finer = runner.design.case(best.values), time.perf_counter(), None
    options = RunOptions(
        force=False, resume=True, checkpoint_every=None, converge=True, every_pattern=False, prints=False
    )
    try:
        found = run_case(case, runner.design.source, best.folder, options)
        finer = found and found.finer
    except (ValueError, SimulationError, MemoryError) as error:  # the winner stands, unchecked
        doubts.append(f"The winner could not be checked on a finer grid: {error}.")
    facts = best.stored("summary")
    for aim in wishes.unmet(finer) if finer else ():
        doubts.append(f"On the finer grid the winner misses {aim}, with {aim.worst(finer or {}):.4g}: leave a margin.")
    return {
        "format": _BEST_FORMAT,
        "values": dict(best.values),
        "runs": len({point.folder for point in runner.points.values() if point.folder}) + bool(finer),
        "goal": str(wishes.goal),
        "requirements": list(map(str, wishes.requirements)),
        "reached": _reached(wishes, facts),
        "on_finer_grid": finer and _reached(wishes, finer),
        "folder": f"points/{best.folder.name}",
        "simulating_s": round(runner.waited + time.perf_counter() - started, 3),
        "warnings": doubts + facts["warnings"],
    }


def _reached(wishes: Wishes, facts: Facts) -> dict[str, float | None]:
    lacking = wishes.lacking(facts)
    return {aim.key.text: None if aim.key in lacking else aim.worst(facts) for aim in wishes.aims}


def _write(runner: _Runner, wishes: Wishes, best: Point | None, outcome: dict[str, Any], texts: dict[str, str]) -> None:
    """Without a winner, an earlier one's files go, since they would be taken for this search's."""
    if not (points := list(runner.points.values())):
        return
    with writing(runner.folder, "optimize", tidy=True) as stage:
        for name, text in texts.items():
            (stage / name).write_text(text, encoding="utf-8")
        if best:
            (stage / "best.json").write_text(json.dumps(outcome, indent=2, allow_nan=False) + "\n")
        write_results(points, stage / "results.csv")
        write_search_report(points, wishes, best, outcome, stage / "report.html")
