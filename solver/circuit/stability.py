"""The largest time step for which grid and wires together provably do not grow.

In units of the smallest cell, the scheme's energy is positive when L exceeds mu0 / cell W' (V (b - C))^-1 W. V is the
edges' volume, C the grid's curl curl, with eigenvalues from 0 to at most its stiffness m (12 between cubes), and
b = 4 (cell / c dt)^2. C never exceeds the seven-point Laplacian, and 1 / (b - x) lies under its chord
(1 + x / (b - m)) / b, which leaves a sparse matrix to test. Capacitance and resistance are implicit and set no limit.

That chord holds in each cell alone. It is false in a cell that metal cuts, and far too large about a pin or a contact.
So those cells are taken out of it, and join the matrix with their own V (b - C).

The bound is our own.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import mu_0
from scipy.sparse.linalg import splu

from geometries import ModelError
from solver.circuit.factor import factor
from solver.grid.cells import Grid
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of, places_of
from solver.solids.metal.stiffness import Cells, cells_at
from solver.wires.coupling import Coupling, edge_widths

_CANDIDATES = (0.99, 0.97, 0.94, 0.9, 0.8, 0.65, 0.5, 0.3)
_GUIDED_MARGIN = 1.25  # since a via beside a port takes its part of the same cells


class _ExactTerms(NamedTuple):
    """Of some cells: their part of the chord's two terms, and the load, V and C on their free edges."""

    plain: sparse.csr_array
    curved: sparse.csr_array
    loads: sparse.csr_array
    mass: sparse.csr_array
    curl: sparse.csr_array


def stable_courant(
    inductance: sparse.csr_array, coupling: Coupling, medium: Medium, wanted: float | None = None
) -> float:
    """The time step as a fraction of the medium's own limit: the largest safe one, or `wanted`."""
    weights, grid, stiffness = coupling.weights, medium.grid, medium.stiffness
    if not weights.shape[1]:
        return wanted or _CANDIDATES[0]
    own = inductance[: weights.shape[1]][:, : weights.shape[1]] * (grid.cell / mu_0)
    density = _density(coupling, grid)
    plain, curved = weights.T @ density, density.T @ _laplacian(coupling.edges, grid) @ density

    exact = _exact_terms(_exact_cells(coupling, medium), density, coupling.edges, medium)
    # All the cells that a guided port reaches are taken out, so it has no part in the chord.
    wires = sparse.diags_array(1.0 * (np.arange(weights.shape[1]) < weights.shape[1] - coupling.guided))
    plain, curved = wires @ (plain - exact.plain) @ wires, wires @ (curved - exact.curved) @ wires

    def is_stable(fraction: float) -> bool:
        bound = stiffness / fraction**2
        rest = own - (plain + curved / (bound - stiffness)) / bound
        whole = sparse.block_array([[rest, exact.loads.T], [exact.loads, bound * exact.mass - exact.curl]])
        return factor(whole) is not None

    if wanted is not None and is_stable(wanted):
        return wanted
    safe = next(filter(is_stable, _CANDIDATES), None)
    if safe is None:
        raise ModelError("no time step is stable: wires overlap, or are much shorter than they are thick")
    if wanted is not None:
        raise ModelError(f"a Courant fraction of {wanted:g} may be unstable with these wires; use {safe:g} or less")
    return safe


def guided_inductances(coupling: Coupling, medium: Medium) -> np.ndarray:
    """For each guided pattern, an inductance (H) with which it keeps the longest time step. It has none of its own."""
    if not coupling.guided:
        return np.zeros(0)
    own = slice(coupling.weights.shape[1] - coupling.guided, None)
    cells = _cells_about(coupling.edges[abs(coupling.weights[:, own]).sum(axis=1) > 0], medium)
    exact = _exact_terms(cells, _density(coupling, medium.grid)[:, own], coupling.edges, medium)
    loads, matrix = exact.loads.toarray(), medium.stiffness / _CANDIDATES[0] ** 2 * exact.mass - exact.curl
    return _GUIDED_MARGIN * mu_0 / medium.grid.cell * _row_bounds(loads.T @ splu(matrix.tocsc()).solve(loads))


