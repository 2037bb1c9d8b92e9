"""The multi-channel Matrix Pencil: the damped sinusoids that several signals share.

The method is Hua and Sarkar's (1990), with several channels as in Sarkar et al. (2000). Many channels are first
compressed by the random sketch of Halko, Martinsson and Tropp (2011). The graded lags are our own.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from postproc.errors import DataError
from postproc.poles.least_squares import solve_real_parts
from postproc.signals.damped_sinusoids import ComplexPoles, Poles, of_complex_channels
from postproc.signals.signal import Signal

FEWEST_SAMPLES = 12
_LAGS, _WIDEST, _GRADING = 340, 3200, 3
_SAMPLES_AT_ONCE = 128
_MOST_CHANNELS = 48


def matrix_pencil(
    signal: Signal, order: int | None = None, tolerance: float = 1e-6, above_noise: float = 4.0, spaced: bool = False
) -> Poles:
    """Fit all channels of `signal`, which must ring freely throughout, with the same poles.

    `order` counts both poles of a pair. By default it is the number of singular values above both `tolerance` times
    the largest and `above_noise` times the lower quartile. `spaced` is accepted and has no effect.
    """
    if len(signal) < FEWEST_SAMPLES:
        raise DataError(f"finding poles needs at least {FEWEST_SAMPLES} samples, and there are {len(signal)}")
    if np.iscomplexobj(signal.rows(0, 1)):
        return _of_complex(signal, order, tolerance, above_noise)
    gram, shifted = _hankel_grams(principal_channels(signal, tolerance), _lags(len(signal)))
    energies, vectors = np.linalg.eigh(gram)
    singular, vectors = np.sqrt(np.maximum(energies[::-1], 0)), vectors[:, ::-1]
    width, noise = len(singular), above_noise * singular[3 * len(singular) // 4]
    if order is None:
        floor = max(tolerance * singular[0], noise)
        order = min(int((singular > floor).sum()), width - 1)
    elif not 0 < order < width:
        raise DataError(f"the order must be from 1 to {width - 1} for {len(signal)} samples, not {order}")
    if order == 0:
        note = "the signal is zero" if not singular[0] else "nothing stands out from the noise"
        nothing = np.zeros((0, int(np.prod(signal.shape[1:]))), complex)
        return Poles(np.zeros(0, complex), nothing, signal.start, np.zeros(0, str), note)
    scaled = vectors[:, :order] / np.maximum(singular[:order], 1e-9 * singular[0] + 1e-300)
    z = np.linalg.eigvals(scaled.T @ shifted @ scaled).astype(complex)
    exponents = np.log(z[(z.imag >= 0) & (z != 0)])  # a real matrix has exact conjugate pairs
    exponents = exponents[np.lexsort((exponents.real, exponents.imag))]
    return Poles(exponents / signal.step, fit_amplitudes(exponents, signal), signal.start, np.full(len(exponents), ""))


def _of_complex(signal: Signal, order: int | None, tolerance: float, above_noise: float) -> Poles:
    """Each pole is one term, with the sign of its frequency; the mirror images that the data lack are left out."""
    values = signal.values.reshape(len(signal), -1)
    parts = Signal(np.hstack([values.real, values.imag]), signal.step, signal.start)
    pairs = matrix_pencil(parts, order and 2 * order, tolerance, above_noise)
    s, amplitudes, source = of_complex_channels(pairs.s, pairs.amplitudes)
    lengths = np.sqrt(np.minimum(len(signal), 0.5 / (np.abs(s.real) * signal.step + 1e-300)))
    sizes, miss = np.linalg.norm(amplitudes, axis=1) * lengths, np.std(parts.values - pairs.waveform(parts.times))
    is_there = sizes > max(4 * above_noise * miss, tolerance * sizes.max(initial=0))
    keep = np.argsort(-sizes)[:order] if order else np.flatnonzero(is_there)
    keep = keep[np.argsort(s.imag[keep])]
    return ComplexPoles(s[keep], amplitudes[keep], signal.start, pairs.dropped[source[keep]], pairs.note)


def principal_channels(signal: Signal, tolerance: float) -> np.ndarray:
    """The few combinations [time, combination] of the channels that hold nearly all of their energy."""
    channels = int(np.prod(signal.shape[1:]))
    if channels > 2 * _MOST_CHANNELS:
        # A seeded sketch finds the leading subspace at a cost linear in the channels.
        probe = np.random.default_rng(0).standard_normal((channels, 2 * _MOST_CHANNELS))
        span = np.linalg.qr(_mixed(signal, probe))[0]
        leading = np.zeros((channels, span.shape[1]))
        for first, block in signal.blocks():
            leading += block.T @ span[first : first + len(block)]
        samples = _mixed(signal, np.linalg.qr(leading)[0])
    else:
        samples = signal.rows(0, len(signal)).reshape(len(signal), channels).astype(float)
    left, singular, _ = np.linalg.svd(samples, full_matrices=False)
    keep = max(1, min(int((singular > tolerance * singular[0]).sum()), _MOST_CHANNELS))
    return left[:, :keep] * singular[:keep]


def _mixed(signal: Signal, weights: np.ndarray) -> np.ndarray:
    return np.concatenate([block @ weights for _, block in signal.blocks()])


def fit_amplitudes(exponents: np.ndarray, signal: Signal) -> np.ndarray:
    """Least-squares a[pole, channel] in sample n = sum of Re(a exp(exponent n))."""
    # Each growing term is referred to the last sample, where it is largest, so that it cannot overflow.
    largest = np.maximum(exponents.real, 0) * (len(signal) - 1)
    fitted = solve_real_parts(lambda first, stop: np.exp(np.outer(np.arange(first, stop), exponents) - largest), signal)
    return fitted[0] * np.exp(-largest)[:, None]


def _lags(count: int) -> np.ndarray:
    """The Hankel matrix's columns, which span 2/5 of the record.

    The first are adjacent, to part strongly damped poles. In a long record the others spread ever wider, to part close
    and narrow ones, at no regular spacing that could alias.
    """
    span = min(2 * count // 5, _WIDEST)
    number = np.arange(min(span, _LAGS) + 1)
    return number + np.round((span - number[-1]) * (number / number[-1]) ** _GRADING).astype(int)


def _hankel_grams(samples: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H0'H0 and H0'H1 for the stacked Hankel matrices Hk[(channel, n), a] = samples[n + lags[a] + k, channel]."""
    every = np.union1d(lags, lags + 1)
    rows, width = len(samples) - every[-1], every[-1] + 1
    marks = np.union1d(every, every + rows)
    padded = np.pad(samples, ((0, width), (0, 0)))
    # to_end[m, d] is the sum of samples[n] . samples[n + d] from n = marks[m] on: from the quiet end, for its digits.
    to_end, carried = np.zeros((len(marks), width)), np.zeros(width)
    for stop in range(len(samples), 0, -_SAMPLES_AT_ONCE):
        first = max(stop - _SAMPLES_AT_ONCE, 0)
        products = samples[first:stop] @ padded[first : stop + width].T
        by_distance = as_strided(products, (stop - first, width), (sum(products.strides), products.strides[1]))
        sums = np.cumsum(by_distance[::-1], axis=0)[::-1] + carried
        inside, carried = (marks >= first) & (marks < stop), sums[0]
        to_end[inside] = sums[marks[inside] - first]

    def between(others: np.ndarray) -> np.ndarray:
        earlier, apart = np.minimum.outer(lags, others), np.abs(lags[:, None] - others)
        return to_end[np.searchsorted(marks, earlier), apart] - to_end[np.searchsorted(marks, earlier + rows), apart]

    return between(lags), between(lags + 1)
