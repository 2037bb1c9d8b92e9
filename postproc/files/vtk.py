"""Writing VTK's XML files, which ParaView reads. VTK itself is far too large to depend on for that."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

Arrays = Mapping[str, np.ndarray]

_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_SHAPES = {1: "Verts", 2: "Lines", 4: "Polys"}


def write_shapes(
    path: Path, corners: np.ndarray, at_corners: Arrays | None = None, of_shapes: Arrays | None = None
) -> None:
    """A .vtp of dots, lines or quadrilaterals, `corners` [shape, 1 2 or 4, xyz], with arrays that begin alike."""
    (count, size, _), root = corners.shape, _root("PolyData")
    counts = {f"NumberOf{name}": str(count * (each == size)) for each, name in _SHAPES.items()}
    piece = SubElement(SubElement(root, "PolyData"), "Piece", counts, NumberOfPoints=str(count * size))
    flat = {name: values.reshape(count * size, -1) for name, values in (at_corners or {}).items()}
    _add(piece, "PointData", flat)
    _add(piece, "CellData", of_shapes or {})
    _add(piece, "Points", {"position_m": corners.reshape(-1, 3)})
    _add(piece, _SHAPES[size], {"connectivity": np.arange(count * size), "offsets": size * np.arange(1, count + 1)})
    _write(root, path)


def write_lattice(
    path: Path, lines: Sequence[np.ndarray], at_nodes: Arrays | None = None, in_cells: Arrays | None = None
) -> None:
    """A .vtr between the `lines` along each axis, with arrays [i, j, k] or [i, j, k, xyz]."""
    root, extent = _root("RectilinearGrid"), " ".join(f"0 {len(along) - 1}" for along in lines)
    piece = SubElement(SubElement(root, "RectilinearGrid", WholeExtent=extent), "Piece", Extent=extent)
    for tag, arrays in (("PointData", at_nodes), ("CellData", in_cells)):
        x_fastest = {name: each.swapaxes(0, 2).reshape(-1, *each.shape[3:]) for name, each in (arrays or {}).items()}
        _add(piece, tag, x_fastest)
    _add(
        piece, "Coordinates", {f"{axis}_m": np.asarray(along, float) for axis, along in zip("xyz", lines, strict=True)}
    )
    _write(root, path)


def write_blocks(path: Path, files: Mapping[str, str]) -> None:
    """A .vtm that opens some `files` beside it together, under their keys."""
    root = _root("vtkMultiBlockDataSet")
    blocks = SubElement(root, "vtkMultiBlockDataSet")
    for number, (name, file) in enumerate(files.items()):
        SubElement(blocks, "DataSet", index=str(number), name=name, file=file)
    _write(root, path)


def write_series(path: Path, files: Mapping[str, float]) -> None:
    """A .pvd that plays some `files` beside it at their times."""
    root = _root("Collection")
    series = SubElement(root, "Collection")
    for file, time in files.items():
        SubElement(series, "DataSet", timestep=repr(float(time)), part="0", file=file)
    _write(root, path)


def _root(kind: str) -> Element:
    return Element("VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64")


def _add(piece: Element, tag: str, arrays: Arrays) -> None:
    """Each as its length in bytes and then its bytes, in base 64."""
    parent = SubElement(piece, tag)
    for name, values in arrays.items():
        kind, width = f"{_KINDS[values.dtype.kind]}{8 * values.itemsize}", str(int(np.prod(values.shape[1:])))
        array = SubElement(parent, "DataArray", type=kind, Name=name, NumberOfComponents=width, format="binary")
        content = values.astype(values.dtype.newbyteorder("<")).tobytes()
        array.text = base64.b64encode(len(content).to_bytes(8, "little") + content).decode()


def _write(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
