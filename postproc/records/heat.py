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


class NearLoss(NamedTuple):
    """A sparse matrix (1/F) between `pieces` [row or column, entry], and its `factor` (s) at each frequency."""

    material: int
    pieces: np.ndarray
    values: np.ndarray
    factor: np.ndarray


@dataclass(frozen=True)
class Heat:
    """Each material has its `counts` of exact and of sampled channels. It takes `factor` / 2 times the sum of their
    squares, with the factor given as [material, frequency] at `frequencies` (Hz). `near` has what the materials take
    close to the wires.
    """

    bodies: list[list[int]]
    is_metal: np.ndarray
    counts: np.ndarray
    frequencies: np.ndarray
    factor: np.ndarray
    near: tuple[NearLoss, ...] = ()

    @classmethod
    def read(cls, group: h5py.Group) -> Self:
        """From a record."""
        near = (
            NearLoss(int(term.attrs["material"]), *(term[name][()] for name in ("pieces", "per_farad", "factor")))
            for term in group.get("near", {}).values()
        )
        is_metal, counts, frequencies, factor = (group[n][()] for n in ("is_metal", "counts", "frequency_hz", "factor"))
        return cls(json.loads(group["bodies"][()]), is_metal, counts, frequencies, factor, tuple(near))

    def losses(self, channels: np.ndarray, rises: np.ndarray, frequency: float) -> tuple[BodyLoss, ...]:
        """From the channels' peak phasors at `frequency` (Hz), and the `rises` (A) of the current along each piece."""
        sums = np.reshape(
            [part.sum() for part in np.split(np.abs(channels) ** 2, np.cumsum(self.counts)[:-1])], (-1, 2)
        )
        found = []
        for number, (exact, sampled) in enumerate(sums):
            half = self._half(self.factor[number], frequency)
            near = sum(
                self._half(factor, frequency) * (rises[pieces[0]].conj() * rises[pieces[1]]).real @ values
                for material, pieces, values, factor in self.near
                if material == number
            )
            spread = half * sampled * np.sqrt(2 / max(self.counts[number, 1], 1))
            found.append(
                BodyLoss(
                    tuple(self.bodies[number]),
                    bool(self.is_metal[number]),
                    float(half * (exact + sampled) + near),
                    float(spread),
                )
            )
        return tuple(found)

    def _half(self, factor: np.ndarray, frequency: float) -> float:
        return float(np.exp(np.interp(np.log(frequency), np.log(self.frequencies), np.log(factor))) / 2)
