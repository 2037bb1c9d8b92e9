"""The incident plane wave and its echo from the ground, timed to reach the model after t = 0."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import c

from geometries import Antenna, Ground, PlaneWave
from pulsewire_common.fresnel import ECHO_DURATIONS, echo_fade, image_weights
from solver.pulses import Pulse

_SAMPLES_PER_PULSE = 1024
_MIRROR = np.array([1, 1, -1])


@dataclass(frozen=True)
class IncidentField:
    """E(r, t) = polarisation pulse(t - delay + u . r / c), and its echo from the ground.

    `delay` (s) is when the wave passes the origin, chosen so that at t = 0 it has yet to reach the model.
    """

    wave: PlaneWave
    ground: Ground | None
    pulse: Pulse
    delay: float

    @cached_property
    def vectors(self) -> np.ndarray:
        """Rows: u, toward where the wave comes from, and the theta and phi parts of its E."""
        theta, phi, turn = np.radians([self.wave.theta, self.wave.phi, self.wave.polarisation])
        level = np.array([np.cos(phi), np.sin(phi), 0])
        return np.array(
            [
                np.sin(theta) * level + [0, 0, np.cos(theta)],
                np.cos(turn) * (np.cos(theta) * level - [0, 0, np.sin(theta)]),
                np.sin(turn) * np.array([-level[1], level[0], 0]),
            ]
        )

    @property
    def duration(self) -> float:
        """How long (s) the field lasts at one point, apart from the echo's later arrival."""
        return self.pulse.duration * (ECHO_DURATIONS if self.ground and self.ground.permittivity else 1)

    def along(self, points: np.ndarray, directions: np.ndarray, times: np.ndarray) -> np.ndarray:
        """E . direction at each point, [time, point]."""
        toward, *parts = self.vectors
        local = times[:, None] - self.delay
        field = self.pulse.driven(local + points @ toward / c) * (directions @ (parts[0] + parts[1]))
        if self.ground:
            echo_times = local + points * _MIRROR @ toward / c
            for part, echo in zip(parts, self._echoes, strict=True):
                field -= echo(np.clip(echo_times, 0, self.duration)) * (directions * _MIRROR @ part)
        return field

    @cached_property
    def _echoes(self) -> list[Callable[[np.ndarray], np.ndarray]]:
        """The pulse after reflection, for each polarisation, in proportion to a perfect conductor's echo."""
        from scipy.interpolate import CubicSpline  # slow to load

        assert self.ground is not None
        times = np.arange(ECHO_DURATIONS * _SAMPLES_PER_PULSE + 1) * self.pulse.duration / _SAMPLES_PER_PULSE
        if self.ground.permittivity is None:
            return [CubicSpline(times, self.pulse.driven(times))] * 2
        length = 16 * (len(times) - 1)
        frequencies = np.maximum(np.fft.rfftfreq(length, times[1]), 1e-6 / self.duration)
        cosine = max(self.vectors[0, 2], 1e-9)
        factors = image_weights(self.ground.permittivity, self.ground.conductivity, 2j * np.pi * frequencies, cosine)
        fade = echo_fade(2 - 2 * times / times[-1])
        echoes = [
            np.fft.irfft(np.fft.rfft(self.pulse.driven(times), length) * factor)[: len(times)] for factor in factors
        ]
        return [CubicSpline(times, (echo - echo[0]) * fade) for echo in echoes]


def incident_field(antenna: Antenna, pulse: Pulse, corners: np.ndarray) -> IncidentField | None:
    """The antenna's plane wave, timed for a model within the box between two `corners` (m)."""
    if antenna.plane_wave is None:
        return None
    toward = IncidentField(antenna.plane_wave, None, pulse, 0.0).vectors[0]
    return IncidentField(antenna.plane_wave, antenna.ground, pulse, float((corners * toward).max(axis=0).sum() / c))
