"""The same response on another frequency grid."""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from postproc.conversion.filling.even import Filled, chirp_z
from postproc.conversion.networks import NetworkSource, as_network
from postproc.conversion.response import MOST_POINTS, SHORT_GAP, FrequencyResponse
from postproc.errors import AccuracyWarning, DataError
from pulsewire_common.quantities import hertz

if TYPE_CHECKING:
    import skrf

METHODS = ("auto", "chirp-z", "cubic")
_DOUBTFUL = 0.02  # of the largest value
_PASSIVE = 1.01


class Resampled(NamedTuple):
    """A network, and at each of its frequencies an estimate of the largest error of any of its S-parameters."""

    network: "skrf.Network"
    error: np.ndarray


class Choice(NamedTuple):
    """The `method` by which S[`row`, `column`] was resampled, and the `delay` (s) that was taken out for it."""

    row: int
    column: int
    method: str
    delay: float


def resample(
    source: NetworkSource,
    step: float,
    stop: float | None = None,
    start: float | None = None,
    method: str = "auto",
    negative: float | None = None,
    dc: ArrayLike | None = None,
) -> Resampled:
    """The network from `start` to `stop` in steps of `step` (Hz); by default over its own range.

    "auto" takes for each parameter the method and the delay that predict held-out points best. "cubic" is a spline
    with the delay taken out. "chirp-z" interpolates through the impulse response, of whose period the share `negative`
    (by default a half) is negative time; giving that share chooses this method. `dc` is the S-matrix at DC, for data
    that lack it. Above the last frequency the result is zero. Modes, reference impedances and noise data are kept.
    """
    return resample_with_choices(source, step, stop, start, method, negative, dc)[0]


def resample_with_choices(
    source: NetworkSource,
    step: float,
    stop: float | None,
    start: float | None,
    method: str,
    negative: float | None,
    dc: ArrayLike | None,
) -> tuple[Resampled, list[Choice]]:
    """The same, and how each parameter was treated."""
    network = as_network(source)
    if method not in METHODS:
        raise DataError(f"there is no method called {method!r}; choose from {', '.join(METHODS)}")
    method = "chirp-z" if method == "auto" and negative is not None else method
    wanted, at_dc = _grid(network, step, start, stop), _dc_matrix(dc, network.nports)
    inside, below = wanted <= network.f[-1] * (1 + 1e-9), wanted < network.f[0] - 1e-3 * step
    s, error = np.zeros((len(wanted), network.nports, network.nports), complex), np.zeros(len(wanted))
    choices = []
    for row, column in np.ndindex(network.nports, network.nports):
        response = FrequencyResponse(
            network.f, network.s[:, row, column], dc=None if at_dc is None else float(at_dc[row, column])
        )
        if inside.any():
            filled = _by_method(response, wanted[inside], step, method, negative)
            s[inside, row, column], error[inside] = filled.values, np.maximum(error[inside], filled.error)
            choices.append(Choice(row, column, filled.method, filled.delay))
    if below.any() and at_dc is None and np.linalg.norm(network.s[:10], ord=2, axis=(1, 2)).max() < _PASSIVE:
        left, gains, right = np.linalg.svd(s[below])
        s[below] = left * np.minimum(gains, 1)[:, None] @ right  # extrapolation must not make a passive network active
    if at_dc is not None and wanted[0] == 0:
        s[0], error[0] = at_dc, 0.0
    error[~inside] = np.abs(network.s[-1]).max()
    _warn(network, response, wanted, error, method)
    return Resampled(_like(network, wanted, s), error), choices


def _grid(network: "skrf.Network", step: float, start: float | None, stop: float | None) -> np.ndarray:
    first, last = network.f[0] if start is None else start, network.f[-1] if stop is None else stop
    if not (step > 0 and 0 <= first < last < np.inf):
        raise DataError("resampling needs a step above zero, and a range of frequencies that rises")
    count, most = int((last - first) / step + 1e-6) + 1, MOST_POINTS // network.nports**2
    if not 2 <= count <= most:
        raise DataError(f"a step of {hertz(step)} gives {count:,} frequencies; the limits are 2 and {most:,}")
    return first + step * np.arange(count)


