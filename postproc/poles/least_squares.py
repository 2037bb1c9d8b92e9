"""Fitting damped sinusoids' amplitudes to many channels, in memory that does not grow with the samples."""

from collections.abc import Callable

import numpy as np

from postproc.signals.signal import Signal

_TERMS_AT_ONCE = 1 << 18


def solve_real_parts(
    terms: Callable[[int, int], np.ndarray], signal: Signal, ridge: float = 1e-9
) -> tuple[np.ndarray, float, float]:
    """The complex a[term, channel] that best gives signal = Re(terms a), its squared miss, and the signal's square.

    `terms(first, stop)` gives those rows. `ridge` damps the solution, on terms scaled to unit length.
    """
    from scipy.linalg import solve_triangular  # slow to load

    count, channels = terms(0, 1).shape[1], int(np.prod(signal.shape[1:]))
    if not count:
        total = sum(float(np.vdot(block, block)) for _, block in signal.blocks())
        return np.zeros((0, channels), complex), total, total

    def columns(first: int, stop: int) -> np.ndarray:
        both = terms(first, stop)
        return np.hstack([both.real, -both.imag])

    triangle, rows = np.zeros((0, 2 * count)), max(_TERMS_AT_ONCE // count, 4 * count)
    for first in range(0, len(signal), rows):
        triangle = _triangle(triangle, columns(first, min(first + rows, len(signal))))
    scale = np.tile(np.maximum(np.sqrt((triangle**2).sum(axis=0).reshape(2, -1).sum(axis=0)), 1e-300), 2)
    triangle = _triangle(triangle / scale, ridge * np.eye(2 * count))
    products, total = np.zeros((2 * count, channels)), 0.0
    for first, block in signal.blocks(rows):
        samples = block.astype(float)
        products += columns(first, first + len(block)).T @ samples
        total += float(np.vdot(samples, samples))
    projected = solve_triangular(triangle, products / scale[:, None], trans="T", check_finite=False)
    scaled = solve_triangular(triangle, projected, check_finite=False)
    missed = total - float(np.vdot(projected, projected) + ridge**2 * np.vdot(scaled, scaled))
    solution = scaled / scale[:, None]
    return solution[:count] + 1j * solution[count:], max(missed, 0.0), total


def _triangle(*blocks: np.ndarray) -> np.ndarray:
    """R of the stacked blocks' QR decomposition."""
    return np.asarray(np.linalg.qr(np.vstack(blocks), "r"))
