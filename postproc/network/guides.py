"""The constants of the lines and hollow guides that a record's ports end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.records.record import Record, within_band


class GuideConstants(NamedTuple):
    """Of the guide at the `port` with this index, at `frequencies` (Hz).

    `impedance` (ohm) is a line's, from its power and current, or the wave impedance of a guide that `is_hollow`. A wave
    goes as exp(-`propagation` z), in 1/m.
    """

    port: int
    is_hollow: bool
    frequencies: np.ndarray
    impedance: np.ndarray
    propagation: np.ndarray

    @property
    def effective_permittivity(self) -> np.ndarray:
        """(beta / k)^2."""
        return (self.propagation.imag * c / (2 * np.pi * self.frequencies)) ** 2

    @property
    def loss_db_per_m(self) -> np.ndarray:
        """In metal and dielectrics together."""
        return 20 / np.log(10) * self.propagation.real


def guide_constants(record: Record, frequencies: ArrayLike) -> list[GuideConstants]:
    """One for each guided port, at `frequencies` (Hz)."""
    wanted, guides = within_band(frequencies, record.band), record.structure.guides
    if guides is None:
        return []
    impedance, propagation = guides.constants(wanted)
    return [
        GuideConstants(int(port), bool(guides.is_hollow[n]), wanted, impedance[:, n], propagation[:, n])
        for n, port in enumerate(guides.port)
    ]
