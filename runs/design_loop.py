"""The optimiser on a dipole, an inset patch and a six-element Yagi, and the share of the time that is its own.

The Yagi's search is repeated with nec2c in place of the solver, and nec2c then runs our winner. It takes ten minutes.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from pulsewire.design.goals import Aim, Facts, Key, Wishes
from pulsewire.design.inputs import Design
from pulsewire.design.points import DRIFT
from pulsewire.design.search import Search, Values
from pulsewire.results.matching import match_entry
from runs.references import nec2c
from runs.study import Study

YAGI = Path(__file__).parent / "cases" / "yagi_6.nec"
YAGI_BOUNDS = {f"L{n}": "0.85:1.1" for n in range(1, 7)} | {f"D{n}": "0.1:0.8" for n in range(1, 6)}
_VSWR, _RUNS = 1.5, 660


def optimised(study: Study, name: str, *arguments: str) -> dict[str, Any]:
    """best.json of a search from the start, whose own share of the time is judged."""
    folder = study.folder / f"{name}-{time.strftime('%H%M%S')}"
    command, started = [sys.executable, "-m", "pulsewire", "optimize", *arguments, "--out", str(folder)], time.time()
    subprocess.run(command, check=True, capture_output=True)
    best, seconds = json.loads((folder / "best.json").read_text()), time.time() - started
    study.at_most(
        f"{name}: the optimiser's own share of {seconds:.0f} s (%)", 100 - 100 * best["simulating_s"] / seconds, 10
    )
    return best


def by_nec2c(values: Values, segments: int = 21) -> Facts:
    """The Yagi's results, as a summary has them."""
    wires = (
        f"GW {tag} {segments} {x:.6f} {-length / 2:.6f} 0 {x:.6f} {length / 2:.6f} 0 0.003\n"
        for tag, (x, length) in enumerate(zip(np.cumsum([0, *values[6:]]), values[:6], strict=True), 1)
    )
    sweep = f"FR 0 3 0 0 {145 * (1 - DRIFT):.6f} {145 * DRIFT:.6f}"
    cards = f"GE 0\nEK\nEX 0 2 {segments // 2 + 1} 0 1 0\n{sweep}\nRP 0 1 2 1000 90 0 0 180\nEN\n"
    text = nec2c.printout("CE\n" + "".join(wires) + cards)
    below, at, above = map(_entry, text.split("ANTENNA INPUT PARAMETERS")[1:])
    return {"results": [at], "drifted": [{"vswr": each["vswr"]} for each in (below, above)]}


def _entry(text: str) -> dict[str, Any]:
    """The printed gain has two decimals, on which a search would stall. The printed field has five digits."""
    source, rows = text.split("\n")[3].split(), map(str.split, text.partition("RADIATION PATTERNS")[2].split("\n"))
    field = max(float(row[-2]) for row in rows if row[:1] == ["90.00"])
    gain = 10 * np.log10(2 * np.pi * field**2 / 376.73 / float(source[10]))
    return match_entry(np.array([complex(float(source[6]), float(source[7]))]), 50) | {"peak_gain_dbi": gain}


def yagi(study: Study) -> None:
    """The greatest gain with a VSWR under 1.5."""
    varied = [part for name, bounds in YAGI_BOUNDS.items() for part in ("--vary", f"{name}={bounds}")]
    best = optimised(study, "Yagi", str(YAGI), *varied, "--maximize", "peak_gain_dbi", "--require", f"vswr<{_VSWR}")
    wishes = Wishes(Aim(Key.read("peak_gain_dbi"), -1), [match := Aim.requirement(f"vswr<{_VSWR}")])
    variables = [Design(str(YAGI), {}, {}).variable(name, bounds, []) for name, bounds in YAGI_BOUNDS.items()]
    search = Search(variables, wishes, lambda points: [by_nec2c(point) for point in points], _RUNS, keeps_margin=True)
    search.run()
    assert search.best is not None
    ours, winner = best["reached"]["peak_gain_dbi"], tuple(best["values"].values())
    study.show("Yagi: runs", best["runs"])
    study.expect("Yagi: gain, against the search with nec2c (dBi)", ours, wishes.goal.worst(by_nec2c(search.best)), 0.3)
    study.at_most("Yagi: VSWR", best["reached"]["vswr"], _VSWR)
    study.show("Yagi: VSWR on a finer grid", best["on_finer_grid"]["vswr"])
    study.expect("Yagi: nec2c's gain for our winner (dBi)", wishes.goal.worst(by_nec2c(winner)), ours, 0.3)
    study.at_most("Yagi: nec2c's VSWR for our winner", match.worst(by_nec2c(winner)), 1.1 * _VSWR)
    for segments in (11, 41, 81):
        study.show(f"Yagi: the same with {segments} segments in place of 21", match.worst(by_nec2c(winner, segments)))


def main() -> None:
    """Print the figures."""
    study = Study("design-loop")
    for start in ("0.9", "1.1"):
        tuning = "--set", f"length={start}", "--vary", "length=0.8:1.2", "--minimize", "abs(reactance_ohm)"
        best = optimised(study, f"Dipole from {start} m", "dipole", *tuning)
        study.at_most(f"Dipole from {start} m: runs", best["runs"], 15)
        study.at_most(f"Dipole from {start} m: reactance (ohm)", best["reached"]["abs(reactance_ohm)"], 1)
    for scale in (0.9, 1.1):
        off = "--set", f"length={28.6 * scale:g}mm", "--set", f"inset={7.6 * scale:g}mm"
        varied = "--vary", "length=25mm:33mm", "--vary", "inset=5mm:11mm"
        best = optimised(study, f"Patch from {scale} times", "inset-patch", *off, *varied, "--minimize", "s11_db")
        study.at_most(f"Patch from {scale} times: runs", best["runs"], 40)
        study.at_most(f"Patch from {scale} times: reflection (dB)", best["reached"]["s11_db"], -20)
        study.at_most(f"Patch from {scale} times: on a finer grid (dB)", best["on_finer_grid"]["s11_db"], -20)
    yagi(study)
    study.finish()


if __name__ == "__main__":
    main()
