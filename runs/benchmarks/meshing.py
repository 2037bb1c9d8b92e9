"""How the time to plan grows with the corners of the sheets: python -m runs.benchmarks.meshing"""

import sys
import time
from collections.abc import Callable

import numpy as np

import solver
from geometries import Antenna, PlaneWave, Sheet

COUNTS, TURNS = (2_500, 10_000), 3
LONGEST, STEEPEST = 5.0, 1.3  # seconds, and the power of the count


def wavy_disc(corners: int, size: float) -> list[Sheet]:
    """One polygon of that radius (m)."""
    angle = 2 * np.pi * np.arange(corners) / corners
    radius = size * (1 + 0.1 * np.sin(12 * angle))
    return [Sheet(np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle]).tolist())]


def pads(corners: int, size: float) -> list[Sheet]:
    """Separate polygons of 16 corners, a fifth of that size (m) apart."""
    side, angle = round(np.sqrt(corners / 16)), np.pi * np.arange(16) / 8
    ring = 0.07 * size * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    return [Sheet((ring + 0.2 * size * np.array([i, j, 0])).tolist()) for i, j in np.ndindex(side, side)]


def seconds(draw: Callable[[int, float], list[Sheet]], corners: int, turn: int) -> float:
    """Each turn has another size, so that nothing is remembered from the last."""
    model, started = Antenna(bodies=draw(corners, 0.03 + 1e-4 * turn), plane_wave=PlaneWave(0, 0)), time.process_time()
    assert solver.plan(model, band=(2e9, 3e9)).medium.metal.filled.any()
    return time.process_time() - started


def main() -> None:
    misses = 0
    for draw in (wavy_disc, pads):
        few, many = np.median([[seconds(draw, count, turn) for count in COUNTS] for turn in range(TURNS)], axis=0)
        power = np.log(many / few) / np.log(COUNTS[1] / COUNTS[0])
        print(f"{draw.__name__}: {many:.2f} s for {COUNTS[1]:,} corners, growing as n^{power:.1f}")
        misses += many > LONGEST or power > STEEPEST
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
