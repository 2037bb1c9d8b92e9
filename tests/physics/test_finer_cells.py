"""Antennas on graded grids, against NEC-2, closed forms and the same models on cubes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.constants import c

import geometries
import postproc
import solver
from geometries import (
    Antenna,
    Box,
    Bridge,
    Ground,
    Material,
    PlaneWave,
    Port,
    Probe,
    Sheet,
    Sphere,
    Wire,
)
from postproc import TailPredictor
from runs.sphere_scattering import HERTZ_PER_SIZE, mie_backscatter
from solver import FinerCells
from solver.grid.cells import Grid
from solver.planning.planner import plan_on_grid

BAND, CELL = (100e6, 200e6), 0.05
SWEEP = np.array([110e6, 145e6, 190e6])
SLANTED = Wire((0.1, -0.2, 0.4), (0.4, 0.5, 1.1), 1e-3)
OFF_CENTRE = [FinerCells((0.2, 0, 0.6), (0.3, 0.1, 0.6), (0.02, 0.015, 0.01))]
slow = pytest.mark.slow


def everywhere(*shares):
    return FinerCells((-9, -9, -9), (9, 9, 9), CELL * np.array(shares))


def at_the_wire(*shares):
    return FinerCells((0.05, 0.05, 0.1), (0.05, 0.05, 0.1), CELL * np.array(shares))


@pytest.mark.parametrize(
    ("finer", "direction"),
    [
        pytest.param(everywhere(1, 1, 1 / 4), (1, 0, 0), marks=slow),
        pytest.param(everywhere(1, 1, 1 / 4), (0, 0, 1), marks=slow),
        pytest.param(everywhere(1, 1, 1 / 4), (1, 1, 1), marks=slow),
        pytest.param(everywhere(1 / 4, 1 / 4, 1), (0, 0, 1), marks=slow),
        pytest.param(at_the_wire(1 / 6, 1 / 6, 1 / 6), (0, 0, 1), marks=slow),
        (at_the_wire(1 / 6, 1 / 6, 1 / 6), (1, 1, 1)),
        pytest.param(FinerCells((0, 0, 0), (0, 0, 0), CELL / 6), (1, 1, 1), marks=slow),
        pytest.param(at_the_wire(1, 1, 1 / 10), (0, 0, 1), marks=slow),
        pytest.param(at_the_wire(1, 1, 1 / 10), (2, -1, 0.7), marks=slow),
        pytest.param(FinerCells((0, 0, 0), (0, 0, 0), (CELL, CELL, CELL / 10)), (1, 0, 0), marks=slow),
    ],
)
def test_the_dipole_resonates_where_nec_says_and_radiates_what_it_accepts(simulate, finer, direction):
    tip = np.array(direction) / np.linalg.norm(direction) / 2
    record = simulate(Antenna([Wire(-tip, tip, 1e-3)], [Port((0, 0, 0))]), band=BAND, cell=CELL, finer_cells=[finer])
    frequencies = np.linspace(138e6, 148e6, 21)
    resonance = np.interp(0, postproc.impedance(record, frequencies)[:, 0].imag, frequencies)
    assert record.grid["cell_m"] <= 1.2 * min(finer.cell)
    assert resonance == pytest.approx(143.43e6, rel=0.003)
    for frequency in SWEEP:
        assert postproc.pattern(record, frequency).efficiency == pytest.approx(1, abs=0.01)


@slow
@pytest.mark.parametrize(
    ("ground", "boundary"), [(None, "cpml"), (None, "mur"), (Ground(), "cpml"), (Ground(13, 0.05), "cpml")]
)
def test_impedance_and_the_huygens_surfaces_far_field_are_those_on_cubes(simulate, ground, boundary):
    model = Antenna([SLANTED], [Port(SLANTED.at(0.4))], ground=ground)
    common = {"band": BAND, "predictor": TailPredictor, "boundary": boundary}
    cubes, graded = simulate(model, **common), simulate(model, **common, huygens=True, finer_cells=OFF_CENTRE)
    np.testing.assert_allclose(postproc.impedance(graded, SWEEP), postproc.impedance(cubes, SWEEP), rtol=0.03)
    theta, phi = np.array([10, 40, 75, 60]), np.array([200, 250, 160, 330])
    for frequency in SWEEP:
        first, second = postproc.pattern(cubes, frequency), postproc.pattern(graded, frequency)
        assert second.peak.gain_dbi == pytest.approx(first.peak.gain_dbi, abs=0.1)
        np.testing.assert_allclose(
            second.field(theta, phi), first.field(theta, phi), atol=0.03 * np.abs(first.field(*first.peak[1:])).max()
        )


@pytest.mark.parametrize("metal", ["ground", "sheet"])
def test_a_wire_that_ends_on_metal_leaves_no_charge_beside_it(metal):
    """A current that is the same all round a half loop has no divergence off the plane."""
    corners = [(0, 0, 0), (0.03, 0.02, 0.4), (0.5, 0, 0.4), (0.5, 0, 0)]
    model = Antenna([Wire(a, b, 1e-3) for a, b in pairwise(corners)], [Port((0.5, 0, 0.2))], ground=Ground())
    if metal == "sheet":
        model = replace(model, ground=None, bodies=[Sheet([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])])
    plan = solver.plan(model, band=BAND, cell=CELL, finer_cells=[FinerCells((0.1, 0, 0.06), (0.1, 0, 0.06), 0.01)])
    grid, edges = plan.grid, plan.coupling.edges
    current = np.linalg.lstsq(plan.mesh.basis.toarray(), np.ones(2 * len(plan.mesh)))[0]
    flow = np.zeros((*np.add(grid.cells, 1), 3))
    lengths = np.choose(edges[:, 3], grid.cell * grid.width(edges[:, :3] + 0.5).T)
    flow[tuple(edges.T)] = plan.coupling.weights @ current / lengths
    outflow = sum(flow[..., axis] - np.roll(flow[..., axis], 1, axis) for axis in range(3))
    plane = round(float(grid.index_on(2, 0)))
    assert outflow[..., plane].clip(0).sum() == pytest.approx(1)
    assert np.abs(np.delete(outflow, plane, axis=2)).max() < 1e-10


@slow
def test_a_monopole_is_half_a_dipole(simulate, dipole_record):
    finer = FinerCells((0.03, 0, 0.04), (0.03, 0, 0.04), 0.012)
    record = simulate(geometries.monopole(), band=BAND, finer_cells=[finer])
    np.testing.assert_allclose(
        2 * postproc.impedance(record, SWEEP), postproc.impedance(dipole_record, SWEEP), rtol=0.03
    )


@slow
@pytest.mark.parametrize("ground", [None, Ground()])
def test_a_wave_through_the_grid_induces_what_it_does_directly(simulate, ground):
    model = Antenna([SLANTED], ground=ground, plane_wave=PlaneWave(55, 200, 35))
    direct, through = (
        postproc.reception(simulate(model, band=BAND, huygens=flag, finer_cells=OFF_CENTRE), SWEEP)
        for flag in (False, True)
    )
    np.testing.assert_allclose(
        through.wire_currents, direct.wire_currents, atol=0.015 * np.abs(direct.wire_currents).max()
    )
    np.testing.assert_allclose(through.cross_section(30, 90), direct.cross_section(30, 90), rtol=0.04)


@pytest.fixture(scope="module")
def sphere(simulate):
    model = Antenna(bodies=[Sphere((3, 1, -2), 1, Material(4))], plane_wave=PlaneWave(50, 210, 30))
    finer, band = FinerCells((2, 0, -3), (4, 2, -1), (1 / 12, 1 / 14, 1 / 16)), (0.5 * HERTZ_PER_SIZE, HERTZ_PER_SIZE)
    return simulate(model, band=band, cell=0.2, finer_cells=[finer], predictor=TailPredictor)


@slow
@pytest.mark.parametrize("size", [0.5, 0.7, 0.9])
def test_a_dielectric_sphere_in_finer_cells_scatters_as_mie_says(sphere, size):
    found = postproc.reception(sphere, np.array([size]) * HERTZ_PER_SIZE).cross_section() / np.pi
    np.testing.assert_allclose(10 * np.log10(found / mie_backscatter(np.array([size]), 4, 1)), 0, atol=0.2)


@slow
def test_a_patch_on_a_thin_board_resonates_where_the_microstrip_formulas_say(simulate):
    """Hammerstad's effective permittivity and end extension, which are good to about 0.5 % for so wide a line."""
    length, width, height, permittivity = 29.2e-3, 38e-3, 0.2e-3, 4.4
    effective = (permittivity + 1) / 2 + (permittivity - 1) / 2 / np.sqrt(1 + 12 * height / width)
    end = 0.412 * height * (effective + 0.3) / (effective - 0.258) * (width + 0.264 * height) / (width + 0.8 * height)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    model = Antenna(
        ports=[Port(Bridge((-6e-3, 0, 0), (-6e-3, 0, height), 2e-5))],
        bodies=[
            Box((-0.03, -0.03, 0), (0.03, 0.03, height), Material(permittivity, 0.012)),
            Sheet([(*corner, 0) for corner in 0.06 * corners]),
            Sheet([(*corner, height) for corner in (length, width) * corners]),
        ],
    )
    record = simulate(model, band=(2e9, 3e9), predictor=TailPredictor)
    frequencies = np.linspace(2.3e9, 2.6e9, 601)
    resonance = frequencies[postproc.impedance(record, frequencies)[:, 0].real.argmax()]
    assert resonance == pytest.approx(c / (2 * (length + 2 * end) * np.sqrt(effective)), rel=0.01)
    assert not record.warnings


@slow
@pytest.mark.parametrize("ground", [None, Ground()])
def test_a_window_equals_a_much_larger_box(tmp_path, ground):
    """Lines are spread between the walls, so the larger box repeats the window's and adds to them."""
    model = Antenna([SLANTED], [Port(SLANTED.at(0.4))], ground=ground, probes=[Probe((0.5, 0.2, 0.3))])
    plan = solver.plan(model, band=BAND, cell=0.07, window=16e-9, finer_cells=OFF_CENTRE)
    lines = [np.pad(along, 20, "reflect", reflect_type="odd") for along in plan.grid.lines]
    lines[2] = lines[2][20 * bool(ground) :]
    settings = replace(plan.settings, window=None, steps=int(17e-9 / plan.time_step))
    larger = plan_on_grid(model, settings, plan.excitation, Grid.on_lines(lines))
    ours, truth = (
        postproc.open_record(solver.run(p, tmp_path / f"{n}.h5")).runs[0] for n, p in enumerate([plan, larger])
    )
    for name in ("port_current", "probe_e"):
        expected = getattr(truth, name).values[: ours.steps]
        np.testing.assert_allclose(getattr(ours, name).values, expected, atol=1e-4 * np.abs(expected).max())
