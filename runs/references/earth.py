"""nec2c's near fields, ground waves and patterns for the decks in tests/decks/earth: python -m runs.references.earth"""

import json
from pathlib import Path

import numpy as np

from runs.references.nec2c import printout, solve

DECKS = Path(__file__).parents[2] / "tests/decks/earth"
# The heading of each table, and how many numbers a row of it begins with.
_TABLES = {
    "e": ("NEAR ELECTRIC FIELDS", 9),
    "h": ("NEAR MAGNETIC FIELDS", 9),
    "ground_wave": ("RADIATED FIELDS NEAR GROUND", 9),
    "gain": ("RADIATION PATTERNS", 5),
}


def rows_under(text: str, heading: str, count: int) -> list[list[float]]:
    """Those of each table with this heading."""
    found = []
    for table in text.split(heading)[1:]:
        rows: list[list[float]] = []
        for words in map(str.split, table.splitlines()):
            try:
                rows.append(np.array(words[:count], float).reshape(count).tolist())
            except ValueError:
                if rows:
                    break
        found += rows
    return found


def regenerate() -> None:
    results = {}
    for path in sorted(DECKS.glob("*.nec")):
        text, impedance = printout(path.read_text()), solve(path.read_text()).impedance[0][0]
        tables = {name: rows for name, table in _TABLES.items() if (rows := rows_under(text, *table))}
        results[path.stem] = {"impedance_ohm": [impedance.real, impedance.imag], **tables}
    lines = (f'"{key}": {json.dumps(value)}' for key, value in results.items())
    (DECKS / "nec2c.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    regenerate()
