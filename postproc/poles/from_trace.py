"""Poles of a measured trace: where its free ringing starts, which poles stand out of the noise, and
their best values.

The refinement is the variable projection of Golub and Pereyra (1973), with Kaufman's (1975) Jacobian.
"""

from dataclasses import replace

import numpy as np

from postproc.errors import DataError
from postproc.poles.pencil import FEWEST_SAMPLES, fit_amplitudes, matrix_pencil, principal_channels
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal

_STARTS = (0.0, 0.01, 0.03, 0.07, 0.15, 0.3)  # of what follows the peak
_TRIAL_SAMPLES, _ITERATIONS, _MOST_REFINED = 1500, 12, 40
_ROUNDING = 1e-6  # of the peak; noise is never taken as lower


def find_poles(signal: Signal, start: float | None = None, order: int | None = None, threshold: float = 1e-4) -> Poles:
    """The damped sinusoids that all channels share from `start` (s) on; by default, from where they describe the data.

    The Matrix Pencil's poles are refined by least squares, and those that noise could explain are dropped. `order`
    counts both poles of a pair, and `threshold` is that of `Poles.select`.
    """
    samples = signal.values.reshape(len(signal), -1)
    if len(signal) < FEWEST_SAMPLES:
        raise DataError(f"finding poles needs at least {FEWEST_SAMPLES} samples, and there are {len(signal)}")
    compressed = Signal(principal_channels(signal, _ROUNDING), signal.step, signal.start)
    late = compressed.after(_late_start(compressed) if start is None else start)
    poles = _fit(late, order)
    kept = poles.dropped == ""
    amplitudes = np.zeros((len(poles), samples.shape[1]), complex)
    amplitudes[kept] = fit_amplitudes(poles.s[kept] * signal.step, signal.after(late.start))
    poles = replace(poles, amplitudes=amplitudes).select(threshold)
    if len(poles.kept) or poles.note:
        return poles
    return replace(poles, note=f"every candidate was dropped ({', '.join(sorted(set(poles.dropped)))})")


def _late_start(signal: Signal) -> float:
    """The earliest of some starts whose fit is about as good, and as simple, as the later ones'."""
    power = (signal.values**2).sum(axis=1)
    peak = int(power.argmax())
    loud = np.flatnonzero(power >= 1e-3 * power[peak])
    span = min(loud[-1] - peak, len(signal) - peak - 4 * FEWEST_SAMPLES)
    if peak > len(signal) / 2 and power[peak] < 50 * np.median(power):  # no event, only the noise's highest sample
        return signal.start
    firsts = sorted({0, *(peak + int(share * span) for share in _STARTS if span > 0)})
    scores = []
    for first in firsts:
        part = Signal(signal.values[first : first + _TRIAL_SAMPLES, :8], signal.step)
        poles = _fit(part, None, iterations=3).kept
        scores.append(
            (max(float(np.std(poles.waveform(part.times) - part.values)), _ROUNDING * np.sqrt(power[peak])), len(poles))
        )
    noise = min(score[0] for score in scores)
    good = [number for number, (miss, _) in enumerate(scores) if miss <= 1.3 * noise]
    # Extra poles that die within a few samples describe the excitation. Real ones last, and are worth an earlier start.
    before_peak = sum(firsts[number] < peak for number in good)
    fewest = min(scores[number][1] for number in good[: before_peak + 2])
    return float(signal.times[firsts[next(number for number in good if scores[number][1] <= fewest + 1)]])


def _fit(signal: Signal, order: int | None, iterations: int = _ITERATIONS) -> Poles:
    poles = matrix_pencil(signal, order, above_noise=3.0)
    exponents, dropped, values = poles.s * signal.step, np.full(len(poles), "", "U16"), signal.values
    while (live := np.flatnonzero(dropped == "")).size:
        if len(live) <= _MOST_REFINED:
            exponents[live] = _refine(exponents[live], values, iterations)
        worth = _significance(exponents[live], values) if order is None else np.full(len(live), np.inf)
        if worth.min() >= 1:
            break
        # Dropping one pole of a close pair makes the other matter, so only clear cases go together.
        dropped[live[(worth == worth.min()) | (worth < 0.3) & (_isolation(exponents[live]) > 1)]] = "noise"
    by_frequency = np.argsort(exponents.imag, kind="stable")
    exponents, dropped = exponents[by_frequency], dropped[by_frequency]
    amplitudes = np.zeros((len(poles), values.shape[1]), complex)
    amplitudes[dropped == ""] = fit_amplitudes(exponents[dropped == ""], signal)
    return replace(poles, s=exponents / signal.step, amplitudes=amplitudes, dropped=dropped)


