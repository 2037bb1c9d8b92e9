"""Wires of any radius on any cell, against closed forms and the same wires in larger cells."""

from itertools import pairwise

import numpy as np
import pytest
from drawings import rectangle
from scipy.constants import mu_0

import postproc
import solver
from geometries import Antenna, Bridge, Ground, Load, Port, Wire
from postproc import TailPredictor

BAND = (100e6, 200e6)


@pytest.mark.parametrize(("radius", "cell"), [(1e-4, 0.02), (5e-3, 0.02), (0.015, 0.0125)])
def test_two_pins_between_plates_have_the_inductance_of_a_two_wire_line(simulate, radius, cell):
    """The pins are 10 cm apart in the middle of plates of 60 cm, whose open rims act as images of known effect."""
    height, apart = 0.02, 0.1
    first, second = ((x + 0.003, 0.007) for x in (-apart / 2, apart / 2))
    model = Antenna(
        [Wire((*second, 0), (*second, height), radius)],
        [Port(Bridge((*first, 0), (*first, height), radius), resistance=5)],
        bodies=[rectangle((-0.3, 0.3), (-0.3, 0.3), height)],
        ground=Ground(),
    )
    record = simulate(model, band=(10e6, 200e6), cell=cell, predictor=TailPredictor)
    inductance = postproc.impedance(record, 10e6)[0].imag / (2 * np.pi * 10e6)
    rim = np.log((1 + (apart / 0.68) ** 2) / (1 - (apart / 0.68) ** 2))  # as for a disc of that area
    assert inductance == pytest.approx(mu_0 * height / np.pi * (np.log(apart / radius) + rim), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("bend", [0, 0.2])
def test_a_thick_wire_in_fine_cells_is_the_one_in_coarse_cells(simulate, bend):
    points = [(bend, 0, -0.45), (0, 0, -0.15), (0, 0, 0.15), (0, bend, 0.45)]
    model = Antenna([Wire(a, b, 0.008) for a, b in pairwise(points)], [Port((0, 0, 0))])
    finer = solver.FinerCells((0, 0, 0), (0, 0, 0), (0.008, 0.008, 0.03))
    coarse, fine = (
        postproc.impedance(simulate(model, band=BAND, cell=0.03, finer_cells=boxes, predictor=TailPredictor), 150e6)
        for boxes in ([], [finer])
    )
    assert fine == pytest.approx(coarse, rel=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_a_pin_in_any_direction_leaves_no_charge_off_the_metal(seed):
    rng = np.random.default_rng(seed)
    ends = (0, 0, 0), (*rng.uniform(-0.03, 0.03, 2), 0.047 * (seed > 0))
    sheets = [rectangle((-0.2, 0.2), (-0.2, 0)), rectangle((ends[1][0], 0.2), (ends[1][1], 0.2), ends[1][2])]
    if not seed:
        ends = (0, 0, 0), (0.01, 0.04, 0)
        sheets[1] = rectangle((-0.2, 0.2), (0.04, 0.2))
    bridge = Bridge(*ends, rng.uniform(1e-3, 0.02))
    plan = solver.plan(Antenna(ports=[Port(bridge)], loads=[Load(bridge, 5)], bodies=sheets), band=BAND)
    grid, edges = plan.grid, plan.coupling.edges
    flow, on_metal = np.zeros((*grid.nodes, 3)), np.zeros(grid.nodes, bool)
    lengths = np.choose(edges[:, 3], grid.cell * grid.width(edges[:, :3] + 0.5).T)
    flow[tuple(edges.T)] = plan.coupling.weights.toarray()[:, 0] / lengths
    outflow = sum(flow[..., axis] - np.roll(flow[..., axis], 1, axis) for axis in range(3))
    for axis in range(3):
        is_metal = (plan.medium.metal.filled >> axis & 1).astype(bool)
        on_metal |= is_metal | np.roll(is_metal, 1, axis)
    assert np.abs(outflow[~on_metal]).max() < 1e-8
    assert outflow.clip(0).sum() == pytest.approx(1, abs=0.05)
