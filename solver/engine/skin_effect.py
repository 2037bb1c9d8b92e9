"""The impedance of real metal, as a part of the loop. solver/solids/skins.py has the model.

Each rung of the ladder low-passes H by the trapezoidal rule: y' = keep y + gain (H' + H). The term in the new H acts
like permeability and is part of the sweep's coefficients. What remains changes the old H just before the sweep does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.constants import c, mu_0

from solver.engine.fields import Fields, aligned, aligned_zeros
from solver.engine.primitives.jit import compiled_methods
from solver.engine.primitives.simd import broadcast, element, load, store
from solver.grid.cells import LANES, Grid
from solver.solids.metal.marks import places_of
from solver.solids.skins import Skins


@compiled_methods("damp")
class SkinEffect(NamedTuple):
    """Faces in blocks of LANES, each of one metal. `first[i, n]` is the first block of plane i from row n LANES on.

    A block has its faces' `offsets`, their `strength`, room to gather their H, and the `state` of each rung.
    `constants` is [metal, rung, (keep, gain, feed)], after a first rung whose feed is that of H itself.
    """

    first: np.ndarray
    offsets: np.ndarray
    metal: np.ndarray
    strength: np.ndarray
    constants: np.ndarray
    gathered: np.ndarray
    state: np.ndarray

    def damp(self, fields: Fields, i: int, rows: tuple[int, int]) -> None:
        groups, rungs = self.first.shape[1] - 1, self.constants.shape[1] - 1
        low, high = min(max(rows[0], 0) // LANES, groups), min(max(rows[1], 0) // LANES, groups)
        for block in range(self.first[i, low], self.first[i, high]):
            own, room, at = block * LANES, i * 2 * LANES, element(self.metal, block) * 3 * (rungs + 1)
            for lane in range(LANES):
                self.gathered[np.uint64(room + lane)] = element(fields.values, element(self.offsets, own + lane))
            old = load(self.gathered, room)
            voltage = broadcast(self.constants, at + 2) * old
            for rung in range(rungs):
                at += 3
                driven, held = broadcast(self.constants, at + 1) * old, (block * rungs + rung) * LANES
                passed = load(self.state, held) + driven
                store(self.state, held, broadcast(self.constants, at) * passed + driven)
                voltage = voltage - broadcast(self.constants, at + 2) * passed
            store(self.gathered, room, old - load(self.strength, own) * voltage)
            for lane in range(LANES):
                fields.values[element(self.offsets, own + lane)] = element(self.gathered, room + lane)

    def memory(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint must hold."""
        return {"skin": self.state} if len(self.state) else {}


def build_skin_effect(skins: Skins, fields: Fields, grid: Grid, time_step: float, dtype: DTypeLike) -> SkinEffect:
    """At rest. It covers the plane before the slab too, whose H this process repeats."""
    plane = 3 * grid.nodes[1] * grid.nodes[2]
    skins = skins.between(max(fields.start - 1, 0) * plane, fields.stop * plane)
    nodes, axes = places_of(grid, skins.keys)
    skins = skins.only(fields.folding.gain(3 + axes, nodes) > 0)
    (nodes, axes), groups, metals = places_of(grid, skins.keys), -(-grid.nodes[1] // LANES), max(len(skins.metals), 1)
    group = (nodes[:, 0] * groups + nodes[:, 1] // LANES) * metals + skins.kind
    blocks = -(-np.bincount(group, minlength=grid.nodes[0] * groups * metals) // LANES)
    starts, order = np.append(0, np.cumsum(blocks)), group.argsort(kind="stable")
    slot = LANES * starts[group[order]] + np.arange(len(order)) - np.searchsorted(group[order], group[order])
    # The slots that are left over point at a value that is always zero.
    offsets, strength = np.zeros(LANES * starts[-1], np.uint64), aligned_zeros(LANES * starts[-1], dtype)
    at = fields.offset(3 + axes, *nodes.T)
    offsets[slot], strength[slot] = at[order], (fields.h_gain(at) * grid.cell * skins.density / (mu_0 * c))[order]
    gain = skins.corners * time_step / (2 + skins.corners * time_step)
    constants = np.zeros((len(skins.metals), len(gain) + 1, 3))
    constants[:, 0, 2] = skins.instant_resistance(time_step)
    constants[:, 1:, 0], constants[:, 1:, 1], constants[:, 1:, 2] = (
        1 - 2 * gain,
        gain,
        skins.ladders[:, 1:] * (1 - gain),
    )
    return SkinEffect(
        first=starts[metals * (groups * np.arange(grid.nodes[0])[:, None] + np.arange(groups + 1))],
        offsets=offsets,
        metal=np.repeat(np.arange(len(blocks)) % metals, blocks),
        strength=strength,
        constants=aligned(constants, dtype),
        gathered=aligned_zeros(2 * LANES * grid.nodes[0], dtype),
        state=aligned_zeros(len(offsets) * len(gain), dtype),
    )
