"""What the channels of a record's `heat` signals mean."""

import json
from dataclasses import dataclass
from typing import NamedTuple, Self

import h5py
import numpy as np


class BodyLoss(NamedTuple):
    """The `power` (W) that the `bodies` of one material take, by their indices, with its standard `uncertainty` (W)."""

    bodies: tuple[int, ...]
    is_metal: bool
    power: float
    uncertainty: float


@dataclass(frozen=True)
class Heat:
    """Each material has its `counts` of exact and of sampled channels. It takes `factor` / 2 times the sum of their
    squares, with the factor given as [material, frequency] at `frequencies` (Hz).
    """

    bodies: list[list[int]]
    is_metal: np.ndarray
    counts: np.ndarray
    frequencies: np.ndarray
    factor: np.ndarray

    @classmethod
    def read(cls, group: h5py.Group) -> Self:
        """From a record."""
        return cls(
            json.loads(group["bodies"][()]),
            *(group[name][()] for name in ("is_metal", "counts", "frequency_hz", "factor")),
        )

    def losses(self, channels: np.ndarray, frequency: float) -> tuple[BodyLoss, ...]:
        """From the channels' peak phasors at `frequency` (Hz)."""
        sums = np.reshape(
            [part.sum() for part in np.split(np.abs(channels) ** 2, np.cumsum(self.counts)[:-1])], (-1, 2)
        )
        found = []
        for number, (exact, sampled) in enumerate(sums):
            half = np.exp(np.interp(np.log(frequency), np.log(self.frequencies), np.log(self.factor[number]))) / 2
            spread = half * sampled * np.sqrt(2 / max(self.counts[number, 1], 1))
            found.append(
                BodyLoss(
                    tuple(self.bodies[number]),
                    bool(self.is_metal[number]),
                    float(half * (exact + sampled)),
                    float(spread),
                )
            )
        return tuple(found)
