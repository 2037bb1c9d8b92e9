import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.integrate import dblquad
from scipy.special import erfc

import geometries
import solver
from geometries import Antenna, ModelError, Port, Wire
from solver.circuit.factor import factor
from solver.wires.grid_kernel import SIGMA_IN_CELLS
from solver.wires.splines import cubic_splines

STAR = Antenna(
    [
        Wire((0, 0, 0), tip, radius)
        for tip, radius in (
            ((0.4, 0.1, 0), 1e-3),
            ((-0.1, 0.3, 0.2), 3e-3),
            ((0, -0.3, -0.25), 2e-4),
            ((0.3, 0.09, 0.01), 1e-3),
        )
    ],
    [Port((0, -0.15, -0.125))],
)


@pytest.fixture(scope="module")
def star():
    return solver.plan(STAR, band=(1e8, 2e8), cell=0.06)


def test_rooftops_obey_kirchhoff_and_vanish_at_open_ends(star):
    mesh = star.mesh
    ends = mesh.basis @ np.random.default_rng(0).standard_normal(mesh.basis.shape[1])
    np.testing.assert_allclose(np.bincount(mesh.nodes.ravel(), ends * np.tile([-1, 1], len(mesh))), 0, atol=1e-14)
    assert mesh.basis.shape[1] == 2 * len(mesh) - len(np.unique(mesh.nodes))
    assert mesh.length.max() <= 0.06


def test_the_deposit_conserves_charge(star):
    """The grid's divergence of W I is the pieces' own, spread by cubic splines."""
    mesh, grid = star.mesh, star.grid
    current = np.random.default_rng(1).standard_normal(mesh.basis.shape[1])
    flux = np.zeros((*(n + 1 for n in grid.cells), 3))
    flux[tuple(star.coupling.edges.T)] = star.coupling.weights @ current / grid.cell
    on_grid = sum(flux[..., c] - np.roll(flux[..., c], 1, c) for c in range(3))

    expected, u = np.zeros_like(on_grid), (np.arange(400) + 0.5) / 400
    for (start, end), outflow in zip((mesh.points - grid.origin) / grid.cell, mesh.divergence @ current, strict=True):
        for point in start + u[:, None] * (end - start):
            i, j, k = corner = np.floor(point).astype(int)
            expected[i - 1 : i + 3, j - 1 : j + 3, k - 1 : k + 3] += (
                outflow / len(u) * np.einsum("i,j,k", *cubic_splines(point - corner).T)
            )
    np.testing.assert_allclose(on_grid, expected, atol=1e-5 * np.abs(expected).max())


def test_near_field_integrals_agree_with_adaptive_quadrature(star):
    mesh, sigma = star.mesh, SIGMA_IN_CELLS * star.grid.cell
    first = [int(np.flatnonzero(mesh.wire == wire)[0]) for wire in range(4)]
    for i, j in (0, 0), (0, 1), (0, 3), (0, first[1]), (0, first[3]), (1, first[3] + 1):

        def kernel(u, v, i=i, j=j):
            apart = np.array([1 - u, u]) @ mesh.points[i] - np.array([1 - v, v]) @ mesh.points[j]
            distance = np.sqrt(apart @ apart + (mesh.radius[i] ** 2 + mesh.radius[j] ** 2) / 2)
            return erfc(distance / sigma) / (4 * np.pi * distance)

        assert star.circuit.elastance[i, j] * epsilon_0 == pytest.approx(
            dblquad(kernel, 0, 1, 0, 1, epsrel=1e-7)[0], rel=1e-5, abs=1e-7
        )


def test_factors_rebuild_the_matrix_and_refuse_an_indefinite_one(star):
    matrix = star.circuit.inductance
    lower, pivots, order = factor(matrix)
    unit = lower.toarray() + np.eye(len(order))
    np.testing.assert_allclose(unit * pivots @ unit.T, matrix.toarray()[order][:, order], atol=1e-20)
    assert factor(-matrix) is None


def test_an_end_joins_the_side_of_a_wire_but_a_crossing_does_not():
    def rooftops_at_origin(second):
        mesh = solver.plan(
            Antenna([Wire((0, 0, -0.5), (0, 0, 0.7), 1e-3), second], [Port((0, 0, 0.3))]), band=(1e8, 2e8)
        ).mesh
        return np.bincount(mesh.nodes.ravel()).max()

    assert rooftops_at_origin(Wire((1e-6, 0, 0), (0.4, 0, 0), 1e-3)) == 3
    assert rooftops_at_origin(Wire((-0.4, 0.003, 0), (0.4, 0.003, 0), 1e-3)) == 2


def test_a_cage_of_fat_wires_gets_a_shorter_step_and_stays_stable(simulate):
    wires = [Wire((x, y, -0.3), (x, y, 0.3), 0.012) for x in np.arange(5) * 0.03 for y in np.arange(5) * 0.03]
    cage = Antenna(wires, [Port((0, 0, 0))])
    with pytest.raises(ModelError, match="may be unstable"):
        solver.plan(cage, band=(1e8, 3e8), cell=0.05, courant=0.9999)
    assert simulate(cage, band=(1e8, 3e8), cell=0.05, steps=3000).runs[0].final_level < 1


def test_wires_on_top_of_each_other_are_refused():
    wire = geometries.dipole().wires[0]
    with pytest.raises(ModelError, match="overlap"):
        solver.plan(Antenna([wire, wire], [Port(geometries.Gap((0, 0, 0), wire=0))]), band=(1e8, 2e8))
