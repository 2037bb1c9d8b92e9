import json
from pathlib import Path

import numpy as np
import pytest
import skrf

import postproc
from runs.sampled_s_parameters import grid, mismatched_line, network


def delay(f, seconds):
    return np.exp(-2j * np.pi * f * seconds)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def write_trace(path, times, values, head="time (s),v (V)"):
    np.savetxt(path, np.column_stack([times, values]), delimiter=",", header=head, comments="")


def test_a_tdr_in_ohms_and_metres_behind_an_adapter(cli):
    f = np.arange(20e6, 6e9, 5e6)
    cable = skrf.Network(f=f, f_unit="Hz", s=0.2 * delay(f, 2 * (3 / 0.66 / 299792458 + 1e-9)), z0=75)
    postproc.write_touchstone(cable, "cable.s1p")
    options = "--velocity-factor", 0.66, "--rise-time", "300ps", "--port-extension", "1ns", "--dc", 0.2, "--json"
    status, out, _ = cli("response", "cable.s1p", *options)
    assert (status, json.loads(out)["findings"]) == (0, [])
    assert json.loads(out)["step_uncertainty"] < 1e-3
    tdr = table("cable-response/tdr.csv")
    assert np.interp([2.9, 3, 3.1], tdr["distance_m"], tdr["impedance_ohm"]) == pytest.approx(
        [75, 91.7, 112.5], abs=0.3
    )
    assert cli("response", "cable.s1p", "--velocity-factor", 66)[0] == 2


def test_gates_and_notches_are_written_as_touchstone(cli):
    f = grid(20e6)
    paths = 0.5 * delay(f, 1e-9) + 0.2 * delay(f, 6e-9) + 0.1 * delay(f, 14e-9)
    postproc.write_touchstone(network(f, 0.1 + 0 * f, paths, 0 * f), "room.s2p")
    assert cli("response", "room.s2p", "--gate", "0:10ns", "--notch", "5ns:7ns")[0] == 0
    gated = postproc.read_touchstone("room-response/gated.s2p")
    np.testing.assert_allclose(gated.s, network(f, 0.1 + 0 * f, 0.5 * delay(f, 1e-9), 0 * f).s, atol=1e-3)
    assert table("room-response/response.csv")["step"][-1] == pytest.approx(0.5, abs=1e-3)


def test_resampled_pairs_keep_their_modes_and_impedances(cli):
    f = grid(1e9)
    s = np.kron([[0, 1], [1, 0]], np.eye(2)) * delay(f, 1e-10)[:, None, None]
    postproc.write_touchstone(skrf.Network(f=f, f_unit="Hz", s=s, z0=50), "pair.s4p")
    status, out, _ = cli("resample", "pair.s4p", "--step", "500MHz", "--pairs", "1,2:3,4", "--out", "mixed.s4p")
    assert (status, "D1,2 on 100 ohm" in out) == (0, True)
    assert "[Mixed-Mode Order] D1,2 D3,4 C1,2 C3,4" in Path("mixed.s4p").read_text()
    theirs = skrf.Network("mixed.s4p")
    assert (theirs.port_modes[0], theirs.z0[0, 0], np.abs(theirs.s[:, 0, 0]).max()) == ("D", 100, pytest.approx(0))
    assert cli("compare", "mixed.s4p", "pair.s4p", "--tolerance", 1e-6)[0] == 0
    assert cli("resample", "pair.s4p", "--step", "1GHz", "--pairs", "1,2", "--out", "a.s4p", "--touchstone", 1)[0] == 2


def test_two_files_on_other_grids_and_references_differ_where_one_was_spoilt(cli):
    first, second = mismatched_line(np.arange(1e9, 9e9, 7e6), 1e-9), mismatched_line(grid(100e6), 1e-9)
    first.renormalize(75)
    second.s[43, 1, 0] += 0.05
    postproc.write_touchstone(first, "first.s2p")
    postproc.write_touchstone(second, "second.s2p")
    status, out, _ = cli("compare", "first.s2p", "second.s2p", "--json")
    facts = json.loads(out)
    assert (status, facts["warnings"], facts["worst"]["s_parameters"]["frequency_hz"]) == (0, [], 4.3e9)
    assert facts["errors"] == pytest.approx({"impedance": 0, "s_parameters": 0.05}, abs=1e-5)
    assert "S21 is" in cli("compare", "first.s2p", "second.s2p")[1]


def test_two_records_and_a_file_against_a_record(cli, dipole_record):
    status, out, _ = cli("compare", dipole_record.path, dipole_record.path, "--out", "same", "--json")
    errors = json.loads(out)["errors"]
    assert (status, set(errors)) == (0, {"impedance", "s_parameters", "pattern", "waveform"})
    assert max(errors.values()) < 1e-3
    own = postproc.s_parameters(dipole_record)
    postproc.write_touchstone(skrf.Network(frequency=own.frequency, z=1.25 * own.z, z0=50), "high.s1p")
    assert postproc.compare("high.s1p", dipole_record).errors["impedance"] == pytest.approx(0.25)
    assert postproc.compare(dipole_record, "high.s1p").errors["impedance"] == pytest.approx(0.2)


def test_two_waveforms_at_other_rates_and_in_other_units(cli):
    fine, coarse = np.arange(0, 50, 0.07), np.arange(0, 50, 0.25)
    write_trace("a.csv", fine, 1030 * np.sin(fine), "time (ns),v (mV)")
    write_trace("b.csv", coarse * 1e-9, np.sin(coarse))
    status, out, _ = cli("compare", "a.csv", "b.csv", "--json")
    assert (status, json.loads(out)["errors"]) == (0, {"waveform": pytest.approx(0.03, abs=1e-4)})
    postproc.write_touchstone(mismatched_line(grid(1e9), 1e-9), "line.s2p")
    status, _, error = cli("compare", "a.csv", "line.s2p")
    assert (status, "only with another" in error) == (2, True)


@pytest.mark.slow
def test_extrapolating_a_step_response_gives_ringing_that_decays(cli):
    from scipy.signal import lsim

    centre, width, times = 2 * np.pi * 1e9, 2 * np.pi * 50e6, np.arange(0, 50e-9, 20e-12)
    step = 0.5 + 0.5 * np.tanh((times - 1.5e-9) / 0.2e-9)
    exact = lsim(([width, 0], [1, width, centre**2]), step, times)[1]
    f = np.arange(0.7e9, 1.3e9, 5e6)
    s21 = 2j * np.pi * f * width / (centre**2 + 2j * np.pi * f * width - (2 * np.pi * f) ** 2)
    postproc.write_touchstone(network(f, 1 - s21, s21, 1 - s21), "band.s2p")
    write_trace("in.csv", times[:500], step[:500])
    write_trace("out.csv", times[:500], exact[:500])
    arguments = "extrapolate", "out.csv", "band.s2p", "--incident", "in.csv", "--duration", "50ns", "--out", "whole"
    assert cli(*arguments)[::2] == (0, "")
    assert np.abs(table("whole/waveform.csv")["value"][:2400] - exact[:2400]).max() < 0.02 * exact.max()
    write_trace("out.csv", times[:500], (exact + 0.05 * step)[:500])
    assert "seems to settle" in cli(*arguments)[2]
