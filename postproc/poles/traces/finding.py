"""From a trace to its poles, with their uncertainties and with warnings of what may spoil them."""

import warnings
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from postproc.errors import AccuracyWarning, DataError
from postproc.poles.pencil import FEWEST_SAMPLES
from postproc.poles.traces.fit import Fit
from postproc.poles.traces.result import COVERAGE_FACTOR, TracePoles
from postproc.poles.traces.rows import Rows
from postproc.poles.traces.search import Found, Search
from postproc.signals.damped_sinusoids import Poles, of_complex_channels
from postproc.signals.signal import Signal
from pulsewire_common.quantities import hertz, with_prefix

OUTSIDE = "outside the band"
_POOR_FIT = 0.02
_CHANNELS_AT_ONCE = 100
_STEADY = 1e-6  # nepers over the trace, which rounding may cause


def find_poles(
    signal: Signal,
    start: float | None = None,
    order: int | None = None,
    threshold: float = 1e-4,
    stop: float | None = None,
    band: tuple[float, float] | None = None,
) -> TracePoles:
    """The damped sinusoids that all channels share from `start` to `stop` (s); by default, where they ring.

    An offset and a drift are fitted beside them, and clipped samples are left out. Poles that noise could explain are
    dropped, as are those outside `band` (Hz). `order` counts both poles of a pair, and `threshold` is that of
    `Poles.select`. A tone that does not measurably grow is kept, with a decay of zero or more.
    """
    if band and not band[0] < band[1]:
        raise DataError("a band must end above its start")
    part = signal.after(signal.start if start is None else start)
    if stop is not None:
        part = part.part(0, int(np.clip((stop - part.start) / part.step + 1 + 1e-9, 0, len(part))))
    if len(part) < FEWEST_SAMPLES:
        within = f" of {len(signal)}, which end at {with_prefix(signal.end, 's')}" if len(part) < len(signal) else ""
        raise DataError(f"finding poles needs at least {FEWEST_SAMPLES} samples, and there are {len(part)}{within}")
    values = part.rows(0, len(part)).reshape(len(part), -1)
    is_complex = np.iscomplexobj(values)
    search = Search(np.hstack([values.real, values.imag]) if is_complex else values)
    with threadpool_limits(1):  # the matrices are small, and threads that wait on a busy machine cost tenfold
        found = search.run(order, start is None, stop is None)
    poles, noise = _described(search, found, part)
    poles = _selected(_with_signs(poles, found) if is_complex else poles, threshold, band)
    size, missed = _energies(poles, values[found.first : found.stop], found.choice.fit.rows.is_sound, part.step)
    poles = replace(poles, misfit=float(np.sqrt(missed / size)) if size and np.ptp(values, axis=0).any() else 0.0)
    is_lacking = missed - noise > _POOR_FIT**2 * size
    for doubt in _doubts(search, found, poles, part, is_lacking):
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    if len(poles.kept):
        return poles
    if not len(poles):
        return replace(poles, note="nothing stands out from the noise" if np.ptp(values.real) else _flat(values))
    reasons = ", ".join(sorted(set(poles.dropped)))
    outside = f"; the band is {hertz(band[0])} to {hertz(band[1])}" if band else ""
    return replace(poles, note=f"every candidate was dropped ({reasons}){outside}")


def _flat(values: np.ndarray) -> str:
    return "the signal is constant" if values.any() else "the signal is zero"


def _described(search: Search, found: Found, signal: Signal) -> tuple[TracePoles, float]:
    """In the signal's units and channels, in order of frequency; and the squared miss of them all."""
    fit, step, window = found.choice.fit, signal.step, slice(found.first, found.stop)
    deviations = COVERAGE_FACTOR * search.deviations(found)
    # What seems to grow by no more than its uncertainty allows is a steady tone.
    most = np.minimum(2 * deviations.real + _STEADY / fit.rows.count, 1 / fit.rows.count)
    is_steady = (fit.exponents.real > 0) & (fit.exponents.real < most) & (fit.exponents.imag > 0)
    exponents = np.where(is_steady, 1j * fit.exponents.imag, fit.exponents)
    amplitudes, terms, cost = [], [], 0.0
    for first in range(0, search.raw.shape[1], _CHANNELS_AT_ONCE):
        samples = search.raw[window, first : first + _CHANNELS_AT_ONCE].astype(float)
        part = Fit(Rows(samples, fit.rows.is_sound, exponents), exponents, fit.trend)
        amplitudes.append(part.amplitudes)
        terms.append(part.baseline)
        cost += part.cost if part.rows.is_whole else float(np.vdot(part.left_over, part.left_over))
    others = found.choice.turned_down
    baseline = np.hstack(terms) / (step * fit.rows.count) ** np.arange(fit.trend)[:, None]
    poles = TracePoles(
        np.append(exponents, others) / step,
        np.pad(np.hstack(amplitudes), ((0, len(others)), (0, 0))),
        signal.start + step * found.first,
        np.repeat(["", "noise"], [len(exponents), len(others)]),
        uncertainty=np.pad(deviations, (0, len(others))) / step,
        baseline=np.pad(baseline, ((0, 3 - fit.trend), (0, 0))),
        stop=signal.start + step * (found.stop - 1),
    )
    return poles.subset(np.argsort(poles.frequency, kind="stable")), cost


