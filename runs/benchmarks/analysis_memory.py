"""The memory of `pulsewire analyze` for a record ten times as long: python -m runs.benchmarks.analysis_memory"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import geometries
from pulsewire import Case, read_case

MOST = 2.0
ANALYZE = """
import atexit, sys
from pulsewire.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main(["analyze", sys.argv[1]])
"""
PROBED = replace(geometries.dipole(), probes=[geometries.Probe((0.1, 0, z)) for z in (0, 0.2, 0.4)])
CASES = {
    "A Huygens surface": (read_case("dipole", huygens=True), 3000),
    "The LPDA": (read_case("lpda"), 3000),
    "Probes": (Case(PROBED, {"band": (1e8, 2e8), "cell": 0.07}), 40_000),
}


def megabytes(case: Case, steps: int) -> tuple[float, float]:
    """Of the record, and at the peak of the process that analyses it."""
    with tempfile.TemporaryDirectory() as folder:
        record = case.overridden({"steps": steps}).run(Path(folder, "record.h5"))
        printed = subprocess.check_output([sys.executable, "-c", ANALYZE, record], stderr=subprocess.DEVNULL)
        return record.stat().st_size / 1e6, int(printed.split()[-1]) / 1e3


def main() -> None:
    ratios = []
    for name, (case, steps) in CASES.items():
        (short, little), (long, much) = megabytes(case, steps), megabytes(case, 10 * steps)
        ratios.append(much / little)
        print(f"{name}: {little:.0f} MB for a record of {short:.0f}, {much:.0f} for {long:.0f}: {ratios[-1]:.2f} times")
    sys.exit(max(ratios) > MOST)


if __name__ == "__main__":
    main()
