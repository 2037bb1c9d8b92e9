"""Traces with what an oscilloscope adds. Time counts in samples, and each true pole is known."""

import numpy as np
import pytest

import postproc
from postproc import AccuracyWarning, DataError, Signal

pytestmark = pytest.mark.filterwarnings("error")
T = np.arange(2000.0)


def ring(times, frequency, decay, amplitude=1.0):
    return np.where(times >= 0, amplitude * np.exp(-decay * times.clip(0)) * np.cos(2 * np.pi * frequency * times), 0)


def noisy(values, deviation=0.005):
    return values + deviation * np.random.default_rng(0).standard_normal(values.shape)


def find(values, **options):
    return postproc.find_poles(Signal(values, 1.0), **options)


def assert_poles(found, *true):
    """These (frequency, decay) and no others, within twice the stated uncertainty, which must itself be small."""
    kept, s = found.kept, np.array([-decay + 2j * np.pi * frequency for frequency, decay in true])
    kept = kept.subset(np.lexsort((kept.decay, kept.frequency)))
    assert len(kept) == len(s), kept.s
    assert (np.abs((kept.s - s).real) <= 2 * kept.uncertainty.real).all()
    assert (np.abs((kept.s - s).imag) <= 2 * kept.uncertainty.imag).all()
    assert (np.abs(kept.uncertainty) < 0.05 * -s.real + 0.2 / (found.stop - found.start)).all()


@pytest.mark.parametrize(("offset", "drift"), [(0.5, 0), (1000, 0), (-2, 3e-4)])
def test_offset_and_drift_are_a_baseline(offset, drift):
    found = find(noisy(ring(T, 0.1, 0.01) + offset + drift * T))
    assert_poles(found, (0.1, 0.01))
    assert found.baseline[0, 0] == pytest.approx(offset, abs=2e-3)
    assert found.baseline[1, 0] == pytest.approx(drift, rel=0.01)
    assert found.misfit == pytest.approx(0.005 / np.std(ring(T, 0.1, 0.01)), rel=0.1)


@pytest.mark.parametrize(("step", "count", "tones"), [(1 / 999, 1000, [10, 20]), (0.01, 524, [12, 12.1, 12.2])])
def test_steady_tones_are_kept(step, count, tones):
    values = np.sin(2 * np.pi * np.outer(step * np.arange(count), tones)).sum(axis=1)
    kept = postproc.find_poles(Signal(values, step)).kept
    assert kept.frequency == pytest.approx(tones, rel=1e-6)
    assert ((kept.decay >= 0) & (kept.decay < 1e-4)).all()


def test_the_fit_starts_at_a_falling_edge():
    found = find(noisy(np.where(T < 500, 5, ring(T - 500, 0.05, 0.01, 5)), 0.02))
    assert_poles(found, (0.05, 0.01))
    assert abs(found.kept.amplitudes[0, 0]) == pytest.approx(5, rel=0.02)


def test_real_poles_after_a_step_and_one_slower_than_the_trace():
    assert_poles(find(noisy((T >= 300) - ring(T - 300, 0, 0.004))), (0, 0.004))
    decays = (0.001, 0.01, 0.06)
    assert_poles(find(noisy(sum(ring(T - 200, 0, d) for d in decays), 5e-4)), *((0, d) for d in decays))
    assert_poles(find(noisy(ring(T, 0, 2e-4), 2e-4)), (0, 2e-4))


def test_a_second_edge_ends_the_fit():
    t = T[:800]  # the longer stretch is the one that is fitted
    values = noisy((t >= 100) - ring(t - 100, 0.04, 0.015) - 0.7 * ((t >= 500) - ring(t - 500, 0.04, 0.015)))
    with pytest.warns(AccuracyWarning, match="Another edge follows"):
        found = find(values)
    assert_poles(found, (0.04, 0.015))
    assert 480 < found.stop < 500
    assert_poles(find(values, stop=450), (0.04, 0.015))


