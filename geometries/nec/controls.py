"""NEC's program control cards: frequencies, loads, sources, lines and networks."""

import math
from collections.abc import Iterator

import numpy as np

from geometries import checks
from geometries.checks import ModelError
from geometries.nec.cards import Card
from geometries.nec.segments import Segments
from geometries.parts.circuits import Load, Network, Port, TransmissionLine
from geometries.parts.surroundings import PlaneWave
from geometries.parts.wires import Insulation

MOST_FREQUENCIES = 10_000
_TRAP_QUALITY = 100.0


def read_frequencies(card: Card) -> list[float]:
    """FR, in hertz."""
    kind, count, (first, step) = card.whole(0), card.whole(1) or 1, card.reals(4, 2)
    if kind not in (0, 1):
        raise ModelError(f"stepping type {kind} is not 0 (linear) or 1 (multiplying)")
    if not 0 < count <= MOST_FREQUENCIES:
        raise ModelError(f"the number of frequencies must be from 1 to the limit of {MOST_FREQUENCIES:,}, not {count}")
    with np.errstate(over="ignore", invalid="ignore"):
        megahertz = first * step ** np.arange(count) if kind else first + step * np.arange(count)
    return [float(f"{checks.positive('a frequency', float(value)) * 1e6:.13g}") for value in megahertz]


def set_material(card: Card, segments: Segments) -> None:
    """LD 5 (conductivity) and LD 7 (insulation)."""
    chosen = segments.several(card)
    if card.whole(0) == 7:
        coat = Insulation(radius=card.real(5), permittivity=card.real(4))
        segments.material[chosen, 1:] = coat.radius, coat.permittivity
        return
    # NEC adds the impedances of repeated cards, and a skin impedance goes as 1 / sqrt(conductivity).
    earlier, conductivity = segments.material[chosen, 0], checks.positive("the conductivity", card.real(4))
    combined = (np.where(earlier > 0, earlier, np.inf) ** -0.5 + conductivity**-0.5) ** -2
    segments.material[chosen, 0] = np.where(earlier > 0, combined, conductivity)


def read_loads(card: Card, segments: Segments, frequency: float) -> Iterator[Load]:
    """LD 0 to 4 and 6: one load for each segment."""
    kind = card.whole(0)
    if kind not in (0, 1, 2, 3, 4, 6):
        raise ModelError(f"load type {kind} is not supported")
    values = card.reals(4, 2 if kind == 4 else 3)
    if kind == 6:
        values[0] = (
            (values[0] or _TRAP_QUALITY) * 2 * math.pi * frequency * checks.positive("a trap's inductance", values[1])
        )
    for index in segments.several(card):
        gap = segments.terminal(index)
        if isinstance(gap, str) or not any(values):
            continue
        if kind == 4:
            yield Load(gap, resistance=values[0], reactance=values[1])
        else:
            resistance, inductance, capacitance = np.multiply(values, segments.length[index] if kind in (2, 3) else 1)
            yield Load(gap, resistance, inductance, capacitance, parallel=kind in (1, 3, 6))


def read_source(card: Card, segments: Segments) -> Port:
    """EX 0 and 5 (voltage) and 6 (current). Type 5 acts at its segment's first end."""
    kind = card.whole(0)
    if kind not in (0, 5, 6):
        names = {2: "an elliptical plane wave", 3: "an elliptical plane wave", 4: "an elementary current"}
        raise ModelError(f"source type {kind} ({names.get(kind, 'unknown')}) is not supported")
    gap, value = segments.terminal(segments.one(card, 1), at_start=kind == 5), complex(*card.reals(4, 2))
    if abs(value) < 1e-20:  # NEC reads this as one volt
        value = 1
    return Port(gap, current=value) if kind == 6 else Port(gap, voltage=value)


def read_plane_wave(card: Card, notes: list[str]) -> PlaneWave:
    """EX 1."""
    if max(card.whole(1), card.whole(2)) > 1:
        notes.append(f"Line {card.line}, EX: only the first direction of the plane wave is simulated.")
    return PlaneWave(*card.reals(4, 3))


def read_link(card: Card, segments: Segments) -> TransmissionLine | Network:
    """TL or NT."""
    first, second = segments.one(card, 0), segments.one(card, 2)
    start, end = segments.terminal(first), segments.terminal(second)
    pairs = [complex(*card.reals(field, 2)) for field in (4, 6, 8)]
    if card.name == "NT":
        return Network(start, end, *pairs)
    impedance, length = pairs[0].real, pairs[0].imag or math.dist(segments.centre[first], segments.centre[second])
    return TransmissionLine(start, end, abs(impedance), length, crossed=impedance < 0, shunts=(pairs[1], pairs[2]))
