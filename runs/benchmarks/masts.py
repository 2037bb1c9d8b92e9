"""Whole runs of a Yagi on a mast, beside the same in free space, in equal turns: python -m runs.benchmarks.masts"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.constants import c

from geometries import Antenna, Gap, Ground, Port, Wire

TURNS, MOST_SLOWER = 5, 2.0
MASTS = (144.3e6, 15), (432.2e6, 10), (1296e6, 10)  # Hz and m
# Each element's place and half of its length, and their radius, in wavelengths.
ELEMENTS = (0, 0.245), (0.17, 0.235), (0.29, 0.22), (0.5, 0.2175), (0.75, 0.215), (1.03, 0.2125)
RADIUS, SEGMENTS = 0.0012, 15


def yagi(frequency: float, height: float, ground: Ground | None) -> Antenna:
    """Six elements for a `frequency` (Hz), at a `height` (m)."""
    unit = c / frequency
    wires = [Wire((x * unit, -y * unit, height), (x * unit, y * unit, height), RADIUS * unit) for x, y in ELEMENTS]
    return Antenna(wires, [Port(Gap(wires[1].at(0.5), wires[1].length / SEGMENTS))], ground=ground)


def seconds(frequency: float, height: float, has_earth: bool, folder: Path) -> float:
    """Of the command, with a pattern in steps of 1 and 5 degrees."""
    wires = enumerate(yagi(frequency, height, None).wires, 1)
    cards = [f"GW {n} {SEGMENTS} {' '.join(map(str, (*wire.start, *wire.end, wire.radius)))}" for n, wire in wires]
    cards += ["GE 1", "GN 2 0 0 0 13 0.005"] if has_earth else ["GE 0"]
    cards += ["EX 0 2 8 0 1 0", f"FR 0 1 0 0 {frequency / 1e6}", "RP 0 91 73 1000 0 0 1 5"]
    (folder / "yagi.nec").write_text("\n".join(cards))
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "pulsewire", "run", "yagi.nec", "--force"], cwd=folder, check=True, capture_output=True
    )
    return time.perf_counter() - started


def main() -> None:
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for frequency, height in MASTS:
            turns = [
                [seconds(frequency, height, each, Path(scratch)) for each in (True, False)] for _ in range(TURNS + 1)
            ]
            high, free = np.transpose(turns[1:])  # the first turn compiles
            ratios.append(np.median(high / free))
            print(f"{frequency / 1e6:g} MHz, {height} m up: {np.median(high):.1f} s, {ratios[-1]:.2f} times free space")
    sys.exit(bool(max(ratios) >= MOST_SLOWER))


if __name__ == "__main__":
    main()
