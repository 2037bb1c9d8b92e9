"""The whole of what is simulated."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from geometries import checks
from geometries.checks import ModelError, Point
from geometries.parts.bodies import Body, Layer
from geometries.parts.circuits import Bridge, Gap, Guide, Load, Network, Port, Terminal, TransmissionLine, as_gap
from geometries.parts.earthing import earthing
from geometries.parts.materials import is_metal
from geometries.parts.nonlinear import NonlinearLoad
from geometries.parts.observers import FieldPlane, Probe
from geometries.parts.requests import GroundWave, NearField, PatternAngles
from geometries.parts.sketches import outline_of
from geometries.parts.surroundings import HOW_TO_EARTH, Ground, PlaneWave, ends_on_ground, is_in_soil
from geometries.parts.wires import Wire
from pulsewire_common.notebook import DIELECTRIC, METAL, WIRE, Card, Shown
from pulsewire_common.quantities import with_prefix
from pulsewire_common.record import ADDED

MOST_WIRES = 50_000
REQUESTS = ("near_fields", "ground_waves", "patterns", "receiving_patterns")
_MOST_BODIES, _MOST_NONLINEAR = 1000, 256
_GAPS_PER_WIRE = 21


class Span(NamedTuple):
    """A gap as placed: the wire's index, and the distances (m) of its two edges from the wire's start."""

    wire: int
    low: float
    high: float


@dataclass(frozen=True)
class Antenna(Shown):
    """Wires, what is connected to them, and their surroundings.

    S-parameters are reported against `reference_impedance` (ohm). `receiving_patterns` are other directions of the
    plane wave, for which the ports' currents are wanted.
    """

    wires: Sequence[Wire] = ()
    ports: Sequence[Port] = ()
    _: KW_ONLY
    loads: Sequence[Load] = ()
    lines: Sequence[TransmissionLine] = ()
    networks: Sequence[Network] = ()
    bodies: Sequence[Body] = ()
    probes: Sequence[Probe] = ()
    field_planes: Sequence[FieldPlane] = ()
    ground: Ground | None = None
    plane_wave: PlaneWave | None = None
    name: str = "antenna"
    reference_impedance: float = 50.0
    near_fields: Sequence[NearField] = field(default=(), metadata=ADDED)
    ground_waves: Sequence[GroundWave] = field(default=(), metadata=ADDED)
    patterns: Sequence[PatternAngles] = field(default=(), metadata=ADDED)
    receiving_patterns: Sequence[PatternAngles] = field(default=(), metadata=ADDED)
    nonlinear_loads: Sequence[NonlinearLoad] = field(default=(), metadata=ADDED)

    def __post_init__(self) -> None:
        circuit = "ports", "loads", "nonlinear_loads", "lines", "networks"
        for name in ("wires", *circuit, "bodies", "probes", "field_planes", *REQUESTS):
            checks.assign(self, **{name: tuple(getattr(self, name))})
        checks.assign(self, reference_impedance=checks.positive("the reference impedance", self.reference_impedance))
        if any(isinstance(load, NonlinearLoad) for load in self.loads):
            raise ModelError("diodes, suppressors and tabulated loads belong in nonlinear_loads, not in loads")
        if len(self.nonlinear_loads) > _MOST_NONLINEAR:
            raise ModelError(f"the limit is {_MOST_NONLINEAR} nonlinear loads")
        places = [port.gap for port in self.ports] + self.load_gaps + self.link_ends
        bridged = dict.fromkeys(place.wire for place in places if isinstance(place, Bridge))
        checks.assign(self, wires=(*self.wires, *(wire for wire in bridged if wire not in self.wires)))
        if not self.wires and all(isinstance(body, Layer) for body in self.bodies):
            raise ModelError("the antenna has no wires, and no body of finite size")
        if max(len(self.bodies), len(self.probes), len(self.field_planes)) > _MOST_BODIES:
            raise ModelError(f"the limit is {_MOST_BODIES:,} each of bodies, probes and field planes")
        if len(self.wires) > MOST_WIRES:
            raise ModelError(f"the antenna has {len(self.wires):,} wires, and the limit is {MOST_WIRES:,}")
        if not self.plane_wave and not any(port.voltage or port.current for port in self.ports):
            raise ModelError("nothing drives the antenna: it needs a port with a voltage or a current, or a plane wave")
        if self.receiving_patterns and not (self.plane_wave and self.ports):
            raise ModelError("a receiving pattern needs a port, and a plane wave for its polarisation")
        self._check_connections()
        if self.ground:
            for wire in self.wires:
                self.ground.check(wire)
            if self.ground.connects and not self.ground.conducts and (ends := ends_on_ground(self.wires)):
                raise ModelError(
                    f"a wire ends on real ground at {checks.position(ends[0][0])}, where the contact's resistance is "
                    f"unknown: {HOW_TO_EARTH}; or use a mininec ground, with a load for that resistance"
                )
            buried = [body for body in self.bodies if body.bounds[0, 2] < -1e-12 and body.bounds[1, 2] <= 0]
            if self.ground.conducts and (buried or any(probe.at[2] < -1e-12 for probe in self.probes)):
                raise ModelError("a body or a probe lies wholly below the conducting ground")
            if self.plane_wave and math.cos(math.radians(self.plane_wave.theta)) < -1e-9:
                raise ModelError(
                    f"a plane wave from theta = {self.plane_wave.theta:g} degrees would come from under the ground"
                )

    def _check_connections(self) -> None:
        taken: dict[Span | str, int] = {}
        for number, gap in ((index + 1, gap) for index, gap in self.port_gaps.items()):
            if (first := taken.setdefault(self.terminal(gap, f"port {number}"), number)) != number:
                raise ModelError(f"ports {first} and {number} are in the same gap")
        for number, load in enumerate(self.loads, 1):
            self.locate(load.gap, f"load {number}")
        for number, nonlinear in enumerate(self.nonlinear_loads, 1):
            self.locate(nonlinear.gap, f"nonlinear load {number}")
        ends = {self.terminal(end, "a line or network") for end in self.link_ends}
        for terminal, number in taken.items():
            if isinstance(terminal, str) and terminal not in ends:
                raise ModelError(f"port {number} is on no wire, and no line or network ends at its node {terminal!r}")

    @property
    def load_gaps(self) -> list[Gap | Bridge | Point]:
        """Those of the linear loads, and then of the others."""
        return [load.gap for load in self.loads] + [load.gap for load in self.nonlinear_loads]

    @property
    def link_ends(self) -> list[Terminal]:
        """Both ends of every line and network."""
        return [end for line in self.lines for end in (line.start, line.end)] + [
            end for network in self.networks for end in (network.start, network.end)
        ]

    @property
    def gaps(self) -> list[Gap | Bridge]:
        """All the places on wires where something is connected."""
        places = [*self.port_gaps.values(), *self.load_gaps, *self.link_ends]
        return [place for place in places if isinstance(place, Gap | Bridge)]

    @property
    def port_gaps(self) -> dict[int, Terminal]:
        """Where the ports that end no guide are, by their indices."""
        return {number: port.gap for number, port in enumerate(self.ports) if not isinstance(port.gap, Guide)}

    @property
    def guides(self) -> dict[int, Guide]:
        """Those that ports end, by the ports' indices."""
        return {number: port.gap for number, port in enumerate(self.ports) if isinstance(port.gap, Guide)}

    def with_gaps(self, change: Callable[[Gap], Gap]) -> Self:
        """With another in place of each `Gap`."""

        def changed(part: Any, *names: str) -> Any:
            gaps = {name: gap for name in names if isinstance(gap := getattr(part, name), Gap)}
            return replace(part, **{name: change(gap) for name, gap in gaps.items()})

        return replace(
            self,
            ports=[changed(port, "gap") for port in self.ports],
            loads=[changed(load, "gap") for load in self.loads],
            nonlinear_loads=[changed(load, "gap") for load in self.nonlinear_loads],
            lines=[changed(line, "start", "end") for line in self.lines],
            networks=[changed(network, "start", "end") for network in self.networks],
        )

    def terminal(self, where: Terminal, owner: str = "the gap") -> Span | str:
        """A key that is the same for all that connects to one terminal."""
        return where if isinstance(where, str) else self.locate(where, owner)

    def locate(self, where: Gap | Bridge | Point, owner: str = "the gap") -> Span:
        """The stretch of wire that a gap takes. `owner` names it in errors."""
        if isinstance(where, Bridge):
            return Span(self.wires.index(where.wire), 0.0, where.wire.length)
        gap = as_gap(where)
        if not self.wires:
            raise ModelError(f"{owner} at {checks.position(gap.at)} is on no wire; between sheets, use a bridge")
        if gap.wire is not None and gap.wire >= len(self.wires):
            raise ModelError(f"{owner} names wire {gap.wire}, but the wires are numbered 0 to {len(self.wires) - 1}")
        candidates = range(len(self.wires)) if gap.wire is None else [gap.wire]
        distance = {index: self.wires[index].nearest(gap.at)[1] for index in candidates}
        touched = [i for i in candidates if distance[i] <= max(self.wires[i].radius, 1e-6 * self.wires[i].length)]
        if not touched:
            nearest = min(candidates, key=distance.__getitem__)
            raise ModelError(
                f"{owner} at {checks.position(gap.at)} is on no wire: wire {nearest} is {distance[nearest]:.3g} m away"
            )
        index = self._choose(touched, gap, owner)
        wire = self.wires[index]
        length = gap.length or min(max(wire.length / _GAPS_PER_WIRE, 2 * wire.radius), wire.length)
        if length > wire.length * (1 + 1e-6):
            raise ModelError(f"{owner} is {length:g} m long, but its wire is only {wire.length:g} m")
        length = min(length, wire.length)
        low = min(max(wire.nearest(gap.at)[0] - length / 2, 0.0), wire.length - length)
        return Span(index, *(round(edge / wire.length, 12) * wire.length for edge in (low, low + length)))

    def centre_of(self, terminal: Terminal | Guide) -> Point:
        """Where it is (m); NaN for a node of the circuit that is on no wire."""
        if isinstance(terminal, Guide):
            return terminal.at
        if isinstance(span := self.terminal(terminal), str):
            return math.nan, math.nan, math.nan
        return self.wires[span.wire].at((span.low + span.high) / 2 / self.wires[span.wire].length)

    def _card(self) -> Card:
        lines = {
            colour: np.concatenate(
                [np.zeros((0, 2, 3)), *(outline_of(b) for b in self.bodies if is_metal(b.material) == kind)]
            )
            for colour, kind in ((DIELECTRIC, False), (METAL, True))
        } | {WIRE: np.reshape([(wire.start, wire.end) for wire in self.wires], (-1, 2, 3))}
        sides = np.ptp(np.concatenate(list(lines.values())).reshape(-1, 3), axis=0)
        parts = ("wires", "bodies", "ports", "loads", "nonlinear_loads", "lines", "networks", "probes")
        facts = {"Size": " by ".join(with_prefix(side, "m") for side in sides)}
        facts |= {
            name.replace("_", " ").capitalize(): f"{count:,}" for name in parts if (count := len(getattr(self, name)))
        }
        if ground := self.ground:
            facts["Ground"] = (
                f"permittivity {ground.permittivity:g}, {ground.conductivity:g} S/m"
                if ground.permittivity
                else "perfect"
            )
        if wave := self.plane_wave:
            facts["Plane wave"] = f"from theta = {wave.theta:g}, phi = {wave.phi:g} degrees"
        return Card(self.name, facts, lines, np.reshape([self.centre_of(port.gap) for port in self.ports], (-1, 3)))

    def _choose(self, touched: list[int], gap: Gap, owner: str) -> int:
        """Of the wires that touch a gap's centre, the one that is meant."""
        through = [
            index
            for index in touched
            if 1e-6 < self.wires[index].nearest(gap.at)[0] / self.wires[index].length < 1 - 1e-6
        ]
        if len(touched) == 1 or (len(touched) == 2 and not through):  # two wires end to end carry one current
            return touched[0]
        centred = [index for index in through if self.wires[index].nearest(gap.at)[1] < 1e-6 * self.wires[index].length]
        if len(centred) == 1 and all(self.wires[i].nearest(gap.at)[1] > 0 for i in touched if i != centred[0]):
            return centred[0]
        rising = [index for index in touched if not is_in_soil(self.wires[index])]
        if self.ground and len(rising) == 1:  # a mast on its stake and radials
            return rising[0]
        raise ModelError(f"{owner} at {checks.position(gap.at)} touches wires {touched}: say which with its `wire`")


def extended(parts: Mapping[str, Any], extra: Mapping[str, Any]) -> Antenna:
    """The antenna of some arguments and `extra` ones. Extra ports replace the others; other lists grow.

    An extra `stake` or `radials` add their wires.
    """
    grown = {
        key: (*parts[key], *value)
        for key, value in extra.items()
        if key != "ports" and isinstance(parts.get(key), list | tuple)
    }
    whole = {**parts, **extra, **grown}
    if added := earthing(whole.get("wires", ()), whole.pop("stake", None), whole.pop("radials", None)):
        if whole.get("ground") is None or whole["ground"].conducts:
            raise ModelError("a stake or radials need real earth: give the ground a permittivity and a conductivity")
        whole["wires"] = (*whole["wires"], *added)
    return Antenna(**whole)
