"""Sweeps as network analysers make them, against closed forms."""

import numpy as np
import pytest
import skrf

import postproc
from postproc import AccuracyWarning, DataError, FrequencyResponse
from runs.held_out_resampling import misses
from runs.sampled_s_parameters import grid, mismatched_line, network
from runs.vna_sweeps import SWEEPS, trial

pytestmark = pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")


def delay(f, seconds):
    return np.exp(-2j * np.pi * f * seconds)


def line(f, through):
    return network(f, 0 * f, through, 0 * f)


def noise(f, level, seed=0):
    return level * np.random.default_rng(seed).standard_normal((len(f), 2)) @ [1, 1j] / np.sqrt(2)


def section_of_75_ohms(f):
    """From 2 to 4 ns, there and back."""
    s11 = delay(f, 2e-9) * 0.2 * (1 - delay(f, 2e-9)) / (1 - 0.04 * delay(f, 2e-9))
    return skrf.Network(f=f, f_unit="Hz", s=s11, z0=50)


def at(signal, *times):
    return np.interp(times, signal.times, signal.values)


@pytest.mark.parametrize("first", [10e6, 40e6, 100e6, 133e6])
def test_a_tdr_reads_the_lines_impedance_wherever_the_sweep_starts(first):
    response = postproc.frequency_response(section_of_75_ohms(np.arange(first, 10e9, 10e6)))
    step = postproc.step_response(response, rise_time=150e-12)
    assert at(postproc.tdr_impedance(step, response.reference), 1e-9, 3e-9, 20e-9) == pytest.approx(
        [50, 75, 50], abs=0.1
    )
    result = postproc.resample(section_of_75_ohms(np.arange(first, 10e9, 10e6)), 10e6, start=0)
    assert abs(result.network.s[0, 0, 0]) <= min(result.error[0], 2e-3)


@pytest.mark.parametrize("constant", [2e-9, 10e-9, 300e-9])
def test_the_step_through_a_dc_block_decays(constant):
    f = np.arange(40e6, 10e9, 10e6)
    response = FrequencyResponse(f, delay(f, 1e-9) * (1 - 1 / (1 + 2j * np.pi * f * constant)))
    times = np.array([3e-9, 20e-9, 49e-9])
    exact = np.exp(-(times - 1e-9) / constant)
    assert at(postproc.step_response(response, rise_time=150e-12), *times) == pytest.approx(exact, abs=2e-3)


def test_a_given_dc_value_settles_what_noise_leaves_open():
    f = np.arange(150e6, 10e9, 10e6)
    values = delay(f, 1e-9) * (1 - 1 / (1 + 2j * np.pi * f * 10e-9)) + noise(f, 1e-3)
    free, given = FrequencyResponse(f, values), FrequencyResponse(f, values, dc=0.0)
    assert abs(postproc.step_response(given).values[-1] - np.exp(-4.9)) < given.step_uncertainty()
    assert given.step_uncertainty() < free.step_uncertainty()
    assert postproc.diagnose(free, window="hann").causes == ("missing frequencies",)
    result = postproc.resample(line(f, values), 10e6, start=0, dc=[[1, 0], [0, 1]])
    np.testing.assert_array_equal(result.network.s[0], np.eye(2))
    with pytest.raises(DataError, match="4 real numbers"):
        postproc.resample(line(f, values), 10e6, start=0, dc=0)


@pytest.mark.parametrize(
    "f", [np.append(np.arange(2e6, 100e6, 2e6), np.arange(100e6, 10e9, 50e6)), np.geomspace(1e5, 10e9, 801)]
)
def test_the_step_of_a_through_in_an_uneven_sweep_ends_at_1(f):
    step = postproc.step_response(FrequencyResponse(f, delay(f, 0.1e-9)), "hann")
    assert (at(step, -0.5e-9)[0], step.values[-1]) == pytest.approx((0, 1), abs=1e-3)


@pytest.mark.parametrize("kind", [*SWEEPS, "band-pass"])
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 25), marks=pytest.mark.slow)])
def test_random_networks_are_within_their_uncertainty_and_not_accused(kind, seeds):
    outcomes = [trial(seed, kind) for seed in seeds]
    assert [outcome for outcome in outcomes if not outcome.is_covered] == []
    assert not {"non-causal", "non-passive"} & {cause for outcome in outcomes for cause in outcome.causes}


@pytest.mark.parametrize("span", [30e6, 300e6, 2e9])
def test_a_resonant_antenna_in_a_narrow_band_is_causal(span):
    f = 2.45e9 + np.linspace(-span / 2, span / 2, 101)
    reactance = 600j * (f / 2.45e9 - 2.45e9 / f)
    assert postproc.diagnose(FrequencyResponse(f, reactance / (100 + reactance)), window="hann").causes == ()


def test_a_long_cables_echo_is_late_unless_the_user_says_otherwise():
    f = np.linspace(50e3, 900e6, 101)
    response = FrequencyResponse(f, 0.9 * delay(f, 70.76e-9))
    impulse = postproc.impulse_response(response)
    assert impulse.times[impulse.values.argmax()] == pytest.approx(70.6e-9, abs=0.1e-9)
    assert "70.8 ns" in str(postproc.diagnose(response))
    found = [postproc.diagnose(response, negative=share, window="hann").causes for share in (None, 0.2, 0.5)]
    assert found == [(), (), ("time aliasing",)]


