"""The frequencies of the report's slider and of its gain curves.

They are reported ones, and others across the band as far as a small allowance of work goes. That is counted and not
timed, so that a record always gives the same page.
"""

from typing import NamedTuple

import numpy as np

from postproc import Pattern, Record
from postproc.elements.directions import sphere_grid
from postproc.radiation.patterns import driven_channels, driven_patterns
from pulsewire.results.analysis import Analysis
from pulsewire.results.requested import spread

_MOST_REPORTED, _MOST_OTHERS, _FEWEST = 24, 11, 3
# In terms of the far field's sum, of which about 1e8 take a second.
_ALLOWED, _MOST_FOR_ONE = 1.5e7, 1.2e7
_OVERHEAD, _LATTICE_SAVING, _PATHS_IN_EARTH = 150, 10, 10  # as elements, and as factors on them
_FOR_PEAK_AND_CUTS = 1500  # directions
_REPORTED_STEP, _WIDE_STEP, _WIDE_LOBE = 5.0, 7.5, 30.0  # degrees


class Frame(NamedTuple):
    """At one `frequency` (Hz): the wires' `currents` [piece, end] (A), and `gain_dbi` [theta, phi] on an even grid."""

    frequency: float
    is_reported: bool
    currents: np.ndarray | None
    pattern: Pattern | None = None
    gain_dbi: np.ndarray | None = None


def frames_of(analysis: Analysis) -> list[Frame]:
    """By rising frequency."""
    record, frames = analysis.record, []
    detailed = [result for result in analysis.results if result.detailed]
    has_patterns = any(result.pattern for result in detailed)
    each = _cost_of_direction(record) if has_patterns else 1.0
    for result in spread(detailed, np.clip(2 * _ALLOWED / (each * _FOR_PEAK_AND_CUTS / 3), _FEWEST, _MOST_REPORTED)):
        gain = None
        if result.pattern and result.on_sphere is not None:
            gain = _on_grid(result.pattern.gain_of(result.on_sphere), _REPORTED_STEP)
        frames.append(Frame(result.frequency, True, result.currents, result.pattern, gain))
    if has_patterns:
        quadrature = 2 * np.prod(record.structure.radiators.orders(record.band[1]))
        lobe = min(min(frame.pattern.narrowest_lobes) * frame.frequency for frame in frames if frame.pattern)
        step = _WIDE_STEP if lobe / record.band[1] > _WIDE_LOBE else _REPORTED_STEP
        sphere = sphere_grid(analysis.over_ground, step)
        cost = each * (len(sphere[0]) + quadrature + _FOR_PEAK_AND_CUTS)
        count = max(int(min(_ALLOWED / cost, _MOST_OTHERS)), (_FEWEST - len(frames)) * bool(cost < _MOST_FOR_ONE))
        frames += [
            Frame(found.frequency, False, found.wire_currents, found, _on_grid(found.gain_dbi(*sphere), step))
            for found in _patterns_at(record, _filling(record.band, [frame.frequency for frame in frames], count))
        ]
    return sorted(frames, key=lambda frame: frame.frequency)


def _on_grid(values: np.ndarray, step: float) -> np.ndarray:
    return values.reshape(-1, round(360 / step))


def _cost_of_direction(record: Record) -> float:
    radiators = record.structure.radiators
    elements = len(radiators.positions) * (2 if radiators.ground else 1)
    if not radiators.has_plain_images:
        return _OVERHEAD + _PATHS_IN_EARTH * elements
    return _OVERHEAD + elements / (_LATTICE_SAVING if radiators.lattices else 1)


def _filling(band: tuple[float, float], taken: list[float], count: int) -> np.ndarray:
    """At most so many frequencies, evenly across the band, without those that are near one of the `taken`."""
    for total in range(_MOST_OTHERS, 1, -1):
        even, spacing = np.linspace(*band, total, retstep=True)
        if (apart := np.abs(even[:, None] - taken).min(axis=1) > spacing / 3).sum() <= count:
            return even[apart]
    return np.zeros(0)


def _patterns_at(record: Record, frequencies: np.ndarray) -> list[Pattern]:
    """Without the bodies' losses, which take long and are not shown."""
    if not frequencies.size:
        return []
    drive, _, channels = driven_channels(record, frequencies)
    found = driven_patterns(record.structure, frequencies, drive, channels)
    return [pattern for pattern in found if pattern.accepted_power > 0 and pattern.radiated_power > 0]
