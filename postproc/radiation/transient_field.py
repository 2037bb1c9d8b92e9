"""The far field in time, straight from a record's currents."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.elements.directions import directions
from postproc.elements.retardation import FIELD_PER_MOMENT_RATE, margin, moment_rates
from postproc.errors import DataError
from postproc.records.record import Record
from postproc.signals.interpolation import interpolate
from postproc.signals.signal import Signal
from pulsewire_common.quantities import with_prefix


def radiated_field(record: Record, times: ArrayLike, theta: float, phi: float, run: int = 0) -> np.ndarray:
    """r E (V) of the simulated pulse at the retarded `times` t - r / c (s), as [time, theta or phi component]."""
    if not 0 <= run < len(record.runs):
        raise DataError(f"there is no run {run}: they are numbered 0 to {len(record.runs) - 1}")
    record.structure.require_causal()
    times, radiators, toward = (
        np.atleast_1d(np.asarray(times, float)),
        record.structure.radiators,
        directions(theta, phi),
    )
    currents = record.runs[run].currents
    spare = 2 * margin(radiators, currents.step)
    currents = currents.until(times.max() + float(np.linalg.norm(radiators.centre)) / c + spare * currents.step)
    from_rest = Signal(
        np.pad(currents.values, ((spare, 0), (0, 0))), currents.step, currents.start - spare * currents.step
    )
    rate = next(moment_rates(radiators, from_rest, toward))
    known_until = rate.times[-1] - 4 * rate.step
    if times.max() > known_until and record.runs[run].stop_reason != "rung down":
        raise DataError(f"the record gives this field only until {with_prefix(known_until, 's')}")
    field = interpolate(rate, times)
    if radiators.ground:
        image = next(moment_rates(radiators.image, from_rest, toward))
        field += interpolate(radiators.ground.reflect(image, toward.outward[0, 2]), times)
    return FIELD_PER_MOMENT_RATE * field * radiators.visible(toward)
