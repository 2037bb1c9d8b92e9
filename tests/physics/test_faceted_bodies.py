import numpy as np
import pytest
import trimesh

import geometries as g
import postproc
import solver
from runs.sphere_scattering import HERTZ_PER_SIZE

HERTZ, CENTRE = HERTZ_PER_SIZE * np.array([0.5, 0.7, 0.9, 1.1]), (3.03, 1, -2)


def backscatter_db(simulate, body):
    model = g.Antenna(bodies=[body], plane_wave=g.PlaneWave(50, 210, 30))
    record = simulate(model, band=(HERTZ[0], HERTZ[-1]), predictor=postproc.TailPredictor)
    assert record.warnings == ()
    return 10 * np.log10(postproc.reception(record, HERTZ).cross_section())


@pytest.mark.slow
@pytest.mark.parametrize("material", [g.PEC, g.Material(4)], ids=["metal", "dielectric"])
def test_a_sphere_from_stl_scatters_as_the_built_in_one(simulate, tmp_path, material):
    trimesh.creation.icosphere(4, 1000).export(tmp_path / "ball.stl")
    faceted = g.moved(g.read_stl(tmp_path / "ball.stl", "mm", material), CENTRE)
    np.testing.assert_allclose(
        *(backscatter_db(simulate, body) for body in (faceted, g.Sphere(CENTRE, 1, material))), atol=0.1
    )


@pytest.mark.slow
def test_a_wall_far_thinner_than_a_cell_is_tight(simulate):
    angles = np.linspace(0, np.pi, 65)
    profile = np.column_stack([np.sin(angles).round(12), np.cos(angles)])
    solid = backscatter_db(simulate, g.Sphere(CENTRE, 1))
    for hollow in (g.shell(profile, CENTRE), g.revolution(np.r_[profile, 0.97 * profile[::-1]], CENTRE)):
        np.testing.assert_allclose(backscatter_db(simulate, hollow), solid, atol=0.15)


@pytest.mark.slow
def test_a_body_that_the_ground_cuts_is_half_of_the_whole(simulate):
    ball, band = g.Sphere((0, 0, 0), 0.1, g.Material(4)), (3e8, 5e8)
    half = g.Antenna(
        [g.Wire((0.03, 0, 0), (0.03, 0, 0.08), 1e-3)],
        [g.Port(g.Gap((0.03, 0, 0), 0.004))],
        bodies=[ball],
        ground=g.Ground(),
    )
    whole = g.Antenna(
        [g.Wire((0.03, 0, -0.08), (0.03, 0, 0.08), 1e-3)], [g.Port(g.Gap((0.03, 0, 0), 0.008))], bodies=[ball]
    )
    ours, theirs = (
        postproc.impedance(simulate(model, band=band, predictor=postproc.TailPredictor), np.linspace(*band, 5))
        for model in (half, whole)
    )
    np.testing.assert_allclose(2 * ours, theirs, rtol=0.03)


def test_a_thin_wall_around_a_hollow_gets_cells_or_a_warning():
    ends = (0, 0, 0), (0, 0, 1)
    model = g.Antenna(
        bodies=[g.Cylinder(*ends, 0.5), g.Cylinder(*ends, 0.46, g.Material())], plane_wave=g.PlaneWave(0, 0)
    )
    assert solver.plan(model, band=(1e8, 2e8)).grid.cell < 0.04 / 1.4
    assert "may leak" in " ".join(solver.plan(model, band=(1e8, 2e8), cell=0.05).warnings)
