from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c, mu_0

import geometries
import postproc
from geometries import Antenna, Gap, Ground, Insulation, Load, Network, PlaneWave, Port, TransmissionLine, Wire
from solver.circuit import skin
from solver.pulses import design_pulse

BAND = (100e6, 200e6)
SWEEP = np.array([110e6, 145e6, 190e6])
DIPOLE, CENTRE = geometries.dipole(), (0, 0, 0)
TILTED = Wire((0.1, -0.2, 0.4), (0.4, 0.5, 1.1), 1e-3)


@pytest.mark.parametrize(
    ("load", "impedance"),
    [
        (Load(CENTRE, 20, 1e-7, 1e-11), lambda s: 20 + s * 1e-7 + 1 / (s * 1e-11)),
        (Load(CENTRE, 300, 1e-7, 1e-11, parallel=True), lambda s: 1 / (1 / 300 + 1 / (s * 1e-7) + s * 1e-11)),
        (Load(CENTRE, 5, reactance=-70), lambda s: 5 - 70j),
    ],
)
def test_a_load_in_the_feed_adds_its_impedance(simulate, dipole_record, load, impedance):
    record = simulate(replace(DIPOLE, loads=[load]), band=BAND, frequencies=SWEEP)
    added = postproc.impedance(record, SWEEP) - postproc.impedance(dipole_record, SWEEP)
    np.testing.assert_allclose(added[:, 0], impedance(2j * np.pi * SWEEP), rtol=0.01)


@pytest.mark.parametrize("length", [0.01, 0.7, 9.0])
def test_a_line_transforms_the_impedance_as_the_telegraphers_equation_says(simulate, dipole_record, length):
    line = TransmissionLine("shack", CENTRE, 75, length, velocity_factor=0.66)
    record = simulate(replace(DIPOLE, ports=[Port("shack", 75)], lines=[line]), band=BAND)
    antenna = postproc.s_parameters(dipole_record, SWEEP, 75).s[:, 0, 0]
    expected = antenna * np.exp(-4j * np.pi * SWEEP * length / (0.66 * c))
    np.testing.assert_allclose(postproc.s_parameters(record, SWEEP, 75).s[:, 0, 0], expected, atol=0.005)


def test_a_network_is_exact_at_every_frequency_and_has_no_time_response(simulate, dipole_record):
    y11, y12, y22 = 0.004 - 0.01j, 0.02j, 0.001 + 0.005j
    record = simulate(replace(DIPOLE, ports=[Port("in")], networks=[Network("in", CENTRE, y11, y12, y22)]), band=BAND)
    assert {run.stop_reason for run in record.runs} == {"rung down"}  # also those that never reach the wire
    expected = 1 / (y11 - y12**2 / (y22 + 1 / postproc.impedance(dipole_record, SWEEP)))
    np.testing.assert_allclose(postproc.impedance(record, SWEEP), expected, rtol=2e-3)
    np.testing.assert_allclose(postproc.s_parameters(record, SWEEP).z[:, 0], expected, rtol=2e-3)
    with pytest.raises(postproc.DataError, match="not causal"):
        postproc.radiated_field(record, [0.0], 90, 0)


def test_two_unlike_antennas_are_reciprocal_and_their_powers_add_up(simulate):
    loop = geometries.loop(0.5)
    antenna = replace(
        loop,
        wires=[*loop.wires, replace(TILTED, conductivity=1e4)],
        ports=[*loop.ports, Port(TILTED.at(0.3), 200, None)],
    )
    record = simulate(antenna, band=BAND, predictor=postproc.TailPredictor)
    s = postproc.s_parameters(record, SWEEP).s
    assert np.abs(s[:, 0, 1]).min() > 1e-3
    np.testing.assert_allclose(s[:, 0, 1], s[:, 1, 0], rtol=1e-3)
    pattern = postproc.pattern(record, 190e6)
    assert postproc.impedance(record, 190e6).shape == (1, 1)
    assert pattern.dissipated_power > 0.003 * pattern.accepted_power
    assert pattern.radiated_power + pattern.dissipated_power == pytest.approx(pattern.accepted_power, rel=0.01)


@pytest.mark.parametrize("ground", [None, Ground(), Ground(13, 0.05)])
def test_open_circuit_voltage_is_the_effective_length_times_the_field(simulate, ground):
    wave = PlaneWave(55, 200, polarisation=35)
    record = simulate(Antenna([TILTED], [Port(TILTED.at(0.4), 73, None)], ground=ground, plane_wave=wave), band=BAND)
    length = postproc.EffectiveHeight.fit(record).effective_length(SWEEP, 55, 200)
    received = postproc.reception(record, SWEEP)
    field = np.array([np.cos(np.radians(35)), np.sin(np.radians(35))])
    np.testing.assert_allclose(received.open_circuit_voltage[:, 0], -length @ field, rtol=0.01)
    np.testing.assert_allclose(received.voltage, -73 * received.current, rtol=1e-6)