@pytest.mark.parametrize("shape", [lambda x: 1, lambda x: 1 + 3 * x**2, lambda x: 1 + 4 * np.exp(-6 * x)])
@pytest.mark.parametrize("size", [1e-4, 1e-2, 1.0])
def test_noise_is_no_finding(shape, size):
    f = grid(50e6)
    values = size * delay(f, 1e-9) / (1 + 1j * f / 3e9) ** 4 + noise(f, 1e-3) * shape(f / f[-1])
    diagnosis = postproc.diagnose(FrequencyResponse(f, values, "S21", np.abs(values)))
    assert (diagnosis.causes, diagnosis.notes) == ((), ())
    assert str(diagnosis).startswith("No artefact was found in S21.")


def test_the_finding_with_the_largest_effect_leads_and_the_advice_can_be_followed():
    f = grid(100e6)
    for gain, echo, first in ((1.5, 0.03, "non-passive"), (1.05, 0.3, "time aliasing")):
        values = gain * ((1 - echo) + echo * delay(f, 7e-9)) / (1 + 1j * f / 2e9) ** 5
        diagnosis = postproc.diagnose(FrequencyResponse(f, values, largest_gain=np.abs(values)))
        assert (diagnosis.causes[0], len(diagnosis.causes)) == (first, 2)
    assert postproc.diagnose(FrequencyResponse(f, 1 / (1 + 1j * f / 10e9))).top_frequency is None  # 1 THz


def test_a_long_line_is_resampled_exactly_and_a_smooth_network_as_well_as_by_any_method():
    result = postproc.resample(line(grid(50e6), 0.9 * delay(grid(50e6), 12e-9)), 25e6)
    assert np.abs(result.network.s[:, 1, 0] - 0.9 * delay(result.network.f, 12e-9)).max() < 1e-6
    assert result.error.max() < 1e-4
    smooth = postproc.resample(line(grid(100e6), 1 / (1 + 1j * grid(100e6) / 1.6e9)), 50e6).network
    assert smooth.s[21, 1, 0] == pytest.approx(1 / (1 + 1.05j / 1.6), abs=1e-6)


@pytest.mark.parametrize("level", [0, 1e-3])
@pytest.mark.parametrize("seconds", [0.2e-9, 1e-9, 3e-9])
@pytest.mark.parametrize("f", [grid(25e6), np.linspace(2e9, 12e9, 401), np.geomspace(1e8, 3e9, 401)])
def test_held_out_points_are_predicted_as_well_as_by_any_method_with_an_honest_estimate(f, seconds, level):
    data = mismatched_line(f, seconds)
    data.s += noise(f, level)[:, None, None]
    errors, estimate = misses(data)
    own = errors.pop("auto").max()
    assert own <= 1.5 * min(values.max() for values in errors.values())
    assert estimate > 0.3 * own


def test_a_four_port_shows_its_through_path_and_finds_its_pairs():
    f = grid(1e9)
    for ends, name in (([(0, 1), (2, 3)], "S21"), ([(0, 2), (1, 3)], "S31"), ([(0, 3), (1, 2)], "S41")):
        s = np.zeros((len(f), 4, 4), complex)
        for one, other in ends:
            s[:, one, other] = s[:, other, one] = 0.9 * delay(f, 1e-10)
        lines = skrf.Network(f=f, f_unit="Hz", s=s, z0=50)
        assert postproc.frequency_response(lines).name == name
        assert abs(postproc.frequency_response(lines, "SDD21").values) == pytest.approx(0.9)


def test_a_port_extension_takes_off_a_line():
    f = grid(100e6)
    device = mismatched_line(f, 0.3e-9)
    fixture = line(f, delay(f, 0.4e-9)) ** device ** line(f, delay(f, 0.1e-9))
    np.testing.assert_allclose(postproc.extend_ports(fixture, [0.4e-9, 0.1e-9]).s, device.s, atol=1e-9)
    mixed = postproc.extend_ports(postproc.mixed_mode(fixture), [0.4e-9, 0.1e-9])
    np.testing.assert_allclose(mixed.s, postproc.mixed_mode(device).s, atol=1e-9)
    with pytest.raises(DataError, match="each of the 2 ports"):
        postproc.extend_ports(fixture, [1e-9] * 3)


@pytest.mark.parametrize("first", [0, 10e6, 3e9])
@pytest.mark.parametrize("when", [0, 1e-9, 5e-9, 10e-9])
def test_a_flat_gate_is_flat_to_its_ends_and_a_notch_is_the_rest(first, when):
    f = first + 10e6 * np.arange(1001)
    wanted, echo = 0.5 * delay(f, when), 0.3 * delay(f, 13e-9)
    with pytest.warns(AccuracyWarning, match="sides reach"):
        kept = postproc.time_gate(FrequencyResponse(f, wanted + echo), 0, 10e-9, flat=True)
    np.testing.assert_allclose(kept.values, wanted, atol=1e-3)
    notched = postproc.gate_network(line(f, wanted + echo), 0, 10e-9, notch=True)
    np.testing.assert_allclose(notched.s, line(f, echo).s, atol=1e-3)


def test_a_rise_time_is_from_10_to_90_percent():
    step = postproc.step_response(FrequencyResponse(grid(50e6), delay(grid(50e6), 2e-9)), length=8000, rise_time=3e-10)
    edge = step.after(1.6e-9).until(2.4e-9)
    assert np.ptp(np.interp([0.1, 0.9], edge.values, edge.times)) == pytest.approx(3e-10, rel=1e-3)
    with pytest.warns(AccuracyWarning, match="too narrow"):
        postproc.step_response(FrequencyResponse(grid(50e6), delay(grid(50e6), 2e-9)), rise_time=1e-11)
