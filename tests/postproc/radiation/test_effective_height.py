import h5py
import numpy as np
import pytest
from scipy.constants import c, mu_0

import geometries
import postproc
from geometries import Antenna, Port, Wire
from postproc import AccuracyWarning, DataError, EffectiveHeight, Signal
from solver.pulses import WindowedPower, design_pulse

BAND = (100e6, 200e6)
PULSE = design_pulse("wp-monocycle", BAND)


@pytest.fixture(scope="module")
def far_from_origin(simulate):
    wire = Wire((3, 1, 1.6), (3.2, 1, 2.6), 1e-3)
    return EffectiveHeight.fit(simulate(Antenna([wire], [Port(wire.at(0.3))]), band=BAND))


def test_effective_length_is_that_of_a_half_wave_dipole(dipole_height):
    length = dipole_height.effective_length(143.43e6, 90, 0)[0]
    assert abs(length[0]) == pytest.approx(c / 143.43e6 / np.pi, rel=0.02)
    assert abs(length[1]) < 1e-9


def test_time_and_frequency_forms_are_one_function(far_from_origin):
    height, step = far_from_origin, 2e-11
    times = np.arange(-20e-9, 200e-9, step)
    field = height.radiated_field(PULSE, times, 60, 20)
    frequencies = np.linspace(*BAND, 5)
    expected = -mu_0 / (4 * np.pi) * height.spectrum(frequencies, 60, 20) * PULSE.spectrum(frequencies)[:, None]
    np.testing.assert_allclose(
        Signal(field, step, times[0]).spectrum(frequencies), expected, atol=1e-3 * np.abs(expected).max()
    )

    response = height.impulse_response(times, 60, 20)
    convolved = -mu_0 / (4 * np.pi) * step * np.convolve(response[:, 0], PULSE(times - times[0]))[: len(times)]
    np.testing.assert_allclose(convolved, field[:, 0], atol=5e-3 * np.abs(field).max())


def test_the_compact_form_takes_over_once_the_wave_has_crossed(far_from_origin):
    times = np.arange(-20e-9, 30e-9, 5e-12)
    response = far_from_origin.impulse_response(times, 60, 20)
    late = times > -11e-9
    compact = (np.exp(np.outer(times[late], far_from_origin.s)) @ far_from_origin.residues(60, 20)).real
    np.testing.assert_allclose(response[late], compact, atol=1e-3 * np.abs(compact).max())
    assert not response[times < -14.2e-9].any()


def test_a_sampled_waveform_radiates_as_its_formula_does(dipole_height):
    times, samples = np.linspace(0, 40e-9, 200), Signal(PULSE(np.arange(60) * 2e-10), 2e-10)
    exact = dipole_height.radiated_field(PULSE, times, 90, 0)
    np.testing.assert_allclose(
        dipole_height.radiated_field(samples, times, 90, 0), exact, atol=1e-3 * np.abs(exact).max()
    )


def test_save_and_load(dipole_height, tmp_path):
    dipole_height.save(tmp_path / "height.h5")
    loaded = EffectiveHeight.load(tmp_path / "height.h5")
    assert np.array_equal(loaded.spectrum(150e6, 70, 10), dipole_height.spectrum(150e6, 70, 10))
    assert list(loaded.poles.dropped) == list(dipole_height.poles.dropped)
    with pytest.raises(DataError, match="not a Pulsewire record"):
        postproc.open_record(tmp_path / "height.h5")
    with h5py.File(tmp_path / "height.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(DataError, match="format 99"):
        EffectiveHeight.load(tmp_path / "height.h5")


def test_doubtful_questions_are_refused_or_flagged(dipole_record, dipole_height, simulate):
    with pytest.raises(DataError, match="outside the excited band"):
        postproc.pattern(dipole_record, 500e6)
    with pytest.raises(DataError, match="no port 1"):
        dipole_height.spectrum(150e6, 90, 0, port=1)
    with pytest.warns(AccuracyWarning, match="Out of band"):
        dipole_height.radiated_field(WindowedPower(1e-10, derivative=1), [0.0], 90, 0)
    with pytest.warns(AccuracyWarning, match="Truncated"):
        postproc.impedance(simulate(geometries.dipole(), band=BAND, steps=200), 150e6)
