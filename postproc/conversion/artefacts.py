"""The tests for each artefact of an impulse response, and its effect on the result.

A strongly windowed response is free of ringing. What it shows at negative times has wrapped round or is not causal;
what the plain response shows where the windowed one is quiet is ringing. That ringing is temporal leakage if a few
sharp paths account for the top of the band, and otherwise comes from cutting off a response that is still falling.

The band limit and time aliasing are those of Pupalaikis (2012), equations 16 and 17, and temporal leakage that of
Djordjevic et al. (2012). The tests that tell them apart are our own.
"""

from typing import NamedTuple

import numpy as np

from postproc.conversion.filling.profile import CAUSAL_BETA, GUARD, NEAR_ZERO
from postproc.conversion.leakage import find_paths, fit_paths, whole_delay_length
from postproc.conversion.response import FrequencyResponse
from postproc.conversion.to_time import impulse_response, shaping
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix

LEAKAGE, BAND_LIMIT, ALIASING, NON_CAUSAL, NON_PASSIVE, MISSING, TOO_FEW = (
    "temporal leakage",
    "band limit",
    "time aliasing",
    "non-causal",
    "non-passive",
    "missing frequencies",
    "too few points",
)
QUIET = 1e-3  # of the peak
SINC_SIDE_LOBE = 0.217  # the first of sin(x) / x, where tan(x) = x
_GIBBS = 0.0895  # the overshoot of a step that is cut off in frequency
_WINDOW = ("kaiser", CAUSAL_BETA)
_VISIBLE, _RINGS, _MISPLACED = 3e-3, 4e-3, 1e-2  # of the peak
_SHARP, _BLUNT = 0.12, 0.25  # the share of the band's top that sharp paths leave unexplained
_PASSIVE, _CALIBRATION = 1.005, 1.03
_NOISE_PEAK = 5.0  # standard deviations


class Finding(NamedTuple):
    """A `cause`, its `size` (over the peak; for passivity, the largest gain), and whether the data decide it."""

    cause: str
    size: float
    certain: bool
    text: str


class Weighed(NamedTuple):
    """A `finding`, and how far it moves the step or the response to a pulse of height 1."""

    finding: Finding
    effect: float


