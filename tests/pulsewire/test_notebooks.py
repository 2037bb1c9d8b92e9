import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import geometries as g
import postproc
import pulsewire
import solver

MARKUP = "<script>&$x$"


def shown(thing):
    """Its words, and how many lines it draws in each colour."""
    tree = ElementTree.fromstring(thing._repr_html_())
    paths = [each for each in tree.iter() if each.tag.endswith("path")]
    return " ".join(tree.itertext()), {each.get("stroke"): each.get("d").count("M") for each in reversed(paths)}


def test_an_antenna_a_plan_and_a_record_show_themselves(dipole_record):
    yagi = replace(g.yagi(), name=MARKUP)
    words, lines = shown(yagi)
    assert words.startswith(MARKUP)
    assert "750 mm by 1.02 m by 0 m" in words
    assert (lines["#1f77b4"], lines["#d62728"]) == (3, 1)
    plan = solver.plan(yagi, frequencies=[145e6])
    words, lines = shown(plan)
    assert " x ".join(map(str, plan.grid.cells)) in words
    assert lines["#9aa3b0"] == 12
    words, lines = shown(dipole_record)
    assert "100 MHz to 200 MHz" in words
    assert lines["#1f77b4"] == len(dipole_record.structure.wires.points)
    assert "145 MHz" in shown(pulsewire.read_case("yagi"))[0]


@pytest.mark.parametrize(
    ("body", "count"),
    [
        (g.Box((0, 0, 0), (1, 2, 3)), 12),
        (g.Sphere((0, 0, 0), 1), 96),
        (g.Cylinder((0, 0, 0), (1, 2, 3), 1), 72),
        (g.extrusion([(0, 0, 0), (1, 0, 0), (0, 1, 0)], along=(0, 0, 1)), 9),
    ],
)
def test_bodies_are_sketched(body, count):
    assert shown(g.Antenna(bodies=[body, g.Layer(top=-5)], plane_wave=g.PlaneWave(0, 0)))[1]["#cc7a33"] == count


@pytest.mark.slow
def test_one_call_gives_the_results(tmp_path, capsys):
    results = pulsewire.solve(replace(g.dipole(), name=MARKUP), frequencies=[143.43e6], out=tmp_path)
    assert capsys.readouterr() == ("", "")
    (entry,) = results.summary["results"]
    assert entry["impedance_ohm"][0] == pytest.approx([72, 0], abs=1.5)
    assert postproc.pattern(results.record, 143.43e6).peak.gain_dbi == pytest.approx(entry["peak_gain_dbi"])
    assert results.report.exists()
    page = results._repr_html_()
    assert "<script" not in page
    assert len(re.findall("data:image/svg", page)) == 3
    with pytest.raises(pulsewire.UsageError, match="resume=True or force=True"):
        pulsewire.solve("dipole", out=tmp_path)
    with pytest.warns(postproc.AccuracyWarning) as caught:
        short = pulsewire.solve("dipole", {"length": "90cm"}, steps=330)
    assert [str(each.message) for each in caught] == short.summary["warnings"]
    assert short.trust.startswith("Do not rely")
    assert "data:image/svg" in pulsewire.solve("dipole", amplitude=10)._repr_html_()
