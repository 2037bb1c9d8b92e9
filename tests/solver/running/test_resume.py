import errno
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import geometries
import postproc
import solver
from geometries import Debye, FieldPlane, Material, ModelError, Probe, Sphere
from solver.recording.journaled_file import JournaledFile

BAND = (100e6, 200e6)
SMALL = {"band": BAND, "cell": 0.07}
RICH = replace(
    geometries.dipole(),
    bodies=[Sphere((0.4, 0, 0), 0.2, Material(debye=[Debye(2, 1e-9)]))],
    probes=[Probe((0, 0.2, 0))],
    field_planes=[FieldPlane(frames=5)],
)


def assert_same(path, other):
    for first, second in zip(postproc.open_record(path).runs, postproc.open_record(other).runs, strict=True):
        assert first.stop_reason == second.stop_reason
        for name in ("port_voltage", "port_current", "currents", "probe_e"):
            ours, theirs = getattr(first, name).values, getattr(second, name).values
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=2e-7 * np.abs(theirs).max(initial=0))


@pytest.mark.parametrize(
    ("antenna", "boundary", "finer"),
    [
        (geometries.dipole(), "mur", []),
        (RICH, "cpml", []),
        pytest.param(RICH, "cpml", [solver.FinerCells((0.2, 0, 0), (0.3, 0, 0), 0.03)], marks=pytest.mark.slow),
    ],
    ids=["mur", "bodies", "graded"],
)
def test_a_finished_run_can_be_extended(antenna, boundary, finer, tmp_path):
    settings = {**SMALL, "boundary": boundary, "padding": 0.6, "finer_cells": finer}
    for steps in (101, 230, 400):
        solver.run(solver.plan(antenna, steps=steps, **settings), tmp_path / "a.h5", resume=True, checkpoint_every=60)
    assert_same(tmp_path / "a.h5", solver.simulate(antenna, tmp_path / "b.h5", steps=400, **settings))
    if antenna.field_planes:
        frames = [
            postproc.read_snapshots(postproc.open_record(tmp_path / name)).field.values for name in ("a.h5", "b.h5")
        ]
        assert np.array_equal(*frames)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_cleanly_and_early_stopping_ends_at_the_same_step(number, tmp_path):
    plan, options = (
        solver.plan(geometries.yagi(), band=(130e6, 160e6), cell=0.07),
        {"predictor": postproc.TailPredictor, "checkpoint_every": 60},
    )
    with pytest.raises(KeyboardInterrupt, match="stopped at step 384"):
        solver.run(
            plan,
            tmp_path / "a.h5",
            progress=lambda state: state.steps == 256 and os.kill(os.getpid(), number),
            **options,
        )
    assert postproc.open_record(tmp_path / "a.h5").runs[0].stop_reason == "interrupted"
    assert_same(
        solver.run(plan, tmp_path / "a.h5", resume=True, **options), solver.run(plan, tmp_path / "b.h5", **options)
    )


def test_a_changed_model_or_a_damaged_checkpoint_is_refused_and_nothing_is_lost(tmp_path):
    path = solver.run(solver.plan(geometries.dipole(), steps=50, **SMALL), tmp_path / "a.h5", checkpoint_every=60)
    before = path.read_bytes()
    with pytest.raises(ModelError, match="its model"):
        solver.run(solver.plan(geometries.dipole(radius=2e-3), steps=90, **SMALL), path, resume=True)
    [checkpoint] = (tmp_path / "a.checkpoint").iterdir()
    checkpoint.write_bytes(checkpoint.read_bytes()[:5000])
    with pytest.raises(ModelError, match="damaged"):
        solver.run(solver.plan(geometries.dipole(), steps=90, **SMALL), path, resume=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize("failing_write", range(0, 60, 7))
def test_a_write_that_fails_at_any_point_leaves_a_record_that_opens_and_resumes(failing_write, tmp_path, monkeypatch):
    put, calls = JournaledFile._put, []

    def put_until_full(self, offset, data):
        calls.append(self._is_placed)
        if sum(calls) > failing_write:
            put(self, offset, data[: len(data) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        put(self, offset, data)

    plan = solver.plan(geometries.dipole(), steps=900, **SMALL)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(JournaledFile, "_put", put_until_full)
        patch.setattr("solver.recording.writer._MOST_WAITING", 1)
        patch.setattr("solver.recording.writer._SLOW_SYNC", np.inf)  # a busy disk would get fewer writes
        solver.run(plan, tmp_path / "a.h5")
    whole = solver.run(plan, tmp_path / "b.h5")
    kept = postproc.open_record(tmp_path / "a.h5").runs[0].port_current.values
    assert np.array_equal(kept, postproc.open_record(whole).runs[0].port_current.values[: len(kept)])
    assert_same(solver.run(plan, tmp_path / "a.h5", resume=True), whole)


SCRIPT = """
import json, sys, geometries, solver, solver.recording.writer
solver.recording.writer._LONGEST_WAIT = 0
plan = solver.plan(geometries.dipole(), **json.loads(sys.argv[2]))
solver.run(plan, sys.argv[1], resume=True, checkpoint_every=0.01, progress=lambda state: print(state.steps, flush=True))
"""


def start(path, **settings):
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT, path, json.dumps(settings)], stdout=subprocess.PIPE, text=True
    )


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["mur", "cpml"])
def test_twenty_kills_at_random_moments_change_nothing(boundary, tmp_path):
    settings, rng = {**SMALL, "boundary": boundary, "padding": 0.5, "steps": 60_000}, np.random.default_rng(0)
    for kill in range(20):
        with start(tmp_path / "a.h5", **settings) as process:
            assert process.stdout.readline()
            if kill == 0:
                with pytest.raises(ModelError, match="another run is writing"):
                    solver.simulate(geometries.dipole(), tmp_path / "a.h5", force=True, **settings)
            time.sleep(rng.uniform(0, 0.15))
            process.kill()
        assert postproc.open_record(tmp_path / "a.h5").runs[0].steps
    plan = solver.plan(geometries.dipole(), **settings)
    assert_same(solver.run(plan, tmp_path / "a.h5", resume=True), solver.run(plan, tmp_path / "b.h5"))
