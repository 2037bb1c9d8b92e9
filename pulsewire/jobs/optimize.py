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
from pulsewire.design.points import DRIFT, Point
from pulsewire.design.report import write_search_report
from pulsewire.design.runner import Runner
from pulsewire.design.search import Search, Variable
from pulsewire.design.table import write_results
from pulsewire.jobs.run import RunOptions, run_case
from pulsewire.messages import warn
from pulsewire.units import UsageError
from pulsewire.writing.ownership import refuse_clashes, writing
from solver import SimulationError

_FILES = ("best.json", "best.toml", "best.nec", "results.csv", "report.html")
_BEST_FORMAT = 1
_AT_A_BOUND = 1e-3  # of the range


def optimize_design(
    design: Design, bounds: Mapping[str, str], wishes: Wishes, folder: Path, jobs: int, most: int, keeps_margin: bool
) -> None:
    """Try at `most` so many points, `jobs` at a time where that can be, and check and write the best."""
    notes: list[str] = []
    variables = [design.variable(name, text, notes) for name, text in bounds.items()]
    _refuse_pointless(design, variables, folder, notes)
    _refuse_folder(design, folder)
    warn(notes)
    with closing(Runner(design, list(bounds), wishes, folder, jobs)) as runner:
        search = Search(variables, wishes, runner.evaluate, most, keeps_margin, runner.judge_by)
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
    outcome["margin"] = _margin_in_words(search, wishes)
    _write(runner, search.wishes, best, outcome, design.texts_with(best.values, folder))
    warn(outcome["warnings"])
    facts = best.stored("summary")
    print(f"Best of {outcome['runs']} runs: {best.label}: {wishes.in_words(facts)}")
    if finer := outcome["on_finer_grid"]:
        print(
            "On a finer grid: " + ", ".join(f"{key} {value:.5g}" for key, value in finer.items() if value is not None)
        )
    if outcome["margin"]:
        print(outcome["margin"])
    print(f"Input: {folder / 'best.toml'}\nReport: {folder / 'report.html'}")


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
        f"{wishes.in_words(facts)}, at {nearest.label}: {advice}"
    )


def _doubts(best: Point, variables: Sequence[Variable], search: Search) -> list[str]:
    doubts = ["The search had not settled when it ran out of runs: raise --runs, and it goes on."] * search.is_cut_short
    if ends := [v.name for v in variables if abs(v.share(best.values[v.name]) - 0.5) > 0.5 - _AT_A_BOUND]:
        doubts.append(f"The winner is at a bound of {' and '.join(ends)}, so wider bounds may give a better one.")
    return doubts


def _margin_in_words(search: Search, asked: Wishes) -> str | None:
    if search.wishes is asked:
        return None
    edge = min((facts for facts in search.tried.values() if facts), key=asked.rank)
    return (
        f"The winner keeps its match with the frequency off by {DRIFT:.1%}, as the solver may be. With --no-margin it "
        f"need not, and one point reached {asked.in_words(edge)}."
    )


def _checked(best: Point, runner: Runner, wishes: Wishes, doubts: list[str]) -> dict[str, Any]:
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
        doubts.append(
            f"On the finer grid the winner misses {aim}, with {aim.worst(finer or {}):.4g}: ask for more than you need."
        )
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


def _write(runner: Runner, wishes: Wishes, best: Point | None, outcome: dict[str, Any], texts: dict[str, str]) -> None:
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
