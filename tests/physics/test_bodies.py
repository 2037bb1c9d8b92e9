from dataclasses import replace

import numpy as np
import pytest
from drawings import rectangle
from engine_rig import COURANT, Rig
from scipy.constants import c, mu_0

import geometries
import postproc
import solver
from geometries import (
    PEC,
    Antenna,
    Box,
    Bridge,
    Cylinder,
    Debye,
    FieldPlane,
    Ground,
    Layer,
    Load,
    Material,
    ModelError,
    PlaneWave,
    Port,
    Probe,
    Sheet,
    Sphere,
    Wire,
)
from postproc import Signal, TailPredictor
from runs.sphere_scattering import HERTZ_PER_SIZE, mie_backscatter
from solver.grid.cells import Grid
from solver.pulses import design_pulse
from solver.solids.medium import Medium

BAND = (100e6, 200e6)
SWEEP = np.array([110e6, 145e6, 190e6])


@pytest.mark.parametrize("ground", [None, Ground(), Ground(13, 0.05)])
def test_the_huygens_surface_gives_the_wires_far_field(simulate, ground):
    wire = Wire((0.1, -0.2, 0.4), (0.4, 0.5, 1.1), 1e-3)
    model = Antenna([wire], [Port(wire.at(0.4))], ground=ground)
    plain, boxed = (simulate(model, band=BAND, huygens=flag, predictor=TailPredictor) for flag in (False, True))
    theta, phi = np.array([10, 40, 75, 60]), np.array([200, 250, 160, 330])
    for frequency in SWEEP:
        first, second = postproc.pattern(plain, frequency), postproc.pattern(boxed, frequency)
        assert second.peak.gain_dbi == pytest.approx(first.peak.gain_dbi, abs=0.1)
        np.testing.assert_allclose(
            second.field(theta, phi), first.field(theta, phi), atol=0.012 * np.abs(first.field(*first.peak[1:])).max()
        )
    heights, pulse = (
        [postproc.EffectiveHeight.fit(record) for record in (plain, boxed)],
        design_pulse("gaussian-derivative", BAND),
    )
    np.testing.assert_allclose(
        postproc.sinusoid_energy(heights[1], 190e6, theta, phi) * 190e6, second.intensity(theta, phi), rtol=5e-3
    )
    np.testing.assert_allclose(*(postproc.pulse_energy(height, pulse, theta, phi) for height in heights), rtol=0.04)


