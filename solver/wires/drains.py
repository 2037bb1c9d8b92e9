"""W, with each wire's contact with metal made good.

The splines spread an end's charge over 64 nodes, most of them not metal, where it would pile up as on a series
capacitor. On a face that is a plane of the grid, the image brings it into that plane. From wherever else it is, the
flow of least energy takes it into the metal.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from solver.grid.cells import Grid
from solver.solids.medium import Medium
from solver.solids.metal.parts import TooCoarseError
from solver.wires.coupling import Coupling, Fold, by_length, couple, edge_widths
from solver.wires.embedding import Surroundings
from solver.wires.mesh import Mesh
from solver.wires.near_field import Mirror
from solver.wires.pins import Pin, flows_of, linear_shares
from solver.wires.splines import knot_grid, shares_of
from solver.wires.strands import Strands

_FARTHEST_METAL = 1.8  # cells from a wire's end


def couple_among_bodies(
    mesh: Mesh, strands: Strands, pins: list[Pin], medium: Medium, around: Surroundings
) -> Coupling:
    """Each mirror that is a conducting plane of the grid folds the splines back."""
    grid, knots = medium.grid, knot_grid(medium.grid)
    folds = [fold for mirror in around.mirrors if (fold := _as_fold(mirror, mesh, strands, grid))]
    coupling, folded = couple(strands, grid, folds, around.interfaces), np.full(strands.on_metal.shape, -1)
    for number, fold in enumerate(folds):
        folded[fold.strands] = np.where(fold.ends_on_plane(strands, grid), number, folded[fold.strands])
    edges, flows = [coupling.edges], [coupling.weights]
    for piece, end in mesh.contacts():
        own = np.flatnonzero((strands.piece == piece) & strands.on_metal[:, end])
        fold = folds[folded[own[0], end]] if folded[own[0], end] >= 0 else None
        if fold and fold.plane == 0:  # the ground, which is metal all over
            continue
        low, charge = _spread(knots, strands.points[own, end], fold)
        where, flow = _drain(low, charge, mesh.points[piece, end], mesh.radius[piece], medium)
        edges.append(where)
        flows.append(sparse.csr_array((2 * end - 1) * grid.cell * flow[:, None]) @ mesh.basis[[2 * piece + end]])
    for pin in pins:
        for where, flow in _through_pin(pin, mesh, medium):
            edges.append(where)
            flows.append(sparse.csr_array(grid.cell * flow[:, None]) @ mesh.basis[[2 * pin.piece]])
    if len(edges) == 1:
        return by_length(coupling, grid)
    distinct, row = np.unique(np.concatenate(edges), axis=0, return_inverse=True)
    merge = sparse.csr_array((np.ones(row.size), (row.ravel(), np.arange(row.size))), shape=(len(distinct), row.size))
    return by_length(Coupling(merge @ sparse.vstack(flows, format="csr"), distinct), grid)


def _through_pin(pin: Pin, mesh: Mesh, medium: Medium) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Edges and their currents: along the pin, and at each end from what misses the metal."""
    edges, flows = flows_of(pin, medium.grid)
    yield edges[edges[:, 2] >= 0], flows[edges[:, 2] >= 0]
    for end in range(2):
        nodes, shares = linear_shares(medium.grid, pin.strands[:, end])
        if nodes[shares > 0, 2].max() > 0:  # or else it is on the ground
            low = nodes.min(axis=(0, 1)) - 2
            charge = np.zeros(nodes.max(axis=(0, 1)) + 3 - low)
            np.add.at(charge, tuple((nodes - low).T), shares.T / len(shares))
            low, charge = _centred(low, charge, 2)
            edges, flows = _drain(low, charge, mesh.points[pin.piece, end], mesh.radius[pin.piece], medium)
            yield edges, (2 * end - 1) * flows


def _as_fold(mirror: Mirror, mesh: Mesh, strands: Strands, grid: Grid) -> Fold | None:
    """Folding conserves charge only if no wire leaves the mirror's pieces within the splines' reach of the plane."""
    axis = int(np.abs(mirror.normal).argmax())
    index = float(grid.index_on(axis, mirror.point[axis]))
    shared = np.isin(mesh.nodes[mirror.pieces], np.delete(mesh.nodes, mirror.pieces, axis=0))
    heights = (grid.index(mesh.points[mirror.pieces][shared]) - grid.index(mirror.point)) @ mirror.normal
    if abs(mirror.normal[axis]) < 1 - 1e-9 or abs(index - round(index)) > 1e-3 or (heights < 2).any():
        return None
    return Fold(strands.of(mirror.pieces), axis, round(index), int(np.sign(mirror.normal[axis])))


