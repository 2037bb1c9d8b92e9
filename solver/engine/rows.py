"""Sparse matrices as the kernels read them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.engine.primitives.jit import inlined


class Rows(NamedTuple):
    """A sparse matrix by rows. Unsigned indices spare the kernels a test for negative ones."""

    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def rows_of(matrix: sparse.sparray) -> Rows:
    """In double precision."""
    compressed = sparse.csr_array(matrix).sorted_indices()
    return Rows(
        compressed.indptr.astype(np.uint64), compressed.indices.astype(np.uint32), compressed.data.astype(float)
    )


@inlined
def dot(matrix: Rows, row: int, vector: np.ndarray) -> float:
    """One row times the vector."""
    total = 0.0
    for at in range(matrix.starts[row], matrix.starts[row + 1]):
        total += matrix.values[at] * vector[matrix.columns[at]]
    return total


@inlined
def share(matrix: Rows, thread: int, threads: int) -> tuple[int, int]:
    """A thread's first row, and the one after its last."""
    rows = len(matrix.starts) - 1
    return rows * thread // threads, rows * (thread + 1) // threads
