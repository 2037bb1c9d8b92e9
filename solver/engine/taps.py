"""Direct access to the fields from the loop: sources that add to them, and sensors that read them."""

from typing import NamedTuple

import numpy as np

from solver.engine.fields import Fields
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import element


@compiled_methods("inject")
class Injection(NamedTuple):
    """After step n, term t adds weights[t] waveform[n rate - lags[t]] to its field value, interpolating linearly.

    The terms from starts[m] to starts[m + 1] belong to the value at offsets[m].
    """

    offsets: np.ndarray
    starts: np.ndarray
    weights: np.ndarray
    lags: np.ndarray
    waveform: np.ndarray
    rate: int
    last_step: int

    def inject(self, fields: Fields, step: int, thread: int, threads: int) -> None:
        count = len(self.offsets) if step <= self.last_step else 0
        for target in range(count * thread // threads, count * (thread + 1) // threads):
            total = 0.0
            for term in range(self.starts[target], self.starts[target + 1]):
                place = step * self.rate - self.lags[term]
                if 0 <= place < len(self.waveform) - 1:
                    whole = int(place)
                    before = element(self.waveform, whole)
                    total += self.weights[term] * (
                        before + (place - whole) * (element(self.waveform, whole + 1) - before)
                    )
            fields.values[self.offsets[target]] += total


def no_injection() -> Injection:
    """One that adds nothing."""
    return Injection(np.zeros(0, int), np.zeros(1, int), np.zeros(0), np.zeros(0), np.zeros(0), 1, -1)


@compiled_methods("read")
class Sensors(NamedTuple):
    """Each step's weighted sums of values go to `sums`, and every `period` steps the `copied` values go to `copies`.

    Both outputs are rings, indexed by the step, that hold one call of the loop. The copies are yet to be multiplied
    by their `factors`, if there are any.
    """

    summed: np.ndarray
    weights: np.ndarray
    sums: np.ndarray
    copied: np.ndarray
    copies: np.ndarray
    period: int
    factors: np.ndarray

    def read(self, fields: Fields, step: int, thread: int, threads: int) -> None:
        for row in range(thread, len(self.summed), threads):
            total = 0.0
            for term in range(self.summed.shape[1]):
                total += self.weights[row, term] * element(fields.values, self.summed[row, term])
            self.sums[step % len(self.sums), row] = total
        if step % self.period == 0:
            count, copy = len(self.copied), self.copies[step // self.period % len(self.copies)]
            for at in range(count * thread // threads, count * (thread + 1) // threads):
                copy[np.uint64(at)] = element(fields.values, element(self.copied, at))


def no_sensors(dtype: np.dtype) -> Sensors:
    """Ones that read nothing."""
    summed, copied = np.zeros((0, 8), int), np.zeros(0, int)
    return Sensors(summed, np.zeros((0, 8)), np.zeros((1, 0)), copied, np.zeros((1, 0), dtype), 1, np.zeros(0, dtype))
