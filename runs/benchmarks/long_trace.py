"""`pulsewire poles` on an oscilloscope's file of ten million rows: python -m runs.benchmarks.long_trace"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, STEP, FREQUENCY, DECAY = 10_000_000, 1e-10, 50e6, 8e3


def write_trace(path: Path) -> None:
    """A ring-down that starts a tenth of the way in, with an offset, noise and 8-bit steps."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("Time (s),CH1 (V)\n")
        for numbers in np.array_split(np.arange(ROWS) - ROWS // 10, 100):
            times = STEP * numbers
            volts = 0.2 + (times >= 0) * np.exp(-DECAY * times) * np.sin(2 * np.pi * FREQUENCY * times)
            volts = np.round((volts + 0.01 * rng.standard_normal(len(times))) * 100) / 100
            file.writelines(f"{t:.7e},{v:.2f}\n" for t, v in zip(times.tolist(), volts.tolist(), strict=True))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_trace(Path(folder, "trace.csv"))
        started = time.perf_counter()
        out = subprocess.check_output([sys.executable, "-m", "pulsewire", "poles", f"{folder}/trace.csv", "--json"])
        seconds = time.perf_counter() - started
    megabytes, poles = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3, json.loads(out)["poles"]
    error = max(
        abs(complex(pole["decay_per_s"] - DECAY, 2 * np.pi * (pole["frequency_hz"] - FREQUENCY))) for pole in poles
    )
    print(f"{len(poles)} pole, off by {error / DECAY:.1e} of its decay, in {seconds:.1f} s and {megabytes:.0f} MB")
    sys.exit(bool(seconds > 30 or megabytes > 2000 or error > 0.01 * DECAY))


if __name__ == "__main__":
    main()
