"""What a deck asks to see: RP, NE and NH."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geometries.checks import ModelError
from geometries.nec.cards import Card
from geometries.parts.requests import MOST_DIRECTIONS, MOST_POINTS, GroundWave, NearField, PatternAngles, within_limit

REQUEST_CARDS = ("RP", "NE", "NH")
_MOST_CARDS = 400


def read_requests(cards: Sequence[Card], notes: list[str]) -> tuple[dict[str, list[Any]], int | None]:
    """Those arguments of `Antenna`, and the mode of the first pattern. A faulty card does not stop the run."""
    found: dict[str, list[Any]] = {"near_fields": [], "ground_waves": [], "patterns": []}
    modes: list[int] = []
    left = {"near_fields": 2 * MOST_POINTS, "ground_waves": MOST_POINTS, "patterns": MOST_DIRECTIONS}
    for card in cards[:_MOST_CARDS]:
        try:
            mode = card.whole(0)
            if card.name != "RP" and not any(card.reals(1, 9)):  # xnec2c's way of asking for none
                continue
            kind = "near_fields" if card.name != "RP" else "ground_waves" if mode == 1 else "patterns"
            axes = _axes(card, 3 if kind == "near_fields" else 2, left[kind])
            if kind == "near_fields":
                found[kind].append(_near_field(mode, axes))
            elif kind == "ground_waves":
                found[kind].append(GroundWave([card.real(8)], *axes))
            else:
                found[kind].append(PatternAngles(*axes))
                modes.append(mode)
            left[kind] -= int(np.prod([len(axis) for axis in axes]))
        except ModelError as error:
            notes.append(f"Line {card.line}, {card.name}: this request is left out, since {error}.")
    if len(cards) > _MOST_CARDS:
        notes.append(f"Line {cards[_MOST_CARDS].line}: requests past the limit of {_MOST_CARDS} are left out.")
    if len(set(modes)) > 1:
        notes.append(f"The RP cards have different modes. All patterns have the ground of the first, RP {modes[0]}.")
    return {kind: list(dict.fromkeys(requests)) for kind, requests in found.items()}, modes[0] if modes else None


def _axes(card: Card, count: int, most: int) -> list[list[float]]:
    """The values along each of the card's coordinates. A blank number of them means one."""
    counts = [card.whole(1 + axis) or 1 for axis in range(count)]
    within_limit("it", counts, most)
    firsts, steps = card.reals(4, count), card.reals(4 + count, count)
    return [[first + step * n for n in range(size)] for first, step, size in zip(firsts, steps, counts, strict=True)]


def _near_field(mode: int, axes: list[list[float]]) -> NearField:
    """In x, y and z, or with mode 1 in r, phi and theta. The first changes fastest."""
    third, second, first = (values.ravel() for values in np.meshgrid(*axes[::-1], indexing="ij"))
    if mode != 1:
        return NearField(np.column_stack([first, second, third]).tolist())
    phi, theta = np.radians(second), np.radians(third)
    outward = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return NearField((first[:, None] * outward.round(15)).tolist())
