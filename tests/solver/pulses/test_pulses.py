from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

from geometries import ModelError
from pulsewire.jobs.pulse import figures_of_merit
from solver.pulses import (
    FlatBand,
    Gaussian,
    PowerExponential,
    Ringing,
    RootRaisedCosine,
    Sampled,
    WindowedPower,
    design_pulse,
    fit_pulse,
)
from solver.pulses.catalogue import DESIGNS

SHAPES = [
    kind(1.0, order, derivative)
    for kind in (WindowedPower, PowerExponential)
    for order in (2, 2.5, 4, 10)
    for derivative in (0, 1)
]
SHAPES += [WindowedPower(1.0, 6, 3), PowerExponential(1.0, 6, 3), Gaussian(1.0, 2.0, 0), Gaussian(1.0, 2.0, 1)]


@pytest.mark.parametrize("pulse", SHAPES, ids=repr)
def test_spectra_agree_with_quadrature(pulse):
    for frequency in (-0.4, 0.0, 0.21, 1.3):
        end = min(pulse.support[1], 4 * pulse.duration)
        parts = [
            quad(pulse, 0, end, weight=w, wvar=2 * np.pi * frequency, epsabs=1e-12, limit=300)[0]
            for w in ("cos", "sin")
        ]
        assert pulse.spectrum(frequency) == pytest.approx(parts[0] - 1j * parts[1], abs=1e-9)


@pytest.mark.parametrize("pulse", SHAPES, ids=repr)
def test_the_peak_is_one_and_the_derivative_is_the_slope(pulse):
    times = np.linspace(0.01, 0.99 * pulse.duration, 40001)
    assert np.abs(pulse(times)).max() == pytest.approx(1, abs=1e-6)
    np.testing.assert_allclose(pulse.waveform(times, 1), (pulse(times + 1e-6) - pulse(times - 1e-6)) / 2e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "derivative", "value", "spectrum_ns"),
    [
        (WindowedPower, 0, 0.31640625, -0.666321387 - 0.666321387j),
        (WindowedPower, 1, 0.886223340, 0.824506893 - 0.824506893j),
        (PowerExponential, 0, 0.461816006, -0.808557556 - 0.420894666j),
        (PowerExponential, 1, 1.0, 0.536853249 - 1.031319202j),
    ],
)
def test_reference_values(kind, derivative, value, spectrum_ns):
    pulse = kind(1.5e-9, 4, derivative)
    assert pulse(0.75e-9) == pytest.approx(value, abs=1e-9)
    assert pulse.spectrum(0.25e9) * 1e9 == pytest.approx(spectrum_ns, abs=2e-9)
    assert not pulse([-1.0, -1e-12, 0.0]).any()


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("band", [(18e6, 44e6), (1e9, 1.01e9), (1e6, 20e6)])
def test_a_fitted_pulse_is_strong_throughout_its_band(name, band):
    pulse = design_pulse(name, band)
    level = (
        np.abs(pulse.spectrum(np.linspace(*band, 500)))
        / np.abs(pulse.spectrum(np.linspace(0, 3 * band[1], 3000))).max()
    )
    assert level.min() > (0.02 if band[1] > 10 * band[0] else 0.25)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: WindowedPower(1e-9, 1.5), "order must be from 2"),
        (lambda: PowerExponential(0), "rise time"),
        (lambda: WindowedPower(1e-9, 2, 2), "order of at least 3"),
        (lambda: design_pulse("wp", (2e6, 1e6)), "reversed"),
        (lambda: design_pulse("wp", (1e6, 1e6)), "empty"),
        (lambda: design_pulse("square", (1e6, 2e6)), "wp-monocycle"),
    ],
)
def test_bad_pulses_are_refused(make, cause):
    with pytest.raises(ModelError, match=cause):
        make()


UNIT_BAND = (1.0, 2.0)
CATALOGUE = {name: design_pulse(name, UNIT_BAND) for name in DESIGNS} | {
    "sampled": Sampled([0, 0.2, 1, 0.4, -0.6, -0.1], 0.1)
}


