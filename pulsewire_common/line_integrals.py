"""Integrals along straight pieces."""

from functools import cache

import numpy as np


@cache
def gauss_on_unit_interval(points: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def mean_inverse_distance(first: np.ndarray, second: np.ndarray, radius_squared: np.ndarray) -> np.ndarray:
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
