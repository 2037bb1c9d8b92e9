"""Building a circuit from branches. A branch's current is a weighted sum of the unknowns."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy import sparse

Branch = dict[int, float]


def combine(*terms: tuple[float, Branch]) -> Branch:
    """The branch that carries a weighted sum of others' currents."""
    total: Branch = {}
    for factor, branch in terms:
        for unknown, weight in branch.items():
            total[unknown] = total.get(unknown, 0.0) + factor * weight
    return total


def branches_of(matrix: sparse.csr_array) -> list[Branch]:
    """One branch for each row."""
    starts, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    return [dict(zip(columns[a:b], values[a:b], strict=True)) for a, b in pairwise(starts)]


class Netlist:
    """Lumped elements as (branch, value), and a count of unknowns that grows as loops are added."""

    def __init__(self, unknowns: int) -> None:
        self.unknowns = unknowns
        self.resistors: list[tuple[Branch, float]] = []
        self.inductors: list[tuple[Branch, float]] = []
        self.capacitors: list[tuple[Branch, float]] = []

    def new_loop(self) -> Branch:
        """A branch whose current is a new unknown."""
        self.unknowns += 1
        return {self.unknowns - 1: 1.0}

    def split(self, total: Branch, ways: int) -> list[Branch]:
        """Parallel branches that share the current of `total`."""
        others = [self.new_loop() for _ in range(ways - 1)]
        return [combine((1, total), *((-1, other) for other in others)), *others]

    def matrix(self, branches: Iterable[Branch]) -> sparse.csr_array:
        """The branches as rows."""
        rows = list(branches)
        columns, values = [key for row in rows for key in row], [value for row in rows for value in row.values()]
        starts = np.cumsum([0, *map(len, rows)])
        return sparse.csr_array(
            (np.array(values, float), np.array(columns, int), starts), shape=(len(rows), self.unknowns)
        )

    def quadratic_form(self, elements: list[tuple[Branch, float]]) -> sparse.csr_array:
        """The sum of value b'b over elements, as R and L are."""
        rows = self.matrix(branch for branch, _ in elements)
        return sparse.csr_array(rows.T @ rows.multiply(np.array([value for _, value in elements])[:, None]))

    def widened(self, matrix: sparse.csr_array, square: bool = False) -> sparse.csr_array:
        """A matrix over the first unknowns, padded with zeros for the others."""
        result = sparse.csr_array(matrix, copy=True)
        result.resize(self.unknowns if square else matrix.shape[0], self.unknowns)
        return result