def test_a_monopole_is_half_a_dipole(simulate, dipole_record):
    monopole = replace(geometries.monopole(), ports=[Port(Gap(CENTRE, 1 / 42))])
    record = simulate(monopole, band=BAND)
    np.testing.assert_allclose(
        postproc.impedance(record, SWEEP), postproc.impedance(dipole_record, SWEEP) / 2, rtol=0.01
    )
    over_ground, free = postproc.pattern(record, 145e6), postproc.pattern(dipole_record, 145e6)
    assert over_ground.peak.gain_dbi - free.peak.gain_dbi == pytest.approx(3.01, abs=0.02)
    assert over_ground.intensity(120, 0) == 0
    assert free.beamwidths == (pytest.approx(78.5, abs=0.7), None)
    assert free.front_to_back_db == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("ground", [Ground(), Ground(13, 0.05)])
def test_time_and_frequency_agree_over_ground(simulate, ground):
    record = simulate(Antenna([TILTED], [Port(TILTED.at(0.4))], ground=ground), band=BAND)
    height, pulse = postproc.EffectiveHeight.fit(record), design_pulse("wp-monocycle", BAND)
    theta, phi = [20, 70, 85, 130], [0, 50, 200, 0]
    np.testing.assert_allclose(
        postproc.sinusoid_energy(height, 145e6, theta, phi) * 145e6,
        postproc.pattern(record, 145e6).intensity(theta, phi),
        rtol=2e-3,
    )
    frequencies = np.linspace(0, height.passband, 1500)
    field = mu_0 / (4 * np.pi) * height.spectrum(frequencies, theta, phi) * pulse.spectrum(frequencies)[:, None, None]
    by_frequency = 2 * np.trapezoid((np.abs(field) ** 2).sum(axis=2), frequencies, axis=0) / (mu_0 * c)
    np.testing.assert_allclose(postproc.pulse_energy(height, pulse, theta, phi), by_frequency, rtol=1e-3)
    times = np.arange(-10e-9, 60e-9, 2e-11)
    direct = postproc.radiated_field(record, times, 70, 50)
    convolved = (
        -1e-7 * 2e-11 * np.convolve(height.impulse_response(times, 70, 50)[:, 0], pulse(times - times[0]))[: len(times)]
    )
    np.testing.assert_allclose(height.radiated_field(pulse, times, 70, 50), direct, atol=0.01 * np.abs(direct).max())
    np.testing.assert_allclose(convolved, direct[:, 0], atol=0.01 * np.abs(direct).max())


@pytest.mark.parametrize("band", [(1e6, 1.2e6), (2e6, 30e6), (1e3, 1e5)])
def test_the_skin_ladder_follows_the_bessel_impedance(band):
    frequencies = np.geomspace(*band, 17)
    inductance, resistance, *rungs = skin.fit_ladder(1e-3, 5.8e7, band)
    s = 2j * np.pi * frequencies[:, None]
    ladder = resistance + s[:, 0] * inductance + s / (s + skin.corners(band)) @ rungs
    exact = skin.internal_impedance(1e-3, 5.8e7, frequencies)
    np.testing.assert_allclose(ladder, exact, rtol=0.015)
    assert skin.internal_impedance(1e-3, 5.8e7, np.array([1.0])).real == pytest.approx(1 / (5.8e7 * np.pi * 1e-6))


def test_insulation_slows_a_wire_over_ground_as_a_coated_line(simulate):
    """A shorted wire low over the ground is a line, whose capacitance is two layers in series."""

    def resonance(insulation):
        run = Wire((0, 0, 0.02), (1, 0, 0.02), 1e-3, insulation=insulation)
        posts = [Wire((x, 0, 0), (x, 0, 0.02), 1e-3, insulation=insulation) for x in (0, 1)]
        record = simulate(Antenna([*posts, run], [Port((0, 0, 0.01), 200)], ground=Ground()), band=BAND)
        frequencies = np.linspace(115e6, 150e6, 36)
        return np.interp(0, postproc.impedance(record, frequencies)[:, 0].imag, frequencies)

    slowing = np.sqrt(1 - (1 - 1 / 3) * np.log(3) / np.log(40))
    assert resonance(Insulation(3e-3, 3)) / resonance(None) == pytest.approx(slowing, rel=0.005)


def test_a_thick_wire_as_a_cage_scatters_like_the_wire(simulate):
    from solver.wires.cages import cage_thick_wires

    antenna = replace(DIPOLE, wires=[*DIPOLE.wires, Wire((0.4, 0, -0.52), (0.4, 0, 0.52), 0.012)])
    caged, [note] = cage_thick_wires(antenna, 0.01)
    solid, cage = (postproc.impedance(simulate(model, band=BAND), 145e6) for model in (antenna, caged))
    assert "cages" in note
    assert cage == pytest.approx(solid, rel=0.02)
