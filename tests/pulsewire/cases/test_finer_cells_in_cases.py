import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import postproc
from pulsewire import read_case

DIPOLE = """
wires = [{ start = [0, 0, -0.5], end = [0, 0, 0.5], radius = "2mm" }]
ports = [{ gap = [0, 0, 0] }]
[run]
band = ["100MHz", "200MHz"]
cell = "7cm"
"""
FINER = 'finer_cells = [{ start = ["2in", 0, "4in"], end = ["-2in", 0, 0], cell = ["3cm", "1m", "2cm"] }]'


def test_a_box_in_any_units_is_refined_and_its_lines_are_shown_and_stored(cli):
    Path("rod.toml").write_text(DIPOLE + FINER)
    grid = json.loads(cli("inspect", "rod.toml", "--json")[1])["grid"]
    x, y, z = lines = [np.array(grid["lines_m"][axis]) for axis in "xyz"]
    assert np.diff(x[np.abs(x) <= 0.0508]).max() <= 0.03
    assert np.diff(z[(z >= 0) & (z <= 0.1016)]).max() <= 0.02
    np.testing.assert_allclose(np.diff(y), 0.07)
    assert grid["cell_m"] == pytest.approx(np.diff(z).min())
    record = postproc.open_record(read_case("rod.toml", steps=10).run("rod.h5"))
    assert all(map(np.array_equal, record.grid_lines, lines))


@pytest.mark.parametrize(("finer", "version"), [("", 1), (FINER, 2)])
def test_only_a_graded_grid_needs_format_2(finer, version, tmp_path):
    (tmp_path / "rod.toml").write_text(DIPOLE + finer)
    with h5py.File(read_case(tmp_path / "rod.toml", steps=10).run(tmp_path / "rod.h5")) as file:
        assert file.attrs["format_version"] == version


def test_a_run_does_not_resume_on_other_lines(cli):
    Path("rod.toml").write_text(DIPOLE + FINER)
    Path("rod-out").mkdir()
    read_case("rod.toml", steps=10).run("rod-out/record.h5")
    Path("rod.toml").write_text(DIPOLE + FINER.replace('"3cm"', '"3.1cm"'))
    status, _, error = cli("run", "rod.toml", "--resume")
    assert (status, "grid" in error) == (2, True)


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        ('start = [9, 0, 0], end = [10, 1, 1], cell = "1cm"', "lie outside the grid"),
        ("start = [0, 0, 0], end = [1, 1, 1], cell = 0", "must be above zero"),
        ('start = [0, 0, 0], end = [0, 0, 0], cell = "1nm"', "check their units"),
        ('start = [-1, -1, -1], end = [1, 1, 1], cell = "1um"', "lines along an axis"),
    ],
)
def test_a_box_that_cannot_work_gets_one_error(cli, box, cause):
    Path("rod.toml").write_text(f"{DIPOLE}finer_cells = [{{ {box} }}]")
    status, _, error = cli("run", "rod.toml")
    assert (status, error.count("\n"), cause in error) == (2, 1, True)


@pytest.mark.slow
def test_converge_refines_the_box_as_it_does_the_rest(cli):
    Path("rod.toml").write_text(DIPOLE + FINER)
    assert cli("run", "rod.toml", "--converge")[0] == 0
    summary = json.loads(Path("rod-out/summary.json").read_text())
    assert summary["convergence"]["cell_m"] == pytest.approx(summary["grid"]["cell_m"] / 1.5, rel=0.05)
    assert summary["checks"]["convergence"]["passed"]
