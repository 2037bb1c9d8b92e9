"""Reading an STL file."""

import io
import os
from pathlib import Path

import numpy as np

from geometries.cad import sources
from geometries.checks import ModelError
from geometries.parts.bodies import Polyhedron, Shell
from geometries.parts.facets import MOST_TRIANGLES, Facets
from geometries.parts.materials import PEC, Material, Metal
from geometries.text import read_bytes
from pulsewire_common.text import decode_text

_LARGEST_FILE = 100_000_000  # bytes
_HEADER, _TRIANGLE = 84, 50  # bytes of a binary file


def read_stl(
    file: str | os.PathLike[str],
    unit: str | None = None,
    material: Material | Metal = PEC,
    shell: bool = False,
    thickness: float | None = None,
) -> Polyhedron | Shell:
    """The solid that it encloses, or a thin `shell` on its surface. The file has no `unit`, so give one, such as "mm".

    A shell that is not of metal needs a `thickness` (m).
    """
    path = Path(file)
    with sources.reading(path, "STL"):
        trimesh, data = sources.library("trimesh"), _checked(read_bytes(path, _LARGEST_FILE))
        if unit is None:
            raise sources.no_unit()
        if thickness is not None and not shell:
            raise ModelError("only a shell has a thickness: add shell = true")
        mesh = trimesh.load_mesh(io.BytesIO(data), file_type="stl", process=False)
        facets = Facets(sources.metres_in(unit) * np.asarray(mesh.vertices), mesh.faces)
        return Shell(facets, material, thickness) if shell else Polyhedron(facets, material, "STL solid")


def _checked(data: bytes) -> bytes:
    """Whole and within the limit; as plain ASCII if it is text."""
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    if len(data) != _HEADER + _TRIANGLE * count:
        text = decode_text(data).strip().lower()
        count, data = text.count("endfacet"), text.encode("ascii", "replace")
        if not text.startswith("solid") or not count or "endsolid" not in text[text.rindex("endfacet") :]:
            raise ModelError("it is cut short, or is not STL: it is neither whole text nor as long as its header says")
    if count > MOST_TRIANGLES:
        raise ModelError(f"it has {count:,} triangles, and the limit is {MOST_TRIANGLES:,}: export it more coarsely")
    return data
