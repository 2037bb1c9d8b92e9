"""Perfectly conducting walls. The sweep already leaves tangential E zero there, so nothing is left to do."""

from typing import Any, NamedTuple

import numpy as np

from solver.engine.fields import Fields
from solver.engine.parts import EVERY_ROW, Place
from solver.engine.primitives.jit import compiled_methods


@compiled_methods("stretch", "inner_rows", "close_plane")
class Pec(NamedTuple):
    """Walls that reflect everything."""

    layers: int = 0  # numba cannot pass an empty tuple

    def stretch(self, field: int, axis: int, place: Place, first: Any, second: Any) -> tuple[Any, Any]:
        return first, second

    def inner_rows(self, i: int) -> tuple[int, int]:
        return EVERY_ROW

    def close_plane(self, fields: Fields, i: int, rows: tuple[int, int], step: int) -> None:
        pass

    def see_neighbours(self, fields: Fields, step: int) -> None:
        pass

    def memory(self) -> dict[str, np.ndarray]:
        return {}
