"""Whole commands beside the released commit's, in processor time on one thread and in equal turns:

python -m runs.benchmarks.against_release [INPUT ...]

The inputs are by default the dipole and the LPDA.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT, RELEASED = Path(__file__).parents[2], "6968558"
MOST_TURNS, ENOUGH_SECONDS = 9, 60


def seconds(tree: Path, source: str, folder: Path, *options: str) -> float:
    """Of `pulsewire run`, from the code in `tree`."""
    command = [sys.executable, "-m", "pulsewire", "run", source, "--threads", "1", "--force", "--out", "out", *options]
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory(dir=folder) as own:
        subprocess.run(command, cwd=own, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch, "earlier")
        earlier.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
        for name in sys.argv[1:] or ("dipole", "lpda"):
            source, turns = str(Path(name).resolve()) if Path(name).is_file() else name, list[list[float]]()
            for tree in (earlier, ROOT):
                seconds(tree, source, folder, "--steps", "100")  # which compiles
            while len(turns) < MOST_TURNS and np.sum(turns) < ENOUGH_SECONDS:
                turns.append([seconds(tree, source, folder) for tree in (earlier, ROOT)])
            (before, now), ratio = np.median(turns, axis=0), np.median([now / before for before, now in turns])
            print(
                f"{name}: {now:.1f} s against {before:.1f} s; the median ratio of {len(turns)} is {ratio:.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
