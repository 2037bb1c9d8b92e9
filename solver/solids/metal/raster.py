"""How much of each edge and face in a plane of the grid some rings enclose. The cost is linear in their length."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_ON_LINE = 1e-4  # cells; metal that is so near a line includes it


class Cover(NamedTuple):
    """The enclosed share of the `edges` [direction, u, v] and `faces` [u, v] at each node, and whether the edges'
    `ends` [direction, low or high, u, v] are enclosed.
    """

    edges: np.ndarray
    ends: np.ndarray
    faces: np.ndarray


def cover(rings: Sequence[np.ndarray], lines: Sequence[np.ndarray]) -> Cover:
    """For rings [corner, 2] (m) with the inside on their left, between the `lines` (m) of the plane's two axes."""
    starts, stops, _ = split_at_lines(*sides_of(rings), lines)
    starts, stops = index_of(starts, lines), index_of(stops, lines)
    shape = len(lines[0]), len(lines[1])
    along_u = _along_lines(starts, stops, shape)
    along_v = _along_lines(stops[:, ::-1], starts[:, ::-1], shape[::-1]).swapaxes(1, 2)
    middle = (starts + stops) / 2
    faces = _to_the_right(middle[:, 0], np.floor(middle[:, 1]), (starts - stops)[:, 1], shape)[0]
    both = np.array([along_u, along_v])
    return Cover(both[:, 0], both[:, 1:] > 0.5, np.clip(faces, 0, 1))


def sides_of(rings: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The start and the stop of every side."""
    return np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])


def index_of(points: np.ndarray, lines: Sequence[np.ndarray]) -> np.ndarray:
    """In nodes along the two axes. What lies beyond the lines is put one node outside them."""
    padded = [np.pad(along, 1, "reflect", reflect_type="odd") for along in lines]
    return np.stack([np.interp(points[..., c], x, np.arange(-1, len(x) - 1)) for c, x in enumerate(padded)], axis=-1)


def counted(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each owner's number as often as its count, and with it 0, 1, 2, ..."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def split_at_lines(starts: np.ndarray, stops: np.ndarray, lines: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The sides in pieces that each lie in one cell: their starts, their stops, and the side of each."""
    owners, shares = [np.arange(len(starts))] * 2, [np.zeros(len(starts)), np.ones(len(starts))]
    for a, b, along in zip(starts.T, stops.T, lines, strict=True):
        first = np.searchsorted(along, np.minimum(a, b), "right")
        side, number = counted(np.maximum(np.searchsorted(along, np.maximum(a, b)) - first, 0))
        owners.append(side)
        shares.append((along[first[side] + number] - a[side]) / (b - a)[side])
    owner, share = np.concatenate(owners), np.concatenate(shares)
    order = np.lexsort((share, owner))
    owner, share = owner[order], share[order, None]
    points, same = (1 - share) * starts[owner] + share * stops[owner], owner[1:] == owner[:-1]
    return points[:-1][same], points[1:][same], owner[1:][same]


def _along_lines(starts: np.ndarray, stops: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """[share, low end, high end] of the edges along the first axis, from a hair to either side of each line."""
    found = []
    for hair in (-_ON_LINE, _ON_LINE):
        first, last = np.ceil(starts[:, 1] - hair), np.ceil(stops[:, 1] - hair)
        side, number = counted(np.abs(last - first).astype(int))
        line, (a, b) = np.minimum(first, last)[side] + number, (starts[side], stops[side])
        at = a[:, 0] + (line + hair - a[:, 1]) / (b - a)[:, 1] * (b - a)[:, 0]
        found.append(_to_the_right(at, line, np.sign(first - last)[side], shape))
    return np.clip(np.maximum(*found), 0, 1)


def _to_the_right(at: np.ndarray, row: np.ndarray, weight: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The sum of steps of these weights: its mean over each cell of the rows, and its value at either end."""
    cell, keep = np.clip(np.floor(at), -1, shape[0]), (row >= 0) & (row < shape[1])
    where = (cell[keep].astype(int) + 1, row[keep].astype(int))
    steps, short = np.zeros((2, shape[0] + 2, shape[1]))
    np.add.at(steps, where, weight[keep])
    np.add.at(short, where, (weight * (at - cell))[keep])
    total = np.cumsum(steps, axis=0)
    return np.array([(total - short)[1:-1], total[:-2], total[1:-1]])
