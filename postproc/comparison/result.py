"""What a comparison finds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from postproc.conversion.diagnosis import Diagnosis
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix


class PatternPair(NamedTuple):
    """Gains (dBi) at one frequency (Hz), in the reference's directions (degrees)."""

    frequency: float
    theta: np.ndarray
    phi: np.ndarray
    simulated: np.ndarray
    reference: np.ndarray


@dataclass(frozen=True)
class WaveformPair:
    """The current (A) in one `port` (from 1) when port 1 has the pulse, which cannot come before `arrival` (s).

    If the reference covers only the share `coverage` of the current's energy, both are limited to its band.
    """

    port: int
    simulated: Signal
    reference: Signal
    arrival: float
    coverage: float
    diagnosis: Diagnosis

    @property
    def error(self) -> float:
        """L2, relative to the reference."""
        return float(
            np.linalg.norm(self.simulated.values - self.reference.values) / np.linalg.norm(self.reference.values)
        )

    @property
    def fidelity(self) -> float:
        """The largest normalised correlation over all delays."""
        first, second = self.simulated.values, self.reference.values
        return float(np.correlate(first, second, "full").max() / (np.linalg.norm(first) * np.linalg.norm(second)))

    def early_energy(self, signal: Signal) -> float:
        """The share of a signal's energy that comes before the first possible arrival."""
        return float(np.sum(signal.values[signal.times < self.arrival] ** 2) / np.sum(signal.values**2))


class Worst(NamedTuple):
    """The largest `error` of one kind, its `unit`, its `frequency` (Hz) if it has one, and where it lies in words."""

    error: float
    unit: str
    frequency: float | None
    text: str


@dataclass(frozen=True)
class Comparison:
    """At the common `frequencies` (Hz).

    Pairs are (simulated, reference): `impedance` [f, source], `s` [f, port, port]. Two waveform files have no
    frequencies, and their samples at common times are `signals`.
    """

    frequencies: np.ndarray
    impedance: tuple[np.ndarray, np.ndarray]
    s: tuple[np.ndarray, np.ndarray]
    patterns: list[PatternPair]
    waveforms: list[WaveformPair]
    notes: list[str]
    signals: tuple[Signal, Signal] | None = None

    @property
    def errors(self) -> dict[str, float]:
        """The worst relative impedance, absolute S-parameter, gain (over the peak) and waveform (L2) errors."""
        return {name: worst.error for name, worst in self.worst.items()}

    @property
    def worst(self) -> dict[str, Worst]:
        """The same with their units and places."""
        if self.signals:
            return {"waveform": _worst_sample(*self.signals)}
        found = {"impedance": self._worst_impedance(), "s_parameters": self._worst_s()}
        if self.patterns:
            found["pattern"] = max(map(_worst_gain, self.patterns), key=lambda worst: worst.error)
        if self.waveforms:
            pair = max(self.waveforms, key=lambda pair: pair.error)
            found["waveform"] = Worst(pair.error, _L2, None, f"the current in port {pair.port}")
        return found

    def _worst_impedance(self) -> Worst:
        ours, theirs = self.impedance
        with np.errstate(all="ignore"):  # an ideal short or open has no relative error; its S-parameter tells
            errors = np.nan_to_num(np.abs(ours / theirs - 1), posinf=0)
        at = np.unravel_index(errors.argmax(), errors.shape)
        frequency = float(self.frequencies[at[0]])
        text = f"{ours[at]:.4g} against {theirs[at]:.4g} ohm in port {at[1] + 1} at {hertz(frequency)}"
        return Worst(float(errors[at]), "of the reference's |Z|", frequency, text)

    def _worst_s(self) -> Worst:
        errors = np.abs(self.s[0] - self.s[1])
        at = np.unravel_index(errors.argmax(), errors.shape)
        frequency, (row, column) = float(self.frequencies[at[0]]), np.add(at[1:], 1)
        column = column if errors.shape[1] == errors.shape[2] else row  # NEC's sources have reflections alone
        ours, theirs = (f"{20 * np.log10(abs(s[at]) + 1e-15):.2f} dB, {np.angle(s[at], True):.1f} deg" for s in self.s)
        text = f"S{row}{',' * bool(max(row, column) > 9)}{column} is {ours} against {theirs} at {hertz(frequency)}"
        return Worst(float(errors[at]), "of the incident wave", frequency, text)


_L2 = "of the reference's L2 norm"


def _worst_gain(pair: PatternPair) -> Worst:
    ours, theirs = 10 ** (pair.simulated / 10), 10 ** (pair.reference / 10)
    errors = np.abs(ours - theirs) / max(ours.max(), theirs.max())
    at = errors.argmax()
    text = (
        f"{pair.simulated[at]:.2f} against {pair.reference[at]:.2f} dBi toward theta {pair.theta[at]:g}, phi "
        f"{pair.phi[at]:g} deg at {hertz(pair.frequency)}"
    )
    return Worst(float(errors[at]), "of the peak gain", float(pair.frequency), text)


def _worst_sample(ours: Signal, theirs: Signal) -> Worst:
    apart = np.abs(ours.values - theirs.values)
    errors = np.linalg.norm(apart, axis=0) / np.maximum(np.linalg.norm(theirs.values, axis=0), 1e-150)
    channel = int(errors.argmax())
    at = int(apart[:, channel].argmax())
    first, second = (f"{signal.values[at, channel]:.4g}" for signal in (ours, theirs))
    unit = (*getattr(theirs, "units", ())[channel:], "")[0]
    text = (
        f"{first} against {second} {unit}".strip() + f" in channel {channel + 1} at {with_prefix(ours.times[at], 's')}"
    )
    return Worst(float(errors[channel]), _L2, None, text)
