"""The wires, ports and ground of a record: what its channels of current mean."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import h5py
import numpy as np
from scipy import sparse
from scipy.constants import c

from postproc.elements.radiators import Radiators
from postproc.elements.reflection import PERFECT, GroundReflection
from postproc.errors import DataError
from postproc.records.guides import Guides
from postproc.records.stored import Stored
from pulsewire_common.line_integrals import gauss_on_unit_interval


@dataclass(frozen=True)
class Wires(Stored):
    """Straight pieces: points[piece, end] (m), and the channel of the current at each end, -1 where it is zero.

    A piece's resistance per metre is skin[0] + the sum of skin[k] w^2 / (w^2 + skin_corners[k - 1]^2).
    """

    _units: ClassVar = {"points": "_m", "radius": "_m", "skin": "_ohm_per_m", "skin_corners": "_per_s"}

    points: np.ndarray
    radius: np.ndarray
    wire: np.ndarray
    channels: np.ndarray
    skin: np.ndarray
    skin_corners: np.ndarray

    @property
    def length(self) -> np.ndarray:
        """Of each piece (m)."""
        return np.linalg.norm(self.points[:, 1] - self.points[:, 0], axis=1)

    @property
    def end_to_end(self) -> np.ndarray:
        """The distance (m) of each [piece, end] along the wires, if they were laid in a row."""
        return np.cumsum(self.length)[:, None] - np.outer(self.length, [1, 0])

    @property
    def along(self) -> np.ndarray:
        """How far (m) each piece's middle is from the start of its wire."""
        before = np.cumsum(self.length) - self.length
        return before - before[np.searchsorted(self.wire, self.wire)] + self.length / 2

    def at_ends(self, channels: np.ndarray) -> np.ndarray:
        """The channels' values as [..., piece, end]."""
        return channels[..., self.channels] * (self.channels >= 0)


@dataclass(frozen=True)
class Ports(Stored):
    """The model's ports, which have a `position` (m), and then hidden ones that stand for constant reactances.

    When all are driven together, their voltages and currents obey law[0] V + law[1] I = law_value.
    """

    _units: ClassVar = {"position": "_m", "resistance": "_ohm"}

    position: np.ndarray
    channel: np.ndarray
    resistance: np.ndarray
    law: np.ndarray
    law_value: np.ndarray
    is_source: np.ndarray

    def __len__(self) -> int:
        return len(self.channel)

    @property
    def visible(self) -> int:
        """How many are the model's own."""
        return len(self.position)


@dataclass(frozen=True)
class Together(Stored):
    """The sources of an array that were driven at once, through ports that are hidden: each one's peak `voltage` (V),
    and the `channel` of its current.
    """

    _units: ClassVar = {"position": "_m", "voltage": "_v"}

    position: np.ndarray
    voltage: np.ndarray
    channel: np.ndarray


@dataclass(frozen=True)
class TransientDrive(Stored):
    """Of a transient run: each port's `source_factor` of the pulse, and each nonlinear load's `position` (m).

    A burst has a `carrier` (Hz), and is `steady` between two times (s); otherwise those are zero.
    """

    _units: ClassVar = {"position": "_m", "carrier": "_hz", "steady": "_s"}

    source_factor: np.ndarray
    position: np.ndarray
    carrier: float
    steady: np.ndarray


@dataclass(frozen=True)
class Resistors(Stored):
    """The lumped resistors of loads and lines."""

    _units: ClassVar = {"resistance": "_ohm"}

    channel: np.ndarray
    resistance: np.ndarray


@dataclass(frozen=True)
class Surface(Stored):
    """The Huygens surface, as one current element for each of its channels."""

    _units: ClassVar = {"position": "_m", "vector": "_m", "lead": "_s"}

    position: np.ndarray
    vector: np.ndarray
    is_magnetic: np.ndarray
    lead: np.ndarray
    channel: np.ndarray


