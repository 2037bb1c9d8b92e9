"""Sparse factors of symmetric positive definite matrices."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


class Factors(NamedTuple):
    """matrix[order][:, order] = (1 + lower) diag(pivots) (1 + lower)'"""

    lower: sparse.csr_array
    pivots: np.ndarray
    order: np.ndarray


def factor(matrix: sparse.sparray) -> Factors | None:
    """The factors in an order that keeps them sparse, or None if the matrix is not positive definite."""
    try:
        lu = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # exactly singular
        return None
    pivots, order = lu.U.diagonal(), np.argsort(lu.perm_c)
    if not np.array_equal(lu.perm_r, lu.perm_c) or not (pivots > 1e-13 * matrix.diagonal()[order]).all():
        return None
    return Factors(sparse.csr_array(sparse.tril(lu.L, k=-1)), pivots, order)
