import re
from xml.etree import ElementTree

import numpy as np
import pytest

from postproc.drawing.charts import Axis, Chart, Panel
from postproc.drawing.figures import figure_of
from postproc.drawing.polar import polar_chart
from postproc.drawing.scales import scale_of
from postproc.drawing.svg import svg_of

SVG = "{http://www.w3.org/2000/svg}"
MARKED = "#123456"


def drawn(chart):
    """The points of the first marked line, and the place of each text."""
    root = ElementTree.fromstring(svg_of(chart))
    path = next(each.get("d") for each in root.iter(f"{SVG}path") if each.get("stroke") == MARKED)
    texts = {}
    for each in root.iter(f"{SVG}text"):
        texts.setdefault(each.text, (float(each.get("x")), float(each.get("y")) - 0.35 * float(each.get("font-size"))))
    return np.array(re.findall(r"[ML](\S+?) ([-\d.]+)", path), float), texts, path


@pytest.mark.parametrize("is_logarithmic", [False, True])
def test_a_point_lies_where_the_ticks_say(is_logarithmic):
    panel = Panel(x=Axis(is_logarithmic=is_logarithmic))
    panel.plot([0.01, 100, 300], [-0.07, 0.4, 0.83], colour=MARKED)
    points, texts, _ = drawn(Chart([panel], 1))
    assert points[1] == pytest.approx([texts["10²" if is_logarithmic else "100"][0], texts["0.4"][1]], abs=0.11)
    assert points[0, 0] < points[2, 0]
    assert points[0, 1] > points[2, 1]


def test_a_beam_points_to_the_name_of_its_axis():
    chart = polar_chart({"Gain": (lambda theta, phi: -np.abs(phi - 90.0), 90, {"colour": MARKED})}, "dBi")
    points, texts, _ = drawn(chart)
    assert points[1, 0] == pytest.approx(texts["+y"][0], abs=0.11)
    assert 0 < points[1, 1] - texts["+y"][1] < 20
    assert points[0] == pytest.approx([texts["+y"][0], texts["+x"][1]], abs=0.11)
    assert figure_of(chart).axes[0].lines[0].get_ydata().tolist() == [-30, 0, -30, -30, -30]


def test_gaps_break_a_line_and_text_stays_text():
    panel = Panel("<script>&")
    panel.plot([0, 1, 2, 3, 4, 5], [1, 2, np.nan, np.inf, 2, 1], "</text>", MARKED)
    points, texts, path = drawn(Chart([panel], 1))
    assert (len(points), path.count("M")) == (4, 2)
    assert {"<script>&", "</text>"} <= texts.keys()


@pytest.mark.parametrize(
    "values", [[], [0], [5, 5], [np.nan], [1e-19, 3e-19], [-4e14, 7e14], [1, 1 + 1e-7], [2399.9, 2400.1], [-1, 0]]
)
@pytest.mark.parametrize("is_logarithmic", [False, True])
def test_any_values_get_distinct_ticks_within_the_axis(values, is_logarithmic):
    scale = scale_of(Axis(is_logarithmic=is_logarithmic), [np.array(values, float)])
    assert 2 <= len(set(scale.ticks.values())) == len(scale.ticks) <= 7
    assert np.abs(scale.share(np.array(list(scale.ticks))) - 0.5).max() <= 0.5 + 1e-6


def test_the_label_names_the_power_of_ten_that_the_ticks_leave_out():
    scale = scale_of(Axis("h"), [np.array([-4e14, 7e14])])
    assert scale.label.endswith("10¹⁴")
    assert scale.ticks[5e14] == "5"
