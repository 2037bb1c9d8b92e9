"""A case: an antenna together with the settings that its input asks for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import postproc
import solver
from geometries import Antenna, Deck, ModelError, checks
from pulsewire_common.notebook import Card, Shown
from pulsewire_common.quantities import hertz


@dataclass(frozen=True)
class Case(Shown):
    """`settings` holds fields of `solver.Settings`, and `notes` what the reader assumed.

    With `early_stop`, each excitation ends once its poles predict the results to within `tolerance`.

    A deck may go on to `later` runs, each of them a case that the cards on its `lines` ask for.
    """

    antenna: Antenna
    settings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    early_stop: bool = True
    tolerance: float = 3e-3
    lines: tuple[int, ...] = ()
    later: tuple["Case", ...] = ()

    def __post_init__(self) -> None:
        if checks.positive("the tolerance", self.tolerance) > 0.1:
            raise ModelError(f"the tolerance must be at most 0.1, not {self.tolerance:g}")

    def overridden(self, overrides: Mapping[str, Any]) -> "Case":
        """With other settings. New frequencies widen the case's band; a new band drops those outside it.

        A new cell replaces the case's fineness, and a new fineness its cell.
        """
        replaced = ("cell", "fineness") if overrides.keys() & {"cell", "fineness"} else ()
        settings = {key: value for key, value in self.settings.items() if key not in replaced} | dict(overrides)
        stopping = {key: settings.pop(key) for key in ("early_stop", "tolerance") if key in settings}
        band, frequencies = settings.get("band"), settings.get("frequencies", ())
        if "band" in overrides and "frequencies" not in overrides:
            settings["frequencies"] = [f for f in frequencies if overrides["band"][0] <= f <= overrides["band"][1]]
        elif band and frequencies and "frequencies" in overrides and "band" not in overrides:
            settings["band"] = (min(band[0], *frequencies), max(band[1], *frequencies))
        later = tuple(case.overridden(overrides) for case in self.later)
        return replace(self, settings=settings, later=later, **stopping)

    def plan(self) -> solver.Plan:
        """The plan, with the reader's notes among its warnings."""
        planned = solver.plan(self.antenna, **self.settings)
        others = f"This is the first of the deck's {len(self.later) + 1} runs. `pulsewire run` makes them all."
        return replace(planned, warnings=self.notes + (others,) * bool(self.later) + planned.warnings)

    def run(self, out: str | os.PathLike[str], *, plan: solver.Plan | None = None, **options: Any) -> Path:
        """Simulate into the record `out`, as `pulsewire run` does. `options` are those of `solver.run`.

        Pass the `plan` if it is already made.
        """
        predictor = partial(postproc.TailPredictor, tolerance=self.tolerance) if self.early_stop else None
        return solver.run(plan or self.plan(), out, predictor=predictor, **options)

    def _card(self) -> Card:
        card, frequencies = self.antenna._card(), sorted(self.settings.get("frequencies", ()))
        listed = frequencies if len(frequencies) < 4 else [frequencies[0], frequencies[-1]]
        facts = {
            "Band": " to ".join(map(hertz, self.settings.get("band") or ())),
            "Frequencies": (", " if listed is frequencies else " to ").join(map(hertz, listed)),
            "Notes": " ".join(self.notes),
        }
        return card._replace(facts={**card.facts, **facts})


def case_of(deck: Deck, notes: tuple[str, ...] = ()) -> Case:
    """With its later runs, and further `notes`."""
    later = tuple(case_of(each, notes) for each in deck.later)
    return Case(deck.antenna, {"frequencies": deck.frequencies}, deck.warnings + notes, lines=deck.lines, later=later)
