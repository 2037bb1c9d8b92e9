"""The far field in time, straight from a record's currents."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from postproc.elements.directions import Directions, directions
from postproc.elements.ground_paths import laplace_moments
from postproc.elements.retardation import FIELD_PER_MOMENT_RATE, margin, moment_rates
from postproc.errors import DataError
from postproc.records.record import Record
from postproc.signals.interpolation import interpolate
from postproc.signals.laplace import from_laplace, laplace_of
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
    if not radiators.has_plain_images:
        return FIELD_PER_MOMENT_RATE * _by_transform(record, run, times, toward)
    spare = 2 * margin(radiators, currents.step)
    currents = currents.until(times.max() + float(np.linalg.norm(radiators.centre)) / c + spare * currents.step)
    from_rest = Signal(
        np.pad(currents.values, ((spare, 0), (0, 0))), currents.step, currents.start - spare * currents.step
    )
    rate = next(moment_rates(radiators, from_rest, toward))
    _refuse_beyond(record, run, times, rate.times[-1] - 4 * rate.step)
    field = interpolate(rate, times)
    if radiators.ground:
        image = next(moment_rates(radiators.image, from_rest, toward))
        field += interpolate(radiators.ground.reflect(image, toward.outward[0, 2]), times)
    return FIELD_PER_MOMENT_RATE * field * radiators.visible(toward)


def _refuse_beyond(record: Record, run: int, times: np.ndarray, known_until: float) -> None:
    if times.max() > known_until and record.runs[run].stop_reason != "rung down":
        raise DataError(f"the record gives this field only until {with_prefix(known_until, 's')}")


def _by_transform(record: Record, run: int, times: np.ndarray, toward: Directions) -> np.ndarray:
    radiators, reach = record.structure.radiators, record.structure.longest_delay + 8 / record.passband
    currents = record.runs[run].currents.until(times.max() + 2 * reach)
    _refuse_beyond(record, run, times, currents.times[-1] - reach)

    def transform(s: np.ndarray) -> np.ndarray:
        return s[:, None] * laplace_moments(radiators, laplace_of(currents, s) @ radiators.currents.T, s, toward)[:, 0]

    step = currents.step / 3
    even = np.arange(currents.start - reach, max(min(times.max(), currents.times[-1]), 0) + reach, step)
    return interpolate(Signal(from_laplace(transform, even, record.passband), step, even[0]), times)
