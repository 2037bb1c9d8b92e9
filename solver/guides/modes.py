"""The modes of a cross-section."""

from typing import NamedTuple

import numpy as np
from scipy.constants import c
from scipy.sparse.linalg import eigs

from solver.guides.section import Equations

_SAME_SPEED = 0.004  # of k^2 + |gamma^2|; the grid splits a round guide's pair by less


class Modes(NamedTuple):
    """Their gamma^2 (1/m^2), rising, with the edges' `voltages` [edge, mode] and Y times those, the `slopes` of i."""

    squares: np.ndarray
    voltages: np.ndarray
    slopes: np.ndarray

    def alike(self, mode: int, frequency: float) -> np.ndarray:
        """Whether each has the speed of that one, so that any sum of the two is a mode too."""
        scale = (2 * np.pi * frequency / c) ** 2 + abs(self.squares[mode])
        return np.abs(self.squares - self.squares[mode]) < _SAME_SPEED * scale

    def nearest(self, currents: np.ndarray, frequency: float) -> "Mode":
        """The mode, or the sum of alike ones, that a pattern of `currents` drives most."""
        driven = self.voltages.T @ currents
        own = self.alike(
            int(np.abs(driven**2 * self.squares / (self.voltages * self.slopes).sum(axis=0)).argmax()), frequency
        )
        weights = np.linalg.solve(self.voltages[:, own].T @ self.slopes[:, own], driven[own])
        voltages, slopes = self.voltages[:, own] @ weights, self.slopes[:, own] @ weights
        square = (voltages @ (self.slopes[:, own] * self.squares[own]) @ weights) / (voltages @ slopes)
        propagation = 1j * np.sqrt(-square)
        return Mode(complex(square), voltages, slopes / propagation)


class Mode(NamedTuple):
    """gamma^2 (1/m^2), and the `voltages` and `currents` of the edges, at any one scale."""

    square: complex
    voltages: np.ndarray
    currents: np.ndarray


def modes_near(equations: Equations, square: complex, count: int) -> Modes:
    """So many whose gamma^2 (1/m^2) are nearest to `square`."""
    size = equations.product.shape[0]
    if size < 10 * count:
        squares, voltages = np.linalg.eig(equations.product.toarray())
    else:
        squares, voltages = eigs(
            equations.product, count, sigma=square, v0=np.cos(np.arange(size) ** 2.0) + 0j, tol=1e-8
        )
    order = np.abs(squares - square).argsort()[:count]
    order = order[squares[order].real.argsort()]
    return Modes(squares[order], voltages[:, order], equations.shunt @ voltages[:, order])
