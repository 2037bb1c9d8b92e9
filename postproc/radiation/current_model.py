"""The currents as a pole-residue model, and the far field that follows from it in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.constants import c

from postproc.elements.directions import Directions
from postproc.elements.ground_paths import laplace_moments
from postproc.elements.radiators import Radiators
from postproc.elements.retardation import delay_filters, first_time, margin
from postproc.errors import DataError
from postproc.network.ports import PortSpectra
from postproc.poles.responses import responder, transfer_of
from postproc.records.structure import Structure
from postproc.signals.laplace import from_laplace, laplace_of
from postproc.signals.signal import Signal
from postproc.signals.waveforms import Waveform, sample_source
from pulsewire_common.strata import ECHO_DURATIONS, echo_fade

_SAMPLES_PER_PERIOD = 12  # at the highest frequency
_SAMPLES_AT_ONCE = 1 << 21
_NEGLIGIBLE = 1e-5  # of the peak of a source's spectrum


class Transient(NamedTuple):
    """dN/dt in one direction: samples [time, component], then from the next sample on Re(late exp(s t))."""

    early: Signal
    late: np.ndarray


@dataclass(frozen=True)
class CurrentModel:
    """I(t) / V = sum of Re(residues[run, pole, channel] exp(s t)), usable up to `passband` (Hz).

    `time_step` (s) is the simulation's, in which a port's resistance carried the mean of two half steps' currents.
    """

    s: np.ndarray
    residues: np.ndarray
    structure: Structure
    passband: float
    time_step: float

    @property
    def needs_transform(self) -> bool:
        """Whether delaying the elements and their images cannot give the far field in time, or would take long."""
        return bool(self.structure.mast) or not self.structure.radiators.has_plain_images

    def check_port(self, port: int) -> None:
        """Refuse a port that the model lacks."""
        if not 0 <= port < self.structure.ports.visible:
            raise DataError(f"there is no port {port}: they are numbered 0 to {self.structure.ports.visible - 1}")

    def transfer(self, frequencies: np.ndarray) -> tuple[np.ndarray, PortSpectra]:
        """Amperes per source volt, [frequency, run, channel], and the ports' part of that."""
        channels, ports = transfer_of(self.s, self.residues, frequencies).transpose(1, 0, 2), self.structure.ports
        current = channels[:, :, ports.channel].transpose(0, 2, 1)
        mean = np.cos(np.pi * frequencies * self.time_step)[:, None, None] * current
        return channels, PortSpectra(np.eye(len(ports)) - ports.resistance[:, None] * mean, current)

    def currents(self, states: np.ndarray, run: int) -> np.ndarray:
        """The channels' currents [time, channel] from the poles' responses [time, pole]."""
        return states.real @ self.residues[run].real - states.imag @ self.residues[run].imag

    def late_residues(self, radiators: Radiators, toward: Directions, port: int) -> np.ndarray:
        """The compact form's residues [pole, direction, component] of some elements, with tau referred
        to the centre.
        """
        residues = (radiators.currents @ self.residues[port].T * self.s).astype(np.complex128)
        result = np.empty((len(self.s), len(toward.outward), 2), complex)
        for number, (outward, across) in enumerate(zip(toward.outward, toward.across, strict=True)):
            advance, projected = radiators.seen_from(outward, across)
            result[:, number] = (projected @ (residues * np.exp(np.outer(advance, self.s)))).T
        return result

    def transients(
        self, waveform: Waveform | Signal, toward: Directions, port: int, per_period: float = _SAMPLES_PER_PERIOD
    ) -> Iterator[tuple[int, Transient]]:
        """The far field of a source waveform in each direction above the ground, with that direction's index.

        It has at least `per_period` samples in a period at the passband's edge.
        """
        self.check_port(port)
        self.structure.require_causal()
        method = self._by_transform if self.needs_transform else self._transients
        for radiators, some in self.structure.radiators.by_plane(toward):
            for index, transient in method(radiators, waveform, toward.subset(some), port, per_period):
                yield int(some[index]), transient

    def height_at(self, radiators: Radiators, toward: Directions, port: int, s: np.ndarray) -> np.ndarray:
        """The Laplace transform of dN/dt per source volt, [s, direction, component], over ground."""
        residues = self.residues[port] @ radiators.currents.T
        currents = (1 / (s[:, None] - self.s) @ residues + 1 / (s[:, None] - self.s.conj()) @ residues.conj()) / 2
        return s[:, None, None] * laplace_moments(radiators, currents, s, toward)

    def ringing_at(self, radiators: Radiators, toward: Directions, port: int, delay: float) -> np.ndarray:
        """The compact form's residues [pole, direction, component] over ground, times exp(s delay)."""
        currents = self.residues[port] @ radiators.currents.T * self.s[:, None]
        with np.errstate(over="ignore", invalid="ignore"):  # a pole that decays so fast has nothing left
            return np.nan_to_num(laplace_moments(radiators, currents, self.s, toward, delay), posinf=0, neginf=0)

    def _by_transform(
        self, radiators: Radiators, waveform: Waveform | Signal, toward: Directions, port: int, per_period: float
    ) -> Iterator[tuple[int, Transient]]:
        source = sample_source(waveform, 1 / (_SAMPLES_PER_PERIOD * self.passband), self.passband)
        step, reach = 1 / (per_period * self.passband), self.structure.longest_delay + 2 / self.passband
        lasts = ECHO_DURATIONS * len(source) * source.step + 2 * reach
        times = source.start - reach + step * np.arange(int(lasts / step) + 1)
        ended = np.array([source.times[-1] + 4 * source.step])
        states = responder(self.s, source)(ended)[0, :, None, None]

        def driven(own: Directions, s: np.ndarray) -> np.ndarray:
            volts, result = laplace_of(source, s), np.zeros((len(s), len(own.outward), 2), complex)
            some = np.abs(volts) > _NEGLIGIBLE * np.abs(volts).max()
            result[some] = self.height_at(radiators, own, port, s[some]) * volts[some, None, None]
            return result

        visible = np.flatnonzero(radiators.visible(toward))
        for some in np.array_split(visible, len(visible) * len(times) // _SAMPLES_AT_ONCE + 1):
            own = toward.subset(some)
            early = from_laplace(partial(driven, own), times, self.passband)
            late = states * self.ringing_at(radiators, own, port, times[-1] + step - ended[0])
            for number, index in enumerate(some):
                yield int(index), Transient(Signal(early[:, number], step, times[0]), late[:, number])

    def _transients(
        self, radiators: Radiators, waveform: Waveform | Signal, toward: Directions, port: int, per_period: float
    ) -> Iterator[tuple[int, Transient]]:
        longest = 1 / (_SAMPLES_PER_PERIOD * self.passband)
        source, ground = sample_source(waveform, longest, self.passband), radiators.ground
        is_earth = ground is not None and not ground.is_perfect
        if is_earth:
            source = Signal(np.pad(source.values, (0, (ECHO_DURATIONS - 1) * len(source))), source.step, source.start)
        step = source.step * max(1, int(1 / (per_period * self.passband * source.step)))
        reach = margin(radiators, step)
        times = source.start + step * np.arange(-2 * reach - 12, len(source) * source.step / step + 2 * reach + 12)

        def radiate(elements: Radiators, states: np.ndarray, some: Directions, mask: np.ndarray) -> list[Transient]:
            return list(self._radiated(elements, states, times[0], step, some, port, mask))

        direct, both = responder(self.s, source)(times), np.ones(2)
        visible = np.flatnonzero(radiators.visible(toward))
        cosines = toward.outward[visible, 2].round(12) * is_earth
        for cosine in np.unique(cosines):
            group = visible[cosines == cosine]
            some = toward.subset(group)
            paths = [radiate(radiators, direct, some, both)]
            if ground is not None and is_earth:
                # Filtering commutes with all the rest, so the earth may as well reflect the source.
                echoes = ground.reflect(Signal(source.values[:, None], source.step), cosine).values
                fade = echo_fade(np.linspace(2, 0, len(source)))
                for echo, component in zip(echoes.T, np.eye(2), strict=True):
                    states = responder(self.s, Signal(echo * fade, source.step, source.start))(times)
                    paths.append(radiate(radiators.image, states, some, component))
            elif ground is not None:
                paths.append(radiate(radiators.image, direct, some, both))
            for number, index in enumerate(group):
                early = np.sum([found[number].early.values for found in paths], axis=0)
                late = np.sum([found[number].late for found in paths], axis=0)
                yield int(index), Transient(Signal(early, step, paths[0][number].early.start), late)

    def _radiated(
        self,
        radiators: Radiators,
        states: np.ndarray,
        start: float,
        step: float,
        toward: Directions,
        port: int,
        mask: np.ndarray,
    ) -> Iterator[Transient]:
        """From the poles' responses [time, pole] from `start` (s), which ring freely for their last two margins.

        Only the components that have a 1 in the `mask` are summed.
        """
        reach, residues = margin(radiators, step), self.residues[port].T
        shifts, count = np.arange(2 * reach + 1), len(states) - 2 * reach
        parts = np.hstack([states.real, -states.imag]).T
        ringing = states[count] * np.exp(np.outer(shifts * step, self.s))
        shapes = np.hstack([residues.real, residues.imag])
        filters = delay_filters(radiators, shapes, toward, step, range(-reach, reach + 1))
        for outward, terms in zip(toward.outward, filters, strict=True):
            early, late = np.zeros((count, 2)), np.zeros((len(self.s), 2), complex)
            for component in np.flatnonzero(mask):
                if not len(used := np.flatnonzero(terms[component].any(axis=1))):  # seldom all the shifts
                    continue
                own = slice(used[0], used[-1] + 1)
                filtered = terms[component, own] @ parts[:, own.start : used[-1] + count]
                delayed = (len(filtered), count), (sum(filtered.strides), filtered.strides[1])
                early[:, component] = as_strided(filtered, *delayed).sum(axis=0)
                real, imaginary = np.hsplit(terms[component, own], 2)
                late[:, component] = ((real + 1j * imaginary) * ringing[own]).sum(axis=0)
            yield Transient(Signal(early, step, first_time(radiators, outward, start + reach * step)), late)

    def moment_in_time(self, radiators: Radiators, toward: Directions, port: int, times: np.ndarray) -> np.ndarray:
        """N(u, tau) of the impulse response, [time, component], with each element starting at its own onset."""
        advance, projected = radiators.seen_from(toward.outward[0], toward.across[0])
        times = times + toward.outward[0] @ radiators.centre / c
        by_onset = np.argsort(-advance)
        begun = np.searchsorted(-advance[by_onset], times)
        residues = (radiators.currents @ self.residues[port].T)[by_onset]
        moment = np.zeros((len(times), 2))
        for pole, column in zip(self.s, residues.T, strict=True):
            sums = np.cumsum(projected[:, by_onset] * column * np.exp(pole * advance[by_onset]), axis=1)
            moment[begun > 0] += (sums[:, begun[begun > 0] - 1] * np.exp(pole * times[begun > 0])).real.T
        return moment
