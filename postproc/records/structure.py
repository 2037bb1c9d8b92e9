"""The wires, ports and ground of a record: what its channels of current mean."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import h5py
import numpy as np
from scipy import sparse

from postproc.elements.radiators import Radiators
from postproc.elements.reflection import GroundReflection
from postproc.errors import DataError
from postproc.records.guides import Guides
from postproc.records.stored import Stored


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

    A `mininec` ground reflects the far field as earth does, but takes no power from the currents.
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

    @classmethod
    def read(cls, file: h5py.File) -> Self:
        """From a record or a saved model."""
        ground = (
            GroundReflection(**{key: float(value) for key, value in file["ground"].attrs.items()})
            if "ground" in file
            else None
        )
        parts = Wires.read(file["wires"]), Ports.read(file["ports"]), Resistors.read(file["resistors"])
        surface = Surface.read(file["surface"]) if "surface" in file else None
        described = json.loads(file["model"][()])["ground"] if "model" in file else file.attrs
        mininec = bool(ground and described.get("mininec"))
        guides = Guides.read(file["guides"]) if "guides" in file else None
        return cls(
            *parts, ground, surface, file.attrs["no_far_field"], bool(file.attrs["lossy_bodies"]), mininec, guides
        )

    def write(self, file: h5py.File) -> None:
        """Into a saved model."""
        file.attrs.update(no_far_field=self.no_far_field, lossy_bodies=self.lossy_bodies, mininec=self.mininec)
        for name in ("wires", "ports", "resistors", *["surface"] * bool(self.surface), *["guides"] * bool(self.guides)):
            getattr(self, name).write(file.create_group(name))
        if self.ground:
            file.create_group("ground").attrs.update(vars(self.ground))

    @property
    def has_unknown_loss(self) -> bool:
        """Whether earth or bodies take power, which the channels do not show."""
        return self.lossy_bodies or bool(self.ground and not (self.ground.is_perfect or self.mininec))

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
        wires = self.wires
        nodes = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
        shapes = np.column_stack([1 - nodes, nodes])
        piece, end = np.nonzero(wires.channels >= 0)
        rows = (2 * piece + np.arange(2)[:, None]).ravel()
        entries = (shapes[:, end].ravel(), (rows, np.tile(wires.channels[piece, end], 2)))
        return Radiators(
            positions=(shapes @ wires.points).reshape(-1, 3),
            vectors=np.repeat((wires.points[:, 1] - wires.points[:, 0]) / 2, 2, axis=0),
            currents=sparse.csr_array(entries, shape=(2 * len(wires.points), self._channel_count)),
            magnetic=np.zeros(2 * len(wires.points), bool),
            lead=np.zeros(2 * len(wires.points)),
            ground=self.ground,
        )

    def require_causal(self) -> None:
        """Refuse a waveform's response where the model has none."""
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
