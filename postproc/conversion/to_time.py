"""Impulse, step and waveform responses, in physical units."""

import warnings

import numpy as np

from postproc.conversion.resampling import MOST_POINTS, check_negative_share, through_time
from postproc.conversion.response import FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from postproc.signals.signal import Signal
from postproc.signals.waveforms import Waveform
from pulsewire_common.quantities import hertz, with_prefix

Taper = str | tuple[str, float] | None
MODES = ("auto", "low-pass", "band-pass")
_LOST_ENERGY = 1e-3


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
    negative: float = 0.5,
) -> Signal:
    """h(t) in 1/s, over one period 1 / step, of which the share `negative` lies before t = 0.

    Low-pass: with data H_0..H_N, h = irfft(H, length) / dt and dt = 1 / (length step). The default `length` is 2N; a
    longer one interpolates, and a shorter one drops the top frequencies. Uneven data are summed as cosines instead.
    Band-pass: the envelope of the response to the band alone. `window` is any of scipy.signal.get_window's.

    The times and both kinds of length follow Pupalaikis (2012), equations 37 to 44, and the cosines equation 20.
    """
    check_negative_share(negative)
    band_pass = is_band_pass(response, mode)
    if band_pass and mode == "auto":
        warnings.warn(
            f"The data start at {hertz(response.frequencies[0])}, far from DC, so this is the band-pass envelope.",
            AccuracyWarning,
            stacklevel=2,
        )
    data = response.from_dc() if response.is_even and not band_pass else response
    span = round((data.top - band_pass * data.frequencies[0]) / data.step)
    count = (span + 1 if band_pass else 2 * span) if length is None else length
    if not 2 <= count <= MOST_POINTS:
        raise DataError(f"the length must be from 2 to {MOST_POINTS:,} samples, not {count:,}")
    step, before = 1 / (count * data.step), min(int(negative * count), (count - 1) // 2)
    if not data.is_even:
        values = _sum_of_cosines(data, window, step * (np.arange(count) - before), band_pass)
    elif band_pass:
        kept = data.values[:count]
        values = np.roll(2 * np.abs(np.fft.ifft(kept * _taper(window, len(kept)), count)), before) / step
    else:
        kept = data.values[: count // 2 + 1]
        values = np.roll(np.fft.irfft(kept * _taper(window, 2 * len(kept))[len(kept) :], count), before) / step
    return Signal(values, step, -before * step)


def step_response(
    response: FrequencyResponse,
    window: Taper = None,
    length: int | None = None,
    mode: str = "auto",
    negative: float = 0.5,
) -> Signal:
    """The integral of the impulse response from the start of its period. It needs data that reach DC."""
    if is_band_pass(response, mode):
        raise DataError(
            f"a step response needs low frequencies, and the data start at {hertz(response.frequencies[0])}; "
            "low-pass mode would extrapolate them"
        )
    return integrated(impulse_response(response, window, length, "low-pass", negative))


def integrated(impulse: Signal) -> Signal:
    """By the trapezoidal rule, from zero at the first sample."""
    return Signal(
        impulse.step * (np.cumsum(impulse.values) - (impulse.values + impulse.values[0]) / 2),
        impulse.step,
        impulse.start,
    )


def waveform_response(
    response: FrequencyResponse, waveform: Signal | Waveform, mode: str = "auto", negative: float = 0.5
) -> Signal:
    """The output for an input waveform, at its own sample rate, until the response to its last sample has passed.

    A Signal keeps its first value before it starts and its last after it ends, so it may be a step. A pulse is sampled
    at eight times the top frequency. The response counts as zero where there are no data.
    """
    if not isinstance(waveform, Signal):
        step = min(1 / (8 * response.top), waveform.duration / 64)
        lead = int(min(negative / response.step, 2 * waveform.duration) / step)
        waveform = Signal(waveform(step * np.arange(-lead, 1.2 * waveform.duration / step)), step, -lead * step)
    waveform.require_real("an input waveform")
    samples, band_pass = waveform.values.reshape(len(waveform), -1), is_band_pass(response, mode)
    memory = 1 / (response.step * waveform.step)
    if len(samples) + memory > MOST_POINTS:
        raise DataError(
            f"the data describe {with_prefix(1 / response.step, 's')} and the waveform is sampled every "
            f"{with_prefix(waveform.step, 's')}, which is too many samples: check their units"
        )
    if not band_pass:
        response.warn_of_gap()
    length = 2 * (len(samples) + int(memory) + 1)
    frequencies = np.fft.rfftfreq(length, waveform.step)
    inside = frequencies <= response.top * (1 + 1e-9)
    gain = np.zeros(len(frequencies), complex)
    gain[inside] = (
        through_time(response, 0.0, frequencies[1], int(inside.sum()), negative)
        if response.is_even
        else response.smooth(frequencies[inside])
    )
    inside &= frequencies >= band_pass * response.frequencies[0]
    gain *= inside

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
        + gain[0].real * samples[0]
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


def _sum_of_cosines(data: FrequencyResponse, window: Taper, times: np.ndarray, band_pass: bool) -> np.ndarray:
    """h(t) = 2 sum of w_k |H_k| cos(2 pi f_k t + phase_k), where w_k is the band that point k stands for."""
    frequencies, values = data.frequencies, data.values
    warnings.warn(
        f"The frequency steps are uneven, so each point is weighted by the band around it. The largest step, "
        f"{hertz(data.step)}, limits the response to {with_prefix(1 / data.step, 's')}.",
        AccuracyWarning,
        stacklevel=3,
    )
    if not band_pass and frequencies[0] > 0:
        data.warn_of_gap()
        below = np.linspace(0, frequencies[0], int(frequencies[0] / data.step) + 2)[:-1]
        frequencies, values = np.append(below, frequencies), np.append(data.smooth(below), values)
    place = (frequencies - frequencies[0]) / (data.top - frequencies[0])
    taper = np.interp(place if band_pass else (1 + place) / 2, np.linspace(0, 1, 2048), _taper(window, 2048))
    total = sum_of_tones(frequencies, point_widths(frequencies) * taper * values, times)
    return np.abs(total) if band_pass else total.real
