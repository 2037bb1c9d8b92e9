"""Ready-made printed antennas, in one ounce of copper on a board that stands on z = 0. Lengths are in metres.

The board's `permittivity` and `loss_tangent` hold at the `frequency` (Hz).
"""

import math
from collections.abc import Mapping, Sequence

from geometries import checks
from geometries.antenna import Antenna
from geometries.checks import ModelError
from geometries.parts.bodies import Box, Sheet
from geometries.parts.circuits import Bridge, Guide, Port
from geometries.parts.materials import Conductor, Material

_COPPER = Conductor("copper", 35e-6)
_TAPER_POINTS, _CAVITY_POINTS = 48, 40


def inset_patch(
    length: float = 28.6e-3,
    width: float = 38e-3,
    inset: float = 7.6e-3,
    notch: float = 1e-3,
    feed_width: float = 3e-3,
    margin: float = 12e-3,
    thickness: float = 1.6e-3,
    permittivity: float = 4.4,
    loss_tangent: float = 0.02,
    frequency: float = 2.45e9,
) -> Antenna:
    """A patch from x = 0 to its `length`, on a board that is larger all round by the `margin`.

    A microstrip runs to it from a port at the board's edge, and `inset` into it between two notches.
    """
    _check_sizes("patch", locals(), may_be_zero=("inset",))
    strip, slot, half = feed_width / 2, feed_width / 2 + notch, width / 2
    if inset >= length or slot >= half:
        raise ModelError("a patch's inset and notches must fit inside it")
    side = [(-margin, strip), (inset, strip), (inset, slot), (0, slot), (0, half), (length, half)]
    patch = _sheet([*((x, -y) for x, y in side), *reversed(side)], thickness)
    x, y = (-margin, length + margin), (-half - margin, half + margin)
    board = _board(x, y, thickness, permittivity, loss_tangent, frequency)
    feed = Port(Guide((-margin, 0, thickness), "+x"))
    return Antenna(ports=[feed], bodies=[board, _rectangle(x, y, 0), patch], name="inset-patch")


def inverted_f(
    length: float = 19.5e-3,
    height: float = 7e-3,
    spacing: float = 3e-3,
    trace_width: float = 1e-3,
    board_width: float = 30e-3,
    board_length: float = 45e-3,
    thickness: float = 1e-3,
    permittivity: float = 4.4,
    loss_tangent: float = 0.02,
    frequency: float = 2.45e9,
) -> Antenna:
    """An arm of that `length` along x, whose far side is `height` beyond the edge of a ground at y = 0.

    It is shorted at x = 0, and fed across a gap at x = `spacing`. The board begins 2 traces before that short.
    """
    _check_sizes("inverted F", locals())
    w, gap = trace_width, trace_width / 2
    if not w < spacing < length - w or height <= 2 * w or length + 2 * w > board_width or board_length <= height + w:
        raise ModelError("an inverted F's short, feed and arm must be apart, and fit on its board")
    x, y = (-2 * w, board_width - 2 * w), (height + w - board_length, height + w)
    traces = ((0, w), (0, height)), ((spacing, spacing + w), (gap, height)), ((0, length), (height - w, height))
    metal = [_rectangle(along, across, thickness) for along, across in ((x, (y[0], 0)), *traces)]
    feed = Port(Bridge((spacing + w / 2, 0, thickness), (spacing + w / 2, gap, thickness), w / 4))
    board = _board(x, y, thickness, permittivity, loss_tangent, frequency)
    return Antenna(ports=[feed], bodies=[board, *metal], name="inverted-f")


def vivaldi(
    length: float = 0.06,
    width: float = 0.036,
    slot_width: float = 0.6e-3,
    cavity_radius: float = 5e-3,
    margin: float = 6e-3,
    thickness: float = 0.8e-3,
    permittivity: float = 3.55,
    loss_tangent: float = 0.003,
    frequency: float = 6e9,
) -> Antenna:
    """A slot that opens exponentially from x = 0 to its `width` at the `length`, and fires toward +x.

    It is fed across its narrow end, before a round cavity. The `margin` is the metal beside the mouth and behind that.
    """
    _check_sizes("Vivaldi", locals())
    if not slot_width < min(width, 2 * cavity_radius) or cavity_radius >= width / 2 + margin:
        raise ModelError(
            "a Vivaldi's slot must be narrower than its mouth and its cavity, and the cavity fit on its board"
        )
    neck, opening = 3 * slot_width, math.asin(slot_width / 2 / cavity_radius)
    centre = -neck - cavity_radius * math.cos(opening)
    angles = (opening + (math.pi - opening) * n / (_CAVITY_POINTS // 2) for n in range(_CAVITY_POINTS // 2))
    shares = (n / _TAPER_POINTS for n in range(_TAPER_POINTS, -1, -1))
    x, y = (centre - cavity_radius - margin, length), (-width / 2 - margin, width / 2 + margin)
    side = [(x[0], y[1]), (length, y[1]), *((length * s, slot_width / 2 * (width / slot_width) ** s) for s in shares)]
    side += [(centre + cavity_radius * math.cos(angle), cavity_radius * math.sin(angle)) for angle in angles]
    metal = _sheet([*side, (centre - cavity_radius, 0), *((u, -v) for u, v in reversed(side))], thickness)
    feed = Port(
        Bridge((-neck / 2, -slot_width / 2, thickness), (-neck / 2, slot_width / 2, thickness), slot_width / 4), 100
    )
    board = _board(x, y, thickness, permittivity, loss_tangent, frequency)
    return Antenna(ports=[feed], bodies=[board, metal], name="vivaldi", reference_impedance=100)


def _check_sizes(owner: str, sizes: Mapping[str, float], may_be_zero: Sequence[str] = ()) -> None:
    for name, size in sizes.items():
        check = checks.not_negative if name in (*may_be_zero, "loss_tangent") else checks.positive
        check(f"the {owner}'s {name.replace('_', ' ')}", size)


def _sheet(corners: Sequence[tuple[float, float]], z: float) -> Sheet:
    return Sheet([(x, y, z) for x, y in corners], material=_COPPER)


def _rectangle(x: tuple[float, float], y: tuple[float, float], z: float) -> Sheet:
    return _sheet([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], z)


def _board(
    x: tuple[float, float],
    y: tuple[float, float],
    thickness: float,
    permittivity: float,
    tangent: float,
    frequency: float,
) -> Box:
    material = Material.from_loss_tangent(permittivity, tangent, frequency) if tangent else Material(permittivity)
    return Box((x[0], y[0], 0), (x[1], y[1], thickness), material)
