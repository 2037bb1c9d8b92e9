"""Cuts of a pattern through its main beam, wherever that points."""

from typing import NamedTuple

import numpy as np

from postproc import Pattern

_SAMPLES_IN_LOBE, _FINEST = 6, 0.1  # and degrees


class Cut(NamedTuple):
    """The gain at some `angles` (degrees), and `where` the cut lies."""

    name: str
    where: str
    angle_name: str
    angles: np.ndarray
    gain_dbi: np.ndarray


def cuts_through_beam(pattern: Pattern, over_ground: bool, coarsest: float, most: int) -> list[Cut]:
    """On the circles of `Pattern.beamwidths`, in steps (degrees) that show the lobes in about the `most` samples.

    Theta is negative behind the beam.
    """
    _, theta, phi = pattern.peak
    steps = np.clip(
        np.divide(pattern.narrowest_lobes, _SAMPLES_IN_LOBE), min(max(_FINEST, 360 / most), coarsest), coarsest
    )

    def upright(name: str, azimuth: float) -> Cut:
        angles = _through(theta if azimuth == phi else 0.0, 90 if over_ground else 180, steps[0])
        return Cut(name, f"phi = {azimuth % 360:g}°", "Theta (degrees)", angles, pattern.gain_dbi(angles, azimuth))

    if min(theta, 180 - theta) < 1:
        return [upright("Elevation", phi), upright("Crosswise elevation", phi + 90)]
    angles = _through((phi + 180) % 360 - 180, 180, steps[1])
    around = Cut("Azimuth", f"theta = {theta:g}°", "Phi (degrees)", angles, pattern.gain_dbi(theta, angles))
    return [upright("Elevation", phi), around]


def _through(angle: float, reach: float, step: float) -> np.ndarray:
    return np.union1d(np.linspace(-reach, reach, 2 * int(np.ceil(reach / step)) + 1).round(6), [round(angle, 6)])
