"""Predicting the rest of a ring-down from its poles, while the run goes on.

Continuing a record by its poles goes back to Ko and Mittra (1991). The rules for trusting it are our own.
"""

from dataclasses import replace

import numpy as np

from postproc.poles.by_zones import zoned_poles
from postproc.poles.crowded import is_crowded, miss_in_band, ringing_poles
from postproc.poles.pencil import fit_amplitudes
from postproc.ring_down.mixtures import disagreement, mixing
from postproc.signals.damped_sinusoids import FadingTail, Poles
from postproc.signals.signal import Signal
from pulsewire_common.prediction import Stream

_FEWEST, _WINDOW, _LONGEST = 48, 4000, 60_000  # samples: for a first try, in one fit, and before giving up
_UNKNOWN_LIFE = 30  # windows for which a pole that shows no decay, or what a fit misses, is taken to ring
_GROWTH = 1.2  # of the record between tries, so that all of them together cost little
_HELD_OUT = 0.15
_WAITED = 400  # samples for which ringing beyond the band is waited for, since radiated pulses rest on it
_FAINTEST = 1e-7  # singular value that a fit takes in; the crowded poles of a long Yagi differ by no more
_FADE = 30  # periods of the band's top
_SWEEP_POINTS = 24
# An echo of more samples than this gives more poles than one pencil can find, so they are found zone by zone.
_LONG_ECHO = 1000
_FEWEST_ECHOES, _WINDOW_ECHOES, _MOST_ECHOES = 4, 6, 40
_ECHO_SWEEP_POINTS = 401  # a long line gives the impedance many nulls, at which it is most sensitive
_MOST_HELD = 1 << 25  # values in a window


