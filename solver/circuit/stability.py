"""The largest time step for which grid and wires together provably do not grow.

The scheme's energy is positive when L exceeds mu0 / cell W' (b - C)^-1 W, where C is the grid's curl curl (eigenvalues
0..12) and b = 4 (cell / c dt)^2. C never exceeds the seven-point Laplacian, and 1 / (b - x) lies under its chord
(1 + x / (b - 12)) / b, which leaves a sparse matrix to test. Capacitance and resistance are implicit and set no limit.

The bound is our own.
"""

import numpy as np
from scipy import sparse
from scipy.constants import mu_0

from geometries import ModelError
from solver.circuit.factor import factor
from solver.wires.coupling import Coupling

_CANDIDATES = (0.99, 0.97, 0.94, 0.9, 0.8, 0.65, 0.5, 0.3)


def stable_courant(inductance: sparse.csr_array, coupling: Coupling, cell: float, wanted: float | None = None) -> float:
    """The time step as a fraction of the grid's own limit, cell / (c sqrt 3): the largest safe one, or `wanted`."""
    weights = coupling.weights
    if not weights.shape[1]:
        return wanted or _CANDIDATES[0]
    own = inductance[: weights.shape[1]][:, : weights.shape[1]] * (cell / mu_0)
    plain, curved = weights.T @ weights, weights.T @ _laplacian(coupling.edges) @ weights

    def is_stable(fraction: float) -> bool:
        bound = 12 / fraction**2
        return factor(own - (plain + curved / (bound - 12)) / bound) is not None

    if wanted is not None and is_stable(wanted):
        return wanted
    safe = next(filter(is_stable, _CANDIDATES), None)
    if safe is None:
        raise ModelError("no time step is stable: wires overlap, or are much shorter than they are thick")
    if wanted is not None:
        raise ModelError(f"a Courant fraction of {wanted:g} may be unstable with these wires; use {safe:g} or less")
    return safe


def _laplacian(edges: np.ndarray) -> sparse.csr_array:
    """Minus the seven-point Laplacian, between the given edges."""
    shape = tuple(edges.max(axis=0) + 2)
    keys = np.ravel_multi_index(tuple(edges.T), shape)
    result = 6 * sparse.eye_array(len(keys), format="csr")
    for step in np.eye(3, 4, dtype=int):
        _, row, column = np.intersect1d(np.ravel_multi_index(tuple((edges + step).T), shape), keys, True, True)
        neighbours = sparse.csr_array((np.ones(len(row)), (row, column)), shape=result.shape)
        result = result - neighbours - neighbours.T
    return result
