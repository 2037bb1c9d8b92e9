"""Resistance from power, where the phase of the impedance cannot resolve it.

The absorbing boundary takes or gives about 1e-4 of a small antenna's reactive power, which can be many times what it
radiates. The currents are hardly affected, so their far field and their heat give the true loss.

In a lossless network the antenna's current is u = a I - j b V of the port, for some real a and b, whatever the loss.
The change that adds the power P at the same u is dV = 2 P a / u*, dI = 2 P j b / u*. For a port in the antenna itself
b = 0, and this is R = 2 (P_radiated + P_dissipated) / |I|^2. With several ports V, I, u and P are matrices.

This correction is our own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c, mu_0

from postproc.elements.directions import directions
from postproc.records.structure import Structure
from pulsewire_common.accuracy import SMALL_ANTENNA

# The correction fades in or out between these values, so that a sweep has no step.
_SIZES = (SMALL_ANTENNA, 0.5)  # wavenumber times radius
_SURFACE_SIZES = (1.5, 2.0)  # the far field of a larger Huygens surface takes too long to sum across the band
_REACTIVE = (30.0, 100.0)  # apparent over real power at the ports
# A larger error than these shares of the reactive and the real power has another cause, and is left for all to see.
_OF_REACTIVE, _OF_REAL = 2e-3, 0.03
_LOG_SLENDERNESS = 5.0  # ln(length / radius) of a usual wire


class Corrected(NamedTuple):
    """`voltage` and `current` [port, run], and the real power that they showed before, over that which they do now."""

    voltage: np.ndarray
    current: np.ndarray
    shown: float = 1.0


def need(structure: Structure, frequencies: np.ndarray, voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    """How much of the correction, from 0 to 1, the ports' spectra [frequency, port, run] should have.

    None where earth or bodies take a power that is not known.
    """
    if structure.no_far_field or structure.has_unknown_loss:
        return np.zeros(len(frequencies))
    size = 2 * np.pi * frequencies / c * structure.own_radius
    by_phase = np.interp(reactive_ratio(voltage, current), _REACTIVE, (0, 1))
    if structure.surface:
        by_phase *= np.interp(size, _SURFACE_SIZES, (1, 0))
    return np.maximum(np.interp(size, _SIZES, (1, 0)), by_phase)


def reactive_ratio(voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    """Apparent over real power at each frequency, in the run in which it is largest."""
    power = voltage * current.conj()
    apparent = np.abs(power).sum(axis=1)
    return (apparent / np.maximum(np.abs(power.real.sum(axis=1)), 1e-12 * apparent + 1e-300)).max(axis=1)


def corrected(
    structure: Structure,
    frequency: float,
    ports: tuple[np.ndarray, np.ndarray],
    channels: np.ndarray,
    weight: float,
    slack: float,
) -> Corrected:
    """The ports' voltage and current, moved by `weight` toward the power that `channels` [run, channel] lose.

    `slack` is a further error (rad) that their phase may have, as that of a fitted model.
    """
    voltage, current = ports
    lost = _radiation(structure, frequency, channels) + structure.dissipation(channels, frequency)
    accepted = (voltage.conj().T @ current + current.conj().T @ voltage) / 4
    reactive = np.maximum(np.abs(voltage * current).sum(axis=0) / 2, _reactive_power(structure, frequency, channels))
    error, real = np.abs((lost - accepted).diagonal()), lost.diagonal().real
    if not (error <= (_OF_REACTIVE + slack) * reactive + _OF_REAL * real).all() or not real.all():
        return Corrected(voltage, current)
    a, b = _standing_wave(voltage, current, channels[:, : structure.wires.channels.max() + 1])
    change = 2 * weight * np.linalg.pinv((a * current - 1j * b * voltage).conj().T) @ (lost - accepted)
    shown = accepted.trace().real / (accepted + weight * (lost - accepted)).trace().real
    return Corrected(voltage + a * change, current + 1j * b * change, float(shown))


def _radiation(structure: Structure, frequency: float, channels: np.ndarray) -> np.ndarray:
    """The matrix P [run, run] for which x* P x is the power (W) that the runs radiate with the weights x."""
    radiators = replace(structure.radiators, ground=structure.stepped_ground)
    theta, phi, weights = radiators.leanest_quadrature(frequency)
    toward = directions(theta, phi)
    fields = np.array([(radiators.moment(row, frequency, toward).T * np.sqrt(weights)).ravel() for row in channels])
    return fields.conj() @ fields.T * (frequency * mu_0 / 2) ** 2 / (2 * mu_0 * c)


def _reactive_power(structure: Structure, frequency: float, channels: np.ndarray) -> np.ndarray:
    """Roughly, in each run: that of the wires' inductance and capacitance, taken as a line's."""
    wires, wavenumber = structure.wires, 2 * np.pi * frequency / c
    ends, length = wires.at_ends(channels), wires.length
    magnetic, electric = np.abs(ends.mean(axis=2)) ** 2 @ length, np.abs(np.diff(ends)[..., 0]) ** 2 @ (1 / length)
    return mu_0 * c * _LOG_SLENDERNESS / (4 * np.pi) * (wavenumber * magnetic + electric / wavenumber)


def _standing_wave(voltage: np.ndarray, current: np.ndarray, on_wires: np.ndarray) -> tuple[float, float]:
    """The a and b for which the wires' currents per unit of u are most nearly real."""
    ohms, angle = float(np.linalg.norm(voltage) / np.linalg.norm(current)), np.pi / 2
    hermitian, symmetric = on_wires.conj() @ on_wires.T, on_wires @ on_wires.T
    for reach in np.pi / 2 / np.array([1, 12, 144]):
        trials = angle + reach * np.linspace(-1, 1, 25)[:, None, None]
        per_u = np.linalg.pinv(ohms * np.cos(trials) * current - 1j * np.sin(trials) * voltage)
        size, real = (
            np.einsum("trp,trp->t", left, gram @ per_u).real
            for left, gram in ((per_u.conj(), hermitian), (per_u, symmetric))
        )
        # At a reactive port all choices are alike, but for the one in which V and I cancel.
        angle = float(trials[np.argmin(1 - real / size + 1e-4 * size / size.min()), 0, 0])
    return ohms * float(np.cos(angle)), float(np.sin(angle))
