"""Where wires meet metal bodies."""

from collections.abc import Sequence

import numpy as np

from geometries import Wire
from geometries.parts.joints import Joints
from solver.solids.metal.drawn import DrawnMetal
from solver.solids.metal.outlines import plane_axes

_SHORT_OF_METAL = 0.02  # of its length: how far a thick wire may stop short of what it touches


def with_crossings(joints: Joints, wires: Sequence[Wire], metal: DrawnMetal) -> Joints:
    """With a joint wherever a wire passes through a sheet, as a via does through a layer that has no hole for it."""
    if not metal.outlines:
        return joints
    ends = np.array([(wire.start, wire.end) for wire in wires])
    for outline in metal.outlines:
        heights = outline.above(ends)
        for number in np.flatnonzero(heights.prod(axis=1) < 0).tolist():
            wire, fraction = wires[number], heights[number, 0] / (heights[number, 0] - heights[number, 1])
            own, point = np.flatnonzero(joints.wire == number), np.array(wire.at(fraction))
            is_new = np.abs(joints.fraction[own] - fraction).min() * wire.length > _slack(wire)
            if is_new and outline.covers(point, wire.radius * (1 - 1e-3)):
                at = own[0] + np.searchsorted(joints.fraction[own], fraction)
                joints = joints._replace(
                    wire=np.insert(joints.wire, at, number),
                    fraction=np.insert(joints.fraction, at, fraction),
                    node=np.insert(joints.node, at, len(joints.positions)),
                    positions=np.vstack([joints.positions, point]),
                )
    return joints


def on_metal(joints: Joints, wires: Sequence[Wire], metal: DrawnMetal) -> np.ndarray:
    """Whether each wire touches metal at each of its joints, with its axis or with its surface."""
    if not metal.outlines and not metal.solids:
        return np.zeros(len(joints.wire), bool)
    points = joints.positions[joints.node]
    radius, slack = np.array([(wire.radius, _slack(wire)) for wire in wires])[joints.wire].T
    touching, angles = metal.touches(points, slack), np.arange(16) * np.pi / 8
    for at in np.flatnonzero(metal.touches(points, radius + slack) & ~touching):
        wire = wires[joints.wire[at]]
        across = plane_axes(np.subtract(wire.end, wire.start) / wire.length)[:2]
        rim = max(wire.radius - slack[at], 0) * np.column_stack([np.cos(angles), np.sin(angles)]) @ across
        touching[at] = metal.touches(points[at] + rim, slack[at]).any()
    return touching


def passes_a_sheet(ends: np.ndarray, metal: DrawnMetal) -> bool:
    """Whether a line between two `ends` (m) goes through a hole, or close by a rim, and so has a capacitance to it."""
    length = float(np.linalg.norm(ends[1] - ends[0]))
    for outline in metal.outlines:
        first, last = outline.above(ends)
        is_across = first * last < 0 and min(abs(first), abs(last)) > outline.thickness / 2 + _SHORT_OF_METAL * length
        if is_across and outline.covers(ends[0] + first / (first - last) * (ends[1] - ends[0]), length):
            return True
    return False


def _slack(wire: Wire) -> float:
    return max(wire.tolerance, min(wire.radius, _SHORT_OF_METAL * wire.length))
