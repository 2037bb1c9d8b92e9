"""How well the sources are matched, and over which frequencies."""

import numpy as np

MATCHED_VSWR = 2.0
_MATCHED = (MATCHED_VSWR - 1) / (MATCHED_VSWR + 1)


def reflection_of(impedance: np.ndarray, reference: float) -> np.ndarray:
    """(Z - Z0) / (Z + Z0)."""
    return (impedance - reference) / (impedance + reference)


def matched_bands(frequencies: np.ndarray, impedance: np.ndarray, reference: float) -> list[list[float]]:
    """[low, high] (Hz) of each stretch in which the VSWR of every source, in `impedance` [frequency, source], is met.

    One that reaches the first or the last frequency ends there.
    """
    excess = np.abs(reflection_of(impedance, reference)).max(axis=1) - _MATCHED
    inside = excess <= 0
    before = np.flatnonzero(inside[1:] != inside[:-1])
    crossings = frequencies[before] + np.diff(frequencies)[before] * excess[before] / -np.diff(excess)[before]
    return np.reshape([*frequencies[:1][inside[:1]], *crossings, *frequencies[-1:][inside[-1:]]], (-1, 2)).tolist()
