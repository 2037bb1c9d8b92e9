"""The ground, and waves that arrive from outside."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from geometries import checks
from geometries.checks import ModelError, Point
from geometries.parts.wires import Wire
from pulsewire_common.record import ADDED

_MOST_LAYERS = 16
HOW_TO_EARTH = (
    "add a stake or radials, as wires below z = 0 or with stake = { length = 1.5 } or "
    "radials = { count = 16, length = 10, depth = 0.1 } in a case file"
)


@dataclass(frozen=True)
class SoilLayer:
    """Soil of a `thickness` (m), a relative `permittivity` and a `conductivity` (S/m)."""

    thickness: float
    permittivity: float
    conductivity: float = 0.0

    def __post_init__(self) -> None:
        checks.assign(
            self,
            thickness=checks.positive("a soil layer's thickness", self.thickness),
            permittivity=checks.at_least_one("a soil layer's permittivity", self.permittivity),
            conductivity=checks.not_negative("a soil layer's conductivity", self.conductivity),
        )


@dataclass(frozen=True)
class RadialScreen:
    """NEC's approximation of `count` radials of a `length` and a wire `radius` (m), on the ground about the origin.

    It changes how the earth reflects, for the currents and, if it is `in_pattern`, for the far field.
    """

    count: int
    length: float
    radius: float
    in_pattern: bool = True

    def __post_init__(self) -> None:
        checks.assign(
            self,
            count=checks.count("a screen's count of radials", self.count),
            length=checks.positive("the length of a screen's radials", self.length),
            radius=checks.positive("the radius of a screen's wires", self.radius),
        )


@dataclass(frozen=True)
class SecondMedium:
    """Other earth beyond x = `distance` (m), or beyond that radius if it is `circular`, and lower by `drop` (m).

    As in NEC, it reflects the far field and leaves the currents alone.
    """

    permittivity: float
    conductivity: float
    distance: float
    drop: float = 0.0
    circular: bool = False

    def __post_init__(self) -> None:
        checks.assign(
            self,
            permittivity=checks.at_least_one("the second medium's permittivity", self.permittivity),
            conductivity=checks.not_negative("the second medium's conductivity", self.conductivity),
            distance=checks.finite("the second medium's distance", self.distance),
            drop=checks.finite("the second medium's drop", self.drop),
        )


@dataclass(frozen=True)
class Ground:
    """The half-space below z = 0: a perfect conductor, or earth of a relative `permittivity` and `conductivity` (S/m).

    With `mininec`, the currents are those over a perfect conductor and only distant waves are reflected by the earth,
    which suits a vertical on a good radial system. Wires that end on a conducting ground join it if it `connects`.

    `layers` lie on that earth, from the surface down.
    """

    permittivity: float | None = None
    conductivity: float = 0.0
    mininec: bool = False
    connects: bool = True
    layers: Sequence[SoilLayer] = field(default=(), metadata=ADDED)
    screen: RadialScreen | None = field(default=None, metadata=ADDED)
    second_medium: SecondMedium | None = field(default=None, metadata=ADDED)

    def __post_init__(self) -> None:
        checks.assign(
            self,
            permittivity=checks.optional(checks.at_least_one, "the ground's permittivity", self.permittivity),
            conductivity=checks.not_negative("the ground's conductivity", self.conductivity),
            layers=tuple(self.layers),
        )
        if self.permittivity is None and (self.conductivity or self.mininec or self.layers or self.screen):
            raise ModelError("real ground needs a permittivity")
        if len(self.layers) > _MOST_LAYERS:
            raise ModelError(f"the soil has {len(self.layers)} layers, and the limit is {_MOST_LAYERS}")

    @property
    def conducts(self) -> bool:
        """Whether the wires are simulated over a perfect conductor."""
        return self.permittivity is None or self.mininec or self.screen is not None

    def check(self, wire: Wire) -> None:
        """Refuse a wire that this ground cannot hold."""
        if not (self.conducts and is_in_soil(wire)):
            return
        lowest = min(wire.start, wire.end, key=lambda end: end[2])
        kind = "a radial screen" if self.screen else "a MININEC ground" if self.mininec else "perfect ground"
        fault = (
            f"a wire reaches below the ground, to {checks.position(lowest)}"
            if lowest[2] < -wire.tolerance
            else f"the wire at {checks.position(lowest)} lies in the ground's surface"
        )
        raise ModelError(f"{fault}, which needs real earth and not {kind}")


def is_in_soil(wire: Wire) -> bool:
    """Whether any of it is below the surface, or all of it on the surface."""
    low, high = sorted((wire.start[2], wire.end[2]))
    return low < -wire.tolerance or high <= wire.tolerance


def ends_on_ground(wires: Sequence[Wire]) -> list[tuple[Point, Wire]]:
    """Each place where a wire comes down to the surface and no wire goes on in the soil, with that wire."""
    in_soil = [wire for wire in wires if is_in_soil(wire)]
    found: list[tuple[Point, Wire]] = []
    for wire in (wire for wire in wires if not is_in_soil(wire)):
        end = min(wire.start, wire.end, key=lambda end: end[2])
        if end[2] <= wire.tolerance and all(math.dist(end, place) > wire.tolerance for place, _ in found):
            found += [(end, wire)] * all(w.nearest(end)[1] > max(wire.tolerance, w.tolerance) for w in in_soil)
    return found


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
