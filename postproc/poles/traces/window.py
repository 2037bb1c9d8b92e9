"""Where a trace rings freely: after its edge or drive, and before the next. Time counts in samples."""

from itertools import pairwise

import numpy as np

from postproc.poles.pencil import FEWEST_SAMPLES
from postproc.poles.traces.candidates import pencil_exponents
from postproc.poles.traces.choosing import Choice, choose
from postproc.poles.traces.noise import Floor, noise_floor

SHORTEST = 4 * FEWEST_SAMPLES
_STARTS = (0.0, 0.01, 0.03, 0.07, 0.15, 0.3)  # of what follows the event
_TRIAL_SAMPLES, _TRIAL_CHANNELS = 1500, 8
_GLITCH = 12.0  # times the noise power; no sample counts as worse, so that one alone ends nothing
_PREDICTOR, _PREDICTED = 24, 20_000  # coefficients, and samples to fit them to


def safe_start(samples: np.ndarray, floor: Floor) -> int:
    """The earliest of some starts whose fit is about as good, and as simple, as the later ones'."""
    samples = samples[:, :_TRIAL_CHANNELS]
    event = _main_event(samples)
    if event is None:
        return 0
    place, scale, end = event
    size = max(1, min(scale // 4, (end - place) // (_TRIAL_SAMPLES // 2)))
    near = max(place - scale, 0)
    edge = near + 1 + int(np.abs(np.diff(samples[near : place + 2 * scale + 1], axis=0)).sum(axis=1).argmax())
    coarse, place, scale = _block_means(samples, size), place // size, max(scale // size, 1)
    span = min(end // size, len(coarse) - SHORTEST) - place
    later = {place + scale + int(share * max(span - scale, 0)) for share in _STARTS} | {place, -(-edge // size)}
    firsts = sorted(first for first in later if first <= len(coarse) - SHORTEST)
    firsts = sorted({0, *firsts}) if place < _TRIAL_SAMPLES // 2 or not firsts else firsts
    trials = {}
    for first in firsts:
        part = coarse[first : first + _TRIAL_SAMPLES]
        trials[first] = choose(
            part, np.ones(len(part), bool), pencil_exponents(part), Floor(floor.power / size, floor.step), is_trial=True
        )
    noise = min(trial.noise.mean for trial in trials.values())
    good = [first for first, trial in trials.items() if trial.noise.mean <= 1.7 * noise]
    # Extra poles that die within a few samples describe the excitation. Real ones last, and are worth an earlier start.
    counts = [len(trials[first].fit.exponents) for first in good]
    fewest = min(counts[: sum(first < place + scale for first in good) + 2])
    return size * next(first for first, count in zip(good, counts, strict=True) if count <= fewest + 1)


def reach_back(before: np.ndarray, is_sound: np.ndarray, choice: Choice) -> int:
    """How many of the samples `before` a fit it describes too."""
    count, fit = len(before), choice.fit
    if not count or not len(fit.exponents):
        return 0
    count = min(count, int(30 / max(-fit.exponents.real.min(), 1e-12)))
    model = fit.model(-count, count)
    missed, sound = np.nan_to_num(before[len(before) - count :] - model, nan=1e150)[::-1], is_sound[::-1][:count]
    # The poles' own errors grow as they are carried back.
    sizes = np.sqrt(np.mean(np.abs(fit.amplitudes) ** 2, axis=1))
    drifts = sizes * np.abs(fit.deviations(choice.noise.near(fit.exponents)))
    marks = np.linspace(0, count, 200)
    allowed = np.exp(-np.outer(marks, fit.exponents.real)) @ drifts * (marks + 1)
    level = np.minimum(np.interp(np.arange(count), marks, allowed), 0.03 * sizes.sum()) ** 2 + choice.noise.mean
    excess = np.where(sound, np.minimum(np.mean(missed.clip(-1e150, 1e150) ** 2, axis=1) / level, _GLITCH) - 2, -1e-9)
    # Page's (1954) cumulative sum: the change lies where it was lowest before it rose for good.
    total = np.append(0, np.cumsum(excess))
    alarms = np.flatnonzero(total - np.minimum.accumulate(total) > 25 + 2 * np.log(count + 1))
    is_all = not alarms.size and total[-1] - total.min() < _GLITCH - 3
    reach = count if is_all else int(total[: alarms[0] if alarms.size else None].argmin())
    return int(np.flatnonzero(np.append(True, sound[:reach]))[-1])


def between_edges(samples: np.ndarray, is_sound: np.ndarray, floor: Floor) -> list[tuple[int, int]]:
    """The stretches between the places where linear prediction, which free ringing obeys, fails by far."""
    event = _main_event(samples[:, :1])
    size = max(1, event[1] // 2) if event else 1
    values = _block_means(samples[:, :1], size)[:, 0]
    order = min(_PREDICTOR, len(values) // 8)
    if not event or order < 2:
        return [(0, len(samples))]
    changes, sound = np.diff(values), _block_means(is_sound[:, None], size)[1:, 0] == 1
    usable = np.convolve(~sound, np.ones(order + 1), "valid") == 0
    first = max(event[0] // size - _PREDICTED // 10, 0)
    rows = np.lib.stride_tricks.sliding_window_view(changes[first : first + _PREDICTED], order + 1)
    is_failure = np.zeros(len(usable), bool)
    for _ in range(3):  # the edges themselves spoil the first predictors
        is_clear = usable & (np.convolve(is_failure, np.ones(order + 1))[: len(usable)] == 0)
        clear = rows[is_clear[first : first + len(rows)]]
        weights = np.linalg.lstsq(clear[:, :-1], clear[:, -1], rcond=1e-7)[0]
        errors = np.abs(np.convolve(changes, np.append(1, -weights[::-1]), "valid"))
        is_failure = usable & (errors > max(12 * np.median(errors), 8 * np.sqrt(floor.power), 0.03 * np.ptp(values)))
    places = np.flatnonzero(is_failure) + order + 1
    edges = places[np.diff(places, prepend=-2 * order) > order] * size
    bounds = [0, *edges.tolist(), len(samples) + 3 * size]
    return [(a, b - 3 * size) for a, b in pairwise(bounds) if b - 3 * size - a >= SHORTEST]


def _block_means(samples: np.ndarray, size: int) -> np.ndarray:
    """These are sums of the same damped sinusoids."""
    count = len(samples) // size
    return samples if size == 1 else samples[: count * size].reshape(count, size, -1).mean(axis=1)


def _main_event(samples: np.ndarray) -> tuple[int, int, int] | None:
    """Where the trace changes most, over how many samples, and where its changes of that length sink into the noise.

    The changes are those between the means of adjacent blocks, so that neither offset nor drift counts.
    """
    deviation, coarse = float(np.linalg.norm(noise_floor(samples))), samples
    scales: list[tuple[float, int, int, int]] = []
    while len(coarse) >= FEWEST_SAMPLES:
        changes = np.diff(coarse, axis=0)
        changes -= np.median(changes[:: len(changes) // 10_000 + 1], axis=0)
        sizes, scale = np.sqrt(np.einsum("tc,tc->t", changes, changes)), 1 << len(scales)
        noise = (np.sqrt(2 * np.log(len(sizes))) + 1.5) * deviation * np.sqrt(2 / scale)
        peak = int(sizes.argmax())
        last = len(sizes) - int((sizes[::-1] >= min(max(0.03 * sizes[peak], noise), sizes[peak])).argmax())
        onset = int((sizes >= (sizes[peak] + noise) / 2).argmax()) if last > 0.95 * len(sizes) else peak
        is_steady = np.median(sizes[onset :: len(sizes) // 10_000 + 1]) > 0.1 * sizes[peak]
        scales.append((sizes[peak] - noise, (onset if is_steady else peak) * scale, scale, last * scale))
        coarse = _block_means(coarse, 2)
    largest = max((entry[0] for entry in scales), default=0)
    return next((entry[1:] for entry in scales if entry[0] >= 0.4 * largest), None) if largest > 0 else None
