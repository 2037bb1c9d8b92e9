"""How wire currents enter the grid, and how the wires read E back.

    W[edge, m] = integral of rooftop_m(s) t_edge B(s) ds        (metres)

B is a product of B-splines, quadratic along the edge and cubic across it. The derivative of
the cubic is a difference of quadratics, so the deposit conserves charge. Reading with the same W conserves energy.

Particle codes pair their splines in the same way (Esirkepov 2001).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pulsewire_common.line_integrals import gauss_on_unit_interval
from solver.grid.cells import E_PLACES, Grid
from solver.wires.media import Interface
from solver.wires.mesh import split_at_cell_faces
from solver.wires.splines import cubic_splines, knot_grid, knots_about, quadratic_splines, shares_of
from solver.wires.strands import Strands


class Coupling(NamedTuple):
    """W, and for each of its rows the edge (i, j, k, axis), in the order of memory along x.

    Its last columns may be those of `guided` patterns, which are not wires.
    """

    weights: sparse.csr_array
    edges: np.ndarray
    guided: int = 0


class Fold(NamedTuple):
    """A conducting plane of nodes, `plane` along `axis`, on whose `side` (+1 or -1) some `strands` lie."""

    strands: np.ndarray
    axis: int
    plane: int
    side: int

    def ends_on_plane(self, strands: Strands, grid: Grid) -> np.ndarray:
        """Whether each [strand, end] of its own is joined to the plane."""
        heights = grid.index_on(self.axis, strands.points[self.strands, :, self.axis]) - self.plane
        return strands.on_metal[self.strands] & (np.abs(heights) <= 1e-3)


class _Flows(NamedTuple):
    """The current [part, end, i, j, k] on edges along `axis` about each part's `corner`, for 1 A at its piece's end."""

    axis: int
    piece: np.ndarray
    corner: np.ndarray
    value: np.ndarray


class _Stretches(NamedTuple):
    """The parts of strands that lie between knots, in those cells' units, with Gauss points along each."""

    piece: np.ndarray
    corner: np.ndarray
    span: np.ndarray
    within: np.ndarray
    shapes: np.ndarray
    nearest: list[np.ndarray]

    def splines(self, part: np.ndarray, along: int | None = None) -> list[np.ndarray]:
        """For each axis, [node or edge, part, point]: cubic, but quadratic `along` one."""
        return [
            (quadratic_splines if c == along else cubic_splines)(self.within[part, c], self.nearest[c][:, part])
            for c in range(3)
        ]


def couple(strands: Strands, grid: Grid, folds: Sequence[Fold], interfaces: Sequence[Interface]) -> Coupling:
    """The current along each edge times `grid.cell`, for the rooftops of `strands`. `by_length` makes that W.

    What reaches through a conducting plane comes back as its image.
    """
    if not len(strands):
        return Coupling(sparse.csr_array((0, strands.basis.shape[1])), np.zeros((0, 4), int))
    knots, shape = knot_grid(grid), (*grid.nodes, 3)
    keys, ends, values = [], [], []
    stretches = _stretches(strands, knots)
    for axis, piece, corner, value in (
        *_along_wires(stretches),
        *_into_planes(strands, grid, knots, folds),
        *(_to_own_side(stretches, strands, face) for face in interfaces),
    ):
        index, end, *steps = np.nonzero(np.abs(value) > 1e-14)
        place, sign = [corner[index, c] - 1 + steps[c] for c in range(3)], np.full(len(index), grid.cell)
        for fold in [*folds, *folds]:  # between two close planes, an image can cross the other one
            is_normal = axis == fold.axis
            height = np.where(
                np.isin(piece[index], fold.strands), fold.side * (place[fold.axis] + is_normal / 2 - fold.plane), 1
            )
            place[fold.axis] = np.where(height < 0, 2 * fold.plane - place[fold.axis] - is_normal, place[fold.axis])
            sign *= 1 if is_normal else np.sign(height)
        keys.append(np.ravel_multi_index((*place, np.full(len(index), axis)), shape))
        ends.append(2 * piece[index] + end)
        values.append(sign * value[(index, end, *steps)])
    edges, row = np.unique(np.concatenate(keys), return_inverse=True)
    per_end = sparse.csr_array(
        (np.concatenate(values), (row, np.concatenate(ends))), shape=(len(edges), 2 * len(strands))
    )
    return Coupling(per_end @ strands.basis, np.column_stack(np.unravel_index(edges, shape)))


