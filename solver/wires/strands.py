"""The thin lines of current through which the wires' pieces act on the grid and on each other.

A piece that is thin for its cells is one strand. A thicker one is a tube of N strands of radius a / N on its surface,
which share its current equally and together have its inductance and capacitance. So no radius is too large for any
cell. At a joint, spokes that carry no charge lead the tube's current to its axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver.grid.cells import Grid
from solver.solids.metal.raster import counted
from solver.wires.mesh import Mesh, axes_across

LARGEST_RADIUS = 0.3  # of one strand, in the cells across it
_STRAND_RADIUS = 0.2  # in a tube


@dataclass(frozen=True)
class Strands:
    """`points[strand]` holds the start and the end (m), and `on_metal[strand]` whether each is joined to a conductor.

    `basis` is as the mesh's, and `charge` [strand, piece] is each one's share of its `piece`'s.
    """

    points: np.ndarray
    radius: np.ndarray
    piece: np.ndarray
    on_metal: np.ndarray
    basis: sparse.csr_array
    charge: sparse.csr_array

    def __len__(self) -> int:
        return len(self.radius)

    def of(self, pieces: np.ndarray) -> np.ndarray:
        """The numbers of those that belong to some pieces."""
        return np.flatnonzero(np.isin(self.piece, pieces))


def strands_of(mesh: Mesh, grid: Grid, faces: Sequence[tuple[np.ndarray, np.ndarray]]) -> Strands:
    """A tube that ends on one of the metal `faces`, each a point (m) and a normal, is cut off there. Pins have none."""
    on_metal, pieces = mesh.on_metal, np.arange(len(mesh))
    thickness = np.zeros(mesh.wire.max(initial=0) + 1)
    np.maximum.at(thickness, mesh.wire, mesh.radius / mesh.cell_across(grid))
    counts = np.where(thickness > LARGEST_RADIUS * (1 + 1e-6), 4 * np.ceil(thickness / _STRAND_RADIUS / 4), 1)
    counts = np.where(np.isin(pieces, mesh.pins), 0, counts.astype(int)[mesh.wire])
    if (counts == 1).all():
        basis = mesh.basis if len(mesh) else sparse.csr_array((0, 0))
        return Strands(mesh.points, mesh.radius, pieces, on_metal, basis, sparse.eye_array(len(mesh), format="csr"))
    piece, number = counted(counts)
    count, direction = counts[piece], mesh.direction[piece]
    angle = 2 * np.pi * (number + 0.5) / count
    first, second = axes_across(direction.round(9))
    offset = ((count > 1) * mesh.radius[piece] * (np.cos(angle) * first.T + np.sin(angle) * second.T)).T
    points = mesh.points[piece] + offset[:, None]
    for point, normal in faces:
        ends_there = on_metal[piece] & (np.abs((mesh.points[piece] - point) @ normal) < 1e-3 * grid.cell)
        strand, end = np.nonzero(ends_there & (np.abs(direction @ normal) > 0.3)[:, None])
        points[strand, end] -= (offset[strand] @ normal / (direction[strand] @ normal))[:, None] * direction[strand]
    strand, end = np.nonzero(_joints(mesh)[piece] & ~on_metal[piece] & (count > 1)[:, None])
    spokes = np.stack([mesh.points[piece[strand], end], points[strand, end]], axis=1)
    spokes[end == 1] = spokes[end == 1, ::-1]
    owner = np.append(piece, piece[strand])
    rows = 2 * owner[:, None] + np.vstack([np.tile([0, 1], (len(piece), 1)), np.column_stack([end, end])])
    return Strands(
        np.concatenate([points, spokes]),
        mesh.radius[owner] / counts[owner],
        owner,
        np.vstack([on_metal[piece], np.zeros((len(spokes), 2), bool)]),
        sparse.csr_array(mesh.basis[rows.ravel()].multiply(np.repeat(1 / counts[owner], 2)[:, None])),
        sparse.csr_array((1 / count, (np.arange(len(piece)), piece)), shape=(len(owner), len(mesh))),
    )


def _joints(mesh: Mesh) -> np.ndarray:
    """Whether each [piece, end] meets another wire."""
    lowest, highest = np.full(mesh.nodes.max() + 1, len(mesh.wire)), np.zeros(mesh.nodes.max() + 1, int)
    np.minimum.at(lowest, mesh.nodes, mesh.wire[:, None])
    np.maximum.at(highest, mesh.nodes, mesh.wire[:, None])
    return (lowest != highest)[mesh.nodes]
