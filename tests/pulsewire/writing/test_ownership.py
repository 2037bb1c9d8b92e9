"""No command removes or replaces a file that Pulsewire did not write."""

import shutil
from pathlib import Path

import h5py
import pytest

from pulsewire.units import UsageError
from pulsewire.writing.ownership import LEDGER, writing
from runs.references.dipole import TARGET

STORED = Path(__file__).parents[2] / "stored/format1"
QUICK = ("dipole", "--cell", "9cm")
# Each command, into the folder "out", and one of the files that it writes.
COMMANDS = {
    "run": (("run", *QUICK, "--force"), "patterns.csv"),
    "analyze": (("analyze", STORED / "record.h5"), "probes.csv"),
    "sweep": (("sweep", *QUICK, "--vary", "length=1", "--jobs", 1), "results.csv"),
    "pulse": (("pulse", "wp"), "spectrum.csv"),
    "compare": (("compare", STORED / "predicted.h5", TARGET), "comparison.json"),
    "poles": (("poles", STORED / "predicted.h5"), "poles.png"),
    "extrapolate": (("extrapolate", STORED / "predicted.h5", TARGET, "--band", "60MHz:260MHz"), "waveform.csv"),
    "response": (("response", TARGET), "diagnosis.json"),
    "resample": (("resample", TARGET, "--step", "5MHz"), "fine.s1p"),
}


def contents(folder="out"):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def plant(*names):
    for name in names:
        Path("out", name).parent.mkdir(parents=True, exist_ok=True)
        Path("out", name).write_text(f"a week of measurements, in {name}\n")
    return contents()


def invoke(cli, name):
    return cli(*COMMANDS[name][0], "--out", "out/fine.s1p" if name == "resample" else "out")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "extrapolate")) for name in COMMANDS]
)
def test_a_clash_is_one_error_and_changes_nothing(cli, name):
    before = plant(COMMANDS[name][1])
    status, _, error = invoke(cli, name)
    assert (status, error.count("\n"), contents()) == (2, 1, before)
    assert f"{COMMANDS[name][1]} was not written by Pulsewire" in error


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_replaces_its_own_files_even_with_no_ledger_but_not_once_they_are_edited(cli, name):
    path = Path("out", COMMANDS[name][1])
    assert invoke(cli, name)[0] == invoke(cli, name)[0] == 0
    Path("out", LEDGER).unlink()
    for written in Path("out").iterdir():  # as another release would have left them: alike, but not the same
        if written.suffix in (".csv", ".json", ".png", ".s1p", ".html") or written.name == "effective_height.h5":
            written.write_bytes(written.read_bytes() + b"\n")
    assert invoke(cli, name)[0] == 0
    path.write_bytes(edited := path.read_bytes() + b"my notes")
    status, _, error = invoke(cli, name)
    assert (status, "has been changed" in error, path.read_bytes()) == (2, True, edited)


def test_the_users_files_stay_through_a_run_and_its_analysis(cli):
    before = plant(
        *("ports.s2p", "ports.setup", "probes.csv", "field_plane_7.gif", "cross_section.csv"),
        *("record.h5.new", "record.h5.draft", "record.checkpoint/notes.txt", "record.checkpoint/rank0.draft"),
    )
    assert invoke(cli, "run")[0] == cli("analyze", "out")[0] == 0
    assert before.items() <= contents().items()
    assert "Animation of the electric field" not in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("option", ["--force", "--resume"])
@pytest.mark.parametrize("name", ["record.h5", "record.h5.journal", "record.checkpoint", "other HDF5"])
def test_the_records_own_names_are_not_taken_from_anyone(cli, name, option):
    plant("notes.txt" if name == "other HDF5" else name)
    if name == "other HDF5":
        with h5py.File("out/record.h5", "w") as file:
            file["trace"] = [1.0, 2.0]
    before = contents()
    status, _, error = cli("run", *QUICK, option, "--out", "out")
    assert (status, "move it" in error) == (2, True)
    assert {name: data for name, data in contents().items() if not name.endswith(".lock")} == before


def test_a_journal_that_is_none_is_not_applied(cli):
    plant("record.h5.journal")
    shutil.copy(STORED / "record.h5", "out")
    assert "record.h5.journal is damaged, or was not written" in cli("analyze", "out")[2]


def write(job, tidy=False, **files):
    with writing(Path("out"), job, tidy) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def test_only_a_jobs_own_unchanged_leftovers_are_removed(cli):
    write("results", stale="1", edited="2", taken="3")
    write("resample", taken="4")
    Path("out/edited").write_text("mine")
    write("results", tidy=True, new="5")
    assert contents().keys() == {LEDGER, "edited", "taken", "new"}


def test_a_line_of_the_ledger_that_was_cut_short_disowns_no_later_file(cli):
    write("results", first="1")
    Path("out", LEDGER).write_bytes(Path("out", LEDGER).read_bytes()[:30])
    write("results", second="2")
    write("results", second="3")
    assert Path("out/second").read_text() == "3"


def test_a_link_or_a_folder_is_not_replaced(cli):
    write("poles", table="1")
    Path("out/table").rename("kept")
    Path("out/table").symlink_to("../kept")
    Path("out/plot").mkdir()
    for name in ("table", "plot"):
        with pytest.raises(UsageError, match="will not be replaced"):
            write("poles", **{name: "2"})
    assert Path("kept").read_text() == "1"


def test_a_table_that_only_looks_like_ours_is_not(cli):
    Path("out").mkdir()
    Path("out/spectrum.csv").write_text("frequency_hz,real,imaginary\n1,2,3\n")
    assert invoke(cli, "response")[0] == 2
