"""The largest time step for which grid and wires together provably do not grow.

In units of the smallest cell, the scheme's energy is positive when L exceeds mu0 / cell W' (V (b - C))^-1 W. V is the
edges' volume, C the grid's curl curl, with eigenvalues from 0 to at most its stiffness m (12 between cubes), and
b = 4 (cell / c dt)^2. C never exceeds the seven-point Laplacian, and 1 / (b - x) lies under its chord
(1 + x / (b - m)) / b, which leaves a sparse matrix to test. Capacitance and resistance are implicit and set no limit.

The bound is our own.
"""

import numpy as np
from scipy import sparse
from scipy.constants import mu_0

from geometries import ModelError
from solver.circuit.factor import factor
from solver.grid.cells import Grid
from solver.wires.coupling import Coupling, edge_widths

_CANDIDATES = (0.99, 0.97, 0.94, 0.9, 0.8, 0.65, 0.5, 0.3)


def stable_courant(inductance: sparse.csr_array, coupling: Coupling, grid: Grid, wanted: float | None = None) -> float:
    """The time step as a fraction of the grid's own limit: the largest safe one, or `wanted`."""
    weights = coupling.weights
    if not weights.shape[1]:
        return wanted or _CANDIDATES[0]
    own = inductance[: weights.shape[1]][:, : weights.shape[1]] * (grid.cell / mu_0)
    density = sparse.csr_array(weights.multiply(1 / edge_widths(grid, coupling.edges).prod(axis=1, keepdims=True)))
    plain, curved = weights.T @ density, density.T @ _laplacian(coupling.edges, grid) @ density

    def is_stable(fraction: float) -> bool:
        bound = grid.stiffness / fraction**2
        return factor(own - (plain + curved / (bound - grid.stiffness)) / bound) is not None

    if wanted is not None and is_stable(wanted):
        return wanted
    safe = next(filter(is_stable, _CANDIDATES), None)
    if safe is None:
        raise ModelError("no time step is stable: wires overlap, or are much shorter than they are thick")
    if wanted is not None:
        raise ModelError(f"a Courant fraction of {wanted:g} may be unstable with these wires; use {safe:g} or less")
    return safe


def _laplacian(edges: np.ndarray, grid: Grid) -> sparse.csr_array:
    """Minus the seven-point Laplacian times the volume, between the given edges."""
    shape, widths = tuple(edges.max(axis=0) + 2), edge_widths(grid, edges)
    keys, result = np.ravel_multi_index(tuple(edges.T), shape), sparse.csr_array((len(edges),) * 2)
    for axis, step in enumerate(np.eye(3, 4, dtype=int)):
        index, area = edges[:, axis] + (edges[:, 3] == axis) / 2, widths.prod(axis=1) / widths[:, axis]
        before, after = (area / grid.width_on(axis, index + half) for half in (-0.5, 0.5))
        _, row, column = np.intersect1d(np.ravel_multi_index(tuple((edges + step).T), shape), keys, True, True)
        neighbours = sparse.csr_array((after[row], (row, column)), shape=result.shape)
        result = result + sparse.diags_array(before + after) - neighbours - neighbours.T
    return result
