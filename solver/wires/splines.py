"""The B-splines that spread a charge over the grid's lines, by the recursion of Cox (1972) and de Boor (1972).

Between two knots, x runs from 0 to 1 and the six nearest are at `knots` [knot, ...] on that scale.
"""

import numpy as np

from solver.grid.cells import Grid

EVEN = np.arange(-2.0, 4.0)


def knot_grid(grid: Grid) -> Grid:
    """The grid whose lines are the knots: x_i - (x_(i + 1) - 2 x_i + x_(i - 1)) / 3.

    Each line is then nearly the mean of its three knots, which keeps a spread charge centred where it is. With the
    lines themselves as knots it would drift towards finer cells, and tune a dipole 0.15 % high for each graded axis.
    """
    if not grid.is_graded:
        return grid
    return Grid.on_lines([along - np.pad(np.diff(along, 2), 1) / 3 for along in grid.lines])


def shares_of(knots: Grid, points: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Node 0 [..., ijk] for a charge at each of the `points` (m), and along each axis N [4, ...]."""
    cell, x = np.divmod(knots.index(points), 1)
    return cell.astype(int), [cubic_splines(x[..., c], knots_about(knots, c, cell[..., c])) for c in range(3)]


def knots_about(grid: Grid, axis: int, cell: np.ndarray) -> np.ndarray:
    """For the cells with these numbers along an axis."""
    lines = grid.distance_on(axis, np.add.outer(EVEN, cell))
    return (lines - lines[2]) / (lines[3] - lines[2])


def cubic_splines(x: np.ndarray, knots: np.ndarray = EVEN) -> np.ndarray:
    """N_i for the nodes -1, 0, 1 and 2: the share of a charge at x that each gets."""
    return np.stack(_basis(x, knots, 3))


def quadratic_splines(x: np.ndarray, knots: np.ndarray = EVEN) -> np.ndarray:
    """e_i for the edges from the nodes -1, 0 and 1: the charge that flows along each as x grows.

    dN_i/dx = e_(i - 1) - e_i, which conserves it.
    """
    return np.stack([3 * part / (knots[n + 3] - knots[n]) for n, part in enumerate(_basis(x, knots, 2))])


def spread_of(grid: Grid, points: np.ndarray) -> np.ndarray:
    """The side (m) along each axis of the cubes on which a charge would spread as far as it does at these points.

    That is the root of three times the variance of the lines under the weights N.
    """
    if not grid.is_graded:
        return np.full(points.shape, grid.cell)
    (corner, shares), sides = shares_of(knot_grid(grid), points), []
    for axis, weights in enumerate(shares):
        lines = grid.distance_on(axis, np.add.outer(EVEN[1:5], corner[..., axis]))
        sides.append(grid.cell * np.sqrt(3 * (weights * (lines - (weights * lines).sum(axis=0)) ** 2).sum(axis=0)))
    return np.stack(sides, axis=-1)


def _basis(x: np.ndarray, knots: np.ndarray, degree: int) -> list[np.ndarray]:
    values = [np.ones(np.shape(x))]
    for order in range(1, degree + 1):
        raised = [np.zeros(np.shape(x))]
        for n, value in enumerate(values):
            low, high = knots[3 - order + n], knots[3 + n]
            raised[-1] = raised[-1] + value * (high - x) / (high - low)
            raised.append(value * (x - low) / (high - low))
        values = raised
    return values
