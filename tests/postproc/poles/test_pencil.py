import numpy as np
import pytest

from postproc import DataError, Poles, Signal, matrix_pencil
from postproc.poles.by_zones import zoned_poles

S = np.array([-0.004 + 0.3j, -0.02 + 0.9j, -0.001 + 1.7j])


def ringing(channels, noise=0.0, count=600):
    rng = np.random.default_rng(3)
    amplitudes = rng.standard_normal((3, channels)) + 1j * rng.standard_normal((3, channels))
    clean = (np.exp(np.outer(np.arange(count), S)) @ amplitudes).real
    return Signal(clean + noise * rng.standard_normal(clean.shape), 1e-9, 5e-9), amplitudes


@pytest.mark.parametrize("channels", [1, 7, 300])
def test_finds_the_order_the_poles_and_the_full_amplitudes(channels):
    signal, amplitudes = ringing(channels)
    poles = matrix_pencil(signal)
    np.testing.assert_allclose(poles.s * 1e-9, S, atol=1e-9)
    np.testing.assert_allclose(poles.amplitudes, amplitudes, atol=1e-6)
    np.testing.assert_allclose(poles.waveform(signal.times), signal.values, atol=1e-6)


def test_noise_adds_no_poles():
    np.testing.assert_allclose(matrix_pencil(ringing(5, 1e-2)[0]).s * 1e-9, S, atol=1e-4)


def test_each_selection_rule_gives_its_reason():
    s = np.array([-1 + 9j, -1 + 20j, -50 + 30j, 0.1 + 5j])
    poles = Poles(s, np.array([[1], [1e-4], [10], [1]], complex), 0.0, np.full(4, "")).select(1e-3, late_time=0.2)
    assert list(poles.dropped) == ["", "weak", "dies early", "grows"]
    assert poles.kept.s == s[0]


def test_unusable_signals_say_why():
    assert matrix_pencil(Signal(np.zeros(100), 1.0)).note == "the signal is zero"
    with pytest.raises(DataError, match="at least 12 samples"):
        matrix_pencil(Signal(np.ones(5), 1.0))
    with pytest.raises(DataError, match="sample 2 is not a finite"):
        Signal(np.array([0, 1, np.nan]), 1.0)


@pytest.mark.parametrize(
    ("s", "amplitude", "band"),
    [(-1e-12 + 3.1j, 1e-5, None), (-1e-12 + 0.5j, 1e-2, None), (-5 + 1j, 1e9, None), (-1e-3 + 30j, 1e3, (0, 0.3))],
    ids=["faint and undamped", "a tone in the band", "huge and brief", "strong and out of band"],
)
def test_one_stray_pole_marks_no_real_one_weak(s, amplitude, band):
    poles = Poles(np.append(S, s), np.array([[1], [0.03], [0.01], [amplitude]], complex), 0.0, np.full(4, ""))
    assert list(poles.select(1e-4, 10, band).dropped[:3]) == ["", "", ""]


def test_one_fit_parts_both_close_narrow_poles_and_strongly_damped_ones():
    s = np.array([-0.3 + 0.2j, -2e-4 + 0.6j, -3e-4 + 0.6005j, -1e-4 + 0.601j, -0.2 + 0.9j, -0.25 + 1.6j])
    values = np.exp(np.outer(np.arange(8000), s) + 1j * np.arange(6)).real @ [30, 1, 1, 1, 30, 30]
    found = matrix_pencil(Signal(values.astype(np.float32), 1.0))
    np.testing.assert_allclose((found.s - s) / s.real, 0, atol=0.01)


def test_zones_continue_a_train_of_echoes_with_hundreds_of_poles():
    """A pulse that comes back every 1,200 samples at 0.9 of its size has a pole every 1 / 1,200 cycles."""
    n = np.arange(12_000)
    values = 0.9 ** (n // 1200) * np.exp(-(((n % 1200 - 300) / 6) ** 2)) + 1e-4 * (-1.0) ** n
    poles = zoned_poles(Signal(values[:7200, None], 1.0), 1 / 1200, (0.02, 0.04))
    assert len(poles) > 150
    np.testing.assert_allclose(poles.waveform(n[7200:])[:, 0], values[7200:], atol=1e-3)
