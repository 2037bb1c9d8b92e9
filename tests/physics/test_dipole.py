"""A 1 m dipole of 1 mm radius, which nec2c 1.3 (21 segments) puts at 143.43 MHz and 72 ohm."""

from dataclasses import replace

import numpy as np
import pytest

import geometries
import postproc
import solver
from geometries import Antenna, Port, Wire
from solver.planning.planner import plan_on_grid

BAND = (100e6, 200e6)


def resonance(record):
    frequencies = np.linspace(138e6, 148e6, 21)
    return np.interp(0, postproc.impedance(record, frequencies)[:, 0].imag, frequencies)


@pytest.mark.parametrize("offset", [(0, 0, 0), (0.5, 0.5, 0.5), (0.13, 0.71, 0.37)])
@pytest.mark.parametrize("direction", [(0, 0, 1), (1, 0, 0), (1, 1, 1), (2, -1, 0.3)])
def test_resonance_and_power_balance_in_any_direction_and_at_any_offset(direction, offset, tmp_path):
    tip = np.array(direction) / np.linalg.norm(direction) / 2
    plan = solver.plan(Antenna([Wire(-tip, tip, 1e-3)], [Port((0, 0, 0))]), band=BAND)
    grid = replace(plan.grid, origin=tuple(np.array(plan.grid.origin) + np.array(offset) * plan.grid.cell))
    moved = plan_on_grid(plan.antenna, plan.settings, plan.excitation, grid)
    record = postproc.open_record(solver.run(moved, tmp_path / "record.h5"))
    assert resonance(record) == pytest.approx(143.43e6, rel=0.0015)
    for frequency in (100e6, 143e6, 200e6):
        assert postproc.pattern(record, frequency).efficiency == pytest.approx(1, abs=0.01)


def test_resistance_gain_and_pattern_of_the_resonant_dipole(dipole_record):
    assert postproc.impedance(dipole_record, 143.43e6)[0, 0].real == pytest.approx(72, rel=0.01)
    pattern = postproc.pattern(dipole_record, 143.43e6)
    assert pattern.peak.theta == pytest.approx(90, abs=0.2)
    assert pattern.directivity_dbi(90, 0) == pytest.approx(2.14, abs=0.02)
    theta = np.radians(np.arange(10, 171, 10))
    half_wave = (np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta)) ** 2
    np.testing.assert_allclose(
        pattern.intensity(np.degrees(theta), 30) / pattern.intensity(90, 0), half_wave, atol=0.006
    )


@pytest.mark.parametrize("resistance", [1.0, 1e4])
def test_the_ports_own_resistance_changes_nothing(simulate, dipole_record, resistance):
    antenna = replace(geometries.dipole(), ports=[Port((0, 0, 0), resistance)])
    record = simulate(antenna, band=BAND, decay=1e-5)
    assert postproc.impedance(record, 150e6) == pytest.approx(postproc.impedance(dipole_record, 150e6), rel=2e-3)
    assert postproc.pattern(record, 150e6).peak.gain_dbi == pytest.approx(
        postproc.pattern(dipole_record, 150e6).peak.gain_dbi, abs=0.01
    )


def test_wires_that_share_a_cell_make_a_folded_dipole(simulate):
    """Two close, equal wires step the resonant resistance up four times."""
    corners = [(0, 0, -0.48), (0, 0, 0.48), (0.015, 0, 0.48), (0.015, 0, -0.48)]
    wires = [Wire(a, b, 1e-3) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    record = simulate(Antenna(wires, [Port((0, 0, 0), 300)]), band=BAND)
    z = postproc.impedance(record, np.linspace(135e6, 155e6, 81))[:, 0]
    assert z[np.abs(z.imag).argmin()].real == pytest.approx(4 * 72, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("pulse", ["wp-monocycle", "wp"])
@pytest.mark.parametrize("boundary", ["mur", "mur1", "cpml"])
def test_nothing_grows_in_200_000_steps(simulate, boundary, pulse):
    record = simulate(geometries.dipole(), band=BAND, cell=0.07, boundary=boundary, pulse=pulse, steps=200_000)
    envelope = np.abs(record.runs[0].port_current.values).reshape(20, -1).max(axis=1)
    assert envelope[1:].max() < 1e-5 * envelope[0]
    assert envelope[-5:].max() < 3 * max(envelope[1:6].max(), 1e-8 * envelope[0])
