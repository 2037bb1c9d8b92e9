"""Ready-made wire antennas. Lengths are in metres, and `radius` is the wire's."""

import math
from collections.abc import Sequence
from itertools import pairwise

from geometries import checks
from geometries.antenna import MOST_WIRES, Antenna
from geometries.checks import ModelError, Point
from geometries.parts.circuits import Gap, Load, Port, TransmissionLine
from geometries.parts.surroundings import Ground
from geometries.parts.wires import Wire

_LIGHT_SPEED = 299_792_458.0
_SIDES_PER_TURN = 20
_SHORT = 1e6  # siemens

# Position along the boom, arm length and radius (m).
_LPDA_ELEMENTS = (
    (0.0, 4.1518, 15.875e-3),
    (0.9964, 3.3214, 12.7e-3),
    (1.7938, 2.6572, 9.525e-3),
    (2.4314, 2.1257, 7.9375e-3),
    (2.9416, 1.7006, 6.35e-3),
)
_LPDA_FEEDER_SPACING, _LPDA_FEEDER_RADIUS, _LPDA_STUB = 0.061, 0.5131e-3, 0.1524


def dipole(length: float = 1.0, radius: float = 1e-3) -> Antenna:
    """A centre-fed dipole along z (lengths in m)."""
    half = checks.positive("the dipole's length", length) / 2
    return Antenna([Wire((0, 0, -half), (0, 0, half), radius)], [Port((0, 0, 0))], name="dipole")


def monopole(height: float = 0.5, radius: float = 1e-3) -> Antenna:
    """A vertical wire fed against perfect ground."""
    top = (0, 0, checks.positive("the monopole's height", height))
    return Antenna([Wire((0, 0, 0), top, radius)], [Port((0, 0, 0))], ground=Ground(), name="monopole")


def folded_dipole(length: float = 0.96, spacing: float = 0.02, radius: float = 1e-3) -> Antenna:
    """Two wires along z, `spacing` apart in x and joined at both ends; the first is fed."""
    half, apart = checks.positive("the length", length) / 2, checks.positive("the spacing", spacing)
    corners = [(0.0, 0.0, -half), (0.0, 0.0, half), (apart, 0.0, half), (apart, 0.0, -half)]
    return Antenna(
        _chain([*corners, corners[0]], radius), [Port((0, 0, 0), 300)], name="folded-dipole", reference_impedance=300
    )


