import numpy as np
import pytest
import skrf
from drawings import corners
from scipy.constants import c, mu_0
from scipy.special import ellipk
from skrf.media import MLine

import geometries as g
import postproc
import solver
from runs.references import dipole

MM, COPPER, X_BAND = 1e-3, g.Conductor("copper", 35e-6), (8.2e9, 12.4e9)
ETA = mu_0 * c


def strip(length, low, high, z, metal=g.PEC):
    return g.Sheet(MM * corners((0, length), (low, high), z), material=metal)


def two_port(bodies, length, at=(0, 0, 0), **options):
    near = MM * np.array(at, float)
    ends = g.Guide(near, "+x", **options), g.Guide(np.add(near, (MM * length, 0, 0)), "-x", **options)
    return g.Antenna(ports=[g.Port(ends[0]), g.Port(ends[1], voltage=None)], bodies=bodies)


def microstrip(width, height, permittivity, metal=g.PEC, length=None):
    length, half = length or 8 * height, 12 * height
    board = g.Box((0, -MM * half, 0), (MM * length, MM * half, MM * height), g.Material(permittivity))
    return two_port(
        [board, strip(length, -half, half, 0, metal), strip(length, -width / 2, width / 2, height, metal)],
        length,
        (0, 0, height),
    )


def coplanar():
    return two_port([strip(20, -1.5, 1.5, 0), strip(20, 2.1, 12, 0), strip(20, -12, -2.1, 0)], 20)


def coaxial():
    ends = (0, 0, 0), (20 * MM, 0, 0)
    parts = ((2.6, g.PEC), (2.1, g.Material(2.1)), (0.635, g.PEC))
    return two_port([g.Cylinder(*ends, MM * radius, material) for radius, material in parts], 20)


def rectangular(metal=g.PEC, **options):
    block = g.Box((0, -13 * MM, -7 * MM), (0.04, 13 * MM, 7 * MM), metal)
    return two_port([block, g.Box((0, -0.01143, -0.00508), (0.04, 0.01143, 0.00508), g.Material())], 40, **options)


def circular():
    return two_port([g.tube((0, 0, 0), (0.04, 0, 0), 14 * MM, 11 * MM)], 40, polarisation=(0, 1, 2))


def constants(model, band):
    """Frequencies, impedance and propagation constant, from the plan."""
    plan = solver.plan(model, band=band)
    assert plan.warnings == ()
    guide = plan.guides[0]
    return guide.frequencies, np.sqrt(guide.series / guide.shunt).real, 1j * np.sqrt(-guide.series * guide.shunt)


def scikit_line(frequencies, width, height, permittivity, thickness=None):
    return MLine(
        skrf.Frequency.from_f(frequencies, unit="Hz"),
        w=MM * width,
        h=MM * height,
        t=thickness,
        ep_r=permittivity,
        rho=1e-30,
        rough=0,
        diel="frequencyinvariant",
    )


@pytest.mark.parametrize(
    "line",
    [
        (1.11, 0.508, 3.66),
        *(pytest.param(line, marks=pytest.mark.slow) for line in [(3.06, 1.6, 4.4), (0.6, 0.635, 10.2)]),
    ],
)
def test_a_microstrip_has_the_constants_of_scikit_rf(line):
    frequencies, impedance, propagation = constants(microstrip(*line), (1e9, 6e9))
    theirs = scikit_line(frequencies, *line)
    np.testing.assert_allclose(impedance, theirs.z0.real, rtol=0.01)
    np.testing.assert_allclose(
        (propagation.imag * c / (2 * np.pi * frequencies)) ** 2, theirs.ep_reff_f.real, rtol=0.01
    )


def squares_per_metre(width, height, thickness):
    """R / Rs of a bar over a plane (mm), from the current on their surfaces: a moment method in the cross-section."""
    ends = np.array([-width / 2, width / 2, width / 2 + 1j * thickness, -width / 2 + 1j * thickness]) + 1j * height
    t = np.linspace(0, 1, 151)[:-1]
    nodes = (ends[:, None] + (np.roll(ends, -1) - ends)[:, None] * t**4 / (t**4 + (1 - t) ** 4)).ravel()
    panels = np.roll(nodes, -1) - nodes
    middles, lengths = nodes + panels / 2, np.abs(panels)

    def mean_log(points):
        near, far = ((end - points[:, None]) / panels * lengths for end in (nodes, nodes + panels))
        return ((far * np.log(far) - near * np.log(near)).real) / lengths

    currents = np.linalg.solve(mean_log(middles.conj()) - mean_log(middles), np.ones(len(nodes)))
    currents /= currents.sum()
    apart = middles[:, None] - middles.conj()
    on_plane = currents @ (apart.imag / np.pi / np.abs(apart) ** 2) @ currents
    return ((currents**2 / lengths).sum() + on_plane) / MM


