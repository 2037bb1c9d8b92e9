"""Cells of unequal widths. Like a CPML, they stretch each difference along an axis, so they wrap the boundary.

The update's coefficients are those of the smallest cell, and each difference is multiplied by cell / its own distance.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.engine.fields import Fields, aligned
from solver.engine.parts import Boundary, Place
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import broadcast, load
from solver.grid.cells import Grid


@compiled_methods("stretch", "inner_rows", "close_plane")
class Graded(NamedTuple):
    """`factors[axis]` is [field, index]."""

    boundary: Boundary
    factors: tuple[np.ndarray, np.ndarray, np.ndarray]

    def stretch(self, field: int, axis: int, place: Place, first: Any, second: Any) -> tuple[Any, Any]:
        factors = self.factors[axis]
        at = field * factors.shape[1] + place[:3][axis]
        factor = load(factors, at) if axis == 2 else broadcast(factors, at)
        return self.boundary.stretch(field, axis, place, factor * first, factor * second)

    def inner_rows(self, i: int) -> tuple[int, int]:
        return self.boundary.inner_rows(i)

    def close_plane(self, fields: Fields, i: int, rows: tuple[int, int], step: int) -> None:
        self.boundary.close_plane(fields, i, rows, step)

    def see_neighbours(self, fields: Fields, step: int) -> None:
        self.boundary.see_neighbours(fields, step)

    def memory(self) -> dict[str, np.ndarray]:
        return self.boundary.memory()


def with_grading(boundary: Boundary, fields: Fields, grid: Grid) -> Boundary:
    """The boundary itself if the cells are cubes, so that those pay nothing."""
    if not grid.is_graded:
        return boundary
    x, y, z = (
        aligned(1 / grid.width_on(axis, np.arange(count) + np.array([[0], [0.5]])), fields.values.dtype)
        for axis, count in enumerate((fields.nx + 1, fields.ny + 1, fields.row))
    )
    return Graded(boundary, (x, y, z))
