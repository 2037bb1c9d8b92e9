"""What a graded grid with cut cells costs, beside as many cubes in a vacuum: python -m runs.benchmarks.grading"""

import sys
from dataclasses import replace

import numpy as np

import geometries
import solver
from runs.benchmarks.materials import speed
from solver.planning.planner import plan_on_grid

TURNS, LEAST_SHARE = 15, 0.85
FINER = solver.FinerCells((-0.1, -0.1, -0.1), (0.1, 0.1, 0.1), 0.01)
MODEL = replace(geometries.dipole(), bodies=[geometries.Sphere((0.25, 0.01, 0.02), 0.15)])


def main() -> None:
    shares = []
    for boundary in ("cpml", "mur"):
        graded = solver.plan(
            MODEL,
            band=(1e8, 2e8),
            cell=0.04,
            finer_cells=[FINER],
            padding=1.2,
            boundary=boundary,
            steps=600,
            symmetry=False,
        )
        side = graded.grid.largest
        grid = replace(graded.grid, cell=side, widths=(), origin=tuple(-side / 2 * np.array(graded.grid.cells)))
        cubes = plan_on_grid(geometries.dipole(), replace(graded.settings, huygens=True), graded.excitation, grid)
        cubes = replace(cubes, time_step=graded.time_step)  # so that both record as often
        turns = np.array([(speed(graded), speed(cubes)) for _ in range(TURNS)])
        shares.append(np.median(turns[:, 0] / turns[:, 1]))
        ours, theirs = np.median(turns, axis=0)
        print(
            f"{boundary}, {grid.cells}: graded {ours:.0f}, cubes {theirs:.0f} million cells a second: {shares[-1]:.0%}"
        )
    sys.exit(bool(min(shares) < LEAST_SHARE))


if __name__ == "__main__":
    main()
