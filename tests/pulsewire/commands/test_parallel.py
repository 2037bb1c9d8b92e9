import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="needs the mpi extra")

# A slanted wire, a relaxing ball, a probe and a field plane, all across the ranks' borders.
CASE = """
wires = [{ start = [-0.5, -0.1, 0], end = [0.5, 0.1, 0.1], radius = 0.001 }]
ports = [{ gap = [0, 0, 0.05] }]
probes = [{ at = [0, 0.3, 0.1] }]
field_planes = [{ normal = "y", frames = 3, duration = "12ns" }]
plane_wave = { theta = 60, phi = 20 }
run = { band = [1e8, 2e8], cell = 0.06, padding = 0.45, field_volumes = [1.5e8], steps = 160 }
[[bodies]]
type = "sphere"
centre = [0, 0, 0.5]
radius = 0.25
material = { debye = [{ strength = 2, time = 1e-9 }] }
"""
FINER = ", finer_cells = [{ start = [0.1, 0, 0.2], end = [0.2, 0, 0.2], cell = 0.035 }]"
SCRIPT = """
import sys
from pulsewire import read_case
from solver.machine.ranks import launched_communicator
case = read_case("case.toml", boundary=sys.argv[1], threads=int(sys.argv[2]))
case.run(sys.argv[3], communicator=launched_communicator())
"""


def launch(ranks, *arguments, folder):
    command = [*([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []), sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200, stdin=subprocess.DEVNULL)


@needs_mpi
@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["cpml", "mur"])
@pytest.mark.parametrize("finer", ["", FINER], ids=["cubes", "graded"])
def test_two_and_three_ranks_give_the_result_of_one(boundary, finer, tmp_path):
    (tmp_path / "case.toml").write_text(CASE.replace("steps = 160", f"steps = 160{finer}"))
    for ranks, threads in (1, 1), (2, 2), (3, 1):
        done = launch(ranks, "-c", SCRIPT, boundary, threads, f"{ranks}.h5", folder=tmp_path)
        assert done.returncode == 0, done.stderr
    for ranks in (2, 3):
        with h5py.File(tmp_path / "1.h5") as one, h5py.File(tmp_path / f"{ranks}.h5") as several:
            for name in (
                f"runs/{run}/{signal}"
                for run in (0, 1)
                for signal in ("port_current", "currents", "probe_e", "probe_h", "field_planes/0", "field_volumes")
            ):
                assert np.abs(one[name][()]).max() > 0
                np.testing.assert_allclose(
                    several[name], one[name], atol=1e-6 * np.abs(one[name][()]).max(), err_msg=name
                )


@needs_mpi
@pytest.mark.slow
def test_the_command_resumes_under_mpi_and_a_failing_rank_ends_the_job(tmp_path):
    run = ("-m", "pulsewire", "run", "dipole")
    assert launch(2, *run, "--steps", 200, folder=tmp_path).returncode == 0
    done = launch(2, *run, "--resume", folder=tmp_path)
    assert (done.returncode, done.stdout.count("Report")) == (0, 1), done.stderr
    assert json.loads((tmp_path / "dipole-out/summary.json").read_text())["results"][0]["impedance_ohm"][0][
        0
    ] == pytest.approx(71.5, abs=0.3)
    refused = launch(2, *run, folder=tmp_path)  # only the first rank looks at the folder
    assert (refused.returncode, refused.stderr.count("already exists")) == (2, 1)


def table(folder):
    return list(csv.DictReader((folder / "results.csv").open()))


