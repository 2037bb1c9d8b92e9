"""A run goes on only from its own checkpoint."""

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import geometries
import postproc
import solver
from geometries import FieldPlane, Ground, ModelError, Port, Wire
from pulsewire import read_case

STORED = Path(__file__).parents[2] / "stored/format1"
SMALL = {"band": (100e6, 200e6), "cell": 0.09}


def step(radius, path, steps, **options):
    plan = solver.plan(geometries.dipole(radius=radius), steps=steps, **SMALL)
    return solver.run(plan, path, checkpoint_every=60, **options)


def current(path):
    return postproc.open_record(path).runs[0].port_current.values


@pytest.mark.parametrize("names", [("rod_0.001", "rod_0.004"), ("rod", "rod.h5"), ("rod.h5", "rod.hdf5")])
def test_records_with_alike_names_keep_their_own_checkpoints(names, tmp_path):
    first, second = (tmp_path / name for name in names)
    step(1e-3, first, 60)
    step(4e-3, second, 60)
    seen = []
    step(1e-3, first, 300, resume=True, progress=lambda state: seen.append(state.steps))
    assert seen[0] > 60
    assert np.array_equal(current(first), current(step(1e-3, tmp_path / "whole.h5", 300)))


def test_another_models_checkpoint_is_refused(tmp_path):
    before = step(1e-3, tmp_path / "a.h5", 60).read_bytes()
    step(4e-3, tmp_path / "b.h5", 60)
    shutil.copytree(tmp_path / "b.checkpoint", tmp_path / "a.checkpoint", dirs_exist_ok=True)
    with pytest.raises(ModelError, match="checkpoint of another model"):
        step(1e-3, tmp_path / "a.h5", 300, resume=True)
    assert (tmp_path / "a.h5").read_bytes() == before


@pytest.mark.parametrize("part", ["circuit", "mesh", "medium"])
def test_another_discretisation_of_the_same_model_is_refused(part, tmp_path):
    plan = solver.plan(geometries.dipole(), steps=300, **SMALL)
    other = {
        "circuit": replace(plan.circuit, inductance=1.001 * plan.circuit.inductance),
        "mesh": replace(plan.mesh, points=0.999 * plan.mesh.points),
        "medium": type(plan.medium)(plan.grid, [geometries.Sphere((0.3, 0, 0), 0.1, geometries.Material(1.1))], 1e8),
    }
    step(1e-3, tmp_path / "a.h5", 60)
    with pytest.raises(ModelError, match="discretisation"):
        solver.run(replace(plan, **{part: other[part]}), tmp_path / "a.h5", resume=True)


def test_a_checkpoint_of_format_1_is_found_under_its_old_name_and_checked_against_the_record(tmp_path):
    case, seen = read_case(STORED / "case.toml", steps=150), []
    for name, checkpoint in (("own", "cpml"), ("other", "mur")):
        shutil.copy(STORED / "cpml.h5", tmp_path / f"{name}.hdf5")
        shutil.copytree(STORED / f"{checkpoint}.checkpoint", tmp_path / f"{name}.checkpoint")
    case.run(tmp_path / "own.hdf5", resume=True, progress=lambda state: seen.append(state.steps))
    assert seen[0] > 60
    with pytest.raises(ModelError, match="checkpoint of another record"):
        case.run(tmp_path / "other.hdf5", resume=True)


def test_a_tighter_tolerance_steps_on_and_the_same_one_does_not(tmp_path):
    def run(tolerance, name="a.h5"):
        case = read_case("yagi", cell=0.09, tolerance=tolerance)
        return postproc.open_record(case.run(tmp_path / name, resume=True, checkpoint_every=60)).runs[0]

    loose = run(3e-3)
    again, tight = run(3e-3), run(loose.predicted_error / 3)
    assert (again.steps, again.stepping_time) == (loose.steps, loose.stepping_time)
    assert tight.steps == run(loose.predicted_error / 3, "fresh.h5").steps > loose.steps


def test_a_record_keeps_the_absorber_and_the_frames_that_an_earlier_release_chose(tmp_path, monkeypatch):
    rod = Wire((0, 0, 0.4), (0, 0, 0.5), 1e-4)
    antenna = geometries.Antenna(
        [rod], [Port(rod.at(0.5))], ground=Ground(5, 0.01), field_planes=[FieldPlane(frames=4)]
    )
    settings = {**SMALL, "padding": 0.4}
    with monkeypatch.context() as patch:
        patch.setattr("solver.planning.gridding.least_layers", lambda *_: 8)
        patch.setattr(solver.Plan, "frame_steps", lambda *_: range(20, 81, 20))
        solver.run(solver.plan(antenna, steps=50, **settings), tmp_path / "a.h5", checkpoint_every=60)
        whole = solver.run(solver.plan(antenna, steps=100, **settings), tmp_path / "b.h5")
    plan = solver.plan(antenna, steps=100, **settings)
    assert plan.grid.layers[0] == (16, 16)
    with h5py.File(solver.run(plan, tmp_path / "a.h5", resume=True)) as ours, h5py.File(whole) as theirs:
        for name in ("runs/0/port_current", "runs/0/field_planes/0"):
            assert np.array_equal(ours[name], theirs[name])
