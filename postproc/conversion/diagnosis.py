"""What is wrong with a response in time, in the order of how much it matters, and the sweep that would mend it."""

import warnings
from dataclasses import dataclass

import numpy as np

from postproc.conversion import artefacts
from postproc.conversion.artefacts import (
    ALIASING,
    BAND_LIMIT,
    LEAKAGE,
    MISSING,
    NON_CAUSAL,
    NON_PASSIVE,
    QUIET,
    TOO_FEW,
    Finding,
    Weighed,
)
from postproc.conversion.filling.profile import GUARD
from postproc.conversion.response import FrequencyResponse
from postproc.conversion.to_time import Taper, is_band_pass, shaping
from postproc.errors import AccuracyWarning
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix

_FEWEST = 24
_MATTERS, _OPEN_STEP = 0.007, 0.01  # of the scale
_LEAST_SCALE = 0.5  # for an S-parameter, which is read against an incident wave of 1 however weak it is itself
_MOST_POINTS, _HIGHEST, _WIDEST = 100_001, 220e9, 10.0  # of an analyser: points, Hz, and times the present top


@dataclass(frozen=True)
class Diagnosis:
    """What is wrong, worst first, and the frequency step and top frequency (Hz) that the response calls for.

    `top_frequency` is None when no instrument's band would be wide enough. `effects` are how far each finding moves
    the step, or the response to a pulse, for an input of 1. `notes` tell of what was seen but matters little.
    """

    findings: tuple[Finding, ...]
    step: float
    top_frequency: float | None
    effects: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    parameter: str = "H"

    @property
    def causes(self) -> tuple[str, ...]:
        """Of the findings."""
        return tuple(finding.cause for finding in self.findings)

    def __str__(self) -> str:
        lines = []
        for finding, effect in zip(self.findings, self.effects or [0.0] * len(self.findings), strict=True):
            remarks = ", ".join([f"effect {effect:.2g}"] * bool(effect) + ["not certain"] * (not finding.certain))
            lines.append(
                f"{finding.cause.capitalize()} in {self.parameter}{f' ({remarks})' * bool(remarks)}: {finding.text}"
            )
        top = ""
        if {BAND_LIMIT, LEAKAGE} & set(self.causes):
            top = (
                f", and a top frequency of {hertz(_rounded(self.top_frequency))}"
                if self.top_frequency
                else ", and a window, a rise time or a pulse, since no band within reach would be wide enough"
            )
        return "\n".join(
            [
                *(lines or [f"No artefact was found in {self.parameter}."]),
                *(f"Note: {note}" for note in self.notes),
                f"Recommended: a step of at most {hertz(_rounded(self.step))}{top}.",
            ]
        )


