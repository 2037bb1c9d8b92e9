"""The antenna under its plane wave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0

from postproc.elements.directions import directions
from postproc.errors import DataError
from postproc.network.ports import PortSpectra, port_spectra, source_spectra, warn_if_truncated
from postproc.records.record import Record, within_band


@dataclass(frozen=True)
class Reception:
    """Phasors for an incident 1 V/m with zero phase at the origin, at `frequencies` (Hz).

    `voltage` (V) and `current` (A) are [frequency, port] with every port ended by its resistance, and
    `open_circuit_voltage` with all of them open. `channels` (A) holds the currents of the first case.
    """

    frequencies: np.ndarray
    voltage: np.ndarray
    current: np.ndarray
    open_circuit_voltage: np.ndarray
    channels: np.ndarray
    _record: Record

    @property
    def wire_currents(self) -> np.ndarray:
        """[frequency, piece, start or end] (A), along the pieces of `record.structure.wires.points`."""
        return self._record.structure.wires.at_ends(self.channels)

    def cross_section(self, theta: ArrayLike | None = None, phi: ArrayLike | None = None) -> np.ndarray:
        """The radar cross-section 4 pi |r E|^2 (m^2), [frequency, ...], toward angles in degrees;
        by default backward.
        """
        wave, radiators = self._record.model["plane_wave"], self._record.structure.radiators
        toward = directions(wave["theta"] if theta is None else theta, wave["phi"] if phi is None else phi)
        fields = [
            f * mu_0 / 2 * radiators.moment(row, f, toward)
            for f, row in zip(self.frequencies, self.channels, strict=True)
        ]
        return 4 * np.pi * (np.abs(fields) ** 2).sum(axis=-1).reshape(len(fields), *toward.shape)


def reception(record: Record, frequencies: ArrayLike) -> Reception:
    """What the record's plane wave induces."""
    return _received(record, frequencies)[0]


def reception_weights(record: Record, frequencies: ArrayLike) -> np.ndarray:
    """[frequency, run]: the factors with which the excitations' spectra add up to the `reception`."""
    return _received(record, frequencies)[1]


def _received(record: Record, frequencies: ArrayLike) -> tuple[Reception, np.ndarray]:
    record.require_linear("phasors")
    wanted, wave, ports = within_band(frequencies, record.band), record.runs[-1], record.structure.ports
    if record.wave_delay is None or wave.port >= 0:
        raise DataError(f"{record.path} holds no plane wave")
    warn_if_truncated(record)
    incident = source_spectra(record, wanted)[:, -1:] * np.exp(-2j * np.pi * wanted * record.wave_delay)[:, None]
    voltage, current, channels = (
        s.spectrum(wanted) / incident for s in (wave.port_voltage, wave.port_current, wave.currents)
    )
    if not len(ports):
        return Reception(wanted, voltage, current, voltage, channels, record), 1 / incident
    at_ends = PortSpectra(voltage[..., None], current[..., None]).at_ends(record.structure, wanted)
    voltage, current = (part[..., 0] for part in at_ends)
    spectra, own = port_spectra(record, wanted), slice(ports.visible)

    def ended(voltage_factor: np.ndarray | float, current_factor: np.ndarray | float) -> tuple[np.ndarray, ...]:
        """Add the port excitations that end the model's ports by factor V + factor I = 0, and the hidden
        by their law.
        """
        law = ports.law.copy()
        law[0, own], law[1, own] = (
            np.eye(ports.visible, len(ports)) * factor for factor in (voltage_factor, current_factor)
        )
        sources = -np.linalg.solve(
            law[0] @ spectra.voltage + law[1] @ spectra.current,
            law[0] @ voltage[..., None] + law[1] @ current[..., None],
        )
        return (
            sources[..., 0],
            (voltage + (spectra.voltage @ sources)[..., 0])[:, own],
            (current + (spectra.current @ sources)[..., 0])[:, own],
        )

    sources, loaded_voltage, loaded_current = ended(1.0, ports.resistance)
    weights = sources / source_spectra(record, wanted)[:, : len(ports)]
    for number, run in enumerate(record.port_runs):
        channels += weights[:, [number]] * run.currents.spectrum(wanted)
    found = Reception(wanted, loaded_voltage, loaded_current, ended(0.0, 1.0)[1], channels, record)
    return found, np.hstack([weights, 1 / incident])


def received_currents(record: Record, frequencies: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> np.ndarray:
    """The ports' currents (A), [frequency, port, direction], if the record's wave came from these angles (degrees).

    By reciprocity, that is E . N: N is the moment of the currents that a volt behind the port's resistance drives.
    """
    wanted, structure = within_band(frequencies, record.band), record.structure
    if structure.no_far_field or structure.guides:
        raise DataError(structure.no_far_field or "a guided port has no current of its own; its gain is its pattern")
    sources = port_spectra(record, wanted).closing(structure.ports)
    weights = sources / source_spectra(record, wanted)[:, : len(structure.ports), None]
    channels = np.einsum("frp,rfc->fpc", weights, [run.currents.spectrum(wanted) for run in record.port_runs])
    turn, toward = np.radians(record.model["plane_wave"]["polarisation"]), directions(theta, phi)
    return np.array(
        [
            [structure.radiators.moment(row, f, toward) @ [np.cos(turn), np.sin(turn)] for row in rows]
            for f, rows in zip(wanted, channels, strict=True)
        ]
    )
