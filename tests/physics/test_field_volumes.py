"""The stored spectrum of the whole field, against the exact field of the currents and against Ampère's law."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c, mu_0

import geometries as g
import postproc
import solver
from postproc.records.record import meshed_bodies

pytestmark = pytest.mark.slow

BAND, AT = (100e6, 200e6), 150e6
RODS = [g.Wire((x, 0, -0.5), (x, 0, 0.5), 1e-3) for x in (-0.25, 0.25)]
PAIR = g.Antenna(RODS, [g.Port((-0.25, 0, 0)), g.Port((0.25, 0, 0), voltage=2j)])
LIT = g.Antenna(RODS, [g.Port((0.25, 0, 0), voltage=None)], plane_wave=g.PlaneWave(theta=90, phi=0))


def centres(volume):
    return np.stack(np.meshgrid(*((along[1:] + along[:-1]) / 2 for along in volume.lines), indexing="ij"), axis=-1)


def error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize(
    "settings", [{}, {"together": True}, {"finer_cells": [solver.FinerCells((0, 0, 0), (0.1,) * 3, 0.02)]}]
)
def test_it_is_the_field_of_the_currents(settings, simulate):
    record = simulate(PAIR, band=BAND, field_volumes=[120e6, AT], **settings)
    volume = postproc.field_volume(record, AT)
    points = centres(volume)
    clear = np.hypot(np.abs(points[..., 0]) - 0.25, points[..., 1]) > 0.15  # the grid blurs a wire over three cells
    exact = postproc.near_field(record, AT, points[clear][::7])
    assert error(volume.e[clear][::7], exact.e) < 0.02
    assert error(volume.h[clear][::7], exact.h) < 0.02
    with pytest.raises(postproc.DataError, match="no field volume at 130 MHz"):
        postproc.field_volume(record, 130e6)


def test_under_a_plane_wave_it_is_the_whole_field(simulate):
    record = simulate(LIT, band=BAND, field_volumes=[AT])
    volume = postproc.field_volume(record, AT)
    points = centres(volume)
    between = (np.abs(points) < [0.1, 0.06, 0.5]).all(axis=-1)
    incident = np.outer(np.exp(2j * np.pi * AT / c * points[between, 0]), [0, 0, -1])
    assert error(volume.e[between], incident + postproc.near_field(record, AT, points[between]).e) < 0.02


def test_a_lit_plate_carries_about_twice_the_wave_s_h(simulate):
    """Physical optics, which holds in the mean on a plate of two wavelengths."""
    plate = g.Sheet([(0, -2, -2), (0, 2, -2), (0, 2, 2), (0, -2, 2)])
    record = simulate(replace(LIT, wires=[], ports=[], bodies=[plate]), band=BAND, field_volumes=[AT], cell=0.1)
    current = postproc.field_volume(record, AT).surface_current(meshed_bodies(record).metal_faces())
    assert error(current.mean(axis=0) * mu_0 * c, np.array([0, 0, -2])) < 0.1


def test_it_is_the_same_when_resumed_and_without_symmetry(tmp_path):
    def run(name, steps, **settings):
        plan = solver.plan(g.dipole(), band=BAND, cell=0.07, field_volumes=[AT], steps=steps, **settings)
        path = solver.run(plan, tmp_path / name, resume=True, checkpoint_every=30)
        return postproc.field_volume(postproc.open_record(path), AT).e if steps > 500 else None

    run("parts.h5", 131)
    whole = run("whole.h5", 900)
    np.testing.assert_array_equal(run("parts.h5", 900), whole)
    assert error(run("unfolded.h5", 900, symmetry=False), whole) < 1e-4
