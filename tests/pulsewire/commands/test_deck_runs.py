"""Decks of several runs, currents and receiving patterns, from the command line and against nec2c's printouts."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import postproc
from postproc.files.nec_output import read_nec_output, read_nec_runs
from pulsewire import read_case
from runs.references.earth import rows_under

DECKS = Path(__file__).parents[2] / "decks"
PRINTOUTS = DECKS / "printouts"


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_a_printout_is_read_run_by_run_whatever_its_comments():
    first, second = read_nec_runs(PRINTOUTS / "two_runs.out").values()
    assert first.frequencies.tolist() == [146e6, 146.002e6, 146.004e6]
    assert second.frequencies.tolist() == [146.004e6]
    assert (first.impedance.shape, [len(gains) for gains in first.gains]) == ((3, 2), [2] * 3)
    with pytest.warns(postproc.AccuracyWarning, match="2 runs"):
        read_nec_output(PRINTOUTS / "two_runs.out")


def test_fortrans_printout(tmp_path):
    (path := tmp_path / "beam.out").write_text(
        """ ***** DATA CARD NO.  1   FR   0     2     0     0  1.40000E+01  1.00000E-04  0.00000E+00
"""
        + "".join(
            f"""      - - - - - - FREQUENCY - - - - - -
      FREQUENCY= 1.4000E+01 MHZ
      - - - ANTENNA INPUT PARAMETERS - - -
   TAG   SEG.    VOLTAGE (VOLTS)         CURRENT (AMPS)         IMPEDANCE (OHMS)        ADMITTANCE (MHOS)      POWER
     1     6 1.00000E+00 0.00000E+00 1.00000E-02 1.00000E-02 {ohms}.00000E+01-5.00000E+01 1.00000E-02 1.0E-02 5.0E-03