@pytest.mark.parametrize(("decay", "amplitude"), [(0.005, 2.5), (0, 1.25)])
def test_clipped_samples_are_left_out_with_a_warning(decay, amplitude):
    values = np.round(127 * np.clip(noisy(ring(T, 0.037, decay, amplitude)), -1, 1)) / 127
    with pytest.warns(AccuracyWarning, match="clipped"):
        found = find(values)
    assert_poles(found, (0.037, decay))
    assert abs(found.kept.amplitudes[0, 0]) == pytest.approx(amplitude * np.exp(-decay * found.start), rel=0.01)


def test_a_glitch_and_a_growing_wave_are_named():
    with pytest.warns(AccuracyWarning, match="Lone samples"):
        assert_poles(find(noisy(ring(T, 0.05, 0.001)) + 3 * (T == 1200)), (0.05, 0.001))
    with pytest.warns(AccuracyWarning, match="50 mHz grows"):
        assert not len(find(noisy(ring(T, 0.05, -0.001))).kept)


def test_complex_data_keep_the_sign_of_their_frequency():
    clean = np.exp((-0.002 - 0.5j) * T) + 0.3 * np.exp((-0.001 + 0.9j) * T)
    noise = noisy(np.zeros((len(T), 2))) @ [1, 1j]
    found = find(clean + noise + 0.2j)
    assert_poles(found, (-0.5 / (2 * np.pi), 0.002), (0.9 / (2 * np.pi), 0.001))
    np.testing.assert_allclose(found.kept.waveform(T)[:, 0], clean + 0.2j, atol=3e-3)
    np.testing.assert_allclose(postproc.matrix_pencil(Signal(clean, 1.0)).s, [-0.002 - 0.5j, -0.001 + 0.9j], atol=1e-8)
    with pytest.raises(DataError, match="real samples"):
        postproc.waveform_response(postproc.FrequencyResponse(np.arange(9) / 16, np.ones(9)), Signal(clean, 1.0))


def test_a_band_and_channels_of_unlike_size():
    values = np.column_stack([noisy(ring(T, 0.05, 0.002)), 1e-3 * noisy(ring(T, 0.11, 0.003)[::-1])[::-1]])
    assert_poles(find(values), (0.05, 0.002), (0.11, 0.003))
    assert_poles(find(values, band=(0.1, 0.2)), (0.11, 0.003))


@pytest.mark.parametrize(
    "poles", [[(2e-5, 2e-5), (7e-5, 3e-5)], [(0.1, 2e-6), (0.10002, 5e-6), (0.3, 0.01)], [(0.03, 0.01)]], ids=str
)
def test_long_traces(poles):
    t = np.arange(200_000.0) - 30_000
    found = find(noisy(sum(ring(t, *pole) for pole in poles), 0.02))
    assert_poles(found, *poles)
    assert found.start == pytest.approx(30_000, abs=20)


@pytest.mark.parametrize("count", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_the_uncertainty_covers_the_true_poles_and_is_not_padded(count):
    """With an offset, noise from far under a step to many steps, and 8 bits."""
    ratios = []
    for seed in range(1000, 1000 + count):
        rng = np.random.default_rng(seed)
        length, number = int(rng.integers(400, 2000)), int(rng.integers(1, 4))
        frequencies = rng.choice(np.arange(0.01, 0.3, 0.02), number, replace=False) * rng.uniform(0.9, 1.1, number)
        s = -(10 ** rng.uniform(0, 1.5, number)) / length + 2j * np.pi * frequencies
        amplitudes = rng.uniform(0.2, 1, number) * np.exp(2j * np.pi * rng.random(number))
        values = (np.exp(np.outer(np.arange(length), s)) @ amplitudes).real + rng.uniform(-2, 2)
        values += 10 ** rng.uniform(-3.5, -1.3) * rng.standard_normal(length)
        level = np.ptp(values) * rng.uniform(1.05, 2.5) / 256
        kept = find(np.round(values / level) * level).kept
        nearest = np.abs(kept.s - s[:, None]).argmin(axis=1)
        errors, stated = kept.s[nearest] - s, kept.uncertainty[nearest]
        ratios.append(np.maximum(abs(errors.real) / stated.real, abs(errors.imag) / stated.imag))
    assert np.mean([(ratio <= 1).all() for ratio in ratios]) >= 0.9
    assert np.median(np.concatenate(ratios)) > 0.2
