"""One time step of the wire circuit. I lives at half steps; E and the charges q at whole steps.

    (L / dt + R / 2 + dt / 4 D'P D) dI = W'E + D'P q - R I + drive
    I += dI;    q -= dt D I;    E -= dt / (eps volume) W I

The implicit D'P D term keeps the grid's time step, however short the pieces.

It is Newmark's (1959) rule of average acceleration.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import c, mu_0

from geometries import ModelError
from solver.circuit.equations import Circuit
from solver.circuit.factor import factor
from solver.engine.fields import Fields
from solver.engine.primitives.jit import compiled_methods, inlined
from solver.grid.cells import Grid
from solver.wires.coupling import Coupling, edge_widths


class _Rows(NamedTuple):
    """A sparse matrix by rows. Unsigned indices spare the kernels a test for negative ones."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def _rows(matrix: sparse.sparray) -> _Rows:
    compressed = sparse.csr_array(matrix).sorted_indices()
    return _Rows(
        compressed.indptr.astype(np.uint64), compressed.indices.astype(np.uint32), compressed.data.astype(float)
    )


@inlined
def _dot(matrix: _Rows, row: int, vector: np.ndarray) -> float:
    total = 0.0
    for at in range(matrix.starts[row], matrix.starts[row + 1]):
        total += matrix.values[at] * vector[matrix.columns[at]]
    return total


@inlined
def _share(matrix: _Rows, thread: int, threads: int) -> tuple[int, int]:
    rows = len(matrix.starts) - 1
    return rows * thread // threads, rows * (thread + 1) // threads


@compiled_methods("sum_voltages", "solve", "deposit")
class WireNetwork(NamedTuple):
    """The circuit's matrices and state. `inputs` is E on the coupled edges, then q, then I: all that dI depends on."""

    forcing: _Rows  # [W', D'P, -R], with rows in the order of the factors
    lower: _Rows
    upper: _Rows
    inverse_pivots: np.ndarray
    order: np.ndarray
    discharge: _Rows  # dt D
    spread: _Rows  # dt / (eps volume) W
    edges: np.ndarray  # those in this process's planes
    first_edge: int
    all_edges: int
    inputs: np.ndarray
    change: np.ndarray

    def sum_voltages(self, thread: int, threads: int) -> None:
        first, last = _share(self.forcing, thread, threads)
        for row in range(first, last):
            self.change[row] = _dot(self.forcing, row, self.inputs)

    def solve(self, drive: np.ndarray, currents: np.ndarray) -> None:
        change, count = self.change, len(self.change)
        charge, current = self.inputs[self.all_edges : -count], self.inputs[-count:]
        for row in range(count):
            change[row] += drive[self.order[row]] - _dot(self.lower, row, change)
        for row in range(count - 1, -1, -1):
            change[row] = change[row] * self.inverse_pivots[row] - _dot(self.upper, row, change)
            current[self.order[row]] += change[row]
            currents[self.order[row]] = current[self.order[row]]
        for row in range(len(charge)):
            charge[row] -= _dot(self.discharge, row, current)

    def deposit(self, fields: Fields, thread: int, threads: int) -> None:
        current = self.inputs[-len(self.change) :]
        first, last = _share(self.spread, thread, threads)
        for row in range(first, last):
            fields.values[self.edges[row]] -= _dot(self.spread, row, current)
            self.inputs[self.first_edge + row] = fields.values[self.edges[row]]

    def memory(self) -> dict[str, np.ndarray]:
        return {"wires": self.inputs}


def build_network(circuit: Circuit, coupling: Coupling, fields: Fields, grid: Grid, time_step: float) -> WireNetwork:
    """Factor the circuit once and place it in the grid, at rest."""
    restoring = circuit.divergence.T @ circuit.elastance
    factors = factor(
        circuit.inductance / time_step + circuit.resistance / 2 + time_step / 4 * restoring @ circuit.divergence
    )
    if factors is None:
        raise ModelError("the wires' equations are singular: look for wires that overlap")
    weights = coupling.weights.copy()
    weights.resize(len(coupling.edges), len(factors.order))
    first, stop = np.searchsorted(coupling.edges[:, 0], [fields.start, fields.stop])
    i, j, k, axis = coupling.edges[first:stop].T
    edges = fields.offset(axis, i, j, k)
    gain = (
        fields.e_gain(edges).astype(float)
        * mu_0
        * c
        / grid.cell**2
        / edge_widths(grid, coupling.edges[first:stop]).prod(axis=1)
    )
    forcing = sparse.hstack([weights.T, restoring, -circuit.resistance], format="csr")
    return WireNetwork(
        forcing=_rows(forcing[factors.order]),
        lower=_rows(factors.lower),
        upper=_rows(factors.lower.T),
        inverse_pivots=1 / factors.pivots,
        order=factors.order.astype(np.uint32),
        discharge=_rows(time_step * circuit.divergence),
        spread=_rows(weights[first:stop].multiply(gain[:, None])),
        edges=edges.astype(np.uint64),
        first_edge=int(first),
        all_edges=len(coupling.edges),
        inputs=np.zeros(forcing.shape[1]),
        change=np.zeros(len(factors.order)),
    )
