"""Areas and places are worked out by hand from Ucamco's specification, in millimetres."""

import sys

import numpy as np
import pytest
import shapely

from geometries import ModelError, ModelWarning
from geometries.cad.excellon import read_holes
from geometries.cad.gerber import read_gerber

HEAD = "%FSLAX33Y33*%\n%MOMM*%\n"
SQUARE = "G36*X0Y0D02*G01X10000Y0D01*X10000Y10000D01*X0Y10000D01*X0Y0D01*G37*"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="layer.gbr"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def image(saved):
    def read(body, head=HEAD, **options):
        return shapely.transform(read_gerber(saved(f"{head}{body}M02*"), **options).image(), lambda xy: 1e3 * xy)

    return read


@pytest.mark.parametrize(
    ("body", "area", "bounds"),
    [
        ("%ADD10C,2X1*%D10*X1000Y0D03*", 0.75 * np.pi, (0, -1, 2, 1)),
        ("%ADD10O,1X3*%D10*X0Y0D03*", 2 + np.pi / 4, (-0.5, -1.5, 0.5, 1.5)),
        ("%ADD10P,2X4X45*%D10*X0Y0D03*", 2, np.array([-1, -1, 1, 1]) / 2**0.5),
        ("%ADD10R,2X1*%D10*X0Y0D02*G01X3000Y0D01*", 5, (-1, -0.5, 4, 0.5)),
        ("%ADD10C,1*%D10*X5000Y0D02*G75*G3X-5000Y0I-5000J0D01*", 5.25 * np.pi, (-5.5, -0.5, 5.5, 5.5)),
        ("%ADD10C,1*%D10*X5000Y0D02*G74*G02X0Y-5000I5000J0D01*", 2.75 * np.pi, (-0.5, -5.5, 5.5, 0.5)),
        ("G75*G36*X5000Y1000D02*G02X5000Y1000I-2000J0D01*G37*", 4 * np.pi, (1, -1, 5, 3)),
        (f"{SQUARE}%LPC*%%ADD10C,4*%D10*X5000Y5000D03*%LPD*%%ADD11R,1X1*%D11*D03*", 101 - 4 * np.pi, (0, 0, 10, 10)),
        (f"{SQUARE}%ADD10C,4X2*%D10*X5000Y5000D03*%LPC*%X20000Y0D03*", 100, (0, 0, 10, 10)),
        (f"%SRX3Y2I20J15*%{SQUARE}%SR*%%ADD10R,1X1*%D10*X-5000Y0D03*", 601, (-5.5, -0.5, 50, 25)),
        ("%ADD10R,4X1*%D10*%LR90*%%LS2*%X0Y0D03*", 16, (-1, -4, 1, 4)),
        ("%AMA*0 a comment, with commas*$3=$1x2*21,1,$3,$2,2,0,90*%%ADD10A,2X1*%D10*X0Y0D03*", 4, (-0.5, 0, 0.5, 4)),
        ("%AMOC*5,1,4,0,0,2,45*1,0,1,0,0*%%ADD10OC*%D10*X3000Y0D03*", 2 - np.pi / 4, (2.293, -0.707, 3.707, 0.707)),
        ("%AMT*7,0,0,4,2,0,0*%%ADD10T*%D10*X0Y0D03*", 3 * np.pi, (-2, -2, 2, 2)),
        ("%AMV*4,1,3,0,0,2,0,0,2,0,0,0*20,1,1,0,-1,2,-1,0*%%ADD10V*%D10*X0Y0D03*", 4, (0, -1.5, 2, 2)),
    ],
    ids=[
        *("hole", "obround", "polygon", "square pen", "arc", "quadrant", "round region", "clear", "see-through"),
        *("repeat", "turned", "variables", "exposure", "thermal", "outline"),
    ],
)
def test_each_kind_of_object_has_its_shape(image, body, area, bounds):
    found = image(body)
    assert found.area == pytest.approx(area, rel=5e-3)
    np.testing.assert_allclose(found.bounds, bounds, atol=5e-3)


