"""Network parameters at the ports, by direct DFT of the record."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.errors import AccuracyWarning, DataError
from postproc.network import small_antennas
from postproc.network.echo import has_echo, voltage_of_echo
from postproc.records.record import Record, within_band
from postproc.records.structure import Ports, Structure, Together
from postproc.signals.lazy import some_channels
from pulsewire_common.accuracy import SMALL_ANTENNA, THICK_ABSORBER
from pulsewire_common.quantities import hertz

if TYPE_CHECKING:
    import skrf

_STILL_RINGING = 1e-2
_NOISE = 3e-3  # of the pulse's spectrum in the band
_NEARLY_ZERO = 1e-6  # of the band's start
_UNRESOLVED_SHARE = 0.03
_VALUES_AT_ONCE = 1 << 20
_PHASE_ERRORS = (2e-4, 1e-5)  # rad, of a small antenna's impedance: in a thin absorber and in a thick one


class PortSpectra(NamedTuple):
    """Gap voltage and current, [frequency, port, run], per volt of each run's source."""

    voltage: np.ndarray
    current: np.ndarray

    def drive(self, ports: Ports) -> "Drive":
        """All ports driven together, as the model says."""
        if not ports.law_value.any():
            raise DataError("the model has no source: its ports only receive")
        system = ports.law[0] @ self.voltage + ports.law[1] @ self.current
        sources = np.linalg.solve(system, np.broadcast_to(ports.law_value[:, None], (*system.shape[:2], 1)))
        return Drive(
            sources[..., 0], (self.voltage @ sources)[..., 0], (self.current @ sources)[..., 0], ports.is_source
        )

    def resolved(
        self,
        structure: Structure,
        frequencies: np.ndarray,
        channels_at: Callable[[np.ndarray], np.ndarray],
        slack: float = 0.0,
    ) -> tuple["PortSpectra", np.ndarray]:
        """With the resistance taken from power where that is needed, and the real power before over that after.

        `channels_at` gives [frequency, run, channel] per volt, at some of the `frequencies` (Hz).
        """
        if structure.guides:
            return self.echoed(structure, frequencies, channels_at).at_ends(structure, frequencies), np.ones(
                len(frequencies)
            )
        weights = small_antennas.need(structure, frequencies, *self)
        voltage, current, shown = self.voltage.copy(), self.current.copy(), np.ones(len(frequencies))
        needed = np.flatnonzero(weights)
        at_once = max(1, _VALUES_AT_ONCE // (len(structure.ports) * len(structure.radiating)))
        for some in (needed[first : first + at_once] for first in range(0, len(needed), at_once)):
            for at, channels in zip(some, channels_at(frequencies[some]), strict=True):
                voltage[at], current[at], shown[at] = small_antennas.corrected(
                    structure, frequencies[at], (voltage[at], current[at]), channels, weights[at], slack
                )
        return PortSpectra(voltage, current).echoed(structure, frequencies, channels_at), shown

    def echoed(
        self, structure: Structure, frequencies: np.ndarray, channels_at: Callable[[np.ndarray], np.ndarray]
    ) -> "PortSpectra":
        """With the echo from a ground that was not in the grid."""
        if not has_echo(structure):
            return self
        return self._replace(voltage=self.voltage + voltage_of_echo(structure, frequencies, self.current, channels_at))

    def at_ends(self, structure: Structure, frequencies: np.ndarray) -> "PortSpectra":
        """From the grid's own, with each guided port's taken at the end of its guide."""
        return PortSpectra(*structure.guides.at_ends(frequencies, *self)) if structure.guides else self

    def at_references(self, structure: Structure, frequencies: np.ndarray) -> "PortSpectra":
        """From those at the guides' ends, the ones at their reference planes."""
        return PortSpectra(*structure.guides.at_references(frequencies, *self)) if structure.guides else self

    def closing(self, ports: Ports) -> np.ndarray:
        """The sources [frequency, run, port] that put a volt behind each of the model's ports and end
        the hidden ones.
        """
        system = ports.law[0] @ self.voltage + ports.law[1] @ self.current
        system[:, : ports.visible] = np.eye(ports.visible, len(ports))
        return np.linalg.inv(system)[..., : ports.visible]


class Drive(NamedTuple):
    """The source phasors [frequency, run] that drive the ports together, and the ports' voltages and currents."""

    sources: np.ndarray
    voltage: np.ndarray
    current: np.ndarray
    is_source: np.ndarray

    @property
    def impedance(self) -> np.ndarray:
        """[frequency, source] (ohm)."""
        return self.voltage[:, self.is_source] / self.current[:, self.is_source]

    @property
    def accepted_power(self) -> np.ndarray:
        """What enters the antenna from its sources (W), for peak phasors."""
        return (self.voltage * self.current.conj()).real @ self.is_source / 2

    @property
    def reactive_ratio(self) -> np.ndarray:
        """The sources' apparent over their real power."""
        return small_antennas.reactive_ratio(*(part[:, self.is_source, None] for part in (self.voltage, self.current)))

    @property
    def absorbed_power(self) -> np.ndarray:
        """What receiving ports and networks take (W)."""
        return -(self.voltage * self.current.conj()).real @ ~self.is_source / 2


def port_spectra(record: Record, frequencies: ArrayLike) -> PortSpectra:
    """The ports' response to each one's excitation."""
    return resolved_spectra(record, frequencies)[0]


def resolved_spectra(record: Record, frequencies: ArrayLike) -> tuple[PortSpectra, np.ndarray]:
    """The same, and the share of the real power that the ports' own phase showed: 1 unless it was too small to."""
    wanted = within_band(frequencies, record.band)
    spectra, channels_at = own_spectra(record, wanted)
    warn_if_truncated(record)
    warn_if_unresolved(record, wanted, spectra)
    return spectra.resolved(record.structure, wanted, channels_at)


def own_spectra(record: Record, wanted: np.ndarray) -> tuple[PortSpectra, Callable[[np.ndarray], np.ndarray]]:
    """The grid's own, in the band or not, and what gives the channels [frequency, run, channel] per volt."""
    if not (runs := record.port_runs):
        raise DataError(f"the model of {record.path} has no port")
    source = source_spectra(record, wanted)[:, None, : len(runs)]
    voltage = np.stack([run.port_voltage.spectrum(wanted) for run in runs], axis=2) / source
    # The drop across the port's resistance gives the mean of two half steps' currents. Unlike the currents themselves,
    # that is free of the alternation which a port across a capacitor keeps up for ever.
    mean_current = (np.eye(len(runs)) - voltage) / record.structure.ports.resistance[:, None]
    spectra = PortSpectra(voltage, mean_current / np.cos(np.pi * wanted * runs[0].source.step)[:, None, None])

    def channels_at(some: np.ndarray) -> np.ndarray:
        currents = np.stack([run.currents.spectrum(some) for run in runs], axis=1)
        return currents / source_spectra(record, some)[:, : len(runs), None]

    return spectra, channels_at


def excited_share(record: Record, frequencies: np.ndarray) -> np.ndarray:
    """Wiener's weight for what is divided by the pulse's spectrum: 1 where that is strong, and 0 where it is noise."""
    source = record.runs[0].source
    pulse = source.part(0, int(1.1 * record.pulse_duration / source.step) + 2)
    peak = np.abs(pulse.spectrum(np.linspace(*record.band, 21))).max()
    power = np.abs(pulse.spectrum(frequencies) / peak) ** 2
    return power / (power + _NOISE**2)


def warn_if_unresolved(record: Record, frequencies: np.ndarray, spectra: PortSpectra) -> None:
    """Where the loss is not known, the phase is all there is."""
    structure = record.structure
    if not structure.has_unknown_loss or not structure.ports.law_value.any() or not len(structure.radiating):
        return
    is_thick = max(map(max, record.grid["absorber_cells"])) >= THICK_ABSORBER
    radius = structure.own_radius / (
        2 if structure.surface else 1
    )  # a surface is about twice as large as what it holds
    is_small = 2 * np.pi * frequencies / c * radius < SMALL_ANTENNA
    ratio = spectra.drive(structure.ports).reactive_ratio
    if (doubtful := frequencies[is_small & (ratio * _PHASE_ERRORS[is_thick] > 0.05)]).size:
        warnings.warn(
            "The resistance is too small a part of the impedance to be resolved "
            f"{'at' if len(doubtful) == 1 else 'up to'} {hertz(doubtful.max())}, and with lossy earth or bodies it "
            "cannot be had from the power. Resistance, efficiency and gain may be off by more than 5 %: add padding, "
            "and see whether they move.",
            AccuracyWarning,
            stacklevel=5,
        )


def warn_if_truncated(record: Record) -> None:
    """Say so if an excitation ended too soon for its spectra, and its rest was not predicted."""
    level = max(run.final_level * (run.predicted_error is None) for run in record.runs)
    if any(run.source.end < record.pulse_duration for run in record.runs):
        warnings.warn(
            "The record ends before the pulse does, so its spectra mean little.", AccuracyWarning, stacklevel=5
        )
    elif "valid_window_s" in record.grid and level > _STILL_RINGING / 10:
        message = (
            f"The response has not ended inside the window: it is still at {level:.1%} of its peak, so its "
            "spectra are unreliable."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=5)
    elif level > _STILL_RINGING:
        message = f"Truncated: the record ends with the currents still at {level:.1%} of their peak."
        warnings.warn(message, AccuracyWarning, stacklevel=5)


def source_spectra(record: Record, frequencies: np.ndarray) -> np.ndarray:
    """The pulse's spectrum (V s) as each run stored it, [frequency, run]."""
    spectra = np.stack([run.source.spectrum(frequencies) for run in record.runs], axis=1)
    if not spectra.all():
        raise DataError(f"{record.path} ends before its pulse begins: run more steps")
    return spectra


def impedance(record: Record, frequencies: ArrayLike) -> np.ndarray:
    """Each source's input impedance (ohm), [frequency, source], with all driven together as the model says."""
    wanted = within_band(frequencies, record.band)
    return impedance_from(port_spectra(record, wanted), record, wanted)


def impedance_from(spectra: PortSpectra, record: Record, wanted: np.ndarray) -> np.ndarray:
    """The same, from the record's `spectra` at the `wanted` frequencies (Hz)."""
    drive = spectra.drive(record.structure.ports)
    if record.structure.together:
        return _active_impedance(record, record.structure.together, wanted, drive)
    voltage, current = PortSpectra(drive.voltage[..., None], drive.current[..., None]).at_references(
        record.structure, wanted
    )
    return drive._replace(voltage=voltage[..., 0], current=current[..., 0]).impedance


def reflection_of(impedances: np.ndarray, reference: float) -> np.ndarray:
    """(Z - Z0) / (Z + Z0)."""
    return (impedances - reference) / (impedances + reference)


def accepted_share(spectra: PortSpectra, record: Record, impedances: np.ndarray) -> np.ndarray:
    """Accepted over incident power at each frequency, if each source sent its wave on the reference impedance.

    For the `impedances` [frequency, source] of these `spectra`: sum 4 Z0 R |I|^2 / sum |Z + Z0|^2 |I|^2.
    """
    structure, reference = record.structure, record.reference_impedance
    if structure.together:
        currents = structure.together.voltage / impedances
    else:
        currents = spectra.drive(structure.ports).current[:, structure.ports.is_source]
    accepted = (4 * reference * impedances.real * np.abs(currents) ** 2).sum(axis=1)
    return accepted / (np.abs((impedances + reference) * currents) ** 2).sum(axis=1)


def _active_impedance(record: Record, sources: Together, frequencies: np.ndarray, drive: Drive) -> np.ndarray:
    weights, current = drive.sources / source_spectra(record, frequencies), 0j
    for run, weight in zip(record.port_runs, weights.T, strict=True):
        current += some_channels(run.currents, sources.channel).spectrum(frequencies) * weight[:, None]
    if (worst := drive.reactive_ratio.max()) * _PHASE_ERRORS[0] > _UNRESOLVED_SHARE:
        warnings.warn(
            f"The sources are so reactive at {hertz(frequencies[drive.reactive_ratio.argmax()])} that their "
            f"resistances may be off by {min(worst * _PHASE_ERRORS[0], 1):.0%}. Drive them one by one.",
            AccuracyWarning,
            stacklevel=3,
        )
    return sources.voltage / current


def s_parameters(
    record: Record, frequencies: ArrayLike | None = None, reference: float | None = None
) -> "skrf.Network":
    """The S-matrix against `reference` (ohm; by default the model's), at `frequencies` (Hz) or across the band."""
    import skrf  # slow to load

    wanted = whole_band(record) if frequencies is None else np.unique(np.asarray(frequencies, float))
    z0 = record.reference_impedance if reference is None else reference
    if not (np.isfinite(z0) and z0 > 0):
        raise DataError(f"the reference impedance must be above zero, not {z0}")
    s = s_matrix(record, wanted, z0)
    return skrf.Network(frequency=skrf.Frequency.from_f(wanted, unit="Hz"), s=s, z0=z0, name=record.name)


def whole_band(record: Record) -> np.ndarray:
    """Even frequencies (Hz) across all that has S-parameters."""
    return np.linspace(0 if record.from_zero else record.band[0], record.band[1], 401)


def s_matrix(record: Record, rising: np.ndarray, reference: float) -> np.ndarray:
    """The same as an array [frequency, port, port]. Below the band the model is static, and the plain sums hold."""
    is_static = record.from_zero & (rising >= 0) & (rising < record.band[0])
    parts, static, others = [], np.maximum(rising[is_static], _NEARLY_ZERO * record.band[0]), rising[~is_static]
    if len(static):
        s = s_matrix_from(own_spectra(record, static)[0], record, static, reference)
        parts.append(np.where(rising[is_static, None, None] == 0, s.real, s))
    if len(others) or not parts:
        parts.append(s_matrix_from(port_spectra(record, others), record, others, reference))
    return np.concatenate(parts)


def s_matrix_from(spectra: PortSpectra, record: Record, frequencies: np.ndarray, reference: float) -> np.ndarray:
    """The same, from the record's `spectra`."""
    structure = record.structure
    structure.require_own_ports("S-matrix")
    spectra = spectra.at_references(structure, frequencies)
    voltage, current = (values[:, : structure.ports.visible] @ spectra.closing(structure.ports) for values in spectra)
    return (voltage - reference * current) @ np.linalg.inv(voltage + reference * current)
