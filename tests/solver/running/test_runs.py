import itertools
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import geometries
import postproc
import solver
from pulsewire import read_case

BAND = (100e6, 200e6)


def test_steps_are_exact_and_threads_change_nothing(simulate):
    one, three = (simulate(geometries.dipole(), band=BAND, steps=777, threads=n).runs[0] for n in (1, 3))
    assert one.steps == 777
    assert np.array_equal(one.currents.values, three.currents.values)


def test_double_precision_agrees(simulate, dipole_record):
    double = simulate(geometries.dipole(), band=BAND, precision="float64")
    assert postproc.impedance(double, 150e6) == pytest.approx(postproc.impedance(dipole_record, 150e6), rel=1e-5)


def test_an_unstable_run_stops_with_its_cause_and_keeps_its_record(tmp_path):
    plan = solver.plan(geometries.dipole(), band=BAND, steps=50_000)
    with pytest.raises(solver.SimulationError, match="time step too long"):
        solver.run(replace(plan, time_step=1.02 * plan.time_step), tmp_path / "record.h5")
    assert postproc.open_record(tmp_path / "record.h5").runs[0].stop_reason == "growth"


def test_nothing_accumulates_in_memory_during_a_run(tmp_path, monkeypatch):
    monkeypatch.setattr("solver.recording.writer._SLOW_SYNC", np.inf)  # or up to 256 blocks wait for a busy disk
    plan, held = solver.plan(geometries.dipole(), band=BAND, cell=0.07, steps=20_000), []
    tracemalloc.start()
    try:
        solver.run(plan, tmp_path / "record.h5", progress=lambda _: held.append(tracemalloc.get_traced_memory()[0]))
    finally:
        tracemalloc.stop()
    # Blocks wait for a while before they are written, so compare the floors: less than one number a step.
    assert min(held[-20:-1]) - min(held[4:23]) < 8 * 20_000


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs the resource module")
def test_ten_times_the_steps_take_no_more_memory(tmp_path):
    script = (
        "import resource, sys, geometries, solver;"
        "solver.simulate(geometries.yagi(), sys.argv[1], band=(1e8, 2e8), cell=0.07, steps=int(sys.argv[2]), "
        "force=True);"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    _compiling, short, long = (
        int(subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.h5", str(steps)]))
        for steps in (1, 5000, 50_000)
    )
    assert long < 1.1 * short


def test_a_slower_machine_takes_the_same_steps(tmp_path, monkeypatch):
    case, clock = read_case("dipole", cell=0.07), itertools.count(step=1000.0)
    usual = postproc.open_record(case.run(tmp_path / "a.h5")).runs[0]
    for name in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, name, lambda: next(clock))
    slow = postproc.open_record(case.run(tmp_path / "b.h5")).runs[0]
    assert (slow.steps, slow.stepping_time > 1000) == (usual.steps, True)
