"""The response of single poles to a sampled waveform, by recursion in time."""

from collections.abc import Callable

import numpy as np

from postproc.signals.signal import Signal


def responder(poles: np.ndarray, source: Signal) -> Callable[[np.ndarray], np.ndarray]:
    """From times to x[time, pole] = integral of exp(s (t - t')) V(t') dt', for a source that is zero outside its
    samples.
    """
    values = _sharpen(np.pad(source.values, 2))
    states = _recurse(poles, values, source.step, np.zeros(len(poles), complex))
    start = source.start - 2 * source.step

    def respond(times: np.ndarray) -> np.ndarray:
        index = np.clip(np.floor((times - start) / source.step).astype(int), 0, len(values) - 1)
        elapsed = np.maximum(times - start - index * source.step, 0)[:, None]
        result = np.exp(poles * elapsed) * states[index]
        driven = index < len(values) - 1
        level, slope = values[index[driven], None], np.diff(values)[index[driven], None] / source.step
        # Evenly spaced times often fall at a few places between the samples.
        _, first, which = np.unique((elapsed[driven, 0] / source.step).round(9), return_index=True, return_inverse=True)
        held, ramp = _hold_integrals(poles, elapsed[driven][first])
        result[driven] += level * held[which] + slope * ramp[which]
        return result

    return respond


def transfer_of(poles: np.ndarray, residues: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """The transform [..., frequency, channel] of the sum of Re(residues[..., pole, channel] exp(s t)), for t > 0."""
    s = 2j * np.pi * frequencies[:, None]
    return (1 / (s - poles) @ residues + 1 / (s - poles.conj()) @ residues.conj()) / 2


def steady_state(poles: np.ndarray, period: Signal) -> np.ndarray:
    """The same x at the samples of one `period`, once a source that repeats it has been on for ever."""
    values = _sharpen(period.values)
    closed = np.append(values, values[0])
    from_rest = _recurse(poles, closed, period.step, np.zeros(len(poles), complex))[-1]
    return _recurse(poles, closed, period.step, from_rest / -np.expm1(poles * period.step * len(values)))[:-1]


def _sharpen(values: np.ndarray) -> np.ndarray:
    """Undo the smoothing of straight lines between samples, which leaves an error of fourth order in the step."""
    return values - (np.roll(values, 1) - 2 * values + np.roll(values, -1)) / 12


def _recurse(poles: np.ndarray, values: np.ndarray, step: float, state: np.ndarray) -> np.ndarray:
    held, ramp = _hold_integrals(poles, np.array(step))
    states = np.empty((len(values), len(poles)), complex)
    states[0] = state
    states[1:] = values[:-1, None] * held + np.diff(values)[:, None] / step * ramp
    carry = np.exp(poles * step)
    for n in range(1, len(values)):
        states[n] += carry * states[n - 1]
    return states


def _hold_integrals(poles: np.ndarray, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The integrals of exp(s (T - t)) and of t exp(s (T - t)) over 0..T."""
    z = poles * elapsed
    small = np.abs(z) < 1e-3
    safe = np.where(small, 1, z)
    second = np.where(small, 1 / 2 + z / 6 + z**2 / 24, (np.expm1(safe) - safe) / safe**2)
    return elapsed * (1 + z * second), elapsed**2 * second
