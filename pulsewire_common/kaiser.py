"""Kaiser's (1974) fitted rules for a windowed-sinc low-pass filter, as scipy.signal has them; that is slow to load."""

import math


def kaiser_order(attenuation_db: float, transition: float) -> float:
    """One less than the taps that it takes to fall by `attenuation_db` within `transition` (cycles a sample)."""
    return (attenuation_db - 7.95) / (2.285 * 2 * math.pi * transition)


def kaiser_beta(attenuation_db: float) -> float:
    """The window's parameter, for more than 50 dB."""
    return 0.1102 * (attenuation_db - 8.7)
