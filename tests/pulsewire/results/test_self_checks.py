"""Each check fails on a run that is really wrong, and none passes with nothing to measure."""

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import geometries
import postproc
import solver
from pulsewire import Case, read_case
from pulsewire.results.analysis import analyse
from solver.planning.delays import Delays

CASES = Path(__file__).parents[2] / "cases"


def checked(path):
    analysis = analyse(postproc.open_record(path))
    for check in analysis.checks:
        assert check.text.startswith("Not checked") == (check.passed is None)
        assert check.value is not None or not check.passed
    return analysis, {check.name: check for check in analysis.checks}


def assert_fails(name, path, truth, least=0.03):
    """And the impedance is indeed off by at `least` so much."""
    analysis, checks = checked(path)
    assert checks[name].passed is False
    assert analysis.warnings
    frequencies = np.linspace(*truth.band, 401)
    assert (
        np.abs(postproc.impedance(analysis.record, frequencies) / postproc.impedance(truth, frequencies) - 1).max()
        > least
    )


def test_a_good_run_passes_what_can_be_measured(tmp_path):
    analysis, checks = checked(read_case("dipole").run(tmp_path / "a.h5"))
    assert {name: check.passed for name, check in checks.items() if not check.passed} == {"boundary": None}
    assert analysis.warnings == []


@pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("power balance", {"boundary": "mur1", "padding": 0.15}),
        ("boundary", {"boundary": "mur", "padding": 0.15, "steps": 600}),
        ("resolution", {"cell": 0.24}),
        ("truncation", {"steps": 200}),
        ("passivity", {"steps": 190, "band": (50e6, 200e6)}),
    ],
)
def test_a_check_fails_on_a_wrong_dipole(name, settings, dipole_record, tmp_path):
    assert_fails(
        name, read_case("dipole", frequencies=[100e6, 150e6], **settings).run(tmp_path / "a.h5"), dipole_record
    )


def test_growth_is_seen_before_the_run_is_aborted_and_not_claimed_of_a_short_one(tmp_path):
    """A negative resistance, which no input can give, makes the antenna oscillate."""
    plan = solver.plan(geometries.dipole(), band=(100e6, 200e6), cell=0.09, steps=1500)
    port = plan.circuit.ports
    active = replace(plan.circuit, resistance=plan.circuit.resistance - 130 * port.T @ port)
    record = solver.run(replace(plan, circuit=active), tmp_path / "a.h5")
    assert (postproc.open_record(record).runs[0].stop_reason, checked(record)[1]["growth"].passed) == ("steps", False)
    assert checked(read_case("dipole", steps=150).run(tmp_path / "b.h5"))[1]["growth"].passed is None


@pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")
def test_truncation_fails_after_an_early_stop_that_came_too_soon(tmp_path):
    case = read_case("log-periodic", cell=0.09)
    truth = postproc.open_record(case.overridden({"tolerance": 1e-4}).run(tmp_path / "truth.h5"))
    path = case.overridden({"tolerance": 0.1}).run(tmp_path / "a.h5")
    assert postproc.open_record(path).runs[0].stop_reason == "predicted"
    assert_fails("truncation", path, truth, 0.003)


def test_truncation_fails_on_a_faint_ringing_that_would_add_up(tmp_path):
    wires = [geometries.Wire((x, 0, -0.5), (x, 0, 0.5), 1e-3) for x in (0, 0.3)]
    tank = geometries.Load((0.3, 0, 0), inductance=4e-3, capacitance=1 / (4e-3 * (2 * np.pi * 140e6) ** 2))
    antenna = geometries.Antenna(wires, [geometries.Port((0, 0, 0))], loads=[tank])
    case = Case(antenna, {"band": (135e6, 145e6), "frequencies": [140e6], "cell": 0.09})
    truth = postproc.open_record(case.run(tmp_path / "truth.h5"))
    path = case.overridden({"steps": 4000}).run(tmp_path / "a.h5")
    assert postproc.open_record(path).runs[0].final_level < 0.01
    assert_fails("truncation", path, truth)


def test_a_record_that_release_0_1_ended_before_the_echo_is_called_truncated_and_can_go_on(tmp_path, monkeypatch):
    case = read_case(CASES / "long_feed.toml", cell=0.09)
    with monkeypatch.context() as patch:
        patch.setattr("solver.planning.plan.delays", lambda *_: Delays(50e-9, 0, 0))
        path = case.overridden({"steps": 500}).run(tmp_path / "a.h5", checkpoint_every=60)
    with h5py.File(shutil.copy(path, path := tmp_path / "b.h5"), "r+") as file:
        file["runs/0"].attrs.update(stop_reason="rung down", final_level=1e-5)
    assert checked(path)[1]["truncation"].passed is False
    assert checked(case.run(path, resume=True))[1]["truncation"].passed is True
