"""The spectrum of the whole field at a few frequencies, summed as a run goes."""

import numpy as np
from scipy.constants import c, mu_0

from solver.engine.fields import Fields
from solver.planning.plan import Plan


class VolumeSums:
    """`values` [frequency, Ex Ey Ez Hx Hy Hz, i, j, k] is this process's share of sum x(t) exp(-j w t) step.

    Each component is at its own place in the Yee cell, outside the absorber, in V s / m or A s / m.
    """

    def __init__(self, plan: Plan, fields: Fields, earlier: np.ndarray | None = None) -> None:
        nodes = np.stack(np.meshgrid(*plan.grid.open_nodes, indexing="ij"), axis=-1)
        self._fields, self._time_step, self._every = fields, plan.time_step, plan.decimation
        self._omega = 2 * np.pi * np.array(plan.settings.field_volumes)
        self._sources = [
            (offsets, np.asarray(factors, np.float32))
            for offsets, factors in (fields.sources(component, nodes) for component in range(6))
        ]
        self.values = np.zeros((len(self._omega), 6, *nodes.shape[:-1]), np.complex64) if earlier is None else earlier

    def add(self, steps: int) -> None:
        """Take the fields as they are after so many steps, if a sample is due."""
        if steps % self._every:
            return
        for component, (offsets, factors) in enumerate(self._sources):
            # H lags by half a step, and the engine holds it times the impedance of free space.
            lag, scale = (0.5, 1 / (mu_0 * c)) if component >= 3 else (0.0, 1.0)
            turns = scale * self._every * self._time_step * np.exp(-1j * self._omega * (steps - lag) * self._time_step)
            sample = self._fields.values[offsets] * factors
            for total, turn in zip(self.values[:, component], turns.astype(np.complex64), strict=True):
                total += turn * sample
