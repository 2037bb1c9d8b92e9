"""results.csv of a sweep or a search."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pulsewire.design.points import Point
from pulsewire.writing.tables import as_text_cell

_COLUMNS = (
    "frequency_hz",
    "resistance_ohm",
    "reactance_ohm",
    "vswr",
    "peak_gain_dbi",
    "front_to_back_db",
    "efficiency",
    "backscatter_m2",
)


def write_results(points: Sequence[Point], path: Path) -> None:
    """A row for each point and frequency, for the first source."""
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow([*map(as_text_cell, points[0].values), *_COLUMNS, "status", "folder"])
        for point in points:
            values = [
                value if isinstance(value, int | float) else as_text_cell(str(value)) for value in point.values.values()
            ]
            folder = f"points/{point.folder.name}" if point.folder else ""
            table.writerows([*values, *numbers, as_text_cell(status), folder] for numbers, status in _rows(point))


def status_of(point: Point, facts: dict[str, Any]) -> str:
    """How it ended, given its summary."""
    if point.error or not facts:
        return f"failed: {point.error}" if point.error else "not run"
    return f"warning: {' '.join(facts['warnings'])}" if facts["warnings"] else "ok"


def _rows(point: Point) -> Iterator[tuple[list[Any], str]]:
    facts = point.stored("summary")
    for result in facts.get("results") or [{}]:  # a transient run's are in its folder
        resistance, reactance = result.get("impedance_ohm", [[None, None]])[0]
        row = result | {"resistance_ohm": resistance, "reactance_ohm": reactance, "vswr": result.get("vswr", [None])[0]}
        yield [row.get(column) for column in _COLUMNS], status_of(point, facts)
