"""Whole commands beside an earlier commit's, in equal turns: python -m runs.benchmarks.against_release [COMMIT]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT, RELEASED = Path(__file__).parents[2], "6968558"
TURNS, MOST_SLOWER = 9, 1.1
COMMANDS = {
    "dipole": "-m pulsewire run dipole --force --out {tree}-dipole",
    "lpda": "-m pulsewire run lpda --force --out {tree}-lpda",
    "--help": "-m pulsewire --help",
    "import postproc": "-c __import__('postproc')",
}


def seconds(source: Path, name: str, folder: Path) -> float:
    """Of one of the COMMANDS, from the tree at `source`."""
    command = [sys.executable, *(word.format(tree=source.name) for word in COMMANDS[name].split())]
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(source)}, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    commit, ratios = (*sys.argv[1:], RELEASED)[0], []
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), Path(scratch, "earlier")
        earlier.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
        for name in COMMANDS:
            turns = np.array([[seconds(tree, name, folder) for tree in (earlier, ROOT)] for _ in range(TURNS + 1)])[1:]
            ratios.append(np.median(turns[:, 1] / turns[:, 0]))  # the first turn compiles
            before, now = np.median(turns, axis=0)
            print(f"{name}: {now:.2f} s against {before:.2f} s at {commit}; the median ratio is {ratios[-1]:.3f}")
    sys.exit(bool(max(ratios) > MOST_SLOWER))


if __name__ == "__main__":
    main()