def _isolation(exponents: np.ndarray) -> np.ndarray:
    """Each pole's distance from its nearest neighbour, over their widths."""
    widths = np.abs(exponents.real) + 1e-3
    apart = np.abs(exponents[:, None] - exponents) / (2 * (widths[:, None] + widths))
    return (apart + np.diag(np.full(len(exponents), np.inf))).min(axis=1)


def _basis(exponents: np.ndarray, count: int) -> np.ndarray:
    """[sample, real parts then imaginary parts], each pole scaled to unit length."""
    terms = np.exp(np.outer(np.arange(count), exponents) - np.maximum(exponents.real, 0) * (count - 1))
    terms /= np.linalg.norm(terms, axis=0)
    return np.hstack([terms.real, terms.imag])


def _project(basis: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The inverse Gram matrix, the least-squares coefficients and the residual."""
    inverse = np.linalg.inv(basis.T @ basis + 1e-13 * np.eye(basis.shape[1]))
    coefficients = inverse @ (basis.T @ values)
    coefficients += inverse @ (basis.T @ (values - basis @ coefficients))
    return inverse, coefficients, values - basis @ coefficients


def _refine(exponents: np.ndarray, values: np.ndarray, iterations: int) -> np.ndarray:
    """Damped Gauss-Newton steps on the poles, with the amplitudes solved for at each (variable projection)."""
    count, size, damping = len(values), len(exponents), 1e-6
    basis = _basis(exponents, count)
    inverse, coefficients, residual = _project(basis, values)
    for _ in range(iterations):
        slopes = np.arange(count)[:, None] * basis
        slopes -= basis @ (inverse @ (basis.T @ slopes))
        # A change of decay or of frequency moves the model along `slopes`, by these coefficients.
        moves, own = np.zeros((2 * size, 2 * size, values.shape[1])), np.arange(size)
        real, imaginary = coefficients[:size], coefficients[size:]
        moves[own, own], moves[own, own + size], moves[own + size, own], moves[own + size, own + size] = (
            real,
            imaginary,
            imaginary,
            -real,
        )
        flat = moves.reshape(2 * size, -1)
        curvature = flat @ ((slopes.T @ slopes) @ moves).reshape(2 * size, -1).T
        change = np.linalg.solve(
            curvature + np.diag(damping * curvature.diagonal() + 1e-300), flat @ (slopes.T @ residual).ravel()
        )
        trial = exponents + change[:size] + 1j * change[size:] * (exponents.imag != 0)
        trial = trial.real.clip(-20, 20) + 1j * np.abs(np.angle(np.exp(1j * trial.imag)))
        trial_basis = _basis(trial, count)
        outcome = _project(trial_basis, values)
        gain = 1 - np.sum(outcome[2] ** 2) / max(np.sum(residual**2), 1e-300)
        if gain > 0:
            exponents, basis, (inverse, coefficients, residual) = trial, trial_basis, outcome
        damping *= 0.1 if gain > 0 else 100
        if abs(gain) < 0.01 / residual.size:
            break
    return exponents


def _significance(exponents: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What each pole takes off the squared misfit, over the most that the noise near its frequency would."""
    count, channels = values.shape
    inverse, coefficients, residual = _project(_basis(exponents, count), values)
    power = np.abs(np.fft.rfft(residual, axis=0)) ** 2 / count
    limit, half = channels * 2 + 5 * np.sqrt(channels) + 4 * np.log(count) + 8, max(count // 40, 12)
    worth = []
    for number, exponent in enumerate(exponents):
        pair = [number, number + len(exponents)]
        explained = np.sum(coefficients[pair] * np.linalg.solve(inverse[np.ix_(pair, pair)], coefficients[pair]))
        middle = round(exponent.imag / (2 * np.pi) * count)
        noise = max(
            power[max(middle - half, 0) : middle + half + 1].mean(),
            power.mean(),
            (_ROUNDING * np.abs(values).max()) ** 2,
        )
        # Each pole nearby has taken two bins' worth of noise out of the residual.
        crowd = np.sum(np.abs(exponents.imag - exponent.imag) * count / (2 * np.pi) <= half)
        noise /= max(1 - crowd / half, 0.05)
        worth.append(explained / (noise * limit))
    return np.array(worth)
