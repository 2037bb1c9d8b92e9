"""The slow, obvious Yee scheme that the engine is tested against. H is scaled by eta0."""

from typing import NamedTuple

import numpy as np

from solver.boundaries.cpml import layer_profile
from solver.engine.primitives.jit import compiled_methods


@compiled_methods("sum_voltages", "solve", "deposit")
class NoWires(NamedTuple):
    edges: np.ndarray = np.zeros(0, int)

    def sum_voltages(self, thread, threads):
        pass

    def solve(self, drive, currents):
        pass

    def deposit(self, fields, thread, threads):
        pass


def along(axis, index):
    return (slice(None),) * axis + (index,)


def inner(component):
    """The E values that are not on a wall."""
    return tuple(slice(None) if axis == component else slice(1, -1) for axis in range(3))


class PlainYee:
    def __init__(self, cells, courant, layers=0, lowest=0.05, mur_order=0, mur_keep=1.0):
        self.cells, self.courant, self.layers, self.lowest = cells, courant, layers, lowest
        self.mur_order, self.mur_keep = mur_order, mur_keep
        self.e = [np.zeros([n + (axis != c) for axis, n in enumerate(cells)]) for c in range(3)]
        self.h = [np.zeros([n + (axis == c) for axis, n in enumerate(cells)]) for c in range(3)]
        self.memory = {}

    def difference(self, name, values, axis, first_position):
        result = np.diff(values, axis=axis)
        if self.layers:
            position = first_position + np.arange(result.shape[axis])
            profile = layer_profile(position, self.cells[axis], (self.layers,) * 2, self.courant, self.lowest)
            decay, gain = (part.reshape([-1 if a == axis else 1 for a in range(3)]) for part in profile)
            self.memory[name, axis] = decay * self.memory.get((name, axis), 0) + gain * result
            result = result + self.memory[name, axis]
        return result

    def step(self):
        before = [component.copy() for component in self.e]
        for c in range(3):
            a, b = (c + 1) % 3, (c + 2) % 3
            curl = self.difference(f"h{c}", self.e[b], a, 0.5) - self.difference(f"h{c}", self.e[a], b, 0.5)
            self.h[c][along(c, slice(1, -1))] -= self.courant * curl[along(c, slice(1, -1))]
        for c in range(3):
            a, b = (c + 1) % 3, (c + 2) % 3
            first = self.difference(f"e{c}", self.h[b], a, 1)[along(b, slice(1, -1))]
            second = self.difference(f"e{c}", self.h[a], b, 1)[along(a, slice(1, -1))]
            self.e[c][inner(c)] += self.courant * (first - second)
        if self.mur_order:
            self.close_walls(before)

    def close_walls(self, before):
        """Mur's three-level formula as he wrote it, less the part of the last residual that leaks away."""
        s = self.courant
        k = (s - 1) / (s + 1)
        for c in range(3):
            for normal in {0, 1, 2} - {c}:
                for wall, inside in ((0, 1), (-1, -2)):
                    at0, at1 = ((*inner(c)[:normal], i, *inner(c)[normal + 1 :]) for i in (wall, inside))
                    e0, e1, new1 = before[c][at0], before[c][at1], self.e[c][at1]
                    old0, old1 = self.memory.get((c, normal, wall), (0 * e0, 0 * e0))
                    new0 = e1 + k * (new1 - e0)
                    if self.mur_order == 2:
                        total = e0 + e1
                        padded, edges = np.pad(total, 1, "edge"), np.zeros_like(total)
                        edges[[0, -1]] += 1
                        edges[:, [0, -1]] += 1
                        laplacian = np.diff(padded, 2, 0)[:, 1:-1] + np.diff(padded, 2, 1)[1:-1]
                        leak = (1 - self.mur_keep) * (e0 - old1 - k * (e1 - old0))
                        spread = s**2 / (2 * (s + 1))
                        plain = -old1 + k * (new1 + old0) + 2 / (s + 1) * total + spread * laplacian - leak
                        # The edge condition, with the normal slope averaged over three steps, is linear in the new E0.
                        rate, slope = (new1 - old0 - old1) / (2 * s), (-new1 + 2 * (e0 - e1) + old0 - old1) / 2
                        weight = spread * edges
                        new0 = (plain - weight * (1.5 * rate + slope)) / (1 + weight * (0.75 / s + 0.5))
                    self.e[c][at0] = new0
                    self.memory[c, normal, wall] = e0, e1