def edges_in_the_bound(coupling: Coupling, medium: Medium) -> np.ndarray:
    """The keys of those whose permittivity it rests on: in the cells that the wires reach, or that it takes out."""
    reached = cells_at(medium.grid, _nodes_about(coupling.edges), np.zeros_like)
    return np.union1d(reached.edges, _exact_cells(coupling, medium).edges)


def _density(coupling: Coupling, grid: Grid) -> sparse.csr_array:
    return sparse.csr_array(
        coupling.weights.multiply(1 / edge_widths(grid, coupling.edges).prod(axis=1, keepdims=True))
    )


def _row_bounds(matrix: np.ndarray) -> np.ndarray:
    """The diagonal of a matrix that is no less than this positive one."""
    root = np.sqrt(matrix.diagonal())
    return root * (np.abs(matrix) @ (1 / root))


def _nodes_about(edges: np.ndarray) -> np.ndarray:
    """The first nodes of the four cells about each edge."""
    steps = np.eye(3, dtype=int)[edges[:, 3]]
    return np.concatenate([edges[:, :3] - (1 - steps) * back for back in np.ndindex(2, 2, 2)])


def _cells_about(edges: np.ndarray, medium: Medium) -> Cells:
    return cells_at(medium.grid, _nodes_about(edges), medium.permittivity_of)


def _exact_cells(coupling: Coupling, medium: Medium) -> Cells:
    """Those about the wires' edges that are close to metal, and all about the guided ports'."""
    first = coupling.weights.shape[1] - coupling.guided
    is_guided = abs(coupling.weights[:, first:]).sum(axis=1) > 0
    edges = coupling.edges[~is_guided | (abs(coupling.weights[:, :first]).sum(axis=1) > 0)]
    grid, nodes = medium.grid, np.zeros((0, 3), int)
    if medium.has_metal:
        around = np.array(list(np.ndindex(4, 4, 4))) - 2
        nodes = places_of(grid, np.unique(keys_of(grid, edges[:, :3], 0)))[0]
        has_metal = np.any([medium.metal.filled.flat[keys_of(grid, nodes + step, 0) // 3] for step in around], axis=0)
        cut = medium.cut_cells
        reached = cut.nodes[np.isin(cut.edges, keys_of(grid, edges[:, :3], edges[:, 3])).any(axis=1)]
        nodes = np.concatenate([(nodes[has_metal, None] + around).reshape(-1, 3), reached])
    return cells_at(grid, np.concatenate([nodes, _nodes_about(coupling.edges[is_guided])]), medium.permittivity_of)


def _exact_terms(cells: Cells, density: sparse.csr_array, edges: np.ndarray, medium: Medium) -> _ExactTerms:
    if not len(cells.nodes):
        none, empty = sparse.csr_array((density.shape[1],) * 2), sparse.csr_array((0, 0))
        return _ExactTerms(none, none, sparse.csr_array((0, density.shape[1])), empty, empty)
    keys, (own, which) = keys_of(medium.grid, edges[:, :3], edges[:, 3]), np.unique(cells.edges, return_inverse=True)
    rows = np.searchsorted(keys, own).clip(max=len(keys) - 1)
    field = sparse.csr_array(density[rows].multiply((keys[rows] == own)[:, None]))
    # Each cell has a quarter of the volume about each of its edges.
    shares = sparse.csr_array(
        (np.repeat(np.sqrt(cells.sides.prod(axis=1) / 4), 12), (np.arange(which.size), which.ravel()))
    )
    lengths, areas = medium.metal.free_of(cells.edges), medium.metal.faces.at(cells.faces)
    whole = cells._replace(permittivity=np.ones(lengths.shape)).curl(np.ones(lengths.shape), np.ones(areas.shape))
    chord, cut = (
        sparse.csr_array(sparse.bsr_array((curl, np.arange(len(curl)), np.arange(len(curl) + 1))) @ shares)
        for curl in (whole, cells.curl(lengths, areas))
    )
    volume, softness = shares.T @ shares, np.zeros(len(own))
    softness[which.ravel()] = np.sqrt(lengths / cells.permittivity).ravel()
    free, swirl = np.flatnonzero(softness), chord @ field
    loads = sparse.diags_array(softness) @ volume @ field
    return _ExactTerms(
        field.T @ volume @ field, swirl.T @ swirl, loads[free], volume[free][:, free], cut[:, free].T @ cut[:, free]
    )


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
