"""The mirrors in which the grid and its materials, as they are stepped, equal their own image."""

from collections.abc import Hashable

import numpy as np
from scipy.constants import epsilon_0

from solver.grid.cells import Grid
from solver.grid.folding import image_nodes, image_sign, is_between
from solver.solids.averaging import with_vacuum
from solver.solids.interfaces import CrossTerms
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of, places_of
from solver.symmetry.matching import Matches

ROUNDING = 1e-6  # relative; what differs by more is not symmetric

_Plane = dict[tuple[str, int], np.ndarray]


def is_even(grid: Grid, axis: int) -> bool:
    """Whether the lines and the absorber are the same from both ends of an axis."""
    widths = np.diff(grid.lines[axis])
    return grid.layers[axis][0] == grid.layers[axis][1] and np.allclose(widths, widths[::-1], ROUNDING, 0)


def image_keys(grid: Grid, axis: int, keys: np.ndarray, of_faces: bool = False) -> Matches | None:
    """Among the edges or faces with these rising keys; None unless each one's image is there too."""
    nodes, axes = places_of(grid, keys)
    images = keys_of(grid, image_nodes(grid, axis, axes + 3 * of_faces, nodes), axes)
    found = np.searchsorted(keys, images).clip(max=len(keys) - 1)
    return Matches(found, image_sign(axis, axes + 3 * of_faces)) if np.array_equal(keys[found], images) else None


def symmetric_axes(medium: Medium, terms: CrossTerms, axes: list[int]) -> list[int]:
    """Those of the `axes` along which the bodies are symmetric."""
    if not medium.bodies:
        return axes
    axes = [axis for axis in axes if _has_even_extras(medium, terms, axis)]
    cells, seen, before = medium.grid.cells[0], set[Hashable](), None
    for i in range(cells // 2 + 1):
        key = tuple(medium.likeness(n) for n in (i, cells - i, max(i - 1, 0)))
        if not axes or key in seen:
            before = None
            continue
        seen.add(key)
        near, far = _arrays(medium, i), _arrays(medium, cells - i)
        if 0 in axes:
            before = before or _arrays(medium, max(i - 1, 0))
            # What lies between nodes has its image one plane earlier, and the last plane has none of that.
            pairs = [(before[name], far[name]) for name in far if is_between(0, name[1]) and i]
            pairs += [(near[name], far[name]) for name in far if not is_between(0, name[1])]
            axes = [axis for axis in axes if axis or all(_is_close(*pair) for pair in pairs)]
        axes = [axis for axis in axes if not axis or all(_is_own_image(plane, axis) for plane in (near, far))]
        before = near
    return axes


def _has_even_extras(medium: Medium, terms: CrossTerms, axis: int) -> bool:
    """What is listed by key: real metal, the guides' walls and the cross terms."""
    grid, skins = medium.grid, medium.skins
    faces, edges = image_keys(grid, axis, skins.keys, True), image_keys(grid, axis, terms.keys)
    if faces is None or edges is None or image_keys(grid, axis, medium.magnetic_walls, True) is None:
        return False
    if len(terms.keys) and abs(edges.matrix @ terms.matrix @ edges.matrix - terms.matrix).max() > ROUNDING:
        return False
    return np.array_equal(skins.kind[faces.source], skins.kind) and _is_close(
        skins.density[faces.source] * grid.cell, skins.density * grid.cell
    )


def _arrays(medium: Medium, i: int) -> _Plane:
    """[j, k] for each property and component. Those of E are -1 in metal, where they do not count."""
    plane, shape = medium.plane(i), (*medium.grid.nodes[1:], 3)
    is_metal, times = np.isinf(plane.conductivity), _relaxation_times(medium)
    electric = {"eps": plane.permittivity, "sigma": plane.conductivity / (medium.frequency * epsilon_0)}
    electric |= {f"debye {time}": plane.debye.get(time, np.zeros(1)) for time in times}
    found: _Plane = {("mu", 3 + c): np.broadcast_to(plane.permeability, shape)[..., c] for c in range(3)}
    for name, values in electric.items():
        whole = np.broadcast_to(np.where(is_metal, -1, values), shape)
        found |= {(name, c): whole[..., c] for c in range(3)}
    return found


def _relaxation_times(medium: Medium) -> set[float]:
    return {pole.time for material in with_vacuum(medium.dielectrics) for pole in material.debye}


def _is_own_image(plane: _Plane, axis: int) -> bool:
    rows = (np.moveaxis(values, axis - 1, 0)[: -1 if is_between(axis, c) else None] for (_, c), values in plane.items())
    return all(_is_close(values, values[::-1]) for values in rows)


def _is_close(first: np.ndarray, second: np.ndarray) -> bool:
    return bool((np.abs(first - second) <= ROUNDING * (1 + np.abs(first))).all())
