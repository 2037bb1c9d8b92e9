"""Reading the outlines of a DXF drawing."""

import io
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geometries import checks
from geometries.cad import sources
from geometries.cad.regions import enclosed, sheets_of
from geometries.checks import ModelError
from geometries.parts.bodies import Sheet
from geometries.parts.materials import PEC, Metal
from geometries.text import read_bytes
from pulsewire_common.text import decode_text

_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 9: "mil", 13: "um"}
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "SOLID", "TRACE", "3DFACE"}
_ANNOTATIONS = {
    "TEXT",
    "MTEXT",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "POINT",
    "ATTDEF",
    "ATTRIB",
    "VIEWPORT",
    "XLINE",
    "RAY",
}
_SAG, _DEEPEST = 1e-4, 20  # of a curve's size; blocks


def read_dxf(
    file: str | os.PathLike[str],
    unit: str | None = None,
    layer: str | None = None,
    height: float = 0.0,
    material: Metal = PEC,
) -> list[Sheet]:
    """What the closed outlines on one `layer` enclose, as sheets at z = `height` (m).

    A loop inside another is a hole. `unit`, such as "mm", is needed if the file has none, and else replaces its own.
    """
    return sheets_of(dxf_region(Path(file), unit, layer), checks.finite("a drawing's height", height), material)


def dxf_region(path: Path, unit: str | None, layer: str | None) -> shapely.Geometry:
    """In metres."""
    with sources.reading(path, "DXF"):
        document, layers = _document(path), defaultdict(list)
        own = (
            _UNITS.get(document.header.get("$INSUNITS", 0))
            if b"$INSUNITS" in read_bytes(path).replace(b"\0", b"")
            else None
        )
        if not (unit or own):
            raise sources.no_unit()
        scale = sources.metres_in(unit or str(own))
        if own and sources.metres_in(own) != scale:
            sources.note(path, f"its own unit is {own}, but it is read in {unit} as asked.")
        found = list(islice(_entities(document.modelspace(), "0", 0), sources.MOST_OBJECTS + 1))
        if len(found) > sources.MOST_OBJECTS:
            raise sources.too_many("entities")
        for name, entity in found:
            if entity.dxftype() not in _ANNOTATIONS | {"INSERT"}:
                layers[name.casefold()].append(entity)
        names = ", ".join(repr(name) for name in dict.fromkeys(name for name, _ in found if name.casefold() in layers))
        if layer is None and len(layers) > 1:
            raise ModelError(f"it draws on several layers: choose the `layer` from {names}")
        if layer is not None and layer.strip().casefold() not in layers:
            raise ModelError(f"it draws nothing on the layer {layer!r}, only on {names or 'none'}")
        region = _region(layers[layer.strip().casefold()] if layer else next(iter(layers.values()), []), scale)
        if not region.area:
            raise ModelError("it has no closed outline")
        return region


def _document(path: Path) -> Any:
    data, ezdxf = read_bytes(path), sources.library("ezdxf")
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    text = "\n".join(line.rstrip() for line in decode_text(data).strip().split("\n"))
    if not text.endswith("EOF"):
        raise ModelError("it does not end with EOF, so it is cut short or is not DXF")
    return ezdxf.read(io.StringIO(text + "\n"))


def _entities(entities: Iterable[Any], outer: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Each with its layer, and with blocks opened. What a block has on layer 0 is on the block's own."""
    if depth > _DEEPEST:
        raise ModelError(f"its blocks nest deeper than the limit of {_DEEPEST}")
    for entity in entities:
        name = outer if entity.dxf.layer == "0" else entity.dxf.layer
        yield name, entity
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield name, entity
                yield from _entities(copy.virtual_entities(), name, depth + 1)


def _region(entities: list[Any], scale: float) -> shapely.Geometry:
    paths, loops, areas, heights = sources.library("ezdxf.path"), [], [], []

    def points_of(curve: Any) -> np.ndarray:
        size = np.ptp(np.array([tuple(point) for point in curve.control_vertices()]), axis=0).max()
        points = scale * np.array([tuple(point) for point in curve.flattening(_SAG * size or 1)])
        heights.append(points)
        return points[:, :2]

    for entity in entities:
        if (kind := entity.dxftype()) == "HATCH":
            areas.append(enclosed([points_of(curve) for curve in paths.from_hatch(entity) if len(curve)]))
        elif (
            kind not in _CURVES
            or getattr(entity, "is_poly_face_mesh", False)
            or getattr(entity, "is_polygon_mesh", False)
        ):
            raise ModelError(f"it has a {kind} that is no flat outline: explode it, or export a solid as STL")
        elif len(curve := paths.make_path(entity)):
            points, width = points_of(curve), scale * _width_of(entity)
            if width:
                line = shapely.LinearRing(points) if curve.is_closed else shapely.LineString(points)
                areas.append(line.buffer(width / 2, cap_style="flat", join_style="mitre"))
            else:
                loops.append(points)
    spread = np.ptp(np.concatenate(heights), axis=0) if heights else np.zeros(3)
    if spread[2] > 1e-6 * spread.max():
        raise ModelError(f"its outlines are not in one plane of z, but span {spread[2]:.3g} m")
    return shapely.union_all([enclosed(loops), *areas])


def _width_of(entity: Any) -> float:
    """Of a polyline that is a track."""
    if entity.dxftype() == "LWPOLYLINE":
        widths = {width or entity.dxf.const_width for pair in entity.get_points("se")[:-1] for width in pair}
    elif entity.dxftype() == "POLYLINE":
        own = (vertex.dxf.get(end) for vertex in entity.vertices[:-1] for end in ("start_width", "end_width"))
        widths = {width or entity.dxf.default_start_width for width in own}
    else:
        return 0.0
    if len(widths) > 1:
        raise ModelError("a polyline changes its width, which is not supported: draw its outline")
    return float(max(widths, default=0))
