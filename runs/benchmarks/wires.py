"""How the wire model's cost grows with its pieces: python -m runs.benchmarks.wires"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import postproc
import solver
from geometries import Antenna, Port, Wire
from solver.running.assembly import assemble

CELL, PIECES_PER_WIRE, STEPS = 0.05, 50, 600
WORST_EXPONENT = 1.25


def curtain(pieces: int) -> Antenna:
    """Parallel wires three cells apart, near enough for each to couple to its neighbours."""
    places = [(3 * CELL * n, 0.0) for n in range(pieces // PIECES_PER_WIRE)]
    return Antenna([Wire((x, y, 0), (x, y, PIECES_PER_WIRE * CELL), 1e-3) for x, y in places], [Port((0, 0, 1))])


def measure(pieces: int) -> tuple[float, float]:
    """Seconds of set-up, and seconds a step, with the grid around the wires."""
    started = time.perf_counter()
    plan = solver.plan(curtain(pieces), band=(1e8, 1.5e8), cell=CELL, steps=STEPS, absorber_cells=8, symmetry=False)
    assemble(plan)
    set_up = time.perf_counter() - started
    with tempfile.TemporaryDirectory() as folder:
        return set_up, postproc.open_record(solver.run(plan, Path(folder, "record.h5"))).runs[0].stepping_time / STEPS


def main() -> None:
    measure(100)  # loads the engine
    counts = (500, 1500, 5000)
    costs = np.array([np.min([measure(count) for _ in range(2)], axis=0) for count in counts])
    for count, (set_up, step) in zip(counts, costs, strict=True):
        print(f"{count:5} pieces: set-up {set_up:.2f} s, {1e3 * step:.2f} ms a step")
    exponents = np.log(costs[-1] / costs[0]) / np.log(counts[-1] / counts[0])
    print(f"Set-up grows as n^{exponents[0]:.2f}, and a step as n^{exponents[1]:.2f}")
    sys.exit(bool(exponents.max() > WORST_EXPONENT))


if __name__ == "__main__":
    main()
