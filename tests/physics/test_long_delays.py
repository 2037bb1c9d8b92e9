"""A run waits for all that stores energy, and takes none of it for growth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c

import geometries
import postproc
from geometries import Antenna, Box, Layer, Load, Material, Port, Probe, TransmissionLine, Wire
from pulsewire import Case, read_case
from pulsewire.results.analysis import analyse
from runs import long_delays
from solver.planning.delays import Delays, delays

CASES = Path(__file__).parents[1] / "cases"
SWEEP = np.linspace(100e6, 200e6, 101)
COARSE = {"band": (100e6, 200e6), "cell": 0.09}


def through(load, length, impedance=50):
    """The telegrapher's equation, for a velocity factor of 0.66."""
    tangent = 1j * np.tan(2 * np.pi * SWEEP * length / (0.66 * c))
    return impedance * (load + impedance * tangent) / (impedance + load * tangent)


def reflection(impedance):
    return (impedance - 50) / (impedance + 50)


def run(case, folder):
    return postproc.open_record(case.run(folder / "record.h5", force=True))


@pytest.mark.parametrize(
    ("name", "length", "early_stop"),
    [
        ("long_feed", 9, True),
        pytest.param("lines_in_series", 30, True, marks=pytest.mark.slow),
        ("lines_in_series", 30, False),
    ],
)
def test_a_feed_line_transforms_the_antennas_impedance(name, length, early_stop, dipole_record, tmp_path):
    record = run(read_case(CASES / f"{name}.toml", early_stop=early_stop), tmp_path)
    expected = through(postproc.impedance(dipole_record, SWEEP)[:, 0], length)
    np.testing.assert_allclose(reflection(postproc.impedance(record, SWEEP)[:, 0]), reflection(expected), atol=0.01)
    if name == "long_feed":
        assert postproc.impedance(record, 130e6)[0, 0] == pytest.approx(158 + 132j, rel=0.01)
    if early_stop:
        assert analyse(record).warnings == []


@pytest.mark.slow
def test_a_long_stub_whose_resonances_have_a_q_of_thousands_is_predicted_from_a_few_echoes(tmp_path, monkeypatch):
    """Whatever its phase, a stub of susceptance B adds only the conductance R (B^2 + 1 / Z0^2) of its short."""
    monkeypatch.setattr(
        "postproc.network.small_antennas._REACTIVE", (1e12, 2e12)
    )  # both sides from the port's own phase
    plain = replace(geometries.dipole(), ports=[Port("tee")], lines=[TransmissionLine("tee", (0, 0, 0), 50, 2, 0.66)])
    expected = 1 / postproc.impedance(run(Case(plain, COARSE), tmp_path), SWEEP)
    stub = TransmissionLine("tee", "end", 300, 50, 0.66, shunts=(0, 1e3))
    record = run(Case(replace(plain, lines=[*plain.lines, stub]), COARSE), tmp_path)
    assert record.runs[0].source.end < 15 * record.late_time
    admittance = 1 / postproc.impedance(record, SWEEP)
    in_short = 1e-3 * ((admittance - expected).imag ** 2 + 1 / 300**2)
    np.testing.assert_allclose(admittance.real, expected.real + in_short, rtol=0.01)


def test_the_delay_is_that_of_the_longest_way_along_lines():
    def of(*lines):
        links = [TransmissionLine(start, end, 50, length) for start, end, length in lines]
        return delays(replace(geometries.dipole(), lines=links), 1e8, 0).lines * c / 2

    assert of(("a", "b", 1), ("c", "b", 2), ("c", "d", 4)) == pytest.approx(7)
    assert of(*(("hub", end, 5) for end in "abcdef")) == pytest.approx(10)
    assert of(("a", "b", 1), ("b", "c", 1), ("c", "a", 9)) == pytest.approx(9)
    assert of(("a", "b", 3), ("c", "d", 4), ("e", "f", 1)) == pytest.approx(7)


def test_a_body_slows_the_crossing_for_as_far_as_it_reaches():
    rod = geometries.dipole()
    assert delays(replace(rod, bodies=[Layer(material=Material(81), top=9)]), 1e8, 0).crossing * c > 9 * 9
    bead = Box((-0.01, -0.01, 0.2), (0.01, 0.01, 0.22), Material(81))
    assert delays(replace(rod, bodies=[bead]), 1e8, 0).crossing * c == pytest.approx(1 + 8 * 0.02 * 3**0.5, rel=1e-3)


def test_the_stored_energy_alone_keeps_a_run_going_and_from_aborting(tmp_path, monkeypatch):
    """As if the delay of the lines were not known: all the wires are quiet until long after the pulse."""
    case = read_case(CASES / "lines_in_series.toml", early_stop=False, **COARSE)
    expected = postproc.impedance(run(case, tmp_path), SWEEP)
    monkeypatch.setattr("solver.planning.plan.delays", lambda *_: Delays(1 / c, 0, 2 / c))
    np.testing.assert_allclose(postproc.impedance(run(case, tmp_path), SWEEP), expected, rtol=1e-3)


def test_a_probe_far_away_in_water_hears_the_pulse_when_it_should(tmp_path):
    rod = Wire((0, 0, -0.1), (0, 0, 0.1), 1e-3)
    water = Layer(material=Material(81, 1e-3), top=3)
    antenna = Antenna([rod], [Port((0, 0, 0))], bodies=[water], probes=[Probe((5, 0, 0))])
    record = run(Case(antenna, {"band": (5e6, 15e6), "cell": 0.2, "steps": 1200}), tmp_path)
    field = record.runs[0].probe_e
    arrival = field.times[np.abs(field.values[:, 0, 2]).argmax()]
    assert 5 * 9 / c < arrival < 5 * 9 / c + record.pulse_duration < record.late_time


def test_a_faint_resonance_is_waited_for(tmp_path):
    """The coil's current is under 1e-4 of the dipole's, but at its resonance the rod is a reflector like any other."""
    wires, frequency, coil = [long_delays.ROD, long_delays.rod_at(0.3, 1.0)], 140e6, 1e-2
    tank = Load((0.3, 0, 0), inductance=coil, capacitance=1 / (coil * (2 * np.pi * frequency) ** 2))
    case = Case(Antenna(wires, [Port((0, 0, 0))], loads=[tank]), COARSE | {"frequencies": [frequency]})
    rung_down = run(case.overridden({"early_stop": False, "max_steps": 3000}), tmp_path)
    assert rung_down.runs[0].stop_reason == "step limit"
    assert (
        np.abs(rung_down.runs[0].currents.values[-200:]).max() < 1e-4 * np.abs(rung_down.runs[0].currents.values).max()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed"),
    [(kind, seed) for kind in long_delays.KINDS for seed in ((2, 4) if kind is not long_delays.slow_medium else (2,))],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_the_default_run_agrees_with_a_very_long_one(kind, seed, tmp_path):
    outcome = long_delays.trial(kind, seed, tmp_path)
    assert (outcome.error <= long_delays.AGREEMENT, outcome.warned) == (True, False)
