"""What bodies and the Huygens surface cost, beside a vacuum on the same grid: python -m runs.benchmarks.materials"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import geometries
import postproc
import solver
from pulsewire import read_case
from runs.patch_antenna import CASE
from solver.planning.planner import plan_on_grid
from solver.running.assembly import assemble


def speed(plan: solver.Plan) -> float:
    """Million cell updates a second, with recording."""
    with tempfile.TemporaryDirectory() as folder:
        run = postproc.open_record(solver.run(plan, Path(folder, "record.h5"))).runs[0]
    return plan.grid.size * run.steps / run.stepping_time / 1e6


def main() -> None:
    patch = read_case(CASE, steps=1000, symmetry=False).plan()
    vacuum = plan_on_grid(geometries.dipole(0.01, 1e-4), patch.settings, patch.excitation, patch.grid)
    vacuum = replace(vacuum, time_step=patch.time_step)
    with_bodies, without = np.max([(speed(patch), speed(vacuum)) for _ in range(3)], axis=0)
    fields = assemble(patch).parts.fields
    size = (fields.values.nbytes + fields.kinds.nbytes + fields.table.nbytes) / patch.grid.size
    print(f"Patch {with_bodies:.0f}, vacuum {without:.0f} million cells a second: {with_bodies / without:.0%}")
    print(f"Fields and materials take {size:.1f} bytes a cell")
    sys.exit(bool(with_bodies < 0.6 * without or size > 32))


if __name__ == "__main__":
    main()
