"""From a NEC-2 deck to an antenna."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any, TypeVar

from scipy.constants import c

from geometries.antenna import Antenna, extended
from geometries.checks import ModelError
from geometries.nec import controls
from geometries.nec.cards import GEOMETRY, Card, CardError, read_cards
from geometries.nec.geometry import DeckGeometry
from geometries.nec.ground import Situation, read_ground
from geometries.nec.requests import REQUEST_CARDS, read_requests
from geometries.nec.segments import Segments
from geometries.parts.circuits import Network, TransmissionLine
from geometries.parts.earthing import earthing
from geometries.parts.surroundings import Ground
from geometries.text import read_text

Result = TypeVar("Result")

_MODEL = ("EX", "LD", "TL", "NT", "GN", "GD")
_EXECUTE = ("RP", "XQ")
_PRINTOUT_OR_METHOD = ("PT", "PQ", "PL", "PS", "CP", "KH", "EK", "WG", "ZO", "Z0")
_REFUSED = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not supported"),
    "GF": "a stored Green's function is not supported",
    **dict.fromkeys(("CW", "IS", "UM", "JN", "VC", "LE", "LH"), "this NEC-4 card is not supported"),
}
_DEFAULT_FREQUENCY = 299.8e6
_MOST_CONNECTIONS = 20_000


@dataclass(frozen=True)
class Deck:
    """What a deck describes: the antenna, its frequencies (Hz), what was assumed, and the values of its symbols."""

    antenna: Antenna
    frequencies: tuple[float, ...]
    warnings: tuple[str, ...]
    symbols: Mapping[str, float]


def read_deck(path: str | os.PathLike[str], symbols: Mapping[str, float] | None = None, **extra: Any) -> Deck:
    """Read a NEC-2 or 4nec2 deck. `symbols` replace the values of its SY cards.

    `extra` arguments of `Antenna` add to its wires, loads, lines and networks, and replace its ports and all else.
    A `stake` or `radials` among them are put under each wire that ends on the ground.
    """
    text = read_text(Path(path))
    try:
        return parse_deck(text, symbols, **{"name": Path(path).stem, **extra})
    except ModelError as error:
        raise ModelError(f"{path}{',' if isinstance(error, CardError) else ':'} {error}") from None


def parse_deck(text: str, symbols: Mapping[str, float] | None = None, **extra: Any) -> Deck:
    """The same from the deck's text."""
    cards, values = read_cards(text, {key.lower(): value for key, value in (symbols or {}).items()})
    notes: list[str] = []
    cards = _first_structure(cards, notes)
    geometry, end = build_geometry([card for card in cards if card.name in GEOMETRY])
    notes += geometry.notes
    model, frequencies = _first_run([card for card in cards if card.name not in GEOMETRY], notes)
    if not any(card.name == "EX" for card in model) and not extra.keys() & {"ports", "plane_wave"}:
        raise ModelError("the deck has no EX card, so nothing drives the antenna")
    segments = Segments(geometry.rods)
    parts = _antenna_parts(segments, model, frequencies, notes)
    requests, mode = read_requests([card for card in model if card.name in REQUEST_CARDS], notes)
    if "ground" not in extra:
        [flag] = _each([end], lambda card: card.whole(0)) if end else [0]
        wires = [*segments.wires, *extra.get("wires", ())]
        added = earthing(wires, extra.get("stake"), extra.get("radials"))
        situation = Situation(wires + added, flag, frequencies[0], mode, bool(added))
        parts["ground"] = _holding(segments, read_ground(model, situation, notes))
    antenna = extended(parts | requests, extra)
    return Deck(antenna, tuple(sorted(set(frequencies))), tuple(dict.fromkeys(notes)), values)


def _each(cards: Iterable[Card], read: Callable[[Card], Result]) -> list[Result]:
    results = []
    for card in cards:
        with card.blamed():
            results.append(read(card))
    return results


def _first_structure(cards: list[Card], notes: list[str]) -> list[Card]:
    """The cards before any NX, all of which are known."""
    for index, card in enumerate(cards):
        if card.name == "NX":
            notes.append(f"Line {card.line}, NX: only the first structure of the deck is simulated.")
            return cards[:index]
        if card.name not in (*GEOMETRY, *_MODEL, *_EXECUTE, *REQUEST_CARDS, *_PRINTOUT_OR_METHOD, "FR"):
            raise CardError(
                f"line {card.line}, {ascii(card.name)[1:-1]}: {_REFUSED.get(card.name, 'this is not a NEC-2 card')}"
            )
    return cards


def build_geometry(cards: list[Card]) -> tuple[DeckGeometry, Card | None]:
    """The wires, and the GE card."""
    geometry, end = DeckGeometry(), None
    for before, card, following in zip_longest([None, *cards][: len(cards)], cards, cards[1:]):
        assert card is not None
        with card.blamed():
            if end and card.name != "GE":
                raise ModelError(f"geometry comes after the GE card of line {end.line}")
            if card.name == "GE":
                end = end or card
            elif card.name != "GC":
                geometry.apply(card, following)
            elif before is None or before.name != "GW":
                raise ModelError("a taper must follow its GW card")
    if not geometry.rods:
        raise ModelError("the deck has no wires")
    return geometry, end


