"""Where wires meet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geometries.parts.wires import Wire


class Joints(NamedTuple):
    """Every wire end and every inner point where wires join, sorted by wire and then along it.

    Points that are one electrical node have the same `node`, an index into `positions` (m).
    """

    wire: np.ndarray
    fraction: np.ndarray
    node: np.ndarray
    positions: np.ndarray


def find_joints(wires: Sequence[Wire]) -> Joints:
    """Join ends that meet to rounding, ends that touch an unsegmented wire, and segment boundaries that coincide."""
    start, end = np.array([w.start for w in wires]), np.array([w.end for w in wires])
    segments = np.array([w.segments or 1 for w in wires])
    tolerance = np.array([wire.tolerance for wire in wires])
    wire = np.repeat(np.arange(len(wires)), segments + 1)
    fraction = np.concatenate([np.linspace(0, 1, count + 1) for count in segments])
    touched, touched_at = _ends_on_unsegmented(wires, start, end, tolerance)
    wire, fraction = np.append(wire, touched), np.append(fraction, touched_at)
    order = np.lexsort((fraction, wire))
    wire, fraction = wire[order], fraction[order]
    points = start[wire] + fraction[:, None] * (end - start)[wire]

    near = KDTree(points).query_ball_point(points, tolerance[wire])
    first, second = np.repeat(np.arange(len(points)), [len(found) for found in near]), np.concatenate(near)
    # A long segment's tolerance must not swallow a short one whole.
    spacing = np.linalg.norm(end - start, axis=1) / segments
    close = np.linalg.norm(points[first] - points[second], axis=1) < 0.1 * spacing[wire[second]]
    links = coo_array((np.ones(close.sum()), (first[close], second[close])), shape=(len(points), len(points)))
    node = connected_components(links, directed=False)[1]

    keep = (fraction == 0) | (fraction == 1) | (np.bincount(node)[node] > 1)
    keep[1:] &= (wire[1:] != wire[:-1]) | (node[1:] != node[:-1])
    _, representative, node = np.unique(node[keep], return_index=True, return_inverse=True)
    return Joints(wire[keep], fraction[keep], node, points[keep][representative])


def _ends_on_unsegmented(
    wires: Sequence[Wire], start: np.ndarray, end: np.ndarray, tolerance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The wire, and the fraction along it, wherever another wire's end touches an unsegmented wire's side."""
    ends = np.concatenate([start, end])
    tree = KDTree(ends)
    touched: list[int] = []
    fractions: list[float] = []
    for index, wire in enumerate(wires):
        if wire.segments is None:
            offsets = ends[tree.query_ball_point(wire.at(0.5), wire.length / 2)] - start[index]
            direction = (end[index] - start[index]) / wire.length
            along = offsets @ direction
            beside = np.linalg.norm(offsets - along[:, None] * direction, axis=1) <= tolerance[index]
            found = along[beside & (along > tolerance[index]) & (along < wire.length - tolerance[index])]
            touched += [index] * len(found)
            fractions += list(found / wire.length)
    return np.array(touched, int), np.array(fractions)