def diagnose(
    response: FrequencyResponse,
    length: int | None = None,
    mode: str = "auto",
    negative: float | None = None,
    window: Taper = None,
    rise_time: float | None = None,
) -> Diagnosis:
    """Examine the impulse response that `impulse_response` gives for the same arguments."""
    band_pass, share = is_band_pass(response, mode), response.negative_share(negative)
    found, notes, spacing = artefacts.excess_gain(response), [], response.filling.step
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the response itself says what was supplied
        count = len(response.filling.on_own_band.values if band_pass else response.filled[0])
        if not response.values.any():
            step = spacing
        elif min(count, len(response.values)) < _FEWEST:
            text = f"{min(count, len(response.values))} frequencies cannot tell one artefact from another."
            found, step = [*found, Weighed(Finding(TOO_FEW, 0.0, False, text), 0.0)], spacing / 4
        else:
            seen = artefacts.windowed(response, length, band_pass, share)
            passed = shaping(count, spacing, band_pass, window, rise_time)[-1]
            wrapped = artefacts.negative_time(seen) or artefacts.unresolved_peak(response, seen)
            if band_pass:
                found += artefacts.side_lobes(response, passed)
            else:
                found += artefacts.ringing(response.from_dc(), seen, share, passed, response.filling.noise)
                missing = artefacts.missing_frequencies(response, seen, share)
                if wrapped and missing and response.is_even and response.frequencies[0] <= 1.01 * spacing:
                    # So short a gap is open only because the response does not fit its period.
                    wrapped = [wrapped[0]._replace(effect=max(wrapped[0].effect, missing.pop().effect))]
                found += missing
            found += wrapped
            is_aliased = bool(wrapped) and wrapped[0].finding.cause == ALIASING
            step = min(spacing, 1 / (2.5 * _duration(seen.envelope, seen.floor, is_aliased)))
    if negative is None and share < 0.5:
        late = response.filling.delay
        notes.append(
            f"the strongest arrival is taken as causal, at {with_prefix(late, 's', 3)}. The data would look the same "
            f"with it at {with_prefix(late - 1 / spacing, 's', 3)}."
        )
    found.sort(key=lambda item: -item.effect)
    major = [item for item in found if _matters(item, response)]
    notes += [item.finding.text for item in found if item not in major and item.finding.cause == NON_PASSIVE]
    return Diagnosis(
        tuple(item.finding for item in major),
        max(step, min(spacing, float(np.ptp(response.frequencies)) / (_MOST_POINTS - 1))),
        _top_frequency(response),
        tuple(float(item.effect) for item in major),
        tuple(notes),
        response.name,
    )


def _matters(item: Weighed, response: FrequencyResponse) -> bool:
    largest, is_s_parameter = float(np.abs(response.values).max()), response.largest_gain is not None
    if item.finding.cause == NON_PASSIVE:
        return item.finding.certain and item.effect > _MATTERS
    if item.finding.cause == MISSING:
        return item.effect > _OPEN_STEP * max(largest, is_s_parameter)
    if item.finding.cause in (ALIASING, NON_CAUSAL, TOO_FEW):  # these are raised only when they stand out
        return True
    return item.effect > _MATTERS * max(largest, _LEAST_SCALE * is_s_parameter)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _duration(envelope: Signal, floor: float, is_aliased: bool) -> float:
    """How long (s) the response takes to die out; if it wraps, by continuing its decay."""
    times, level, period = envelope.times, envelope.values, len(envelope) * envelope.step
    if not is_aliased:
        return float(max(np.abs(times[level > max(QUIET, floor, 5 * np.median(level))]).max(initial=0), envelope.step))
    causal = np.roll(level, -int(np.searchsorted(times, 0)))[: -2 * GUARD]
    second, last = (part.max() for part in np.array_split(causal, 4)[1::2])
    rate = np.log(max(second, 1e-12) / max(last, 1e-12)) / (period / 2)
    return float(
        np.clip(0.75 * period + np.log(max(last / QUIET, 1)) / max(rate, 1 / (4 * period)), period, 20 * period)
    )


def _top_frequency(data: FrequencyResponse) -> float | None:
    """Where the response is 40 dB down or lost in noise, if need be by its slope, within an analyser's reach."""
    frequencies = np.linspace(data.frequencies[0], data.top, len(data.values))
    largest = float(np.abs(data.values).max()) or 1.0
    size = np.interp(frequencies, data.frequencies, np.abs(data.values)) / largest
    if size[-max(len(size) // 20, 1) :].max() <= 0.01 + 4 * data.filling.noise / largest:
        return data.top
    parts = np.array_split(np.arange(len(size)), min(len(size), 5))
    (f_low, low), (f_high, high) = (
        (frequencies[part].mean(), np.sqrt(np.mean(size[part] ** 2))) for part in (parts[-3], parts[-1])
    )
    slope = np.log(max(low, 1e-30) / high) / np.log(f_high / f_low)
    # A network's roll-off steepens to at least first order.
    top = max(float(f_high * (100 * high) ** (1 / max(slope, 1))), data.top)
    return top if slope > 0.15 and top <= min(_HIGHEST, _WIDEST * data.top) else None
