"""What the bodies' materials, taken together, mean for a run."""

from collections.abc import Sequence

import numpy as np

from geometries import Material
from geometries.parts.bodies import Body


def materials_of(bodies: Sequence[Body]) -> list[Material]:
    """Those that are not metal."""
    return [body.material for body in bodies if isinstance(body.material, Material)]


def any_relaxes(bodies: Sequence[Body]) -> bool:
    """Whether a material has a Debye relaxation."""
    return any(material.debye for material in materials_of(bodies))


def any_is_lossy(bodies: Sequence[Body]) -> bool:
    """Whether a material takes power."""
    return any_relaxes(bodies) or any(material.conductivity for material in materials_of(bodies))


def refractive_index(bodies: Sequence[Body], frequency: float) -> float:
    """The highest among the bodies, leaving out conduction, which ends a wave rather than shortens it."""
    indices = (float(np.sqrt(m.permittivity_at(frequency).real * m.permeability)) for m in materials_of(bodies))
    return max(indices, default=1.0)