def _stretches(strands: Strands, knots: Grid) -> _Stretches:
    piece, low, width = split_at_cell_faces(strands.points, knots)
    nodes, weights = gauss_on_unit_interval(5)  # exact: the integrand has degree 9 between knots
    u = low[:, None] + width[:, None] * nodes
    start, span = strands.points[piece, 0], strands.points[piece, 1] - strands.points[piece, 0]
    corner = np.floor(knots.index(start + (low + width / 2)[:, None] * span)).astype(int)
    sides = knots.cell * knots.width(corner + 0.5)
    start, span = (start - knots.position(corner)) / sides, span / sides
    within = start[:, :, None] + span[:, :, None] * u[:, None, :]
    nearest = [knots_about(knots, axis, corner[:, axis, None]) for axis in range(3)]
    shapes = np.stack([1 - u, u], axis=1) * weights * width[:, None, None]
    return _Stretches(piece, corner, span, within, shapes, nearest)


def _along_wires(stretches: _Stretches) -> Iterator[_Flows]:
    piece, corner, span, _, shapes, _ = stretches
    for axis in range(3):
        part = np.flatnonzero(span[:, axis])
        along = shapes[part] * span[part, axis, None, None]
        value = np.einsum("peg,ipg,jpg,kpg->peijk", along, *stretches.splines(part, axis))
        yield _Flows(axis, piece[part], corner[part], value)


def _to_own_side(stretches: _Stretches, strands: Strands, face: Interface) -> _Flows:
    """The flow that takes charge from the first nodes in the lighter material to their images in the denser.

    It moves the lesser of the shares that those two have. A buried charge then leaves nothing in the air, where it
    would act as a series capacitor, and one in the air is spread as over a conductor. So the grid's field has the near
    field's images.
    """
    before = face.plane - stretches.corner[:, face.axis]
    part = np.flatnonzero(np.isin(strands.piece[stretches.piece], face.pieces) & ((before == 0) | (before == 1)))
    splines, is_before = stretches.splines(part), before[part, None] == 1
    moved = np.where(is_before, splines[face.axis][3], splines[face.axis][0])
    splines[face.axis] = np.array([moved * ~is_before, moved, moved * is_before])
    gained = face.contrast * np.array([1, -1])[:, None] * stretches.shapes[part].sum(axis=1, keepdims=True)
    value = np.einsum("peg,ipg,jpg,kpg->peijk", gained, *splines)
    return _Flows(face.axis, stretches.piece[part], stretches.corner[part], value)


def _into_planes(strands: Strands, grid: Grid, knots: Grid, folds: Sequence[Fold]) -> Iterator[_Flows]:
    """The spread charge of each end on a plane flows straight into it. Between cubes, its image cancels that flow."""
    for fold in folds:
        among, end = np.nonzero(fold.ends_on_plane(strands, grid))
        piece = fold.strands[among]
        corner, shares = shares_of(knots, strands.points[piece, end])
        is_beyond = corner[:, fold.axis] + np.arange(-1, 2)[:, None] >= fold.plane
        shares[fold.axis] = np.cumsum(shares[fold.axis], axis=0)[:3] - is_beyond
        yield _Flows(fold.axis, piece, corner, np.einsum("pe,ip,jp,kp->peijk", np.diag([-1, 1])[end], *shares))


def edge_widths(grid: Grid, edges: np.ndarray) -> np.ndarray:
    """The sides of the box about each edge (i, j, k, axis), in multiples of `grid.cell`."""
    return grid.width(edges[:, :3] + E_PLACES[edges[:, 3]])


def by_length(flows: Coupling, grid: Grid) -> Coupling:
    """W from the edges' currents."""
    lengths = edge_widths(grid, flows.edges)[np.arange(len(flows.edges)), flows.edges[:, 3]]
    return flows._replace(weights=sparse.csr_array(flows.weights.multiply(lengths[:, None])))
