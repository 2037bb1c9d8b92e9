"""A board's layers, and the heights at which they lie."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from geometries import checks
from geometries.cad.regions import pieces_of, rings_at
from geometries.checks import ModelError
from geometries.parts.bodies import Body, Box, Shell
from geometries.parts.materials import Conductor, Material, Metal, is_metal
from geometries.parts.shapes import extrusion, flat_facets

File = str | os.PathLike[str]
_COAT = 60e-6  # m; an outer dielectric that is thinner is a mask or a varnish


@dataclass(frozen=True)
class Copper:
    """A layer of metal: a Gerber or DXF file, or "plane" for the whole board. It is one ounce of copper by default.

    `layer` chooses among a DXF file's, and `leave_out` has the numbers, from 0, of a Gerber file's objects to skip.
    """

    copper: File
    material: Metal = Conductor("copper", 35e-6)  # noqa: RUF009
    layer: str | None = None
    leave_out: Sequence[int] = ()


@dataclass(frozen=True)
class Laminate:
    """A layer of dielectric, of a `thickness` (m)."""

    thickness: float
    material: Material

    def __post_init__(self) -> None:
        checks.assign(self, thickness=checks.positive("a laminate's thickness", self.thickness))
        if is_metal(self.material):
            raise ModelError("a laminate is a dielectric: give metal as a layer of copper")


def tops_of(stack: Sequence[Copper | Laminate]) -> list[float]:
    """The height (m) of each layer's top, and then of the last one's bottom.

    Copper takes up no space, so an inner layer's thickness goes to the thicker laminate beside it.
    """
    sizes = [layer.thickness if isinstance(layer, Laminate) else 0.0 for layer in stack]
    coppers = [number for number, layer in enumerate(stack) if isinstance(layer, Copper)]
    for number in coppers[1:-1]:
        thicker = max(number + 1, number - 1, key=lambda beside: getattr(stack[beside], "thickness", 0.0))
        sizes[thicker] += getattr(stack[number].material, "thickness", None) or 0.0
    coat = sizes[-1] * (sizes[-1] < _COAT and len(stack) - len(coppers) > 1)
    return (np.append(np.cumsum(sizes[::-1])[::-1], 0) - coat).round(12).tolist()


def laminate_bodies(
    layer: Laminate, region: shapely.Geometry, top: float, bottom: float, is_outer: bool
) -> Iterator[Body]:
    """Over a `region`, between two heights (m)."""
    for polygon in pieces_of(region.simplify(0)):
        outer, *holes = rings_at(polygon, bottom)
        if is_outer and layer.thickness < _COAT:
            yield Shell(flat_facets(polygon, (top + bottom) / 2), layer.material, layer.thickness)
        elif polygon.area > (1 - 1e-9) * polygon.envelope.area:
            x0, y0, x1, y1 = polygon.bounds
            yield Box((x0, y0, bottom), (x1, y1, top), layer.material)
        else:
            yield extrusion(outer, (0, 0, top - bottom), holes, layer.material)
