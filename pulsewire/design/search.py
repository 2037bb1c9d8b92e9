"""The search, by scipy's COBYQA: a trust region on quadratic models of the goal and of each requirement.

It knows nothing of the solver, and given the same results it asks for the same points. So a search that was killed is
resumed by repeating it on its stored results.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from pulsewire.design.goals import Facts, Wishes

Values = tuple[float, ...]
Evaluate = Callable[[list[Values]], list[Facts | None]]

# Steps, as shares of each range.
_FIRST_STEP, _FRESH_STEP, _LAST_STEP = 0.1, 0.03, 1e-3
_DIGITS = 5  # of each range, that a value keeps
_TIGHTER = 0.003  # by which a requirement is tightened, since the method nears a limit from either side
_WORTH_A_RESTART = 0.002  # of the goal's whole gain
_MOST_STRETCH = 4.0
_LONGEST = 25  # points for each variable, in one descent
_FEW = 2  # variables, for which the models do not go stale


class Variable(NamedTuple):
    """What is varied, between which bounds, and from where."""

    name: str
    low: float
    high: float
    start: float

    def at(self, share: float) -> float:
        """So far from the low bound to the high one."""
        width = self.high - self.low
        value = round(self.low + float(share) * width, _DIGITS - math.floor(math.log10(width)))
        return min(max(value, self.low), self.high)

    def share(self, value: float) -> float:
        """The inverse of `at`."""
        return (value - self.low) / (self.high - self.low)


class _EndError(Exception):
    """Leaves the method's own loop."""


