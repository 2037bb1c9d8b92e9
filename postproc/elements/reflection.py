"""How the ground below z = 0 reflects distant waves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from postproc.signals.signal import Signal
from pulsewire_common import fresnel


@dataclass(frozen=True)
class GroundReflection:
    """A relative permittivity, infinite for a perfect conductor, and a conductivity (S/m)."""

    permittivity: float
    conductivity: float

    @property
    def is_perfect(self) -> bool:
        """Whether it conducts perfectly."""
        return bool(np.isinf(self.permittivity))

    def image_weights(self, s: ArrayLike, cosine: ArrayLike) -> np.ndarray:
        """The Fresnel coefficients [..., theta or phi] over a perfect conductor's, at s = j w and cos(theta)."""
        s, cosine = np.broadcast_arrays(np.asarray(s, complex), np.maximum(cosine, 1e-12))
        if self.is_perfect:
            return np.ones((*s.shape, 2))
        return np.stack(
            fresnel.image_weights(self.permittivity, self.conductivity, np.where(s == 0, 1e-9, s), cosine), axis=-1
        )

    def reflect(self, signal: Signal, cosine: float) -> Signal:
        """A signal [time, theta or phi] filtered by those weights, which are causal."""
        length = 8 * len(signal)
        weights = self.image_weights(2j * np.pi * np.fft.rfftfreq(length, signal.step), cosine)
        values = np.fft.irfft(np.fft.rfft(signal.values, length, axis=0) * weights, length, axis=0)
        return Signal(values[: len(signal)], signal.step, signal.start)
