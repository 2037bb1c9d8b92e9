"""A few mixtures that stand for all of a run's channels, and what a change in their spectra does to the results."""

import numpy as np

_WIRE_MIXTURES, _CIRCUIT_MIXTURES = 24, 6


def mixing(channels: int, radiating: np.ndarray, port_channel: int | None) -> np.ndarray:
    """Weights [channel, mixture] for a few fixed mixtures: of the radiating channels, of the circuit's, and last the
    driven port alone.
    """
    weights, random = np.zeros((channels, _WIRE_MIXTURES + _CIRCUIT_MIXTURES + 1)), np.random.default_rng(0)
    circuit = np.setdiff1d(np.arange(channels), radiating)
    weights[radiating, :_WIRE_MIXTURES] = random.standard_normal((len(radiating), _WIRE_MIXTURES))
    weights[circuit, _WIRE_MIXTURES:-1] = random.standard_normal((len(circuit), _CIRCUIT_MIXTURES))
    weights[port_channel or 0, -1] = 1
    return weights / np.sqrt(np.maximum(np.count_nonzero(weights, axis=0), 1))


def disagreement(old: np.ndarray, new: np.ndarray, source: np.ndarray | None, resistance: float) -> np.ndarray:
    """At each frequency, the largest relative difference in the results of two spectra [frequency, mixture].

    With the `source`'s spectrum, that includes the impedance and power of the driven port, of this `resistance`.
    """
    errors = [
        np.linalg.norm((new - old)[:, group], axis=1) / np.maximum(np.linalg.norm(new[:, group], axis=1), 1e-300)
        for group in (slice(_WIRE_MIXTURES), slice(_WIRE_MIXTURES, -1))
    ]
    if source is not None:
        z_old, z_new = (source / np.where(part[:, -1] == 0, 1e-300, part[:, -1]) - resistance for part in (old, new))
        errors.append(np.abs(z_new - z_old) / (np.abs(z_new) + 1e-2 * resistance))
        # Gain rests on the resistance, which may be a tiny part of the impedance.
        errors.append(np.abs(z_new.real - z_old.real) / (5 * np.abs(z_new.real) + 1e-3 * (np.abs(z_new) + resistance)))
    return np.max(errors, axis=0)
