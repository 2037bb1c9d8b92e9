"""Keeping what is too narrow for the cells: a neck, a thin trace, a contact at a corner.

Each point of a drawn rim is given the nearest metal node that it sees through drawn metal. Going round the rim, each
such node must be joined to the next by a short path. Where it is not, a row of edges is made metal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from solver.solids.metal.outlines import rings
from solver.solids.metal.raster import index_of, sides_of, split_at_lines

_SIGHT, _CANDIDATES = 3.0, 8  # cells, and nodes
_DETOUR = 6  # edges
_ON_METAL, _ASTRAY = 0.01, 4.0  # the cost of a metal edge, and of each cell away from the drawn metal; others cost 1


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
            plane.follow(np.mean(split_at_lines(*sides_of([ring]), lines), axis=0), number, own, seen)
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
        """How many edges it took to join two nodes, or None if other pieces are in the way."""
        low = np.maximum(np.minimum(first, second) - _DETOUR // 2, 0)
        high = np.minimum(np.maximum(first, second) + _DETOUR // 2 + 1, self.owner.shape)
        nodes = np.stack(np.meshgrid(*map(np.arange, low, high), indexing="ij"), axis=-1)
        starts = np.concatenate([nodes[:-1].reshape(-1, 2), nodes[:, :-1].reshape(-1, 2)])
        direction = (np.arange(len(starts)) >= nodes[:-1].size // 2).astype(int)
        ends = np.array([starts, starts + np.eye(2, dtype=int)[direction]])
        usable = np.logical_and(*np.isin(self.owner[ends[..., 0], ends[..., 1]], (-1, number)))
        is_metal, places = self.filled[direction, *starts.T], self.position(ends)
        a, b, source, target = (np.ravel_multi_index(tuple((n - low).T), high - low) for n in (*ends, first, second))

        def route(cost: np.ndarray, allowed: np.ndarray) -> np.ndarray:
            graph = sparse.csr_array((cost[allowed], (a[allowed], b[allowed])), shape=(nodes.size // 2,) * 2)
            return dijkstra(graph, False, source, return_predecessors=True)[1]

        if route(np.ones(len(a)), is_metal)[target] >= 0:
            return 0
        astray = shapely.distance(seen, shapely.points(places.mean(axis=0))) / np.abs(places[1] - places[0]).max(axis=1)
        before, added = route(np.where(is_metal, _ON_METAL, 1 + _ASTRAY * astray), usable), 0
        if before[target] < 0:
            return None
        while target != source:
            edge = np.flatnonzero((a == min(target, before[target])) & (b == max(target, before[target])))[0]
            self.filled[direction[edge], *starts[edge]] = True
            self.owner[tuple(ends[:, edge].T)] = number
            target, added = before[target], added + int(not is_metal[edge])
        return added
