"""The search for the stretch of a trace that rings freely, and for its best fit. Time counts in samples."""

from typing import NamedTuple

import numpy as np

from postproc.poles.pencil import principal_channels
from postproc.poles.traces.candidates import candidates, pencil_exponents
from postproc.poles.traces.choosing import ITERATIONS, Choice, choose
from postproc.poles.traces.clipping import at_the_rails
from postproc.poles.traces.fit import Fit
from postproc.poles.traces.noise import ROUNDING, Floor, Noise, level_step, noise_floor
from postproc.poles.traces.rows import HEAD, Rows
from postproc.poles.traces.window import SHORTEST, between_edges, reach_back, safe_start
from postproc.signals.signal import Signal

_FEW_CHANNELS = 16
_GLITCH, _MOST_GLITCHES = 10.0, 20  # times the noise, and their number
_MANY_POLES, _STRETCHES, _BURST = 6, 32, 4.0


class Found(NamedTuple):
    """A `choice` for the samples from `first` to before `stop`."""

    choice: Choice
    first: int
    stop: int


class Search:
    """For real samples `raw` [time, channel]. A few channels are weighed by their noise, and many are compressed."""

    def __init__(self, raw: np.ndarray) -> None:
        self.raw, self._rails, self.glitches = raw, at_the_rails(raw), np.zeros(0, int)
        if raw.shape[1] > _FEW_CHANNELS:
            self._samples = principal_channels(Signal(raw, 1.0), ROUNDING)
            self._floor = Floor((ROUNDING * float(np.ptp(self._samples, axis=0).max())) ** 2 + 1e-200, 0.0)
            return
        steps = np.array([level_step(channel) for channel in raw.T])
        floor = np.maximum(np.maximum(ROUNDING * np.ptp(raw, axis=0), 1e-13 * np.abs(raw).max(axis=0)), steps / 12**0.5)
        noise = np.maximum(noise_floor(raw), floor) + 1e-200
        self._samples = raw / noise
        self._floor = Floor(float(np.max(floor / noise)) ** 2 + 1e-200, float(np.max(steps / noise)))

    def run(self, order: int | None, is_start_free: bool, is_stop_free: bool) -> Found:
        """A given `order` is fitted in the stretch that is found without it."""
        found = self._without_glitches(self._fit(0, len(self.raw), is_start_free))
        count = len(found.choice.fit.exponents)
        if is_stop_free and (count > _MANY_POLES or self._grows(found) or self.worst_stretch(found) is not None):
            found = self._before_next_edge(found, is_start_free)
        return found if order is None else self._of_order(found, order)

    def deviations(self, found: Found) -> np.ndarray:
        """Of the exponents, as `Fit.deviations`."""
        fit = found.choice.fit
        return fit.deviations(found.choice.noise.near(fit.exponents))

    def clipped(self, found: Found) -> np.ndarray:
        """The samples on a rail, if the fit passes beyond it or if they lack the noise that all others have."""
        fit, on_rail = found.choice.fit, np.flatnonzero(self._rails)
        inside = on_rail[(on_rail >= found.first) & (on_rail < found.stop)]
        deviation = np.sqrt(found.choice.noise.mean)
        if inside.size:
            beyond = np.abs(fit.model(0, fit.rows.count)[inside - found.first] - self._samples[inside]).max(axis=1)
            if np.sum(beyond > 3.5 * deviation + self._floor.step) >= 2:
                return on_rail
        is_flat = on_rail.size > 3 and (on_rail[3:] - on_rail[:-3] == 3).any()
        is_noisy = is_flat and deviation > max(3 * self._floor.power**0.5, 1e-4 * np.ptp(self._samples, axis=0).max())
        return on_rail if is_noisy and self.worst_stretch(found) is None else on_rail[:0]

    def worst_stretch(self, found: Found) -> int | None:
        """The middle of the stretch where the fit misses most, if that is far more than elsewhere."""
        left = found.choice.fit.left_over
        size = max(len(left) // _STRETCHES, 8)
        power = np.mean(left[: len(left) // size * size].reshape(-1, size * left.shape[1]) ** 2, axis=1)
        is_burst = power.max() > _BURST**2 * max(float(np.median(power)), self._floor.power)
        return found.first + int((power.argmax() + 0.5) * size) if is_burst else None

    def _fit(self, first: int, stop: int, is_start_free: bool) -> Found:
        on_rail = first + np.flatnonzero(self._rails[first:stop])
        clean = int(on_rail[-1]) + 1 if on_rail.size and stop - on_rail[-1] > max(SHORTEST, 0.1 * stop) else first
        start = clean + safe_start(self._samples[clean:stop], self._floor) if is_start_free else first
        guesses = candidates(self._samples[max(start, clean) : stop])
        found = Found(self._choose(start, stop, guesses), start, stop)
        choice, start, _ = self._after_drive(found) if is_start_free and start > 0 else found
        for _ in range(3 * is_start_free):
            reach = reach_back(self._samples[first:start], ~self._rails[first:start], choice)
            reach = min(reach, max(start - clean + HEAD, 0)) if clean > first else reach  # see Rows
            if not reach:
                break
            start -= reach
            choice = self._again(choice, start, stop)
        return Found(choice, start, stop)

    def _after_drive(self, found: Found) -> Found:
        """Heavily damped poles can mimic the end of an edge or a drive. Unlike true ones, they move with the start."""
        for _ in range(8):
            choice, first, stop = found
            exponents, decays = choice.fit.exponents, -choice.fit.exponents.real
            sizes = np.abs(choice.fit.amplitudes).max(axis=1) / np.sqrt(choice.noise.mean)
            lives = np.log(np.maximum(3 * sizes, 3)) / np.maximum(decays, 1e-12)
            room = min(0.3 * lives.max(initial=0), 0.5 * (stop - first - SHORTEST))
            is_brief = (exponents.imag < 6 * decays) & (np.minimum(lives, 4 / np.maximum(decays, 1e-12)) < room)
            if not is_brief.any():
                break
            is_brief &= decays > decays[is_brief].max() / 3
            wait = np.clip(lives[is_brief] / 3, 1 / decays[is_brief], 3 / decays[is_brief]).max()
            later = self._again(choice, first + int(np.ceil(wait)), stop).fit.exponents
            apart = np.abs(exponents[:, None] - later).min(axis=1, initial=np.inf)
            moves = is_brief & ((apart > 0.1 * decays) | (decays > 1.5))
            if not moves.any():
                break
            first += int(np.ceil(np.minimum(lives[moves], 4 / decays[moves]).max()))
            found = Found(self._again(choice, first, stop), first, stop)
        return found

    def _without_glitches(self, found: Found) -> Found:
        """Leave out a few lone samples that are far off, while those beside them are not."""
        missed = np.abs(found.choice.fit.left_over).max(axis=1)
        usual = max(1.5 * float(np.median(missed[:: len(missed) // 100_000 + 1])), self._floor.power**0.5)
        far = 2 + np.flatnonzero(missed[2:HEAD][:-2] > max(_GLITCH * usual, 1e-2 * np.ptp(self._samples, axis=0).max()))
        lone = far[np.maximum(missed[far - 2], missed[far + 2]) < missed[far] / 4]
        if not 0 < len(far) == len(lone) <= _MOST_GLITCHES:
            return found
        self.glitches = found.first + lone
        return found._replace(choice=self._choose(found.first, found.stop, found.choice.fit.exponents))

    def _again(self, choice: Choice, first: int, stop: int) -> Choice:
        """The same poles, fitted to another stretch."""
        other = self._choose(first, stop, choice.fit.exponents, may_add=False)
        return Choice(other.fit, other.noise, np.append(choice.turned_down, other.turned_down))

    def _choose(self, first: int, stop: int, guesses: np.ndarray, may_add: bool = True) -> Choice:
        is_sound = ~self._rails[first:stop]
        is_sound |= is_sound.sum() < SHORTEST
        is_sound[self.glitches[(self.glitches >= first) & (self.glitches < stop)] - first] = False
        return choose(self._samples[first:stop], is_sound, guesses, self._floor, may_add=may_add)

    def _grows(self, found: Found) -> bool:
        return bool((found.choice.fit.exponents.real * (found.stop - found.first) > 1).any())

    def _before_next_edge(self, found: Found, is_start_free: bool) -> Found:
        """The liveliest stretch between edges, if its fit is far better or far simpler."""
        stretches = between_edges(self._samples, ~self._rails, self._floor)
        stretches = [(first, stop) for first, stop in stretches if is_start_free or not first]
        energies = np.array([np.var(self._samples[a:b], axis=0).sum() * (b - a) for a, b in stretches])
        if not stretches:
            return found
        first, stop = stretches[int(np.argmax(energies >= 0.8 * energies.max()))]
        if stop == found.stop and first <= found.first:
            return found
        other = self._fit(first, stop, is_start_free)
        miss = other.choice.noise.mean / found.choice.noise.mean
        poles = len(other.choice.fit.exponents), len(found.choice.fit.exponents)
        return other if poles[0] and (miss < 0.5 or (miss < 1.5 and 2 * poles[0] < poles[1])) else found

    def _of_order(self, found: Found, order: int) -> Found:
        known = found.choice.fit
        rows = known.rows
        place = (np.arange(rows.count) / rows.count)[:, None]
        free = rows.samples - place ** np.arange(known.trend) @ known.baseline
        guesses = known.exponents
        if order != len(guesses) + np.count_nonzero(guesses.imag):
            guesses = pencil_exponents(free[: 20 * HEAD], order)
        fit = Fit(Rows(rows.samples, rows.is_sound, guesses), guesses, known.trend).refined(ITERATIONS)
        return Found(Choice(fit, Noise(fit, self._floor), np.zeros(0, complex)), found.first, found.stop)
