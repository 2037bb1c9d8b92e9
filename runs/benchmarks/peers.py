"""Other FDTD solvers on the grid of `pulsewire bench`, each timed over its steps alone.

openEMS and Meep are Debian's python3-openems and python3-meep. gprMax is PyPI's gprmax, in this environment or in
that of the interpreter named by GPRMAX_PYTHON.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from pulsewire.jobs.bench import CELL, DIPOLE_CELLS

DEBIAN_PYTHON, HERE = "/usr/bin/python3", Path(__file__).parent
MODULES = {
    "openEMS": (DEBIAN_PYTHON, "openEMS"),
    "gprMax": (os.environ.get("GPRMAX_PYTHON", sys.executable), "gprMax"),
    "Meep": (DEBIAN_PYTHON, "meep"),
}


def is_installed(peer: str) -> bool:
    python, module = MODULES[peer]
    probe = f"import importlib.util as u; raise SystemExit(u.find_spec({module!r}) is None)"
    return Path(python).exists() and subprocess.run([python, "-c", probe]).returncode == 0


def output(peer: str, *arguments: object, threads: int, folder: str | None = None) -> str:
    """What the peer's interpreter prints when given these arguments."""
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    command = [MODULES[peer][0], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment, cwd=folder).stdout


def number(pattern: str, text: str) -> float:
    found = re.search(pattern, text)
    if not found:
        sys.exit(f"no match for {pattern!r} in:\n{text[-2000:]}")
    return float(found[1])


def stepping_time(peer: str, cells: int, steps: int, boundary: str, threads: int) -> float | None:
    """Seconds, or None if the peer has no such boundary."""
    if peer == "openEMS":
        text = output(peer, HERE / "peer_openems.py", cells, steps, boundary, threads, threads=threads)
        return number(r"Time for .*: *(\S+) sec", text) * steps / number(r"Time for (\d+) iterations", text)
    if boundary != "cpml":
        return None
    if peer == "Meep":
        return number(r"stepping took (\S+)", output(peer, HERE / "peer_meep.py", cells, steps, threads=threads))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "dipole.in").write_text(_gprmax_model(cells, steps))
        text = output(peer, "-m", "gprMax", "dipole.in", threads=threads, folder=folder)
    taken = re.findall(r"Time taken: (?:(\d+) minutes? and )?([\d.]+) second", text)[-1]
    return 60 * int(taken[0] or 0) + float(taken[1])


def _gprmax_model(cells: int, steps: int) -> str:
    def at(z: int) -> str:
        return " ".join(f"{(cells // 2 + shift) * CELL:.6f}" for shift in (0, 0, z))

    arm = DIPOLE_CELLS // 2
    return f"""#domain: {f"{cells * CELL:.6f} " * 3}
#dx_dy_dz: {CELL} {CELL} {CELL}
#time_window: {steps}
#pml_cells: 8
#waveform: gaussiandot 1 150e6 pulse
#edge: {at(-arm)} {at(0)} pec
#edge: {at(1)} {at(arm + 1)} pec
#voltage_source: z {at(0)} 50 pulse
#rx: {at(0)}
"""
