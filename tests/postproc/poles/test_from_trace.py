import numpy as np
import pytest

import postproc
from postproc import Signal


def random_ringing(seed):
    rng = np.random.default_rng(seed)
    count, number = int(rng.integers(1000, 2500)), int(rng.integers(1, 6))
    frequencies = rng.choice(np.arange(0.03, 0.3, 0.02), number, replace=False) * rng.uniform(0.95, 1.05, number)
    frequencies = np.sort(np.append(frequencies, frequencies[0] * rng.uniform(1.01, 1.03)))  # a close pair
    s = -rng.uniform(1, 8, number + 1) / count + 2j * np.pi * frequencies
    amplitudes = rng.uniform(0.2, 1, (number + 1, 1 + seed % 3)) * np.exp(
        2j * np.pi * rng.random((number + 1, 1 + seed % 3))
    )
    clean = (np.exp(np.outer(np.arange(count), s)) @ amplitudes).real
    return s, clean + 1e-3 * np.abs(clean).max() * rng.standard_normal(clean.shape)


@pytest.mark.parametrize("seed", range(12))
def test_noisy_sums_give_their_poles_and_no_others(seed):
    s, values = random_ringing(seed)
    found = postproc.find_poles(Signal(values, 1e-9)).kept
    np.testing.assert_allclose(found.s.imag * 1e-9, s.imag, rtol=1e-3)
    np.testing.assert_allclose(found.s.real * 1e-9, s.real, rtol=0.05)


def test_the_start_is_found_after_a_delay_and_a_drive():
    s, values = random_ringing(3)
    n = np.arange(len(values))[:, None]
    driven = np.pad(values * (1 - np.exp(-((n / 25) ** 2))) + 3 * np.exp(-(((n - 30) / 8) ** 2)), ((150, 0), (0, 0)))
    found = postproc.find_poles(Signal(driven, 1.0)).kept
    assert 190 < found.start < 700
    np.testing.assert_allclose(found.s, s, atol=0.05 * np.abs(s.real).min())


@pytest.mark.parametrize("smoothing", [1, 4])
@pytest.mark.parametrize("seed", range(4))
def test_noise_has_no_poles_and_says_why(seed, smoothing):
    noise = np.convolve(np.random.default_rng(seed).standard_normal(300 * (seed + 1)), np.ones(smoothing), "valid")
    found = postproc.find_poles(Signal(noise, 1.0))
    assert (len(found.kept), "noise" in found.note) == (0, True)
