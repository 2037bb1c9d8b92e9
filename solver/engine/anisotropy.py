"""The cross terms of curved dielectrics, as a part of the loop.

The sweep changes E by the diagonal of the inverse permittivity times the change of D. So that change is known from E
before and after, and the other components' share of it is added before the next step reads them.
"""

from typing import NamedTuple

import numpy as np

from solver.engine.fields import Fields
from solver.engine.primitives.jit import compiled_methods
from solver.engine.rows import Rows, dot, rows_of, share
from solver.grid.cells import Grid
from solver.solids.interfaces import CrossTerms
from solver.solids.metal.marks import places_of


@compiled_methods("note_changes", "couple")
class Anisotropy(NamedTuple):
    """`matrix` has a row for each of the `edges` that this process stores, and `before` is E on them.

    `changes` covers the edges of all processes, and these begin at its index `first`. Those in the planes beside the
    slab are their owners' to note.
    """

    matrix: Rows
    edges: np.ndarray
    first: int
    before: np.ndarray
    changes: np.ndarray

    def note_changes(self, fields: Fields, thread: int, threads: int) -> None:
        first, last = share(self.matrix, thread, threads)
        for row in range(first, last):
            self.changes[self.first + row] = fields.values[self.edges[row]] - self.before[row]

    def couple(self, fields: Fields, thread: int, threads: int) -> None:
        first, last = share(self.matrix, thread, threads)
        for row in range(first, last):
            fields.values[self.edges[row]] += dot(self.matrix, row, self.changes)
            self.before[row] = fields.values[self.edges[row]]

    def memory(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint must hold."""
        return {"anisotropy": self.changes} if len(self.changes) else {}


def build_anisotropy(terms: CrossTerms, fields: Fields, grid: Grid) -> Anisotropy:
    """At rest."""
    nodes, axes = places_of(grid, terms.keys)
    first, stop = np.searchsorted(nodes[:, 0], [fields.start - 1, fields.stop + 1])
    edges = fields.offset(axes[first:stop], *nodes[first:stop].T).astype(np.uint64)
    return Anisotropy(rows_of(terms.matrix[first:stop]), edges, int(first), np.zeros(len(edges)), np.zeros(len(axes)))
