"""Evenly sampled signals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from postproc.errors import DataError
from postproc.signals.damped_sinusoids import FadingTail, Poles

_BLOCK, _VALUES_AT_ONCE = 2048, 1 << 21  # rows and numbers


@dataclass(frozen=True)
class Signal:
    """Samples `values[time, ...]`, the first at `start` (s) and one every `step` (s).

    A `tail` continues them in closed form, for ever. Complex samples serve for finding poles, and for `spectrum`.
    """

    values: np.ndarray
    step: float
    start: float = 0.0
    tail: Poles | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.values) == 0:
            raise DataError("a signal's values must be an array of samples")
        object.__setattr__(self, "values", np.asarray(self.values))
        if not (np.isfinite(self.step) and self.step > 0 and np.isfinite(self.start)):
            raise DataError(f"a signal needs a finite start and a step above zero, not {self.start} and {self.step}")
        if not np.isfinite(self.values).all():
            raise DataError(f"sample {np.argwhere(~np.isfinite(self.values))[0, 0]} is not a finite number")

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of `values`."""
        return self.values.shape

    @property
    def end(self) -> float:
        """The time (s) of the last sample."""
        return self.start + self.step * (len(self) - 1)

    def require_real(self, purpose: str) -> None:
        """Refuse complex samples."""
        if np.iscomplexobj(self.rows(0, 1)):
            raise DataError(f"{purpose} needs real samples, and these are complex")

    def rows(self, first: int, stop: int) -> np.ndarray:
        """values[first:stop]. Of a large record, only these are read."""
        return self.values[first:stop]

    def blocks(self, most: int = _BLOCK) -> Iterator[tuple[int, np.ndarray]]:
        """The samples as [time, channel], up to `most` at a time, each block with the index of its first."""
        channels = int(np.prod(self.shape[1:]))
        size = max(1, min(most, _VALUES_AT_ONCE // max(channels, 1)))
        for first in range(0, len(self), size):
            block = self.rows(first, first + size)
            yield first, block.reshape(len(block), channels)

    def part(self, first: int, stop: int) -> "Signal":
        """The samples from index `first` to before `stop`, with the tail if they reach it."""
        tail = self.tail if stop >= len(self) else None
        return Signal(self.values[first:stop], self.step, self.start + first * self.step, tail)

    @property
    def times(self) -> np.ndarray:
        """Of the samples (s)."""
        return self.start + self.step * np.arange(len(self))

    def after(self, time: float) -> "Signal":
        """The samples from `time` (s) on."""
        first = int(np.clip(np.ceil((time - self.start) / self.step - 1e-9), 0, len(self)))
        return self.part(first, len(self))

    def until(self, time: float) -> "Signal":
        """Plain samples, with as many from the tail as it takes to reach `time` (s)."""
        if self.tail is None:
            return self
        times = self.start + self.step * np.arange(len(self), (time - self.start) / self.step + 1)
        more = self.tail.waveform(times).reshape(len(times), *self.values.shape[1:])
        return Signal(np.concatenate([self.values, more]), self.step, self.start)

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        """X(f) = step sum of x(t) exp(-j 2 pi f t), indexed [frequency, ...], by direct DFT at any frequencies (Hz)."""
        omega = 2 * np.pi * np.atleast_1d(np.asarray(frequencies, float))
        total = np.zeros((len(omega), int(np.prod(self.shape[1:]))), complex)
        for first, samples in self.blocks(max(1, min(_BLOCK, _VALUES_AT_ONCE // 4 // max(len(omega), 1)))):
            block = samples.astype(np.result_type(samples, float))
            if first == 0:
                phase = np.outer(omega, self.step * np.arange(len(block)))
                cosine, sine = np.cos(phase), np.sin(phase)
            delay = np.exp(-1j * omega * (self.start + first * self.step))[:, None]
            total += delay * (cosine[:, : len(block)] @ block - 1j * (sine[:, : len(block)] @ block))
        if self.tail is not None:
            total += self.tail.summed_from(self.start + len(self) * self.step, self.step, omega)
        found = self.step * total.reshape(len(omega), *self.shape[1:])
        return (
            found + self._handing_over(self.tail).spectrum(frequencies) if isinstance(self.tail, FadingTail) else found
        )

    def _handing_over(self, tail: FadingTail) -> "Signal":
        """What the fade changes in the last samples."""
        first = max(len(self) - round(tail.fade / self.step), 0)
        times, own = self.times[first:], self.rows(first, len(self))
        share = 1 - np.minimum((self.start + len(self) * self.step - times) / tail.fade, 1)
        rise = share - np.sin(2 * np.pi * share) / (2 * np.pi)
        change = rise[:, None] * (tail.waveform(times) - own.reshape(len(own), tail.amplitudes.shape[1]))
        return Signal(change.reshape(own.shape), self.step, self.start + first * self.step)
