"""Cuts of a pattern through its main beam, wherever that points."""

from typing import NamedTuple

import numpy as np

from postproc import Pattern
from postproc.elements.directions import directions

_SAMPLES_IN_LOBE = 6
_FINEST, _ON_AXIS, _NEAR_AXIS = 0.1, 0.2, 30  # degrees


class Cut(NamedTuple):
    """The gain at some `angles` (degrees), and `where` the cut lies."""

    name: str
    where: str
    angle_name: str
    angles: np.ndarray
    gain_dbi: np.ndarray


def cuts_through_beam(pattern: Pattern, over_ground: bool, coarsest: float, most: int) -> list[Cut]:
    """In steps (degrees) that show the lobes in about the `most` samples. Theta is negative behind the beam.

    The second is on the cone of the beam's theta; or where that is narrow, on the great circle across the first.
    """
    (_, theta, phi), reach = pattern.peak, 90 if over_ground else 180
    if min(theta, 180 - theta) < _ON_AXIS:  # where phi is only noise
        theta, phi = 180 * round(theta / 180), 90 * round(phi / 90) % 360
    steps = np.clip(
        np.divide(pattern.narrowest_lobes, _SAMPLES_IN_LOBE), min(max(_FINEST, 360 / most), coarsest), coarsest
    )
    angles = _through(theta, reach, steps[0])
    upright = Cut("Elevation", f"at φ = {phi:g}°", "θ", angles, pattern.gain_dbi(angles, phi))
    if min(theta, 180 - theta) >= _NEAR_AXIS:
        angles = _through((phi + 180) % 360 - 180, 180, steps[1])
        return [upright, Cut("Azimuth", f"at θ = {theta:g}°", "φ", angles, pattern.gain_dbi(theta, angles))]
    angles, beam = _through(0, reach, steps.min()), directions(theta, phi)
    turned = np.radians(angles)
    x, y, z = np.outer(beam.outward, np.cos(turned)) + np.outer(beam.across[0, 1], np.sin(turned))
    gain = pattern.gain_dbi(np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x)))
    return [upright, Cut("Crosswise cut", f"at right angles to φ = {phi:g}°", "angle from the beam", angles, gain)]


def _through(angle: float, reach: float, step: float) -> np.ndarray:
    return np.union1d(np.linspace(-reach, reach, 2 * int(np.ceil(reach / step)) + 1).round(6), [round(angle, 6)])
