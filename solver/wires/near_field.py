"""The short-range part of the wires' field, which the grid cannot resolve.

    K = (1 / R - the grid's kernel) / (4 pi),    R^2 = distance^2 + (a_i^2 + a_j^2) / 2
    L[m, n] = mu0 double integral of rooftop_m rooftop_n (t . t') K, less the grid's excess
    P[i, j] = double integral of K over pieces i and j / (eps0 length_i length_j)

Between cubes K is erfc(R / sigma) / (4 pi R). grid_kernel.py has the grid's parts.

The kernel is split as Ewald's (1921), and tested with its own basis as in Harrington (1968). This widens the one
in-cell inductance of Holland and Simpson (1981) to a matrix; the combination is our own.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import epsilon_0, mu_0
from scipy.spatial import KDTree

from pulsewire_common.line_integrals import mean_inverse_distance
from solver.grid.cells import Grid
from solver.wires.grid_kernel import Pieces, pieces_in, smooth_parts
from solver.wires.strands import Strands

_RANGE_IN_SIGMAS = 3.5
_PAIRS_AT_ONCE = 20_000


class Mirror(NamedTuple):
    """A plane through `point` in which some `pieces` have opposite images."""

    pieces: np.ndarray
    point: np.ndarray
    normal: np.ndarray

    def reflect(self, points: np.ndarray) -> np.ndarray:
        """The images of points [..., xyz]."""
        return points - 2 * ((points - self.point) @ self.normal)[..., None] * self.normal


def near_matrices(
    strands: Strands, grid: Grid, mirrors: Sequence[Mirror], permeability: np.ndarray
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """L (H) between rooftops, in each piece's relative `permeability`, and P (1/F) between pieces in a vacuum."""
    if not len(strands):
        return sparse.csr_array((strands.basis.shape[1],) * 2), sparse.csr_array((strands.charge.shape[1],) * 2)
    pieces = pieces_in(grid, strands.points, strands.radius)
    (vector, scalar), images = interactions(pieces, pieces), _of_images(strands, pieces, mirrors)
    ends = sparse.diags_array(np.repeat(np.sqrt(permeability[strands.piece]), 2)) @ strands.basis
    inductance = mu_0 * (ends.T @ (vector + images[0]) @ ends)
    return sparse.csr_array(inductance), _between_pieces(strands, scalar + images[1])


def potentials(strands: Strands, grid: Grid, mirrors: Sequence[Mirror]) -> sparse.csr_array:
    """P alone."""
    return near_matrices(strands, grid, mirrors, np.ones(strands.charge.shape[1]))[1]


def potentials_of_images(
    strands: Strands, grid: Grid, mirrors: Sequence[Mirror], points: np.ndarray | None = None
) -> sparse.csr_array:
    """The part of P that the `mirrors` add, if the strands were at other `points` but had their own cells."""
    pieces = pieces_in(grid, strands.points, strands.radius)
    return _between_pieces(
        strands, _of_images(strands, pieces if points is None else pieces._replace(points=points), mirrors)[1]
    )


def _between_pieces(strands: Strands, scalar: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array(strands.charge.T @ scalar @ strands.charge / epsilon_0)


def _of_images(
    strands: Strands, pieces: Pieces, mirrors: Sequence[Mirror]
) -> tuple[sparse.csr_array, sparse.csr_array]:
    vector, scalar = sparse.csr_array((2 * len(strands),) * 2), sparse.csr_array((len(strands),) * 2)
    for own, points, sign in _images(strands, pieces, mirrors):
        currents, charges = interactions(pieces.some(own), pieces.some(own)._replace(points=points))
        chosen = sparse.eye_array(len(strands), format="csr")[own]
        chosen_ends = sparse.kron(chosen, sparse.eye_array(2), format="csr")
        vector = vector + sign * (chosen_ends.T @ currents @ chosen_ends)
        scalar = scalar + sign * (chosen.T @ charges @ chosen)
    return vector, scalar


def _images(
    strands: Strands, pieces: Pieces, mirrors: Sequence[Mirror]
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Some strands, the points of their images, and the images' sign.

    Between two planes that face each other, the images have images without end.
    """
    for mirror in mirrors:
        own = strands.of(mirror.pieces)
        if len(own):
            yield own, mirror.reflect(pieces.points[own]), -1.0
    for first, second in combinations(mirrors, 2):
        own, space = (
            strands.of(np.intersect1d(first.pieces, second.pieces)),
            (second.point - first.point) @ first.normal,
        )
        if first.normal @ second.normal > 1e-9 - 1 or space <= 0 or not len(own):
            continue
        points = pieces.points[own]
        for count in range(1, int(_RANGE_IN_SIGMAS * pieces.sigma[own].max() / (2 * space) + 0.5) + 1):
            shift = 2 * count * space * first.normal
            yield from ((own, image, 1.0) for image in (points + shift, points - shift))
            yield from ((own, image, -1.0) for image in (first.reflect(points) - shift, second.reflect(points) + shift))


def interactions(observers: Pieces, sources: Pieces) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The integrals behind L / mu0, between piece ends, and P eps0, between pieces.

    The sources are the observers or their images. Both matrices are made symmetric, as the sum over all images is.
    """
    count = len(observers.radius)
    spans = [pieces.points[:, 1] - pieces.points[:, 0] for pieces in (observers, sources)]
    length, sigma = np.linalg.norm(spans[0], axis=1), observers.sigma.max(axis=(1, 2))
    trees = [KDTree(pieces.points.mean(axis=1)) for pieces in (observers, sources)]
    pairs = trees[0].sparse_distance_matrix(
        trees[1], _RANGE_IN_SIGMAS * sigma.max() + length.max(), output_type="ndarray"
    )
    i, j = pairs["i"], pairs["j"]
    wanted = (i <= j) & (pairs["v"] <= _RANGE_IN_SIGMAS * np.maximum(sigma[i], sigma[j]) + (length[i] + length[j]) / 2)
    i, j = i[wanted], j[wanted]
    means, excess = np.empty((2, len(i), 2, 2))
    for at in range(0, len(i), _PAIRS_AT_ONCE):
        part = slice(at, at + _PAIRS_AT_ONCE)
        first, second = observers.some(i[part]), sources.some(j[part])
        radius_squared = (first.radius**2 + second.radius**2) / 2
        smooth, excess[part] = smooth_parts(first, second, radius_squared)
        means[part] = (mean_inverse_distance(first.points, second.points, radius_squared) - smooth) / (4 * np.pi)
    weighted = means * np.einsum("pc,pc->p", spans[0][i], spans[1][j])[:, None, None] - excess
    means[i == j] /= 2  # the transpose supplies the other half
    weighted[i == j] /= 2
    rows, columns = np.broadcast_arrays(2 * i[:, None, None] + [[0], [1]], 2 * j[:, None, None] + [[0, 1]])
    vector = sparse.csr_array((weighted.ravel(), (rows.ravel(), columns.ravel())), shape=(2 * count, 2 * count))
    scalar = sparse.csr_array((means.sum(axis=(1, 2)), (i, j)), shape=(count, count))
    return vector + vector.T, scalar + scalar.T
