"""How well the sources are matched, and over which frequencies."""

from typing import Any

import numpy as np

from postproc.network.ports import reflection_of
from postproc.signals.levels import decibels

MATCHED_VSWR = 2.0
_MATCHED = (MATCHED_VSWR - 1) / (MATCHED_VSWR + 1)


def match_entry(impedance: np.ndarray, reference: float) -> dict[str, list[Any]]:
    """The keys of a summary's result that follow from the sources' `impedance` (ohm) alone."""
    reflection = np.abs(reflection_of(impedance, reference))
    return {
        "impedance_ohm": [[each.real, each.imag] for each in impedance],
        "vswr": [(1 + size) / (1 - size) if size < 1 else None for size in reflection],
        "reflection_db": decibels(reflection**2).tolist(),
    }


def matched_bands(frequencies: np.ndarray, impedance: np.ndarray, reference: float) -> list[list[float]]:
    """[low, high] (Hz) of each stretch in which the VSWR of every source, in `impedance` [frequency, source], is met.

    One that reaches the first or the last frequency ends there.
    """
    excess = np.abs(reflection_of(impedance, reference)).max(axis=1) - _MATCHED
    inside = excess <= 0
    before = np.flatnonzero(inside[1:] != inside[:-1])
    crossings = frequencies[before] + np.diff(frequencies)[before] * excess[before] / -np.diff(excess)[before]
    return np.reshape([*frequencies[:1][inside[:1]], *crossings, *frequencies[-1:][inside[-1:]]], (-1, 2)).tolist()
