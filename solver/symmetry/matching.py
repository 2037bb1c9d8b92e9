"""Which of some things is which one's mirror image."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree


class Matches(NamedTuple):
    """In the mirror image of a state, value n is `sign`[n] times what value `source`[n] was."""

    source: np.ndarray
    sign: np.ndarray

    @property
    def matrix(self) -> sparse.csr_array:
        """That as a matrix."""
        count = len(self.source)
        return sparse.csr_array((self.sign.astype(float), self.source, np.arange(count + 1)), shape=(count, count))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """The image of values [..., n]."""
        return values[..., self.source] * self.sign

    def then(self, other: "Matches") -> "Matches":
        """The image in one mirror, seen in another."""
        return Matches(self.source[other.source], other.apply(self.sign))


def unchanged(count: int) -> Matches:
    """Each is its own image."""
    return Matches(np.arange(count), np.ones(count, int))


def joined(*parts: Matches) -> Matches:
    """For several kinds of values, one after the other."""
    firsts = np.cumsum([0, *(len(part.source) for part in parts)])
    sources = [part.source + first for part, first in zip(parts, firsts, strict=False)]
    return Matches(np.concatenate(sources), np.concatenate([part.sign for part in parts]))


def match(forward: np.ndarray, backward: np.ndarray, images: np.ndarray, tolerance: float) -> Matches | None:
    """For each row of `images`, one within `tolerance` of it: in `forward`, or with the sign -1 in `backward`."""
    if not len(images):
        return unchanged(0)
    distance, found = KDTree(np.vstack([forward, backward])).query(images, distance_upper_bound=tolerance)
    if not np.isfinite(distance).all():
        return None
    return Matches(found % len(forward), np.where(found < len(forward), 1, -1))
