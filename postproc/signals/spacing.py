"""Telling an even grid whose values were rounded from an uneven one."""

import numpy as np

_JITTER = 2e-3  # of a step
_REPEATED = 0.01  # of the points


def even_spacing(points: np.ndarray) -> tuple[float, float] | None:
    """The first point and the step, if the points are evenly spaced to within the digits that they
    were written with.
    """
    index = np.arange(len(points))
    if len(points) < 2 or (np.diff(points) < 0).any() or points[0] == points[-1]:
        return None
    step = (points[-1] - points[0]) / index[-1]
    if np.abs(points - points[0] - step * index).max() <= 1e-7 * step:
        return float(points[0]), float(step)
    quantum = _last_digit(points)
    weights = (step / (quantum + _JITTER * step)) ** 2
    centred, middle = index - np.average(index, weights=weights), np.average(points, weights=weights)
    step = (weights * centred) @ (points - middle) / ((weights * centred) @ centred)
    first = middle + step * centred[0]
    # With a last digit as large as the step, a missing point would look like rounding too.
    is_rounding = quantum < (0.8 if len(points) >= 20 else 0.3) * step
    if np.mean(np.diff(points) == 0) > _REPEATED and len(points) >= 100:  # only rounding repeats so many
        is_rounding[:] = True
    allowed = np.where(is_rounding, 0.7 * quantum, 0) + _JITTER * step
    if (np.abs(points - first - step * index) > allowed).any():
        return None
    return (float(first) if points[0] else 0.0), float(step)


def _last_digit(points: np.ndarray) -> np.ndarray:
    """For each point, the largest power of ten that divides all the points of its decade."""
    size = np.abs(points)
    decades = np.floor(np.log10(np.where(size > 0, size, size.max())))
    quantum = np.zeros(len(points))
    for decade in np.unique(decades):
        among = decades == decade
        own = size[among]
        for power in 10.0 ** (decade - np.arange(11)):
            if _are_whole(own[:100] / power) and _are_whole(own / power):  # a few points rule out most powers
                quantum[among] = power
                break
    # A decade of few points can be round by chance, but is never written more coarsely than a higher one.
    by_size = np.argsort(-size, kind="stable")
    quantum[by_size] = np.minimum.accumulate(quantum[by_size])
    return quantum


def _are_whole(numbers: np.ndarray) -> bool:
    return bool(np.abs(numbers - np.round(numbers)).max() < 1e-4)
