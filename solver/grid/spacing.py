"""Lines along one axis, as close as is demanded in some stretches and growing apart smoothly between them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

GROWTH, MOST_GROWTH = 1.3, 1.4  # from one cell to the next: as planned, and once whole cells have to fit between pins
_SLOPE = np.log(GROWTH)
_ROUNDS = 40


class Demand(NamedTuple):
    """No cell between `low` and `high` is to be wider than `width`. All are in metres."""

    low: float
    high: float
    width: float


def cone(low: np.ndarray, high: np.ndarray, width: np.ndarray, at: float) -> np.ndarray:
    """The width (m) that each of some demands allows at one coordinate."""
    return width + _SLOPE * np.maximum(np.maximum(low - at, at - high), 0)


def spaced_lines(pins: np.ndarray, demands: Sequence[Demand], largest: float) -> np.ndarray:
    """Rising coordinates (m) from the first of the `pins` to the last, through them all, at most `largest` apart.

    The wanted width is w(x) = min over the demands of width + ln(GROWTH) distance. Between two pins the lines are at
    even steps of the integral of 1 / w, so a mirrored input gives mirrored lines.
    """
    demands = list(demands)
    for _ in range(_ROUNDS):
        places, wanted = wanted_widths(pins, demands, largest)
        counted = np.append(0, np.cumsum(np.diff(places) / np.sqrt(wanted[:-1] * wanted[1:])))
        marks = counted[np.searchsorted(places, pins)]
        steps = [np.linspace(a, b, max(int(np.ceil(b - a - 1e-6)), 1) + 1)[1:] for a, b in pairwise(marks)]
        lines = np.interp(np.concatenate([marks[:1], *steps]), counted, places)
        # Rounding the count up narrows the cells between two close pins, which those beyond must then follow.
        before, after = np.diff(lines)[:-1], np.diff(lines)[1:]
        jumps = np.flatnonzero(np.maximum(before / after, after / before) > MOST_GROWTH)
        if not jumps.size:
            break
        demands += [Demand(lines[n + 1], lines[n + 1], 1.1 * min(before[n], after[n])) for n in jumps]
    return lines


def wanted_widths(pins: np.ndarray, demands: Sequence[Demand], largest: float) -> tuple[np.ndarray, np.ndarray]:
    """Places that include the `pins`, a small part of a cell apart, and w (m) at each."""
    low, high, width = np.reshape(demands, (-1, 3)).T
    inside = np.clip([low, high], pins[0], pins[-1])
    places = np.unique([*pins, *inside.ravel()])
    wanted, cap = np.full(len(places), largest), np.full(len(places) - 1, largest)
    outside = np.maximum(np.maximum(low - pins[-1], pins[0] - high), 0)
    for first, last, size in zip(*np.searchsorted(places, inside), width + _SLOPE * outside, strict=True):
        wanted[first : last + 1] = np.minimum(wanted[first : last + 1], size)
        cap[first:last] = np.minimum(cap[first:last], size)
    rise = _SLOPE * (places - places[0])
    wanted = np.minimum(
        np.minimum.accumulate(wanted - rise) + rise, np.minimum.accumulate((wanted + rise)[::-1])[::-1] - rise
    )
    while True:
        gaps, narrower = np.diff(places), np.minimum(wanted[:-1], wanted[1:])
        is_level = narrower >= cap * (1 - 1e-9)
        if not (split := np.flatnonzero((gaps > narrower / 16) & ~is_level)).size:
            return places, wanted
        between = np.minimum(cap, narrower + _SLOPE * gaps / 2)[split]
        places = np.insert(places, split + 1, places[split] + gaps[split] / 2)
        wanted, cap = np.insert(wanted, split + 1, between), np.insert(cap, split + 1, cap[split])