def _first_run(cards: list[Card], notes: list[str]) -> tuple[list[Card], list[float]]:
    """The cards that set up the first run or ask for its results, and the frequencies of all runs of that model.

    A run counts once the deck has given a source and a frequency; what comes before that adds up.
    """
    model: list[Card] = []
    requests: list[Card] = []
    frequencies: list[float] = []
    pending: list[float] = []
    has_run = False
    for card in cards:
        if card.name == "FR":
            [pending] = _each([card], controls.read_frequencies)
        elif card.name in _EXECUTE and frequencies + pending and any(earlier.name == "EX" for earlier in model):
            frequencies, pending, has_run = frequencies + pending, [], True
        elif card.name in _MODEL and has_run:
            notes.append(f"Line {card.line}, {card.name}: the deck goes on to other runs; only the first is simulated.")
            pending = []
            break
        elif card.name in _MODEL:
            model.append(card)
        if card.name in REQUEST_CARDS:
            requests.append(card)
        if len(frequencies) > controls.MOST_FREQUENCIES:
            raise CardError(f"line {card.line}: the deck passes the limit of {controls.MOST_FREQUENCIES:,} frequencies")
    if not frequencies + pending:
        notes.append("The deck has no FR card, so its frequency is NEC's default of 299.8 MHz.")
    groups = [name for name, _ in groupby(card.name.replace("NT", "TL") for card in model)]
    for name in ("EX", "LD", "TL"):
        if groups.count(name) > 1:
            notes.append(
                f"Other cards part the {name.replace('TL', 'TL and NT')} cards. All are used; NEC-2 itself "
                "keeps the last group only."
            )
    return model + requests, frequencies + pending or [_DEFAULT_FREQUENCY]


def _since_reset(cards: list[Card], names: tuple[str, ...], field: int) -> list[Card]:
    """The cards of some kinds that come after the last one with -1 in `field`, which cancels those before it."""
    chosen = [card for card in cards if card.name in names]
    resets = [index for index, value in enumerate(_each(chosen, lambda card: card.whole(field))) if value == -1]
    return chosen[resets[-1] + 1 :] if resets else chosen


def _antenna_parts(segments: Segments, cards: list[Card], frequencies: list[float], notes: list[str]) -> dict[str, Any]:
    loading, linking = _since_reset(cards, ("LD",), 0), _since_reset(cards, ("TL", "NT"), 1)
    exciting = [card for card in cards if card.name == "EX"]
    if len(loading) + len(linking) + len(exciting) > _MOST_CONNECTIONS:
        raise ModelError(f"the deck passes the limit of {_MOST_CONNECTIONS:,} sources, loads and lines")
    _each(loading + exciting, lambda card: card.whole(0))
    materials, lumped = ([card for card in loading if (card.whole(0) in (5, 7)) == wanted] for wanted in (True, False))
    waves, feeding = ([card for card in exciting if (card.whole(0) == 1) == wanted] for wanted in (True, False))

    _each(materials, lambda card: controls.set_material(card, segments))
    _each(
        [card for card in feeding if card.whole(0) not in (0, 5, 6)], lambda card: controls.read_source(card, segments)
    )
    linked = {
        index for pair in _each(linking, lambda card: (segments.one(card, 0), segments.one(card, 2))) for index in pair
    }
    loaded = _each(lumped, segments.several)
    if sum(map(len, loaded)) > _MOST_CONNECTIONS:
        raise ModelError(f"the deck passes the limit of {_MOST_CONNECTIONS:,} loaded segments")
    connected = (
        linked | set(_each(feeding, lambda card: segments.one(card, 1))) | {int(i) for some in loaded for i in some}
    )
    notes += segments.finish(connected, linked, c / max(frequencies))

    links = _each(linking, lambda card: controls.read_link(card, segments))
    loads = _each(lumped, lambda card: list(controls.read_loads(card, segments, frequencies[0])))
    if len(waves) > 1:
        notes.append(f"Line {waves[-1].line}, EX: only the last plane wave is simulated.")
    return {
        "wires": segments.wires,
        "ports": _each(feeding, lambda card: controls.read_source(card, segments)),
        "loads": [load for some in loads for load in some],
        "lines": [link for link in links if isinstance(link, TransmissionLine)],
        "networks": [link for link in links if isinstance(link, Network)],
        "plane_wave": _each(waves[-1:], lambda card: controls.read_plane_wave(card, notes))[0] if waves else None,
    }


def _holding(segments: Segments, ground: Ground | None) -> Ground | None:
    """The ground, if it can hold each wire."""
    for wire, card in zip(segments.wires, segments.cards, strict=True):
        with card.blamed():
            if ground:
                ground.check(wire)
    return ground
