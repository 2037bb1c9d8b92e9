"""What the thickness t of a foil does at its rim.

It makes the metal act wider, by Wheeler's (1977) amount, here with the nearest gap beside his width w and height h:

    t / (2 pi) ln(4 e / (t sqrt(1 / h^2 + 1 / (pi w)^2 + 1 / (pi g)^2)))

The copper stands in the lighter of the two dielectrics, so E feels only that one's share of the widening.

It also ends the singular current, whose square would otherwise have no sum, at t / (4 pi e^pi) from the rim (Lewin
1984). The faces on the metal hold that sum down to a distance r. The rest is ln(r / that) / pi times the rate at which
the sum of H^2 changes as the rim moves, which the faces that it cuts give. That step is our own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geometries.parts.materials import is_metal
from solver.grid.cells import Grid
from solver.solids import shapes
from solver.solids.metal.drawn import DrawnMetal
from solver.solids.metal.outlines import Outline
from solver.solids.metal.raster import index_of, split_at_lines
from solver.solids.metal.rims import ActingRim
from solver.solids.metal.widths import measure_rims

_STOP = 1 / (4 * np.pi * np.exp(np.pi))
_MOST_OF_GAP = 0.2
_REACH = 60  # thicknesses; a width or a gap beyond that hardly changes the logarithm


class Surroundings(NamedTuple):
    """Of a foil: all `drawn` metal, and the relative permittivity at points (m)."""

    drawn: DrawnMetal
    permittivity_at: Callable[[np.ndarray], np.ndarray]


def widening(outline: Outline, points: np.ndarray, grid: Grid, around: Surroundings) -> tuple[np.ndarray, np.ndarray]:
    """How far (m) the rim acts further out at some of its points [point, 2] (m), for E and for H."""
    if not (t := outline.foil):
        return np.zeros(len(points)), np.zeros(len(points))
    size = np.ptp(outline.bounds, axis=0).max()
    rims = measure_rims(outline.region, max(10 * t, size / 300), _REACH * t)
    nearest = KDTree(rims.ends.mean(axis=1)).query(points)[1]
    width, gap = np.minimum(rims.metal, 2 * rims.breadth)[nearest], rims.gap[nearest]
    lifted = outline.lift(points)
    inverse = np.sqrt(
        _height(outline, lifted, grid, around.drawn) ** -2.0 + (np.pi * width) ** -2 + (np.pi * gap) ** -2
    )
    for_h = np.minimum(t / (2 * np.pi) * np.log(np.maximum(4 * np.e / (t * inverse), np.e)), _MOST_OF_GAP * gap)
    inward = lifted - t * rims.outward[nearest] @ outline.axes[:2]
    sides = np.array([around.permittivity_at(inward + way * t * outline.normal) for way in (-1, 1)])
    return for_h * sides.min(axis=0) / sides.mean(axis=0), for_h


def resolved_to(aspect: np.ndarray, free: np.ndarray) -> np.ndarray:
    """r in cells, where a face has this free share. It is fitted to a strip's closed form, as a test shows."""
    return aspect / 4 + aspect**2 / 25 + 0.75 * (1 - free) ** (1 + 1 / (1 + aspect))


def rim_walls(
    rims: list[ActingRim], free: np.ndarray, lines: list[np.ndarray], across: float, thickness: float
) -> np.ndarray:
    """The area (m^2) of metal that the H of each face [u, v] stands for, by the rims that pass through it.

    `free` is each face's share before it is remapped, and `across` (m) the cell across the sheet.
    """
    found = np.zeros(free.shape)
    starts, outward, b = map(np.concatenate, zip(*rims, strict=True))
    stops = np.concatenate([np.roll(rim.ring, -1, axis=0) for rim in rims])
    first, last, piece = split_at_lines(starts, stops, lines)
    face = np.floor(index_of((first + last) / 2, lines) + 2e-4 * outward[piece]).astype(int)
    is_kept = (b[piece] > 1) & ((face >= 0) & (face < np.subtract(free.shape, 1))).all(axis=1)
    (u, v), b, length = face[is_kept].T, b[piece[is_kept]], np.linalg.norm(last - first, axis=1)[is_kept]
    aspect, share = 2 * b / (b**2 - 1), free[u, v]
    logarithm = np.log(np.maximum(resolved_to(aspect, share) * across / aspect / (_STOP * thickness), 1))
    np.add.at(found, (u, v), logarithm / np.pi * across * length * b / (1 + (1 - share) * (b - 1)) ** 2)
    return found


def _height(outline: Outline, points: np.ndarray, grid: Grid, drawn: DrawnMetal) -> np.ndarray:
    """From points (m) along the normal to other metal or to the grid's floor."""
    axis = int(outline.normal.argmax())
    found = points[:, axis] - grid.origin[axis] + drawn.tolerance
    for other in drawn.outlines:
        if other.flat_axis == axis and (apart := abs(other.height - outline.height)) > drawn.tolerance:
            found = np.where(other.covers(points, apart), np.minimum(found, apart), found)
    for solid in (solid for solid in drawn.solids if is_metal(solid.material)):
        chords = shapes.chords(solid, points, axis)
        apart = np.where(np.diff(chords) > 0, np.abs(chords), np.inf).min(axis=(1, 2))
        found = np.where(apart > drawn.tolerance, np.minimum(found, apart), found)
    return found