class Search:
    """`evaluate` gives the summaries of some points, which it may run side by side, and None for any that fails.

    `wishes` are those by which it now judges. If it `keeps_margin`, they gain one once the goal has pushed the best
    point to the edge of a requirement, where it would rest on the solver's own error. `notify` is told of each change.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        wishes: Wishes,
        evaluate: Evaluate,
        most: int,
        keeps_margin: bool = False,
        notify: Callable[[Wishes], None] = lambda wishes: None,
    ) -> None:
        self._variables, self._asked, self._evaluate, self._most = variables, wishes, evaluate, most
        self._may_add_margin, self._notify = keeps_margin, notify
        self.tried: dict[Values, Facts | None] = {}
        self._ranks: dict[Values, tuple[float, float]] = {}
        self.wishes, self.is_cut_short = wishes, False

    @property
    def best(self) -> Values | None:
        """The winner so far, or else the point that is nearest to the requirements."""
        return min(self._ranks, key=self._ranks.__getitem__, default=None)

    def run(self) -> None:
        """Until the steps no longer matter, or the most points have been tried."""
        start, count = tuple(variable.start for variable in self._variables), len(self._variables)
        with suppress(_EndError):
            around = self._first_points(start, _FIRST_STEP, np.ones(count))
            self._try([start, *around])
            if self.best is None:
                levels = np.tile(np.linspace(0, 1, 2 * count + 7), (count, 1))
                self._try([self._values(shares) for shares in np.random.default_rng(0).permuted(levels, axis=1).T])
            if (best := self.best) is not None:
                self._improve(start if self.tried[start] else best, self._stretches(around))
        self._drop_useless_margin()

    def _improve(self, start: Values, stretch: np.ndarray) -> None:
        """Fresh models find a way on along a curved valley, so it starts again for as long as that pays."""
        first, is_few = min(self._ranks.values()), len(start) <= _FEW
        goes_on = not self._descend(start, _FIRST_STEP, stretch) or not is_few
        while best := self.best:
            if adds_margin := self._may_add_margin and self._asked.is_on_edge(self.tried[best] or {}):
                self._may_add_margin = False
                self._judge_by(self._asked.with_margin)
            elif not goes_on:
                return
            before = min(self._ranks.values())
            self._descend(self.best or best, _FRESH_STEP, stretch)
            gains, whole = (np.subtract(rank, min(self._ranks.values())) for rank in (before, first))
            goes_on = not is_few and bool(adds_margin or (gains > _WORTH_A_RESTART * np.abs(whole)).any())
            self._drop_useless_margin()

    def _judge_by(self, wishes: Wishes) -> None:
        self.wishes, self._ranks = wishes, {point: wishes.rank(facts) for point, facts in self.tried.items() if facts}
        self._notify(wishes)

    def _drop_useless_margin(self) -> None:
        """A sharp resonance may have no room for it."""
        if self.wishes is not self._asked and min(self._ranks.values())[0]:
            self._judge_by(self._asked)

    def _values(self, shares: np.ndarray) -> Values:
        return tuple(variable.at(share) for variable, share in zip(self._variables, shares, strict=False))

    def _shares(self, values: Values) -> np.ndarray:
        return np.array([variable.share(value) for variable, value in zip(self._variables, values, strict=True)])

    def _try(self, points: list[Values]) -> None:
        wanted = [point for point in dict.fromkeys(points) if point not in self.tried]
        allowed = wanted[: self._most - len(self.tried)]
        for point, facts in zip(allowed, self._evaluate(allowed) if allowed else (), strict=True):
            self.tried[point] = facts
            if facts is not None:
                self._ranks[point] = self.wishes.rank(facts)
        if self.best is not None and self._ranks[self.best] <= (0, self.wishes.goal.enough):
            raise _EndError
        if len(allowed) < len(wanted):
            self.is_cut_short = True
            raise _EndError

    def _first_points(self, start: Values, step: float, stretch: np.ndarray) -> list[Values]:
        """Those of the method's first models. They depend on no result, so a dry run finds them."""
        asked: list[Values] = []

        def note(x: np.ndarray) -> float:
            asked.append(self._values(x * stretch))
            return 0.0

        options = {"initial_tr_radius": step, "maxfev": 2 * len(start) + 1}
        minimize(note, self._shares(start) / stretch, method="COBYQA", bounds=Bounds(0, 1 / stretch), options=options)
        return asked

    def _stretches(self, around: list[Values]) -> np.ndarray:
        """How many times longer each variable's steps are to be than those of the one that matters most.

        The method's steps are round, and would crawl along the valley of a resonance. `around` are its first points.
        """
        count, known = len(self._variables), [facts for point in around if (facts := self.tried[point])]
        if len(known) != 2 * count + 1:
            return np.ones(count)
        costs = np.array([[aim.costs(facts).max() for aim in self.wishes.aims] for facts in known])
        effects = np.abs(costs[1:] - costs[0]).reshape(2, count, -1).sum(axis=0)
        effects = (effects / np.maximum(effects.max(axis=0), 1e-300)).max(axis=1)
        return 2 ** np.rint(-np.log2(np.clip(effects, _MOST_STRETCH**-2, 1)) / 2)

    def _descend(self, start: Values, step: float, stretch: np.ndarray) -> bool:
        """Returns whether it settled.

        The worst of several costs has kinks. So it becomes one more variable, which each of them must stay under.
        """
        around = self._first_points(start, step, stretch)
        self._try(around)
        costs = _Costs(self.wishes, [facts for point in (start, *around) if (facts := self.tried[point])])

        def at(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            self._try([point := self._values(x[: len(start)] * stretch)])
            return costs.of(point, self.tried[point])

        unit, (goals, limits) = costs.spread / step, costs.of(start, self.tried[start])
        has_kinks = len(goals) > 1

        def excess(x: np.ndarray) -> np.ndarray:
            goals, limits = at(x)
            return np.append(limits + _TIGHTER, goals / unit - x[-1] if has_kinks else [])

        ended = minimize(
            lambda x: x[-1] if has_kinks else at(x)[0][0] / unit,
            np.append(self._shares(start) / stretch, [goals.max() / unit] * has_kinks),
            method="COBYQA",
            bounds=Bounds([0] * len(start) + [-np.inf] * has_kinks, [*1 / stretch] + [np.inf] * has_kinks),
            constraints=[NonlinearConstraint(excess, -np.inf, 0)] * bool(has_kinks or len(limits)),
            options={"initial_tr_radius": step, "final_tr_radius": _LAST_STEP, "maxfev": _LONGEST * len(start)},
        )
        return bool(ended.nfev < _LONGEST * len(start))


class _Costs:
    """Those of the goal and of the requirements, as many at each point as at the first of the `known` results."""

    def __init__(self, wishes: Wishes, known: list[Facts]) -> None:
        self._aims, self._sizes = wishes.aims, [aim.costs(known[0]).size for aim in wishes.aims]
        self._recent, self._kept = [self._row(facts) for facts in known], len(known)
        self._rows: dict[Values, np.ndarray] = {}
        self.spread = float(np.ptp([row[: self._sizes[0]].max() for row in self._recent])) or 1.0

    def of(self, point: Values, facts: Facts | None) -> tuple[np.ndarray, np.ndarray]:
        """A failed point counts as a little worse than the recent ones. A huge cost would wreck the models."""
        if point not in self._rows:
            if facts is None:
                self._rows[point] = np.max(self._recent, axis=0) + 0.1 * np.ptp(self._recent, axis=0)
            else:
                self._rows[point] = self._row(facts)
                self._recent = [*self._recent, self._rows[point]][-max(self._kept, 3) :]
        return self._rows[point][: self._sizes[0]], self._rows[point][self._sizes[0] :]

    def _row(self, facts: Facts) -> np.ndarray:
        found = zip((aim.costs(facts) for aim in self._aims), self._sizes, strict=True)
        return np.concatenate([each if each.size == size else np.full(size, each.max()) for each, size in found])
