"""Running the points that a search asks for, and telling how each came out."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

from pulsewire.design.goals import Facts, Wishes
from pulsewire.design.inputs import Design
from pulsewire.design.points import DRIFT, Point, local_pool, run_points
from pulsewire.design.search import Values
from pulsewire.results.summary import RESULT_KEYS
from pulsewire.units import UsageError
from solver.services import available_cores


class Runner:
    """Of the records that it makes, it keeps only the best point's. It has `waited` so long (s) for the solver."""

    def __init__(self, design: Design, names: Sequence[str], wishes: Wishes, folder: Path, jobs: int) -> None:
        self.design, self._names, self._wishes, self.folder = design, names, wishes, folder
        self._jobs, self._pool = jobs, local_pool(jobs)
        self.points: dict[Values, Point] = {}
        self.waited, self._count = 0.0, 0
        self._best: tuple[tuple[float, float], Point] | None = None
        self._made: set[Path] = set()

    def close(self) -> None:
        """End the workers."""
        self._pool.shutdown(wait=False, cancel_futures=True)

    def judge_by(self, wishes: Wishes) -> None:
        """When the search adds its margin, or drops it."""
        ranked = [(wishes.rank(point.facts), point) for point in self.points.values() if not point.error]
        self._wishes, self._best = wishes, min(ranked, key=lambda pair: pair[0])
        has_margin = any(aim.has_margin for aim in wishes.requirements)
        news = "From here on the match must hold" if has_margin else "No point holds the match"
        print(f"{news} with the frequency off by {DRIFT:.1%}.", file=sys.stderr, flush=True)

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
        return [None if point.error else point.facts for point in points]

    def _finished(self, point: Point, remark: str = "") -> None:
        facts, self._count = point.facts, self._count + 1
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
        said = f"failed: {point.error}" if point.error else self._wishes.in_words(facts)
        print(f"{self._count:4}  {point.label}: {said}{remark}", file=sys.stderr, flush=True)