def test_inches_trailing_zeros_and_a_given_unit_agree(image):
    inch = "G36*X0Y0D02*X{0}D01*Y{0}D01*X0D01*Y0D01*G37*"
    for head, one, options in (
        ("%FSLAX24Y24*MOIN*%", "10000", {}),
        ("%FSTAX24Y24*%G70*", "01", {"unit": "mm"}),
        ("%FSLAX24Y24*%", "10000", {"unit": "in"}),
    ):
        np.testing.assert_allclose(image(inch.format(one), head, **options).bounds, (0, 0, 25.4, 25.4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"%FSLAX33Y33*%{SQUARE}M02*", "does not say its unit"),
        (HEAD + SQUARE, "cut short"),
        (f"%FSLIX33Y33*%%MOMM*%{SQUARE}M02*", "incremental"),
        (f"{HEAD}%MIA1B0*%{SQUARE}M02*", "mirror"),
        (f"{HEAD}%ABD12*%{SQUARE}%AB*%M02*", "block aperture"),
        (f"{HEAD}Q17*M02*", "Q17"),
        (f"{HEAD}D11*X0Y0D03*M02*", "undefined aperture 11"),
        (f"{HEAD}%SRX9999Y9999I1J1*%{SQUARE}%SR*%M02*", "limit of 100,000"),
        (HEAD + "X1Y1D02*" * 600_000 + "M02*", "limit of 500,000"),
        ("a shopping list", "not RS-274X"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_is_named(saved, text, cause):
    with pytest.raises(ModelError, match=f"layer.gbr: .*{cause}"):
        read_gerber(saved(text))


def test_an_outline_that_is_drawn_as_copper_is_pointed_out(saved):
    gerber = read_gerber(saved(f"{HEAD}{SQUARE}%ADD10R,4X4*%D10*X5000Y5000D03*M02*"))
    with pytest.warns(ModelWarning, match=r"leave_out = \[0\]"):
        assert gerber.image().area == pytest.approx(100e-6)
    assert gerber.image([0]).area == pytest.approx(16e-6)


def test_a_missing_library_gets_one_message(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "gerbonara", None)
    with pytest.raises(ModelError, match=r"pip install 'pulsewire\[cad\]'"):
        read_gerber(saved(f"{HEAD}M02*"))


@pytest.mark.parametrize(
    ("unit", "tool", "place"),
    [
        ("METRIC", "0.508", "X25.4Y-12.7"),
        ("INCH", ".02", "X1.0Y-0.5"),
        ("METRIC,TZ,000.000", "0.508", "X25400Y-12700"),
        (";FILE_FORMAT=2:5\nINCH,LZ", "0.02", "X01Y-005"),
    ],
)
def test_a_hole_is_in_its_place_in_any_format(saved, unit, tool, place):
    (hole,) = read_holes(saved(f"M48\n{unit}\nT1C{tool}\n%\nT1\n{place}\nM30\n", "a.drl"))
    np.testing.assert_allclose([*hole.ends[0], hole.radius], [0.0254, -0.0127, 0.254e-3])
    assert hole.is_plated


def test_slots_plating_and_what_a_drill_file_leaves_open(saved):
    text = "M48\n{}\nT1C1.0\n%\nT1\n{}\nM30\n"
    (slot,) = read_holes(saved(text.format("METRIC", "X1.0Y2.0G85X4.0Y2.0"), "board-NPTH.drl"))
    np.testing.assert_allclose(1e3 * slot.ends, [[1, 2], [4, 2]])
    assert not slot.is_plated
    with pytest.warns(ModelWarning, match="3 decimals are assumed"):
        assert read_holes(saved(text.format("METRIC,TZ", "X1500Y2000"), "a.drl"))[0].ends[0, 0] == pytest.approx(1.5e-3)
    with pytest.raises(ModelError, match="does not say its unit"):
        read_holes(saved(text.format("", "X1.0Y2.0"), "a.drl"))