@pytest.mark.parametrize("line", [(3.06, 1.6, 4.4), pytest.param((0.2, 0.12, 4.18), marks=pytest.mark.slow)])
def test_a_copper_microstrip_has_the_loss_of_wheelers_rule(line):
    """The resistance is the surface's times the rate at which the inductance grows as all walls recede."""
    (width, height, _), step = line, 1e-5
    frequencies, impedance, propagation = constants(microstrip(*line, COPPER), (1e9, 6e9))
    in_air = [
        scikit_line([1e3], width - 2 * d, height + 2 * d, 1.0001, 35e-6 - 2 * MM * d).z0.real[0] for d in (0, step)
    ]
    resistance = np.sqrt(np.pi * frequencies * mu_0 / 5.8e7) / ETA * np.diff(in_air) / (MM * step)
    np.testing.assert_allclose(propagation.real, resistance / (2 * impedance), rtol=0.15)
    resistance = np.sqrt(np.pi * frequencies * mu_0 / 5.8e7) * squares_per_metre(width, height, 0.035)
    np.testing.assert_allclose(propagation.real, resistance / (2 * impedance), rtol=0.15)
    np.testing.assert_allclose(impedance, scikit_line(frequencies, *line, 35e-6).z0.real, rtol=0.01)


def test_a_copper_waveguide_has_its_closed_forms():
    frequencies, impedance, propagation = constants(rectangular(g.Conductor("copper")), X_BAND)
    ratio = (c / (2 * 0.02286 * frequencies)) ** 2
    loss = (
        np.sqrt(np.pi * frequencies * mu_0 / 5.8e7)
        / (ETA * 0.01016)
        * (1 + 2 * 10.16 / 22.86 * ratio)
        / np.sqrt(1 - ratio)
    )
    np.testing.assert_allclose(impedance, ETA / np.sqrt(1 - ratio), rtol=0.005)
    np.testing.assert_allclose(propagation.imag, 2 * np.pi * frequencies / c * np.sqrt(1 - ratio), rtol=0.005)
    np.testing.assert_allclose(propagation.real, loss, rtol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "band", "exact"),
    [
        (lambda: microstrip(1.11, 0.508, 3.66, length=20), (1e9, 10e9), lambda f: scikit_line(f, 1.11, 0.508, 3.66).z0),
        (coplanar, (1e9, 3e9), lambda _: ETA / 4 * ellipk(1 - (1.5 / 2.1) ** 2) / ellipk((1.5 / 2.1) ** 2)),
        (coaxial, (1e9, 10e9), lambda _: ETA / (2 * np.pi * 2.1**0.5) * np.log(2.1 / 0.635)),
        (rectangular, X_BAND, lambda f: ETA / np.sqrt(1 - (c / (2 * 0.02286 * f)) ** 2)),
        (circular, (8.5e9, 10e9), lambda f: ETA / np.sqrt(1 - (1.84118 * c / (2 * np.pi * 0.011 * f)) ** 2)),
    ],
    ids=["microstrip", "coplanar", "coaxial", "rectangular", "circular"],
)
def test_a_straight_guide_passes_its_mode_and_reflects_under_35_db(simulate, model, band, exact):
    antenna, frequencies = model(), np.linspace(*band, 41)
    record = simulate(antenna, band=band, predictor=postproc.TailPredictor)
    guide, network = postproc.guide_constants(record, frequencies)[0], postproc.s_parameters(record, frequencies)
    np.testing.assert_allclose(guide.impedance.real, np.real(exact(frequencies)), rtol=0.01)
    if not guide.is_hollow:
        network.renormalize(np.column_stack([guide.impedance.real] * 2))
    assert network.s_db[:, 0, 0].max() < -35
    np.testing.assert_allclose(network.s[:, 1, 0], np.exp(-guide.propagation * antenna.ports[1].gap.at[0]), atol=0.05)


