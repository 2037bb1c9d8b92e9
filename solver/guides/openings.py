"""What each guided port ends, found in the drawn metal before there is a grid."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.constants import c

from geometries import Antenna, Guide, ModelError, Shell
from geometries.checks import position
from geometries.parts.materials import is_metal
from solver.solids.metal.drawn import DrawnMetal, drawn_metal
from solver.solids.metal.outlines import Outline, plane_axes, polygons

_MARGIN_WIDTHS, _MARGIN_GAPS = 1.5, 3.0  # of an open line's window, beside its strip
_MOST_MARGIN = 0.125  # wavelengths; a larger magnetic wall begins to radiate
_SLACK = 20  # tolerances


class Opening(NamedTuple):
    """In the coordinates (m) across a guide: its `window` [low or high, 2], and its `signal` conductor if it is a line.

    `gap` (m) is from that to the next metal. Metal surrounds a guide that `is_closed`.
    """

    window: np.ndarray
    signal: shapely.Polygon | None
    gap: float
    is_closed: bool


def with_windows(antenna: Antenna, frequency: float) -> Antenna:
    """Each guide gets the window that it will take up to `frequency` (Hz), so that the grid holds it."""
    ports = list(antenna.ports)
    for number, found in openings_of(antenna, _MOST_MARGIN * c / frequency).items():
        guide = antenna.guides[number]
        window = np.insert(found.window, guide.axis, guide.at[guide.axis], axis=1).tolist()
        ports[number] = replace(ports[number], gap=replace(guide, window=window))
    return replace(antenna, ports=ports) if antenna.guides else antenna


def openings_of(antenna: Antenna, most_margin: float = np.inf) -> dict[int, Opening]:
    """By the ports' indices. Two lines that end side by side share the room between them.

    An open line's window reaches no further than `most_margin` (m) from its strip, unless its ground is further.
    """
    guides = antenna.guides
    found = {number: _opening(antenna, guide, f"port {number + 1}", most_margin) for number, guide in guides.items()}
    for number, own in found.items():
        for other, theirs in found.items():
            a, b = guides[number], guides[other]
            if other == number or a.axis != b.axis or abs(a.at[a.axis] - b.at[a.axis]) > own.gap or a.window:
                continue
            if own.signal and theirs.signal and not own.is_closed and not own.signal.intersects(theirs.signal):
                ours, beside = (np.reshape(line.signal.bounds, (2, 2)) for line in (own, theirs) if line.signal)
                side, along = np.unravel_index(np.argmax([ours[0] - beside[1], beside[0] - ours[1]]), (2, 2))
                halfway = (ours[side, along] + beside[1 - side, along]) / 2
                own.window[side, along] = (max, min)[side](own.window[side, along], halfway)
    return found


def _opening(antenna: Antenna, guide: Guide, name: str, most_margin: float) -> Opening:
    drawn, at = drawn_metal(tuple(antenna.bodies)), np.delete(guide.at, guide.axis)
    where, point = f"{name} at {position(guide.at)}", shapely.Point(at)
    pieces, slack = _section(drawn, guide, bool(antenna.ground and antenna.ground.conducts)), _SLACK * drawn.tolerance
    signal = next((piece for piece in pieces if piece.distance(point) <= slack), None)
    hollows = [shapely.Polygon(ring) for piece in pieces for ring in piece.interiors]
    hollow = min((h for h in hollows if h.contains(signal or point)), key=lambda h: h.area, default=None)
    inner = [piece for piece in pieces if hollow and hollow.contains(piece)]
    if signal is None and len(inner) == 1:
        signal = inner[0]
    if signal is None and (hollow is None or inner):
        nearest = min((piece.distance(point) for piece in pieces), default=None)
        hint = "no metal runs on from there" if nearest is None else f"the nearest in its plane is {nearest:.3g} m away"
        raise ModelError(
            f"{where} is on no conductor that runs toward {guide.direction}, and in no hollow guide: {hint}"
        )
    others = [piece for piece in pieces if piece is not signal]
    if signal is not None and not others:
        raise ModelError(
            f"{where} is on the only conductor in its plane. A line needs a ground or a second conductor, and a hollow "
            "guide's port belongs in the hollow"
        )
    around = np.reshape(shapely.bounds(hollow or signal), (2, 2))
    gap = min(signal.distance(piece) for piece in others) if signal else float(np.ptp(around, axis=0).min())
    margin = _MARGIN_WIDTHS * min(np.ptp(around, axis=0).max(), 15 * gap) + _MARGIN_GAPS * gap
    margin = 0.0 if hollow else min(margin, max(most_margin, 1.5 * gap))
    window = (
        np.sort(np.delete(guide.window, guide.axis, axis=1), axis=0)
        if guide.window
        else around + np.outer([-1, 1], [margin] * 2)
    )
    if not hollow and not guide.window:
        window = _within_ground(window, around, others)
    if ((window[0] > around[0] + slack) | (window[1] < around[1] - slack)).any():
        raise ModelError(f"the window of {where} must hold its {'hollow' if hollow else 'conductor'}")
    return Opening(window, signal, gap, hollow is not None)


def _within_ground(window: np.ndarray, signal: np.ndarray, others: list[shapely.Polygon]) -> np.ndarray:
    """The window ends on any metal that passes right across it."""
    box = shapely.box(*window.ravel())
    for piece in polygons(shapely.union_all(others).intersection(box)):
        bounds = np.reshape(piece.bounds, (2, 2))
        for along in range(2):
            if np.ptp(bounds[:, along]) >= 0.999 * np.ptp(np.reshape(box.bounds, (2, 2))[:, along]):
                if bounds[1, 1 - along] < signal[0, 1 - along]:
                    window[0, 1 - along] = max(window[0, 1 - along], bounds[:, 1 - along].mean())
                elif bounds[0, 1 - along] > signal[1, 1 - along]:
                    window[1, 1 - along] = min(window[1, 1 - along], bounds[:, 1 - along].mean())
    return window


def _section(drawn: DrawnMetal, guide: Guide, has_ground: bool) -> list[shapely.Polygon]:
    """The separate pieces of metal just beyond the guide's plane."""
    axis, tolerance = guide.axis, drawn.tolerance
    height = guide.at[axis] + 5 * _SLACK * tolerance * guide.along[axis]
    plane, far = Outline(plane_axes(np.eye(3)[axis]), height, None), 4e6 * tolerance
    within, metal = np.add(guide.at, [[-far], [far]]), shapely.Polygon()
    for solid in drawn.solids:
        cut = plane.section(solid, within, 0.0)
        if is_metal(solid.material):
            metal = metal.union(cut.buffer(tolerance, join_style="mitre", cap_style="square"))
        elif not isinstance(solid, Shell):
            metal = metal.difference(cut.buffer(-2 * tolerance, join_style="mitre"))
    lines = [_crossing(outline, plane, far) for outline in drawn.outlines]
    if has_ground and axis != 2:
        lines.append(shapely.LineString([(plane.flatten(within[side])[0], 0) for side in (0, 1)]))
    return polygons(shapely.union_all([metal, *shapely.buffer(lines, tolerance, cap_style="square")]))


def _crossing(outline: Outline, plane: Outline, far: float) -> shapely.Geometry:
    """The lines in which flat metal crosses a plane, in that one's coordinates."""
    slope = outline.axes[:2] @ plane.normal
    if (steepness := np.linalg.norm(slope)) < 1e-6:
        return shapely.LineString()
    centre = outline.flatten(outline.bounds.mean(axis=0))
    start = centre - plane.above(outline.lift(centre)) * slope / steepness**2
    line = shapely.LineString(start + np.outer([-far, far], slope[::-1] * [1, -1] / steepness))
    return shapely.transform(outline.region.intersection(line), lambda flat: plane.flatten(outline.lift(flat)))
