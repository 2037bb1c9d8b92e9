"""The ground of a deck: GN and GD, with GE's flag and the mode of RP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scipy.constants import epsilon_0

from geometries.checks import ModelError, position
from geometries.nec.cards import Card
from geometries.parts.surroundings import (
    HOW_TO_EARTH,
    Ground,
    RadialScreen,
    SecondMedium,
    ends_on_ground,
    is_in_soil,
)
from geometries.parts.wires import Wire

_WITH_SCREEN, _LINEAR_CLIFF, _CIRCULAR_CLIFF = (4, 5, 6), (2, 5), (3, 6)  # modes of RP
_LOSSLESS = (
    "Currents and impedance are those over perfect ground, without ground loss; only the far field is reflected by "
    "the earth."
)


class Situation(NamedTuple):
    """All the `wires`, GE's `flag`, the first `frequency` (Hz), and the `mode` of the first pattern, if there is one.

    `is_earthed` says that a case file has added a stake or radials.
    """

    wires: Sequence[Wire]
    flag: int
    frequency: float
    mode: int | None
    is_earthed: bool


def read_ground(cards: Sequence[Card], situation: Situation, notes: list[str]) -> Ground | None:
    """From the last GN among the `cards`, and any GD."""
    main, second = (next((card for card in cards[::-1] if card.name == name), None) for name in ("GN", "GD"))
    ground = None
    if main:
        with main.blamed():
            ground = _first_medium(main, situation, notes)
            if ground and not second and ground.permittivity and not main.whole(1) and any(main.reals(6, 2)):
                ground = _with_second_medium(ground, main, 6, situation, notes)
    if ground is None:
        if situation.flag:
            notes.append(
                "GE says that there is a ground, but no GN card sets one: as in NEC-2, the antenna is in free space."
            )
        return None
    if situation.flag == 0:
        notes.append("GE says that there is no ground, but GN sets one: the ground is used.")
    if situation.flag <= 0 and ends_on_ground(situation.wires):
        notes.append("A wire ends on the ground, but is not joined to it, because the GE card is not GE 1.")
    if second:
        with second.blamed():
            ground = _with_second_medium(ground, second, 4, situation, notes)
    return ground


def _constants(card: Card, field: int, frequency: float) -> tuple[float, float]:
    """A negative conductivity is NEC's way of giving the permittivity's imaginary part."""
    permittivity, conductivity = card.reals(field, 2)
    return permittivity, conductivity if conductivity >= 0 else -conductivity * 2 * math.pi * frequency * epsilon_0


def _first_medium(card: Card, situation: Situation, notes: list[str]) -> Ground | None:
    kind, connects, where = card.whole(0), situation.flag > 0, f"Line {card.line}, GN:"
    if kind not in (-1, 0, 1, 2, 3):
        raise ModelError(f"ground type {kind} is not supported")
    if kind in (-1, 1):
        return None if kind == -1 else Ground(connects=connects)
    earth = Ground(*_constants(card, 4, situation.frequency), connects=connects)
    if card.real(5) < 0:
        notes.append(
            f"{where} as in NEC, the negative conductivity is taken as the permittivity's imaginary part, which makes "
            f"{earth.conductivity:.3g} S/m."
        )
    if situation.is_earthed and (kind == 3 or card.whole(1)):
        notes.append(f"{where} the case's stake or radials are in real earth, as for GN 2 with no screen.")
        return earth
    ends = ends_on_ground(situation.wires) if connects else []
    if kind == 3:
        notes.append(f"{where} a MININEC ground. {_LOSSLESS}")
        return replace(earth, mininec=True)
    if screen := _screen(card, situation.mode, notes):
        notes.append(
            f"{where} a radial screen is approximated as in NEC, by how it reflects."
            + f" A wire ends on it, so the currents are those over perfect ground. For its loss, {HOW_TO_EARTH}."
            * bool(ends)
        )
        return replace(earth, mininec=bool(ends), screen=screen)
    if ends and not any(map(is_in_soil, situation.wires)):
        notes.append(
            f"{where} a wire ends on real ground, which NEC-2 cannot model. {_LOSSLESS} For that loss, {HOW_TO_EARTH}."
        )
        return replace(earth, mininec=True)
    if ends:
        notes.append(
            f"{where} other wires are in the soil, so the one that only ends on it at {position(ends[0][0])} is not "
            f"joined to it. To join it, {HOW_TO_EARTH}."
        )
    if kind == 0:
        notes.append(f"{where} the ground is simulated in full, as for GN 2, not by reflection coefficients.")
    return replace(earth, connects=connects and not ends)


def _screen(card: Card, mode: int | None, notes: list[str]) -> RadialScreen | None:
    count, (length, radius) = card.whole(1), card.reals(6, 2)
    if not count:
        return None
    if min(count, length, radius) <= 0:
        notes.append(f"Line {card.line}, GN: the radial screen needs a count, a length and a radius, and is left out.")
        return None
    if not (in_pattern := mode is None or mode in _WITH_SCREEN):
        notes.append(f"Line {card.line}, GN: as in NEC, the radial screen is in the pattern only with RP 4, 5 or 6.")
    return RadialScreen(count, length, radius, in_pattern)


def _with_second_medium(ground: Ground, card: Card, field: int, situation: Situation, notes: list[str]) -> Ground:
    where, mode = f"Line {card.line}, {card.name}:", situation.mode
    (permittivity, conductivity), (distance, drop) = (
        _constants(card, field, situation.frequency),
        card.reals(field + 2, 2),
    )
    has_cliff = mode in (*_LINEAR_CLIFF, *_CIRCULAR_CLIFF)
    is_everywhere = not distance and mode not in _LINEAR_CLIFF and not (drop and has_cliff)
    if ground.permittivity is None and is_everywhere and permittivity >= 1:
        if situation.is_earthed:
            notes.append(f"{where} the case's stake or radials are in this earth, as for GN 2.")
        else:
            notes.append(f"{where} with GN 1 this is a MININEC ground. {_LOSSLESS}")
        return Ground(permittivity, conductivity, not situation.is_earthed, ground.connects)
    if not has_cliff:
        notes.append(f"{where} as in NEC, the second medium is left out, since it acts only with RP 2, 3, 5 or 6.")
        return ground
    return replace(
        ground, second_medium=SecondMedium(permittivity, conductivity, distance, drop, mode in _CIRCULAR_CLIFF)
    )
