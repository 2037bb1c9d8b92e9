"""Pins: short wires from metal to metal, such as vias, probes and the bridges of ports.

A pin carries one current and no charge. The splines of other wires would spread it past the neck of a feed, so it is
shared linearly between the nearest edges. It runs on a ring about its axis, or on a ribbon if it lies in a sheet. The
lattice gives that pattern the field of a wire of some radius r, which a small static solution across the pin finds, and
the circuit adds

    L = mu length ln(r / radius) / (2 pi)

The ring is the smallest for which L keeps the time step. This is the in-cell inductance of Holland and Simpson (1981).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import mu_0
from scipy.sparse.linalg import factorized

from pulsewire_common.line_integrals import gauss_on_unit_interval
from solver.grid.cells import Grid
from solver.solids.medium import Medium
from solver.wires.mesh import Mesh, axes_across, split_at_cell_faces

_STRANDS = 32
_MARGIN = 8  # cells around the ring, in the static solution
_RINGS = np.append(0, np.geomspace(0.3, 8, 80))  # in radii
_LEAST_LOG = 12.0  # ln(r / radius) over (the sum of share^2 / area) / stiffness; between cubes it takes 9.9
_MEAN_OFFSET = 0.21  # cells; a line this far off the lattice is spread as a slanted one is on average
_ONWARD = np.array([0, -0.25, 0.25, -0.5, 0.5, 0.75, 1, 1.25, 1.5])  # cells
_CORNERS = np.array(list(np.ndindex(2, 2, 2)))


class Pin(NamedTuple):
    """A `piece` of the mesh, the lines [strand, end, xyz] (m) that share its current, and its L (H) in a vacuum."""

    piece: int
    strands: np.ndarray
    inductance: float


def pins_of(mesh: Mesh, medium: Medium) -> list[Pin]:
    """Each reaches from the grid's metal to the grid's metal."""
    return [_pin(mesh, piece, medium) for piece in mesh.pins.tolist()]


def linear_shares(grid: Grid, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes [..., corner, ijk] of the cell about each point (m), and the share [..., corner] of each."""
    cell, within = np.divmod(grid.index(points).round(9), 1)
    shares = np.where(_CORNERS, within[..., None, :], 1 - within[..., None, :]).prod(axis=-1)
    return cell.astype(int)[..., None, :] + _CORNERS, shares


