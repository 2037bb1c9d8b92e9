"""Samples that an instrument's range has cut off."""

import numpy as np

_FEWEST, _MOST_CHANNELS = 3, 64


def at_the_rails(samples: np.ndarray) -> np.ndarray:
    """For each time, whether a channel lies on a highest or lowest level that too many of its samples share."""
    rails = np.zeros(len(samples), bool)
    for channel in samples.T[:_MOST_CHANNELS]:
        for sign in (1, -1):
            rails[_on_top_rail(sign * channel)] = True
    return rails


def _on_top_rail(values: np.ndarray) -> np.ndarray:
    top, span = values.max(), np.ptp(values)
    on = np.flatnonzero(values == top)
    if len(on) < _FEWEST or on[0] == len(values) - len(on):  # a trace may settle on its highest level
        return on[:0]
    levels, counts = np.unique(values[(values < top) & (values > top - 0.05 * span)], return_counts=True)
    # A sinusoid dwells at its crest, so that its highest level may hold 2.4 times as many as the next.
    is_crowded = len(on) > 3 * counts[-3:].max(initial=0) or (len(levels) > 0 and len(on) > 4 * counts[-3:].mean())
    is_at_rest = top - np.median(values[values < top][-100_000:]) < 0.15 * span
    return on if is_crowded and not is_at_rest else on[:0]
