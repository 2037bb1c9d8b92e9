"""Signals that are too large to hold, and are read a block at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal


class Rows(NamedTuple):
    """An array of some `shape`, whose rows from the first to before the last given are had from `read`."""

    shape: tuple[int, ...]
    read: Callable[[int, int], np.ndarray]


class LazySignal(Signal):
    """Reads all its samples only if `values` is asked for."""

    _rows: Rows

    def __init__(self, values: Rows | np.ndarray, step: float, start: float = 0.0, tail: Poles | None = None) -> None:
        rows = values if isinstance(values, Rows) else Rows(np.shape(values), lambda first, stop: values[first:stop])
        vars(self).update(_rows=rows, step=step, start=start, tail=tail)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Signal, (self.values, self.step, self.start, self.tail)

    @cached_property
    def values(self) -> np.ndarray:
        return self._rows.read(0, len(self))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._rows.shape

    def rows(self, first: int, stop: int) -> np.ndarray:
        stop = min(stop, len(self))
        return self.values[first:stop] if "values" in vars(self) else self._rows.read(min(first, stop), stop)

    def part(self, first: int, stop: int) -> Signal:
        count = max(min(stop, len(self)) - first, 0)
        rows = Rows((count, *self.shape[1:]), lambda low, high: self.rows(first + low, first + high))
        return LazySignal(rows, self.step, self.start + first * self.step, self.tail if stop >= len(self) else None)


def side_by_side(signals: Sequence[Signal]) -> Signal:
    """All the channels of signals [time, channel] that share their times, for as long as the shortest lasts."""
    shape = (min(map(len, signals)), sum(signal.shape[1] for signal in signals))
    rows = Rows(shape, lambda first, stop: np.hstack([signal.rows(first, stop) for signal in signals]))
    return LazySignal(rows, signals[0].step, signals[0].start)


def some_channels(signal: Signal, channels: np.ndarray) -> Signal:
    """Of a signal [time, channel], with their tail."""
    rows = Rows((len(signal), len(channels)), lambda first, stop: signal.rows(first, stop)[:, channels])
    tail = None if signal.tail is None else replace(signal.tail, amplitudes=signal.tail.amplitudes[:, channels])
    return LazySignal(rows, signal.step, signal.start, tail)


def held_channels(signal: Signal, channels: np.ndarray) -> Signal:
    """The same, read into memory in one pass. For a few of very many."""
    values = np.concatenate([np.zeros((0, len(channels))), *(block[:, channels] for _, block in signal.blocks())])
    return Signal(values, signal.step, signal.start, some_channels(signal, channels).tail)


def with_tail(signal: Signal, count: int) -> Signal:
    """The first `count` samples [time, channel], with those that the signal lacks from its tail, if it has one."""
    tail = signal.tail
    if tail is None or count <= len(signal):
        return signal.part(0, count)

    def read(first: int, stop: int) -> np.ndarray:
        stored, later = signal.rows(first, stop), np.arange(max(first, len(signal)), stop)
        return np.concatenate([stored, tail.waveform(signal.start + signal.step * later).astype(stored.dtype)])

    return LazySignal(Rows((count, *signal.shape[1:]), read), signal.step, signal.start)
