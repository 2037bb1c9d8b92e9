"""The LPDA against NEC-2, and its pole model against the direct transform and against new simulations."""

import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0

import geometries
import postproc
from postproc.elements.directions import coordinate_planes
from pulsewire import read_case
from solver.pulses import design_pulse

BAND = (18.064e6, 44.102e6)
PLANES = coordinate_planes()
NEC = json.loads(files("pulsewire.results").joinpath("data/lpda_nec2.json").read_text())["patterns"]


@pytest.fixture(scope="module")
def record(simulate):
    return simulate(geometries.lpda(), band=BAND, cell=0.17006)


@pytest.fixture(scope="module")
def height(record):
    return postproc.EffectiveHeight.fit(record)


def normalised(power):
    return power / power.max()


def feed_wire(frequency):
    """The reactance of the cross wire that holds the source, which NEC-2 lacks: w mu0 l (ln(2 l / a) - 1) / 2 pi."""
    length, radius = 0.061, 0.5131e-3
    return 1j * frequency * mu_0 * length * (np.log(2 * length / radius) - 1)


def pattern_error(record, height, frequency):
    """The larger of the direct and the Parseval pattern's, over the peak."""
    nec = normalised(10 ** (np.array(NEC[str(round(frequency))]["gain_dbi"]) / 10))
    ours = (
        postproc.pattern(record, frequency).intensity(*PLANES),
        postproc.sinusoid_energy(height, frequency, *PLANES),
    )
    return max(np.abs(normalised(power) - nec).max() for power in ours)


def assert_gain_and_impedance(record, gain_limit, impedance_limit, in_series=feed_wire):
    for key, nec in NEC.items():
        frequency, impedance = float(key), complex(*nec["impedance_ohm"])
        assert postproc.pattern(record, frequency).peak.gain_dbi == pytest.approx(max(nec["gain_dbi"]), abs=gain_limit)
        assert postproc.impedance(record, frequency)[0, 0] == pytest.approx(
            impedance + in_series(frequency), rel=impedance_limit
        )


def test_with_ideal_lines_as_nec_has_them_all_agrees(tmp_path):
    deck = Path(__file__).parents[2] / "runs/references/lpda-lines.nec"
    record = postproc.open_record(read_case(deck, band=BAND).run(tmp_path / "record.h5"))
    height = postproc.EffectiveHeight.fit(record)
    assert_gain_and_impedance(record, 0.15, 0.05, lambda _: 0)
    assert max(pattern_error(record, height, float(key)) for key in NEC) < 0.015


def test_gain_and_impedance_with_the_real_feeder(record):
    assert_gain_and_impedance(record, 0.15, 0.10)


REAL_FEEDER = pytest.mark.xfail(strict=True, reason="0.016, on a finer grid too: NEC-2's model has ideal lines")


@pytest.mark.parametrize("frequency", [21e6, 28.05e6, 34.05e6, pytest.param(40e6, marks=REAL_FEEDER)])
def test_the_pattern_with_the_real_feeder(record, height, frequency):
    assert pattern_error(record, height, frequency) < 0.015


@pytest.mark.slow
def test_agrees_with_nec_in_murs_boundary(simulate):
    record = simulate(geometries.lpda(), band=BAND, cell=0.17006, boundary="mur")
    height = postproc.EffectiveHeight.fit(record)
    assert_gain_and_impedance(record, 0.3, 0.15)
    assert max(pattern_error(record, height, float(key)) for key in NEC) < 0.03


def test_the_pole_model_gives_the_direct_pattern_across_the_band(record, height):
    resonances = [f for f in height.poles.kept.frequency if BAND[0] < f < BAND[1]]
    assert len(resonances) >= 2
    for frequency in [*np.linspace(*BAND, 27), *resonances, 18.4e6, 24.2e6, 32.4e6]:
        direct = normalised(postproc.pattern(record, frequency).intensity(*PLANES))
        np.testing.assert_allclose(normalised(height.pattern(frequency).intensity(*PLANES)), direct, atol=1e-3)


def test_parsevals_theorem_holds_for_a_sinusoid_and_for_a_pulse(height):
    energy = postproc.sinusoid_energy(height, 28.05e6, *PLANES)
    np.testing.assert_allclose(
        energy * 28.05e6, height.pattern(28.05e6).intensity(*PLANES), atol=1e-4 * energy.max() * 28.05e6
    )

    pulse, theta, phi = design_pulse("wp-monocycle", BAND), [90, 90, 40], [0, 180, 60]
    frequencies = np.linspace(0, height.passband, 4000)
    field = mu_0 / (4 * np.pi) * height.spectrum(frequencies, theta, phi) * pulse.spectrum(frequencies)[:, None, None]
    by_frequency = 2 * np.trapezoid((np.abs(field) ** 2).sum(axis=2), frequencies, axis=0) / (mu_0 * c)
    np.testing.assert_allclose(postproc.pulse_energy(height, pulse, theta, phi), by_frequency, rtol=1e-3)


@pytest.mark.parametrize("name", ["pe-monocycle", "gaussian-derivative"])
def test_predicts_the_far_field_of_another_pulse(simulate, height, name):
    other = simulate(geometries.lpda(), band=BAND, cell=0.17006, pulse=name, steps=4000)
    times = np.arange(-20e-9, 1.2e-6, 1e-9)
    for theta, phi in (90, 0), (90, 180), (40, 60):
        simulated = postproc.radiated_field(other, times, theta, phi)
        predicted = height.radiated_field(design_pulse(name, BAND), times, theta, phi)
        assert np.linalg.norm(predicted - simulated) < 0.02 * np.linalg.norm(simulated)