class TailPredictor:
    """Pass this class to `solver.run` as its `predictor`, or a partial of it with another `tolerance`.

    At intervals it fits poles to the free ringing, less a last part that is long enough for any echo to show in it. The
    fit is trusted when it predicts that part (in a long run, only in the band), and when the spectra that it completes
    agree within `tolerance` with those of the fit before: the wires' and the circuit's currents, and the driven port's
    impedance and power, at the reported frequencies, across the band and at every resonance, however faint. After a
    very long echo, it is the fit before that has to predict what came since.
    """

    def __init__(self, stream: Stream, tolerance: float = 3e-3) -> None:
        self._stream, self._tolerance = stream, tolerance
        self._first = int(np.ceil((stream.free_from - stream.start) / stream.step))
        self._echo = int(np.ceil(getattr(stream, "echo", 0.0) / stream.step))  # a user's own stream may lack it
        self._is_zoned = self._echo > _LONG_ECHO
        self._next_try = self._first + (_FEWEST_ECHOES * self._echo if self._is_zoned else _FEWEST)
        self._held = _WINDOW_ECHOES * self._echo if self._is_zoned else _WINDOW
        self._count = 0
        # The whole history is kept for a few fixed mixtures of the channels only, and all channels for one window.
        self._mixing: np.ndarray | None = None
        self._history: list[np.ndarray] = []
        self._window: list[np.ndarray] = []
        self._previous: Signal | None = None

    def extend(self, currents: np.ndarray) -> tuple[Poles, float] | None:
        """Take the next samples [time, channel]. Once the rest is predictable, return it and its estimated error."""
        self._count += len(currents)
        if not len(currents):
            return None
        is_too_wide = self._is_zoned and self._held * currents.shape[1] > _MOST_HELD
        if self._count > max(_LONGEST, _MOST_ECHOES * self._echo) or is_too_wide:
            self._history, self._window, self._previous = [], [], None
            return None
        if self._mixing is None:
            self._mixing = mixing(currents.shape[1], self._stream.radiating, self._stream.port_channel)
        self._history.append(currents @ self._mixing)
        self._window.append(currents)
        while sum(map(len, self._window[1:])) >= self._held:
            self._window.pop(0)
        if self._count < self._next_try:
            return None
        self._next_try = int(_GROWTH * self._count) + self._echo * self._is_zoned
        self._history = [np.concatenate(self._history)]
        return self._try_zones(self._history[0], self._mixing) if self._is_zoned else self._try(self._history[0])

    def _try_zones(self, history: np.ndarray, weights: np.ndarray) -> tuple[Poles, float] | None:
        stream, first = self._stream, max(self._first, self._count - self._held)
        window = np.concatenate(self._window)[first - self._count :].astype(float)
        late = Signal(window, stream.step, stream.start + first * stream.step)
        poles, longer = _lasting(zoned_poles(late, 1 / (self._echo * stream.step), stream.band), late)
        completed, other = (
            Signal(history, stream.step, stream.start, replace(tail, amplitudes=poles.amplitudes @ weights))
            for tail in (poles, longer)
        )
        previous, self._previous = self._previous, completed
        if previous is None or (error := self._disagreement(completed, previous, other)) > self._tolerance:
            return None
        return poles, error

    def _try(self, history: np.ndarray) -> tuple[Poles, float] | None:
        stream = self._stream
        # What dies quickly only adds poles to find, so the window leaves the start behind as it grows.
        first = max(self._first + (self._count - self._first - _FEWEST) // 5, self._count - _WINDOW)
        late = Signal(history[first:], stream.step, stream.start + first * stream.step)
        poles, with_lasting = _fit_tail(late, stream.band)
        if is_crowded(poles, late):
            fade = min(_FADE / stream.band[1], len(late) * stream.step / 2)
            poles, with_lasting = (FadingTail(**vars(tail), fade=fade) for tail in (poles, with_lasting))
        completed = Signal(history, stream.step, stream.start, poles)
        previous, self._previous = self._previous, completed
        if previous is None:
            return None
        error = self._disagreement(completed, previous, replace(completed, tail=with_lasting))
        if error > self._tolerance or not self._predicts_its_end(late, completed):
            return None
        window = Signal(np.concatenate(self._window)[-len(late) :], stream.step)
        return replace(poles, amplitudes=fit_amplitudes(poles.s * stream.step, window)), error

    def _predicts_its_end(self, late: Signal, completed: Signal) -> bool:
        fitted = len(late) - max(int(np.ceil(_HELD_OUT * len(late))), self._echo)
        if fitted < (1 - _HELD_OUT) * _FEWEST - 1:
            return False
        seen, unseen, band = late.part(0, fitted), late.part(fitted, len(late)), self._stream.band
        poles = _fit_tail(seen, band)[0]
        miss, whole = poles.waveform(unseen.times) - unseen.values, float(np.linalg.norm(completed.values))
        # A miss matters beside what is left to predict, unless that is itself negligible.
        if np.linalg.norm(miss) <= 10 * self._tolerance * max(float(np.linalg.norm(unseen.values)), 1e-3 * whole):
            return True
        if self._count - self._first >= _WAITED and self._is_harmless(
            Signal(miss, unseen.step, unseen.start), completed
        ):
            return True
        # Far above the band, a closed cavity traps more modes than any fit can hold.
        return is_crowded(poles, seen) and miss_in_band(poles, unseen, band) <= self._tolerance

    def _is_harmless(self, miss: Signal, completed: Signal) -> bool:
        """Whether it would change no result in the band if it rang on, as a resonator's higher modes do."""
        frequencies = self._judged([completed])
        lasting = replace(miss, values=2 * _UNKNOWN_LIFE * np.hanning(len(miss))[:, None] * miss.values)
        spectra = completed.spectrum(frequencies)
        return self._change(spectra + lasting.spectrum(frequencies), spectra, frequencies) <= self._tolerance

    def _disagreement(self, completed: Signal, previous: Signal, longer: Signal) -> float:
        """With the fit before, and with the same fit if its undamped poles last `longer`."""
        stream = self._stream
        tails = [signal.tail for signal in (completed, previous) if signal.tail is not None]
        frequencies = self._judged([completed, previous])
        # All three have the earlier samples in common.
        count = len(previous) - int(np.ceil(max(getattr(tail, "fade", 0) for tail in tails) / stream.step))
        shared = replace(previous, tail=None).part(0, count).spectrum(frequencies)
        new, *others = (
            shared + signal.part(count, len(signal)).spectrum(frequencies) for signal in (completed, previous, longer)
        )
        return max(self._change(other, new, frequencies) for other in others)

    def _judged(self, signals: list[Signal]) -> np.ndarray:
        """The frequencies (Hz) that are reported, some across the band, and those of the tails' resonances in it."""
        stream = self._stream
        resonances = np.concatenate([signal.tail.frequency for signal in signals if signal.tail is not None])
        resonances = np.unique(resonances[(resonances >= stream.band[0]) & (resonances <= stream.band[1])])
        reported = np.array(stream.frequencies)[:: -(-len(stream.frequencies) // (4 * _SWEEP_POINTS))]
        sweep = np.linspace(*stream.band, _ECHO_SWEEP_POINTS if self._is_zoned else _SWEEP_POINTS)
        return np.concatenate([reported, sweep, resonances])

    def _change(self, old: np.ndarray, new: np.ndarray, frequencies: np.ndarray) -> float:
        """The largest in the results of two spectra."""
        source = None if self._stream.port_channel is None else self._stream.source(frequencies)
        return float(disagreement(old, new, source, self._stream.port_resistance).max())


def _fit_tail(late: Signal, band: tuple[float, float]) -> tuple[Poles, Poles]:
    """The poles of the ringing, as `_lasting` gives them."""
    found = ringing_poles(late, band, _FAINTEST)
    if (found.decay > 0).all():
        return found, found
    poles, longer = _lasting(found, late)
    amplitudes = fit_amplitudes(poles.s * late.step, late)
    return replace(poles, amplitudes=amplitudes), replace(longer, amplitudes=amplitudes)


def _lasting(poles: Poles, window: Signal) -> tuple[Poles, Poles]:
    """With a long life for those that show no decay; and again with a far longer one.

    Such a pole may be noise or a resonance too sharp to measure yet. Where the two sets agree, it does not matter.
    """
    rate = 1 / (_UNKNOWN_LIFE * len(window) * window.step)
    long, longer = (np.where(poles.decay > 0, poles.s, 1j * poles.s.imag - share * rate) for share in (1, 0.1))
    return replace(poles, s=long), replace(poles, s=longer)
