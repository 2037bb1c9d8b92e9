"""Beside a long antenna, a few steep layers against twice as many gentle ones. The limits are 0.3 % and 0.02 dB."""

import numpy as np
import pytest

import postproc
import solver
from geometries import Antenna, Ground, Port, Wire
from pulsewire import Case

BAND = (280e6, 320e6)


def yagi(ground):
    halves = [0.24, 0.23, *[0.2] * 24]
    wires = [Wire((0.3 * n, -half, 0.5), (0.3 * n, half, 0.5), 2e-3) for n, half in enumerate(halves)]
    return Antenna(wires, [Port((0.3, 0, 0.5))], ground=ground)


@pytest.mark.parametrize(
    "ground", [None, pytest.param(Ground(13, 0.005), marks=pytest.mark.slow)], ids=["free space", "earth"]
)
def test_they_give_the_same_impedance_and_gain(ground, tmp_path):
    found = []
    for cells in (None, 24):
        case = Case(yagi(ground), {"band": BAND, "cell": 0.045, "absorber_cells": cells}, tolerance=1e-3)
        grid = case.plan().grid
        assert grid.has_steep_layers == (cells is None)
        assert cells or 8 < max(grid.layers[1]) <= 12
        record = postproc.open_record(case.run(tmp_path / f"{cells}.h5"))
        found.append((postproc.impedance(record, np.linspace(*BAND, 9)), postproc.pattern(record, 300e6).peak.gain_dbi))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=3e-3)
    assert found[0][1] == pytest.approx(found[1][1], abs=0.02)


def test_a_resumed_run_keeps_the_absorber_that_it_began_with(tmp_path, monkeypatch):
    def run(steps, name):
        plan = solver.plan(yagi(None), band=BAND, cell=0.07, steps=steps)
        return solver.run(plan, tmp_path / name, resume=True, checkpoint_every=60)

    with monkeypatch.context() as earlier:
        earlier.setattr("solver.planning.gridding._is_steep", lambda *_: False)
        run(150, "resumed.h5")
        unbroken = run(300, "unbroken.h5")
    ours, theirs = (postproc.open_record(path).runs[0].currents.values for path in (run(300, "resumed.h5"), unbroken))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6 * np.abs(theirs).max())
