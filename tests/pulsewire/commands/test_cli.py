import json
from pathlib import Path

import numpy as np
import pytest
import skrf
from pages import addresses_outside

import geometries
from pulsewire.units import UsageError, quantity
from solver.pulses import WindowedPower


def test_run_writes_every_file_and_analyze_redoes_them(cli):
    status, out, _ = cli("run", "dipole", "--freq", "160MHz", "--freq", "0.14 GHz", "--out", "first")
    assert status == 0
    assert "140 MHz" in out
    summary = json.loads(Path("first/summary.json").read_text())
    assert [result["frequency_hz"] for result in summary["results"]] == [140e6, 160e6]
    assert summary["warnings"] == []
    assert summary["results"][0]["peak_gain_dbi"] == pytest.approx(2.14, abs=0.05)
    assert np.loadtxt("first/patterns.csv", delimiter=",", skiprows=1).shape == (2 * 37 * 72, 4)
    assert np.loadtxt("first/parseval.csv", delimiter=",", skiprows=1)[:, 3].max() == 1
    assert skrf.Network("first/ports.s1p")["140mhz"].z[0, 0, 0] == pytest.approx(
        complex(*summary["results"][0]["impedance_ohm"][0])
    )
    assert addresses_outside("first/report.html") == []

    assert cli("analyze", "first", "--freq", "160e6", "--pulse", "pe-monocycle", "--out", "second")[0] == 0
    again = json.loads(Path("second/summary.json").read_text())["results"]
    assert again[0]["peak_gain_dbi"] == pytest.approx(summary["results"][1]["peak_gain_dbi"])
    assert Path("second/pulse_energy.csv").read_text() != Path("first/pulse_energy.csv").read_text()

    status, _, error = cli("run", "dipole", "--out", "first")
    assert (status, "--force" in error) == (2, True)
    status, _, error = cli("analyze", "first/record.h5", "--freq", "1GHz")
    assert (status, "outside the excited band" in error) == (2, True)
    assert json.loads(cli("inspect", "first/record.h5", "--json")[1])["runs"][0]["stop_reason"] == "predicted"


@pytest.mark.parametrize("steps", [3, 60, 200])
def test_a_short_run_gives_what_it_can_and_says_so(cli, steps):
    status, _, error = cli("run", "dipole", "--steps", steps)
    summary = json.loads(Path("dipole-out/summary.json").read_text())
    assert (status, summary["grid"]["steps"]) == (0, steps)
    assert summary["warnings"]
    assert "warning:" in error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run lpda --cell 20cm --fineness 2", "a cell or a fineness"),
        ("run lpda --padding 900m", "GB of memory"),
        ("run lpda --band 20MHz:30MHz --freq 40MHz", "outside the excited band"),
        ("run lpda --freq 28m", "not a frequency"),
        ("run lpda --freq -3MHz", "above zero"),
        ("run lpda --pulse square", "no pulse called"),
        ("run ldpa", "lpda"),
        ("analyze missing.h5", "no such file"),
        ("bench --cells 5", "at least"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, arguments, cause):
    status, out, error = cli(*arguments.split())
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error
    assert not list(Path().iterdir())


def test_inspect_shows_the_lpdas_defaults(cli):
    facts = json.loads(cli("inspect", "lpda", "--json")[1])
    assert (facts["grid"]["cell_m"], facts["grid"]["boundary"], facts["pulse"]) == (0.17006, "mur", "wp-monocycle")
    assert facts["frequencies_hz"] == [28.05e6, 34.05e6]
    assert "memory_bytes" in cli("inspect", "lpda")[1]


def test_bench_prints_clean_json(cli):
    result = json.loads(cli("bench", "--cells", 30, "--steps", 50, "--boundary", "cpml", "--json")[1])
    assert result["mcells_per_s"] == pytest.approx(30**3 * 50 / result["stepping_s"] / 1e6, rel=0.1)


def test_quantities():
    assert quantity("28.05MHz", "Hz") == quantity("28.05 mhz", "Hz") == quantity("2.805e7", "Hz") == 28.05e6
    assert [quantity(text, "m") for text in ("17cm", "170mm", "2ft")] == pytest.approx([0.17, 0.17, 0.6096])
    assert quantity("1.5ns", "s") == 1.5e-9
    for text in ("", "MHz", "1,5MHz", "nan", "1e999", "3s"):
        with pytest.raises(UsageError):
            quantity(text, "Hz")


def test_a_rise_time_needs_a_named_pulse(cli, simulate):
    record = simulate(geometries.dipole(), band=(1e8, 2e8), cell=0.09, pulse=WindowedPower(3e-9, derivative=1))
    status, _, error = cli("analyze", record.path, "--rise-time", "2ns", "--out", "out")
    assert (status, "add --pulse" in error) == (2, True)
