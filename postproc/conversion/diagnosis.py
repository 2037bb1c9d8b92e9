"""Which artefact an impulse response shows.

A strongly windowed response is free of ringing. What it shows at negative times has wrapped round or is not causal;
what the plain response shows where the windowed one is quiet is ringing. That ringing is temporal leakage if a few
sharp paths account for the top of the band, and otherwise comes from cutting off a response that is still falling.

The band limit and time aliasing are those of Pupalaikis (2012), equations 16 and 17, and temporal leakage that of
Djordjevic et al. (2012). The tests that tell them apart are our own.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from postproc.conversion.leakage import find_paths, fit_paths, whole_delay_length
from postproc.conversion.response import FrequencyResponse
from postproc.conversion.to_time import impulse_response, is_band_pass
from postproc.errors import AccuracyWarning
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix

LEAKAGE, BAND_LIMIT, ALIASING, NON_CAUSAL, NON_PASSIVE, TOO_FEW = (
    "temporal leakage",
    "band limit",
    "time aliasing",
    "non-causal",
    "non-passive",
    "too few points",
)
_WINDOW, _GUARD = ("kaiser", 10.0), 4  # the guard, in samples, covers the window's main lobe
_QUIET, _RINGS, _MISPLACED = 1e-3, 4e-3, 1e-2  # of the peak
_SHARP, _BLUNT = 0.12, 0.25  # the share of the band's top that sharp paths leave unexplained
_PASSIVE, _CALIBRATION = 1.002, 1.03
_FEWEST = 24
SINC_SIDE_LOBE = 0.217  # the first of sin(x) / x, where tan(x) = x


class Finding(NamedTuple):
    """A `cause`, its `size` (over the peak; for passivity, the largest gain), and whether the data decide it."""

    cause: str
    size: float
    certain: bool
    text: str


@dataclass(frozen=True)
class Diagnosis:
    """What is wrong, worst first, and the frequency step and top frequency (Hz) that the response calls for.

    `top_frequency` is None when the response does not fall with frequency, so that no band would be wide enough.
    """

    findings: tuple[Finding, ...]
    step: float
    top_frequency: float | None

    @property
    def causes(self) -> tuple[str, ...]:
        """Of the findings."""
        return tuple(finding.cause for finding in self.findings)

    def __str__(self) -> str:
        lines = [
            f"{finding.cause.capitalize()}{'' if finding.certain else ' (not certain)'}: {finding.text}"
            for finding in self.findings
        ]
        top = (
            f"a top frequency of {hertz(_rounded(self.top_frequency))}"
            if self.top_frequency
            else "a pulse or a window, since the response does not fall with frequency"
        )
        return "\n".join(
            [
                *(lines or ["No artefact was found."]),
                f"Recommended: a step of at most {hertz(_rounded(self.step))}, and {top}.",
            ]
        )


def diagnose(response: FrequencyResponse, length: int | None = None, mode: str = "auto") -> Diagnosis:
    """Examine the unwindowed impulse response of `length` samples."""
    band_pass = is_band_pass(response, mode)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the response itself says what was supplied
        data = _evenly(response) if band_pass else response.from_dc()
    findings = _passivity(response)
    if len(data.values) < _FEWEST or not data.values.any():
        findings += [
            Finding(TOO_FEW, 0.0, False, f"{len(data.values)} frequencies cannot tell one artefact from another.")
        ] * bool(data.values.any())
        return Diagnosis(tuple(findings), data.step / 4, _top_frequency(data))
    mode = "band-pass" if band_pass else "low-pass"
    windowed = impulse_response(
        data, _WINDOW, None if band_pass else length and min(length, 2 * len(data.values) - 1), mode
    )
    envelope = Signal(np.abs(windowed.values) / np.abs(windowed.values).max(), windowed.step, windowed.start)
    wrapped = _negative_time(envelope, data)
    ringing = _edges(data) if band_pass else _ringing(data, envelope)
    step = min(data.step, 1 / (2.5 * _duration(envelope, bool(wrapped) and wrapped[0].cause == ALIASING)))
    return Diagnosis(tuple(wrapped + ringing + findings), step, _top_frequency(data))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _evenly(response: FrequencyResponse) -> FrequencyResponse:
    if response.is_even:
        return response
    grid = np.linspace(
        response.frequencies[0], response.top, max(4, int(np.ptp(response.frequencies) / response.step) + 1)
    )
    return FrequencyResponse(grid, response.smooth(grid))


def _passivity(response: FrequencyResponse) -> list[Finding]:
    if response.largest_gain is None or response.largest_gain.max() <= _PASSIVE:
        return []
    gain, where = float(response.largest_gain.max()), hertz(response.frequencies[response.largest_gain.argmax()])
    advice = (
        "That is an amplifier, or an error in the data."
        if gain > _CALIBRATION
        else "Noise or calibration can cause that much."
    )
    return [
        Finding(
            NON_PASSIVE,
            gain,
            gain > _CALIBRATION,
            f"the network gives out {gain**2 - 1:.1%} more power than it takes at {where}. {advice}",
        )
    ]


def _negative_time(envelope: Signal, data: FrequencyResponse) -> list[Finding]:
    times, level, period = envelope.times, envelope.values, 1 / data.step
    early = times < -(_GUARD - 0.5) * envelope.step
    if times[level.argmax()] < -0.9 * envelope.step:
        early = times < -0.9 * envelope.step
    size = float(level[early].max(initial=0))
    if size < _MISPLACED:
        return []
    when = float(times[early][level[early].argmax()])
    late, far, near = (
        float(np.sum(level[(times >= a * period) & (times < b * period) & (early | (a > 0))] ** 2))
        for a, b in ((0.25, 0.51), (-0.5, -0.25), (-0.25, 0))
    )
    seen = f"{size:.1%} of the peak appears at {with_prefix(when, 's', 3)}."
    longer = f"A step of {hertz(data.step)} describes only {with_prefix(period / 2, 's', 3)} after t = 0"
    if (
        min(late, far) > 0.05 * near
        and np.median(level[(times > 0.4 * period) | (times < -0.4 * period)]) > 0.05 * size
    ):
        return [
            Finding(
                ALIASING,
                size,
                True,
                f"{seen} {longer}, and the response has not died out by then, so its tail wraps round.",
            )
        ]
    if level[early][-3:].max() > 0.3 * size and when > -0.1 * period:
        return [
            Finding(
                NON_CAUSAL,
                size,
                True,
                f"{seen} The response builds up before t = 0, which no sampling artefact explains: look for "
                "lost phase or too much de-embedding.",
            )
        ]
    other = with_prefix(when + period, "s", 4)
    undecided = (
        f"The data cannot tell an arrival at {other} from a non-causal one; a finer step would move it only if it "
        "is aliased."
    )
    if when > -0.1 * period:
        return [
            Finding(NON_CAUSAL, size, False, f"{seen} So close to t = 0, too much de-embedding is likely. {undecided}")
        ]
    return [
        Finding(
            ALIASING, size, False, f"{seen} {longer}, so it is probably a late echo that has wrapped round. {undecided}"
        )
    ]


def _ringing(data: FrequencyResponse, envelope: Signal) -> list[Finding]:
    length = len(envelope)
    plain = impulse_response(data, None, length, "low-pass").values
    # Ringing at the top frequency alternates in sign. This difference keeps it, and drops what is smooth.
    alternating = np.abs(sum(w * np.roll(plain, n) for n, w in enumerate((1, -6, 15, -20, 15, -6, 1), -3))) / 64
    bends = np.abs(sum(w * np.roll(envelope.values, n) for n, w in enumerate((1, -4, 6, -4, 1), -2))) / 16
    busy = np.convolve(np.tile(bends > _QUIET, 3), np.ones(3), "same")[length : 2 * length] > 0
    size = float(alternating[~busy].max(initial=0) / np.abs(plain).max())
    edge = float(np.abs(data.values[: length // 2 + 1][-1]) / np.abs(data.values).max())
    if size < _RINGS or size < 6 * np.median(alternating) / np.abs(plain).max():
        return []
    unexplained = fit_paths(data)[2]
    seen = f"ringing of {size:.1%} of the peak lies a few samples from the response, also before it."
    findings = []
    if unexplained < _BLUNT:
        paths, remedy = find_paths(data, length), whole_delay_length(data)
        worst = max(paths, key=lambda path: path.leakage * abs(path.amplitude))
        text = (
            f"{seen} The path at {with_prefix(worst.delay, 's', 5)} lies {abs(worst.fraction):.2f} of a "
            "sample off the grid, "
            f"so it spills {worst.leakage:.1%} of itself into the next sample. "
        )
        if remedy.is_cure:
            text += (
                f"{remedy.length} samples, or a top frequency of {hertz(remedy.top_frequency)}, make the delay whole."
            )
        elif len(paths) > 1:
            text += (
                f"The {len(paths)} paths' delays are incommensurate, so no length cures them all: the best, "
                f"{remedy.length} samples, leaves {remedy.stray:.1%}. Shape the response with a causal pulse instead."
            )
        else:
            text += "Remove the fractional delay, or shape the response with a causal pulse."
        findings.append(Finding(LEAKAGE, size, unexplained < _SHARP, text))
    if unexplained >= _SHARP:
        text = (
            f"{seen} The data stop at {hertz(data.top)} while the response is still at {edge:.0%} of its largest, and "
            "that cut rings (Gibbs). Measure higher, or use a window or a pulse."
        )
        mixed = " The data cannot say how much of the ringing is due to each." * bool(findings)
        findings.append(Finding(BAND_LIMIT, size, not findings, text + mixed))
    return findings


def _edges(data: FrequencyResponse) -> list[Finding]:
    edge = float(np.abs(data.values[[0, -1]]).max() / np.abs(data.values).max())
    if edge < 0.05:
        return []
    text = (
        f"the response is at {edge:.0%} of its largest at an edge of the band, so the envelope has side lobes. A "
        "window lowers them."
    )
    return [Finding(BAND_LIMIT, SINC_SIDE_LOBE * edge, True, text)]


def _duration(envelope: Signal, is_aliased: bool) -> float:
    """How long (s) the response takes to die out; if it wraps, by continuing its decay."""
    times, level, period = envelope.times, envelope.values, len(envelope) * envelope.step
    if not is_aliased:
        return float(max(np.abs(times[level > max(_QUIET, 5 * np.median(level))]).max(initial=0), envelope.step))
    causal = np.roll(level, -int(np.searchsorted(times, 0)))[: -2 * _GUARD]
    second, last = (part.max() for part in np.array_split(causal, 4)[1::2])
    rate = np.log(max(second, 1e-12) / max(last, 1e-12)) / (period / 2)
    return float(
        np.clip(0.75 * period + np.log(max(last / _QUIET, 1)) / max(rate, 1 / (4 * period)), period, 20 * period)
    )


def _top_frequency(data: FrequencyResponse) -> float | None:
    """Where the response is 40 dB down, if need be by continuing its slope."""
    size = np.abs(data.values) / (np.abs(data.values).max() or 1)
    if size[-max(len(size) // 20, 1) :].max() <= 0.01:
        return data.top
    parts = np.array_split(np.arange(len(size)), min(len(size), 5))
    (f_low, low), (f_high, high) = (
        (data.frequencies[part].mean(), np.sqrt(np.mean(size[part] ** 2))) for part in (parts[-3], parts[-1])
    )
    slope = np.log(max(low, 1e-30) / high) / np.log(f_high / f_low)
    # A network's roll-off steepens to at least first order.
    return float(f_high * (100 * high) ** (1 / max(slope, 1))) if slope > 0.15 else None
