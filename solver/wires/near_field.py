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

from solver.grid.cells import Grid
from solver.wires.grid_kernel import Pieces, pieces_in, smooth_parts
from solver.wires.quadrature import gauss_on_unit_interval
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
        means[part] = (_mean_inverse_distance(first.points, second.points, radius_squared) - smooth) / (4 * np.pi)
    weighted = means * np.einsum("pc,pc->p", spans[0][i], spans[1][j])[:, None, None] - excess
    means[i == j] /= 2  # the transpose supplies the other half
    weighted[i == j] /= 2
    rows, columns = np.broadcast_arrays(2 * i[:, None, None] + [[0], [1]], 2 * j[:, None, None] + [[0, 1]])
    vector = sparse.csr_array((weighted.ravel(), (rows.ravel(), columns.ravel())), shape=(2 * count, 2 * count))
    scalar = sparse.csr_array((means.sum(axis=(1, 2)), (i, j)), shape=(count, count))
    return vector + vector.T, scalar + scalar.T


def _mean_inverse_distance(first: np.ndarray, second: np.ndarray, radius_squared: np.ndarray) -> np.ndarray:
    """The mean of shape_a(u) shape_b(v) / R: in closed form over the second piece, adaptively over the first."""
    length = np.linalg.norm(second[:, 1] - second[:, 0], axis=1)
    direction = (second[:, 1] - second[:, 0]) / length[:, None]
    offset, span = first[:, 0] - second[:, 0], first[:, 1] - first[:, 0]
    along, along_rate = np.einsum("pc,pc->p", offset, direction), np.einsum("pc,pc->p", span, direction)
    across, across_rate = offset - along[:, None] * direction, span - along_rate[:, None] * direction

    # The inner integral is singular where the distance to an end, or to the piece's line, has a complex zero.
    poles = np.column_stack(
        [
            _complex_zero(offset, span, radius_squared),
            _complex_zero(first[:, 0] - second[:, 1], span, radius_squared),
            _complex_zero(across, across_rate, radius_squared),
        ]
    )
    pair, low, width = _split_near(poles)
    nodes, weights = gauss_on_unit_interval(6)
    u = low[:, None] + width[:, None] * nodes
    z, size = along[pair, None] + u * along_rate[pair, None], length[pair, None]
    rho_squared = radius_squared[pair, None] + sum(
        (across[pair, c, None] + u * across_rate[pair, c, None]) ** 2 for c in range(3)
    )
    rho = np.sqrt(rho_squared)
    plain = (np.arcsinh((size - z) / rho) + np.arcsinh(z / rho)) / size
    distances = np.sqrt((size - z) ** 2 + rho_squared) + np.sqrt(z**2 + rho_squared)
    rising = ((size - 2 * z) / distances + z * plain) / size
    sums = [
        np.bincount(pair, (outer * inner) @ weights * width, len(first))
        for outer in (1 - u, u)
        for inner in (plain - rising, rising)
    ]
    return np.stack(sums, axis=1).reshape(-1, 2, 2)


def _complex_zero(offset: np.ndarray, rate: np.ndarray, radius_squared: np.ndarray) -> np.ndarray:
    """The u at which |offset + u rate|^2 + radius^2 = 0; far away where `rate` vanishes."""
    speed_squared = np.maximum(np.einsum("pc,pc->p", rate, rate), 1e-12 * radius_squared)
    nearest = -np.einsum("pc,pc->p", offset, rate) / speed_squared
    miss_squared = ((offset + nearest[:, None] * rate) ** 2).sum(axis=1) + radius_squared
    return nearest + 1j * np.sqrt(miss_squared / speed_squared)


def _split_near(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Halve 0..1 until no interval is wider than its distance from the pair's poles: (pair, start, width)."""
    pair, low, width = np.arange(len(poles)), np.zeros(len(poles)), 1.0
    done = []
    while len(pair):
        fine = np.abs(poles[pair] - (low + width / 2)[:, None]).min(axis=1) >= width
        done.append((pair[fine], low[fine], np.full(fine.sum(), width)))
        width /= 2
        pair, low = np.tile(pair[~fine], 2), np.concatenate([low[~fine], low[~fine] + width])
    pair, low, widths = map(np.concatenate, zip(*done, strict=True))
    return pair, low, widths