def test_a_sweep_survives_a_failed_point_and_repeats_nothing(cli):
    Path("rod.nec").write_text("SY half=0.5\nGW 1 11 0 0 -half 0 0 half 0.001\nGE\nEX 0 1 6 0 1 0\nFR 0 1 0 0 144\n")
    status, out, _ = cli("sweep", "rod.nec", "--vary", "half=0.48,0,0.52,=1+1")
    rows = table(Path("rod-sweep"))
    assert (status, [row["status"][:6] for row in rows]) == (1, ["ok", "failed", "ok", "failed"])
    assert float(rows[0]["reactance_ohm"]) < 0 < float(rows[2]["reactance_ohm"])
    assert rows[3]["half"] == "'=1+1"
    written = Path("rod-sweep", rows[0]["folder"], "record.h5").stat().st_mtime_ns
    status, out, _ = cli("sweep", "rod.nec", "--vary", "half=0.48:0.52:2")
    assert (status, "2 done earlier" in out) == (0, True)
    assert Path("rod-sweep", rows[0]["folder"], "record.h5").stat().st_mtime_ns == written
    assert cli("sweep", "rod.nec", "--vary", "length=1,2")[0] == 2


@needs_mpi
@pytest.mark.slow
def test_a_sweep_shares_its_points_among_ranks(tmp_path):
    done = launch(3, "-m", "pulsewire", "sweep", "dipole", "--vary", "length=95cm:105cm:3", folder=tmp_path)
    assert done.returncode == 0, done.stderr
    assert np.all(np.diff([float(row["reactance_ohm"]) for row in table(tmp_path / "dipole-sweep")]) > 30)


@needs_mpi
@pytest.mark.slow
def test_a_guide_and_real_metal_are_the_same_on_threads_and_ranks_and_after_a_stop(tmp_path):
    case = Path(__file__).parents[2] / "stored/format3_guided/case.toml"
    for ranks, out, options in (
        (1, "one", "--steps 500 --threads 1"),
        (2, "two", "--steps 500 --threads 1"),
        (1, "resumed", "--steps 201 --threads 2"),
        (1, "resumed", "--steps 500 --threads 2 --resume"),
    ):
        done = launch(ranks, "-m", "pulsewire", "run", case, "--out", out, *options.split(), folder=tmp_path)
        assert done.returncode == 0, done.stderr
    for other in ("two", "resumed"):
        with h5py.File(tmp_path / "one/record.h5") as ours, h5py.File(tmp_path / other / "record.h5") as theirs:
            for name in ("runs/0/port_voltage", "runs/0/heat"):
                np.testing.assert_allclose(theirs[name], ours[name], rtol=0, atol=1e-6 * np.abs(ours[name]).max())


SYMMETRIC = """
import sys
sys.path.append(sys.argv[1])
import solver
from solver.machine.ranks import launched_communicator
from symmetric_models import BAND, random_model
world, antenna = launched_communicator(), random_model(3, (0, 1, 2), pair=True)
for boundary in ("cpml", "mur"):
    for steps in (90, 240) if world else (240,):
        settings = {"cell": 0.034, "padding": 0.2, "ranks": 2 if world else 1, "symmetry": bool(world), "threads": 1}
        plan = solver.plan(antenna, band=BAND, boundary=boundary, steps=steps, **settings)
        assert len(plan.folding(0).axes) == 3 * bool(world)
        solver.run(plan, f"{boundary}{bool(world)}.h5", resume=True, checkpoint_every=60, communicator=world)
"""


@needs_mpi
@pytest.mark.slow
def test_two_ranks_with_symmetry_and_a_stop_give_the_result_of_one_without(tmp_path):
    for ranks in (1, 2):
        done = launch(ranks, "-c", SYMMETRIC, Path(__file__).parents[2], folder=tmp_path)
        assert done.returncode == 0, done.stderr
    for boundary in ("cpml", "mur"):
        with h5py.File(tmp_path / f"{boundary}True.h5") as ours, h5py.File(tmp_path / f"{boundary}False.h5") as whole:
            assert len(ours["runs"]) == len(whole["runs"]) == 9
            for name in (f"runs/{run}/{signal}" for run in range(9) for signal in ("port_voltage", "currents")):
                np.testing.assert_allclose(ours[name], whole[name], rtol=0, atol=1e-3 * np.abs(whole[name]).max())
