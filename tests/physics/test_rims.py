"""Sheets' rims on the lattice, in statics: a grating's closed forms, and the capacitance of plates."""

from functools import cache

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from geometries import Sheet
from solver.grid.cells import Grid
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of


def flat_grid(cells, aspect):
    """The sheets lie on line 3."""
    return Grid.on_lines([np.arange(cells + 1.0), np.arange(cells + 1.0), aspect * np.arange(-3.0, 4)])


def chain(lengths):
    difference = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(len(lengths), len(lengths) + 1))
    return difference.T @ sparse.diags_array(1 / lengths) @ difference


def acting_widths(p, q, aspect, width):
    """Of strips whose normal is (p, q), 24 cells apart, for E and for H. All depends on n = p i + q j alone.

    Far from a grating of period P, the potential is offset by (P / pi) ln(1 / sin(pi W / 2 P)), or with cos for H.
    """
    norm = np.hypot(p, q)
    count, across, along = int(24 * norm), np.array([p, q, 0]) / norm, np.array([-q, p, 0]) / norm
    centre, grid = np.array([40, 40, 0]), flat_grid(80, aspect)
    strip = [centre + a * width / 2 * across + b * 35 * along for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    metal, n = Medium(grid, [Sheet(strip)]).meshed[0], np.arange(count)
    near = np.array(sorted(np.ndindex(41, 41), key=lambda ij: np.hypot(*np.subtract(ij, 20)))) - 20
    nodes = np.array([(*near[np.argmax(near @ [p, q] == m - count // 2)] + 40, 3) for m in n])
    lx, ly, area = (
        *(metal.free_of(keys_of(grid, nodes, axis)) for axis in (0, 1)),
        metal.faces.at(keys_of(grid, nodes, 2)),
    )
    area = np.where(np.max([lx, ly, np.roll(lx, -q), np.roll(ly, -p)], axis=0) > 0, area, 0)

    def ring(step, weights=1.0):
        difference = sparse.eye_array(count) - sparse.csr_array((np.ones(count), (n, (n + step) % count)))
        return difference.T @ sparse.diags_array(weights * np.ones(count)) @ difference

    def offset(lengths, thicknesses, in_plane):
        first = sparse.diags_array(np.eye(len(thicknesses))[0])
        matrix = sparse.kron(chain(lengths), sparse.eye_array(count)) + sparse.kron(first, in_plane)
        matrix = matrix + sparse.kron(sparse.diags_array(thicknesses), ring(p) + ring(q))
        return spsolve(matrix.tocsc(), np.repeat(np.eye(len(thicknesses))[-1], count))[-count:].mean() - lengths.sum()

    dz = np.minimum(aspect * 1.3 ** np.arange(28), 2)
    between, is_metal = (dz[1:] + dz[:-1]) / 2, (lx == 0) | np.roll(lx == 0, p)
    cut = ring(p, 1 / np.maximum(lx, 1e-9)) + ring(q, 1 / np.maximum(ly, 1e-9))
    electric = offset(dz, np.r_[0, between, dz[-1] / 2], dz[0] / 2 * cut + sparse.diags_array(1e9 * is_metal))
    magnetic = offset(between, dz, sparse.diags_array(2 * area / dz[0])) - dz[0] / 2
    scale = count / norm / np.pi
    return 2 * scale * np.array([np.arcsin(np.exp(-electric / scale)), np.arccos(np.exp(-magnetic / scale))])


@pytest.mark.parametrize("aspect", [1.5, 0.15])
@pytest.mark.parametrize(("p", "q"), [(1, 0), (4, 1), (1, 1)])
def test_a_rim_acts_where_it_is_drawn_at_any_slope_and_place(p, q, aspect):
    for width in 12 + np.array([0.1, 0.5, 0.9, 1.3, 1.7]):
        np.testing.assert_allclose(acting_widths(p, q, aspect, width) / 2, width / 2, atol=0.03)


@cache
def lattice_potential():
    """Of a unit charge at a node of the cubes, in its plane."""
    k = 2 * np.pi * (np.arange(512) + 0.5) / 512
    square, waves = (2 - 2 * np.cos(k))[:, None] + (2 - 2 * np.cos(k)), np.cos(np.outer(np.arange(50), k))
    found = waves @ (1 / np.sqrt(square**2 + 4 * square)) @ waves.T / len(k) ** 2
    return found - found[40, 40] + 1 / (4 * np.pi * np.hypot(40, 40))


def capacitance(outline):
    """Over 4 pi eps0, in cells."""
    grid = flat_grid(24, 1.0)
    metal, nodes = Medium(grid, [Sheet([(*xy, 0) for xy in outline])]).meshed[0], np.argwhere(np.ones((24, 24)))
    free = np.concatenate([metal.free_of(keys_of(grid, np.insert(nodes, 2, 3, axis=1), axis)) for axis in (0, 1)])
    ends = np.array([np.tile(nodes @ [25, 1], 2), np.r_[nodes @ [25, 1] + 25, nodes @ [25, 1] + 1]])
    used, is_cut = np.unique(ends[:, free < 1]), (free > 0) & (free < 1)
    x, y = np.divmod(used, 25)
    difference = 1.0 * (used == ends[0, is_cut, None]) - (used == ends[1, is_cut, None])
    matrix = np.linalg.inv(lattice_potential()[abs(x[:, None] - x), abs(y[:, None] - y)])
    matrix += difference.T * (1 / free[is_cut] - 1) @ difference
    floats, potential = ~np.isin(used, ends[:, free == 0]), np.ones(len(used))
    potential[floats] = -np.linalg.solve(matrix[floats][:, floats], matrix[floats][:, ~floats].sum(axis=1))
    return (matrix @ potential).sum() / (4 * np.pi)


@pytest.mark.parametrize(("sides", "exact"), [(90, 2 / np.pi), (4, 0.3667874 * np.sqrt(2))])
def test_a_disc_and_a_square_of_a_dozen_cells_have_their_capacitance(sides, exact):
    """The square's is what fixes how far a corner is drawn in: without that rule it is 1 % low."""
    rng, found = np.random.default_rng(0), []
    for _ in range(16):
        angles, radius = 2 * np.pi * (np.arange(sides) / sides + rng.random()), 6 + rng.random()
        outline = radius * np.column_stack([np.cos(angles), np.sin(angles)]) + 11 + rng.random(2)
        found.append(capacitance(outline) / radius)
    assert np.mean(found) == pytest.approx(exact, rel=0.003)
