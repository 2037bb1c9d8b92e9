"""The speed of the real time loop, with a fed dipole and recording on."""

import tempfile
from pathlib import Path
from typing import Any

from scipy.constants import c

import geometries
import postproc
import solver
from pulsewire.units import UsageError
from solver.services import launched_communicator, plan_in_cube

CELL, DIPOLE_CELLS = 0.05, 20
_CLEARANCE, _ABSORBER = 4, 8  # cells


def measure_speed(cells: int, steps: int, boundary: str, threads: int | None) -> dict[str, Any]:
    """Step a cube of `cells` a side, absorber included. Set-up and compilation are not timed.

    Under mpiexec, only the first rank has a result.
    """
    world = launched_communicator()
    resonance = c / (2 * DIPOLE_CELLS * CELL)
    settings = solver.Settings(
        band=(0.5 * resonance, 1.5 * resonance),
        boundary=boundary,
        steps=steps,
        threads=threads,
        symmetry=False,
        ranks=world.size if world else 1,
    )
    layers = _ABSORBER if boundary == "cpml" else 0
    border = 2 * (_CLEARANCE + layers)
    if cells < border + 2:
        raise UsageError(f"--cells must be at least {border + 2} to hold a dipole inside this boundary, not {cells}")
    antenna = geometries.dipole(min(DIPOLE_CELLS, cells - border) * CELL)
    plan = plan_in_cube(antenna, settings, cells, CELL, layers)
    with tempfile.TemporaryDirectory() as folder:
        record = solver.run(plan, Path(folder, "record.h5"), communicator=world)
        if world and world.rank:
            return {}
        seconds = postproc.open_record(record).runs[0].stepping_time
    return {
        "mcells_per_s": round(cells**3 * steps / seconds / 1e6, 1),
        "cells": cells,
        "steps": steps,
        "boundary": boundary,
        "threads": plan.threads,
        "ranks": settings.ranks,
        "stepping_s": round(seconds, 4),
    }
