"""How far the end of a record may be from the end of its response."""

from typing import NamedTuple

import numpy as np
from scipy.constants import c

from postproc.records.record import Record, Run, free_from
from postproc.ring_down.mixtures import disagreement, mixing
from postproc.signals.lazy import LazySignal, Rows
from postproc.signals.levels import total_power

_SWEEP_POINTS = 401
_FEWEST = 4  # samples in a quarter
_SLOWEST = 0.97  # of one quarter's level in the next; noise does not decay at all


class Shortfall(NamedTuple):
    """The estimated relative error of the results, and the frequency (Hz) at which it is largest, if that is known."""

    error: float
    frequency: float | None = None


def shortfall(record: Record) -> Shortfall:
    """The worst of all excitations, at the reported frequencies and across the band."""
    return max((_of_run(record, run) for run in record.runs), key=lambda found: found.error)


def _of_run(record: Record, run: Run) -> Shortfall:
    """A low level proves little, since a faint ringing that lasts adds up. So the last two quarters of the free ringing
    say what is missing, with no model: beside a resonance, as much as the sudden end contributes; and on one, the
    geometric series that continues them.
    """
    is_complete = run.stop_reason in ("predicted", "rung down")
    if is_complete and not _has_heard_lines(record, run):
        return Shortfall(1.0)
    if run.predicted_error is not None:
        return Shortfall(run.predicted_error)
    level, currents, ports = Shortfall(run.final_level), run.currents, record.structure.ports
    quarter = len(currents.after(free_from(record))) // 4
    # Quarters that are shorter than an echo show the gaps between echoes, not their decay; the stored energy does.
    is_between_echoes = is_complete and quarter * currents.step < record.late_time - record.pulse_duration
    if quarter < _FEWEST or (is_between_echoes and record.model["lines"]):
        return level
    weights = mixing(currents.shape[1], record.structure.radiating, ports.channel[run.port] if run.port >= 0 else None)
    frequencies = np.append(record.frequencies, np.linspace(*record.band, _SWEEP_POINTS))

    def spectrum(first: int, count: int, turn: float = 0.0) -> np.ndarray:
        """Of the mixtures in some samples, under sin^2 of an angle that rises to `turn`, if that is given."""

        def read(low: int, high: int) -> np.ndarray:
            taper = np.sin(turn * (np.arange(low, high)[:, None] + 0.5) / count) ** 2 if turn else 1.0
            return currents.rows(first + low, first + high) @ weights * taper

        start = currents.start + first * currents.step
        return LazySignal(Rows((count, weights.shape[1]), read), currents.step, start).spectrum(frequencies)

    cut, last = spectrum(0, len(currents)), len(currents) - quarter
    earlier, later = (2 * spectrum(first, quarter, np.pi) for first in (last - quarter, last))
    ratio = np.linalg.norm(later, axis=1) / np.maximum(np.linalg.norm(earlier, axis=1), 1e-300)
    ratio = np.minimum(ratio, _SLOWEST)[:, None]
    source, resistance = (run.source.spectrum(frequencies), ports.resistance[run.port]) if run.port >= 0 else (None, 0)
    # What is still to come is no stronger than what the run saw to be left, in the lines and the grid as well.
    power = total_power(currents, record.structure.radiating)
    left = min(run.final_level * np.sqrt(power.max() / max(power[last:].max(), 1e-300)), 1.0)
    beside, on = left * spectrum(last, quarter, np.pi / 2), later * np.minimum(ratio, left) / (1 - ratio)
    errors = np.hypot(*(disagreement(cut + missing, cut, source, resistance) for missing in (beside, on)))
    return max(level, Shortfall(float(errors.max()), float(frequencies[errors.argmax()])), key=lambda it: it.error)


def _has_heard_lines(record: Record, run: Run) -> bool:
    """Release 0.1 could stop, and call that complete, while the pulse was still in a line."""
    longest = max((line["length"] / (c * line["velocity_factor"]) for line in record.model["lines"]), default=0)
    return not longest or run.steps * run.source.step >= record.pulse_duration + 2 * longest
