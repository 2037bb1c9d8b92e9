"""The channels from which the loss in each dielectric and each metal follows, at any frequency.

A material takes the power f(w) |x|^2 / 2, where x holds its E, or the H on its walls, each times the root of a weight.
A record of all of x would be as large as the grid, so it is cut down in two steps. The means over small blocks hold
most of it exactly. What they leave is summed with random signs into as many buckets, which keeps its norm on average,
with a relative variance of at most 2 / buckets (the count sketch of Charikar, Chen and Farach-Colton 2002).

Both are linear in the fields, so that excitations add and poles continue them as they do any current.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.constants import c, epsilon_0, mu_0

from geometries import Antenna, Layer, Material
from solver.circuit.relaxation import Term
from solver.grid.cells import E_PLACES, H_PLACES, Grid
from solver.grid.folding import image_nodes, image_sign
from solver.solids.materials import is_lossy
from solver.solids.medium import Medium
from solver.solids.metal.marks import keys_of, places_of
from solver.symmetry.matching import Matches, joined

_BLOCKS, _ALL_BLOCKS = 1024, 3072  # of one material, and of all
_TABLE_POINTS, _AT_ONCE = 25, 100_000


class Absorber(NamedTuple):
    """The `bodies` of one material. Its values are the field `components` (0..5) at `nodes` [value, ijk].

    `means` and `sums` are matrices on those, and `factor` is f at the meter's frequencies.
    """

    bodies: list[int]
    is_metal: bool
    components: np.ndarray
    nodes: np.ndarray
    means: sparse.csr_array
    sums: sparse.csr_array
    overlap: sparse.csr_array
    factor: np.ndarray


class HeatMeter(NamedTuple):
    """The `absorbers`, with their factors at `frequencies` (Hz). The channels of each are its means and buckets.

    Those miss the field close to a wire, so `near` has the absorber, the matrix (1/F) and the factor (s) of each term
    of that. It takes the factor / 2 times the matrix's form in the rise of the current along each piece.

    Along the axes of the `mirrors`, the channels of one side are repeated on the other.
    """

    absorbers: list[Absorber]
    frequencies: np.ndarray
    near: list[tuple[int, sparse.csr_array, np.ndarray]]
    mirrors: tuple[int, ...] = ()

    @property
    def channels(self) -> int:
        """How many there are."""
        return sum(each.means.shape[0] + each.sums.shape[0] for each in self.absorbers)

    def image(self, axis: int) -> Matches:
        """Of the channels, in one of the `mirrors`."""
        sides = np.arange(1 << len(self.mirrors)) ^ 1 << self.mirrors.index(axis)
        counts = [matrix.shape[0] for each in self.absorbers for matrix in (each.means, each.sums)]
        return joined(*(Matches(np.arange(n).reshape(len(sides), -1)[sides].ravel(), np.ones(n, int)) for n in counts))

    def gather(self, values: np.ndarray) -> np.ndarray:
        """The channels [time, channel] from samples of all the absorbers' values."""
        channels, used = [], 0
        for each in self.absorbers:
            own, used = np.ascontiguousarray(values[:, used : used + len(each.nodes)].T), used + len(each.nodes)
            means = each.means @ own
            channels += [means, each.sums @ own - each.overlap @ means]
        return np.vstack(channels).T