"""
            for ohms in (5, 6)
        )
    )
    found = read_nec_output(path)
    assert (found.frequencies.tolist(), found.impedance.tolist()) == ([14e6, 14.0001e6], [[50 - 50j], [60 - 50j]])


def test_runs_that_differ_in_their_sources_phases_share_a_record(cli):
    assert cli("run", PRINTOUTS / "two_runs.nec", "--cell", "6cm", "--out", "out")[0] == 0
    first, second = runs = summary("out")["runs"]
    assert [(run["folder"], run["record"]) for run in runs] == [(".", "record.h5"), ("run-2", "record.h5")]
    assert list(Path("out").rglob("record.h5")) == [Path("out/record.h5")]
    for run in first, second:
        own = summary(Path("out", run["folder"]))
        assert [each["impedance_ohm"] for each in own["results"]] == [each["impedance_ohm"] for each in run["results"]]
        assert own["warnings"] == own["nec2_limits"] == []
    assert 'href="run-2/report.html"' in Path("out/report.html").read_text()
    status, printed, _ = cli("compare", "out", PRINTOUTS / "two_runs.out", "--tolerance", "0.05", "--json")
    assert (status, [run["frequencies"] for run in json.loads(printed)["runs"]]) == (0, [3, 1])
    assert cli("compare", "out/record.h5", PRINTOUTS / "two_runs.out", "--run", "2")[0] == 1
    assert "no run 3" in cli("compare", "out", PRINTOUTS / "two_runs.out", "--run", "3")[2]


@pytest.mark.slow
def test_each_model_has_a_record_and_none_is_replaced_unasked(cli):
    wire = "GW 1 21 0 -0.48 0 0 0.48 0 0.001\nGE\nEX 0 1 11 0 1\nFR 0 1 0 0 146\n"
    Path("a.nec").write_text(
        f"{wire}XQ\nLD 4 1 11 11 100\nXQ\nLD -1\nFR 0 1 0 0 150\nXQ\nFR 0 1 0 0 1e6\nLD 4 1 1 1 1\nXQ\n"
    )
    status, _, said = cli("run", "a.nec")
    assert (status, said.count("Run 4 is left out")) == (0, 1)
    facts = summary("a-out")
    assert [run["record"] for run in facts["runs"]] == ["record.h5", "run-2/record.h5", "record.h5"]
    assert [[each["frequency_hz"] for each in run["results"]] for run in facts["runs"]] == [[146e6], [146e6], [150e6]]
    assert [each["frequency_hz"] for each in facts["results"]] == [146e6]
    first, second, _ = (run["results"][0]["impedance_ohm"][0][0] for run in facts["runs"])
    assert second - first == pytest.approx(100, abs=0.5)
    Path("a-out/record.h5").unlink()
    assert "run-2/record.h5 already exists" in cli("run", "a.nec")[2]
    assert cli("run", "a.nec", "--resume")[0] == 0
    assert "first of the deck's 4 runs" in read_case("a.nec").plan().warnings[0]


@pytest.mark.slow
def test_a_receiving_pattern_over_earth(cli):
    assert cli("run", PRINTOUTS / "receiving.nec", "--out", "out")[0] == 0
    ours = table("out/receiving_pattern.csv")
    ours = np.sort(ours, order=["frequency_hz", "phi_deg", "theta_deg"])
    theta, phi, size, phase = np.transpose(
        rows_under((PRINTOUTS / "receiving.out").read_text(), "RECEIVING PATTERN PARAMETERS", 4)
    )
    assert (ours["theta_deg"].tolist(), ours["phi_deg"].tolist()) == (theta.tolist(), phi.tolist())
    currents = ours["real_a"] + 1j * ours["imaginary_a"]
    np.testing.assert_allclose(currents, size * np.exp(1j * np.radians(phase)), atol=0.05 * size.max())
    direct = [complex(*each["port_current_a"][0]) for each in summary("out")["results"]]
    np.testing.assert_allclose(currents[::12], direct, rtol=0.01)  # the wave that was simulated, without reciprocity


@pytest.mark.slow
def test_currents_and_charges_along_the_wires(cli):
    assert cli("run", PRINTOUTS / "currents.nec", "--out", "out")[0] == 0
    ours, text = table("out/currents.csv"), (PRINTOUTS / "currents.out").read_text()
    for heading, columns, tolerance in (
        ("CURRENTS AND LOCATION", ("real_a", "imaginary_a"), 0.05),
        ("CHARGE DENSITIES", ("charge_real_c_per_m", "charge_imaginary_c_per_m"), 0.1),
    ):
        rows = np.array(rows_under(text, heading, 8))
        for wire in range(3):
            own, theirs = ours[ours["wire"] == wire], rows[rows[:, 1] == wire + 1, 6:] @ [1, 1j]
            found = np.interp(
                0.05 * (np.arange(len(theirs)) + 0.5), own["along_m"], own[columns[0]] + 1j * own[columns[1]]
            )
            # The charge peaks at an open end, where it depends on the mesh.
            np.testing.assert_allclose(found[1:-1], theirs[1:-1], atol=tolerance * np.abs(rows[:, 6:] @ [1, 1j]).max())
    assert "Currents along the wires" in Path("out/report.html").read_text()


def test_a_decks_record_from_before_its_gaps_acted_as_segments_goes_on(tmp_path):
    case = read_case(DECKS / "misread/ld_groups.nec", cell=0.1)
    before = replace(case, antenna=case.antenna.with_gaps(lambda gap: replace(gap, as_segment=False)))
    before.overridden({"steps": 100}).run(tmp_path / "begun.h5", checkpoint_every=30)
    case.overridden({"steps": 200}).run(tmp_path / "begun.h5", resume=True)
    before.overridden({"steps": 200}).run(tmp_path / "whole.h5")
    begun, whole = (
        postproc.open_record(tmp_path / name).runs[0].port_current.values for name in ("begun.h5", "whole.h5")
    )
    np.testing.assert_array_equal(begun, whole)


@pytest.mark.slow
def test_a_transient_run_of_a_deck_lists_its_runs(cli):
    cards = "GW 1 11 0 0 -.5 0 0 .5 .001", "GE", "EX 0 1 6 0 1", "FR 0 1 0 0 140", "XQ", "LD 0 1 3 3 200", "XQ", "EN"
    Path("a.nec").write_text("\n".join(cards))
    assert cli("run", "a.nec", "--transient", "--cell", "9cm", "--out", "out")[0] == 0
    assert [run["folder"] for run in summary("out")["runs"]] == [".", "run-2"]
    assert summary("out")["transient"] != summary("out/run-2")["transient"]
