"""A plane wave brought into the grid: the total field inside a box, and only the scattered field outside it.

The method is that of Merewether, Fisher and Smith (1980).
"""

import numpy as np
from scipy.constants import c

from solver.engine.fields import Fields
from solver.engine.taps import Injection
from solver.planning.plan import Plan

_SAMPLES_PER_STEP = 16


def build_injection(plan: Plan, fields: Fields) -> Injection:
    """Each update that reaches across the box lacks the incident value on the other side; add it."""
    assert plan.incident is not None
    toward, *parts = plan.incident.vectors
    waves = [(toward, parts[0] + parts[1])]
    if plan.antenna.ground:
        waves.append((toward * [1, 1, -1], (parts[0] + parts[1]) * [-1, -1, 1]))
    step, courant = plan.time_step, c * plan.time_step / plan.grid.cell
    offsets, weights, lags = [], [], []
    for face in plan.wave_faces:
        for source, electric in waves:
            magnetic = np.cross(electric, source)
            # After step n, E lacks H at n + 1/2, and H is about to lack E at n + 1.
            for component, nodes, across, value, ahead in (
                (face.e_axis, face.e_nodes, face.places(plan.grid, True), magnetic[face.h_axis], 0.5),
                (3 + face.h_axis, face.h_nodes, face.places(plan.grid, False), electric[face.e_axis], 1.0),
            ):
                where = nodes.reshape(-1, 3)
                keep = (where[:, 2] > 0) | (component in (2, 3, 4))  # the ground holds the others at zero
                keep &= (where[:, 0] >= fields.start - (component >= 3)) & (where[:, 0] < fields.stop)
                stored = fields.folding.stored(component, where)
                keep &= stored > 0
                offsets.append(fields.offset(component, *where[keep].T))
                depth = plan.grid.width_on(face.normal, where[0, face.normal] + (component >= 3) / 2)
                weights.append(stored[keep] * courant / depth * face.sign * value)
                lags.append(
                    ((plan.incident.delay - across.reshape(-1, 3)[keep] @ source / c) / step - ahead)
                    * _SAMPLES_PER_STEP
                )
    offset, weight, lag = map(np.concatenate, (offsets, weights, lags))
    order = np.flatnonzero(np.abs(weight) > 1e-12)
    order = order[np.argsort(offset[order], kind="stable")]
    targets, starts = np.unique(offset[order], return_index=True)
    waveform = plan.excitation.pulse.driven(
        np.arange(0, 1.5 * plan.excitation.pulse.duration, step / _SAMPLES_PER_STEP)
    )
    last_step = int((lag.max(initial=0) + len(waveform)) / _SAMPLES_PER_STEP) + 1
    return Injection(
        targets, np.append(starts, len(order)), weight[order], lag[order], waveform, _SAMPLES_PER_STEP, last_step
    )
