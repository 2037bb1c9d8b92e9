"""Where wires meet metal bodies."""

from collections.abc import Sequence

import numpy as np

from geometries import Wire
from geometries.parts.joints import Joints
from solver.solids.metal.drawn import DrawnMetal

_AT_END = 0.02  # of a wire's length: a sheet that it crosses so near a joint is at that joint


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
    """Whether each wire is within its radius of metal at each of its joints."""
    slack = np.array([max(wire.tolerance, wire.radius) for wire in wires])
    return metal.touches(joints.positions[joints.node], slack[joints.wire])


def passes_a_sheet(ends: np.ndarray, metal: DrawnMetal) -> bool:
    """Whether a line between two `ends` (m) goes through a hole, or close by a rim, and so has a capacitance to it."""
    length = float(np.linalg.norm(ends[1] - ends[0]))
    for outline in metal.outlines:
        first, last = outline.above(ends)
        is_across = first * last < 0 and min(abs(first), abs(last)) > outline.thickness / 2 + _AT_END * length
        if is_across and outline.covers(ends[0] + first / (first - last) * (ends[1] - ends[0]), length):
            return True
    return False


def _slack(wire: Wire) -> float:
    return max(wire.tolerance, min(wire.radius, _AT_END * wire.length))
