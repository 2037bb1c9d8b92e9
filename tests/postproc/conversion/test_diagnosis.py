"""Seeded random cases of each kind. Frequencies run from 0 to 1, so one sample is 0.5."""

import numpy as np
import pytest

import postproc
from postproc import FrequencyResponse


def smooth(rng, f):
    """A causal low-pass shape that has died away by the top frequency."""
    return (1 + 1j * f / rng.uniform(0.05, 0.15)) ** -float(rng.integers(5, 8))


def delay(f, samples):
    return np.exp(-1j * np.pi * f * samples)


def clean(rng, f, n):
    if rng.random() < 0.3:
        return 0.6 * delay(f, rng.integers(0, n // 2)) + rng.uniform(-0.3, 0.3) * delay(
            f, rng.integers(n // 2, 0.9 * n)
        )
    return smooth(rng, f) * (
        0.7 * delay(f, rng.uniform(0, 0.2 * n)) + rng.uniform(-0.3, 0.3) * delay(f, rng.uniform(0, 0.4 * n))
    )


def leakage(rng, f, n):
    places = rng.choice(np.arange(5, 0.9 * n, 12), rng.integers(1, 4), replace=False)
    sizes = [0.55, rng.uniform(-0.25, 0.25), rng.uniform(-0.2, 0.2)]
    return sum(size * delay(f, place + rng.uniform(0.15, 0.85)) for size, place in zip(sizes, places, strict=False))


def band_limit(rng, f, n):
    corner = rng.uniform(0.15, 0.5)
    shape = (
        1 / (1 + 1j * f / corner)
        if rng.random() < 0.5
        else 0.7 / (1 + 1j * f / (1.3 * corner) - (f / (1.3 * corner + 0.15)) ** 2)
    )
    return 0.7 * shape * delay(f, rng.integers(0, n // 3)) * (1 if abs(shape[-1].imag) > 0.05 else delay(f, 0.5))


def aliasing(rng, f, n):
    if rng.random() < 0.5:
        return smooth(rng, f) * (
            0.6 * delay(f, rng.uniform(0, 0.3 * n)) + rng.uniform(0.1, 0.3) * delay(f, rng.uniform(1.05, 1.65) * n)
        )
    centre, damping = rng.uniform(0.1, 0.3), rng.uniform(0.5, 3) / (np.pi * n)
    return 2j * damping * f / (centre**2 + 2j * damping * f - f**2) * smooth(rng, f)


def non_causal(rng, f, n):
    choice = rng.integers(3)
    shape = smooth(rng, f)
    return 0.9 * (np.abs(shape), shape.conj(), shape * delay(f, -rng.uniform(12, 0.15 * n)))[choice]


def non_passive(rng, f, n):
    return rng.uniform(1.05, 3) * smooth(rng, f) * delay(f, rng.uniform(0, 0.3 * n))


@pytest.mark.parametrize(
    ("make", "causes"),
    [
        (clean, ()),
        (leakage, ("temporal leakage",)),
        (band_limit, ("band limit",)),
        (aliasing, ("time aliasing",)),
        (non_causal, ("non-causal",)),
        (non_passive, ("non-passive",)),
    ],
)
def test_the_cause_is_named_in_at_least_95_percent_of_cases(make, causes):
    rng, found = np.random.default_rng(7), []
    for _ in range(60):
        n = int(rng.integers(200, 600))
        f = np.arange(n + 1) / n
        values = make(rng, f, n) + 1e-4 * (rng.standard_normal(n + 1) + 1j * rng.standard_normal(n + 1))
        found.append(postproc.diagnose(FrequencyResponse(f * 1e10, values, largest_gain=np.abs(values))).causes)
    assert np.mean([item == causes for item in found]) >= 0.95, [item for item in found if item != causes]


def test_it_says_when_the_data_cannot_decide_and_recommends_a_step_that_works():
    def echoes(f):
        return FrequencyResponse(f, (1 + 0.3 * np.exp(-2j * np.pi * f * 7e-9)) * (1 + 1j * f / 2e9) ** -5 / 2)

    diagnosis = postproc.diagnose(echoes(np.arange(201) * 1e8))
    assert not diagnosis.findings[0].certain
    assert "cannot tell" in str(diagnosis)
    assert postproc.diagnose(echoes(np.arange(0, 2e10, diagnosis.step))).causes == ()
    assert postproc.diagnose(echoes(np.arange(6) * 1e8)).causes == ("too few points",)
