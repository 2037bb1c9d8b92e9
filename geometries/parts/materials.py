"""What bodies are made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from scipy.constants import epsilon_0

from geometries import checks
from geometries.checks import ModelError

Metal = Literal["pec"]
PEC: Metal = "pec"
"""A perfect electric conductor."""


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
    def from_loss_tangent(cls, permittivity: float, loss_tangent: float, frequency: float) -> Self:
        """A causal substrate with that permittivity and loss tangent at `frequency` (Hz), where its loss peaks."""
        half = checks.at_least_one("the permittivity", permittivity) * checks.positive("the loss tangent", loss_tangent)
        if permittivity - half < 1:
            raise ModelError(
                f"no causal material has a permittivity of {permittivity:g} with a loss tangent of {loss_tangent:g}"
            )
        return cls(
            permittivity - half,
            debye=[Debye(2 * half, 1 / (2 * math.pi * checks.positive("the frequency", frequency)))],
        )

    def permittivity_at(self, frequency: float) -> complex:
        """The complex relative permittivity at `frequency` (Hz)."""
        s = 2j * math.pi * frequency
        return (
            self.permittivity
            + self.conductivity / (s * epsilon_0)
            + sum(pole.strength / (1 + s * pole.time) for pole in self.debye)
        )


def check_material(material: Material | Metal) -> None:
    """Refuse what is neither."""
    if not isinstance(material, Material) and material != PEC:
        raise ModelError(f'a body\'s material must be a Material or "pec", not {material!r}')
