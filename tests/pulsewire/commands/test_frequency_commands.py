import json
from pathlib import Path

import numpy as np
import pytest

import postproc
from runs.sampled_s_parameters import grid, network, rc_network


def write_line():
    frequencies = 10e6 * np.arange(253)
    postproc.write_touchstone(
        network(frequencies, 0 * frequencies, np.exp(-2j * np.pi * frequencies * 7.03e-9), 0 * frequencies), "line.s2p"
    )


@pytest.mark.parametrize("remedy", ["whole", "shift"])
def test_response_names_leakage_and_cures_it(cli, remedy):
    write_line()
    status, out, _ = cli("response", "line.s2p", "--remedy", remedy, "--json")
    assert (status, json.loads(out)["findings"][0]["cause"]) == (0, "temporal leakage")
    _, impulse, step = np.loadtxt("line-response/response.csv", delimiter=",", skiprows=1).T
    assert np.sort(np.abs(impulse))[-2] < 0.01 * impulse.max()
    assert step[-1] == pytest.approx(1, abs=1e-3)


def test_response_to_a_users_waveform_between_any_impedances(cli):
    postproc.write_touchstone(rc_network(grid(100e6)), "rc.s2p")
    Path("in.csv").write_text("time (ps),v\n" + "".join(f"{10 * n},{min(max(n - 5, 0) / 20, 1)}\n" for n in range(80)))
    assert (
        cli("response", "rc.s2p", "--source-impedance", "25", "--load-impedance", "100ohm", "--waveform", "in.csv")[0]
        == 0
    )
    output = postproc.read_waveform("rc-response/waveform.csv")
    assert (output.step, *output.values[-1]) == pytest.approx((1e-11, 1, 100 / 175), rel=1e-3)


def test_resample_writes_touchstone_and_csv_and_keeps_its_input(cli):
    write_line()
    assert cli("resample", "line.s2p", "--step", "4MHz", "--out", "fine.s2p", "--plot", "fine.png")[0] == 0
    fine = postproc.read_touchstone("fine.s2p")
    np.testing.assert_allclose(fine.s[:, 1, 0], np.exp(-2j * np.pi * fine.f * 7.03e-9), atol=1e-4)
    status, _, error = cli("resample", "line.s2p", "--step", "4MHz", "--stop", "3GHz", "--out", "fine.csv")
    assert (status, "set to zero" in error) == (0, True)
    assert cli("resample", "line.s2p", "--step", "4MHz", "--out", "line.s2p")[0] == 2
    assert cli("resample", "line.s2p", "--step", "4MHz", "--out", "fine.s4p")[0] == 2
