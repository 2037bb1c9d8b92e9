"""A circuit board, from its fabrication files and its stack-up."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity

from geometries import checks
from geometries.cad import sources
from geometries.cad.dxf import dxf_region
from geometries.cad.excellon import Hole, read_holes
from geometries.cad.gerber import read_gerber
from geometries.cad.regions import filled, pieces_of, sheets_of, widened
from geometries.cad.stack import Copper, File, Laminate, laminate_bodies, tops_of
from geometries.checks import ModelError, Point
from geometries.parts.bodies import Body
from geometries.parts.circuits import Bridge, Guide
from geometries.parts.materials import Metal
from geometries.parts.wires import Wire

Place = tuple[float, float]

_ON_COPPER = 2e-6  # m
_HAIRLINE, _LAND = 10e-6, 4.0  # m, and radii of the hole


@dataclass(frozen=True)
class Board:
    """Its `bodies`, and the `wires` of its plated holes. Layers of copper count from 0 at the top, at `heights` (m).

    The lowest laminate stands on z = 0. The methods give the terminals for ports and loads, at places (x, y) in metres.
    """

    bodies: tuple[Body, ...]
    wires: tuple[Wire, ...]
    heights: tuple[float, ...]
    _copper: tuple[shapely.Geometry, ...]

    def between(self, at: Place, layers: tuple[int, int], radius: float | None = None) -> Bridge:
        """A pin from the second of two `layers` to the first. The default `radius` (m) is a quarter of its length."""
        if len(layers) != 2 or layers[0] == layers[1]:
            raise ModelError(f"a pin joins two different layers, not {list(layers)}")
        end, start = (self._on_copper(at, layer) for layer in layers)
        for layer in range(min(layers) + 1, max(layers)):
            if self._copper[layer].intersects(shapely.Point(at)):
                raise ModelError(
                    f"the pin at {_place(at)} would be shorted by the copper of layer {layer}, which it passes"
                )
        return Bridge(start, end, math.dist(start, end) / 4 if radius is None else radius)

    def across(self, start: Place, end: Place, layer: int = 0, width: float | None = None) -> Bridge:
        """A strip from rim to rim of the gap between two places on copper. It is square, or of a `width` (m)."""
        height = self._on_copper(start, layer)[2]
        self._on_copper(end, layer)
        line = shapely.LineString([start, end])
        gaps = [gap for gap in shapely.get_parts(line.difference(self._copper[layer])) if gap.length > 2 * _ON_COPPER]
        if len(gaps) != 1:
            raise ModelError(
                f"from {_place(start)} to {_place(end)} layer {layer} has {len(gaps)} gaps, and a part needs one"
            )
        (x0, y0), (x1, y1) = sorted(gaps[0].coords, key=lambda place: math.dist(place, start))
        return Bridge(
            (x0, y0, height), (x1, y1, height), checks.positive("a part's width", width or gaps[0].length) / 4
        )

    def line_end(self, at: Place, direction: str | Point, layer: int = 0, reference: float = 0.0) -> Guide:
        """The end of the microstrip or coplanar line that leaves a place in a `direction`. See Guide."""
        return Guide(self._on_copper(at, layer), direction, reference)

    def _on_copper(self, at: Place, layer: int) -> Point:
        if not 0 <= checks.count("a layer", layer, least=0) < len(self.heights):
            raise ModelError(
                f"the board's copper layers are 0 to {len(self.heights) - 1}, from the top, and not {layer}"
            )
        x, y, z = checks.point("a place on the board", (*at, self.heights[layer]))
        if not (apart := self._copper[layer].distance(shapely.Point(x, y))) <= _ON_COPPER:
            nearest = shapely.shortest_line(self._copper[layer], shapely.Point(x, y))
            hint = (
                f"the nearest is {1e3 * apart:.3g} mm away, at {_place(nearest.coords[0])}"
                if nearest
                else "it has none"
            )
            raise ModelError(f"there is no copper at {_place(at)} on layer {layer}: {hint}")
        return x, y, z


def read_board(
    stack: Sequence[Copper | Laminate],
    outline: File | Sequence[Place],
    drills: Sequence[File] = (),
    region: Sequence[Place] | None = None,
    unit: str | None = None,
    origin: str = "file",
    drill_origin: str = "file",
    outline_layer: str | None = None,
    unused_pads: bool = True,
) -> Board:
    """The `stack` is from the top down. `outline` is a Gerber or DXF file, or corners (m). `drills` are Excellon files.

    Only the `region` is kept, if one is given as two opposite corners or a polygon (m). With `origin` = "corner",
    places count from the outline's lower left corner. `drill_origin` = "corner" says that the drill files' own do.
    `unit` is for files that have none. Without `unused_pads`, a plated hole's lands that lead nowhere are left out,
    which can save most of the cells. Gaps and slivers under 10 um, which no process makes, are closed and removed.
    """
    if {origin, drill_origin} - {"file", "corner"}:
        raise ModelError(f'an origin is "file" or "corner", not {origin if origin != "file" else drill_origin!r}')
    foils = [layer for layer in stack if isinstance(layer, Copper)]
    if (
        not foils
        or len(foils) == len(stack)
        or any(isinstance(a, Copper) and isinstance(b, Copper) for a, b in pairwise(stack))
    ):
        raise ModelError("a board's stack needs copper and a laminate, and a laminate between any two layers of copper")
    whole = _outline(outline, unit, outline_layer)
    corner = np.array(whole.bounds[:2])
    shift = -corner * (origin == "corner")
    whole = affinity.translate(whole, *shift)
    kept = whole if region is None else whole.intersection(_polygon(region, "the region"))
    if not kept.area:
        raise ModelError(f"the region misses the board, which spans {_span(whole)}")
    holes = [
        hole for file in drills for hole in _holes(Path(file), unit, shift + corner * (drill_origin == "corner"), whole)
    ]
    bores = [widened(shapely.LineString(hole.ends), hole.radius) for hole in holes if not hole.is_plated]
    copper = [
        _as_made(_copper(foil, unit, shift, whole)).intersection(kept).difference(shapely.union_all(bores))
        for foil in foils
    ]
    copper = copper if unused_pads else [_without_lands(own, holes) for own in copper]
    tops = tops_of(stack)
    heights = [top for layer, top in zip(stack, tops, strict=False) if isinstance(layer, Copper)]
    # A bore that is narrower than the board is thick takes too little of it to matter.
    slab = kept.difference(shapely.union_all([bore for bore in bores if bore.area > np.ptp(tops) ** 2]))
    bodies = [
        body
        for number, (layer, span) in enumerate(zip(stack, pairwise(tops), strict=True))
        if isinstance(layer, Laminate)
        for body in laminate_bodies(layer, slab, *span, number in (0, len(stack) - 1) and len(stack) - len(foils) > 1)
    ]
    bodies += [
        sheet for foil, own, z in zip(foils, copper, heights, strict=True) for sheet in sheets_of(own, z, foil.material)
    ]
    vias = [via for hole in holes if hole.is_plated for via in _vias(hole, copper, heights, foils[0].material)]
    return Board(tuple(bodies), tuple(dict.fromkeys(vias)), tuple(heights), tuple(copper))


def _place(at: Sequence[float]) -> str:
    return f"({1e3 * at[0]:.6g}, {1e3 * at[1]:.6g}) mm"


def _span(region: shapely.Geometry) -> str:
    return f"{_place(region.bounds[:2])} to {_place(region.bounds[2:])}"


def _polygon(corners: Sequence[Place], name: str) -> shapely.Geometry:
    points = np.array([checks.point(f"a corner of {name}", (*corner, 0))[:2] for corner in corners]).reshape(-1, 2)
    found = shapely.box(*points.ravel()) if len(points) == 2 else filled(np.vstack([points, points[:1]]))
    if not found.area:
        raise ModelError(f"{name} has no area: give two opposite corners, or those of a polygon")
    return found


def _outline(outline: File | Sequence[Place], unit: str | None, layer: str | None) -> shapely.Geometry:
    if not isinstance(outline, str | os.PathLike):
        return _polygon(outline, "the outline")
    path = Path(outline)
    found = dxf_region(path, unit, layer) if path.suffix.lower() == ".dxf" else read_gerber(path, unit).outline()
    if not found.area:
        raise ModelError(f"{path}: it has no closed outline")
    return found


def _copper(foil: Copper, unit: str | None, shift: np.ndarray, board: shapely.Geometry) -> shapely.Geometry:
    if foil.copper == "plane":
        return board
    if (path := Path(foil.copper)).suffix.lower() == ".dxf":
        found = affinity.translate(dxf_region(path, unit, foil.layer), *shift)
    else:
        gerber = read_gerber(path, unit)
        found = affinity.translate(gerber.image(foil.leave_out), *shift)
        found = board.difference(found) if gerber.is_negative else found
    if found.area and not found.intersection(board).area:
        raise ModelError(f"{path}: its copper spans {_span(found)}, and misses the outline, which spans {_span(board)}")
    if found.difference(board).area > 0.02 * found.area:
        sources.note(
            path,
            f"{found.difference(board).area / found.area:.0%} of its copper is outside the outline, and is cut off.",
        )
    return found


def _as_made(copper: shapely.Geometry) -> shapely.Geometry:
    """Zones that a layout tool draws to touch often leave hairlines."""
    for step in (1, -2, 1):
        copper = copper.buffer(step * _HAIRLINE / 2, join_style="mitre")
    return copper


def _without_lands(copper: shapely.Geometry, holes: list[Hole]) -> shapely.Geometry:
    plated = [hole for hole in holes if hole.is_plated]
    centres, pieces = (
        shapely.points(np.reshape([hole.ends[0] for hole in plated], (-1, 2))),
        np.array(pieces_of(copper), object),
    )
    piece, hole = shapely.STRtree(centres).query(pieces, "intersects")
    reach = _LAND * np.array([each.radius for each in plated])
    radius = shapely.hausdorff_distance(pieces[piece], centres[hole])
    # Only a round one: a part's pad may have a via in it too.
    is_land = (radius < reach[hole]) & (shapely.area(pieces[piece]) > 0.9 * np.pi * radius**2)
    return shapely.multipolygons(np.delete(pieces, piece[is_land])) or shapely.Polygon()


def _holes(path: Path, unit: str | None, shift: np.ndarray, board: shapely.Geometry) -> list[Hole]:
    holes = [hole._replace(ends=hole.ends + shift) for hole in read_holes(path, unit)]
    outside = [hole for hole in holes if not board.convex_hull.dwithin(shapely.Point(hole.ends[0]), hole.radius)]
    if len(outside) > len(holes) / 2:
        raise ModelError(
            f"{path}: {len(outside)} of its {len(holes)} holes miss the board, as at {_place(outside[0].ends[0])}, "
            f'where that spans {_span(board)}. Check its unit and format, or give drill_origin = "corner"'
        )
    if outside:
        sources.note(path, f"{len(outside)} of its holes miss the board, as at {_place(outside[0].ends[0])}.")
    return holes


def _vias(hole: Hole, copper: list[shapely.Geometry], heights: list[float], metal: Metal) -> Iterator[Wire]:
    """From the first layer that it touches to the last. A slot is a row of them."""
    first, last = hole.layers or (0, len(heights) - 1)
    for x, y in np.linspace(hole.ends[0], hole.ends[1], 1 + int(math.dist(*hole.ends) / (2.2 * hole.radius))).tolist():
        place = shapely.Point(x, y)
        touched = [
            z
            for own, z in list(zip(copper, heights, strict=True))[first : last + 1]
            if own.dwithin(place, 0.999 * hole.radius)
        ]
        if len(touched) > 1:
            yield Wire(
                (x, y, touched[-1]), (x, y, touched[0]), hole.radius, conductivity=getattr(metal, "conductivity", None)
            )
