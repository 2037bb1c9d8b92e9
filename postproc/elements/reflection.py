"""How the ground below z = 0 reflects distant waves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import h5py
import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.signals.signal import Signal
from pulsewire_common.strata import Strata

_GRAZING = 1e-12  # the least cosine


class Screen(NamedTuple):
    """So many `radials`, of a `length` and a wire `radius` (m) about the origin."""

    radials: float
    length: float
    radius: float
    in_pattern: float


class Cliff(NamedTuple):
    """A second medium beyond x = `distance` (m), or beyond that radius, and lower by `drop` (m)."""

    permittivity: float
    conductivity: float
    distance: float
    drop: float
    is_circular: float


@dataclass(frozen=True)
class GroundReflection:
    """A relative permittivity, infinite for a perfect conductor, and a conductivity (S/m).

    On that lie the `layers`, from the surface down, each a thickness (m), a permittivity and a conductivity.
    """

    permittivity: float
    conductivity: float
    layers: tuple[tuple[float, ...], ...] = ()
    screen: Screen | None = None
    cliff: Cliff | None = None

    @classmethod
    def read(cls, group: h5py.Group) -> Self:
        """From a record or a saved model."""
        return cls(
            float(group.attrs["permittivity"]),
            float(group.attrs["conductivity"]),
            tuple(map(tuple, group["layers"][()].tolist())) if "layers" in group else (),
            Screen(*group["screen"][()].tolist()) if "screen" in group else None,
            Cliff(*group["second_medium"][()].tolist()) if "second_medium" in group else None,
        )

    def write(self, group: h5py.Group) -> None:
        """Into a saved model."""
        group.attrs.update(permittivity=self.permittivity, conductivity=self.conductivity)
        for name, values in (("layers", self.layers), ("screen", self.screen), ("second_medium", self.cliff)):
            if values:
                group[name] = values

    @property
    def is_perfect(self) -> bool:
        """Whether it conducts perfectly, apart from any second medium."""
        return bool(np.isinf(self.permittivity))

    @property
    def is_patchy(self) -> bool:
        """Whether the far field is reflected otherwise in one place than in another."""
        return bool(self.cliff or (self.screen and self.screen.in_pattern))

    @cached_property
    def strata(self) -> Strata:
        """Of earth that is not perfect."""
        thickness, permittivity, conductivity = zip(
            *self.layers, (0, self.permittivity, self.conductivity), strict=True
        )
        return Strata(permittivity, conductivity, thickness[:-1])

    def image_weights(self, s: ArrayLike, cosine: ArrayLike) -> np.ndarray:
        """The Fresnel coefficients [..., theta or phi] over a perfect conductor's, at s = j w and cos(theta)."""
        s, cosine = regular(s, cosine)
        return np.ones((*s.shape, 2)) if self.is_perfect else self.strata.image_weights(s, cosine)

    def on_screen(self, s: ArrayLike, cosine: ArrayLike, distance: np.ndarray) -> np.ndarray:
        """The same, for waves that meet the ground at a `distance` (m) from the middle of its screen.

        Radials that are g apart have the surface impedance s mu0 g / (2 pi) ln(g / (2 pi radius)) (Wait and Pope 1954).
        As in NEC-2, that is in parallel with the earth's, and the sum stands for a permittivity.
        """
        assert self.screen is not None
        (s, cosine), (count, length, radius, _) = regular(s, cosine), self.screen
        spacing = distance / count + radius
        wires, normal = s / c * spacing * np.log(spacing / radius), self.image_weights(s, 1.0)[..., 0]
        earth = (1 - normal) / (1 + normal)
        impedance = wires * earth / (wires + earth)
        root = np.sqrt(1 - impedance**2 * (1 - cosine**2))
        pairs = (cosine, impedance * root), (root, impedance * cosine)
        screened = np.stack([(first - second) / (first + second) for first, second in pairs], axis=-1)
        return np.where((distance <= length)[..., None], screened, self.image_weights(s, cosine))

    def where_reflected(self, s: np.ndarray, outward: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The weights [..., element, theta or phi] of waves from some `positions` (m) toward `outward` [..., xyz]."""
        s, cosine = (values[..., None] for values in regular(s, outward[..., 2]))
        x, y = (positions[:, axis] + positions[:, 2] * outward[..., axis, None] / cosine.real for axis in range(2))
        if self.screen and self.screen.in_pattern:
            weights = self.on_screen(s, cosine, np.hypot(x, y))
        else:
            weights = self.image_weights(s, cosine) * np.ones((len(positions), 1))
        if (cliff := self.cliff) is None:
            return weights
        is_beyond = (np.hypot(x, y) if cliff.is_circular else x) >= cliff.distance
        is_beyond &= np.hypot(x, y) > (self.screen.length if self.screen and self.screen.in_pattern else -1)
        lower = (
            GroundReflection(*cliff[:2]).image_weights(s, cosine) * np.exp(-2 * s / c * cliff.drop * cosine)[..., None]
        )
        return np.where(is_beyond[..., None], lower, weights)

    def reflect(self, signal: Signal, cosine: float) -> Signal:
        """A signal [time, theta or phi] filtered by the image's weights, which are causal."""
        length = 8 * len(signal)
        weights = self.image_weights(2j * np.pi * np.fft.rfftfreq(length, signal.step), cosine)
        values = np.fft.irfft(np.fft.rfft(signal.values, length, axis=0) * weights, length, axis=0)
        return Signal(values[: len(signal)], signal.step, signal.start)


PERFECT = GroundReflection(np.inf, 0.0)


def regular(s: ArrayLike, cosine: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Broadcast together, and kept off zero, where Fresnel's coefficients are limits."""
    s, cosine = np.broadcast_arrays(np.asarray(s, complex), np.asarray(cosine))
    return np.where(s == 0, 1e-9, s), cosine if np.iscomplexobj(cosine) else np.maximum(cosine, _GRAZING)
