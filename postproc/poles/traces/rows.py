"""The equations of a least-squares fit of damped sinusoids and a polynomial baseline. Time counts in samples."""

import numpy as np

HEAD = 6000  # samples that are always fitted one by one
_BLOCKS = 256
_DIED = 40.0  # nepers


class Rows:
    """One row for each sound sample of `samples` [time, channel], but few for the later part of a long trace.

    Within a block of that part, sinusoids near `exponents` and their derivatives span only a few dimensions. So each
    block is replaced by its coordinates in these, which loses nothing of what the fit could use.
    """

    def __init__(self, samples: np.ndarray, is_sound: np.ndarray, exponents: np.ndarray) -> None:
        self.samples, self.is_sound, self.count = samples, is_sound, len(samples)
        lasting = exponents[-exponents.real * HEAD < _DIED]
        block = (self.count - HEAD) // _BLOCKS
        self.is_whole = block < 2 * (4 * len(lasting) + 3)
        head = self.count if self.is_whole else self.count - _BLOCKS * block
        self._times = np.flatnonzero(is_sound[:head])
        self.values = samples[self._times]
        if not self.is_whole:
            self._within, self._firsts = np.arange(block), head + block * np.arange(_BLOCKS)
            own, place = _waves(self._within, lasting, block - 1), (self._within / block)[:, None]
            span = np.hstack([own.real, own.imag, place * own.real, place * own.imag, place ** np.arange(3)])
            self._span = np.linalg.qr(span)[0]
            later = self._span.T @ samples[head:].reshape(_BLOCKS, block, -1)
            self.values = np.vstack([self.values, later.reshape(-1, samples.shape[1])])

    def terms(self, exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """exp(exponent n), each at most 1 in size, and the same times n, as [row, pole]."""
        terms = _waves(self._times, exponents, self.count - 1)
        slopes = self._times[:, None] * terms
        if self.is_whole:
            return terms, slopes
        own = _waves(self._within, exponents, self._within[-1])
        levels = _waves(self._firsts, exponents, self._firsts[-1])[:, None]
        plain, sloped = self._span.T @ own, (self._span.T * self._within) @ own
        later = (levels * plain, levels * (self._firsts[:, None, None] * plain + sloped))
        shape = _BLOCKS * len(plain), len(exponents)
        return np.vstack([terms, later[0].reshape(shape)]), np.vstack([slopes, later[1].reshape(shape)])

    def powers(self, number: int) -> np.ndarray:
        """(n / count)^k for k below `number`, which is at most 3, as [row, k]."""
        head = (self._times / self.count)[:, None] ** np.arange(number)
        if self.is_whole:
            return head
        one, once, twice = (self._span.T @ (self._within / self.count)[:, None] ** np.arange(3)).T
        first = (self._firsts / self.count)[:, None]
        later = np.stack([0 * first + one, first * one + once, first**2 * one + 2 * first * once + twice], axis=-1)
        return np.vstack([head, later.reshape(-1, 3)[:, :number]])


def sum_of_waves(exponents: np.ndarray, amplitudes: np.ndarray, count: int) -> np.ndarray:
    """The sum of Re(amplitudes[pole, channel] exp(exponent n)) for n below `count`, with few exponentials."""
    block = int(np.sqrt(count)) + 1
    own, levels = (np.exp(np.outer(step * np.arange(block), exponents)) for step in (1, block))
    basis, total = np.hstack([own.real, -own.imag]), np.empty((count, amplitudes.shape[1]))
    for channel, column in enumerate(amplitudes.T):
        weights = levels * column
        total[:, channel] = (np.hstack([weights.real, weights.imag]) @ basis.T).ravel()[:count]
    return total


def _waves(times: np.ndarray, exponents: np.ndarray, last: float) -> np.ndarray:
    """A growing wave is referred to the `last` time, so that it cannot overflow."""
    return np.exp(np.outer(times, exponents) - np.maximum(exponents.real, 0) * last)
