"""What a feature of a model asks of the grid."""

from typing import NamedTuple

import numpy as np


class Need(NamedTuple):
    """Between the `corners` [box, low or high, xyz] (m), cells of at most `sides` [box, xyz] (m), because of `what`.

    If they are pieces of a sheet's rim, `outward` [box, xyz] is the rim's normal.
    """

    what: str
    corners: np.ndarray
    sides: np.ndarray
    outward: np.ndarray | None = None


def need_in(what: str, corners: np.ndarray, sides: float | np.ndarray) -> Need:
    """From any two opposite corners of each box."""
    boxes = np.sort(np.reshape(corners, (-1, 2, 3)), axis=1)
    return Need(what, boxes, np.broadcast_to(sides, (len(boxes), 3)))


def by_direction(cell: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The sides [..., xyz] of cells that are about this wide along a normal."""
    return cell[..., None] / np.clip(np.sqrt(2) * np.abs(normal), 1e-9, 1)
