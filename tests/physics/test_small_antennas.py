"""Antennas whose resistance is far below what the phase of their impedance resolves."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0

import geometries
import postproc
from geometries import Antenna, Ground, Load, Port, TransmissionLine, Wire
from pulsewire import Case, read_case
from pulsewire.results.analysis import analyse

CASES = Path(__file__).parents[1] / "cases"
ETA = mu_0 * c


def run(case, folder):
    return postproc.open_record(case.run(folder / "record.h5", force=True))


@pytest.mark.parametrize(
    ("name", "resistance", "gain"),  # by momwire 0.84.3
    [("short-whip", 0.0785, 3.97), ("small-loop", 0.03836, -6.43), ("small-loop-earth", 0.05514, -4.38)],
)
def test_resistance_and_gain_agree_with_a_moment_method(name, resistance, gain, tmp_path):
    analysis = analyse(run(read_case(CASES / f"{name}.nec"), tmp_path))
    [result] = analysis.results
    assert result.impedance[0].real == pytest.approx(resistance, rel=0.05)
    assert result.pattern.peak.gain_dbi == pytest.approx(gain, abs=0.1)
    if name == "small-loop-earth":  # only the port's phase tells the loss, and the pole model's is not that fine
        with pytest.warns(postproc.AccuracyWarning, match="its gain is unsure"):
            analysis.height.pattern(result.frequency)
    else:
        assert analysis.height.pattern(result.frequency).peak.gain_dbi == pytest.approx(gain, abs=0.1)
    swept = analysis.record.reference_impedance * (1 + analysis.s[:, 0, 0]) / (1 - analysis.s[:, 0, 0])
    assert np.interp(result.frequency, analysis.sweep, swept.real) == pytest.approx(resistance, rel=0.05)
    assert (analysis.warnings, analysis.checks[0].passed) == ([], True if name == "small-loop-earth" else None)


@pytest.mark.slow
def test_two_small_loops_have_the_self_and_mutual_resistance_of_magnetic_dipoles(tmp_path):
    corners = 0.25 * np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0), (1, 1, 0)])
    wires = [Wire(corners[n] + (0, 0, z), corners[n + 1] + (0, 0, z), 2e-3) for z in (0, 0.8) for n in range(4)]
    antenna = Antenna(wires, [Port(wires[0].at(0.5)), Port(wires[4].at(0.5))])
    record = run(Case(antenna, {"frequencies": [3e6], "cell": 0.1}), tmp_path)
    own = ETA * (2 * np.pi * 3e6 / c) ** 4 * 0.25**2 / (6 * np.pi)
    np.testing.assert_allclose(postproc.s_parameters(record, [3e6]).z[0].real, own * np.ones((2, 2)), rtol=0.03)


WHIP = Antenna([Wire((0, 0, 0), (0, 0, 2), 3e-3)], [Port((0, 0, 0))], ground=Ground())


@pytest.mark.slow
@pytest.mark.parametrize("feed", ["coil", "coil and line", "reactance"])
def test_a_tuned_whip_has_the_resistance_of_the_bare_one(feed, tmp_path):
    """Its phase is then plain to see, and as wrong. A quarter-wave line inverts the impedance."""
    settings = {"frequencies": [4e6], "band": (3.6e6, 4.4e6)}
    bare = postproc.impedance(run(Case(WHIP, settings), tmp_path), 4e6)[0, 0]
    antenna = replace(WHIP, loads=[Load((0, 0, 0), inductance=-bare.imag / (2 * np.pi * 4e6))])
    if feed == "coil and line":
        antenna = replace(antenna, ports=[Port("in")], lines=[TransmissionLine("in", (0, 0, 0), 4, c / 4e6 / 4)])
    elif feed == "reactance":  # which a sweep closes through a hidden port
        antenna, settings["frequencies"] = replace(WHIP, loads=[Load((0, 0, 0), reactance=-bare.imag)]), [3.9e6, 4e6]
    record = run(Case(antenna, settings), tmp_path)
    impedance = postproc.impedance(record, 4e6)[0, 0]
    assert (16 / impedance if feed == "coil and line" else impedance).real == pytest.approx(bare.real, rel=0.02)
    assert postproc.pattern(record, 4e6).peak.gain_dbi == pytest.approx(10 * np.log10(3), abs=0.05)


def test_real_ground_under_a_whip_changes_its_pattern_but_not_its_resistance(tmp_path):
    settings = {"frequencies": [4e6], "cell": 0.4}
    perfect = postproc.impedance(run(Case(WHIP, settings), tmp_path), 4e6)
    record = run(Case(replace(WHIP, ground=Ground(13, 0.005, mininec=True)), settings), tmp_path)
    assert postproc.impedance(record, 4e6).real == pytest.approx(perfect.real, rel=1e-6)
    postproc.EffectiveHeight.fit(record).save(tmp_path / "height.h5")
    loaded = postproc.EffectiveHeight.load(tmp_path / "height.h5")
    assert loaded.pattern(4e6).peak.gain_dbi == pytest.approx(postproc.pattern(record, 4e6).peak.gain_dbi, abs=0.02)


@pytest.mark.slow
def test_a_short_dipole_in_a_ball_radiates_all_that_it_accepts(tmp_path):
    ball = geometries.Sphere((0, 0, 0), 0.07, geometries.Material(2))
    record = run(Case(replace(geometries.dipole(0.1, 5e-4), bodies=[ball]), {"frequencies": [100e6]}), tmp_path)
    assert postproc.pattern(record, 100e6).peak.gain_dbi == pytest.approx(10 * np.log10(1.5), abs=0.05)


def test_over_lossy_earth_a_phase_that_is_not_resolved_is_said_to_be(tmp_path):
    record = run(read_case(CASES / "small-loop-earth.nec", absorber_cells=6), tmp_path)
    with pytest.warns(postproc.AccuracyWarning, match="too small a part of the impedance"):
        postproc.impedance(record, 7.1e6)


def test_the_resistance_has_no_step_where_power_takes_over(tmp_path):
    record = run(Case(geometries.dipole(), {"band": (20e6, 100e6), "cell": 0.1}), tmp_path)
    frequencies = np.linspace(20e6, 100e6, 161)
    scaled = postproc.impedance(record, frequencies)[:, 0].real / frequencies**2
    assert np.abs(np.diff(np.log(scaled), 2)).max() < 2e-3
