import numpy as np
import pytest

import postproc
import solver
from geometries import Antenna, Box, Bridge, Material, Port, Sheet
from postproc.elements.directions import coordinate_planes
from solver.running.assembly import assemble

BAND = (2e9, 3e9)


def strip(low, high, half_width):
    return Sheet([(low, -half_width, 0), (high, -half_width, 0), (high, half_width, 0), (low, half_width, 0)])


def printed_monopole(ground):
    """At the end of a narrow board with a ground plane so long (m), along which its waves run."""
    board = Box((-ground, -0.012, -0.0016), (0.027, 0.012, 0), Material(3.5))
    feed = Port(Bridge((0, 0, 0), (0.002, 0, 0), 2e-4))
    return Antenna(ports=[feed], bodies=[board, strip(-ground, 0, 0.012), strip(0.002, 0.025, 0.002)])


@pytest.mark.slow
@pytest.mark.parametrize("ground", [0.025, 0.165, 0.3], ids=["just radiating", "just too short to graze", "long"])
def test_it_gives_the_results_of_a_thick_one(simulate, ground):
    model, sweep = printed_monopole(ground), np.linspace(*BAND, 21)
    assert min(solver.plan(model, band=BAND).grid.layers[0]) == 5
    thin, thick = (
        simulate(model, band=BAND, absorber_cells=cells, predictor=postproc.TailPredictor) for cells in (None, 14)
    )
    np.testing.assert_allclose(*(postproc.s_parameters(record, sweep).s for record in (thin, thick)), atol=0.01)
    for frequency in (2e9, 2.5e9, 3e9):
        ours, theirs = (
            postproc.pattern(record, frequency).gain_dbi(*coordinate_planes(False)) for record in (thin, thick)
        )
        assert ours.max() == pytest.approx(theirs.max(), abs=0.05)
        np.testing.assert_allclose(*(10 ** ((gain - theirs.max()) / 20) for gain in (ours, theirs)), atol=0.01)


@pytest.mark.slow
def test_it_does_not_feed_the_resonances_of_a_thin_board():
    """The cells beside it are tiny, so a few of them would leave the absorber's wall in the evanescent field."""

    def square(half, z):
        return Sheet([(-half, -half, z), (half, -half, z), (half, half, z), (-half, half, z)])

    bodies = [Box((-0.03, -0.03, 0), (0.03, 0.03, 2e-4), Material(4.4)), square(0.03, 0), square(0.015, 2e-4)]
    plan = solver.plan(Antenna(ports=[Port(Bridge((-0.006, 0, 0), (-0.006, 0, 2e-4)))], bodies=bodies), band=BAND)
    loop, row, energies = assemble(plan), plan.circuit.ports.toarray()[0], []
    loop.advance(np.outer(np.diff(np.hanning(80)), row))  # short enough to ring every mode
    for _ in range(4):
        loop.advance(np.zeros((8000, len(row))))
        energies.append(loop.parts.fields.energy(plan.grid))
    assert (np.diff(energies) < 0).all()
