"""Impulse, step and waveform responses, in physical units."""

import warnings

import numpy as np

from postproc.conversion.response import MOST_POINTS, FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from postproc.signals.signal import Signal
from postproc.signals.waveforms import Waveform
from pulsewire_common.quantities import hertz, with_prefix

Taper = str | tuple[str, float] | None
MODES = ("auto", "low-pass", "band-pass")
_LOST_ENERGY = 1e-3
_RISE_IN_DEVIATIONS = 2.5631  # of a Gaussian, from 10 to 90 %
_FASTEST_RISE = 0.8  # over the top frequency, where the filter is then at 15 %


def is_band_pass(response: FrequencyResponse, mode: str) -> bool:
    """Which mode applies. "auto" is low-pass unless DC is far from the data."""
    if mode not in MODES:
        raise DataError(f"there is no mode called {mode!r}; choose from {', '.join(MODES)}")
    return mode == "band-pass" or (mode == "auto" and not response.reaches_dc)


def impulse_response(
    response: FrequencyResponse,
    window: Taper = None,
    length: int | None = None,
    mode: str = "auto",
    negative: float | None = None,
    rise_time: float | None = None,
) -> Signal:
    """h(t) in 1/s, over one period 1 / step, of which the share `negative` lies before t = 0.

    That share is a half by default, and less if the strongest arrival comes later than half the period.
    Low-pass: with data H_0..H_N, h = irfft(H, length) / dt and dt = 1 / (length step). The default `length` is 2N; a
    longer one interpolates, and a shorter one drops the top frequencies. Band-pass: the envelope of the response to the
    band alone. `window` is any of scipy.signal.get_window's. A Gaussian filter gives an ideal step the `rise_time` (s),
    from 10 to 90 %.

    The times and both kinds of length follow Pupalaikis (2012), equations 37 to 44.
    """
    share, band_pass = response.negative_share(negative), is_band_pass(response, mode)
    if band_pass and mode == "auto":
        warnings.warn(
            f"The data start at {hertz(response.frequencies[0])}, far from DC, so this is the band-pass envelope.",
            AccuracyWarning,
            stacklevel=2,
        )
    if band_pass:
        response.warn_of_uneven_steps(band_pass)
        data, spacing = response.filling.on_own_band.values, response.filling.step
    else:
        even = response.from_dc()
        data, spacing = even.values, even.step
    count = (len(data) if band_pass else 2 * len(data) - 2) if length is None else length
    if not 2 <= count <= MOST_POINTS:
        raise DataError(f"the length must be from 2 to {MOST_POINTS:,} samples, not {count:,}")
    step, before = 1 / (count * spacing), min(int(share * count), (count - 1) // 2)
    kept = data[: count if band_pass else count // 2 + 1]
    kept = kept * shaping(len(kept), spacing, band_pass, window, rise_time)
    if band_pass:
        return Signal(np.roll(2 * np.abs(np.fft.ifft(kept, count)), before) / step, step, -before * step)
    values, low = np.roll(np.fft.irfft(kept, count), before) / step, response.filling.low_band
    if low and low.tail_sizes.any():  # a slow tail is known beyond the period, so it need not wrap round
        for part in np.array_split(np.arange(count), count // 20_000 + 1):
            values[part] -= low.tails.wrapped(step * (part - before), 1 / spacing) @ low.tail_sizes
    return Signal(values, step, -before * step)


def step_response(
    response: FrequencyResponse,
    window: Taper = None,
    length: int | None = None,
    mode: str = "auto",
    negative: float | None = None,
    rise_time: float | None = None,
) -> Signal:
    """The integral of the impulse response from the start of its period. It needs data that come near DC.

    `response.step_uncertainty()` says how far it may be off.
    """
    if is_band_pass(response, mode) and not (mode == "auto" and response.allows_step):
        raise DataError(
            f"a step response needs low frequencies, and the data start at {hertz(response.frequencies[0])}; "
            "low-pass mode would extrapolate them"
        )
    return integrated(impulse_response(response, window, length, "low-pass", negative, rise_time))


def tdr_impedance(step: Signal, reference: float) -> Signal:
    """Z(t) = reference (1 + r) / (1 - r) in ohms, for the step response r of a reflection, as a TDR shows it.

    Behind a mismatch it is not the line's own impedance, since the step has lost a part by then. An open reads 1e6
    times the reference.
    """
    reflection = np.clip(step.values, -1, 1 - 2e-6)
    return Signal(reference * (1 + reflection) / (1 - reflection), step.step, step.start)


def shaping(count: int, spacing: float, band_pass: bool, window: Taper, rise_time: float | None) -> np.ndarray:
    """The weights of `count` frequencies `spacing` (Hz) apart: from DC, or else about their middle."""
    weights = _taper(window, count) if band_pass else _taper(window, 2 * count)[count:]
    if rise_time is None:
        return weights
    if not 0 < rise_time < np.inf:
        raise DataError("a rise time must be above zero")
    away = spacing * (np.arange(count) - band_pass * (count - 1) / 2)
    if (fastest := _FASTEST_RISE / away[-1]) > 1.001 * rise_time:
        warnings.warn(
            f"The band is too narrow for a rise time under {with_prefix(fastest, 's', 3)}, so edges are slower than "
            "asked, and ring.",
            AccuracyWarning,
            stacklevel=3,
        )
    return weights * np.exp(-2 * (np.pi * away * rise_time / _RISE_IN_DEVIATIONS) ** 2)


def integrated(impulse: Signal) -> Signal:
    """By the trapezoidal rule, from zero at the first sample."""
    return Signal(
        impulse.step * (np.cumsum(impulse.values) - (impulse.values + impulse.values[0]) / 2),
        impulse.step,
        impulse.start,
    )


def waveform_response(
    response: FrequencyResponse, waveform: Signal | Waveform, mode: str = "auto", negative: float | None = None
) -> Signal:
    """The output for an input waveform, at its own sample rate, until the response to its last sample has passed.

    A Signal keeps its first value before it starts and its last after it ends, so it may be a step. A pulse is sampled
    at eight times the top frequency. The response counts as zero where there are no data.
    """
    cut, negative, period = negative, response.negative_share(negative), 1 / response.filling.step
    if not isinstance(waveform, Signal):
        step = min(1 / (8 * response.top), waveform.duration / 64)
        lead = int(min(negative * period, 2 * waveform.duration) / step)
        waveform = Signal(waveform(step * np.arange(-lead, 1.2 * waveform.duration / step)), step, -lead * step)
    waveform.require_real("an input waveform")
    samples, band_pass = waveform.values.reshape(len(waveform), -1), is_band_pass(response, mode)
    memory = period / waveform.step
    if len(samples) + memory > MOST_POINTS:
        raise DataError(
            f"the data describe {with_prefix(period, 's')} and the waveform is sampled every "
            f"{with_prefix(waveform.step, 's')}, which is too many samples: check their units"
        )
    if not band_pass:
        response.warn_of_gap()
    length = 2 * (len(samples) + int(memory) + 1)
    frequencies = np.fft.rfftfreq(length, waveform.step)
    inside = frequencies <= response.top * (1 + 1e-9)
    gain = np.zeros(len(frequencies), complex)
    inside &= frequencies >= band_pass * response.frequencies[0]
    tails_end = np.inf if band_pass else length * waveform.step / 2
    gain[inside] = response.filling.at(frequencies[inside], cut, tails_end).values
    at_rest = 0.0 if band_pass else response.filling.at(np.zeros(1)).values[0].real

    changes = np.fft.rfft(np.diff(samples, axis=0, prepend=samples[:1]), length, axis=0)
    energy = np.append(0, (np.abs(changes[1:]) ** 2).sum(axis=1) / np.sin(np.pi * frequencies[1:] * waveform.step) ** 2)
    if (lost := energy[~inside].sum() / (energy.sum() or 1)) > _LOST_ENERGY:
        warnings.warn(
            f"{lost:.1%} of the waveform's energy lies where there are no data, and is left out.",
            AccuracyWarning,
            stacklevel=2,
        )
    early = (length - len(samples)) // 2
    output = (
        np.cumsum(np.roll(np.fft.irfft(changes * gain[:, None], length, axis=0), early, axis=0), axis=0)
        + at_rest * samples[0]
    )
    output = output[early : early + len(samples) + int((1 - negative) * memory)]
    return Signal(output.reshape(len(output), *waveform.values.shape[1:]), waveform.step, waveform.start)


def interpolate_in_time(signal: Signal, factor: int, method: str = "zero-padding") -> Signal:
    """`factor` times as many samples: by "zero-padding" the spectrum, which takes the signal as
    periodic, or "linear".
    """
    if method not in ("zero-padding", "linear"):
        raise DataError(f"there is no interpolation called {method!r}; choose from zero-padding, linear")
    if not 1 <= factor <= MOST_POINTS / len(signal):
        raise DataError(f"the factor must be from 1 to {MOST_POINTS // len(signal):,}, not {factor}")
    if method == "linear":
        places = np.arange((len(signal) - 1) * factor + 1) / factor
        values = np.apply_along_axis(lambda column: np.interp(places, np.arange(len(signal)), column), 0, signal.values)
    else:
        from scipy.signal import resample  # slow to load

        values = resample(signal.values, factor * len(signal), axis=0)
    return Signal(values, signal.step / factor, signal.start)


def point_widths(frequencies: np.ndarray) -> np.ndarray:
    """The band (Hz) that each frequency stands for, by the trapezoidal rule."""
    return np.diff(np.concatenate([frequencies[:1], (frequencies[1:] + frequencies[:-1]) / 2, frequencies[-1:]]))


def sum_of_tones(frequencies: np.ndarray, amplitudes: np.ndarray, times: np.ndarray) -> np.ndarray:
    """2 sum of amplitude exp(j 2 pi f t) at `times` (s), in blocks of bounded size."""
    blocks = np.array_split(times, 1 + len(times) * len(frequencies) // 2_000_000)
    return 2 * np.concatenate([np.exp(2j * np.pi * np.outer(block, frequencies)) @ amplitudes for block in blocks])


def _taper(window: Taper, count: int) -> np.ndarray:
    if window is None:
        return np.ones(count)
    from scipy.signal import get_window  # slow to load

    try:
        return get_window(window, count)
    except (ValueError, TypeError):
        raise DataError(
            f"there is no window {window!r}; try hann, hamming, blackman, or kaiser with its parameter"
        ) from None
