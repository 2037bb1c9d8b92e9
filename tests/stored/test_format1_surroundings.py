"""What commit 6968558 stored of a model with bodies and of one over earth. These files are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import postproc
from pulsewire import read_case

BODIES, EARTH = (Path(__file__).with_name(f"format1_{name}") for name in ("bodies", "earth"))
both = pytest.mark.parametrize("folder", [BODIES, EARTH], ids=["bodies", "earth"])


def results_in(folder):
    return json.loads((folder / "summary.json").read_text())["results"][0]


@both
def test_the_record_gives_the_results_of_its_release(folder, cli):
    assert cli("analyze", folder / "record.h5", "--out", "again")[0] == 0
    then, now = results_in(folder), results_in(Path("again"))
    assert now["peak_gain_dbi"] == pytest.approx(then["peak_gain_dbi"], abs=0.05)
    for key in then.keys() & {"impedance_ohm", "port_voltage_v", "open_circuit_voltage_v", "backscatter_m2"}:
        np.testing.assert_allclose(now[key], then[key], rtol=0.01)


@both
def test_the_fitted_model_gives_its_records_far_field(folder):
    then = results_in(folder)
    pattern = postproc.EffectiveHeight.load(folder / "effective_height.h5").pattern(then["frequency_hz"])
    directivity = pattern.directivity_dbi(then["peak_theta_deg"], then["peak_phi_deg"])
    assert directivity == pytest.approx(then["peak_directivity_dbi"], abs=0.05)


def test_the_surface_the_silhouettes_and_the_snapshots_are_all_there():
    record = postproc.open_record(BODIES / "record.h5")
    assert [body["type"] for body in record.model["bodies"]] == ["Box", "Box"]
    assert record.structure.surface.is_magnetic.mean() == 0.5
    assert [(view[0].max().round(1), view[1].max()) for view in record.silhouettes] == [(3, 1)] * 3
    assert np.abs(postproc.read_snapshots(record).field.values).max(axis=(1, 2, 3)).astype(bool).tolist() == [True] * 2


@both
def test_an_unfinished_run_goes_on_as_an_unbroken_one(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    case, stored = read_case(folder / "case.toml", steps=150), postproc.open_record(folder / "unfinished.h5").runs[0]
    seen = []
    resumed = case.run(tmp_path / "unfinished.h5", resume=True, progress=lambda state: seen.append(state.steps))
    assert min(seen) > stored.steps  # so it did not start again
    ours, whole = (postproc.open_record(path).runs for path in (resumed, case.run(tmp_path / "new.h5")))
    for one, other in zip(ours, whole, strict=True):
        np.testing.assert_allclose(
            one.currents.values, other.currents.values, atol=1e-5 * np.abs(other.currents.values).max()
        )