def loop(diameter: float = 0.7, radius: float = 1e-3, sides: int = 36, capacitance: float = 0.0) -> Antenna:
    """A polygon with the area of a circle of `diameter`, in the xy plane and fed at +x.

    A `capacitance` (F) opposite the feed tunes a small loop.
    """
    sides = _within_limit(checks.count("the loop's sides", sides, least=3))
    step = 2 * math.pi / sides
    reach = checks.positive("the loop's diameter", diameter) / 2 * math.sqrt(step / math.sin(step))
    corners = [(reach * math.cos((n - 0.5) * step), reach * math.sin((n - 0.5) * step), 0.0) for n in range(sides)]
    wires = _chain([*corners, corners[0]], radius)
    loads = [Load(_whole(wires, sides // 2), capacitance=capacitance)] if capacitance else []
    return Antenna(wires, [Port(_whole(wires, 0))], loads=loads, name="loop")


def yagi(
    lengths: Sequence[float] = (1.02, 0.96, 0.91),
    positions: Sequence[float] = (0.0, 0.4, 0.75),
    radius: float = 3e-3,
    driven: int = 1,
) -> Antenna:
    """Elements along y at `positions` along x, of which number `driven` (from 0) is fed."""
    if len(lengths) != len(positions) or checks.count("the driven element", driven, least=0) >= len(lengths):
        raise ModelError("a Yagi needs one position for each length, and the driven element must be one of them")
    wires = [
        Wire((x, -length / 2, 0), (x, length / 2, 0), radius) for length, x in zip(lengths, positions, strict=True)
    ]
    return Antenna(wires, [Port((positions[driven], 0, 0))], name="yagi")


def helix(
    diameter: float = 0.22,
    pitch: float = 0.16,
    turns: float = 6.0,
    radius: float = 2e-3,
    feed_height: float = 0.03,
    left_handed: bool = False,
) -> Antenna:
    """A helix along z, rising by `pitch` each turn, on a short post that is fed against perfect ground."""
    count = math.ceil(_SIDES_PER_TURN * checks.positive("the helix's turns", turns))
    reach, hand = checks.positive("the helix's diameter", diameter) / 2, -1 if left_handed else 1
    points = [(reach, 0.0, 0.0)]
    for n in range(_within_limit(count) + 1):
        angle = 2 * math.pi * turns * n / count
        rise = (
            checks.positive("the feed's height", feed_height) + checks.positive("the pitch", pitch) * turns * n / count
        )
        points.append((reach * math.cos(angle), hand * reach * math.sin(angle), rise))
    wires = _chain(points, radius)
    return Antenna(wires, [Port(_whole(wires, 0), 150)], ground=Ground(), name="helix", reference_impedance=150)


def bow_tie(
    length: float = 0.3, flare: float = 60.0, radius: float = 1e-3, feed_length: float = 0.02, spokes: int = 3
) -> Antenna:
    """Two fans of wires along z in the xz plane, `flare` degrees wide and closed at their ends, on a feed wire."""
    inner, outer = checks.positive("the feed's length", feed_length) / 2, checks.finite("the length", length) / 2
    if outer <= inner or not 0 < checks.finite("the flare", flare) < 180:
        raise ModelError("a bow-tie must be longer than its feed, with a flare between 0 and 180 degrees")
    width, spokes = (
        (outer - inner) * math.tan(math.radians(flare / 2)),
        _within_limit(checks.count("spokes", spokes, least=2)),
    )
    wires = [Wire((0, 0, -inner), (0, 0, inner), radius)]
    for side in (1, -1):
        tips = [(width * (2 * n / (spokes - 1) - 1), 0.0, side * outer) for n in range(spokes)]
        wires += [Wire((0, 0, side * inner), tip, radius) for tip in tips] + _chain(tips, radius)
    return Antenna(wires, [Port(_whole(wires, 0))], name="bow-tie")


def log_periodic(
    band: tuple[float, float] = (100e6, 200e6),
    tau: float = 0.85,
    sigma: float = 0.15,
    slenderness: float = 125.0,
    feeder_impedance: float = 100.0,
) -> Antenna:
    """Carrel's log-periodic dipole array for `band` (Hz), along y and firing toward +x, fed by crossed ideal lines.

    Each element is `tau` times as long as the last and lies 2 `sigma` of that one's length beyond it. `slenderness` is
    an arm's length over its radius. A shorted stub of an eighth of the longest wavelength ends the feeder.
    """
    low, high = checks.frequency_band(band)
    if not 0.5 <= checks.finite("tau", tau) < 1:
        raise ModelError(f"tau must be from 0.5 to below 1, not {tau:g}")
    active_region = 1.1 + 7.7 * (1 - tau) * 4 * checks.positive("sigma", sigma)
    count = _within_limit(1 + math.ceil(math.log(high / low * active_region) / math.log(1 / tau)))
    arms = [_LIGHT_SPEED / (4 * low) * tau**n for n in range(count)]
    places = [4 * sigma * sum(arms[:n]) for n in range(count)]
    wires = [
        Wire((x, -arm, 0), (x, arm, 0), arm / checks.positive("the slenderness", slenderness))
        for x, arm in zip(places, arms, strict=True)
    ]
    centres = [Gap((x, 0, 0), wire=n) for n, x in enumerate(places)]
    lines = [TransmissionLine(a, b, feeder_impedance, crossed=True) for a, b in pairwise(centres)]
    lines.append(TransmissionLine(centres[0], "stub", feeder_impedance, arms[0] / 2, shunts=(0, _SHORT)))
    return Antenna(wires, [Port(centres[-1])], lines=lines, name="log-periodic")


def lpda() -> Antenna:
    """The five-element log-periodic dipole array for 18.064 to 44.102 MHz, with its two-wire feeder.

    The elements lie along y and it fires toward +x. The feeder is shorted behind the longest element.
    """
    half, back, front = _LPDA_FEEDER_SPACING / 2, -_LPDA_STUB, _LPDA_ELEMENTS[-1][0]
    wires = [Wire((x, 0, -half), (x, 0, half), _LPDA_FEEDER_RADIUS) for x in (front, back)]
    wires += [Wire((back, 0, z), (front, 0, z), _LPDA_FEEDER_RADIUS) for z in (-half, half)]
    for number, (x, arm, radius) in enumerate(_LPDA_ELEMENTS):
        z = half if number % 2 else -half
        wires += [Wire((x, 0, z), (x, -arm, z), radius), Wire((x, 0, -z), (x, arm, -z), radius)]
    feed = Port(Gap((front, 0, 0), length=2 * half, wire=0), resistance=200.0)
    return Antenna(wires, [feed], name="lpda", reference_impedance=200.0)


def _chain(points: Sequence[Point], radius: float) -> list[Wire]:
    return [Wire(start, end, radius) for start, end in pairwise(points)]


def _whole(wires: Sequence[Wire], index: int) -> Gap:
    return Gap(wires[index].at(0.5), wires[index].length, index)


def _within_limit(count: int) -> int:
    if count > MOST_WIRES:
        raise ModelError(f"that needs {count:,} wires, and the limit is {MOST_WIRES:,}")
    return count
