"""Keeping one stretch of time of a frequency response."""

import warnings

import numpy as np

from postproc.conversion.response import FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from pulsewire_common.kaiser import kaiser_order
from pulsewire_common.quantities import hertz, with_prefix

_KAISER_BETA, _ATTENUATION_DB = 6.8, 69.95  # beta is rounded up from kaiser_beta's


def time_gate(response: FrequencyResponse, start: float, stop: float, edge: float = 0.5) -> FrequencyResponse:
    """The part of the response between `start` and `stop` (s), where the gate is 6 dB down.

    The gate is symmetric and flat, with sides that take the share `edge` of its width. It is a convolution in
    frequency, which runs out of data near the ends of the band; `trusted` of the result says where it did not.
    """
    from scipy.signal import fftconvolve  # slow to load

    if not response.is_even:
        raise DataError("a time gate needs even frequency steps: resample the data first")
    width, centre, step = stop - start, (start + stop) / 2, response.step
    if not 0 < width < 1 / step or not 0 < edge <= 1:
        raise DataError(
            f"a gate must stop after it starts and within {with_prefix(1 / step, 's')}, with an edge from 0 to 1"
        )
    half = int(np.ceil(kaiser_order(_ATTENUATION_DB, edge * width * step) / 2))
    frequencies, values = response.frequencies, response.values
    mirrored = len(values) - 1 if frequencies[0] == 0 else 0
    if 2 * half >= len(values) + mirrored:
        narrowest = width * 2 * half / (len(values) + mirrored - 3)
        raise DataError(
            f"the band cannot resolve a gate of {with_prefix(width, 's')}: make it at least "
            f"{with_prefix(narrowest, 's', 3)} wide"
        )
    kernel = np.sinc(width * step * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, _KAISER_BETA)
    centred = values * np.exp(2j * np.pi * frequencies * centre)
    centred = np.append(centred[mirrored:0:-1].conj(), centred)
    gated = fftconvolve(centred, kernel, "same") / fftconvolve(np.ones(len(centred)), kernel, "same")
    trusted = float(frequencies[0 if mirrored else half]), float(frequencies[max(-1 - half, -len(values))])
    warnings.warn(
        f"The gate spoils the band's edges: trust the result from {hertz(trusted[0])} to {hertz(trusted[1])}.",
        AccuracyWarning,
        stacklevel=2,
    )
    return FrequencyResponse(
        frequencies, gated[mirrored:] * np.exp(-2j * np.pi * frequencies * centre), response.name, trusted=trusted
    )