def _spread(knots: Grid, points: np.ndarray, fold: Fold | None) -> tuple[np.ndarray, np.ndarray]:
    """The first node of a block, and the charge [i, j, k] in it of one coulomb that is shared by some `points` (m)."""
    corners, shares = shares_of(knots, points)
    low = corners.min(axis=0) - 2
    charge = np.zeros(corners.max(axis=0) + 4 - low)
    for corner, block in zip(corners - 1 - low, np.einsum("ip,jp,kp->pijk", *shares), strict=True):
        charge[tuple(slice(first, first + 4) for first in corner)] += block / len(points)
    low, charge = _centred(low, charge, 1)
    if fold:
        layers = np.moveaxis(charge, fold.axis, 0)
        total, layers[:] = layers.sum(axis=0), 0
        layers[fold.plane - low[fold.axis]] = total
    return low, charge


def _centred(low: np.ndarray, charge: np.ndarray, margin: int) -> tuple[np.ndarray, np.ndarray]:
    """The block with the same `margin` of empty nodes on all sides, so that a mirrored end drains alike."""
    held = np.argwhere(charge > 1e-14)
    first, last = held.min(axis=0), held.max(axis=0)
    return low + first - margin, np.pad(charge[tuple(map(slice, first, last + 1))], margin)


def _drain(
    low: np.ndarray, charge: np.ndarray, point: np.ndarray, radius: float, medium: Medium
) -> tuple[np.ndarray, np.ndarray]:
    """Edges (i, j, k, axis) and their currents, which take the `charge` of a block to the metal at `point` (m)."""
    grid, below = medium.grid, max(-low[2], 0)
    if charge[:, :, :below].any():
        raise TooCoarseError(point, "a wire ends on a metal body within two cells of the ground")
    low, charge = low + [0, 0, below], charge[:, :, below:]  # noqa: RUF005
    nodes = low + np.stack(np.meshgrid(*map(np.arange, charge.shape), indexing="ij"), axis=-1)
    number = np.arange(charge.size).reshape(charge.shape)
    edges, pairs = [], []
    for axis in range(3):
        starts = np.delete(nodes, -1, axis).reshape(-1, 3)
        edges.append(np.column_stack([starts, np.full(len(starts), axis), medium.is_metal(starts, axis)]))
        pairs.append(np.column_stack([np.delete(number, -1, axis).ravel(), np.delete(number, 0, axis).ravel()]))
    edge, pair = np.concatenate(edges), np.concatenate(pairs)
    # Other metal may be in the block, such as the far side of a gap. Only what the wire touches may take its charge.
    metal = pair[edge[:, 4] == 1]
    links = sparse.csr_array((np.ones(len(metal)), tuple(metal.T)), shape=(number.size,) * 2)
    part, candidates = connected_components(links, directed=False)[1], np.unique(metal)
    nearest = _touched(nodes.reshape(-1, 3)[candidates], point, radius, medium)
    free = np.flatnonzero(part != part[candidates[nearest]])
    signs, rows = np.tile([1.0, -1.0], len(pair)), np.repeat(np.arange(len(pair)), 2)
    difference = sparse.csr_array((signs, (rows, pair.ravel())))[:, free]
    widths = edge_widths(grid, edge)
    conductance = sparse.diags_array(widths.prod(axis=1) / widths[np.arange(len(edge)), edge[:, 3]] ** 2)
    flow = conductance @ difference @ spsolve((difference.T @ conductance @ difference).tocsc(), charge.ravel()[free])
    return edge[np.abs(flow) > 1e-12, :4], flow[np.abs(flow) > 1e-12]


def _touched(nodes: np.ndarray, point: np.ndarray, radius: float, medium: Medium) -> int:
    """Of some metal nodes, the nearest to which drawn metal leads from a wire's end; or else the nearest."""
    grid = medium.grid
    distance = np.linalg.norm(nodes - grid.index(point), axis=1)
    near = distance.argsort(kind="stable")[: (distance <= _FARTHEST_METAL + radius / grid.sides_at(point).min()).sum()]
    if not len(near):
        raise TooCoarseError(point, "the metal on which a wire ends is too fine")
    paths = point + np.linspace(0.1, 1, 10)[:, None, None] * (grid.position(nodes[near]) - point)
    return int(near[medium.drawn.touches(paths, 0.01 * grid.cell).all(axis=0).argmax()])
