"""NEC's geometry cards, which build a list of segmented wires."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from geometries import checks
from geometries.antenna import MOST_WIRES
from geometries.checks import ModelError
from geometries.nec.cards import Card

MOST_SEGMENTS = 200_000
_MOST_MOVES = 400_000


@dataclass(frozen=True)
class Rod:
    """A straight run of equal segments: `ends` [start or end, xyz], and the card that first made it."""

    tag: int
    ends: np.ndarray
    radius: float
    segments: int
    card: Card

    def mapped(self, matrix: np.ndarray, shift: np.ndarray | float, tag_step: int) -> "Rod":
        """Moved, with its tag raised unless it has none."""
        return replace(self, ends=self.ends @ matrix.T + shift, tag=self.tag and self.tag + tag_step)


@dataclass
class DeckGeometry:
    """The wires so far, in NEC's order of segments, and what was assumed in reading them."""

    rods: list[Rod] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    segments: int = 0
    moved: int = 0

    def apply(self, card: Card, following: Card | None) -> None:
        """Carry out one geometry card. A GC card is read together with the GW before it."""
        if card.name == "GW":
            self._wire(card, following if following and following.name == "GC" else None)
        else:
            {
                "GA": self._arc,
                "GH": self._helix,
                "GM": self._move,
                "GR": self._rotate,
                "GX": self._reflect,
                "GS": self._scale,
            }[card.name](card)

    def _make_room(self, rods: int, segments: int) -> None:
        self.segments += segments
        if len(self.rods) + rods > MOST_WIRES or self.segments > MOST_SEGMENTS:
            raise ModelError(
                f"the model passes the limit of {MOST_WIRES:,} straight wires or {MOST_SEGMENTS:,} segments"
            )

    def _count(self, card: Card, straight: bool = False) -> int:
        count = checks.count("the number of segments", card.whole(1))
        self._make_room(1 if straight else count, count)
        return count

    def _add_chain(self, card: Card, points: np.ndarray, radii: np.ndarray | float, segments: int = 1) -> None:
        tag, each = card.whole(0), np.broadcast_to(radii, len(points) - 1)
        checks.positive("the wire's radius", each.min())
        if not np.isfinite(points).all() or not np.linalg.norm(np.diff(points, axis=0), axis=1).all():
            raise ModelError("the wire has zero length")
        self.rods += [
            Rod(tag, np.array(ends), float(radius), segments, card)
            for ends, radius in zip(pairwise(points), each, strict=True)
        ]

    def _wire(self, card: Card, taper: Card | None) -> None:
        if len(card.fields) > 9 and all(text.lstrip("-").isdigit() for text in card.fields):
            raise ModelError("there are more than 9 fields: write decimals with a point, not a comma")
        count, ends = self._count(card, straight=taper is None), np.reshape(card.reals(2, 6), (2, 3))
        if taper is None:
            self._add_chain(card, ends, card.real(8), count)
            return
        with taper.blamed():
            ratio, first, last = (
                checks.positive(name, taper.real(2 + n))
                for n, name in enumerate(("the length ratio", "the first radius", "the last radius"))
            )
        growth = np.log(ratio) * np.arange(count)
        edges = np.append(0, np.cumsum(np.exp(growth - growth.max())))
        self._add_chain(
            card, ends[0] + np.outer(edges / edges[-1], ends[1] - ends[0]), np.geomspace(first, last, count)
        )

    def _arc(self, card: Card) -> None:
        reach, first, last, radius = card.reals(2, 4)
        if abs(last - first) > 360.001:
            raise ModelError("an arc cannot span more than 360 degrees")
        angles = np.radians(np.linspace(first, last, self._count(card) + 1))
        self._add_chain(card, reach * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)]), radius)

    def _helix(self, card: Card) -> None:
        pitch, length, x_first, y_first, x_last, y_last, radius = card.reals(2, 7)
        if len(card.fields) >= 9 and radius == 0:
            raise ModelError("the wire's radius is zero; if this is NEC-4's layout of GH, rewrite it in NEC-2's")
        if pitch == 0:
            raise ModelError("the spacing between turns is zero")
        along = np.linspace(0, 1, self._count(card) + 1)
        if x_last == x_first:  # NEC then ignores the last y radius
            y_first = y_last = y_first or x_first
        x, y = x_first + (x_last - x_first) * along, y_first + ((y_last or x_last) - y_first) * along
        turns = abs(length) / pitch
        if length == 0:
            turns = pitch
            self.notes.append(
                f"Line {card.line}, GH: a helix of zero length is read as a flat spiral of {turns:g} turns."
            )
        points = np.column_stack(
            [x * np.cos(2 * np.pi * turns * along), y * np.sin(2 * np.pi * turns * along), abs(length) * along]
        )
        self._add_chain(card, points[:, [1, 0, 2]] if length < 0 else points, radius)

    def _copy(self, rods: list[Rod], copies: int, matrix: np.ndarray, shift: np.ndarray | float, tag_step: int) -> None:
        self._make_room(copies * len(rods), copies * sum(rod.segments for rod in rods))
        for _ in range(copies if rods else 0):
            rods = [rod.mapped(matrix, shift, tag_step) for rod in rods]
            self.rods += rods

    def _move(self, card: Card) -> None:
        matrix, shift = (
            Rotation.from_euler("xyz", card.reals(2, 3), degrees=True).as_matrix(),
            np.array(card.reals(5, 3)),
        )
        tag, copies = int(card.real(8) + 0.5), checks.count("the number of copies", card.whole(1), least=0)
        if card.real(8) != tag:
            self.notes.append(
                f"Line {card.line}, GM: as in NEC-2, all wires from tag {tag} on are moved, not a range of tags."
            )
        first = next((index for index, rod in enumerate(self.rods) if rod.tag == tag), None) if tag else 0
        if first is None:
            raise ModelError(f"no wire has tag {tag}")
        if copies:
            self._copy(self.rods[first:], copies, matrix, shift, card.whole(0))
        else:
            self._rework(len(self.rods) - first)
            self.rods[first:] = [rod.mapped(matrix, shift, card.whole(0)) for rod in self.rods[first:]]

    def _rotate(self, card: Card) -> None:
        total = checks.count("the number of sections", card.whole(1))
        self._copy(
            self.rods[:], total - 1, Rotation.from_euler("z", 360 / total, degrees=True).as_matrix(), 0.0, card.whole(0)
        )

    def _reflect(self, card: Card) -> None:
        tag_step, digits = card.whole(0), f"{card.whole(1):03}"
        if len(digits) != 3 or not digits.isdigit():
            raise ModelError(f"the planes are three digits for x, y and z, not {digits}")
        for axis in (2, 1, 0):
            if digits[axis] != "0":
                self._copy(self.rods[:], 1, np.diag(np.where(np.arange(3) == axis, -1.0, 1.0)), 0.0, tag_step)
                tag_step *= 2

    def _scale(self, card: Card) -> None:
        factor = checks.positive("the scale", card.real(2))
        if card.whole(0) or card.whole(1):
            self.notes.append(f"Line {card.line}, GS: as in NEC-2, all wires so far are scaled, not a range of tags.")
        if factor != 1 and any(
            text.startswith("#") and text[1:].isdigit() for rod in self.rods for text in rod.card.fields
        ):
            self.notes.append(
                f"Line {card.line}, GS: wire gauges are scaled too. For a true gauge, divide it by the unit, "
                "as in #12/ft."
            )
        self._rework(len(self.rods))
        self.rods = [replace(rod, ends=rod.ends * factor, radius=rod.radius * factor) for rod in self.rods]
        if self.rods and np.abs([rod.ends for rod in self.rods]).max() > 1e30:
            raise ModelError("the scaled coordinates are too large")

    def _rework(self, rods: int) -> None:
        self.moved += rods
        if self.moved > _MOST_MOVES:
            raise ModelError(f"GM and GS cards pass the limit of {_MOST_MOVES:,} wire moves")
