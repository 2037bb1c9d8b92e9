"""The far field in the time domain: delay each current element, add them up, and differentiate. No transform is used.

dN/dt(u, tau) = d/dtau sum of vector_perp I(tau + u . r / c)        r E = -mu0 / (4 pi) dN/dt
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.constants import c, mu_0

from postproc.elements.directions import Directions
from postproc.elements.radiators import Radiators
from postproc.signals.interpolation import NODES, interpolation_weights
from postproc.signals.signal import Signal

FIELD_PER_MOMENT_RATE = -mu_0 / (4 * np.pi)


def margin(radiators: Radiators, step: float) -> int:
    """How many samples of current the far field needs on each side of its own."""
    return int(radiators.radius / c / step) + len(NODES)


def moment_rates(
    radiators: Radiators, currents: Signal, toward: Directions, periodic: bool = False
) -> Iterator[Signal]:
    """dN/dt (A m / s) as [time, theta or phi], for each direction in turn, with tau referred to the origin.

    `currents` is [time, channel]. If it is one period, so is the result; otherwise that is `margin` samples shorter
    at each end.
    """
    elements = radiators.currents @ currents.values.T
    reach = 0 if periodic else margin(radiators, currents.step)
    count = len(currents) - 2 * reach
    delays = len(currents) if periodic else 2 * reach + 1
    window = (np.arange(delays)[:, None] + np.arange(count)) % len(currents)
    for outward, across in zip(toward.outward, toward.across, strict=True):
        advance, projected = radiators.seen_from(outward, across)
        index, weights = interpolation_weights(advance / currents.step, derivative=True)
        rows = (index + reach) % delays
        starts = np.arange(0, index.size + 1, len(NODES))
        components = []
        for lengths in projected:
            taps = sparse.csc_array(
                ((weights * lengths[:, None]).ravel(), rows.ravel(), starts), shape=(delays, len(lengths))
            )
            components.append(np.take_along_axis(taps @ elements, window, axis=1).sum(axis=0))
        start = currents.start + reach * currents.step - radiators.centre @ outward / c
        yield Signal(np.column_stack(components) / currents.step, currents.step, float(start))
