"""The same response on another frequency grid."""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from postproc.conversion.networks import NetworkSource, as_network
from postproc.conversion.response import FrequencyResponse
SHORT_GAP=3
from postproc.errors import AccuracyWarning, DataError
from pulsewire_common.quantities import hertz

if TYPE_CHECKING:
    import skrf

METHODS = ("chirp-z", "cubic")
MOST_POINTS = 20_000_000
_DOUBTFUL = 0.02  # of the largest value


class Resampled(NamedTuple):
    """A network, and at each of its frequencies an estimate of the largest error of any of its S-parameters."""

    network: "skrf.Network"
    error: np.ndarray


def resample(
    source: NetworkSource,
    step: float,
    stop: float | None = None,
    start: float | None = None,
    method: str = "chirp-z",
    negative: float = 0.5,
) -> Resampled:
    """The network from `start` to `stop` in steps of `step` (Hz); by default over its own range.

    "chirp-z" interpolates through the impulse response, of whose period the share `negative` is taken as negative time;
    it is the better method when the phase turns quickly between points. "cubic" is a spline with the delay taken out,
    and is better on smooth data. The error estimate is how far the result moves with the method and with that share.
    Above the last frequency the result is zero.
    """
    import skrf  # slow to load

    network = as_network(source)
    if method not in METHODS:
        raise DataError(f"there is no method called {method!r}; choose from {', '.join(METHODS)}")
    first, last = network.f[0] if start is None else start, network.f[-1] if stop is None else stop
    if not (step > 0 and 0 <= first < last < np.inf):
        raise DataError("resampling needs a step above zero, and a range of frequencies that rises")
    count = int((last - first) / step + 1e-6) + 1
    if not 2 <= count <= MOST_POINTS // network.nports**2:
        raise DataError(
            f"a step of {hertz(step)} gives {count:,} frequencies; the limits are 2 and "
            f"{MOST_POINTS // network.nports**2:,}"
        )
    wanted = first + step * np.arange(count)
    s, error = np.zeros((count, network.nports, network.nports), complex), np.zeros(count)
    for row, column in np.ndindex(network.nports, network.nports):
        response = FrequencyResponse(network.f, network.s[:, row, column])
        inside = wanted <= response.top * (1 + 1e-9)
        smooth = response.smooth(wanted[inside])
        other = (
            through_time(response, first, step, int(inside.sum()), negative)
            if response.is_even
            else _from_half(response, wanted[inside])
        )
        s[inside, row, column] = other if response.is_even and method == "chirp-z" else smooth
        error[inside] = np.maximum(error[inside], np.abs(other - smooth))
        if response.is_even:  # both methods can place a late echo wrongly; another split of the period shows that
            moved = through_time(response, first, step, int(inside.sum()), 0.1 if negative > 0.25 else 0.5)
            error[inside] = np.maximum(error[inside], np.abs(other - moved))
    error[~inside] = np.abs(network.s[-1]).max()
    _warn(
        response,
        wanted,
        error[inside].max(initial=0) / (np.abs(network.s).max() or 1),
        float(np.abs(network.s[-1]).max()),
    )
    z0 = np.column_stack([np.interp(wanted, network.f, column) for column in network.z0.T])
    frequency = skrf.Frequency.from_f(wanted, unit="Hz")
    return Resampled(skrf.Network(frequency=frequency, s=s, z0=z0, s_def=network.s_def, name=network.name), error)


def check_negative_share(negative: float) -> None:
    """Refuse a share of the period that cannot lie before t = 0."""
    if not 0 <= negative <= 0.5:
        raise DataError(f"the share of negative time must be from 0 to 0.5, not {negative:g}")


def through_time(
    response: FrequencyResponse, first: float, step: float, count: int, negative: float = 0.5
) -> np.ndarray:
    """An even response at `count` frequencies from `first`, up to its top, by the chirp-z transform of its impulse.

    The transform treats the data as periodic, so first a small delay is taken out, which makes the last value real.

    Pupalaikis (2012), equations 21, 36 and 37. The delay is put back with the sign opposite to that in equation 22.
    """
    check_negative_share(negative)
    wanted, frequencies, values = first + step * np.arange(count), response.frequencies, response.values
    missing = frequencies[0] / response.step
    if missing <= SHORT_GAP and abs(missing - round(missing)) < 1e-6:
        filled = response.step * np.arange(round(missing))
        frequencies, values = (
            np.append(filled, frequencies),
            np.append(response.smooth(filled) if filled.size else [], values),
        )
        shift, length = np.angle(values[-1]) / (2 * np.pi * response.top), 2 * (len(values) - 1)
        impulse = np.fft.irfft(values * np.exp(-2j * np.pi * frequencies * shift), length)
        return _chirp_z(impulse, min(int(negative * length), (length - 1) // 2), response.step, wanted) * np.exp(
            2j * np.pi * wanted * shift
        )
    # Far from DC there is no mirror image. A straight line takes up the difference between the two ends instead.
    level = values * np.exp(2j * np.pi * frequencies * response.delay)
    ends = frequencies[[0, -1]], level[[0, -1]]
    baseband = np.fft.ifft((level - np.interp(frequencies, *ends))[:-1])
    before = int(np.clip(negative + response.delay * response.step, 0, 0.5) * len(baseband))
    result = (_chirp_z(baseband, before, response.step, wanted - frequencies[0]) + np.interp(wanted, *ends)) * np.exp(
        -2j * np.pi * wanted * response.delay
    )
    below = wanted < frequencies[0]
    result[below] = response.smooth(wanted[below])
    return result


def _chirp_z(impulse: np.ndarray, before: int, old_step: float, wanted: np.ndarray) -> np.ndarray:
    """The sum of h_k exp(-j 2 pi f t_k) at even frequencies, where the last `before` samples lie before t = 0."""
    from scipy.signal import zoom_fft  # slow to load

    rate = len(impulse) * old_step
    if len(wanted) < 2:
        return np.exp(-2j * np.pi * np.outer(wanted, np.arange(len(impulse)) - before) / rate) @ np.roll(
            impulse, before
        )
    spectrum = zoom_fft(np.roll(impulse, before), [wanted[0], wanted[-1]], len(wanted), fs=rate, endpoint=True)
    return spectrum * np.exp(2j * np.pi * wanted * before / rate)


def _from_half(response: FrequencyResponse, wanted: np.ndarray) -> np.ndarray:
    """A second opinion for uneven data: the spline through every other point."""
    keep = np.unique(
        np.append(np.arange(0, len(response.values), 2 if len(response.values) > 8 else 1), len(response.values) - 1)
    )
    return FrequencyResponse(response.frequencies[keep], response.values[keep]).smooth(wanted)


def _warn(response: FrequencyResponse, wanted: np.ndarray, error: float, last: float) -> None:
    messages = []
    if wanted[0] < response.frequencies[0] - 1e-3 * response.step:
        messages.append(f"The data start at {hertz(response.frequencies[0])}; values below that are extrapolated.")
    if wanted[-1] > response.top * (1 + 1e-9):
        messages.append(
            f"The data end at {hertz(response.top)}, at a level of {last:.3g}; all values above that are set to zero."
        )
    if not response.is_even:
        messages.append("The frequency steps are uneven, so the data were resampled by a cubic spline.")
    if wanted[1] - wanted[0] > 1.01 * response.step:
        messages.append("The new step is coarser than the old one, so a long response may now wrap round in time.")
    if error > _DOUBTFUL:
        messages.append(f"The values between the given frequencies are uncertain by up to {error:.0%} of the largest.")
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