def heat_meter(
    antenna: Antenna, medium: Medium, band: tuple[float, float], terms: list[Term], mirrors: tuple[int, ...] = ()
) -> HeatMeter | None:
    """None if no body takes power. Lossy earth is not among the bodies."""
    frequencies = np.geomspace(*band, _TABLE_POINTS)
    materials = list(
        dict.fromkeys(b.material for b in antenna.bodies if is_lossy(b.material) and not isinstance(b, Layer))
    )
    absorbers, blocks = [], max(min(_BLOCKS, _ALL_BLOCKS // max(len(materials), 1)), 32)
    for material in materials:
        if isinstance(material, Material):
            keys, weights = map(np.concatenate, zip(*_in_dielectric(material, medium), strict=True))
            factor = [-2 * np.pi * f * epsilon_0 * material.permittivity_at(f).imag for f in frequencies]
        else:
            skins, kind = medium.skins, medium.skins.metals.index(material)
            keys, weights = skins.keys[skins.kind == kind], skins.density[skins.kind == kind]
            factor = [skins.impedance(f)[kind].real / (mu_0 * c) ** 2 for f in frequencies]
        (nodes, axes), is_metal = places_of(medium.grid, keys), not isinstance(material, Material)
        volumes = medium.grid.cell**3 * medium.grid.width(nodes + (H_PLACES if is_metal else E_PLACES)[axes]).prod(
            axis=1
        )
        # H turns over across a sheet, so a mean over both of its sides would hold nothing.
        kinds = axes + 3 * medium.metal.fills(keys_of(medium.grid, nodes, (axes + 1) % 3)) if is_metal else axes
        kinds = kinds + 6 * medium.metal.fills(keys_of(medium.grid, nodes, (axes + 2) % 3)) if is_metal else kinds
        bodies = [number for number, body in enumerate(antenna.bodies) if body.material == material]
        if len(keys):
            values = axes + 3 * is_metal, nodes, kinds, weights * volumes
            absorbers.append(
                Absorber(bodies, is_metal, *_mirrored(medium.grid, mirrors, *values, blocks), np.array(factor))
            )
    near = [
        (number, term.matrix, np.array([_near_factor(term, own, frequency) for frequency in frequencies]))
        for number, own in enumerate(antenna.bodies[each.bodies[0]].material for each in absorbers)
        for term in terms
        if isinstance(own, Material) and own in term.materials
    ]
    return HeatMeter(absorbers, frequencies, near, mirrors) if absorbers else None


def _near_factor(term: Term, material: Material, frequency: float) -> float:
    """The material's part of Re(1 / (j w eps)), for the term's mean eps."""
    loss = -material.permittivity_at(frequency).imag / len(term.materials)
    return loss / (2 * np.pi * frequency * abs(term.mean.permittivity_at(frequency)) ** 2)


def _in_dielectric(material: Material, medium: Medium) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The keys of edges, and the factor with which the material counts on each."""
    grid, is_own = medium.grid, np.array([body.material == material for body in medium.dielectrics])
    is_near = np.zeros(grid.nodes, bool)
    for body in (body for body in medium.dielectrics if body.material == material):
        low, high = np.clip(grid.index(np.clip(body.bounds, *grid.widened(0))) + np.array([[-1], [2]]), 0, grid.cells)
        is_near[tuple(map(slice, low.astype(int), high.astype(int)))] = True
    every = (3 * np.flatnonzero(is_near)[:, None] + np.arange(3)).ravel()
    for keys in np.array_split(every, len(every) // _AT_ONCE + 1):
        keys = keys[~medium.metal.fills(keys)] if medium.has_metal else keys
        weights = medium.shares_on(keys) @ is_own / (medium.metal.edges.at(keys) if medium.has_metal else 1)
        yield keys[weights > 1e-9], weights[weights > 1e-9]


def _mirrored(
    grid: Grid,
    mirrors: tuple[int, ...],
    components: np.ndarray,
    nodes: np.ndarray,
    kinds: np.ndarray,
    weights: np.ndarray,
    most: int,
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """The components, the nodes and the matrices of `_cut_down`, from those on the low side of each mirror."""
    for axis in mirrors:
        beyond = nodes[:, axis] - image_nodes(grid, axis, components, nodes)[:, axis]
        weights = weights * (1 - np.sign(beyond)) / 2
    components, nodes, kinds, weights = (values[weights > 0] for values in (components, nodes, kinds, weights))
    means, sums, overlap = _cut_down(nodes, kinds, np.sqrt(weights), max(most >> len(mirrors), 16))
    for axis in mirrors:
        signs = sparse.diags_array(image_sign(axis, components), dtype=np.float32)
        means, sums = (sparse.csr_array(sparse.block_diag([each, each @ signs])) for each in (means, sums))
        overlap = sparse.csr_array(sparse.block_diag([overlap, overlap]))
        components, nodes = np.tile(components, 2), np.vstack([nodes, image_nodes(grid, axis, components, nodes)])
    return components, nodes, means, sums, overlap


def _cut_down(nodes: np.ndarray, kinds: np.ndarray, roots: np.ndarray, most: int) -> tuple[sparse.csr_array, ...]:
    """The matrices for the means over at `most` so many blocks, for the buckets, and for the means' part in those."""
    count, side = len(nodes), 1.0
    while True:
        index = ((nodes - nodes.min(axis=0)) / side).astype(int)
        _, block = np.unique(np.ravel_multi_index((kinds, *index.T), (12, *index.max(axis=0) + 1)), return_inverse=True)
        if block.max() < most * (2 if side == 1 else 1):
            break
        side *= max(((block.max() + 1) / most) ** (1 / 3), 1.1)
    columns, random, buckets = np.arange(count), np.random.default_rng(0), most * (side > 1)
    means = sparse.csr_array((roots / np.sqrt(np.bincount(block, roots**2))[block], (block, columns)))
    # Neighbours, whose values are alike, go to different buckets.
    bucket = np.argsort(np.lexsort((random.random(count), block))) % most
    sums = sparse.csr_array((random.choice([-1.0, 1.0], count), (bucket, columns)), shape=(most, count))[:buckets]
    weighted = (matrix @ sparse.diags_array(roots) for matrix in (means, sums))
    return tuple(sparse.csr_array(matrix, dtype=np.float32) for matrix in (*weighted, sums @ means.T))