@dataclass(frozen=True)
class Structure:
    """All that turns the channels into fields and powers. `no_far_field` says why there is none, or is empty.

    A `mininec` ground reflects the far field as earth does, but takes no power from the currents. A model on a `mast`
    was stepped without its ground; that holds its height (m), and the most that a further bounce keeps of an echo.
    `outer_radius` (m) is that of the pieces' insulation, if any have it.
    """

    wires: Wires
    ports: Ports
    resistors: Resistors
    ground: GroundReflection | None
    surface: Surface | None
    no_far_field: str
    lossy_bodies: bool
    mininec: bool = False
    guides: Guides | None = None
    mast: tuple[float, ...] | None = None
    outer_radius: np.ndarray | None = None
    together: Together | None = None

    @classmethod
    def read(cls, file: h5py.File) -> Self:
        """From a record or a saved model."""
        ground = GroundReflection.read(file["ground"]) if "ground" in file else None
        parts = Wires.read(file["wires"]), Ports.read(file["ports"]), Resistors.read(file["resistors"])
        surface = Surface.read(file["surface"]) if "surface" in file else None
        described = json.loads(file["model"][()])["ground"] if "model" in file else file.attrs
        mininec = bool(ground and described.get("mininec"))
        guides = Guides.read(file["guides"]) if "guides" in file else None
        return cls(
            *parts,
            ground,
            surface,
            file.attrs["no_far_field"],
            bool(file.attrs["lossy_bodies"]),
            mininec,
            guides,
            tuple(file["ground/mast"][()].tolist()) if "ground/mast" in file else None,
            file["wires/outer_radius_m"][()] if "wires/outer_radius_m" in file else None,
            Together.read(file["together"]) if "together" in file else None,
        )

    def write(self, file: h5py.File) -> None:
        """Into a saved model."""
        file.attrs.update(no_far_field=self.no_far_field, lossy_bodies=self.lossy_bodies, mininec=self.mininec)
        for name in ("wires", "ports", "resistors", "surface", "guides", "ground"):
            if (part := getattr(self, name)) is not None:
                part.write(file.create_group(name))
        for name, values in (("ground/mast", self.mast), ("wires/outer_radius_m", self.outer_radius)):
            if values is not None:
                file[name] = values

    @property
    def port_positions(self) -> np.ndarray:
        """[port, xyz] (m) of the model's own ports, also where they were driven together; NaN for one on no wire."""
        return (self.together or self.ports).position

    @property
    def needs_earth_format(self) -> bool:
        """Whether a reader of format 3 would get its ground wrong."""
        ground = self.ground
        is_buried = bool(ground and (self.wires.points[..., 2].mean(axis=1) <= 0).any())
        return bool(ground and (ground.layers or ground.screen or ground.cliff or self.mast or is_buried))

    @property
    def felt_ground(self) -> GroundReflection | None:
        """The ground that acts on the currents, but for a screen, which changes them afterwards."""
        ground = self.ground
        return ground and (PERFECT if self.mininec or ground.screen else replace(ground, cliff=None))

    @property
    def has_lossy_earth(self) -> bool:
        """Whether earth takes power from the currents."""
        return bool(self.felt_ground and not self.felt_ground.is_perfect)

    @property
    def stepped_ground(self) -> GroundReflection | None:
        """The one that was in the grid."""
        return None if self.mast else self.felt_ground

    @property
    def has_unknown_loss(self) -> bool:
        """Whether earth or bodies in the grid take power, which the channels do not show."""
        return self.lossy_bodies or bool(self.stepped_ground and not self.stepped_ground.is_perfect)

    @property
    def longest_delay(self) -> float:
        """The most (s) by which a path to the far field, over or through the ground, differs from the origin's."""
        radiators, ground = self.radiators, self.ground
        path = radiators.radius + float(np.linalg.norm(radiators.centre))
        if ground and not ground.is_perfect:
            depth = max(-radiators.positions[:, 2].min(), 0) + 2 * sum(ground.strata.thickness)
            path += depth * max(ground.strata.permittivity) ** 0.5
        return (path + (2 * abs(ground.cliff.drop) if ground and ground.cliff else 0)) / c

    @property
    def own_radius(self) -> float:
        """Half the diagonal (m) of the box around the wires and the surface, without their image."""
        points = np.vstack([self.wires.points.reshape(-1, 3), *([self.surface.position] if self.surface else [])])
        return float(np.linalg.norm(np.ptp(points, axis=0))) / 2

    @cached_property
    def radiators(self) -> Radiators:
        """The elements that make the far field: the surface's if there is one, and else the wires'."""
        if self.no_far_field:
            raise DataError(self.no_far_field)
        if (surface := self.surface) is None:
            return self.wire_radiators
        currents = sparse.eye_array(self._channel_count, format="csr")[surface.channel]
        return Radiators(surface.position, surface.vector, currents, surface.is_magnetic, surface.lead, self.ground)

    @property
    def radiating(self) -> np.ndarray:
        """The channels of the wires and the surface."""
        return np.r_[: self.wires.channels.max(initial=-1) + 1, self.surface.channel if self.surface else []].astype(
            int
        )

    @property
    def _channel_count(self) -> int:
        return len(self.radiating) + len(self.ports) + len(self.resistors.channel)

    @property
    def wire_radiators(self) -> Radiators:
        """Two Gauss points on each piece, whose current is linear between its ends."""
        return self.sampled_wires(np.ones(len(self.wires.points), int))

    def sampled_wires(self, parts: np.ndarray, order: int = 2) -> Radiators:
        """With each piece in so many `parts`, and `order` Gauss points on each of those."""
        wires, (nodes, weights) = self.wires, gauss_on_unit_interval(order)
        piece = np.repeat(np.arange(len(parts)), parts * order)
        part, node = np.divmod(
            np.arange(len(piece)) - np.repeat(np.cumsum(parts) - parts, parts * order) * order, order
        )
        along, spans = (part + nodes[node]) / parts[piece], (wires.points[:, 1] - wires.points[:, 0])[piece]
        row, end = np.nonzero(wires.channels[piece] >= 0)
        entries = (np.where(end, along[row], 1 - along[row]), (row, wires.channels[piece[row], end]))
        return Radiators(
            positions=wires.points[piece, 0] + along[:, None] * spans,
            vectors=spans * (weights[node] / parts[piece])[:, None],
            currents=sparse.csr_array(entries, shape=(len(piece), self._channel_count)),
            magnetic=np.zeros(len(piece), bool),
            lead=np.zeros(len(piece)),
            ground=self.ground,
        )

    def require_own_ports(self, wanted: str) -> None:
        """Refuse what needs each port's own excitation."""
        if self.together:
            raise DataError(f"the sources were driven together, so there is no {wanted}: run it without that option")

    def require_causal(self) -> None:
        """Refuse a waveform's response where the model has none."""
        self.require_own_ports("response in time")
        if self.ports.visible < len(self.ports):
            raise DataError("a constant reactance or admittance is not causal, so this model has no response in time")

    def dissipated_power(self, channels: np.ndarray, frequency: float) -> float:
        """What the wires' metal and the lumped resistors turn into heat (W), for peak phasors."""
        return float(self.dissipation(channels[None], frequency)[0, 0].real)

    def dissipation(self, channels: np.ndarray, frequency: float) -> np.ndarray:
        """The matrix P for which x* P x is that heat when the rows of `channels` are added with the weights x."""
        wires, omega = self.wires, 2 * np.pi * frequency
        per_metre = wires.skin @ np.append(1, omega**2 / (omega**2 + wires.skin_corners**2))
        ohms = per_metre * wires.length
        first, last = np.moveaxis(wires.at_ends(channels), -1, 0)
        # A linear current's mean square is that of its middle, and a twelfth of that of its rise.
        currents = np.hstack([(first + last) / 2, last - first, channels[:, self.resistors.channel]])
        return currents.conj() * np.concatenate([ohms, ohms / 12, self.resistors.resistance]) @ currents.T / 2
