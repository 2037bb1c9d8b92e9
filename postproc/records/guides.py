"""The guided ports of a record, and the way from what the grid has at them to the ends of their guides."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from postproc.records.stored import Stored

Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Guides(Stored):
    """Each has the index of its `port`, and `series` (ohm/m) and `shunt` (S/m) [guide, frequency] at `frequency` (Hz).

    In the grid, a port has an `inductance` (H) in series and a transformer of some `turns`. Its plane is `offset` (m)
    inside the guide, between the two `cells` (m). A guide that `is_hollow` has no voltage of its own, so its ohms are
    scaled to make its wave impedance `matched` (ohm) at every frequency. `reference` (m) is as in the model.
    """

    _units: ClassVar = {
        "frequency": "_hz",
        "series": "_ohm_per_m",
        "shunt": "_s_per_m",
        "inductance": "_h",
        "offset": "_m",
        "cells": "_m",
        "reference": "_m",
        "matched": "_ohm",
        "time_step": "_s",
    }

    port: np.ndarray
    frequency: np.ndarray
    series: np.ndarray
    shunt: np.ndarray
    inductance: np.ndarray
    turns: np.ndarray
    offset: np.ndarray
    cells: np.ndarray
    reference: np.ndarray
    is_hollow: np.ndarray
    matched: np.ndarray
    time_step: np.ndarray

    def constants(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The impedance (ohm) and the propagation constant (1/m), each [frequency, guide]."""
        series, shunt = (part[..., 0] for part in self._per_metre(frequencies))
        propagation = 1j * np.sqrt(-series * shunt)
        return series / propagation, propagation

    def at_ends(self, frequencies: np.ndarray, voltage: np.ndarray, current: np.ndarray) -> Pair:
        """All ports' voltages and currents [frequency, port, run], with the guided ones' at their guides' ends.

        This leaves out the loss on the way there, so that the power is that which entered the grid.
        """
        stepped = np.sin(np.pi * frequencies * self.time_step) / (np.pi * self.time_step)
        reactance, susceptance = (part.imag for part in self._per_metre(stepped))
        turns, (behind, ahead), inner = self.turns[:, None], self.cells.T[..., None], current[:, self.port]
        v = (voltage[:, self.port] - 2j * np.pi * stepped[:, None, None] * self.inductance[:, None] * inner) / turns
        i = inner * turns - 1j * susceptance * behind / 2 * v
        # On the grid, the guide is a ladder.
        half = np.arcsin(np.sqrt(reactance * susceptance) * ahead / 2)
        root = (reactance / susceptance / np.cos(half) ** 2) ** 0.25
        v, i = _along(v / root, i * root, -2j * half * self.offset[:, None] / ahead)
        root = np.sqrt(self._scaled(np.sqrt(reactance / susceptance)))
        return self._replaced(voltage, current, v * root, i / root)

    def at_references(self, frequencies: np.ndarray, voltage: np.ndarray, current: np.ndarray) -> Pair:
        """From those at the guides' ends, the ones at their reference planes, with all the loss."""
        (series, shunt), offset = self._per_metre(frequencies), self.offset[:, None]
        impedance, propagation = (part[..., None] for part in self.constants(frequencies))
        root = np.sqrt(self._scaled(impedance))
        v, i = voltage[:, self.port] / root, current[:, self.port] * root
        v, i = (
            v + series.real * offset / impedance * i,
            i + shunt.real * (offset - self.cells[:, :1] / 2) * impedance * v,
        )
        v, i = _along(v, i, propagation * self.reference[:, None])
        return self._replaced(voltage, current, v * root, i / root)

    def _per_metre(self, frequencies: np.ndarray) -> list[np.ndarray]:
        """`series` and `shunt` as [frequency, guide, 1]. Unlike the impedance, they are smooth at a cut-off."""
        from scipy.interpolate import CubicSpline  # slow to load

        splines = (CubicSpline(np.log(self.frequency), (part / self.frequency).T) for part in (self.series, self.shunt))
        return [spline(np.log(frequencies))[..., None] * frequencies[:, None, None] for spline in splines]

    def _scaled(self, impedance: np.ndarray) -> np.ndarray:
        return np.where(self.is_hollow[:, None], self.matched, impedance)

    def _replaced(self, voltage: np.ndarray, current: np.ndarray, v: np.ndarray, i: np.ndarray) -> Pair:
        voltage, current = voltage.copy(), current.copy()
        voltage[:, self.port], current[:, self.port] = v, i
        return voltage, current


def _along(v: np.ndarray, i: np.ndarray, nepers: np.ndarray) -> Pair:
    """Further along a line of one ohm, by gamma z."""
    return v * np.cosh(nepers) - i * np.sinh(nepers), i * np.cosh(nepers) - v * np.sinh(nepers)
