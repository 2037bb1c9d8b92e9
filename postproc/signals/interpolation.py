"""A signal between its samples, by Lagrange's polynomial through eight of them."""

import numpy as np

from postproc.signals.signal import Signal

NODES = np.arange(-3, 5)
# Row p holds the weights, for the samples at NODES, of fraction^p in the polynomial through them.
_POWERS = np.linalg.inv(np.vander(NODES.astype(float), increasing=True))


def interpolation_weights(position: np.ndarray, derivative: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Indices and weights [position, 8] that give a sampled signal's value, or slope per step, between its samples."""
    whole = np.floor(position).astype(int)
    powers = np.vander(position - whole, len(NODES), increasing=True)
    weights = (powers[:, :-1] * np.arange(1, len(NODES))) @ _POWERS[1:] if derivative else powers @ _POWERS
    return whole[:, None] + NODES, weights


def interpolate(signal: Signal, times: np.ndarray) -> np.ndarray:
    """A well oversampled signal at any times (s); it is zero outside its samples."""
    index, weights = interpolation_weights(np.clip((times - signal.start) / signal.step, -9, len(signal) + 9))
    inside = (index >= 0) & (index < len(signal))
    return np.einsum("tn,tn...->t...", weights * inside, signal.values[np.where(inside, index, 0)])
