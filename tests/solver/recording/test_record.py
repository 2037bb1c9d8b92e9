import json

import h5py
import numpy as np
import pytest

import geometries
import postproc
import solver
from geometries import ModelError
from solver.recording.decimation import Decimator, low_pass_taps

BAND = (100e6, 200e6)


def test_plain_h5py_reads_the_record(dipole_record):
    with h5py.File(dipole_record.path) as file:
        assert file.attrs["format_version"] == 1
        assert json.loads(file["model"][()])["wires"][0]["radius"] == 1e-3
        voltage, current = file["runs/0/port_voltage"], file["runs/0/port_current"]
        assert current.attrs["start_s"] - voltage.attrs["start_s"] == file["grid"].attrs["time_step_s"] / 2
        assert file["runs/0/currents"].shape[0] < voltage.shape[0] / 2


def test_decimated_currents_keep_the_spectrum_of_the_full_rate(dipole_record):
    run, frequencies = dipole_record.runs[0], np.linspace(*BAND, 9)
    decimated = run.currents.spectrum(frequencies)[:, dipole_record.structure.ports.channel[0]]
    np.testing.assert_allclose(decimated, run.port_current.spectrum(frequencies)[:, 0], rtol=1e-4)


def test_decimation_does_not_alias_and_ignores_chunking():
    taps, n = low_pass_taps(6, 0.04), np.arange(3000)
    tones = np.column_stack([np.sin(2 * np.pi * f * n) for f in (0.035, 0.09, 0.31)])
    whole, pieces = Decimator(taps, 6, 3).push(tones), Decimator(taps, 6, 3)
    np.testing.assert_allclose(
        np.concatenate([pieces.push(part) for part in np.split(tones, [1, 5, 700])]), whole, atol=1e-14
    )
    centres = 6 * np.arange(len(whole)) - len(taps) // 2
    np.testing.assert_allclose(whole[50:, 0], np.sin(2 * np.pi * 0.035 * centres[50:]), atol=3e-5)
    assert np.abs(whole[50:, 1:]).max() < 2e-5


def test_a_record_is_replaced_only_by_force(tmp_path):
    path = solver.simulate(geometries.dipole(), tmp_path / "record.h5", band=BAND, steps=20)
    with pytest.raises(ModelError, match="already holds a record"):
        solver.simulate(geometries.dipole(), path, band=BAND, steps=30)
    assert postproc.open_record(path).runs[0].steps == 20
    solver.simulate(geometries.dipole(), path, band=BAND, steps=30, force=True)
    assert postproc.open_record(path).runs[0].steps == 30


def test_a_run_that_fails_before_its_first_step_leaves_no_draft(tmp_path, monkeypatch):
    monkeypatch.setattr("solver.running.stepper.assemble", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.simulate(geometries.dipole(), tmp_path / "a.h5", band=(1e8, 2e8))
    assert [path.name for path in tmp_path.iterdir() if path.suffix != ".lock"] == []
