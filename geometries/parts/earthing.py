"""Stakes and radials, for the wires that end on the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geometries import checks
from geometries.checks import ModelError, Point
from geometries.parts.surroundings import ends_on_ground
from geometries.parts.wires import Insulation, Wire

_MOST_RADIALS = 360


@dataclass(frozen=True)
class Stake:
    """A rod of a `length` and a `radius` (m), straight down. Without a `conductivity` (S/m) it conducts perfectly."""

    length: float
    radius: float = 0.008
    conductivity: float | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            length=checks.positive("the stake's length", self.length),
            radius=checks.positive("the stake's radius", self.radius),
        )


@dataclass(frozen=True)
class Radials:
    """`count` wires of a `length` and a `radius`, at a `depth` (all in m); the first points to `phi` (degrees)."""

    count: int
    length: float
    depth: float = 0.0
    radius: float = 0.001
    phi: float = 0.0
    conductivity: float | None = None
    insulation: Insulation | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            count=checks.count("the count of radials", self.count),
            length=checks.positive("the radials' length", self.length),
            depth=checks.not_negative("the radials' depth", self.depth),
            radius=checks.positive("the radials' radius", self.radius),
            phi=checks.finite("the radials' phi", self.phi),
        )
        if self.count > _MOST_RADIALS:
            raise ModelError(f"there are {self.count:,} radials, and the limit is {_MOST_RADIALS}")


def earthing(wires: Sequence[Wire], stake: Stake | None, radials: Radials | None) -> list[Wire]:
    """The wires to add at each place where one of the `wires` ends on the ground."""
    if stake is None and radials is None:
        return []
    if not (ends := ends_on_ground(wires)):
        raise ModelError("no wire ends on the ground, at z = 0, so a stake or radials have nothing to join")
    return [wire for end, _ in ends for wire in _under(end, stake, radials)]


def _under(top: Point, stake: Stake | None, radials: Radials | None) -> list[Wire]:
    x, y, z = top
    reach, depth = stake.length if stake else 0.0, radials.depth if radials else 0.0
    wires = [Wire(top, (x, y, z - reach), stake.radius, conductivity=stake.conductivity)] if stake else []
    if radials is None:
        return wires
    hub, metal = (x, y, z - depth), (radials.radius, None, radials.conductivity, radials.insulation)
    if depth > reach:
        wires.append(Wire((x, y, z - reach), hub, *metal))
    for number in range(radials.count):
        angle = math.radians(radials.phi + 360 * number / radials.count)
        tip = x + radials.length * math.cos(angle), y + radials.length * math.sin(angle), hub[2]
        wires.append(Wire(hub, tip, *metal))
    return wires