def _dc_matrix(dc: ArrayLike | None, ports: int) -> np.ndarray | None:
    if dc is None:
        return None
    values = np.asarray(dc)
    if values.size != ports**2 or values.imag.any():
        raise DataError(f"the S-matrix at DC needs {ports**2} real number{'s, row by row' * (ports > 1)}")
    return values.real.reshape(ports, ports)


def _like(network: "skrf.Network", frequencies: np.ndarray, s: np.ndarray) -> "skrf.Network":
    import skrf  # slow to load

    z0 = np.column_stack([np.interp(frequencies, network.f, column) for column in network.z0.T])
    grid = skrf.Frequency.from_f(frequencies, unit="Hz")
    result = skrf.Network(frequency=grid, s=s, z0=z0, s_def=network.s_def, name=network.name, params=network.params)
    result.port_modes, result.port_names = network.port_modes.copy(), network.port_names
    result.noise, result.noise_freq = network.noise, network.noise_freq
    return result


def _by_method(
    response: FrequencyResponse, wanted: np.ndarray, step: float, method: str, negative: float | None
) -> Filled:
    """A method that was asked for is judged against the one that predicts best."""
    share = response.negative_share(0.5 if negative is None else negative)
    best = response.filling.at(wanted)
    if method == "auto":
        return best
    if method == "chirp-z" and response.is_even:
        values, delay = _through_time(response, wanted[0], step, len(wanted), share), (0.5 - share) / response.step
    else:
        values, method, delay = response.smooth(wanted), "cubic", response.delay
    return Filled(values, np.maximum(np.abs(values - best.values), best.error), method, delay)


def _through_time(response: FrequencyResponse, first: float, step: float, count: int, negative: float) -> np.ndarray:
    """An even response at `count` frequencies from `first`, up to its top, by the chirp-z transform of its impulse.

    The transform treats the data as periodic, so first a small delay is taken out, which makes the last value real.

    Pupalaikis (2012), equations 21, 36 and 37. The delay is put back with the sign opposite to that in equation 22.
    """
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
        return chirp_z(impulse, min(int(negative * length), (length - 1) // 2), response.step, wanted) * np.exp(
            2j * np.pi * wanted * shift
        )
    # Far from DC there is no mirror image. A straight line takes up the difference between the two ends instead.
    level = values * np.exp(2j * np.pi * frequencies * response.delay)
    ends = frequencies[[0, -1]], level[[0, -1]]
    baseband = np.fft.ifft((level - np.interp(frequencies, *ends))[:-1])
    before = int(np.clip(negative + response.delay * response.step, 0, 0.5) * len(baseband))
    result = (chirp_z(baseband, before, response.step, wanted - frequencies[0]) + np.interp(wanted, *ends)) * np.exp(
        -2j * np.pi * wanted * response.delay
    )
    below = wanted < frequencies[0]
    result[below] = response.smooth(wanted[below])
    return result


def _warn(
    network: "skrf.Network", response: FrequencyResponse, wanted: np.ndarray, error: np.ndarray, method: str
) -> None:
    below, above = wanted < network.f[0] - 1e-3 * response.step, wanted > network.f[-1] * (1 + 1e-9)
    messages, largest = [], float(np.abs(network.s).max()) or 1.0
    if below.any():
        messages.append(
            f"The data start at {hertz(response.frequencies[0])}; values below that are extrapolated, and may be off "
            f"by up to {error[below].max():.2g}."
        )
    if above.any():
        messages.append(
            f"The data end at {hertz(response.top)}, at a level of {error[-1]:.3g}; all values above that are set to "
            "zero."
        )
    if not response.is_even and method == "chirp-z":
        messages.append("The frequency steps are uneven, so the data were resampled by a cubic spline.")
    if wanted[1] - wanted[0] > 1.01 * response.step:
        messages.append("The new step is coarser than the old one, so a long response may now wrap round in time.")
    if (share := error[~below & ~above].max(initial=0) / largest) > _DOUBTFUL:
        messages.append(f"The values between the given frequencies are uncertain by up to {share:.0%} of the largest.")
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=4)
