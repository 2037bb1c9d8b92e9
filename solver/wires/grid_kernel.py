"""The smooth kernel with which wires see each other through the grid, which the near field must leave out.

Between cubes it is erf(R / sigma) / R. On a graded grid each axis c has its own sigma, and it is the potential of an
anisotropic Gaussian:

    (1 / sqrt(pi)) integral from 0 to infinity of exp(-sum x_c^2 / (sigma_c^2 + t)) / sqrt(product (sigma_c^2 + t)) dt

The coupling splines are narrower along an edge than across it, so the grid gives current component c an excess of
(cell_c^2 / 12) (k_c / k)^2 exp(-(k sigma / 2)^2). That 1 / 12 is the cubic's variance less the quadratic's. Left alone
it tunes a wire along (1,1,1) 0.4 % low. A short-range term with the same integral along any straight line replaces it:

    sum over c of t_c t'_c cell_c^2 (1 - 2 x_c^2 / sigma_c^2) exp(-sum x^2 / sigma^2) / (24 pi^1.5 product sigma)
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erf

from pulsewire_common.line_integrals import gauss_on_unit_interval
from solver.grid.cells import Grid
from solver.wires.mesh import axes_across
from solver.wires.splines import spread_of

# A line charge that the cubic splines spread over the lattice has, on average over its place in a cell, the potential
# of a wire of radius 0.7893 cells. Under erf(R / sigma) / R that radius is sigma exp(-gamma / 2), with Euler's gamma.
SIGMA_IN_CELLS = 1.0533
_ALONG_PIECE, _ALONG_T = 4, 16  # Gauss points


class Pieces(NamedTuple):
    """Straight pieces: points[piece, start or end] and radius, in metres.

    `sigma` [piece, Gauss point, axis] (m) is the kernel's. `fullness` [piece, axis] is the share of the short-range
    term that makes its integral right between flat cells, and is 1 between cubes.
    """

    points: np.ndarray
    radius: np.ndarray
    sigma: np.ndarray
    fullness: np.ndarray

    def some(self, which: np.ndarray) -> "Pieces":
        """Those at the given indices."""
        return Pieces(*(part[which] for part in self))


def pieces_in(grid: Grid, points: np.ndarray, radius: np.ndarray) -> Pieces:
    """With the kernel that the grid has where they lie."""
    nodes = gauss_on_unit_interval(_ALONG_PIECE)[0]
    sigma = SIGMA_IN_CELLS * spread_of(grid, np.column_stack([1 - nodes, nodes]) @ points)
    fullness = (
        _fullness(points[:, 1] - points[:, 0], sigma.mean(axis=1)) if grid.is_graded else np.ones((len(points), 3))
    )
    return Pieces(points, radius, sigma, fullness)


def smooth_parts(first: Pieces, second: Pieces, radius_squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair, the mean of shape_a(u) shape_b(v) times the kernel, and the integral of the grid's excess.

    The shapes are 1 - u and u.
    """
    nodes, weights = gauss_on_unit_interval(_ALONG_PIECE)
    shapes = np.stack([1 - nodes, nodes])
    spans = [(pieces.points[:, 1] - pieces.points[:, 0]).T[..., None, None] for pieces in (first, second)]
    here, there = (pieces.points.transpose(2, 0, 1) @ shapes for pieces in (first, second))
    apart = (here[..., None] - there[..., None, :]) ** 2  # [axis, pair, u, v], as are the next ones
    if np.ptp(first.sigma) or np.ptp(second.sigma) or first.sigma.flat[0] != second.sigma.flat[0]:
        here, there = (pieces.sigma.transpose(2, 0, 1) ** 2 for pieces in (first, second))
        variance = (here[..., None] + there[..., None, :]) / 2
        across = 1 - sum(span**2 / (span**2).sum(axis=0) for span in spans) / 2  # where the radius lies
        kernel = _gaussian_potential(apart + radius_squared[:, None, None] * across / 2, variance)
    else:
        variance = np.full((3, 1, 1, 1), first.sigma.flat[0] ** 2)
        distance = np.sqrt(apart.sum(axis=0) + radius_squared[:, None, None])
        kernel = erf(distance / first.sigma.flat[0]) / distance
    aligned = spans[0] * spans[1] * np.sqrt(first.fullness * second.fullness).T[..., None, None]
    excess = np.exp(-(apart / variance).sum(axis=0)) * (aligned * (variance - 2 * apart)).sum(axis=0)
    excess /= 24 * np.pi**1.5 * SIGMA_IN_CELLS**2 * np.sqrt(variance.prod(axis=0))
    weighted = shapes * weights
    return weighted @ kernel @ weighted.T, weighted @ excess @ weighted.T


def _gaussian_potential(squares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """From x_c^2 and sigma_c^2 [axis, ...], with t = scale (1 / u^2 - 1)."""
    scale, total = np.cbrt(variance.prod(axis=0)), np.zeros(squares.shape[1:])
    for u, weight in zip(*gauss_on_unit_interval(_ALONG_T), strict=True):
        widened = variance + scale * (1 / u**2 - 1)
        total += weight / u**3 * np.exp(-(squares / widened).sum(axis=0)) / np.sqrt(widened.prod(axis=0))
    return 2 * scale * total / np.sqrt(np.pi)


def _fullness(span: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """The ratio of the two integrals over the wave vectors across the wire, where that is under 1.

    With q = sum of (k_c sigma_c)^2 for unit vectors k, they are the means of k_c^2 / q and of (k_c sigma_c / q)^2.
    """
    first, second = axes_across(span / np.linalg.norm(span, axis=1, keepdims=True))
    angles = np.pi * (np.arange(64)[:, None, None] + 0.5) / 64
    squares = (np.cos(angles) * first + np.sin(angles) * second) ** 2 + 1e-3  # so that it has a limit along an axis
    q = (squares * sigma**2).sum(axis=2, keepdims=True) / squares.sum(axis=2, keepdims=True)
    return np.minimum((squares / q).sum(axis=0) / (squares * sigma**2 / q**2).sum(axis=0), 1)
