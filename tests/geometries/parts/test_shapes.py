import numpy as np
import pytest

import geometries as g
from solver.grid.cells import Grid
from solver.solids import shapes

ELL = [(0, 0, 0), (4, 0, 0), (4, 1, 0), (1, 1, 0), (1, 3, 0), (0, 3, 0)]
SOLIDS = {
    "cone": (g.cone((0, 0, 0), (1, 2, 2), 2, 0.5), np.pi * (4 + 1 + 0.25)),
    "tube": (g.tube((0, 0, 0), (3, 0, 0), 2, 1.9), 3 * np.pi * (4 - 1.9**2)),
    "ellipsoid": (g.ellipsoid((1, 0, 0), (1, 2, 3)), 8 * np.pi),
    "extrusion": (g.extrusion(ELL, (-1, 0.5, -2), [[(2, 0.2, 0), (3, 0.2, 0), (3, 0.8, 0)]]), 2 * 5.7),
    "revolution": (g.revolution([(1, 0), (3, 0), (1, 2)], axis="x", angles=(30, 130)), 2 * 5 / 3 * np.radians(100)),
    "turned box": (g.turned(g.Box((0, 0, 0), (1, 2, 3)), 31, (1, 2, 3)), 6),
    "shell": (g.shell([(2, 0), (2, 3)], material=g.Material(3), thickness=0.02), 0.02 * 12 * np.pi),
}


@pytest.mark.parametrize(("solid", "volume"), SOLIDS.values(), ids=SOLIDS)
def test_the_cells_that_a_shape_fills_add_up_to_its_volume(solid, volume):
    grid = Grid((24, 24, 24), 0.33, (-3.71, -3.83, -3.9))
    middles = grid.position(np.indices(grid.cells).reshape(3, -1).T + 0.5)
    assert 0.33**3 * shapes.filling(solid, middles, np.full(3, 0.33))[0].sum() == pytest.approx(volume, rel=0.01)


def test_depth_in_a_faceted_sphere_is_that_in_a_round_one():
    points = np.random.default_rng(0).uniform(-1.3, 1.3, (300, 3))
    exact = 1 - np.linalg.norm(points, axis=1)
    found = shapes.depth(g.ellipsoid((0, 0, 0), (1, 1, 1)), points, 0.1)
    np.testing.assert_allclose(found[np.abs(exact) < 0.09], exact[np.abs(exact) < 0.09], atol=1e-3)
    assert ((found > 0) == (exact > 0))[np.abs(exact) > 1e-3].all()


def test_a_smooth_shell_through_three_points_is_a_parabola():
    x, y, z = g.shell([(0, 0), (1, 0.25), (3, 2.25)], smooth=True).facets.vertices.T
    np.testing.assert_allclose(z, (x**2 + y**2) / 4, atol=1e-9)


def test_turning_is_right_handed_and_keeps_a_box_a_box():
    assert g.turned(g.Box((1, 0, 0), (2, 1, 1)), 90, "z", (1, 0, 0)).bounds.tolist() == [[0, 0, 0], [1, 1, 1]]
    port = g.turned(g.Port(g.Guide((1, 0, 0), "+x", polarisation="y")), 90, "z")
    assert port.gap == g.Guide((0, 1, 0), "+y", polarisation="-x")


def test_copies_are_turned_and_then_moved():
    wires = g.repeated([g.Wire((1, 0, 0), (2, 0, 0), 0.01)], 3, by=(0, 0, 5), angle=90)
    assert [wire.end for wire in wires] == [(2, 0, 0), (0, 2, 5), (-2, 0, 10)]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: g.tube((0, 0, 0), (0, 0, 1), 1, 1), "no wall"),
        (lambda: g.cone((0, 0, 0), (0, 0, 0), 1), "zero length"),
        (lambda: g.extrusion(ELL, (1, 0, 0)), "no height"),
        (lambda: g.revolution([(1, 0), (2, 1), (2, 0), (1, 1)]), "crosses itself"),
        (lambda: g.shell([(1, 0), (1, 1)], material=g.Material(2)), "needs a thickness"),
        (lambda: g.Sheet(ELL, material=g.Conductor("copper")), "needs its thickness"),
        (lambda: g.Conductor("unobtainium"), "no known metal"),
        (lambda: g.turned(g.Guide((0, 0, 0), "+x"), 30), "along x, y or z"),
        (lambda: g.repeated([g.Sphere((0, 0, 0), 1)], 2), "in one place"),
        (lambda: g.repeated([g.Sphere((0, 0, 0), 1)], 10**6, (1, 0, 0)), "limit"),
    ],
)
def test_a_fault_is_named(make, cause):
    with pytest.raises(g.ModelError, match=cause):
        make()


def test_a_laminate_keeps_its_loss_tangent_across_a_band():
    material = g.Material.from_loss_tangent(4.2, 0.02, 1e9, (2e8, 6e9))
    values = np.array([material.permittivity_at(f) for f in np.geomspace(2e8, 6e9, 20)])
    np.testing.assert_allclose(-values.imag / values.real, 0.02, rtol=0.15)
    assert material.permittivity_at(1e9).real == pytest.approx(4.2)