@pytest.mark.parametrize(
    "material",
    [Material(4, 1.2e-3), Material(2, debye=[Debye(3, 2.5e-8), Debye(1, 1e-7)]), Material(2, permeability=2.5)],
    ids=["lossy", "Debye", "magnetic"],
)
def test_a_slab_reflects_as_the_closed_form_says(material):
    """The lowest mode of a waveguide with 1 m cells is a pair of plane waves. The slab's faces are off the grid."""
    width, source, probe, front, thickness = 90, 20, 30, 60.3, 17.4
    frequencies, step = c / np.array([110, 85, 65]), COURANT / c
    pulse = design_pulse("gaussian-derivative", (c / 110, c / 65))
    drive = np.gradient(np.gradient(pulse(step * np.arange(5000))))

    def spectrum(bodies):
        rig, trace = (
            Rig(
                (width, 1, 120),
                "cpml",
                np.float32,
                layers=((0, 0), (0, 0), (14, 14)),
                bodies=bodies,
                frequency=frequencies[1],
            ),
            [],
        )
        for value in drive:
            rig.e[1][:, 0, source] += value * np.sin(np.pi * np.arange(width + 1) / width)
            rig.step()
            trace.append(rig.e[1][width // 2, 0, probe])
        return Signal(np.array(trace) * np.hanning(2 * len(trace))[len(trace) :] ** 0.25, step).spectrum(frequencies)

    measured = spectrum([Layer(front, front + thickness, material)]) / spectrum([]) - 1
    k, across = 2 * np.pi * frequencies / c, np.pi / width
    outer = np.sqrt(k**2 - across**2)
    inner = np.sqrt(
        k**2 * np.array([material.permittivity_at(f) for f in frequencies]) * material.permeability - across**2
    )
    face, trip = (
        (outer - inner / material.permeability) / (outer + inner / material.permeability),
        np.exp(-2j * inner * thickness),
    )
    np.testing.assert_allclose(np.abs(measured), np.abs(face * (1 - trip) / (1 - face**2 * trip)), atol=0.005)


def test_a_monopole_on_a_large_plate_is_nearly_one_over_ground(simulate):
    over_ground = geometries.monopole()
    on_plate = replace(over_ground, ground=None, bodies=[rectangle((-4.5, 4.5), (-4.5, 4.5))])
    records = [
        simulate(model, band=(130e6, 160e6), cell=0.07, predictor=TailPredictor) for model in (over_ground, on_plate)
    ]
    assert postproc.impedance(records[1], 145e6) == pytest.approx(postproc.impedance(records[0], 145e6), rel=0.1)
    assert postproc.pattern(records[1], 145e6).efficiency == pytest.approx(1, abs=0.02)


def test_a_strip_dipole_with_a_bridge_is_a_wire_of_a_quarter_of_its_width(simulate):
    feed = Bridge((-0.02, 0, 0), (0.02, 0, 0), 0.005)
    strips = Antenna(
        ports=[Port(feed)],
        loads=[Load(feed, 30)],
        bodies=[rectangle(x, (-0.02, 0.02)) for x in ((-0.47, -0.02), (0.02, 0.47))],
    )
    wire = Antenna([Wire((-0.47, 0, 0), (0.47, 0, 0), 0.01)], [Port((0, 0, 0))])
    found, expected = (
        postproc.impedance(simulate(model, band=BAND, predictor=TailPredictor), 145e6) for model in (strips, wire)
    )
    assert found - 30 == pytest.approx(expected, abs=10)


def test_a_wire_in_a_dielectric_is_the_free_one_at_a_higher_frequency(simulate, dipole_record):
    immersed = replace(
        geometries.dipole(), bodies=[Layer(bottom=-0.9, material=Material(4)), Layer(top=-0.9, material=Material(4))]
    )
    record = simulate(immersed, band=(50e6, 100e6), cell=0.04)
    np.testing.assert_allclose(
        postproc.impedance(record, SWEEP / 2), postproc.impedance(dipole_record, SWEEP) / 2, rtol=0.02
    )
    with pytest.raises(postproc.DataError, match="layered medium is not supported"):
        postproc.pattern(record, 70e6)


def test_a_magnetic_sphere_scatters_as_mie_says_from_any_direction(simulate):
    model = Antenna(bodies=[Sphere((3, 1, -2), 1, Material(1.5, permeability=3))], plane_wave=PlaneWave(50, 210, 30))
    record, sizes = (
        simulate(model, band=(0.5 * HERTZ_PER_SIZE, HERTZ_PER_SIZE), cell=0.1, predictor=TailPredictor),
        np.array([0.5, 0.7, 0.9]),
    )
    found = postproc.reception(record, sizes * HERTZ_PER_SIZE).cross_section() / np.pi
    np.testing.assert_allclose(10 * np.log10(found / mie_backscatter(sizes, 1.5, 3)), 0, atol=0.5)


@pytest.mark.parametrize("ground", [None, Ground()])
def test_a_wave_through_the_grid_induces_what_it_does_directly(simulate, ground):
    wire = Wire((0.1, -0.2, 0.4), (0.4, 0.5, 1.1), 1e-3)
    model = Antenna([wire], ground=ground, plane_wave=PlaneWave(55, 200, 35))
    direct, through = (postproc.reception(simulate(model, band=BAND, huygens=flag), SWEEP) for flag in (False, True))
    np.testing.assert_allclose(
        through.wire_currents, direct.wire_currents, atol=0.015 * np.abs(direct.wire_currents).max()
    )
    np.testing.assert_allclose(through.cross_section(30, 90), direct.cross_section(30, 90), rtol=0.04)


@pytest.mark.parametrize("finer", [[], [solver.FinerCells((0.5, 0, 0.05), (0.5, 0, 0.05), (0.015, 0.03, 0.02))]])
def test_probes_and_snapshots_see_a_short_dipoles_field(simulate, finer, tmp_path):
    model = replace(geometries.dipole(0.1), probes=[Probe((0.6, 0, 0))], field_planes=[FieldPlane("y", 0, frames=12)])
    record = simulate(model, band=BAND, cell=0.04, padding=0.4, finer_cells=finer)
    run, k = record.runs[0], 2 * np.pi * 145e6 / c
    moment = record.structure.radiators.vectors[:, 2] @ (
        record.structure.radiators.currents @ run.currents.spectrum(145e6)[0]
    )
    wave = moment * np.exp(-0.6j * k) / (4 * np.pi * 0.6)
    assert run.probe_h.spectrum(145e6)[0, 0, 1] == pytest.approx(wave * (1j * k + 1 / 0.6), rel=0.02)
    assert run.probe_e.spectrum(145e6)[0, 0, 2] == pytest.approx(
        -mu_0 * c * wave * (1j * k + 1 / 0.6 + 1 / (1j * k * 0.36)), rel=0.02
    )
    snapshots = postproc.read_snapshots(record)
    i, j = (np.abs(along - value).argmin() for along, value in zip(snapshots.coordinates, (0.6, 0), strict=True))
    at_probe = np.interp(snapshots.field.times, run.probe_e.times, run.probe_e.values[:, 0, 2])
    np.testing.assert_allclose(snapshots.field.values[:, i, j, 2], at_probe, atol=0.2 * np.abs(at_probe).max())
    snapshots.animate(tmp_path / "a.gif")
    assert (tmp_path / "a.gif").read_bytes()[:3] == b"GIF"


def test_averages_keep_volume_and_later_bodies_win():
    grid = Grid((24, 24, 24), 1.0)

    def volume(*bodies):
        return (
            sum(
                np.broadcast_to(Medium(grid, bodies).plane(i).permittivity - 1, (25, 25, 3))[..., 0].sum()
                for i in range(25)
            )
            / 1e-3
        )

    thin = Material(1.001)
    assert volume(Cylinder((6, 7, 8), (16, 15, 14), 4, thin)) == pytest.approx(np.pi * 16 * np.sqrt(200), rel=0.01)
    box, hole = Box((2.3, 3, 3), (20, 20.4, 20), thin), Sphere((12, 12, 12), 6, Material())
    assert volume(box, hole) == pytest.approx(17.7 * 17.4 * 17 - 288 * np.pi, rel=0.005)
    assert volume(hole, box) == pytest.approx(17.7 * 17.4 * 17, rel=1e-3)
    stack = Medium(grid, [Layer(0, 10.2, Material(2)), Layer(10.2, 20, Material(6))]).plane(5).permittivity[0, 10]
    assert stack == pytest.approx([0.7 * 2 + 0.3 * 6] * 2 + [1 / (0.2 / 2 + 0.8 / 6)])


def test_a_slanted_sheet_lets_nothing_through():
    corners = [(x, y, 8 + 0.31 * x + 0.17 * y) for x, y in ((-3, -3), (20, -3), (20, 20), (-3, 20))]
    rig = Rig((16, 16, 24), "pec", bodies=[Sheet(corners)])
    rig.e[0][8, 8, 3] = 1
    rig.step(200)
    assert np.abs(rig.e[0][:, :, 2:6]).max() > 1e-3
    assert not np.abs(np.array(rig.e)[:, :, :, 18:]).any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: [Sphere((0.31, 0.013, 0.017), 0.002, PEC)], r"metal vanishes at \(0.31, 0.013, 0.017\)"),
        (lambda: [Box((0.3, 0, 0), (0.5, 0.2, 0.001), Material(3))], "vanishes"),
        (lambda: [Box((0.3, 0, 0), (0.5, 0.2, 0.2), Material(3, -1))], "conductivity must not be negative"),
        (lambda: [Sheet([(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 2)])], "not in one plane"),
        (lambda: [Sheet([(0, 0, 1), (1, 0, 1), (1, 1, 1)], [[(0, 0, 1), (1, 0, 1), (1, 1, 2)]])], "sheet's plane"),
        (lambda: [Sphere((1, 0, 0), 0.2, "copper")], "Material, a Conductor or"),
    ],
)
def test_bad_bodies_are_refused(make, cause):
    with pytest.raises(ModelError, match=cause):
        solver.plan(replace(geometries.dipole(), bodies=make()), band=BAND, cell=0.05)