def flows_of(pin: Pin, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Edges (i, j, k, axis), some more than once, and their currents for one ampere. They conserve charge."""
    strand, low, width = split_at_cell_faces(pin.strands, grid)
    start, span = pin.strands[strand, 0], np.diff(pin.strands, axis=1)[strand, 0]
    first, last = (grid.index(start + share[:, None] * span).round(9) for share in (low, low + width))
    cell, (nodes, weights) = np.floor((first + last) / 2), gauss_on_unit_interval(2)
    within = (first - cell)[:, None] + nodes[:, None] * (last - first)[:, None]
    edges, flows = [], []
    for axis in range(3):
        for corner in _CORNERS[_CORNERS[:, axis] == 0]:
            across = np.delete(np.where(corner, within, 1 - within), axis, axis=-1).prod(axis=-1)
            edges.append(np.column_stack([cell.astype(int) + corner, np.full(len(cell), axis)]))
            flows.append(across @ weights * (last - first)[:, axis] / len(pin.strands))
    carries = np.abs(np.concatenate(flows)) > 1e-14
    return np.concatenate(edges)[carries], np.concatenate(flows)[carries]


def _pin(mesh: Mesh, piece: int, medium: Medium) -> Pin:
    ends, direction, radius = mesh.points[piece], mesh.direction[piece].round(12), mesh.radius[piece]
    angles = 2 * np.pi * (np.arange(_STRANDS) + 0.5) / _STRANDS
    lies_in = [o for o in medium.drawn.outlines if abs(o.normal @ direction) < 0.01 and o.touches(ends, radius).any()]
    if lies_in:  # a ribbon has the field of a wire with a quarter of its width as radius
        first = np.cross(lies_in[0].normal, direction)
        across, shape = np.array([first / np.linalg.norm(first), lies_in[0].normal]), np.outer(np.cos(angles), [2, 0])
    else:
        across, shape = np.concatenate(axes_across(direction[None])), np.column_stack([np.cos(angles), np.sin(angles)])
    size, logarithm = _smallest_ring(radius * shape, across, ends.mean(axis=0), radius, medium)
    reached = np.array([_on_to_metal(end, way * direction, medium) for end, way in zip(ends, (-1, 1), strict=True)])
    offsets = size * radius * shape @ across
    return Pin(piece, reached + offsets[:, None], mu_0 * mesh.length[piece] * logarithm / (2 * np.pi))


def _on_to_metal(end: np.ndarray, direction: np.ndarray, medium: Medium) -> np.ndarray:
    """The grid's metal stops short of a drawn rim."""
    grid = medium.grid
    points = end + np.outer(_ONWARD, direction) / np.linalg.norm(direction / grid.sides_at(end))
    nodes, shares = linear_shares(grid, points)
    steps = np.eye(3, dtype=int)
    is_metal = np.any([medium.is_metal(nodes - back * steps[c], c) for c in range(3) for back in (0, 1)], axis=0)
    return points[(shares * (is_metal | (nodes[..., 2] <= 0))).sum(axis=1).round(3).argmax()]


def _smallest_ring(
    shape: np.ndarray, across: np.ndarray, centre: np.ndarray, radius: float, medium: Medium
) -> tuple[float, float]:
    """By how much the `shape` [strand, 2] (m) along two axes `across` the pin is scaled, and ln(r / radius)."""
    x, y = (_lines_along(axis, centre, 3 * radius, medium.grid) for axis in across)
    areas = np.outer(np.gradient(x), np.gradient(y)).ravel()
    laplacian = sparse.kron(_stiffness(x), sparse.diags_array(np.gradient(y)))
    laplacian = sparse.csr_array(laplacian + sparse.kron(sparse.diags_array(np.gradient(x)), _stiffness(y)))
    inside = np.pad(np.ones((len(x) - 2, len(y) - 2), bool), 1).ravel()
    outside = -np.log(np.hypot.outer(x, y).ravel()[~inside] / radius) / (2 * np.pi)
    solve, drawn_out = factorized(laplacian[inside][:, inside].tocsc()), laplacian[inside][:, ~inside] @ outside
    for size in _RINGS:
        u, v = (_hats(lines, size * offsets) for lines, offsets in zip((x, y), shape.T, strict=True))
        shares = (u @ v.T).ravel()[inside] / len(shape)
        logarithm = -2 * np.pi * shares @ solve(shares - drawn_out)
        if logarithm >= _LEAST_LOG * (shares**2 / areas[inside]).sum() * medium.grid.cell**2 / medium.stiffness:
            break
    return float(size), float(logarithm)


def _lines_along(axis: np.ndarray, centre: np.ndarray, reach: float, grid: Grid) -> np.ndarray:
    """Distances (m) from the centre: the grid's lines, or for a slanted axis evenly spaced ones."""
    main = int(np.abs(axis).argmax())
    if abs(axis[main]) > 1 - 1e-9:
        low, high = grid.index_on(main, centre[main] + np.array([-reach, reach]))
        index = np.arange(np.floor(low) - _MARGIN, np.ceil(high) + _MARGIN + 1)
        return np.sort((grid.position_on(main, index) - centre[main]) * np.sign(axis[main]))
    cell = np.linalg.norm(axis * grid.sides_at(centre))
    count = np.ceil(reach / cell) + _MARGIN
    return cell * (np.arange(-count, count + 1) - _MEAN_OFFSET)


def _stiffness(lines: np.ndarray) -> sparse.sparray:
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(len(lines) - 1, len(lines)))
    return difference.T @ sparse.diags_array(1 / np.diff(lines)) @ difference


def _hats(lines: np.ndarray, at: np.ndarray) -> np.ndarray:
    """[line, place]"""
    numbers = np.arange(len(lines))
    return np.maximum(1 - np.abs(np.interp(at, lines, numbers) - numbers[:, None]), 0)
