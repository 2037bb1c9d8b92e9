"""The poles of a signal that has far too many for one Matrix Pencil, as a long line gives.

Each narrow zone of frequencies is filtered out, shifted down and decimated. A filter g turns a exp(s n) into
a G(s) exp(s n), with G(s) = sum of g[k] exp(s k), so the poles are the signal's own and the amplitudes follow exactly.
"""

import numpy as np

from postproc.poles.pencil import matrix_pencil
from postproc.signals.damped_sinusoids import Poles
from postproc.signals.signal import Signal
from pulsewire_common.kaiser import kaiser_beta, kaiser_order

_POLES_IN_ZONE = 30
_STOP = 1.5  # where a zone's filter has fallen by _ATTENUATION_DB, in half widths from its middle
_ATTENUATION_DB = 130
_QUIET = 1e-3  # of the loudest zone


def zoned_poles(signal: Signal, spacing: float, band: tuple[float, float]) -> Poles:
    """Those below a quarter of the sample rate, where they are about `spacing` (Hz) apart.

    The filters take 1.2 / spacing off the signal [time, channel]. Quiet zones are left out, unless they are in `band`.
    One more pole, at half the sample rate, is the alternation of a port across a line.
    """
    half = _POLES_IN_ZONE * spacing / 2
    width = half * signal.step  # cycles a sample
    k = np.arange(int(kaiser_order(_ATTENUATION_DB, (_STOP - 1) * width)) + 1)
    low_pass = np.sinc((1 + _STOP) * width * (k - k.mean())) * np.kaiser(len(k), kaiser_beta(_ATTENUATION_DB))
    middles, every = np.arange(half, 0.25 / signal.step + half, 2 * half), max(1, int(1 / (4 * _STOP * width)))
    taps = low_pass * np.exp(-2j * np.pi * signal.step * np.outer(middles, k))
    shifts, firsts = 2j * np.pi * (middles - _STOP * half), range(0, len(signal) - len(k) + 1, every)
    parts = np.vstack([taps.real, taps.imag])
    real, imaginary = np.split(np.stack([parts @ signal.rows(at, at + len(k)) for at in firsts], axis=1), 2)
    zones = ((real + 1j * imaginary) * np.exp(-signal.step * np.outer(shifts, firsts))[..., None]).real

    levels = np.linalg.norm(zones, axis=(1, 2))
    wanted = (levels > _QUIET * levels.max()) | ((middles + half > band[0]) & (middles - half < band[1]))
    alternation = np.hanning(len(signal)) * (-1.0) ** np.arange(len(signal))
    poles = [np.array([1j * np.pi / signal.step])]
    amplitudes = [(alternation @ signal.values / np.abs(alternation).sum())[None]]
    for zone in np.flatnonzero(wanted):
        found = matrix_pencil(Signal(zones[zone], every * signal.step))
        s = found.s + shifts[zone]
        # A real pole has no twin at a negative frequency to take half of it.
        is_real = np.abs(s.imag) < 1e-3 * spacing
        own = (np.abs(s.imag / (2 * np.pi) - middles[zone]) <= half) | (is_real & (zone == 0))
        gains = np.exp(np.outer(s[own], k * signal.step)) @ taps[zone] / (2 - is_real[own])
        poles.append(s[own])
        amplitudes.append(found.amplitudes[own] / gains[:, None])
    s = np.concatenate(poles)
    return Poles(s, np.concatenate(amplitudes), signal.start, np.full(len(s), ""))
