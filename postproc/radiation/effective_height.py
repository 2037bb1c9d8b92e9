"""The effective height in pole-residue form. With tau = t - r / c, and J the currents' impulse response per volt:

h(u, tau) = d/dtau integral of J_perp(r', tau + u . r' / c) dV'
r E(u, tau) = -mu0 / (4 pi) (h * V)(tau)
J(r', t) = sum over n of Re(R_n(r') exp(s_n t)),  t > 0

These are equations 4 to 6 of J. Microwaves, Optoelectronics and Electromagnetic Applications 14(1), 2015
(doi:10.1590/2179-10742015v14i1429). `residues` is its equations 8 and 9, and `spectrum` its 10 and 11.
"""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import h5py
import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.elements.directions import directions
from postproc.elements.radiators import Radiators
from postproc.elements.retardation import FIELD_PER_MOMENT_RATE
from postproc.errors import AccuracyWarning, DataError
from postproc.poles.from_record import record_poles
from postproc.poles.residues import ImpulseFit, fit_impulse_responses
from postproc.radiation.current_model import CurrentModel
from postproc.radiation.patterns import Pattern, driven_patterns
from postproc.records.opening import open_stored
from postproc.records.record import Record, within_band
from postproc.records.structure import Structure
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.interpolation import interpolate
from postproc.signals.laplace import from_laplace
from postproc.signals.signal import Signal
from postproc.signals.waveforms import Waveform
from pulsewire_common.quantities import hertz
from pulsewire_common.record import format_name

FORMAT_VERSION, _WITH_GUIDES, _PLAIN = 4, 3, 2
_POOR_FIT, _UNSURE_GAIN = 1e-2, 0.05


