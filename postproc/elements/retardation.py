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
_TERMS_AT_ONCE = 4096  # elements times directions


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
    reach = 0 if periodic else margin(radiators, currents.step)
    count = len(currents) - 2 * reach
    delays = len(currents) if periodic else 2 * reach + 1
    window = (np.arange(delays)[:, None] + np.arange(count)) % len(currents)
    filters = delay_filters(radiators, currents.values.T, toward, currents.step, range(-reach, delays - reach))
    for outward, terms in zip(toward.outward, filters, strict=True):
        rate = np.take_along_axis(terms, window[None], axis=2).sum(axis=1)
        yield Signal(rate.T, currents.step, first_time(radiators, outward, currents.start + reach * currents.step))


def first_time(radiators: Radiators, outward: np.ndarray, at_centre: float) -> float:
    """The retarded time (s), referred to the origin, of what leaves the elements' centre at this time."""
    return float(at_centre - radiators.centre @ outward / c)


def delay_filters(
    radiators: Radiators, shapes: np.ndarray, toward: Directions, step: float, shifts: range
) -> Iterator[np.ndarray]:
    """For each direction, F [theta or phi, shift, shape] (A m / s) of currents that are sums of x_n(t) shapes[:, n]:

        dN/dt(tau) = sum over shifts and n of F x_n(tau + shift step)

    `shapes` is [channel, shape]. Shifts beyond the range wrap around it, as for a periodic x.
    """
    elements = np.ascontiguousarray(radiators.currents @ shapes, float)
    at_once = max(1, _TERMS_AT_ONCE // max(len(elements), len(shifts) * shapes.shape[1] // 16))
    least = 1e-15 * np.linalg.norm(radiators.vectors, axis=1)
    for first in range(0, len(toward.outward), at_once):
        some = slice(first, first + at_once)
        advance, projected = radiators.seen_from(toward.outward[some], toward.across[some])
        direction, component, element = np.nonzero(np.abs(projected) > least)  # in a coordinate plane, half are not
        index, weights = interpolation_weights(advance[direction, element] / step, derivative=True)
        weights *= projected[direction, component, element, None] / step
        rows = (index - shifts.start) % len(shifts) + len(shifts) * (2 * direction + component)[:, None]
        taps = sparse.coo_array(
            (weights.ravel(), (rows.ravel(), element.repeat(len(NODES)))),
            shape=(2 * len(advance) * len(shifts), len(elements)),
        )
        yield from (taps @ elements).reshape(len(advance), 2, len(shifts), -1)
