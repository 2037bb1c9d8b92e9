from types import SimpleNamespace

import numpy as np
import pytest

from pulsewire.results.beam import cuts_through_beam


def toward(theta, phi):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def fan_beam(theta, phi):
    """It falls by 10 dB toward its sides in elevation, and by 30 dB toward those across that."""
    downward, sideways = toward(theta + 90, phi), toward(90, phi + 90)

    def gain_dbi(*angles):
        return -10 * (toward(*angles) @ downward) ** 2 - 30 * (toward(*angles) @ sideways) ** 2

    return SimpleNamespace(peak=(0, theta, phi), narrowest_lobes=(40, 40), gain_dbi=gain_dbi)


@pytest.mark.parametrize(("theta", "phi"), [(0, 0), (12, 215), (90, 33), (171, 90)])
def test_the_cuts_cross_at_right_angles_in_the_beam(theta, phi):
    upright, across = cuts_through_beam(fan_beam(theta, phi), False, 2, 360)
    np.testing.assert_allclose(upright.gain_dbi, -10 * np.sin(np.radians(upright.angles - theta)) ** 2, atol=1e-9)
    off_beam = across.angles - (phi if theta == 90 else 0)
    np.testing.assert_allclose(across.gain_dbi, -30 * np.sin(np.radians(off_beam)) ** 2, atol=1e-9)


def test_a_beam_along_the_axis_is_cut_on_the_coordinate_planes():
    assert cuts_through_beam(fan_beam(0.01, 87.3), False, 2, 360)[0].where == "at φ = 90°"
