"""Keeping what is too narrow for the cells: a neck, a thin trace, a contact at a corner.

Each point of a drawn rim is given the nearest metal node that it sees through drawn metal. Going round the rim, each
such node must be joined to the next by a short path. Where it is not, a row of edges is made metal.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from solver.solids.metal.outlines import rings
from solver.solids.metal.raster import index_of, sides_of, split_at_lines

_SIGHT, _CANDIDATES = 3.0, 8  # cells, and nodes
_DETOUR = 6  # edges
_ON_METAL, _ASTRAY = 0.01, 4.0  # the cost of a metal edge, and of each cell away from the drawn metal; others cost 1
_MOVES = ((0, -1), (0, 1), (1, -1), (1, 1))

Node = tuple[int, ...]  # u, v
Edge = tuple[int, ...]  # direction, u, v


class Welded(NamedTuple):
    """The `owner` [u, v] of each metal node, or -1. `welds` and `failures` are places (m), the latter with no room."""

    owner: np.ndarray
    welds: list[np.ndarray]
    failures: list[np.ndarray]


def weld(pieces: Sequence[shapely.Polygon], filled: np.ndarray, lines: Sequence[np.ndarray]) -> Welded:
    """Add to the `filled` edges [direction, u, v] between these `lines` (m) what each of the drawn `pieces` needs."""
    plane = _Plane(filled, lines)
    nodes = np.argwhere(on_edges(filled))
    node, piece = shapely.STRtree(pieces).query_nearest(shapely.points(plane.position(nodes)), all_matches=False)
    plane.owner[tuple(nodes[node].T)] = piece
    for number, polygon in enumerate(pieces):
        seen = polygon.buffer(1e-3 * min(np.diff(along).min() for along in lines), join_style="mitre")
        shapely.prepare(seen)
        own = nodes[node[piece == number]]
        for ring in rings(polygon):
            plane.follow(np.mean(split_at_lines(*sides_of([ring]), lines)[:2], axis=0), number, own, seen)
    plane.owner[~on_edges(filled)] = -1
    return Welded(plane.owner, plane.welds, plane.failures)


def on_edges(filled: np.ndarray) -> np.ndarray:
    """Whether each node [u, v] is an end of a filled edge."""
    found = filled[0] | filled[1]
    found[1:] |= filled[0, :-1]
    found[:, 1:] |= filled[1, :, :-1]
    return found


class _Plane:
    def __init__(self, filled: np.ndarray, lines: Sequence[np.ndarray]) -> None:
        self.filled, self.lines, self.owner = filled, lines, np.full(filled.shape[1:], -1)
        self.welds: list[np.ndarray] = []
        self.failures: list[np.ndarray] = []

    def position(self, nodes: np.ndarray) -> np.ndarray:
        return np.stack([along[nodes[..., c]] for c, along in enumerate(self.lines)], axis=-1)

    def follow(self, points: np.ndarray, number: int, own: np.ndarray, seen: shapely.Polygon) -> None:
        """Along the `points` (m) of one rim of a piece, whose metal nodes are `own`."""
        index = index_of(points, self.lines)
        inside = ((index >= 0) & (index <= np.subtract(self.owner.shape, 1))).all(axis=1)
        anchors = self._anchors(points, index, own, seen)
        for at in np.flatnonzero(inside & (anchors[:, 0] < 0)):
            anchors[at] = self._claim(index[at], number)
        following, is_held = np.roll(anchors, -1, axis=0), inside & (anchors[:, 0] >= 0)
        self.failures += list(points[inside & ~is_held])
        pairs = np.flatnonzero(is_held & np.roll(is_held, -1))
        for at in pairs[~self._joined_by_a_corner(anchors[pairs], following[pairs])]:
            if (added := self._join(anchors[at], following[at], number, seen)) != 0:
                (self.failures if added is None else self.welds).append(points[at])

    def _anchors(self, points: np.ndarray, index: np.ndarray, own: np.ndarray, seen: shapely.Polygon) -> np.ndarray:
        anchors = np.full(points.shape, -1)
        if len(own):
            for nearest in KDTree(own).query(index, _CANDIDATES, distance_upper_bound=_SIGHT)[1].T:
                at = np.flatnonzero((anchors[:, 0] < 0) & (nearest < len(own)))
                sight = shapely.linestrings(np.stack([points[at], self.position(own[nearest[at]])], axis=1))
                at = at[shapely.covers(seen, sight)]
                anchors[at] = own[nearest[at]]
        return anchors

    def _claim(self, index: np.ndarray, number: int) -> np.ndarray:
        """The nearest corner of a cell that no other piece has."""
        corners = np.minimum(index.astype(int) + np.array(list(np.ndindex(2, 2))), np.subtract(self.owner.shape, 1))
        for node in corners[np.linalg.norm(corners - index, axis=1).round(6).argsort(kind="stable")]:
            if self.owner[tuple(node)] in (-1, number):
                self.owner[tuple(node)] = number
                return node
        return np.array([-1, -1])

    def _joined_by_a_corner(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The common case, without a search: by at most one edge along each axis."""
        (u, v), (steps_u, steps_v) = np.minimum(first, second).T, np.abs(first - second).T
        ways = [
            ((steps_u == 0) | self.filled[0, u, a[:, 1]]) & ((steps_v == 0) | self.filled[1, b[:, 0], v])
            for a, b in ((first, second), (second, first))
        ]
        return (steps_u <= 1) & (steps_v <= 1) & (ways[0] | ways[1])

    def _join(self, first: np.ndarray, second: np.ndarray, number: int, seen: shapely.Polygon) -> int | None:
        """How many edges it took to join two nodes, or None if other pieces are in the way.

        The search is Dijkstra's. It ends after a few nodes, long before a graph for scipy's could be built.
        """
        low = np.maximum(np.minimum(first, second) - _DETOUR // 2, 0).tolist()
        high = np.minimum(np.maximum(first, second) + _DETOUR // 2 + 1, self.owner.shape).tolist()
        queue: list[tuple[float, Node, tuple[Edge, ...]]] = [(0.0, tuple(first.tolist()), ())]
        target, reached = tuple(second.tolist()), set()
        while queue:
            cost, node, added = heappop(queue)
            if node == target:
                for direction, u, v in added:
                    self.filled[direction, u, v] = True
                    self.owner[u, v] = self.owner[u + 1 - direction, v + direction] = number
                return len(added)
            for direction, way in _MOVES if node not in reached else ():
                other = node[0] + way * (1 - direction), node[1] + way * direction
                if other in reached or not low[direction] <= other[direction] < high[direction]:
                    continue
                if self.filled[edge := (direction, *min(node, other))]:
                    heappush(queue, (cost + _ON_METAL, other, added))
                elif self.owner[other] in (-1, number):
                    heappush(queue, (cost + 1 + _ASTRAY * self._astray(edge, seen), other, (*added, edge)))
            reached.add(node)
        return None

    def _astray(self, edge: Edge, seen: shapely.Polygon) -> float:
        """How far its middle is from the drawn metal, in its own lengths."""
        (direction, u, v), (x, y) = edge, self.lines
        middle = (x[u] + x[u + 1 - direction]) / 2, (y[v] + y[v + direction]) / 2
        return seen.distance(shapely.points(middle)) / (x[u + 1 - direction] - x[u] + y[v + direction] - y[v])
