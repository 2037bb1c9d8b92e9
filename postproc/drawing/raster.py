"""Values on a grid's nodes as an image, whose pixels are evenly spaced."""

import numpy as np

_MOST_PIXELS = 800


def nearest_nodes(lines: np.ndarray) -> np.ndarray:
    """For evenly spaced places from the first line to the last, as close as the closest two, the nearest line."""
    count = min(round(np.ptp(lines) / np.diff(lines).min()) + 1, max(_MOST_PIXELS, len(lines)))
    return np.interp(np.linspace(lines[0], lines[-1], count), lines, np.arange(len(lines))).round().astype(int)
