"""Structures that nobody would draw: none may grow, and each balances its power or says that it may not."""

import numpy as np
import pytest

import postproc
from geometries import Antenna, Gap, ModelError, Port, Wire
from pulsewire import Case
from pulsewire.results.analysis import analyse

SETTINGS = {"band": (100e6, 200e6), "frequencies": [150e6], "cell": 0.06}


def random_antenna(rng):
    """A fed wire, and others that branch from it, stub it or nearly touch it."""

    def direction():
        vector = rng.standard_normal(3)
        return vector / np.linalg.norm(vector)

    def radius():
        return 10 ** rng.uniform(-6, -2)

    start = rng.uniform(-0.1, 0.1, 3)
    wires = [Wire(start, start + rng.uniform(0.4, 0.9) * direction(), radius())]
    for kind in rng.choice(["junction", "short", "near"], rng.integers(2, 6)):
        other, thickness = wires[rng.integers(len(wires))], radius()
        if kind == "near":
            side = np.cross(np.subtract(other.end, other.start), direction())
            shift = side / np.linalg.norm(side) * (other.radius + thickness) * rng.uniform(1.2, 4)
            wires.append(Wire(other.start + shift, other.end + shift, thickness))
        else:
            joint, length = np.array(other.at(rng.choice([0, 0.2, 1]))), rng.uniform(0.15, 0.5)
            length = max(3 * thickness, 10 ** rng.uniform(-3, -1.5)) if kind == "short" else length
            wires.append(Wire(joint, joint + length * direction(), thickness))
    return Antenna(wires, [Port(Gap(wires[0].at(0.6), wire=0), resistance=10 ** rng.uniform(0, 4))])


def possible_antenna(rng):
    """Two wires cannot be in one place, so such a draw is repeated."""
    antenna = random_antenna(rng)
    try:
        Case(antenna, SETTINGS).plan()
    except ModelError as error:
        if "overlap" not in str(error):
            raise
        return possible_antenna(rng)
    return antenna


def balances(seed, folder):
    """Whether a structure's power balances. It must not grow, and must warn if it does not balance."""
    antenna = possible_antenna(np.random.default_rng(seed))
    long = postproc.open_record(Case(antenna, SETTINGS | {"steps": 4000}).run(folder / "long.h5", force=True))
    fifths = [np.abs(part).max() for part in np.array_split(long.runs[0].currents.values, 5)]
    assert fifths[-1] <= max(1.2 * max(fifths[1:-1]), 1e-5 * fifths[0]), seed
    analysis = analyse(postproc.open_record(Case(antenna, SETTINGS).run(folder / "record.h5", force=True)))
    # From the port's own signals, since the results of the smallest structures are made to balance.
    run, pattern = analysis.record.runs[0], analysis.results[0].pattern
    impedance = (run.port_voltage.spectrum(150e6) / run.port_current.spectrum(150e6))[0, 0]
    is_balanced = pattern.radiated_power == pytest.approx((1 / impedance).real / 2, rel=0.03)
    assert is_balanced or analysis.checks[0].passed is not True, seed
    return is_balanced


@pytest.mark.parametrize("seed", [0, 1])
def test_no_growth_and_balance(seed, tmp_path):
    assert balances(seed, tmp_path)


@pytest.mark.slow
def test_of_fifty_none_grows_and_all_but_one_balance(tmp_path):
    assert sum(balances(seed, tmp_path) for seed in range(50)) >= 49
