"""A run's results on their way out: into their folder, and onto the terminal."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pulsewire.messages import warn
from pulsewire.results import convergence, transient
from pulsewire.results.analysis import Analysis
from pulsewire.results.outputs import write_outputs
from pulsewire.results.page import render
from pulsewire.results.report import overview_charts, write_report
from pulsewire.results.summary import summary
from pulsewire.results.transient import TransientResults
from pulsewire.results.transient_files import waveform_charts, write_transient
from pulsewire.results.trust import trust_of
from pulsewire.writing.ownership import writing
from pulsewire_common.quantities import hertz, with_prefix

_MOST_LINES = 20


@dataclass(frozen=True)
class Published:
    """What was `found`, the `facts` of its summary, and those on any `finer` grid."""

    found: Analysis | TransientResults
    facts: dict[str, Any]
    finer: dict[str, Any] | None = None

    @classmethod
    def of(cls, analysis: Analysis, finer: dict[str, Any] | None = None) -> "Published":
        """A linear run's."""
        facts = summary(analysis)
        return cls(analysis, _with_convergence(facts, convergence.changes(facts, finer)) if finer else facts, finer)

    @classmethod
    def of_transient(cls, results: TransientResults, finer: TransientResults | None = None) -> "Published":
        """A transient run's."""
        if finer is None:
            return cls(results, results.summary())
        return cls(results, _with_convergence(results.summary(), results.changes_to(finer)), finer.summary())

    def write(self, folder: Path) -> None:
        """The output files and the report."""
        with writing(folder, "results", tidy=True) as stage:
            if isinstance(self.found, TransientResults):
                write_transient(self.found, self.facts, stage)
            else:
                write_outputs(self.found, self.facts, stage)
                write_report(self.found, self.facts, stage / "report.html")

    @property
    def lines(self) -> list[str]:
        """The results in words."""
        facts = self.facts
        if isinstance(self.found, TransientResults):
            lines = transient.in_words(facts)[-_MOST_LINES:]
        else:
            entries = facts["results"][:: -(-len(facts["results"]) // _MOST_LINES)]
            lines = [f"{hertz(entry['frequency_hz']):>12}: {_in_words(entry)}" for entry in entries]
        return lines + ([facts["convergence"]["text"]] if self.finer else [])

    def overview(self, report: Path) -> str:
        """As a piece of a page that needs no script, for a notebook."""
        charts = (
            overview_charts(self.found, self.facts) if isinstance(self.found, Analysis) else waveform_charts(self.found)
        )
        shown = {"summary": self.facts, "trust": trust_of(self.facts), "lines": self.lines, "charts": charts}
        return render("overview.html", report=report, **shown)

    def announce(self, folder: Path, already_said: Sequence[str] = ()) -> None:
        """Print the warnings and the results."""
        warn([text for text in self.facts["warnings"] if text not in already_said])
        for line in self.lines:
            print(line)
        if limits := self.facts.get("nec2_limits"):
            print(f"note: NEC-2 may differ, as the report explains. {limits[0]['text']}", file=sys.stderr)
        print(f"Report: {folder / 'report.html'}")


def _with_convergence(facts: dict[str, Any], moved: dict[str, Any]) -> dict[str, Any]:
    return facts | {
        "convergence": moved,
        "checks": facts["checks"] | {"convergence": {key: moved[key] for key in ("passed", "value", "text")}},
        "warnings": facts["warnings"] + ([] if moved["passed"] else [f"Not converged. {moved['text']}"]),
    }


def _in_words(entry: dict[str, Any]) -> str:
    parts = [f"{real:.4g}{imaginary:+.4g}j ohm" for real, imaginary in entry.get("impedance_ohm", [])]
    if entry.get("peak_gain_dbi") is not None:
        parts.append(f"peak gain {entry['peak_gain_dbi']:.2f} dBi")
    for pairs in zip(entry.get("port_voltage_v", []), entry.get("port_current_a", []), strict=True):
        volts, amperes = (abs(complex(*pair)) for pair in pairs)
        parts.append(f"{with_prefix(volts, 'V') if volts > amperes else with_prefix(amperes, 'A')} received")
    if entry.get("backscatter_m2") is not None:
        parts.append(f"backscatter {entry['backscatter_m2']:.4g} m^2")
    return ", ".join(parts)
