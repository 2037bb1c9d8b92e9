"""Low-pass filtering and decimation of a stream of samples."""

import numpy as np

from pulsewire_common.kaiser import kaiser_beta, kaiser_order

_ATTENUATION_DB = 100


def low_pass_taps(factor: int, passband: float) -> np.ndarray:
    """A symmetric Kaiser filter, flat up to `passband` (cycles per step) and 100 dB down from the new Nyquist limit."""
    if factor == 1:
        return np.ones(1)
    stopband = 0.5 / factor
    half = int(np.ceil(kaiser_order(_ATTENUATION_DB, stopband - passband) / 2))
    half = -(-half // factor) * factor  # so that the outputs fall on multiples of the factor
    taps = np.sinc((passband + stopband) * np.arange(-half, half + 1)) * np.kaiser(
        2 * half + 1, kaiser_beta(_ATTENUATION_DB)
    )
    return taps / taps.sum()


class Decimator:
    """Output m is centred on input m factor - len(taps) // 2. The input is zero before its start."""

    def __init__(self, taps: np.ndarray, factor: int, channels: int) -> None:
        self._taps, self._factor = taps, factor
        self.held = np.zeros((len(taps) - 1, channels))

    def push(self, samples: np.ndarray) -> np.ndarray:
        """The outputs that `samples` [time, channel] complete."""
        held = np.concatenate([self.held, samples])
        starts = np.arange(0, len(held) - len(self._taps) + 1, self._factor)
        windows = np.zeros((len(starts), len(held)))
        windows[np.arange(len(starts))[:, None], starts[:, None] + np.arange(len(self._taps))] = self._taps
        self.held = held[len(starts) * self._factor :]
        return windows @ held
