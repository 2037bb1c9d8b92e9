"""A plane of the grid as a guide's cross-section, with the very coefficients that are stepped.

With e the voltages of the edges in the plane, and i the currents that H drives along them, per metre of the guide

    -de/dz = Z i,      Z = j w L + G (j w C_z)^-1 G'
    -di/dz = Y e,      Y = j w C + K' (j w L_z)^-1 K

G takes the differences of the nodes' values, and K adds up the edges around each face. This is the finite-difference
mode solver of Schweig and Bridges (1984), in the form of a circuit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import epsilon_0, mu_0
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from solver.grid.cells import E_PLACES, H_PLACES
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of, places_of


class Equations(NamedTuple):
    """Z Y, whose eigenvalues are gamma^2 (1/m^2), and Y (S/m), at one frequency."""

    product: sparse.csc_array
    shunt: sparse.csr_array


class CrossSection:
    """The plane of nodes number `plane` along an `axis`, with the cells on its `way` side (+1 or -1).

    Each of its edges has the key of its own, a `length` and a `width` (m), and the `direction` 0 or 1.
    """

    def __init__(self, medium: Medium, axis: int, plane: int, way: int, has_ground: bool) -> None:
        grid, pair = medium.grid, np.delete(np.arange(3), axis)
        self._medium, self._axis, self._pair, (nu, nv) = medium, axis, pair, np.array(grid.nodes)[pair].tolist()
        self._ahead = np.eye(3, dtype=int)[axis] * min(way, 0)

        def lattice(rows: int, columns: int) -> np.ndarray:
            return np.insert(np.indices((rows, columns)).reshape(2, -1).T, axis, plane, axis=1)

        self._nodes, self._faces = lattice(nu, nv), lattice(nu - 1, nv - 1)
        self._starts = np.concatenate([lattice(nu - 1, nv), lattice(nu, nv - 1)])
        self.direction = (np.arange(len(self._starts)) >= (nu - 1) * nv).astype(int)
        self.keys, sides = (
            keys_of(grid, self._starts, pair[self.direction]),
            self._sides(self._starts + E_PLACES[pair[self.direction]]),
        )
        self.length, self.width = np.where(self.direction, sides.T[::-1], sides.T)
        self.points, self.middles = (grid.position(index)[:, pair] for index in (self._nodes, self._faces + 0.5))
        du, dv = (sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n)) for n in (nu, nv))
        self.gradient = sparse.vstack(
            [sparse.kron(du, sparse.eye_array(nv)), sparse.kron(sparse.eye_array(nu), dv)], "csr"
        )
        self._curl = sparse.hstack(
            [-sparse.kron(sparse.eye_array(nu - 1), dv), sparse.kron(du, sparse.eye_array(nv - 1))], "csr"
        )
        self.gradient.eliminate_zeros()
        self._curl.eliminate_zeros()
        on_ground = (self._nodes[:, 2] == 0) & has_ground
        self.is_open = ~medium.metal.fills(self.keys) & (abs(self.gradient) @ on_ground < 2)
        self.on_metal = on_ground | (abs(self.gradient).T @ ~self.is_open > 0)
        self.on_metal |= medium.metal.fills(keys_of(grid, self._nodes + self._ahead, axis))

    def conductor_at(self, nodes: np.ndarray) -> np.ndarray:
        """Whether each node is joined by metal to one of some `nodes`."""
        links = abs(self.gradient[~self.is_open])
        label = connected_components(links.T @ links, directed=False)[1]
        return np.isin(label, label[nodes])

    def edges_reached(self, seeds: np.ndarray, is_allowed: np.ndarray) -> np.ndarray:
        """The open edges to which a field can spread from the edges `seeds`, through the faces that are allowed."""
        around = abs(self._curl[is_allowed]).multiply(self.is_open).tocsr()
        around.eliminate_zeros()
        label = connected_components(around.T @ around, directed=False)[1]
        return np.flatnonzero(np.isin(label, label[seeds]) & (around.sum(axis=0) > 0))

    def edges_of_face(self, face: int) -> np.ndarray:
        """Its four."""
        return self._curl[[face]].indices

    def side_faces(self, edges: np.ndarray, behind: bool = False) -> np.ndarray:
        """The keys of the faces that stand on some edges, in the cells ahead or behind."""
        step = -np.eye(3, dtype=int)[self._axis] - self._ahead if behind else self._ahead
        return keys_of(self._medium.grid, self._starts[edges] + step, self._pair[1 - self.direction[edges]])

    def squares(self, edges: np.ndarray) -> np.ndarray:
        """The free length of each over its width: the factor of i^2 in the sum of H^2 over the area."""
        return self._medium.metal.faces.at(self.side_faces(edges)) * self.length[edges] / self.width[edges]

    def potential(self, edges: np.ndarray, signal: np.ndarray, conductance: np.ndarray) -> np.ndarray:
        """At the nodes: 1 on the `signal` conductor and 0 on other metal. No flux leaves the `edges`."""
        gradient = self.gradient[edges]
        laplacian = (gradient.T @ sparse.diags_array(conductance) @ gradient).tocsr()
        found, free = signal * 1.0, np.flatnonzero(~self.on_metal & (laplacian.diagonal() > 0))
        if len(free):
            found[free] = spsolve(laplacian[free][:, free].tocsc(), -(laplacian @ found)[free])
        return found

    def inductance(self, edges: np.ndarray, frequency: float) -> np.ndarray:
        """L (H/m) of each, complex with the loss in the metal."""
        return mu_0 * self._permeability(self.side_faces(edges), frequency) * self.length[edges] / self.width[edges]

    def capacitance(self, edges: np.ndarray, frequency: float) -> np.ndarray:
        """C (F/m) of each, complex with the loss."""
        return epsilon_0 * self._permittivity(self.keys[edges], frequency) * self.width[edges] / self.length[edges]

    def equations(self, edges: np.ndarray, is_tied: np.ndarray, frequency: float) -> Equations:
        """On some edges. The nodes that are tied count as metal."""
        grid, omega, diagonal = self._medium.grid, 2 * np.pi * frequency, sparse.diags_array
        gradient, curl = self.gradient[edges], self._curl[:, edges]
        nodes = np.flatnonzero(~self.on_metal & ~is_tied & (abs(gradient).sum(axis=0) > 0))
        faces, gradient = np.flatnonzero(abs(curl).sum(axis=1)), gradient[:, nodes]
        along = self._permittivity(keys_of(grid, self._nodes[nodes] + self._ahead, self._axis), frequency)
        across = self._permeability(keys_of(grid, self._faces[faces], self._axis), frequency)
        c_z = epsilon_0 * along * self._sides(self._nodes[nodes]).prod(axis=1)
        l_z = mu_0 * across * self._sides(self._faces[faces] + 0.5).prod(axis=1)
        inductance, capacitance = (
            diagonal(self.inductance(edges, frequency)),
            diagonal(self.capacitance(edges, frequency)),
        )
        swirl = curl[faces].T @ diagonal(1 / l_z) @ curl[faces]
        # K G is zero, and leaving that term out spares a cancellation at low frequencies.
        product = (
            inductance @ (swirl - omega**2 * capacitance) + gradient @ diagonal(1 / c_z) @ gradient.T @ capacitance
        )
        return Equations(product.tocsc(), (1j * omega * capacitance + swirl / (1j * omega)).tocsr())

    def _sides(self, index: np.ndarray) -> np.ndarray:
        return self._medium.grid.cell * self._medium.grid.width(index)[:, self._pair]

    def _permittivity(self, keys: np.ndarray, frequency: float) -> np.ndarray:
        return self._medium.along(keys).complex_permittivity(frequency) / self._medium.metal.edges.at(keys)

    def _permeability(self, keys: np.ndarray, frequency: float) -> np.ndarray:
        medium, skins, (nodes, axes) = self._medium, self._medium.skins, places_of(self._medium.grid, keys)
        found = medium.materials_at(medium.grid.position(nodes + H_PLACES[axes]))[1] * medium.metal.faces.at(keys) + 0j
        _, own, theirs = np.intersect1d(keys, skins.keys, return_indices=True)
        found[own] += (
            skins.density[theirs] * skins.impedance(frequency)[skins.kind[theirs]] / (2j * np.pi * frequency * mu_0)
        )
        return found
