"""A finished run with a guided port and losses by material, in format 3. These files are never regenerated."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import postproc

STORED = Path(__file__).with_name("format3_guided")
THEN = json.loads((STORED / "summary.json").read_text())["results"][0]


def test_the_record_gives_its_port_and_its_losses():
    with h5py.File(STORED / "record.h5") as file:
        assert file.attrs["format_version"] == 3
    record, frequency = postproc.open_record(STORED), THEN["frequency_hz"]
    pattern, (guide,) = postproc.pattern(record, frequency), postproc.guide_constants(record, frequency)
    assert postproc.impedance(record, frequency)[0, 0] == pytest.approx(complex(*THEN["impedance_ohm"][0]), rel=1e-3)
    assert guide.impedance[0] == pytest.approx(complex(*THEN["guides"][0]["impedance_ohm"]), rel=1e-3)
    shares = [loss.power / pattern.accepted_power for loss in pattern.body_losses]
    np.testing.assert_allclose(shares, [loss["fraction"] for loss in THEN["body_losses"]], rtol=3e-3)


def test_its_fitted_model_keeps_its_guide_when_saved(tmp_path):
    postproc.EffectiveHeight.fit(postproc.open_record(STORED)).save(tmp_path / "height.h5")
    pattern = postproc.EffectiveHeight.load(tmp_path / "height.h5").pattern(THEN["frequency_hz"])
    assert pattern.peak.gain_dbi == pytest.approx(THEN["peak_gain_dbi"], abs=0.05)
