"""Which differential, common or single-ended mode each port of a network is.

A mixed-mode Network has scikit-rf's `port_modes`, and Touchstone's descriptors, such as D1,2, as its `port_names`.
"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from postproc.errors import DataError

if TYPE_CHECKING:
    import skrf

_ORDER = "mixed_mode_order"  # in Network.params
_DESCRIPTOR = re.compile(r"([DC])([0-9]{1,9}),([0-9]{1,9})|(S)([0-9]{1,9})")


class Mode(NamedTuple):
    """A `kind` (D, C or S) on single-ended `ports`, which count from 1. Of a pair, the second is the minus."""

    kind: str
    ports: tuple[int, ...]

    def __str__(self) -> str:
        return self.kind + ",".join(map(str, self.ports))

    @property
    def impedance_ratio(self) -> float:
        """Its reference impedance over that of its ports."""
        return {"D": 2.0, "C": 0.5, "S": 1.0}[self.kind]

    @property
    def place(self) -> int:
        """The index at which scikit-rf's reader puts it."""
        return (max if self.kind == "C" else min)(self.ports) - 1


def parse_modes(text: str, ports: int) -> list[Mode]:
    """The descriptors of [Mixed-Mode Order], which must account for each port."""
    modes = []
    for word in re.sub(r"\s*,\s*", ",", text).upper().split():
        if not (found := _DESCRIPTOR.fullmatch(word)):
            raise DataError(f"{word[:40]!r} in [Mixed-Mode Order] is not like D1,2, C1,2 or S3")
        kind, *numbers = filter(None, found.groups())
        modes.append(Mode(kind, tuple(map(int, numbers))))
    differential, common = (sorted(sorted(mode.ports) for mode in modes if mode.kind == kind) for kind in "DC")
    if differential != common:
        raise DataError("[Mixed-Mode Order] must have both a D and a C for each pair")
    if sorted(port for mode in modes if mode.kind != "C" for port in mode.ports) != list(range(1, ports + 1)):
        raise DataError(f"[Mixed-Mode Order] must have each of the {ports} ports in one pair, or alone")
    return modes


def label(network: "skrf.Network", modes: Sequence[Mode], order: Sequence[Mode]) -> None:
    """Note the mode of each port, and the `order` in which a file lists them."""
    network.port_modes = np.array([mode.kind for mode in modes])
    network.port_names = list(map(str, modes))
    network.params = {**(network.params or {}), _ORDER: " ".join(map(str, order))}


def modes_of(network: "skrf.Network") -> list[Mode]:
    """For each port; none if all are single-ended. Without labels, pairs are (1, 2), (3, 4), as scikit-rf has them."""
    kinds = [str(kind) for kind in network.port_modes]
    if set(kinds) <= {"S"} or kinds.count("D") != kinds.count("C"):
        return []
    try:
        modes = parse_modes(" ".join(network.port_names or []), network.nports)
        if [mode.kind for mode in modes] == kinds:
            return modes
    except DataError:
        pass
    ranks, paired = [kinds[:index].count(kind) for index, kind in enumerate(kinds)], 2 * kinds.count("D")
    return [
        Mode(kind, (paired + rank + 1,) if kind == "S" else (2 * rank + 1, 2 * rank + 2))
        for kind, rank in zip(kinds, ranks, strict=True)
    ]


def listed_modes(network: "skrf.Network") -> list[Mode]:
    """The same in the order of the file that they came from."""
    modes, order = modes_of(network), str((network.params or {}).get(_ORDER, "")).split()
    return sorted(modes, key=lambda mode: order.index(str(mode))) if set(order) == set(map(str, modes)) else modes


def mode_matrix(modes: Sequence[Mode]) -> np.ndarray:
    """The orthogonal M of S_modes = M S M^T. After Bockelman and Eisenstadt (1995)."""
    matrix = np.zeros((len(modes), len(modes)))
    for row, mode in zip(matrix, modes, strict=True):
        row[np.array(mode.ports) - 1] = {"D": (0.5**0.5, -(0.5**0.5)), "C": 0.5**0.5, "S": 1.0}[mode.kind]
    return matrix
