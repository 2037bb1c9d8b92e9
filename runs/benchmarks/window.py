"""What skipping cells saves in a time window: python -m runs.benchmarks.window"""

import sys
import tempfile
from pathlib import Path

import postproc
import solver
from runs.time_window import BAND, CELL, WINDOW, loops


def seconds(skip_cells: bool) -> float:
    """Of stepping."""
    with tempfile.TemporaryDirectory() as folder:
        path = solver.simulate(
            loops(),
            Path(folder, "record.h5"),
            band=BAND,
            cell=CELL,
            window=WINDOW,
            skip_cells=skip_cells,
            symmetry=False,
        )
        return sum(run.stepping_time for run in postproc.open_record(path).runs)


def main() -> None:
    skipping, full = (min(seconds(flag) for _ in range(2)) for flag in (True, False))
    print(f"Skipping cells: {skipping:.2f} s; the full box: {full:.2f} s; {1 - skipping / full:.0%} saved")
    sys.exit(skipping > full / 2)


if __name__ == "__main__":
    main()
