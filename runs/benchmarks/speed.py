"""Pulsewire beside openEMS, gprMax and Meep on two cores, in one run: python -m runs.benchmarks.speed"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import postproc
from pulsewire.jobs.bench import measure_speed
from runs.benchmarks import peers

CORES, TURNS = 2, 5
WANTED = {"mur": 6.0, "cpml": 10.0}
STEPS = {80: 1024, 200: 128}
NEC_RESONANCE = 143.43e6  # of a 1 m dipole of 1 mm radius


def memory_limit() -> float:
    """Million cells a second if one sweep a step only had to read and write each cell's 24 bytes."""
    halves, times = np.ones((CORES, 50_000_000), np.float32), []
    with ThreadPoolExecutor(CORES) as pool:
        for _ in range(5):
            started = time.perf_counter()
            list(pool.map(lambda half: np.negative(half, out=half), halves))
            times.append(time.perf_counter() - started)
    return halves.nbytes / min(times) / 24e6


def peer_speed(peer: str, cells: int, boundary: str) -> float:
    """Million cells a second, or 0 if it has no such boundary. On a small grid one thread can be the faster."""
    steps, threads = STEPS[cells], (1, CORES) if cells < 100 and peer == "openEMS" else (CORES,)
    times = [peers.stepping_time(peer, cells, steps, boundary, count) for count in threads]
    return max((cells**3 * steps / seconds / 1e6 for seconds in times if seconds), default=0)


def compare_steps(present: list[str], cells: int, boundary: str) -> bool:
    """Print a row of the table; return whether its ratio is the wanted one.

    A shared machine's speed drifts, so all take turns. The ratio is that to the fastest peer within each turn.
    """
    speeds = np.array(
        [
            [measure_speed(cells, STEPS[cells], boundary, CORES)["mcells_per_s"]]
            + [peer_speed(peer, cells, boundary) for peer in present]
            for _ in range(TURNS)
        ]
    )
    ratios = speeds[:, 0] / speeds[:, 1:].max(axis=1) if speeds[:, 1:].any() else np.full(TURNS, np.nan)
    columns = "".join(f"{speed:10.0f}" if speed else f"{'-':>10}" for speed in np.median(speeds, axis=0))
    spread = f"({ratios.min():.1f} to {ratios.max():.1f})"
    print(f"{f'{cells}^3, {boundary}':22}{columns}{np.median(ratios):10.1f} {spread}", flush=True)
    return not np.median(ratios) < WANTED[boundary]


def command_time(name: str, folder: str) -> float:
    """Seconds for `pulsewire run`, with its report, once the engine is compiled."""
    command, times = [sys.executable, "-m", "pulsewire", "run", name, "--force", "--out", folder], []
    for _ in range(TURNS + 1):
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return float(np.median(times[1:]))


def compare_resonance(present: list[str]) -> None:
    """The whole process's time. openEMS refines its wire of cell edges, and only its last run counts."""
    with tempfile.TemporaryDirectory() as folder:
        print(f"The LPDA, Pulsewire: {command_time('lpda', folder):.1f} s, with its report")
        seconds, frequencies = command_time("dipole", folder), np.linspace(130e6, 160e6, 61)
        reactance = postproc.impedance(postproc.open_record(folder), frequencies)[:, 0].imag
    error = float(np.interp(0, reactance, frequencies)) / NEC_RESONANCE - 1
    print(f"Dipole resonance, Pulsewire: {error:+.2%} from NEC-2 in {seconds:.1f} s, with its report")
    for arm in (10, 20, 40, 60, 80) if "openEMS" in present else ():
        started = time.perf_counter()
        text = peers.output("openEMS", peers.HERE / "peer_openems.py", "resonance", arm, CORES, threads=CORES)
        seconds, error = time.perf_counter() - started, peers.number(r"resonance at (\S+)", text) / NEC_RESONANCE - 1
        print(f"Dipole resonance, openEMS with {2 * arm + 1} cells: {error:+.2%} in {seconds:.1f} s", flush=True)
        if abs(error) < 0.01:
            break


def main() -> None:
    present = [peer for peer in peers.MODULES if peers.is_installed(peer)]
    for peer in peers.MODULES.keys() - present:
        print(f"{peer} is not installed, and is skipped")
    print(f"Memory limit of one sweep a step: {memory_limit():.0f} million cells a second")
    print(f"{'million cells a second':22}" + "".join(f"{name:>10}" for name in ("Pulsewire", *present, "ratio")))
    met = [compare_steps(present, cells, boundary) for cells in STEPS for boundary in ("mur", "cpml")]
    compare_resonance(present)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
