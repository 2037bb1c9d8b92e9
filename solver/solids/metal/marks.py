"""The edges that metal fills, and the share that it leaves free of each edge and face that it cuts.

With E taken as an edge's voltage over its whole length, an edge with the free share l acts as if its permittivity were
divided by l, and a face with the free share A as if its permeability were multiplied by A (Dey and Mittra 1997). A
share is above 1 where the grid's metal stands proud of the drawn surface.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.grid.cells import Grid

LOW, HIGH, ANYWHERE = range(3)  # from which end the metal reaches into an edge or across a face


class Shares(NamedTuple):
    """The `free` share at rising `keys`. `shift` is from an edge's middle to that of its free part, in its lengths."""

    keys: np.ndarray
    free: np.ndarray
    shift: np.ndarray

    def at(self, keys: np.ndarray) -> np.ndarray:
        """The free share of any edges or faces, which is 1 unless they are cut."""
        found = np.searchsorted(self.keys, keys)
        return np.where(np.append(self.keys, -1)[found] == keys, np.append(self.free, 1)[found], 1)

    def between(self, first: int, stop: int) -> "Shares":
        """Those with keys from `first` to before `stop`."""
        return Shares(*(part[slice(*np.searchsorted(self.keys, [first, stop]))] for part in self))


def keys_of(grid: Grid, nodes: np.ndarray, axis: int | np.ndarray) -> np.ndarray:
    """Numbers for the edges along `axis`, or the faces across it, at these nodes [..., ijk]."""
    return 3 * np.ravel_multi_index(tuple(np.moveaxis(nodes, -1, 0)), grid.nodes, mode="clip") + axis


def places_of(grid: Grid, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `keys_of`."""
    return np.stack(np.unravel_index(keys // 3, grid.nodes), axis=-1), keys % 3


def edges_around(grid: Grid, nodes: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The keys [..., 4] of each face's two edges along the next axis, and then of its two along the last."""
    first, second, steps = (axis + 1) % 3, (axis + 2) % 3, np.eye(3, dtype=int)
    sides = (nodes, first), (nodes + steps[second], first), (nodes, second), (nodes + steps[first], second)
    return np.stack([keys_of(grid, *side) for side in sides], axis=-1)


@dataclass(frozen=True, eq=False)
class Metal:
    """`filled` [i, j, k] has a bit for each axis along which the edge from that node is metal."""

    grid: Grid
    filled: np.ndarray
    edges: Shares
    faces: Shares

    def fills(self, keys: np.ndarray) -> np.ndarray:
        """Whether those edges are metal."""
        return (self.filled.flat[keys // 3] >> keys % 3 & 1).astype(bool)

    def free_of(self, keys: np.ndarray) -> np.ndarray:
        """The free share of any edges."""
        return np.where(self.fills(keys), 0, self.edges.at(keys))


class Marks:
    """Gathers what each piece of metal does to a grid. What lies outside it is dropped."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self._filled = grid, np.zeros(grid.nodes, np.uint8)
        self._cuts: dict[bool, list[tuple[np.ndarray, np.ndarray]]] = {False: [], True: []}

    def fill(self, nodes: np.ndarray, axis: int) -> None:
        """Make the edges along `axis` from these nodes [edge, ijk] metal."""
        self._filled[tuple(nodes[self._holds(nodes, axis, False)].T)] |= np.uint8(1 << axis)

    def cut(self, nodes: np.ndarray, axis: int, side: int, share: np.ndarray, is_face: bool = False) -> None:
        """Take a `share` of the edges along `axis`, or of the faces across it, from one `side`."""
        inside = self._holds(nodes, axis, is_face)
        self._cuts[is_face].append((3 * keys_of(self.grid, nodes[inside], axis) + side, share[inside]))

    def metal(self) -> Metal:
        """Shares from one side hide each other, and those from opposite sides add up."""
        edges, faces = self._shares(False), self._shares(True)
        nodes, axes = places_of(self.grid, edges.keys[edges.free < 1e-9])
        for axis in range(3):
            self.fill(nodes[axes == axis], axis)
        metal = Metal(self.grid, self._filled, edges, faces)
        is_open = np.any(~metal.fills(edges_around(self.grid, *places_of(self.grid, faces.keys))), axis=1)
        return Metal(self.grid, self._filled, _cut(edges, ~metal.fills(edges.keys)), _cut(faces, is_open))

    def _holds(self, nodes: np.ndarray, axis: int, is_face: bool) -> np.ndarray:
        spans = (np.arange(3) == axis) != is_face
        return ((nodes >= 0) & (nodes + spans <= self.grid.cells)).all(axis=1)

    def _shares(self, is_face: bool) -> Shares:
        slots, shares = map(np.concatenate, zip((np.zeros(0, int), np.zeros(0)), *self._cuts[is_face], strict=True))
        keys, row = np.unique(slots // 3, return_inverse=True)
        taken = np.full((3, len(keys)), np.nan)
        np.fmax.at(taken, (slots % 3, row), shares)
        low, high = np.nan_to_num(taken[[LOW, HIGH]])
        return Shares(keys, np.maximum(1 - np.fmax(low + high, taken[ANYWHERE]), 0), (low - high) / 2)


def _cut(shares: Shares, is_open: np.ndarray) -> Shares:
    return Shares(*(part[is_open & (np.abs(shares.free - 1) > 1e-6)] for part in shares))
