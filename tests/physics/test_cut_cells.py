"""Metal that cuts the cells, against closed forms and the energy's bound."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.spatial.transform import Rotation
from scipy.special import jn_zeros, jnp_zeros

from geometries import Box, Cylinder, Material, Sheet, Sphere
from runs import random_metal
from solver.grid.cells import E_PLACES, H_PLACES, Grid
from solver.solids.fitting import stiffer_for
from solver.solids.medium import Medium

slow = pytest.mark.slow


def curl_curl(medium):
    """Between the free edges inside conducting walls, scaled so that its eigenvalues are (omega / c)^2."""
    grid = medium.grid
    planes = [medium.plane(i) for i in range(grid.nodes[0])]
    eps, sigma, mu = (np.array([np.broadcast_to(p[n], (*grid.nodes[1:], 3)) for p in planes]) for n in range(3))
    index = np.moveaxis(np.indices(grid.nodes), 0, -1)

    def derivative(axis):
        factors = [sparse.eye_array(count) for count in grid.nodes]
        steps = sparse.eye_array(grid.nodes[axis], k=1) - factors[axis]
        factors[axis] = (
            sparse.diags_array(1 / grid.cell / grid.width_on(axis, np.arange(grid.nodes[axis]) + 0.5)) @ steps
        )
        return sparse.kron(factors[0], sparse.kron(factors[1], factors[2]))

    x, y, z = map(derivative, range(3))
    curl = sparse.block_array([[None, -z, y], [z, None, -x], [-y, x, None]], format="csc")
    inside = [((index + place > 0) & (index + place < grid.cells)).all(axis=-1) for place in E_PLACES]
    free = np.flatnonzero(np.array(inside) & np.isfinite(np.moveaxis(sigma, -1, 0)))
    mass, weight = (
        np.ravel([grid.width(index + place).prod(axis=-1) * part[..., n] for n, place in enumerate(places)])
        for part, places in ((eps, E_PLACES), (1 / np.maximum(mu, 1e-12), H_PLACES))
    )
    half = sparse.diags_array(np.sqrt(weight)) @ curl[:, free] @ sparse.diags_array(mass[free] ** -0.5)
    return sparse.csc_array(half.T @ half)


def error_of_mode(grid, bodies, wavenumber):
    medium = Medium(grid, bodies, stiffer=stiffer_for(bodies, grid))
    return np.sqrt(eigsh(curl_curl(medium), 1, sigma=wavenumber**2, return_eigenvectors=False)[0]) / wavenumber - 1


@pytest.mark.parametrize("mode", ["TM010", "TE111"])
def test_a_cylindrical_cavitys_error_falls_as_the_square_of_the_cell(mode):
    """It is as high as it is wide. That is two cells, so it takes the lattice's wavenumber along them."""
    errors, sizes = [], np.array([6, 12, 24])
    for radius in sizes:
        lines = np.arange(2.0 * radius + 7)
        grid = Grid.on_lines([lines, lines, radius * np.arange(3.0)])
        root = jn_zeros(0, 1)[0] if mode == "TM010" else np.hypot(jnp_zeros(1, 1)[0], 2 * np.sin(np.pi / 4))
        found = []
        for x, y in radius + 3 + np.random.default_rng(0).uniform(-0.5, 0.5, (4, 2)):
            bodies = [Box((-9, -9, -9), (99, 99, 99)), Cylinder((x, y, -99), (x, y, 199), radius, Material())]
            found.append(error_of_mode(grid, bodies, root / radius))
        errors.append(np.sqrt(np.mean(np.square(found))))
    assert errors[1] < 0.003
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] > 1.7


def box_of_sheets(sides, turn, centre):
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    faces = (np.insert(square, axis, way, axis=1) * np.divide(sides, 2) for axis in range(3) for way in (-1, 1))
    return [Sheet(turn.apply(face) + centre) for face in faces]


@pytest.mark.parametrize("turn", [(0, 0, 0), (0, 0, 0.3), (0, 0, np.pi / 4), (0.4, 0.3, -0.2)])
def test_a_box_of_sheets_resonates_as_drawn_however_it_lies(turn):
    """A solid fills all else, so that the cavity's mode is the only one near. It leaves two cells around the sheets."""
    sides, turn, centre = np.array([12.3, 10.6, 6.4]), Rotation.from_rotvec(turn), np.array([11.2, 11.1, 11.35])
    hollow = Sphere(centre, 10.2, Material())
    bodies = [Box((-1, -1, -1), (24, 24, 24)), hollow, *box_of_sheets(sides, turn, centre)]
    error = error_of_mode(Grid((23, 23, 23), 1.0), bodies, np.pi * np.hypot(*1 / sides[:2]))
    assert abs(error) < 0.01


@pytest.mark.parametrize("seed", range(6))
def test_no_eigenvalue_passes_the_bound_that_sets_the_time_step(seed):
    rng = np.random.default_rng(seed)
    widths = rng.uniform(1, 1 + seed % 2, (3, 14))
    grid = Grid.on_lines([np.cumsum(along) - along.sum() / 2 for along in widths])
    medium = Medium(grid, random_metal.random_bodies(rng, 10), stiffer=1 + 0.6 * (seed > 3))
    highest = eigsh(curl_curl(medium), 1, which="LA", return_eigenvectors=False)[0] * grid.cell**2
    assert medium.metal is not medium.meshed[0]  # some cell was too stiff, or the test would be too easy
    assert highest <= medium.stiffness


@slow
@pytest.mark.parametrize("seed", range(2))
def test_nothing_grows_among_random_metal(seed, tmp_path):
    assert random_metal.growth(random_metal.levels(random_metal.random_plan(seed, 30_000), tmp_path / "r.h5")) <= 1.2
