"""Keeping or removing one stretch of time of a frequency response."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from postproc.conversion.filling.even import continued
from postproc.conversion.networks import NetworkSource, Pairs, select_parameter
from postproc.conversion.response import FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from pulsewire_common.kaiser import kaiser_order
from pulsewire_common.quantities import hertz, with_prefix

if TYPE_CHECKING:
    import skrf

_KAISER_BETA, _ATTENUATION_DB = 6.8, 69.95  # beta is rounded up from kaiser_beta's
_REACH = (0.1, 0.3)  # of the band: how far a flat gate's kernel reaches to each side, at least and at most


def time_gate(
    response: FrequencyResponse, start: float, stop: float, edge: float = 0.5, flat: bool = False, notch: bool = False
) -> FrequencyResponse:
    """The part of the response between `start` and `stop` (s), or with `notch` all but that part.

    The gate is symmetric, with sides that take the share `edge` of its width, and is 6 dB down at those two times. If
    `flat`, it is at its full level up to them, and its sides lie outside; they are then made as wide as the band needs,
    and no wider than it helps. It is a convolution in frequency, which runs out of data near the ends of the band;
    `trusted` of the result says where it did not.
    """
    from scipy.signal import fftconvolve  # slow to load

    if not response.is_even:
        raise DataError("a time gate needs even frequency steps: resample the data first")
    width, centre, step = stop - start, (start + stop) / 2, response.step
    if not 0 < width < 1 / step or not 0 < edge <= 1:
        raise DataError(
            f"a gate must stop after it starts and within {with_prefix(1 / step, 's')}, with an edge from 0 to 1"
        )
    frequencies, values = response.frequencies, response.values
    mirrored = len(values) - 1 if frequencies[0] == 0 else 0
    side = _side(edge * width, step, len(values) + mirrored) if flat else edge * width
    half = int(np.ceil(kaiser_order(_ATTENUATION_DB, side * step) / 2))
    if flat and width + 2 * side >= 1 / step:
        raise DataError(
            f"the gate and its sides of {with_prefix(side, 's', 3)} are longer than the {with_prefix(1 / step, 's')} "
            "that the data describe"
        )
    if 2 * half >= len(values) + mirrored:
        narrowest = width * 2 * half / (len(values) + mirrored - 3)
        raise DataError(
            f"the band cannot resolve a gate of {with_prefix(width, 's')}: make it at least "
            f"{with_prefix(narrowest, 's', 3)} wide"
        )
    kernel = np.sinc((width + flat * side) * step * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, _KAISER_BETA)
    centred = values * np.exp(2j * np.pi * frequencies * centre)
    centred = np.append(centred[mirrored:0:-1].conj(), centred)
    if flat:  # scaling a kernel that is cut short would keep only the gate's middle at its level
        before, after = continued(centred, half)
        gated = fftconvolve(np.concatenate([before, centred, after]), kernel / kernel.sum(), "valid")
    else:
        gated = fftconvolve(centred, kernel, "same") / fftconvolve(np.ones(len(centred)), kernel, "same")
    kept = gated[mirrored:] * np.exp(-2j * np.pi * frequencies * centre)
    low, high = response.trusted or (0.0, np.inf)
    trusted = (
        max(float(frequencies[0 if mirrored else half]), low),
        min(float(frequencies[-1 - min(half, len(values) - 1)]), high),
    )
    sides = f"The gate's sides reach {with_prefix(side, 's', 3)} beyond its ends. " * flat
    warnings.warn(
        f"{sides}The gate spoils the band's edges: trust the result from {hertz(trusted[0])} to {hertz(trusted[1])}.",
        AccuracyWarning,
        stacklevel=2,
    )
    return FrequencyResponse(
        frequencies, values - kept if notch else kept, response.name, trusted=trusted, reference=response.reference
    )


def gate_network(
    source: NetworkSource,
    start: float,
    stop: float,
    parameter: str | None = None,
    pairs: Pairs | None = None,
    notch: bool = False,
) -> "skrf.Network":
    """The network with a flat gate (s) on one parameter and on its reverse, as S21 and S12. The rest is unchanged."""
    network, to, origin, _ = select_parameter(source, parameter, pairs)
    result = network.copy()
    result.port_modes, result.port_names = network.port_modes.copy(), network.port_names
    for row, column in {(to, origin), (origin, to)}:
        response = FrequencyResponse(network.f, network.s[:, row, column])
        result.s[:, row, column] = time_gate(response, start, stop, flat=True, notch=notch).values
    return result


def _side(wanted: float, step: float, count: int) -> float:
    """The width (s) of a flat gate's sides, for `count` frequencies `step` (Hz) apart."""
    widest, narrowest = (kaiser_order(_ATTENUATION_DB, step) / (2 * reach * count) for reach in _REACH)
    return float(np.clip(wanted, narrowest, widest))
