"""The short-range potential of the wires' charges, in materials that conduct or relax.

In one material it is K / (s eps(s)) times the rate of charge. At a flat interface between eps1 and eps2 it is exactly

    (K - K') / (s eps1) on one side  +  (K - K') / (s eps2) on the other  +  2 K'' / (s (eps1 + eps2)),

where K' is to the images, and K'' between any two pieces once they are folded to opposite sides. Each 1 / (s eps(s))
is a sum of a / (s + p) with a > 0 and p >= 0, so each term is a set of charges that leak away at the rates p.

The images are Kelvin's; putting them in the split kernel as such states is our own.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import epsilon_0

from geometries import Debye, Material
from solver.circuit.factor import factor
from solver.grid.cells import Grid
from solver.solids.materials import is_lossy
from solver.wires.embedding import Surroundings
from solver.wires.media import Interface, lies_in
from solver.wires.mesh import Mesh
from solver.wires.near_field import Mirror, potentials, potentials_of_images
from solver.wires.strands import Strands

_ROUNDING = 1e-9  # of a piece's own potential in a vacuum
_SHARES = 0.0, 1e-6, *(3.0 ** np.arange(-9, 4))


class Term(NamedTuple):
    """A `matrix` (1/F) between pieces, to be divided by the mean relative permittivity of one or two `materials`."""

    materials: tuple[Material, ...]
    matrix: sparse.csr_array

    @property
    def mean(self) -> Material:
        """The material with that permittivity."""
        count = len(self.materials)
        return Material(
            sum(each.permittivity for each in self.materials) / count,
            sum(each.conductivity for each in self.materials) / count,
            debye=[Debye(pole.strength / count, pole.time) for each in self.materials for pole in each.debye],
        )


def charge_terms(
    in_vacuum: sparse.csr_array, mesh: Mesh, strands: Strands, grid: Grid, around: Surroundings
) -> tuple[sparse.csr_array, list[Term]]:
    """The elastance (1/F) that takes no power, and the terms that do, from that of the strands `in_vacuum`."""
    if not around.shares and not around.coats.any():
        return _weighted(in_vacuum, around.softness), []
    charged = _as_charged(mesh, strands, around)
    is_same = np.array_equal(charged.points, strands.points) and np.array_equal(charged.radius, strands.radius)
    whole = in_vacuum if is_same else potentials(charged, grid, around.mirrors)
    sums: dict[tuple[Material, ...], sparse.csr_array] = defaultdict(lambda: sparse.csr_array(whole.shape))
    for material, shares in [(None, around.softness), *around.shares.items()]:
        mirrors = [mirror for face in around.interfaces for mirror in _mirrors(face, material, around)]
        sums[(material or Material(),)] += _weighted(whole + potentials_of_images(charged, grid, mirrors), shares)
    for face in around.interfaces:
        sums[face.materials] += _across(face, charged, grid)
    lossless = sparse.diags_array(around.coats / (2 * np.pi * epsilon_0 * mesh.length), format="csr")
    terms = [Term(materials, matrix) for materials, matrix in sums.items()]
    for term in (term for term in terms if not is_lossy(term.mean)):
        lossless += term.matrix / term.mean.permittivity
    sizes = whole.diagonal()
    lossy = [term._replace(matrix=_passive(term.matrix, sizes)) for term in terms if is_lossy(term.mean)]
    return _passive(lossless, sizes), [term for term in lossy if term.matrix.count_nonzero()]


def leak_rates(material: Material) -> tuple[np.ndarray, np.ndarray]:
    """The p (1/s) and a for which 1 / (s eps(s)) is the sum of a / (s + p).

    s eps is the admittance of a capacitor, a resistor, and a series pair for each relaxation. These are its modes.
    """
    strengths: dict[float, float] = defaultdict(float)
    for pole in material.debye:
        strengths[pole.time] += pole.strength
    links = np.array([strength / time for time, strength in strengths.items()])
    conductance = np.diag([material.conductivity / epsilon_0 + links.sum(), *links])
    conductance[0, 1:] = conductance[1:, 0] = -links
    roots = np.sqrt([material.permittivity, *strengths.values()])
    rates, modes = np.linalg.eigh(conductance / np.outer(roots, roots))
    return np.maximum(rates, 0), modes[0] ** 2 / material.permittivity


def _weighted(matrix: sparse.csr_array, shares: np.ndarray) -> sparse.csr_array:
    roots = sparse.diags_array(np.sqrt(shares))
    return sparse.csr_array(roots @ matrix @ roots)


def _as_charged(mesh: Mesh, strands: Strands, around: Surroundings) -> Strands:
    """With the outer radius of any coat, and each wholly on its own side of an interface, or in it."""
    points, count = strands.points.copy(), np.bincount(strands.piece[: strands.charge.nnz], minlength=len(mesh))
    for face in around.interfaces:
        sides = np.zeros(len(mesh))
        sides[face.pieces] = face.sides
        own = strands.of(face.pieces)
        sides[lies_in(mesh, face.axis, face.position) & (count == 1)] = 0
        heights = np.abs(points[own, :, face.axis] - face.position)
        points[own, :, face.axis] = face.position + sides[strands.piece[own], None] * heights
    # The radius of N strands together goes as the Nth root of that of each.
    return replace(strands, points=points, radius=strands.radius * np.exp(around.coats * count)[strands.piece])


def _mirrors(face: Interface, material: Material | None, around: Surroundings) -> Iterator[Mirror]:
    """For the sides that have this material, or with None, one that has no shares of its own."""
    normal = np.eye(3)[face.axis]
    for side, own in zip((-1, 1), face.materials, strict=True):
        if own == material or (material is None and own not in around.shares):
            yield Mirror(face.pieces[face.sides == side], face.position * normal, side * normal)


def _across(face: Interface, strands: Strands, grid: Grid) -> sparse.csr_array:
    points, normal = strands.points.copy(), np.eye(3)[face.axis]
    points[..., face.axis] = face.position + np.abs(points[..., face.axis] - face.position)
    mirror = Mirror(face.pieces, face.position * normal, normal)
    return -potentials_of_images(strands, grid, [mirror], points)


def _passive(matrix: sparse.csr_array, sizes: np.ndarray) -> sparse.csr_array:
    """Cutting an image's kernel short leaves it a small negative part, which could feed a wave on the wires.

    So the least of some shares of the pieces' own `sizes` (1/F) is added that makes it positive: a few in 10,000.
    """
    used = abs(matrix).sum(axis=1) > _ROUNDING * sizes
    matrix = _weighted(matrix, 1.0 * used)
    trials = (matrix + sparse.diags_array(share * sizes * used) for share in _SHARES)
    return next(trial for trial in trials if factor(trial + sparse.diags_array(1.0 * ~used)) is not None)
