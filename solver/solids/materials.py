"""What the bodies' materials, taken together, mean for a run."""

from collections.abc import Sequence

import numpy as np

from geometries import PEC, Material, Shell
from geometries.parts.bodies import Body
from geometries.parts.materials import Metal


def materials_of(bodies: Sequence[Body]) -> list[Material]:
    """Those that are not metal."""
    return [body.material for body in bodies if isinstance(body.material, Material)]


def any_relaxes(bodies: Sequence[Body]) -> bool:
    """Whether a material has a Debye relaxation."""
    return any(material.debye for material in materials_of(bodies))


def any_is_lossy(bodies: Sequence[Body]) -> bool:
    """Whether a material or a metal takes power."""
    return any(is_lossy(body.material) for body in bodies)


def is_lossy(material: Material | Metal) -> bool:
    """Whether it takes power."""
    return bool(material.debye or material.conductivity) if isinstance(material, Material) else material != PEC


def refractive_index(bodies: Sequence[Body], frequency: float) -> float:
    """The highest among the bodies, leaving out conduction, which ends a wave rather than shortens it."""
    thick = [body for body in bodies if not isinstance(body, Shell)]
    indices = (float(np.sqrt(m.permittivity_at(frequency).real * m.permeability)) for m in materials_of(thick))
    return max(indices, default=1.0)
