import csv
from pathlib import Path

import numpy as np
import pytest

from geometries import Box, Bridge, Guide, Polyhedron, Sheet
from pulsewire import UsageError, read_case

TOP = """%FSLAX33Y33*%%MOMM*%%ADD10R,1X1*%%ADD11C,0.6*%D10*
X100500Y55000D02*X109000Y55000D01*X111000Y55000D02*X119000Y55000D01*D11*X105000Y58000D03*M02*"""
EDGE = """%FSLAX33Y33*%%MOMM*%%ADD10C,0.1*%D10*X100000Y50000D02*X120000Y50000D01*X120000Y60000D01*X100000Y60000D01*
X100000Y50000D01*M02*"""
DRILL = "M48\nMETRIC\nT1C0.3\n%\nT1\nX119.0Y55.0\nX105.0Y58.0\nM30\n"
BOARD = """run = { band = ["1GHz", "3GHz"] }
[board]
outline = "edge.gbr"
drills = ["holes.drl"]
origin = "corner"
stack = [{ copper = "top.gbr" }, { thickness = "0.5mm", material = { permittivity = 3.5 } }, { copper = "plane" }]
[[ports]]
gap = { at = [0, "5mm"], direction = "+x" }
[[loads]]
gap = { start = ["9mm", "5mm"], end = ["11mm", "5mm"] }
resistance = 50
"""
DIPOLE = """
[parameters]
L = "c / f0 / 2 * k"
l = "2 mm"
k = 0.95
f0 = "150MHz"
[[wires]]
start = [0, 0, "-L/2"]
end = [0, 0, "L/2"]
radius = "l / 2"
[[ports]]
gap = [0, 0, 0]
[run]
frequencies = ["f0"]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **changes):
        for name, content in {"top.gbr": TOP, "edge.gbr": EDGE, "holes.drl": DRILL, "case.toml": text}.items():
            (tmp_path / name).write_text(content)
        return read_case(tmp_path / "case.toml", changes)

    return read


def test_a_board_has_its_layers_vias_and_terminals(read):
    case = read(BOARD)
    antenna = case.antenna
    np.testing.assert_allclose(antenna.bodies[0].bounds, [[0, 0, 0], [0.02, 0.01, 5e-4]], atol=1e-9)
    assert [type(body) for body in antenna.bodies] == [Box, Sheet, Sheet, Sheet, Sheet]
    np.testing.assert_allclose([wire.end for wire in antenna.wires[:2]], [(0.019, 0.005, 5e-4), (0.005, 0.008, 5e-4)])
    assert antenna.ports[0].gap == Guide((0, 0.005, 5e-4), "+x")
    np.testing.assert_allclose([antenna.loads[0].gap.start[0], antenna.loads[0].gap.end[0]], [9.5e-3, 10.5e-3])
    assert case.notes == ()


def test_a_region_unused_pads_and_turning(read):
    cut = read(BOARD, **{"board.region": [[0, 0], ["15mm", "10mm"]], "board.unused_pads": False}).antenna
    assert cut.bodies[0].bounds[1, 0] == pytest.approx(0.015)
    assert (len(cut.bodies), len(cut.wires)) == (4, 1)
    pin = {"at": ["1mm", "5mm"], "layers": [0, 1]}
    turned = read(BOARD, **{"board.turn": {"angle": 30}, "ports.0.gap": pin}).antenna
    assert isinstance(turned.bodies[0], Polyhedron)
    assert isinstance(turned.ports[0].gap, Bridge)
    assert turned.ports[0].gap.end == pytest.approx((1e-3 * (0.75**0.5 - 2.5), 1e-3 * (0.5 + 5 * 0.75**0.5), 5e-4))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"ports.0.gap.at": [0, "7mm"]},
            r"line 8, ports.0.gap: there is no copper at \(0, 7\) mm on layer 0.*1.5 mm away",
        ),
        ({"ports.0.gap.layer": 2}, "layers are 0 to 1"),
        ({"loads.0.gap.end": ["8mm", "5mm"]}, "has 0 gaps"),
        ({"board.drill_origin": "corner"}, "2 of its 2 holes miss the board"),
        ({"board.region": [[1, 1], [2, 2]]}, "region misses the board"),
        ({"board.stack.0.copper": "bottom.gbr"}, "bottom.gbr: no such file"),
        ({"board.stack.1": {"copper": "plane"}}, "laminate between"),
    ],
)
def test_a_fault_of_a_board_is_named(read, changes, cause):
    with pytest.raises(UsageError, match=cause):
        read(BOARD, **changes)


def test_parameters_use_each_other_in_any_order_and_keep_their_case(read):
    wire = read(DIPOLE).antenna.wires[0]
    assert (wire.length, wire.radius) == pytest.approx((0.95 * 299.792458 / 300, 1e-3))
    changed = read(DIPOLE, f0="300 MHz", **{"parameters.k": "sqrt(0.25)"})
    assert changed.antenna.wires[0].length == pytest.approx(0.5 * 299.792458 / 600)
    assert changed.settings["frequencies"] == [3e8]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"k": "L / 1m"}, "circle: k uses L uses k"),
        ({"wires.0.radius": "ll / 2"}, "line 10.*'ll' in 'll / 2' is not a parameter: did you mean 'l'"),
        ({"wires.0.radius": "2l + 1mm"}, "'l' in .* is not a unit"),
        ({"wires.0.radius": "3GHz"}, "not a length"),
        ({"k": "1/0"}, "'1/0' has no finite value"),
        ({"K": 1}, "no parameter 'K'"),
        ({"k": "__import__('os')"}, "not a parameter"),
    ],
)
def test_a_fault_of_an_expression_is_named(read, changes, cause):
    with pytest.raises(UsageError, match=cause):
        read(DIPOLE, **changes)


def test_a_group_is_repeated_with_its_ports(read):
    text = DIPOLE.replace("[[wires]]", '[[groups]]\nrepeat = { count = "1 + 2", move = ["L", 0, 0] }\n[[groups.wires]]')
    antenna = read(text.replace("[[ports]]", "[[groups.ports]]")).antenna
    length = antenna.wires[0].length
    assert [port.gap.at[0] for port in antenna.ports] == pytest.approx([0, length, 2 * length])
    assert [antenna.locate(port.gap).wire for port in antenna.ports] == [0, 1, 2]


@pytest.mark.slow
def test_a_sweep_reaches_a_parameter(cli):
    Path("dipole.toml").write_text(DIPOLE)
    assert cli("sweep", "dipole.toml", "--vary", "k=0.9,1", "--out", "out")[0] == 0
    short, long = (
        float(row["reactance_ohm"]) for row in csv.DictReader(Path("out/results.csv").read_text().splitlines())
    )
    assert short < 0 < long
