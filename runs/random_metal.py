"""Long runs among random metal on random graded grids, in which nothing may grow: python -m runs.random_metal"""

from pathlib import Path

import numpy as np

import postproc
import solver
from geometries import PEC, Antenna, Box, Bridge, Cylinder, Debye, Material, ModelError, Port, Sheet, Sphere, Wire
from geometries.checks import Point
from geometries.parts.bodies import Body
from postproc.drawing.style import panels
from runs.study import Study

MODELS, STEPS, STRETCHES = 10, 200_000, 10


def random_bodies(rng: np.random.Generator, size: float) -> list[Body]:
    """One of each kind, within a cube of that size (m) about the origin."""

    def point(share: float = 1.0) -> Point:
        x, y, z = share * rng.uniform(-size / 2, size / 2, 3)
        return x, y, z

    flat = np.column_stack([rng.uniform(-size / 2, size / 2, (3, 2)), np.full(3, point()[0])])
    return [
        Box(point(), point(), Material(rng.uniform(1, 5), debye=[Debye(1, 1e-9)])),
        Sphere(point(0.5), size / 5),
        Cylinder(point(0.5), point(0.5), size / 8, Material() if rng.integers(2) else PEC),
        Sheet([point(), point(), point()]),
        Sheet(np.roll(flat, rng.integers(3), axis=1).tolist()),
        Box(point(), point()),
    ]


def random_plan(seed: int, steps: int) -> solver.Plan:
    """Those bodies, beside two plates with a slanted pin between them and a thick wire on top."""
    rng = np.random.default_rng(seed)
    while True:
        corners = rng.normal([(-0.3, -0.2), (0.3, -0.2), (0, 0.3)], 0.03, (2, 3, 2))
        plates = [Sheet([(x, y, z) for x, y in plate]) for plate, z in zip(corners, (0.4, 0.46), strict=True)]
        x, y = rng.uniform(-0.03, 0.03, 2)
        pin = Bridge((0, 0, 0.4), (x, y, 0.46), rng.uniform(1e-3, 0.03))
        rod = Wire((0.05, 0, 0.46), (3 * y, 3 * x, 0.7), rng.uniform(1e-3, 0.02))
        places = rng.uniform(-0.3, 0.5, (2, 3))
        finer = [solver.FinerCells(at, at, tuple(rng.uniform(0.02, 0.06, 3))) for at in places]
        model = Antenna([rod], [Port(pin)], bodies=[*random_bodies(rng, 0.7), *plates])
        try:
            return solver.plan(model, band=(1e8, 2e8), cell=0.06, finer_cells=finer, steps=steps, absorber_cells=6)
        except ModelError as error:  # random metal may come closer than the cells can hold
            if "on this grid" not in str(error):
                raise


def levels(plan: solver.Plan, path: Path) -> np.ndarray:
    """The largest current on the wires and the Huygens surface in each stretch of the run, over that in the first."""
    currents = postproc.open_record(solver.run(plan, path, force=True)).runs[0].currents.values
    found = np.array([np.abs(part).max() for part in np.array_split(currents, STRETCHES)])
    return found / found[0]


def growth(found: np.ndarray) -> float:
    """Of the last level over the second, unless it is at the level of rounding."""
    return float(found[-1] / max(found[1], 1e-5))


def main() -> None:
    study, (figure, (panel,)) = Study("random_metal"), panels(1)
    for seed in range(MODELS):
        found = levels(random_plan(seed, STEPS), study.folder / "random.h5")
        study.at_most(f"Model {seed}: the last level, {found[-1]:.1e}, over the second", growth(found), 1.2)
        panel.semilogy(np.arange(1, STRETCHES + 1) * STEPS / STRETCHES, found)
    panel.set(xlabel="Step", ylabel="Largest current since the last point")
    study.save(figure, "levels")
    study.finish()


if __name__ == "__main__":
    main()
