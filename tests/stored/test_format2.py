"""A finished run on a graded grid, in format 2. These files are never regenerated."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import postproc
from pulsewire import read_case

STORED = Path(__file__).with_name("format2_graded")


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_record_gives_its_grid_and_its_results(cli):
    assert cli("analyze", STORED / "record.h5", "--out", "again")[0] == 0
    then, now = summary_in(STORED), summary_in(Path("again"))
    assert {key: now["grid"][key] for key in then["grid"]} == then["grid"]
    for key in ("impedance_ohm", "peak_gain_dbi"):
        np.testing.assert_allclose(now["results"][0][key], then["results"][0][key], rtol=3e-3)


def test_its_lines_and_its_hole_are_there():
    with h5py.File(STORED / "record.h5") as file:
        assert file.attrs["format_version"] == 2
    record = postproc.open_record(STORED / "record.h5")
    assert [len(lines) - 1 for lines in record.grid_lines] == [47, 50, 39]
    assert min(np.diff(lines).min() for lines in record.grid_lines) == pytest.approx(record.grid["cell_m"])
    assert np.shape(record.model["bodies"][0]["holes"]) == (1, 3, 3)


def test_the_fitted_model_gives_the_records_far_field():
    then = summary_in(STORED)["results"][0]
    pattern = postproc.EffectiveHeight.load(STORED / "effective_height.h5").pattern(then["frequency_hz"])
    directivity = pattern.directivity_dbi(then["peak_theta_deg"], then["peak_phi_deg"])
    assert directivity == pytest.approx(then["peak_directivity_dbi"], abs=0.05)


def test_its_case_file_still_reads():
    assert len(read_case(STORED / "case.toml").antenna.bodies[0].holes) == 1