class Windowed(NamedTuple):
    """The `envelope` of the windowed impulse response over its peak, and the size of a path that is as `high`.

    Noise and supplied values explain levels up to `floor`. `drift` is how far the step moves before t = 0 beyond what
    they explain.
    """

    envelope: Signal
    high: float
    floor: float
    drift: float

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time (s) at which the response stands out, with t = 0 between them."""
        level = self.envelope.values
        times = self.envelope.times[level >= min(max(_VISIBLE, self.floor, 6 * np.median(level)), 0.2)]
        return float(times.min(initial=0)), float(times.max(initial=0))


def windowed(response: FrequencyResponse, length: int | None, band_pass: bool, negative: float) -> Windowed:
    """Of `length` samples at most."""
    filled = response.filling.on_own_band if band_pass else response.filled[1]
    length = None if band_pass else length and min(length, 2 * len(filled.values) - 1)
    impulse = impulse_response(response, _WINDOW, length, "band-pass" if band_pass else "low-pass", negative)
    error = filled.error[: len(impulse) if band_pass else len(impulse) // 2 + 1]
    weights = shaping(len(error), 1.0, band_pass, _WINDOW, None)
    level = np.abs(impulse.values) * len(impulse) * impulse.step / (2 * weights.sum())
    white = _NOISE_PEAK * response.filling.noise * np.linalg.norm(weights) / weights.sum()
    # Noise may be stronger where the window is than in the band as a whole. The quietest quarter of the time tells.
    floor = np.clip(np.quantile(level, 0.25) * (7 if band_pass else 15), white, 3 * white)
    floor += weights @ error / weights.sum()
    drift, high = 0.0, float(level.max()) or 1.0
    if not band_pass:
        step = response.filled[0][1]
        explained = response.filling.step_error(filled, step, -negative / step, np.zeros(1))[0]
        drift = max(response.filling.before_zero(filled, step, -negative / step) - float(explained), 0.0)
    return Windowed(Signal(level / high, impulse.step, impulse.start), high, float(floor / high), drift)


def excess_gain(response: FrequencyResponse) -> list[Weighed]:
    """Whether the network gives out more power than it takes. What calibration can explain is not certain."""
    if response.largest_gain is None:
        return []
    gains, noise = response.largest_gain, _NOISE_PEAK * response.filling.noise
    gain, where = float(gains.max()), hertz(response.frequencies[gains.argmax()])
    if gain <= _PASSIVE + noise:
        return []
    excess, is_real = np.maximum(gains - 1, 0), bool(gain > _CALIBRATION + noise)
    on_step = 2 / np.pi * excess[1:] @ (np.diff(response.frequencies) / response.frequencies[1:])
    effect = min(max(on_step + excess[0] * response.reaches_dc, excess.mean()), gain - 1)
    advice = "That is an amplifier, or an error in the data." if is_real else "Calibration can cause that much."
    text = f"the network gives out {gain**2 - 1:.1%} more power than it takes at {where}. {advice}"
    return [Weighed(Finding(NON_PASSIVE, gain, is_real, text), float(effect))]


def missing_frequencies(response: FrequencyResponse, seen: Windowed, negative: float) -> list[Weighed]:
    """How far the values that had to be supplied leave the step open."""
    if response.is_even and response.frequencies[0] == 0:
        return []
    (grid, filled), end = response.filled, seen.span[1]
    early, size = response.filling.step_error(filled, grid[1], -negative / grid[1], np.array([end, np.inf])).tolist()
    if response.is_even or filled.error[0] > np.mean(filled.error[grid >= response.frequencies[0]]) + size / 4:
        text = f"the data start at {hertz(response.frequencies[0])} and leave open what lies below"
        is_low = response.frequencies[0] <= 1.01 * response.filling.step
        advice = ("Use a finer step" if is_low else "Start lower") + ", or give the DC value" * (response.dc is None)
    else:
        text, advice = f"steps of up to {hertz(response.step)} leave open what lies between them", "Use even steps"
    text += f", so the step response may be off by {early:.2g} up to the last arrival, at {with_prefix(end, 's', 3)}"
    text += f", and drift by {size:.2g} after it" * (size > 1.5 * early) + f". {advice}."
    return [Weighed(Finding(MISSING, size / float(np.abs(response.values).max()), False, text), size)]


def negative_time(seen: Windowed) -> list[Weighed]:
    """What lies before t = 0: a tail or an echo that has wrapped round, or a response that is not causal."""
    times, level = seen.envelope.times, seen.envelope.values
    sample, period = seen.envelope.step, seen.envelope.step * len(seen.envelope)
    early = times < -(GUARD - 0.5) * sample
    size = float(level[early].max(initial=0))
    effect = max(size * seen.high, seen.drift)
    longer = f"A step of {hertz(1 / period)} describes only {with_prefix(times[-1] + sample, 's', 3)} after t = 0"
    unfinished = f"{longer}, and the response has not died out by then, so its tail wraps round."
    if size < _MISPLACED + seen.floor:
        if seen.drift < _MISPLACED:
            return []
        text = f"the step moves by {seen.drift:.2g} before t = 0. {unfinished}"
        return [Weighed(Finding(ALIASING, size, False, text), seen.drift)]
    when = float(times[early][level[early].argmax()])
    shown = f"{size:.1%} of the peak appears at {with_prefix(when, 's', 3)}."
    phase = times / period % 1
    late, far, near = (
        float(np.sum(level[(phase >= a) & (phase < b) & (early | (times >= 0))] ** 2))
        for a, b in ((0.25, 0.5), (0.5, 0.75), (0.75, 1))
    )
    goes_round = min(late, far) > 0.05 * near
    if goes_round and np.median(level[np.abs(phase - 0.5) < 0.1]) > 0.05 * size:
        return [Weighed(Finding(ALIASING, size, True, f"{shown} {unfinished}"), effect)]
    is_near = when > -NEAR_ZERO * period and not goes_round
    if is_near and level[early][-3:].max() > 0.3 * size:
        text = (
            f"{shown} The response builds up before t = 0, which no sampling artefact explains: look for "
            "lost phase or too much de-embedding."
        )
        return [Weighed(Finding(NON_CAUSAL, size, True, text), effect)]
    undecided = (
        f"The data cannot tell an arrival at {with_prefix(when + period, 's', 4)} from a non-causal one; a finer step "
        "would move it only if it is aliased."
    )
    if is_near and size > 0.3:  # a weak one is likelier the last of many echoes
        text = f"{shown} So close to t = 0, too much de-embedding is likely. {undecided}"
        return [Weighed(Finding(NON_CAUSAL, size, False, text), effect)]
    text = f"{shown} {longer}, so it is probably a late echo that has wrapped round. {undecided}"
    return [Weighed(Finding(ALIASING, size, False, text), effect)]


def unresolved_peak(response: FrequencyResponse, seen: Windowed) -> list[Weighed]:
    """A resonance too sharp for the step, in data so noisy that its ring-down is lost at any one time."""
    from scipy.ndimage import median_filter  # slow to load

    if seen.floor < _MISPLACED:
        return []
    sizes = np.abs(response.filling.on_own_band.values)
    excess = sizes - median_filter(sizes, 13, mode="nearest")
    # An analyser's noise changes along its band.
    noise = np.maximum(2 * median_filter(np.abs(np.diff(sizes, prepend=sizes[1])), 51), response.filling.noise)
    beside = (np.roll(excess, 2) + np.roll(excess, -2)) / 2
    is_peak = excess > np.maximum(np.sqrt(np.log(len(sizes))) * noise + noise / 2, 0.15 * sizes.max())
    if not (is_peak := is_peak & (beside < excess / 3)).any():
        return []
    at = int(np.argmax(excess * is_peak))
    where = hertz(response.frequencies[0] + at * response.filling.step)
    text = f"the resonance at {where} is only a few steps wide, so it probably rings for longer than the data describe."
    return [Weighed(Finding(ALIASING, seen.floor, False, text), float(excess[at]) / 2)]


def ringing(data: FrequencyResponse, seen: Windowed, negative: float, passed: float, noise: float) -> list[Weighed]:
    """In even `data` from DC, whose last value has the standard deviation `noise` and is shaped by `passed`."""
    length = len(seen.envelope)
    plain = impulse_response(data, None, length, "low-pass", negative).values
    # Ringing at the top frequency alternates in sign. This difference keeps it, and drops what is smooth.
    alternating = np.abs(sum(w * np.roll(plain, n) for n, w in enumerate((1, -6, 15, -20, 15, -6, 1), -3))) / 64
    bends = np.abs(sum(w * np.roll(seen.envelope.values, n) for n, w in enumerate((1, -4, 6, -4, 1), -2))) / 16
    busy = np.convolve(np.tile(bends > QUIET, 3), np.ones(3), "same")[length : 2 * length] > 0
    size = passed * float(alternating[~busy].max(initial=0) / np.abs(plain).max())
    last = float(np.abs(data.values[: length // 2 + 1][-1]))
    edge, effect = last / float(np.abs(data.values).max()), _GIBBS * last * passed
    if size < _RINGS or size < 6 * passed * np.median(alternating) / np.abs(plain).max() or last < _NOISE_PEAK * noise:
        return []
    unexplained = fit_paths(data)[2]
    shown = f"ringing of {size:.1%} of the peak lies a few samples from the response, also before it."
    findings = []
    if unexplained < _BLUNT:
        paths, remedy = find_paths(data, length), whole_delay_length(data)
        worst = max(paths, key=lambda path: path.leakage * abs(path.amplitude))
        text = (
            f"{shown} The path at {with_prefix(worst.delay, 's', 5)} lies {abs(worst.fraction):.2f} of a "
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
        findings.append(Weighed(Finding(LEAKAGE, size, unexplained < _SHARP, text), effect))
    if unexplained >= _SHARP:
        text = (
            f"{shown} The data stop at {hertz(data.top)} while the response is still at {edge:.0%} of its largest, and "
            "that cut rings (Gibbs). A window, a rise time or a pulse removes that."
        )
        mixed = " The data cannot say how much of the ringing is due to each." * bool(findings)
        findings.append(Weighed(Finding(BAND_LIMIT, size, not findings, text + mixed), effect))
    return findings


def side_lobes(response: FrequencyResponse, passed: float) -> list[Weighed]:
    """Of a band-pass envelope, whose first and last values are shaped by `passed`."""
    last = float(np.abs(response.values[[0, -1]]).max())
    edge = last / float(np.abs(response.values).max())
    if edge * passed < 0.05 or last < _NOISE_PEAK * response.filling.noise:
        return []
    text = (
        f"the response is at {edge:.0%} of its largest at an edge of the band, so the envelope has side lobes. A "
        "window lowers them."
    )
    return [Weighed(Finding(BAND_LIMIT, SINC_SIDE_LOBE * edge * passed, True, text), SINC_SIDE_LOBE * last * passed)]
