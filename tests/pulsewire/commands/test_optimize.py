import csv
import json
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

import pulsewire

TUNE = "optimize", "dipole", "--set", "length=1.1", "--vary", "length=80cm:120cm", "--out", "out"


def read(name):
    return json.loads(Path(name).read_text())


def statuses():
    with Path("out/results.csv").open() as file:
        return [row["status"] for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary length=0.9:1.1 --minimize swr", "no key 'swr': did you mean 'vswr'?"),
        ("--vary length=1.1:0.9 --minimize vswr", "the bounds of length are reversed: write 0.9:1.1"),
        ("--vary length=1:100cm --minimize vswr", "the bounds of length are equal"),
        ("--vary length=0.9:1.1:5 --minimize vswr", "not a pair of bounds"),
        ("--vary length=1MHz:2MHz --minimize vswr", "is not a length"),
        ("--vary lenght=0.9:1.1 --minimize vswr", "did you mean 'length'?"),
        ("--vary length=0.9:1.1", "give one goal"),
        ("--vary length=0.9:1.1 --minimize vswr --maximize efficiency", "give one goal"),
        ("--vary length=0.9:1.1 --vary length=1:2 --minimize vswr", "varied twice"),
        ("--vary length=0.9:1.1 --minimize vswr --require vswr", "not a requirement"),
        ("--vary length=0.9:1.1 --minimize vswr --band 2MHz:1MHz", "end above its start"),
    ],
)
def test_bad_input_is_refused_before_any_run(options, message, cli):
    status, _, error = cli("optimize", "dipole", *options.split())
    assert (status, error.count("\n"), list(Path().iterdir())) == (2, 1, [])
    assert message in error


def test_a_symbol_that_nothing_uses_is_refused(cli):
    Path("a.nec").write_text("SY a=1\nGW 1 9 0 0 0 0 0 1 .001\nGE\nEX 0 1 5 0 1\nFR 0 1 0 0 140\n")
    assert "a changes nothing" in cli("optimize", "a.nec", "--vary", "a=0:2", "--minimize", "vswr")[2]


@pytest.mark.slow
def test_a_dipole_is_tuned_and_its_winner_runs(cli):
    status, _, progress = cli(*TUNE, "--minimize", "abs(reactance_ohm)")
    best = read("out/best.json")
    assert (status, best["warnings"]) == (0, [])
    assert best["runs"] <= 15
    assert best["values"]["length"] == pytest.approx(1.0, rel=0.003)  # NEC-2's 1 m dipole resonates at 143.43 MHz
    assert best["on_finer_grid"]["abs(reactance_ohm)"] < 1
    assert progress.count("length=") == len(statuses()) == best["runs"] - 1
    assert [path.parent for path in Path("out").glob("points/*/record.h5")] == [Path("out", best["folder"])]
    assert cli("run", "out/best.toml", "--out", "again")[0] == 0
    reactance = read("again/summary.json")["results"][0]["impedance_ohm"][0][1]
    assert abs(reactance) == pytest.approx(best["reached"]["abs(reactance_ohm)"], abs=1e-3)

    status, _, error = cli(*TUNE, "--maximize", "peak_gain_dbi", "--require", "vswr<1.05", "--runs", "16")
    assert status == 1
    assert "met vswr < 1.05. The nearest has peak_gain_dbi 2.1" in error.splitlines()[-1]
    assert not Path("out/best.json").exists()
    assert "None of the" in Path("out/report.html").read_text()

    status, _, error = cli(*TUNE, "--minimize", "backscatter_m2")
    assert status == 2
    assert "no number at backscatter_m2. They have frequency_hz, vswr" in error


@pytest.mark.slow
def test_a_killed_search_loses_no_point_and_leaves_no_process(cli):
    command = [sys.executable, "-m", "pulsewire", *TUNE, "--minimize", "vswr"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        for _ in range(5):
            first.stderr.readline()
        workers = psutil.Process(first.pid).children()
        first.send_signal(signal.SIGKILL)
    deadline = time.time() + 20
    while any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in workers):
        assert time.time() < deadline
        time.sleep(0.1)
    finished = {path: path.stat().st_mtime_ns for path in Path("out").glob("points/*/curves.json")}
    status, _, progress = cli(*TUNE, "--minimize", "vswr", "--resume")
    assert status == 0
    assert progress.count("(stored)") >= 5
    assert sum(path.stat().st_mtime_ns == then for path, then in finished.items()) >= 5
    assert len(list(Path("out/points").iterdir())) == read("out/best.json")["runs"] - 1


@pytest.mark.slow
def test_ctrl_c_ends_it_with_one_line_and_a_table(cli):
    """A terminal sends the signal to every process, the idle worker too."""
    command = [sys.executable, "-m", "pulsewire", *TUNE, "--minimize", "vswr", "--jobs", "2"]
    heeds = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs would ignore it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0, preexec_fn=heeds) as search:
        for _ in range(5):
            search.stderr.readline()
        os.killpg(search.pid, signal.SIGINT)
        said = search.stderr.read()
    assert (search.returncode, "Traceback" in said, "goes on from here" in said) == (1, False, True)
    assert statuses().count("ok") >= 5


@pytest.mark.slow
def test_points_that_fail_are_passed_over(cli):
    """Beyond 1.12 m the deck's radius is negative. The band's worst frequency decides."""
    Path("a.nec").write_text("SY l=1.1\nGW 1 21 0 0 0 0 0 l 0.001*sgn(1.12-l)\nGE\nEX 0 1 11 0 1\nFR 0 1 0 0 100\nEN\n")
    band = "--band", "140MHz:148MHz", "--out", "out"
    assert cli("optimize", "a.nec", "--vary", "l=0.8:1.2", "--minimize", "vswr", *band)[0] == 0
    assert any(status.startswith("failed") for status in statuses())
    ratios = [entry["vswr"][0] for entry in read(f"out/{read('out/best.json')['folder']}/summary.json")["results"]]
    assert len(ratios) == 7
    assert ratios[0] == pytest.approx(ratios[-1], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "name", "values"),
    [("yagi", "positions.2", np.linspace(0.7, 0.8, 12)), ("inset-patch", "inset", np.linspace(8.3e-3, 9e-3, 6))],
)
def test_results_move_smoothly_where_the_grid_gains_lines(source, name, values):
    """A search for -20 dB, a reflection of 0.1, must not see steps of a tenth of that."""
    found = [pulsewire.solve(source, {name: float(value)}).summary for value in values]
    assert len({tuple(each["grid"]["cells"]) for each in found}) > 1
    z = np.array([complex(*each["results"][0]["impedance_ohm"][0]) for each in found])
    gain = np.array([each["results"][0]["peak_gain_dbi"] for each in found])
    assert np.abs(np.diff((z - 50) / (z + 50), 3)).max() < 2 * 0.01  # a third difference doubles a step
    assert np.abs(np.diff(gain, 3)).max() < 2 * 0.02


@pytest.mark.slow
def test_a_sweep_beside_a_page_of_the_user_s_leaves_it(cli):
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    assert cli("sweep", "dipole", "--vary", "length=1,1.1", "--cell", "9cm", "--out", "out", "--jobs", "1")[0] == 0
    assert Path("out/report.html").read_text() == "mine"
    assert "Against length" in Path("out/sweep-report.html").read_text()
