"""The ground, and waves that arrive from outside."""

from dataclasses import dataclass

from geometries import checks
from geometries.checks import ModelError
from geometries.parts.wires import Wire


@dataclass(frozen=True)
class Ground:
    """The half-space below z = 0: a perfect conductor, or earth of a relative `permittivity` and `conductivity` (S/m).

    With `mininec`, the currents are those over a perfect conductor and only distant waves are reflected by the earth,
    which suits a vertical on a good radial system. Wires that end on a conducting ground join it if it `connects`.
    """

    permittivity: float | None = None
    conductivity: float = 0.0
    mininec: bool = False
    connects: bool = True

    def __post_init__(self) -> None:
        checks.assign(
            self,
            permittivity=checks.optional(checks.at_least_one, "the ground's permittivity", self.permittivity),
            conductivity=checks.not_negative("the ground's conductivity", self.conductivity),
        )
        if self.permittivity is None and (self.conductivity or self.mininec):
            raise ModelError("real ground needs a permittivity")

    @property
    def conducts(self) -> bool:
        """Whether the wires see a perfect conductor."""
        return self.permittivity is None or self.mininec

    def check(self, wire: Wire) -> None:
        """Refuse a wire that this ground cannot hold."""
        lowest, highest = sorted((wire.start, wire.end), key=lambda end: end[2])
        if lowest[2] < -wire.tolerance:
            raise ModelError(f"a wire reaches below the ground, to {checks.position(lowest)}")
        if highest[2] <= wire.tolerance:
            raise ModelError(f"the wire at {checks.position(lowest)} lies in the ground's surface")
        if lowest[2] <= wire.tolerance and self.connects and not self.conducts:
            raise ModelError(
                f"a wire ends on real ground at {checks.position(lowest)}, where the contact's resistance is unknown: "
                "use a mininec ground with a load for that resistance, or raise the wire"
            )


@dataclass(frozen=True)
class PlaneWave:
    """A linearly polarised wave that arrives from the direction `theta`, `phi`, with 1 V/m of pulse at the origin.

    Its E is turned by `polarisation` from the theta unit vector toward the phi unit vector. All are in degrees.
    """

    theta: float
    phi: float
    polarisation: float = 0.0

    def __post_init__(self) -> None:
        for name in ("theta", "phi", "polarisation"):
            checks.assign(self, **{name: checks.finite(f"the plane wave's {name}", getattr(self, name))})
