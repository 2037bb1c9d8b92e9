"""Wires in, on and through soil and lossy bodies: against momwire 0.84.3, NEC-4, closed forms and their power."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c
from scipy.interpolate import CubicSpline
from scipy.special import kv

import postproc
from geometries import (
    Antenna,
    Box,
    Debye,
    Gap,
    Ground,
    Insulation,
    Material,
    PlaneWave,
    Port,
    Radials,
    SecondMedium,
    SoilLayer,
    Wire,
    turned,
)
from geometries.antenna import extended
from pulsewire import Case
from pulsewire.results.analysis import analyse, own_pulse
from solver.circuit.relaxation import leak_rates

AVERAGE, POOR, SEA, SAND = Ground(13, 0.005), Ground(5, 0.001), Ground(80, 4), Ground(3, 1e-4)
slow = pytest.mark.slow


@pytest.fixture
def solve(tmp_path):
    def run(antenna, frequency, **settings):
        path = Case(antenna, {"frequencies": [frequency], **settings}).run(tmp_path / "record.h5", force=True)
        return postproc.open_record(path)

    return run


def impedance(record):
    return postproc.impedance(record, record.frequencies)[0, 0]


def balance(record):
    pattern = postproc.pattern(record, record.frequencies[0])
    lost = pattern.radiated_power + pattern.dissipated_power + (pattern.earth_power or 0)
    return (lost + sum(loss.power for loss in pattern.body_losses)) / pattern.accepted_power


def on_stake(ground):
    """In one wire, which the surface cuts."""
    return Antenna([Wire((0, 0, -1.5), (0, 0, 10), 0.008)], [Port(Gap((0, 0, 10 / 42), 10 / 21))], ground=ground)


def level(ground, half, height, **wire):
    wires = [Wire((0, -half, height), (0, half, height), 1e-3, **wire)]
    return Antenna(wires, [Port(Gap((0, 0, height), 2 * half / 41))], ground=ground)


def on_radials(ground, count):
    parts = {"wires": [Wire((0, 0, 0), (0, 0, 40), 0.0125, conductivity=5.8e7)], "ground": ground}
    radials = Radials(count, 40.96, 0.164, conductivity=5.8e7)
    return extended(parts, {"ports": [Port(Gap((0, 0, 20 / 41), 40 / 41))], "radials": radials})


@pytest.mark.parametrize(
    ("antenna", "frequency", "ohms", "gain"),
    [
        pytest.param(on_stake(AVERAGE), 7.1e6, 102.78 - 39.05j, -4.82, id="stake"),
        pytest.param(on_stake(SAND), 7.1e6, 68.63 - 419.5j, -5.38, id="stake in sand"),
        pytest.param(on_stake(SEA), 7.1e6, 37.42 - 7.63j, 4.17, id="stake in the sea", marks=slow),
        pytest.param(level(AVERAGE, 10, 0.004), 5e6, 161.3 + 171.3j, -12.69, id="4 mm up"),
        pytest.param(level(SEA, 19.5, 1), 3.6e6, 5.61 - 75.65j, -3.38, id="low over the sea", marks=slow),
        pytest.param(level(Ground(80, 0.001), 19.5, 2), 3.6e6, 53.41 - 64.83j, -6.54, id="over a lake", marks=slow),
    ],
)
def test_impedance_and_gain_agree_with_momwire_and_the_power_balances(antenna, frequency, ohms, gain, solve):
    record = solve(antenna, frequency)
    assert abs(impedance(record) - ohms) < 0.05 * abs(ohms)
    assert postproc.pattern(record, frequency).peak.gain_dbi == pytest.approx(gain, abs=0.25)
    assert balance(record) == pytest.approx(1, abs=0.03)
    assert record.warnings == ()


@pytest.mark.parametrize(
    ("ground", "momwire", "nec4"),  # NEC-4's are from L. B. Cebik, "Modeling 160-Meter Vertical Arrays", part 1
    [
        pytest.param(POOR, [85.16 + 30.6j, 49.42 + 16.8j], [87.04 + 25.31j, 52.71 + 12.43j], id="poor"),
        pytest.param(
            AVERAGE, [61.5 + 23.12j, 46.84 + 15.07j], [60.96 + 20.42j, 46.79 + 12.83j], id="average", marks=slow
        ),
    ],
)
def test_from_4_to_16_buried_radials(ground, momwire, nec4, solve):
    found = [impedance(solve(on_radials(ground, count), 1.83e6)) for count in (4, 16)]
    np.testing.assert_allclose(found, momwire, rtol=0.02)
    assert abs(np.diff(found) / np.diff(nec4) - 1) < 0.1


@slow
@pytest.mark.parametrize("contrast", [0, -0.6, 0.6])
def test_stakes_have_dwights_resistance_with_the_images_of_a_second_layer(contrast, solve):
    """Each has (ln(4 L / a) - 1) / (2 pi sigma L). Each image of a stake, 2 n t down, counts contrast^n."""
    length, radius, apart, sigma, thickness = 1.5, 0.008, 6.0, 0.01, 2.5
    corners = (0, 0, -length), (0, 0, 0.3), (apart, 0, 0.3), (apart, 0, -length)
    wires = [Wire(*corners[n : n + 2], radius) for n in range(3)]
    ground = Ground(
        10, sigma * (1 - contrast) / (1 + contrast), layers=[SoilLayer(thickness, 10, sigma)] * bool(contrast)
    )
    record = solve(Antenna(wires, [Port((apart / 2, 0, 0.3))], ground=ground), 2e5)
    along = np.linspace(-length, length, 201)
    offsets = (along[:, None] - along).ravel()

    def mean_inverse(distance, depth):
        return np.mean(1 / np.hypot(distance, depth + offsets))

    images = sum(
        2 * contrast**n * (mean_inverse(0, 2 * n * thickness) - mean_inverse(apart, 2 * n * thickness))
        for n in range(1, 30)
    )
    one = ((np.log(4 * length / radius) - 1) / length - mean_inverse(apart, 0) + images) / (2 * np.pi * sigma)
    assert impedance(record).real == pytest.approx(2 * one, rel=0.03)
    assert balance(record) == pytest.approx(1, abs=0.03)


def test_earth_that_is_a_vacuum_changes_nothing_and_takes_half_of_the_power(solve):
    alone = impedance(solve(level(None, 8, 0), 7.1e6))
    record = solve(level(Ground(1, 0), 8, 0), 7.1e6)
    pattern = postproc.pattern(record, 7.1e6)
    assert impedance(record) == pytest.approx(alone, rel=1e-3)
    assert pattern.earth_power == pytest.approx(pattern.radiated_power, rel=0.01)


def test_a_layer_of_the_same_soil_or_a_change_too_deep_to_feel_makes_no_difference(solve):
    plain = impedance(solve(on_stake(AVERAGE), 7.1e6, cell=0.35))
    for ground in (
        replace(AVERAGE, layers=[SoilLayer(0.7, 13, 0.005)]),
        replace(SAND, layers=[SoilLayer(900, 13, 0.005)]),
    ):
        assert impedance(solve(on_stake(ground), 7.1e6, cell=0.35)) == pytest.approx(plain, rel=0.01)


def test_a_wire_on_the_surface_carries_waits_mode(solve):
    """k^2 = k0^2 P / Q, with the integrals of cos(x a) / (u0 + u1) and cos(x a) / (eps u0 + u1) over x (Wait 1972)."""
    record, eps = solve(level(Ground(9, 0.002), 30, 0), 7e6), Material(9, 0.002).permittivity_at(7e6)
    k0, x = 2 * np.pi * 7e6 / c, np.geomspace(1e-5, 1e5, 40_000)
    wanted, weights = k0 * np.sqrt((eps + 1) / 2), x * np.cos(1e-3 * x) * np.exp(-((x / 3e4) ** 2))
    for _ in range(20):
        air, soil = (np.sqrt(x**2 + wanted**2 - k0**2 * each) for each in (1, eps))
        wanted = k0 * np.sqrt(weights @ (1 / (air + soil)) / (weights @ (1 / (eps * air + soil))))
    assert wavenumber_along(record, 3, 14) == pytest.approx(wanted, rel=0.05)
    assert balance(record) == pytest.approx(1, abs=0.03)


def test_an_insulated_wire_in_soil_is_a_coaxial_line(solve):
    """k^2 = k0^2 (ln(b / a) + K0(u b)) / (ln(b / a) / eps_coat + K0(u b) / eps), with u^2 = k^2 - k0^2 eps."""
    record = solve(level(Ground(15, 0.02), 12, -3, insulation=Insulation(0.004, 2.3)), 7e6, cell=0.3)
    k0, eps, wanted = 2 * np.pi * 7e6 / c, Material(15, 0.02).permittivity_at(7e6), 0
    for _ in range(20):
        outside = kv(0, np.sqrt(wanted**2 - k0**2 * eps) * 0.004)
        wanted = k0 * np.sqrt((np.log(4) + outside) / (np.log(4) / 2.3 + outside / eps))
    assert wavenumber_along(record, 2, 10) == pytest.approx(wanted, rel=0.03)
    assert balance(record) == pytest.approx(1, abs=0.03)


def wavenumber_along(record, first, last):
    """Of any two waves that run both ways, I(y - d) + I(y + d) = 2 cos(k d) I(y)."""
    wires = record.structure.wires
    currents = wires.at_ends(record.runs[0].currents.spectrum(record.frequencies))[0, :, 0]
    along, step = CubicSpline(wires.points[:, 0, 1], currents), (last - first) / 4
    places = np.linspace(first + step, last - step, 20)
    cosine = np.vdot(along(places), along(places - step) + along(places + step)) / (
        2 * np.linalg.norm(along(places)) ** 2
    )
    return np.arccos(cosine) / step


@pytest.mark.parametrize("material", [Material(13, 0.005), Material(4, 0.01, debye=[Debye(9, 2e-9), Debye(3, 1e-10)])])
def test_the_leaking_charges_add_up_to_the_materials_impedance(material):
    rates, shares = leak_rates(material)
    for frequency in (1e5, 3e7, 2e9):
        s = 2j * np.pi * frequency
        assert (shares / (s + rates)).sum() == pytest.approx(1 / (s * material.permittivity_at(frequency)), rel=1e-9)


@slow
def test_a_lossy_body_is_like_earth_however_it_is_turned_and_its_loss_has_the_wires_near_field(solve):
    """The box is over three skin depths from the wire to its sides."""
    tissue, ends, settings = Material(10, 1.0), [(0, 0, -0.04), (0, 0, 0.22)], {"cell": 0.01}
    wires, ports = [Wire(*ends, 1e-3)], [Port(Gap((0, 0, 0.02), 0.02))]
    box = Box((-0.45, -0.45, -0.14), (0.45, 0.45, 0), tissue)
    upright = solve(Antenna(wires, ports, bodies=[box]), 3e8, **settings)
    assert balance(upright) == pytest.approx(1, abs=0.03)
    found = impedance(upright)
    lying = Antenna(turned(wires, 90, (1, 0, 0)), turned(ports, 90, (1, 0, 0)), bodies=[turned(box, 90, (1, 0, 0))])
    assert impedance(solve(lying, 3e8, **settings)) == pytest.approx(found, rel=0.005)
    # The box is a wavelength across, and the echo from its rim moves a monopole's impedance by several ohms.
    assert impedance(solve(Antenna(wires, ports, ground=Ground(10, 1.0)), 3e8, **settings)) == pytest.approx(
        found, abs=8
    )


BAND, TILTED = (8e6, 20e6), Wire((-1, 0, -1.2), (2, 1, 5), 0.002)
IN_LAYERS = Antenna(
    [TILTED, Wire(TILTED.start, (-1, 4, -0.6), 0.002, insulation=Insulation(0.004, 2.3))],
    [Port(Gap(TILTED.at(0.5), 0.3))],
    ground=Ground(10, 0.004, layers=[SoilLayer(0.9, 5, 0.001)]),
)


def test_buried_wires_in_layers_receive_as_they_send(solve):
    record = solve(replace(IN_LAYERS, plane_wave=PlaneWave(-40, 30, 25)), 14e6, band=BAND)
    length = postproc.EffectiveHeight.fit(record).effective_length(14e6, -40, 30)[0]
    field = np.array([np.cos(np.radians(25)), np.sin(np.radians(25))])
    assert postproc.reception(record, 14e6).open_circuit_voltage[0, 0] == pytest.approx(-length @ field, rel=0.01)
    assert balance(record) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "antenna",
    [
        IN_LAYERS,
        level(replace(AVERAGE, second_medium=SecondMedium(80, 4, 12, 5)), 5, 10),
        level(AVERAGE, 5, 120),
    ],
    ids=["buried", "cliff", "mast"],
)
def test_time_and_frequency_agree_and_a_saved_model_keeps_its_ground(antenna, solve, tmp_path):
    record, times = solve(antenna, 14e6, band=BAND), np.arange(-4e-7, 1.4e-6, 2e-9)
    postproc.EffectiveHeight.fit(record).save(tmp_path / "height.h5")
    height, pulse, sweep = (
        postproc.EffectiveHeight.load(tmp_path / "height.h5"),
        own_pulse(record),
        np.array([1e7, 1.4e7]),
    )
    field, spectrum = height.radiated_field(pulse, times, 55, 20), height.spectrum(sweep, 55, 20)
    assert np.linalg.norm(field - postproc.radiated_field(record, times, 55, 20)) < 0.01 * np.linalg.norm(field)
    transform = np.exp(-2j * np.pi * np.outer(sweep, times)) * 2e-9
    np.testing.assert_allclose(transform @ field, -1e-7 * pulse.spectrum(sweep)[:, None] * spectrum, rtol=0.01)
    np.testing.assert_allclose(transform @ height.impulse_response(times, 55, 20), spectrum, rtol=0.01)
    assert postproc.pulse_energy(height, pulse, 55, 20) == pytest.approx((field**2).sum() * 2e-9 / 376.73, rel=0.01)
    intensity = postproc.pattern(record, 14e6).intensity(55, 20)
    assert 14e6 * postproc.sinusoid_energy(height, 14e6, 55, 20) == pytest.approx(intensity, rel=0.01)
    assert height.pattern(14e6).intensity(55, 20) == pytest.approx(intensity, rel=0.01)


def test_cells_that_are_too_coarse_for_the_soil_are_named_and_upset_the_balance(solve):
    analysis = analyse(solve(level(Ground(30, 0.03), 19.5, -0.3), 3.6e6, cell=3.0))
    assert "the field in the soil needs" in analysis.warnings[0]
    assert analysis.checks[0].passed is False


def random_buried(rng, ground):
    """A fed wire through the surface, with branches that are buried, lie on it, graze it, or are insulated."""
    wires = [
        Wire(
            rng.uniform(-1, 1, 3) - [0, 0, 1.2], rng.uniform(-1, 1, 3) + np.array([0, 0, 2]), 10 ** rng.uniform(-4, -2)
        )
    ]
    crossing = wires[0].at(wires[0].start[2] / (wires[0].start[2] - wires[0].end[2]))
    for _ in range(rng.integers(2, 6)):
        start = [crossing, wires[0].start, wires[-1].end][rng.integers(3)]
        end = np.append(rng.uniform(-2, 2, 2), rng.choice([0, 1e-3, -1e-3, 0.05, -0.05, rng.uniform(-2, 1)]))
        radius = 10 ** rng.uniform(-5, -2)
        coat = Insulation(radius * rng.uniform(1.1, 4), rng.uniform(1, 6)) if rng.random() < 0.3 else None
        wires.append(Wire(start, end, radius, insulation=coat))
    port = Port(Gap(wires[0].at(rng.choice([0.1, 0.8])), wire=0), resistance=10 ** rng.uniform(0, 4))
    return Antenna(wires, [port], ground=replace(ground, connects=False))


@slow
@pytest.mark.parametrize("seed", range(12))
def test_nothing_grows_in_100_000_steps(seed, solve):
    rng = np.random.default_rng(seed)

    def soil():
        return rng.uniform(1, 80), 10 ** rng.uniform(-5, 0)

    ground = {10: SEA, 11: SAND}.get(seed) or Ground(*soil(), layers=[SoilLayer(0.8, *soil())] * (seed % 2))
    record = solve(random_buried(rng, ground), 2e7, cell=0.4, padding=1.6, steps=100_000)
    fifths = [np.abs(part).max() for part in np.array_split(record.runs[0].currents.values, 5)]
    assert fifths[-1] <= max(1.05 * fifths[2], 1e-5 * fifths[0])
    assert fifths[-1] < 0.1 * fifths[0]