def _with_signs(poles: TracePoles, found: Found) -> TracePoles:
    """From the poles of the real and imaginary parts. Of each pair, a side that noise could explain is dropped."""
    s, amplitudes, source = of_complex_channels(poles.s, poles.amplitudes)
    energy = np.sum(np.abs(amplitudes) ** 2, axis=1)
    shares = energy / (np.bincount(source, energy)[source] + 1e-300)
    fit = found.choice.fit
    worth = np.zeros(len(poles))
    worth[poles.dropped == ""] = (fit.explained() / found.choice.noise.could_explain(fit.exponents))[
        np.argsort(fit.exponents.imag, kind="stable")
    ]
    is_noise = (shares < 0.5) & (shares * worth[source] < 1)
    real, imaginary = np.hsplit(poles.baseline, 2)
    both = replace(
        poles.subset(source),
        s=s,
        amplitudes=amplitudes,
        dropped=np.where(is_noise, "noise", poles.dropped[source]),
        baseline=real + 1j * imaginary,
        is_complex=True,
    )
    return both.subset(np.argsort(both.frequency, kind="stable"))


def _selected(poles: TracePoles, threshold: float, band: tuple[float, float] | None) -> TracePoles:
    """No pole counts as outlasting the trace, or a steady tone would outweigh all others."""
    low, high = band or (-np.inf, np.inf)
    is_outside = (poles.dropped == "") & ((poles.frequency < low) | (poles.frequency > high))
    decay = np.where(poles.decay < 0, poles.decay, np.maximum(poles.decay, 1 / (poles.stop - poles.start)))
    marked = Poles(-decay + 1j * poles.s.imag, poles.amplitudes, 0.0, np.where(is_outside, OUTSIDE, poles.dropped))
    return replace(poles, dropped=marked.select(threshold).dropped)


def _energies(poles: TracePoles, values: np.ndarray, is_sound: np.ndarray, step: float) -> tuple[float, float]:
    """Of the trace less its baseline, and of what the kept poles and those outside the band miss."""
    fitted, nothing = poles.subset(np.isin(poles.dropped, ("", OUTSIDE))), poles.subset(np.zeros(0, int))
    size = missed = 0.0
    rows = max(1, (1 << 18) // values.shape[1])
    own = np.exp(np.outer(step * np.arange(min(rows, len(values))), fitted.s))
    for first in range(0, len(values), rows):
        block, sound = values[first : first + rows], is_sound[first : first + rows]
        block = block - nothing.waveform(poles.start + step * np.arange(first, first + len(block)))
        ringing = own[: len(block)] @ (fitted.amplitudes * np.exp(fitted.s * step * first)[:, None])
        size += float(np.sum(np.abs(block[sound]) ** 2))
        missed += float(np.sum(np.abs(block - (ringing if poles.is_complex else ringing.real))[sound] ** 2))
    return size, missed


def _doubts(search: Search, found: Found, poles: TracePoles, signal: Signal, is_lacking: bool) -> list[str]:
    doubts = []
    if (clipped := search.clipped(found)).size:
        first, last = (with_prefix(signal.start + signal.step * at, "s") for at in clipped[[0, -1]])
        doubts.append(
            f"The trace is clipped: {len(clipped):,} samples from {first} to {last} lie at the end of the range. They "
            "were left out of the fit, but an amplifier that was driven so hard may have bent the others too."
        )
    if search.glitches.size:
        when = with_prefix(signal.start + signal.step * search.glitches[0], "s")
        doubts.append(f"Lone samples far from the fit were left out of it: {len(search.glitches)}, from {when} on.")
    if found.stop < len(signal):
        doubts.append(
            f"Another edge follows, so the fit stops at {with_prefix(poles.stop, 's')}; a stop time overrides it."
        )
    if (growing := poles.subset(poles.dropped == "grows")).s.size and is_lacking:
        strongest = growing.frequency[np.abs(growing.amplitudes).max(axis=1).argmax()]
        doubts.append(
            f"What rings at {hertz(strongest)} grows, so it was dropped, and the misfit is {poles.misfit:.0%}. The "
            "trace may still be driven, or hold a second event: choose its start and stop."
        )
    elif poles.misfit > _POOR_FIT and len(poles.kept) and (worst := search.worst_stretch(found)) is not None:
        doubts.append(
            f"Near {with_prefix(signal.start + signal.step * worst, 's')} the fit misses far more than the noise, so "
            "the poles may be off. Choose a start and a stop between which the trace rings freely, or a higher order."
        )
    return doubts