def gauss_grid(low, high, pieces):
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = (high - low) / pieces / 2
    return (low + half * (2 * np.arange(pieces)[:, None] + 1 + nodes)).ravel(), np.tile(half * weights, pieces)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_whole_catalogue_is_consistent_with_quadrature(name):
    pulse, frequencies = CATALOGUE[name], np.array([0, 0.7, 1.1, 1.5, 2.6])
    if name in ("srrc", "prolate"):  # their tails are too long to integrate, so the spectrum is transformed back
        edges = np.unique([1.5 + side * corner for corner in pulse._corners for side in (-1, 1)])
        f, weights = np.hstack([gauss_grid(a, b, 20) for a, b in pairwise(edges)])
        times = pulse.delay + np.array([-2.2, 0, 0.31, 1.7])
        baseband = pulse._baseband(np.abs(f - 1.5)) * np.exp(-2j * np.pi * f * pulse.delay)
        np.testing.assert_allclose(
            pulse(times), (np.exp(2j * np.pi * np.outer(times, f)) @ (weights * baseband)).real, atol=1e-8
        )
        assert abs(pulse.spectrum(1.5)) == pytest.approx(pulse._baseband(np.zeros(1))[0] / 2)
        assert pulse.jump > 1e-4
    else:
        end = min(pulse.support[1], 3 * pulse.duration)
        times, weights = gauss_grid(0 if pulse.causal else -end, end, 720)
        found = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ (weights * pulse(times))
        np.testing.assert_allclose(pulse.spectrum(frequencies), found, atol=1e-8 * np.abs(found).max())
        assert pulse.energy == pytest.approx(weights @ pulse(times) ** 2, rel=1e-8)
    if pulse.causal:
        assert not pulse([-5.0, -1e-9, 0.0]).any()
        assert pulse.jump == 0
    times = pulse.duration * np.array([0.11, 0.43, 0.58])
    np.testing.assert_allclose(pulse.waveform(times, 1), (pulse(times + 1e-6) - pulse(times - 1e-6)) / 2e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("order", "area", "energy", "width", "minimum"),
    [
        (2, 1.066666667, 0.812698413, 1.847264025, -0.344493536),
        (3, 0.914285714, 0.681984682, 1.487817550, -0.435968267),
        (4, 0.812698413, 0.599076740, 1.279644141, -0.494522250),
    ],
)
def test_areas_and_energies(order, area, energy, width, minimum):
    wp, pe = WindowedPower(1.0, order), PowerExponential(1.0, order)
    found = (wp.spectrum(0).real, wp.energy, pe.spectrum(0).real, PowerExponential(1.0, order, 1)(1 + order**-0.5))
    assert found == pytest.approx((area, energy, width, minimum), abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "value", "outside_db"), [(WindowedPower, -0.12936661, -23.4), (PowerExponential, -0.13047255, -26.9)]
)
def test_flat_band_reference_values(shape, value, outside_db):
    pulse = FlatBand(shape(1.5e-9), 6.85e9, 10.9)
    assert pulse(1.4e-9) == pytest.approx(value, abs=1e-8)
    assert np.abs(pulse.spectrum([3.22e9, 6.85e9, 10.48e9])) * 1e9 == pytest.approx(
        np.array([0.5, 1, 0.5]) * 0.068808, rel=0.025
    )
    merits = figures_of_merit(pulse, (3.1e9, 10.6e9))
    assert merits["out_of_band_energy_db"] == pytest.approx(outside_db, abs=0.06)
    if shape is WindowedPower:
        assert merits["side_lobes"][0]["level_db"] == pytest.approx(-51.3, abs=0.1)


def test_reference_values_of_the_pulses_that_are_not_causal():
    srrc = RootRaisedCosine(1.0, 8.0)
    assert srrc(8 + np.array([0, 0.5, 1 / 1.4])) == pytest.approx([1.0956338407, 0.6077736181, 0.2606034609], abs=1e-9)
    assert srrc.energy == pytest.approx(1)
    gaussian = Gaussian(2.604e-9, 4.883e-9)
    assert gaussian.spectrum(0.5e9) * 0.866650666e9 == pytest.approx(-0.327975021 - 0.126292037j, abs=1e-8)
    assert Gaussian(1.0, 0.5).jump == pytest.approx(np.exp(-4), rel=0.01)
    assert abs(Ringing(WindowedPower(1.0), 1.3, -90).spectrum(0)) < 1e-15


@pytest.mark.parametrize(("shape", "derivative"), [(WindowedPower, 0), (PowerExponential, 0), (PowerExponential, 1)])
def test_a_measured_pulse_gives_back_its_parameters(shape, derivative):
    times = np.arange(-200, 900) * 1e-11
    noisy = (
        0.1
        - 4 * shape(0.8e-9, 3.3, derivative)(times - 1.2e-9)
        + 0.01 * np.random.default_rng(0).standard_normal(len(times))
    )
    fit = fit_pulse(shape, times, noisy, derivative)
    assert (fit.pulse.rise_time * 1e9, fit.pulse.order, fit.amplitude, fit.onset * 1e9) == pytest.approx(
        (0.8, 3.3, -4, 1.2), rel=0.03
    )
