"""Levels: in decibels, and of a run's currents over time, read a block at a time."""

import numpy as np
from numpy.typing import ArrayLike

from postproc.signals.signal import Signal

_FLOOR = 1e-20  # -200 dB, so that an exact null stays a finite number


def total_power(currents: Signal, channels: np.ndarray) -> np.ndarray:
    """The sum of these channels' squares (A^2) in each sample."""
    weights = np.zeros(currents.shape[1])
    weights[channels] = 1
    return np.concatenate([np.zeros(0), *(np.square(block, dtype=float) @ weights for _, block in currents.blocks())])


def channel_energies(currents: Signal) -> np.ndarray:
    """Each channel's sum of squares."""
    squares = (np.einsum("tc,tc->c", block, block, dtype=float) for _, block in currents.blocks())
    return sum(squares, np.zeros(int(np.prod(currents.shape[1:]))))


def decibels(power_ratio: ArrayLike) -> np.ndarray:
    """10 log10, no lower than -200 dB."""
    return 10 * np.log10(np.maximum(power_ratio, _FLOOR))
