import numpy as np
import pytest
import skrf

import postproc
from postproc import AccuracyWarning, DataError, FrequencyResponse, Signal
from runs.sampled_s_parameters import grid, mismatched_line, network, rc_network
from runs.temporal_leakage import delayed

pytestmark = pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")


def delay_line(frequencies, delay):
    return FrequencyResponse(frequencies, np.exp(-2j * np.pi * frequencies * delay))


def gaussian_line(frequencies, delay):
    return FrequencyResponse(frequencies, np.exp(-((frequencies / 3e9) ** 2) - 2j * np.pi * frequencies * delay))


def gaussian_impulse(times, delay):
    return np.sqrt(np.pi) * 3e9 * np.exp(-((np.pi * 3e9 * (times - delay)) ** 2))


@pytest.mark.parametrize(
    ("length", "delay", "samples", "values"),
    [
        (512, 300.5, [299, 300, 301, 302], [-0.21220060, 0.63661777, 0.63661777, -0.21220060]),
        (511, 300.5, [299, 300], [-0.21220960, 0.63662077]),
        (8, 3.3, [2, 3, 4, 5], [-0.18057547, 0.85441876, 0.35856974, -0.12827915]),
        (9, 3.3, [2, 3, 4, 5], [-0.20505633, 0.85996459, 0.37156941, -0.16075093]),
        (512, 150, [149, 150, 151], [0, 1, 0]),
    ],
)
def test_the_leakage_kernel_is_the_inverse_transform_of_a_delay(length, delay, samples, values):
    kernel = postproc.leakage_kernel(np.arange(length), delay, length)
    np.testing.assert_allclose(kernel[samples], values, atol=1e-8)
    impulse = postproc.impulse_response(
        delay_line(np.arange(length // 2 + 1), delay / length), length=length, negative=0
    )
    np.testing.assert_allclose(impulse.values * impulse.step, kernel, atol=1e-12)
    assert kernel @ kernel == pytest.approx(1 - (length % 2 == 0) * np.sin(np.pi * delay) ** 2 / length)


def test_leakage_overshoots_more_than_gibbs():
    box = np.fft.rfft(np.ones(50), 512)
    assert [delayed(p, box).max() - 1 for p in (300.42, 300.4, 300.5)] == pytest.approx(
        [0.14418, 0.14391, 0.13977], abs=1e-5
    )
    assert delayed(300.416, box).min() == pytest.approx(-0.13822, abs=1e-5)
    assert delayed(300.57).min() == pytest.approx(-0.21723, abs=1e-5)
    finely = postproc.step_response(delay_line(np.arange(257), 0.25), length=1 << 16)
    assert finely.values.max() - 1 == pytest.approx(0.08949, abs=2e-3)


def test_the_remedies():
    line = delay_line(10e6 * np.arange(290), 7.03e-9)
    strays = [postproc.whole_delay_length(line, [n]).stray for n in (500, 505, 512, 569)]
    assert strays == pytest.approx([0.1700, 0.6347, 0.00644, 0.00070], rel=0.01)
    assert postproc.whole_delay_length(line)[:2] == (569, 2.845e9)
    [path] = postproc.find_paths(line, 500)
    assert (path.delay, path.amplitude, path.fraction) == pytest.approx((7.03e-9, 1, 0.15), rel=1e-6)
    shifted, removed = postproc.remove_fractional_delay(line, 500)
    assert removed == pytest.approx(0.03e-9)
    assert np.sort(np.abs(postproc.impulse_response(shifted, length=500).values))[-2] < 1e-6 * 5e9
    two = FrequencyResponse(line.frequencies, line.values + delay_line(line.frequencies, 7.03e-9 * np.sqrt(2)).values)
    best = postproc.whole_delay_length(two, range(480, 545))
    assert (best.stray, best.is_cure) == (pytest.approx(0.046, abs=1e-3), False)
    assert "incommensurate" in str(postproc.diagnose(two))


def test_the_rc_networks_reference_values():
    rc = rc_network(grid(1e9))
    assert [rc.s[1, 0, 0], rc.s[1, 1, 0], rc.s[1, 1, 1]] == pytest.approx(
        [0.28357701 - 0.11878446j, 0.56715403 - 0.23756892j, 0.13430806 - 0.47513785j], abs=1e-8
    )
    assert postproc.transfer_function(rc, 0, np.inf).values[1] == pytest.approx(0.71695680 - 0.45047724j, abs=1e-8)
    assert postproc.transfer_function(rc, 25, 100, relative=True).values[1] == pytest.approx(
        0.55369032 - 0.29819476j, abs=1e-8
    )
    assert postproc.transfer_function(rc, 25, 100).values[1] == pytest.approx(
        0.8 * (0.55369032 - 0.29819476j), abs=1e-8
    )


def low_pass(frequencies):
    h = 1 / (1 + 2j * np.pi * frequencies * 100e-12)
    return network(frequencies, h, h, h)


@pytest.mark.parametrize(
    ("make", "entry", "step", "negative", "whole", "middle"),
    [
        (low_pass, (1, 0), 100e6, 0.5, 7.5e-5, 3.1e-6),
        (low_pass, (1, 0), 100e6, 0.1, 3.1e-4, 3.1e-5),
        (lambda f: mismatched_line(f, 0.213e-9), (1, 0), 100e6, 0.5, 1.8e-2, 4.7e-4),
        (lambda f: mismatched_line(f, 1.013e-9), (1, 0), 100e6, 0.5, 2.2e-2, 2.0e-3),
        (lambda f: mismatched_line(f, 1.013e-9), (0, 0), 100e6, 0.5, 1.3e-2, 6.1e-4),
        (lambda f: mismatched_line(f, 3.013e-9), (1, 0), 100e6, 0.5, 9.7e-2, 4.9e-2),
        (lambda f: mismatched_line(f, 3.013e-9), (0, 0), 100e6, 0.5, 3.7e-1, 2.9e-1),
        (lambda f: mismatched_line(f, 3.013e-9), (0, 0), 100e6, 0.1, 4.7e-2, 8.2e-3),
        (lambda f: mismatched_line(f, 3.013e-9), (1, 0), 25e6, 0.5, 9.9e-3, 1.1e-4),
    ],
)
def test_the_resampling_table(make, entry, step, negative, whole, middle):
    result, exact = postproc.resample(make(grid(step)), step / 10, negative=negative), make(grid(step / 10))
    error = np.abs(result.network.s - exact.s)[:, entry[0], entry[1]]
    assert error.max() <= 1.05 * whole
    assert error[(exact.f >= 2e9) & (exact.f <= 18e9)].max() <= 1.05 * middle
    assert error[::10].max() < 1e-10
    assert 0.3 < result.error.max() / np.abs(result.network.s - exact.s).max() < 10


def test_resampling_at_one_reference_point_and_beyond_the_data():
    with pytest.warns(AccuracyWarning, match="set to zero"):
        result = postproc.resample(low_pass(grid(100e6)), 50e6, stop=30e9, method="chirp-z")
    assert result.network.s[21, 1, 0] == pytest.approx(0.69674302 - 0.45966484j, abs=1e-8)
    assert not result.network.s[401:].any()


@pytest.mark.parametrize(
    "frequencies", [np.linspace(5e9, 15e9, 201), np.linspace(30e6, 15e9, 301), np.geomspace(1e9, 15e9, 900)]
)
def test_resampling_data_without_dc(frequencies):
    result = postproc.resample(mismatched_line(frequencies, 2e-9), 7e6, start=6e9, stop=14e9).network
    np.testing.assert_allclose(result.s, mismatched_line(result.f, 2e-9).s, atol=2e-3)


@pytest.mark.parametrize("window", [None, "hamming", ("kaiser", 6)])
@pytest.mark.parametrize("length", [400, 401, 1001])
def test_responses_agree_with_scikit_rf(window, length):
    line = mismatched_line(grid(100e6), 1.013e-9)
    response, (_, theirs) = postproc.frequency_response(line), line.s21.impulse_response(window, n=length)
    impulse = postproc.impulse_response(response, window, length)
    # Of an even length, scikit-rf puts the sample at half the period first, and we put it last.
    np.testing.assert_allclose(np.roll(impulse.values * impulse.step, 1 - length % 2), theirs, atol=1e-12)
    if length % 2:
        np.testing.assert_allclose(
            postproc.step_response(response, window, length).values,
            line.s21.step_response(window, n=length)[1],
            atol=1e-12,
        )


@pytest.mark.parametrize(
    ("frequencies", "said"),
    [
        (np.arange(1, 400) * 40e6, "extrapolated to DC"),
        (np.arange(400) * 40e6 + 17e6, "extrapolated to DC"),
        (np.arange(400) * 20e6 * 2 + 250e6, "extrapolated to DC"),  # the phase has wrapped by the first point
        (np.geomspace(1e6, 14e9, 4000), "uneven"),
    ],
)
def test_awkward_grids_give_the_true_response_and_say_so(frequencies, said):
    with pytest.warns(AccuracyWarning, match=said):
        impulse = postproc.impulse_response(gaussian_line(frequencies, 5.03e-9))
    np.testing.assert_allclose(impulse.values, gaussian_impulse(impulse.times, 5.03e-9), atol=1e-3 * 5.3e9)


@pytest.mark.filterwarnings("error")
def test_rounded_frequencies_are_even_but_a_missing_one_is_not():
    exact = np.linspace(0, 14e9, 301)
    rounded = FrequencyResponse([float(f"{f:.4g}") for f in exact], gaussian_line(exact, 2e-9).values)
    impulse = postproc.impulse_response(rounded)
    np.testing.assert_allclose(impulse.values, gaussian_impulse(impulse.times, 2e-9), atol=1e-3 * 5.3e9)
    assert not gaussian_line(np.delete(np.arange(100) * 1e8, 50), 0).is_even


def test_band_pass_mode_gives_the_envelope():
    frequencies = np.linspace(70e9, 90e9, 401)
    response = FrequencyResponse(
        frequencies, np.exp(-(((frequencies - 80e9) / 3e9) ** 2) - 2j * np.pi * frequencies * 3e-9)
    )
    with pytest.warns(AccuracyWarning, match="band-pass"):
        envelope = postproc.impulse_response(response, length=2000)
    np.testing.assert_allclose(envelope.values, 2 * gaussian_impulse(envelope.times, 3e-9), atol=1e-4 * 1e10)
    with pytest.raises(DataError, match="needs low frequencies"):
        postproc.step_response(response)


@pytest.mark.parametrize("first", [0, 2e9])
def test_a_gate_keeps_its_path_at_full_level_and_marks_the_edges(first):
    frequencies = first + 20e6 * np.arange(501)
    wanted, echo = delay_line(frequencies, 5e-9), delay_line(frequencies, 11e-9)
    np.testing.assert_allclose(postproc.time_gate(wanted, 3e-9, 7e-9).values, wanted.values, atol=1e-9)
    gated = postproc.time_gate(FrequencyResponse(frequencies, wanted.values + echo.values), 3.5e-9, 7.5e-9)
    inside = (frequencies >= gated.trusted[0]) & (frequencies <= gated.trusted[1])
    assert np.abs(gated.values - wanted.values)[inside].max() < 2e-3 < np.abs(gated.values - wanted.values).max()
    before, after = (abs(postproc.time_gate(delay_line(frequencies, t), 3e-9, 7e-9).values[250]) for t in (3e-9, 7e-9))
    assert before == pytest.approx(after) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("step", [7e-12, 60e-12])
def test_a_waveform_passes_at_its_own_rate(step):
    from scipy.special import erf

    times = -1e-9 + step * np.arange(int(6e-9 / step))
    output = postproc.waveform_response(gaussian_line(grid(50e6), 3.3e-9), Signal(2 + erf(times / 2e-10), step, -1e-9))
    width = np.hypot(2e-10, 1 / (np.pi * 3e9))
    np.testing.assert_allclose(output.values, 2 + erf((output.times - 3.3e-9) / width), atol=1e-4)


def test_interpolation_in_time():
    signal = Signal(np.cos(2 * np.pi * 3 * np.arange(16) / 16), 1.0)
    padded = postproc.interpolate_in_time(signal, 4)
    np.testing.assert_allclose(padded.values, np.cos(2 * np.pi * 3 * padded.times / 16), atol=1e-12)
    assert postproc.interpolate_in_time(signal, 2, "linear").values[1] == pytest.approx(signal.values[:2].mean())


def test_mixed_modes_agree_with_scikit_rf():
    rng = np.random.default_rng(0)
    four = skrf.Network(
        frequency=skrf.Frequency(1, 5, 5, "GHz"),
        s=0.2 * (rng.standard_normal((5, 4, 4)) + 1j * rng.standard_normal((5, 4, 4))),
    )
    theirs = four.renumbered([1, 2], [2, 1])
    theirs.se2gmm(p=2)
    ours = postproc.mixed_mode(four, [(1, 3), (2, 4)])
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-10)
    np.testing.assert_allclose(ours.z0, theirs.z0)
    np.testing.assert_allclose(
        postproc.frequency_response(four, "SCD21", [(1, 3), (2, 4)]).values, theirs.s[:, 3, 0], atol=1e-10
    )


def test_a_record_is_frequency_data_too(dipole_record):
    response = postproc.frequency_response(dipole_record.path)
    assert (response.name, response.top) == ("S11", 200e6)
