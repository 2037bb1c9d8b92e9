"""The points of a sweep or a search: one run for each set of values, in a folder and a process of its own."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import postproc
from pulsewire.cases.case import Case
from pulsewire.design.curves import curves_of, transient_curves
from pulsewire.messages import collected_warnings
from pulsewire.results.analysis import Analysis, analyse
from pulsewire.results.matching import match_entry
from pulsewire.results.summary import summary
from pulsewire.results.transient import TransientResults
from pulsewire.writing.ownership import writing
from pulsewire_common.record import describe

DRIFT = 0.004  # of a frequency: about the most by which resonances differ from other solvers'


@dataclass
class Point:
    """One combination of `values`.

    Its folder is named after its model and settings, so a change never finds old results.
    """

    values: Mapping[str, Any]
    case: Case | None = None
    folder: Path | None = None
    error: str = ""

    @classmethod
    def of(cls, values: Mapping[str, Any], read: Callable[[Mapping[str, Any]], Case], folder: Path) -> "Point":
        """With the case that `read` makes of the values, or else with the error that it raises."""
        try:
            case = read(values)
        except ValueError as error:
            return cls(values, error=str(error))
        settings = sorted(item for item in case.settings.items() if item[0] != "threads")
        identity = describe([case.antenna, case.early_stop, case.tolerance, settings])
        return cls(values, case, folder / "points" / hashlib.sha256(identity.encode()).hexdigest()[:12])

    @property
    def label(self) -> str:
        """Its values."""
        return ", ".join(f"{name}={value}" for name, value in self.values.items())

    @property
    def outcome(self) -> str:
        """Its values and how it ended, as one line."""
        return f"{self.label}: {self.error or 'done'}"

    @property
    def is_done(self) -> bool:
        """Whether its results are stored."""
        return self.folder is not None and (self.folder / "summary.json").exists()

    @property
    def facts(self) -> dict[str, Any]:
        """Its summary, with the `drifted` results; empty if it is not done."""
        return (facts := self.stored("summary")) and facts | self.stored("drifted")

    def stored(self, name: str) -> dict[str, Any]:
        """The content of one of its JSON files; empty if it has none."""
        path = self.folder and self.folder / f"{name}.json"
        try:
            return json.loads(path.read_text()) if path and path.exists() else {}
        except ValueError:
            raise postproc.DataError(f"{path} is damaged: remove its folder, and that point is run again") from None


def run_point(case: Case, folder: Path) -> str:
    """Simulate and summarise one point, keeping any excitations that an earlier try finished; return its
    error, if any.
    """
    try:
        with threadpool_limits(case.settings.get("threads")):
            record = postproc.open_record(case.run(folder / "record.h5", resume=True))
            if record.transient:
                results = TransientResults(record)
                facts, others = results.summary(), {"curves": transient_curves(results)}
            else:
                analysis = analyse(record)
                facts, others = summary(analysis), {"curves": curves_of(analysis), "drifted": _drifted(analysis)}
        with writing(folder, "point") as stage:
            for name, content in others.items():
                (stage / f"{name}.json").write_text(json.dumps(content) + "\n")
        with writing(folder, "results") as stage:
            (stage / "summary.json").write_text(json.dumps(facts, indent=2) + "\n")
    except Exception as error:  # one point's fault must not end the others
        return str(error) or type(error).__name__
    return ""


def _drifted(analysis: Analysis) -> dict[str, Any]:
    """The match a little below and above each frequency, as far as the band goes."""
    record, entries = analysis.record, []
    if analysis.sweep_impedance is not None:
        frequencies = np.clip(np.outer(record.frequencies, [1 - DRIFT, 1 + DRIFT]).ravel(), *record.band)
        with collected_warnings():  # the analysis has listed them already
            entries = [
                match_entry(each, record.reference_impedance) for each in postproc.impedance(record, frequencies)
            ]
    return {"drifted": entries}


def local_pool(jobs: int) -> Executor:
    """Fresh processes, since a fork would copy this one's threads half way."""
    return ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _end_with_parent)


def _end_with_parent() -> None:
    """An orphan would wait for work for ever, and keep its record from the run that resumes it."""

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches it too, and would print a traceback if it is idle
    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


def _run_until_interrupted(case: Case, folder: Path) -> str:
    idle = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return run_point(case, folder)
    finally:
        signal.signal(signal.SIGINT, idle)


def run_points(points: list[Point], pool: Executor, report: Callable[[Point], None]) -> bool:
    """Run those that are not done, and return whether the pool has lasted.

    A worker that dies takes its pool along, so the points left then run one by one.
    """
    waiting = {point.folder: point for point in points if point.case and point.folder and not point.is_done}
    lost = _run_on(pool, list(waiting.values()), report)
    for point in lost:
        with local_pool(1) as alone:
            if _run_on(alone, [point], report):
                point.error = "its process was killed"
                report(point)
    for point in points:
        point.error = point.error or (waiting[point.folder].error if point.folder in waiting else "")
    return not lost


def _run_on(pool: Executor, points: list[Point], report: Callable[[Point], None]) -> list[Point]:
    futures: dict[Future[str], Point] = {}
    lost = []
    try:
        for point in points:
            assert point.case and point.folder
            try:
                futures[pool.submit(_run_until_interrupted, point.case, point.folder)] = point
            except BrokenProcessPool:
                lost.append(point)
        for future in as_completed(futures):
            if isinstance(future.exception(), BrokenProcessPool):
                lost.append(futures[future])
            else:
                futures[future].error = future.result()
                report(futures[future])
    finally:
        for future in futures:
            future.cancel()
    return lost