def test_a_short_at_the_reference_plane_reflects_minus_one(simulate):
    block = g.Box((-13 * MM, -7 * MM, 0), (13 * MM, 7 * MM, 0.022))
    hollow = g.Box((-0.01143, -0.00508, 0), (0.01143, 0.00508, 0.02), g.Material())
    model = g.Antenna(ports=[g.Port(g.Guide((0, 0, 0), "+z", reference=0.02))], bodies=[block, hollow])
    record = simulate(model, band=X_BAND, predictor=postproc.TailPredictor)
    np.testing.assert_allclose(postproc.s_parameters(record).s, -1, atol=0.02)


@pytest.mark.slow
def test_a_horn_transmits_and_receives_alike_through_its_guide(simulate):
    horn, frequency = g.horn(0.035, 0.025, 0.02, guide_length=0.012), 10e9
    model = g.Antenna(ports=horn.ports, bodies=horn.bodies, plane_wave=g.PlaneWave(0, 0, 90))
    record = simulate(model, band=(9e9, 11e9), fineness=0.7, predictor=postproc.TailPredictor)
    pattern, height = postproc.pattern(record, frequency), postproc.EffectiveHeight.fit(record)
    assert pattern.efficiency == pytest.approx(1, abs=0.02)
    assert height.pattern(frequency).gain_dbi(0, 0) == pytest.approx(pattern.gain_dbi(0, 0), abs=0.05)
    volts = abs(postproc.reception(record, frequency).open_circuit_voltage[0, 0])
    assert volts == pytest.approx(abs(height.effective_length(frequency, 0, 0)[0, 1]), rel=0.02)
    area = volts**2 / (8 * postproc.impedance(record, frequency)[0, 0].real) * 2 * ETA
    assert 10 * np.log10(4 * np.pi * area * (frequency / c) ** 2) == pytest.approx(pattern.gain_dbi(0, 0), abs=0.15)


@pytest.mark.parametrize(
    ("model", "band", "cause"),
    [
        (rectangular, (5e9, 9e9), r"port 1 .* is cut off below 6.5\d GHz, and the band starts at 5 GHz"),
        (lambda: two_port(coplanar().bodies, 20, (0, 1.8, 0)), X_BAND, r"on no conductor .* 0.0003 m away"),
        (lambda: two_port(coplanar().bodies[:1], 20), X_BAND, "only conductor in its plane"),
        (lambda: two_port(coplanar().bodies, 20, (20, 0, 0)), X_BAND, "no metal runs on from there"),
    ],
    ids=["cut off", "in the gap", "no return", "facing away"],
)
def test_a_port_that_cannot_work_is_refused_with_the_cause(model, band, cause):
    with pytest.raises(g.ModelError, match=cause):
        solver.plan(model(), band=band)


@pytest.mark.slow
def test_a_coax_fed_monopole_is_half_of_necs_dipole(simulate):
    bottom, frequencies = (0, 0, -0.02), np.linspace(130e6, 160e6, 7)
    bore, pin = g.Cylinder(bottom, (0, 0, 0), 2.3e-3, g.Material()), g.Cylinder(bottom, (0, 0, 0.5), 1e-3)
    model = g.Antenna(ports=[g.Port(g.Guide(bottom, "+z", reference=0.02))], bodies=[g.Layer(top=0.0), bore, pin])
    ours = postproc.impedance(simulate(model, band=(1e8, 4e8), predictor=postproc.TailPredictor), frequencies)[:, 0]
    nec = postproc.read_touchstone(dipole.TARGET)
    theirs = np.interp(frequencies, nec.f, nec.z[:, 0, 0]) / 2
    np.testing.assert_allclose(ours, theirs, rtol=0.03)


@pytest.mark.slow
def test_two_polarisations_at_one_end_each_come_back_whole_from_a_short(simulate):
    ports = [g.Port(g.Guide((0, 0, 0), "+z", polarisation=way)) for way in ((1, 1, 0), (1, -1, 0))]
    bodies = [
        g.Box((-0.012, -0.012, 0), (0.012, 0.012, 0.022)),
        g.Box((-0.01, -0.01, 0), (0.01, 0.01, 0.02), g.Material()),
    ]
    record = simulate(g.Antenna(ports=ports, bodies=bodies), band=(8.5e9, 10e9), predictor=postproc.TailPredictor)
    assert np.abs(np.abs(postproc.s_parameters(record).s) - np.eye(2)).max() < 0.01
    with pytest.raises(g.ModelError, match="same mode"):
        solver.plan(g.Antenna(ports=[ports[0]] * 2, bodies=bodies), band=(8.5e9, 10e9))
