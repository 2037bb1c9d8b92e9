"""What bodies are made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.constants import epsilon_0

from geometries import checks
from geometries.checks import ModelError

PEC: Literal["pec"] = "pec"
"""A perfect electric conductor."""

_CONDUCTIVITIES = {
    "copper": 5.8e7,
    "silver": 6.3e7,
    "gold": 4.1e7,
    "aluminium": 3.5e7,
    "aluminum": 3.5e7,
    "brass": 1.5e7,
}
_POLES_PER_DECADE = 1.2


@dataclass(frozen=True, init=False)
class Conductor:
    """Real metal, which loses power in its skin. `metal` is its conductivity (S/m), or its name.

    A sheet needs the `thickness` (m) of its foil. On a solid, that is the thickness of a plating over an insulator.
    """

    conductivity: float
    thickness: float | None = None

    def __init__(self, metal: float | str, thickness: float | None = None) -> None:
        if isinstance(metal, str) and metal.strip().lower() not in _CONDUCTIVITIES:
            raise ModelError(
                f"{metal!r} is no known metal: give its conductivity, or one of {', '.join(_CONDUCTIVITIES)}"
            )
        conductivity = _CONDUCTIVITIES[metal.strip().lower()] if isinstance(metal, str) else metal
        checks.assign(
            self,
            conductivity=checks.positive("a metal's conductivity", conductivity),
            thickness=checks.optional(checks.positive, "a metal's thickness", thickness),
        )


Metal = Literal["pec"] | Conductor


@dataclass(frozen=True)
class Debye:
    """A relaxation that adds `strength` / (1 + j w `time`) to the relative permittivity; `time` is in seconds."""

    strength: float
    time: float

    def __post_init__(self) -> None:
        checks.assign(
            self,
            strength=checks.positive("a Debye strength", self.strength),
            time=checks.positive("a Debye time", self.time),
        )


@dataclass(frozen=True)
class Material:
    """A relative `permittivity` (far above any relaxation) and `permeability`, a `conductivity`
    (S/m), and relaxations.
    """

    permittivity: float = 1.0
    conductivity: float = 0.0
    permeability: float = 1.0
    debye: Sequence[Debye] = ()

    def __post_init__(self) -> None:
        checks.assign(
            self,
            permittivity=checks.at_least_one("a material's permittivity", self.permittivity),
            conductivity=checks.not_negative("a material's conductivity", self.conductivity),
            permeability=checks.at_least_one("a material's permeability", self.permeability),
            debye=tuple(self.debye),
        )

    @classmethod
    def from_loss_tangent(
        cls, permittivity: float, loss_tangent: float, frequency: float, band: tuple[float, float] | None = None
    ) -> Self:
        """A causal substrate with that permittivity and loss tangent at `frequency` (Hz), where its loss peaks.

        With a `band` (Hz), the loss tangent is instead level across that and the frequency, as a laminate's is.
        """
        loss = checks.at_least_one("the permittivity", permittivity) * checks.positive("the loss tangent", loss_tangent)
        omega = 2 * math.pi * checks.positive("the frequency", frequency)
        poles = _level_loss(loss, loss_tangent, frequency, band) if band else [Debye(2 * loss, 1 / omega)]
        relaxing = sum(pole.strength / (1 + (omega * pole.time) ** 2) for pole in poles) if band else loss
        if permittivity - relaxing < 1:
            raise ModelError(
                f"no causal material has a permittivity of {permittivity:g} with a loss tangent of {loss_tangent:g}"
            )
        return cls(permittivity - relaxing, debye=poles)

    def permittivity_at(self, frequency: float) -> complex:
        """The complex relative permittivity at `frequency` (Hz)."""
        s = 2j * math.pi * frequency
        return (
            self.permittivity
            + self.conductivity / (s * epsilon_0)
            + sum(pole.strength / (1 + s * pole.time) for pole in self.debye)
        )


def _level_loss(loss: float, tangent: float, frequency: float, band: tuple[float, float]) -> list[Debye]:
    """Relaxations with that loss `tangent` over the band and at the frequency (Hz), where their loss is `loss`."""
    low, _, high = sorted([*checks.frequency_band(band), frequency])
    count = 1 + round(_POLES_PER_DECADE * math.log10(high / low) + 0.1)
    peaks = np.geomspace(low, high, count) if count > 1 else np.sqrt([low * high])
    terms = 1 / (1 + 1j * np.geomspace(low, high, 50)[:, None] / peaks)
    # The real part falls as the frequency rises, and the loss must fall with it.
    change = terms.real - 1 / (1 + (frequency / peaks) ** 2)
    strengths = np.linalg.lstsq(-terms.imag - tangent * change, np.full(50, loss))[0]
    return [Debye(float(a), float(1 / (2 * np.pi * peak))) for a, peak in zip(strengths, peaks, strict=True)]


def is_metal(material: Material | Metal) -> bool:
    """Whether it is a perfect or a real conductor."""
    return not isinstance(material, Material)


def check_material(material: Material | Metal) -> None:
    """Refuse what is none of the three."""
    if not isinstance(material, Material | Conductor) and material != PEC:
        raise ModelError(f'a body\'s material must be a Material, a Conductor or "pec", not {material!r}')
