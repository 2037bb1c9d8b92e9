"""Which of the candidates the data support, and whether the slow ones are poles or a baseline."""

from dataclasses import dataclass

import numpy as np

from postproc.poles.traces.candidates import pencil_exponents
from postproc.poles.traces.fit import Fit
from postproc.poles.traces.noise import Floor, Noise
from postproc.poles.traces.rows import HEAD, Rows

ITERATIONS = 12
_MOST_REFINED, _MOST_QUESTIONED = 40, 12
_SLOW = 1.5  # |exponent| times the samples
_SHORT_LOOKS = (100, 400, 1600)  # samples


@dataclass(frozen=True)
class Choice:
    """A `fit`, the `noise` that it leaves, and the exponents that were turned down since noise could explain them."""

    fit: Fit
    noise: Noise
    turned_down: np.ndarray


def choose(
    samples: np.ndarray,
    is_sound: np.ndarray,
    guesses: np.ndarray,
    floor: Floor,
    is_trial: bool = False,
    may_add: bool = True,
) -> Choice:
    """The fewest poles and baseline terms that leave only noise, which is at the `floor` or above.

    A trial is rough. With `may_add`, poles that the `guesses` lack are looked for.
    """
    iterations = 3 if is_trial else ITERATIONS
    is_constant = np.abs(guesses) * len(samples) < 0.01
    fit = Fit(Rows(samples, is_sound, guesses), guesses[~is_constant], 2)
    fit, noise, turned_down = _pruned(fit, floor, iterations)
    if may_add and not is_trial and len(fit.exponents) < _MOST_REFINED and (more := _overlooked(fit, noise)).size:
        wider = np.append(fit.exponents, more)
        other, other_noise, _ = _pruned(Fit(Rows(samples, is_sound, wider), wider, 2), floor, iterations)
        if other.cost < fit.cost or not fit.rows.is_whole:
            fit, noise = other, other_noise
    if not fit.rows.is_whole:
        fit = Fit(Rows(samples, is_sound, fit.exponents), fit.exponents, fit.trend).refined(iterations)
    fit = _with_baseline(fit, noise, iterations)
    if not is_trial and len(fit.exponents) <= _MOST_QUESTIONED:
        fewer = _without_doubles(fit, noise)
        fit = fit if fewer is fit else _with_baseline(fewer, noise, iterations)
    fit, noise, last = _pruned(fit, floor, iterations)
    return Choice(fit, noise if fit.rows.is_whole or not last.size else Noise(fit, floor), np.append(turned_down, last))


def _pruned(fit: Fit, floor: Floor, iterations: int) -> tuple[Fit, Noise, np.ndarray]:
    turned_down: list[complex] = []
    noise = None
    while True:
        fit = fit.refined(iterations if len(fit.exponents) <= _MOST_REFINED else 0)
        if noise is None or fit.rows.is_whole:
            noise = Noise(fit, floor)
        worth = noise.worth(fit)
        if worth.min(initial=1) >= 1:
            return fit, noise, np.array(turned_down, complex)
        # Dropping one pole of a close pair makes the other matter, so only clear cases go together.
        goes = (worth == worth.min()) | (worth < 0.3) & (_isolation(fit) > 1)
        turned_down += fit.exponents[goes].tolist()
        fit = Fit(fit.rows, fit.exponents[~goes], fit.trend)


def _isolation(fit: Fit) -> np.ndarray:
    """Each pole's distance from its nearest neighbour, over their widths."""
    exponents = fit.exponents
    widths = np.abs(exponents.real) + 2 / fit.rows.count
    apart = np.abs(exponents[:, None] - exponents) / (2 * (widths[:, None] + widths))
    return (apart + np.diag(np.full(len(exponents), np.inf))).min(axis=1, initial=np.inf)


def _overlooked(fit: Fit, noise: Noise) -> np.ndarray:
    """Weak poles in what is left: brief ones, which a short pencil sees best, or a tone, which the spectrum does."""
    left, best, most = fit.left_over[:HEAD], np.zeros(0, complex), 0.0
    if noise.mean <= noise.least:
        return best
    rows = Rows(left, fit.rows.is_sound[:HEAD], best)
    for length in {min(length, len(left)) for length in (*_SHORT_LOOKS, HEAD)}:
        found = pencil_exponents(left[:length], above_noise=2.0)[:_MOST_QUESTIONED]
        found = found[(found.real * length < 1) & (np.abs(found) * fit.rows.count > 0.01)]
        trial = Fit(rows, np.minimum(found.real, 0) + 1j * found.imag, 0)
        # Known poles have bent toward the missing one, so only part of it shows.
        worth = noise.worth(trial)
        if worth[worth > 0.3].sum() > most:
            best, most = trial.exponents[worth > 0.3], worth[worth > 0.3].sum()
    tone = np.array([noise.loudest])
    whole = Rows(fit.left_over, fit.rows.is_sound, tone)
    is_tone = not best.size and noise.worth(Fit(whole, tone, 0))[0] > 0.5
    return tone if is_tone else best


def _with_baseline(fit: Fit, noise: Noise, iterations: int) -> Fit:
    """The simplest of some polynomials, with and without the poles that hardly move during the trace."""
    count = fit.rows.count
    is_slow = (np.abs(fit.exponents) * count < _SLOW) | (
        (fit.exponents.real > 0) & (fit.exponents.imag * count < np.pi)
    )
    fits = [Fit(fit.rows, fit.exponents[~is_slow], trend) for trend in range(4)]
    if is_slow.any() or fit.exponents.imag.min(initial=np.inf) * count < 30:  # else the baseline hardly moves them
        fits = [one.refined(iterations) for one in fits]
    if is_slow.any():
        fits += [Fit(fit.rows, fit.exponents, trend).refined(iterations) for trend in range(2)]
    price = float(noise.near(np.zeros(1, complex))[0]) * (fit.residual.shape[1] + 3 * fit.residual.shape[1] ** 0.5)

    def score(one: Fit) -> float:
        slow = one.exponents[np.abs(one.exponents) * count < 2 * _SLOW]
        numbers = 2 * len(one.exponents) + 2 * np.count_nonzero(one.exponents.imag) + 0.5 * np.sum(slow.real > 0)
        # An offset is cheap: leaving out a small one would bias the slow poles beyond their uncertainty.
        return float(one.cost + price * (2.5 * numbers + (0.0, 0.25, 2.0, 5.5)[one.trend]))

    return min(fits, key=score).refined(iterations)


def _without_doubles(fit: Fit, noise: Noise) -> Fit:
    """Two poles may share the work of one, which shows only when the other is free to move."""
    while len(fit.exponents) > 1:
        limits, widths = noise.could_explain(fit.exponents), np.abs(fit.exponents.real) + 1 / fit.rows.count
        is_doubtful = (np.abs(fit.deviations(noise.near(fit.exponents))) > 0.05 * widths) & (_isolation(fit) < 2)
        trials = {
            at: Fit(fit.rows, np.delete(fit.exponents, at), fit.trend).refined(ITERATIONS)
            for at in np.flatnonzero(is_doubtful)
        }
        losses = {at: (trial.cost - fit.cost) / limits[at] for at, trial in trials.items()}
        if min(losses.values(), default=1) >= 0.5:
            break
        fit = trials[min(losses, key=losses.__getitem__)]
    return fit
