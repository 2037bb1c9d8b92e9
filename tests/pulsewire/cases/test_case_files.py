import json
from pathlib import Path

import pytest
import skrf

import solver
from geometries import Antenna, Gap, Ground, Insulation, Load, Network, PlaneWave, Port, TransmissionLine, Wire
from pulsewire import UsageError, read_case
from pulsewire.cases.inputs import BUILT_IN
from solver.pulses import PowerExponential

EXAMPLES = sorted((Path(__file__).parents[3] / "runs/cases").iterdir())
EVERYTHING = """
format = 1
name = "all"
reference_impedance = "75ohm"
wires = [{ start = [0, 0, "1m"], end = [0, 0, "200cm"], radius = "1mm", segments = 9, conductivity = "58MS/m" }]
ports = [
  { gap = { at = [0, 0, 1.5], length = "5cm", wire = 0 }, voltage = "1+2j" },
  { gap = "tap", resistance = "1kohm", voltage = false },
]
loads = [{ gap = [0, 0, 1.2], inductance = "2uH", capacitance = "3pF", parallel = true }]
lines = [
  { start = [0, 0, 1.8], end = "tap", impedance = 300, length = "2ft", crossed = true, shunts = [0, [0, 0.1]] },
]
networks = [{ start = "tap", end = [0, 0, 1.1], y11 = 0.1, y12 = "0.2j", y22 = [1, 2] }]
ground = { permittivity = 13, conductivity = 0.005, mininec = true }
plane_wave = { theta = "45deg", phi = 0 }
[run]
frequencies = { start = "1MHz", stop = "3MHz", count = 3 }
pulse = { type = "pe", rise_time = "50ns", derivative = 1 }
"""
SIMPLE = """[[wires]]
start = [0, 0, 0]
end = [0, 0, 1]
radius = "1mm"

[[ports]]
gap = [0, 0, 0.5]

[run]
frequencies = ["140MHz"]
"""


def case_of(text, folder, **changes):
    (folder / "case.toml").write_text(text)
    return read_case(folder / "case.toml", changes)


def test_a_case_says_what_python_can(tmp_path):
    case = case_of(EVERYTHING, tmp_path, **{"wires.0.insulation": {"radius": "2mm", "permittivity": 3}})
    assert case.antenna == Antenna(
        [Wire((0, 0, 1), (0, 0, 2), 1e-3, 9, 58e6, Insulation(2e-3, 3))],
        [Port(Gap((0, 0, 1.5), 0.05, 0), voltage=1 + 2j), Port("tap", 1000, None)],
        loads=[Load((0, 0, 1.2), inductance=2e-6, capacitance=3e-12, parallel=True)],
        lines=[TransmissionLine((0, 0, 1.8), "tap", 300, 0.6096, crossed=True, shunts=(0, 0.1j))],
        networks=[Network("tap", (0, 0, 1.1), 0.1, 0.2j, 1 + 2j)],
        ground=Ground(13, 0.005, mininec=True),
        plane_wave=PlaneWave(45, 0),
        name="all",
        reference_impedance=75,
    )
    assert solver.Settings(**case.settings) == solver.Settings(
        frequencies=[1e6, 2e6, 3e6], pulse=PowerExponential(50e-9, 4, 1)
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("radius", "raduis", "line 4, wires.0: unknown key 'raduis': did you mean 'radius'"),
        ("[run]", "[rnu]", "line 9: unknown key 'rnu': did you mean 'run'"),
        ("gap = [0, 0, 0.5]", "gap = { at = [0, 0, 0.5], lenght = 0.1 }", "line 7, ports.0.gap: .*'length'"),
        ('"1mm"', '"1MHz"', "line 4, wires.0.radius: '1MHz' is not a length"),
        ('radius = "1mm"', "", "line 1, wires.0.radius: this key is required"),
        ("[0, 0, 1]", "[0, 0, 0]", "line 1, wires.0: .*zero length"),
        ("[0, 0, 1]", "[0, 1]", "line 3, wires.0.end"),
        ("[0, 0, 0.5]", "[1, 0, 0.5]", "port 1 .* on no wire"),
        ('"1mm"', "1mm", "line 4: this is not TOML"),
        ("[[wires]]", "format = 2\n[[wires]]", "format 2"),
        ("[0, 0, 1]", "[" * 500, "limit of 20"),
        ("[run]", '[library]\ntype = "yagi"\nlenghts = [1]\n[run]', "did you mean 'lengths'"),
    ],
)
def test_faults_are_named_with_their_line(old, new, cause, tmp_path):
    with pytest.raises(UsageError, match=f"case.toml.*{cause}"):
        case_of(SIMPLE.replace(old, new), tmp_path)


def test_a_deck_can_lend_its_geometry_alone(tmp_path):
    (tmp_path / "rod.nec").write_text("SY top=1\nGW 1 9 0 0 0 0 0 top 0.001\nGE\nFR 0 1 0 0 100\n")
    case = case_of('deck = "rod.nec"\nsymbols = { top = 2 }\n[[ports]]\ngap = [0, 0, 1]\n', tmp_path)
    assert (case.antenna.wires[0].length, len(case.antenna.ports), case.settings["frequencies"]) == (2, 1, (100e6,))


@pytest.mark.parametrize("source", [*BUILT_IN, *EXAMPLES], ids=lambda source: Path(source).name)
def test_every_built_in_antenna_and_example_plans_without_doubts(source):
    assert read_case(source).plan().warnings == ()


def test_a_built_in_antenna_takes_parameters(cli):
    assert json.loads(cli("inspect", "dipole", "--set", "length=80cm", "--json")[1])["model"]["wires"][0]["end"] == [
        0,
        0,
        0.4,
    ]


def test_two_ports_give_a_two_port_file(cli):
    assert cli("run", Path(__file__).parents[2] / "decks/phased_pair.nec", "--out", ".")[0] == 0
    assert skrf.Network("ports.s2p").is_reciprocal(tol=1e-3)
    assert len(json.loads(Path("summary.json").read_text())["results"][0]["impedance_ohm"]) == 2


def test_a_plane_wave_alone_gives_currents_and_no_impedance(cli):
    Path("rod.nec").write_text("GW 1 9 0 0 0.2 0 0 1.2 0.001\nGE 1\nGN 1\nEX 1 1 1 0 90 0 0\nFR 0 1 0 0 140\n")
    assert cli("run", "rod.nec", "--out", ".")[0] == 0
    [result] = json.loads(Path("summary.json").read_text())["results"]
    assert not {"impedance_ohm", "peak_gain_dbi"} & result.keys()
    assert result["peak_induced_current_a"] == pytest.approx(0.0175, rel=0.2)  # twice 0.66 m over 75 ohms
    assert Path("induced_currents.csv").exists()
