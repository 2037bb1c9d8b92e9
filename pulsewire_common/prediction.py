"""Stopping early: what a run asks of whoever can predict the rest of its ring-down."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np


class Tail(Protocol):
    """From `start` (s) on, channel c carries the sum over n of Re(amplitudes[n, c] exp(s[n] (t - start)))."""

    @property
    def s(self) -> np.ndarray:
        """The poles (1/s)."""

    @property
    def amplitudes(self) -> np.ndarray:
        """In amperes."""

    @property
    def start(self) -> float:
        """In seconds."""


class Predictor(Protocol):
    """Watches one excitation. Its answer depends only on the samples that it has been given."""

    def extend(self, currents: np.ndarray) -> tuple[Tail, float] | None:
        """Take the next decimated samples [time, channel]. Once the rest is predictable, return it and its error."""


class Stream(NamedTuple):
    """What a predictor is told beforehand. Times are in s, frequencies in Hz.

    The samples start at `start`, one every `step`, and ring freely from `free_from`. The `radiating` channels are on
    the wires or the Huygens surface. The driven port, if there is one, has `port_channel` and `port_resistance`, and
    its source the spectrum `source`. Nothing stays unseen for longer than one `echo`.
    """

    start: float
    step: float
    free_from: float
    band: tuple[float, float]
    frequencies: tuple[float, ...]
    radiating: np.ndarray
    port_channel: int | None
    port_resistance: float
    source: Callable[[np.ndarray], np.ndarray]
    echo: float = 0.0


PredictorFactory = Callable[[Stream], Predictor]
