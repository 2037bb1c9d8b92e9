"""How a plane wave is reflected by the earth: on its way to a receiver, and on its way from a transmitter."""

import numpy as np
from scipy.constants import epsilon_0

ECHO_DURATIONS = 4  # how long, in pulse lengths, the echo from lossy earth is followed


def image_weights(
    permittivity: float, conductivity: float, s: np.ndarray, cosine: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Fresnel's coefficients for the theta and the phi component, over those of a perfect conductor.

    With eps = permittivity + conductivity (S/m) / (s eps0), s = j w, and root = sqrt(eps - sin^2 theta), they are
    (eps cos - root) / (eps cos + root) and (root - cos) / (root + cos).

    Weighting an image with these is NEC-2's far field over ground (Burke and Poggio 1981).
    """
    relative = permittivity + conductivity / (s * epsilon_0)
    root = np.sqrt(relative - 1 + cosine**2)
    return (relative * cosine - root) / (relative * cosine + root), (root - cosine) / (root + cosine)


def echo_fade(halves_left: np.ndarray) -> np.ndarray:
    """The factor that ends an echo smoothly over its second half, while `halves_left` falls from 2 to 0."""
    return np.sin(np.pi / 2 * np.clip(halves_left, 0, 1)) ** 2