@dataclass(frozen=True)
class EffectiveHeight:
    """An antenna's far field for any source, from a few poles. Build it with `fit` or `load`.

    Volts are those of the source behind the port's resistance. `port` counts from 0, angles are degrees, and the last
    axis of a result holds its theta and phi components.

    `poles` are the natural resonances, kept and dropped. The model is accurate in `band` (Hz); `misfit` is its relative
    L2 error on the recorded currents.
    """

    poles: Poles
    band: tuple[float, float]
    misfit: float
    _model: CurrentModel

    @classmethod
    def fit(cls, record: Record, threshold: float = 1e-4, order: int | None = None) -> Self:
        """Fit a record. `threshold` serves both rules of `Poles.select`; `order` overrides the automatic one."""
        record.structure.require_own_ports("effective height")
        poles = record_poles(record, threshold, order)
        fit = fit_impulse_responses(record, poles.kept.s)
        if fit.error > _POOR_FIT:
            warnings.warn(_poor_fit(fit), AccuracyWarning, stacklevel=2)
        model = CurrentModel(fit.s, fit.residues, record.structure, record.passband, record.grid["time_step_s"])
        return cls(poles, record.band, fit.misfit, model)

    @property
    def s(self) -> np.ndarray:
        """The kept poles and then the helpers for the early time (1/s), one entry for each conjugate pair."""
        return self._model.s

    @property
    def passband(self) -> float:
        """The frequency (Hz) up to which the model is usable."""
        return self._model.passband

    def spectrum(self, frequencies: ArrayLike, theta: ArrayLike, phi: ArrayLike, port: int = 0) -> np.ndarray:
        """h(u, f) in A m / (V s), as [frequency, ..., component], at `frequencies` (Hz)."""
        wanted, toward = np.atleast_1d(np.asarray(frequencies, float)), directions(theta, phi)
        if np.abs(wanted).max(initial=0) > self.passband:
            warnings.warn(f"Out of band: the model ends at {hertz(self.passband)}.", AccuracyWarning, stacklevel=2)
        moments = self._model.structure.radiators.moments(self._currents(wanted, port), wanted, toward)
        return (2j * np.pi * wanted[:, None, None] * moments).reshape(len(wanted), *toward.shape, 2)

    def effective_length(self, frequencies: ArrayLike, theta: ArrayLike, phi: ArrayLike, port: int = 0) -> np.ndarray:
        """The currents' moment per ampere in the port (m): its open-circuit volts per V/m that arrive from there."""
        wanted = within_band(frequencies, self.band)
        self._model.check_port(port)
        structure, spectra = self._model.structure, self._model.transfer(wanted)[1]
        current = (spectra.at_ends(structure, wanted).current @ spectra.closing(structure.ports))[:, port, port]
        return (self.spectrum(wanted, theta, phi, port).T / (2j * np.pi * wanted * current)).T

    def pattern(self, frequency: float) -> Pattern:
        """The model's pattern at `frequency` (Hz), with the ports driven together as in the record."""
        wanted, structure = within_band(frequency, self.band), self._model.structure
        channels, spectra = self._model.transfer(wanted)
        drive = spectra.resolved(structure, wanted, lambda _: channels, 3 * self.misfit)[0].drive(structure.ports)
        if structure.has_unknown_loss and self.misfit * drive.reactive_ratio[0] > _UNSURE_GAIN:
            warnings.warn(
                f"The ports are too reactive at {hertz(frequency)} for the pole model to give their power, so its gain "
                "is unsure. Its directivity is not, nor is the gain from the record.",
                AccuracyWarning,
                stacklevel=2,
            )
        return next(driven_patterns(structure, wanted, drive, drive.sources @ channels[0]))

    def residues(self, theta: ArrayLike, phi: ArrayLike, port: int = 0) -> np.ndarray:
        """The compact form, [pole, ..., component]: h(u, tau) = sum of Re(residue exp(s tau)).

        It holds once every part of the antenna, and of its image, has come into view: from tau = max(-u . r') / c.
        """
        toward, radiators = directions(theta, phi), self._radiators(port)
        if not radiators.has_plain_images:
            return self._model.ringing_at(radiators, toward, port, 0.0).reshape(len(self.s), *toward.shape, 2)
        centred = self._model.late_residues(radiators, toward, port)
        if radiators.ground:
            weights = radiators.ground.image_weights(self.s[:, None], toward.outward[:, 2])
            centred += weights * self._model.late_residues(radiators.image, toward, port)
        shift = np.exp(np.outer(self.s, toward.outward @ radiators.centre / c)) * radiators.visible(toward)
        return (centred * shift[..., None]).reshape(len(self.s), *toward.shape, 2)

    def impulse_response(self, times: ArrayLike, theta: float, phi: float, port: int = 0) -> np.ndarray:
        """h(u, tau) in A m / (V s^2), as [time, component], with each current element starting at its own onset.

        The onsets make h impulsive, so each value is the mean over its own step of the evenly spaced `times` (s).
        Only its content up to `passband` is the antenna's.
        """
        times = np.asarray(times, float)
        steps = np.diff(times) if times.ndim == 1 else np.zeros(0)
        if not steps.size or steps[0] <= 0 or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
            raise DataError("the impulse response needs at least two evenly spaced, rising times")
        toward, radiators, step = directions(theta, phi), self._radiators(port), steps[0]
        if self._model.needs_transform:
            earlier = max(int((times[0] + self._model.structure.longest_delay) / step) + 2, 0)
            return from_laplace(
                lambda s: (
                    self._model.height_at(radiators, toward, port, s)[:, 0] * np.sinc(s * step / (2j * np.pi))[:, None]
                ),
                times[0] + step * np.arange(-earlier, len(times)),
                self.passband,
            )[earlier:]
        # The earth's echo has a memory, so start before the first onset.
        onset = -(radiators.radius + toward.outward[0] @ radiators.centre) / c
        earlier = max(int((times[0] - onset) / step) + 2, 0) if radiators.ground else 0
        edges = times[0] + step * (np.arange(-earlier, len(times) + 1) - 0.5)
        response = np.diff(self._model.moment_in_time(radiators, toward, port, edges), axis=0)
        if radiators.ground:
            image = np.diff(self._model.moment_in_time(radiators.image, toward, port, edges), axis=0)
            response += radiators.ground.reflect(Signal(image, step), toward.outward[0, 2]).values
        return response[earlier:] / step * radiators.visible(toward)

    def radiated_field(
        self, waveform: Waveform | Signal, times: ArrayLike, theta: float, phi: float, port: int = 0
    ) -> np.ndarray:
        """r E (V) at the retarded `times` (s), as [time, component], when the source follows `waveform`.

        The waveform is a pulse of `solver.pulses`, or a Signal of volts.
        """
        times = np.atleast_1d(np.asarray(times, float))
        rate = np.zeros((len(times), 2))
        for _, (early, amplitudes) in self._model.transients(waveform, directions(theta, phi), port):
            late = times > early.times[-5]
            rate[~late] = interpolate(early, times[~late])
            rate[late] = (np.exp(np.outer(times[late] - early.times[-1] - early.step, self.s)) @ amplitudes).real
        return FIELD_PER_MOMENT_RATE * rate

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as HDF5."""
        with h5py.File(path, "w") as file:
            structure = self._model.structure
            version = FORMAT_VERSION if structure.needs_earth_format else _WITH_GUIDES if structure.guides else _PLAIN
            file.attrs.update(format=format_name("effective height"), format_version=version)
            file.attrs.update(band_hz=self.band, passband_hz=self.passband, misfit=self.misfit)
            file.attrs["time_step_s"] = self._model.time_step
            file["s_per_s"], file["residues"] = self.s, self._model.residues
            file["poles/s_per_s"], file["poles/amplitudes_a"] = self.poles.s, self.poles.amplitudes
            file["poles/dropped"] = self.poles.dropped.astype("S16")
            file["poles"].attrs.update(start_s=self.poles.start, note=self.poles.note)
            structure.write(file)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote."""
        with open_stored(Path(path), "effective height", FORMAT_VERSION) as file:
            found, (low, high) = file["poles"], file.attrs["band_hz"]
            reasons, start = found["dropped"][()].astype(str), float(found.attrs["start_s"])
            poles = Poles(found["s_per_s"][()], found["amplitudes_a"][()], start, reasons, found.attrs["note"])
            passband, time_step = float(file.attrs["passband_hz"]), float(file.attrs.get("time_step_s", 0))
            model = CurrentModel(file["s_per_s"][()], file["residues"][()], Structure.read(file), passband, time_step)
            return cls(poles, (float(low), float(high)), float(file.attrs["misfit"]), model)

    def _currents(self, frequencies: np.ndarray, port: int) -> np.ndarray:
        self._model.check_port(port)
        channels, spectra = self._model.transfer(frequencies)
        return np.einsum("fr,frc->fc", spectra.closing(self._model.structure.ports)[..., port], channels)

    def _radiators(self, port: int) -> Radiators:
        self._model.check_port(port)
        self._model.structure.require_causal()
        return self._model.structure.radiators


def _poor_fit(fit: ImpulseFit) -> str:
    """What is wrong, and which results rest on it."""
    if fit.band_error <= _POOR_FIT:
        return (
            f"The pole model holds in the band, but outside it misses the currents by {fit.misfit:.1%} of their whole. "
            "That affects radiated pulses and their energy patterns only."
        )
    return (
        f"The pole model misses the currents by {fit.band_error:.1%} at {hertz(fit.worst)}. That affects the effective "
        "height, the Parseval patterns and radiated pulses, but not the impedance or the gain."
    )


def model_of(height: EffectiveHeight) -> CurrentModel:
    """The currents behind an effective height, for postproc's own modules."""
    return height._model
