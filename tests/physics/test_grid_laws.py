import numpy as np
import pytest
from engine_rig import COURANT, Rig, noise_levels


def cavity_frequency(cells, m, n):
    """Radians per step of the TM(m, n, 0) mode, from three successive samples."""
    rig = Rig(cells, "pec")
    i, j = np.arange(cells[0] + 1)[:, None, None], np.arange(cells[1] + 1)[:, None]
    rig.e[2][..., : cells[2]] = np.sin(m * np.pi * i / cells[0]) * np.sin(n * np.pi * j / cells[1])
    samples = []
    for _ in range(3):
        rig.step()
        samples.append(rig.e[2][2, 2, 1])
    return np.arccos((samples[0] + samples[2]) / (2 * samples[1]))


def test_cavity_modes_follow_the_discrete_dispersion_relation():
    for m, n in (1, 1), (3, 2):
        expected = 2 * np.arcsin(COURANT * np.hypot(np.sin(m * np.pi / 24), np.sin(n * np.pi / 20)))
        assert cavity_frequency((12, 10, 5), m, n) == pytest.approx(expected, rel=1e-9)


def test_cavity_frequency_converges_at_second_order():
    errors = [cavity_frequency((n, n, 4), 2, 1) / (COURANT * np.pi * np.sqrt(5) / n) - 1 for n in (12, 24, 48)]
    np.testing.assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), 2, atol=0.03)


def test_energy_is_constant_in_a_lossless_box():
    rig = Rig((10, 11, 12), "pec")
    rig.e[0][2:8, 2:8, 2:8] = np.random.default_rng(0).standard_normal((6, 6, 6))

    def energy():
        electric, earlier = sum((e**2).sum() for e in rig.e), [h.copy() for h in rig.h]
        rig.step()
        return electric + sum((a * b).sum() for a, b in zip(earlier, rig.h, strict=True))

    first = energy()
    rig.step(3000)
    assert energy() == pytest.approx(first, rel=1e-11)


def probe_trace(size, boundary, **absorber):
    rig, middle = Rig((size,) * 3, boundary, np.float32, **absorber), size // 2
    trace = []
    for step in range(130):
        x = (step - 36) / 9
        rig.e[2][middle, middle, middle] += x * np.exp(-x * x)
        rig.step()
        trace.append(rig.e[2][middle + 15, middle + 9, middle])
    return np.array(trace)


def test_boundaries_reflect_little_beside_a_far_larger_box():
    truth = probe_trace(110, "pec")
    error = {
        name: np.abs(probe_trace(size, name) - truth).max() / np.abs(truth).max()
        for name, size in (("pec", 40), ("mur1", 40), ("mur", 40), ("cpml", 56))
    }
    assert error["pec"] > 0.3
    assert error["mur"] < 0.6 * error["mur1"] < 0.1
    assert error["cpml"] < 3e-4
    for layers in (9, 10, 12):  # steep ones are for grazing waves, and must be no worse for the others
        trace = probe_trace(40 + 2 * layers, "cpml", layers=layers, steep=True)
        assert np.abs(trace - truth).max() < 3e-4 * np.abs(truth).max()


@pytest.mark.parametrize("boundary", ["mur", "mur1", "cpml"])
def test_noise_in_every_mode_does_not_grow(boundary):
    rig = Rig((18, 21, 23), boundary, np.float32, layers=5)
    early, late = noise_levels(rig)
    assert late < 1.05 * early
