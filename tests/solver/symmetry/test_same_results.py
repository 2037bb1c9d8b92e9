"""A model that is cut at its planes of symmetry against the same one stepped whole. The limit is 0.1 %."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from symmetric_models import BAND, CENTRE, EARTH, fed_through_lines, images, random_model

import postproc
import solver
from geometries import Antenna, Box, FieldPlane, Ground, Guide, Material, PlaneWave, Port, Probe, Sheet, Wire
from pulsewire import Case

LIMIT = 1e-3


def both_ways(antenna, folder, **settings):
    plans = [solver.plan(antenna, **{"band": BAND, "steps": 260} | settings, symmetry=on) for on in (True, False)]
    return plans[0], [solver.run(plan, folder / f"{number}.h5") for number, plan in enumerate(plans)]


def assert_same_signals(paths):
    with h5py.File(paths[0]) as folded, h5py.File(paths[1]) as whole:
        names = []
        whole["runs"].visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
        for name in names:
            ours, theirs = (file["runs"][name][()] for file in (folded, whole))
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=LIMIT * np.abs(theirs).max(initial=0), err_msg=name)
        assert whole["runs/0/currents"][()].any()


def cell_for(seed):
    """So that the planes fall on nodes for some seeds, and between them for others."""
    return 0.03 + 0.0013 * (seed % 7)


CASES = [(0, 1, 2), (0, 1), (1, 2), (0, 2), (0,), (1,), (2,)]


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 14))])
@pytest.mark.parametrize("boundary", ["cpml", "mur"])
def test_random_wires(seed, boundary, tmp_path):
    axes = CASES[seed % 7]
    probes = [Probe(at) for (at,) in images([[0.012, 0.05, 0.008]], axes)]
    antenna = replace(random_model(seed, axes), probes=probes, field_planes=[FieldPlane("z", CENTRE[2], 3, 6e-9)])
    plan, paths = both_ways(antenna, tmp_path, boundary=boundary, cell=cell_for(seed), padding=0.2)
    assert set(axes) <= set(plan.folding(0).axes)
    assert_same_signals(paths)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5])
def test_random_bodies_on_a_graded_grid_with_ports_that_are_images(seed, tmp_path):
    axes = CASES[seed % 7]
    plan, paths = both_ways(random_model(seed, axes, bodies=True, pair=True), tmp_path, fineness=0.5, steps=200)
    assert set(axes) <= set(plan.folding(0).axes)
    assert [plan.image(port) is None for port in range(len(plan.antenna.ports))].count(True) == 2
    assert len(plan.cross_terms.keys)
    assert plan.heat
    assert_same_signals(paths)


@pytest.mark.parametrize("ground", [Ground(), EARTH], ids=["perfect", "earth"])
def test_over_ground(ground, tmp_path):
    plan, paths = both_ways(random_model(4, (0, 1, 2), ground=ground), tmp_path, cell=0.03)
    assert plan.folding(0).axes == [0, 1]
    assert_same_signals(paths)


@pytest.mark.parametrize("huygens", [False, True], ids=["on the wires", "through the grid"])
@pytest.mark.parametrize(
    ("wave", "walls"), [((90, 0, 0), (0, 1, -1)), ((40, 90, 90), (-1, 0, 0)), ((90, 0, 30), (0, 0, 0))]
)
def test_plane_waves(wave, walls, huygens, tmp_path):
    antenna = replace(random_model(1, (0, 1, 2)), plane_wave=PlaneWave(*wave), ports=[])
    plan, paths = both_ways(antenna, tmp_path, cell=0.033, huygens=huygens)
    assert plan.folding(-1).walls == walls
    assert_same_signals(paths)


@pytest.mark.parametrize(("crossed", "wall"), [(False, 1), (True, -1)])
def test_a_crossed_line_turns_the_wall_between_two_dipoles(crossed, wall, tmp_path):
    plan, paths = both_ways(fed_through_lines(crossed=(False, crossed)), tmp_path, cell=0.03)
    assert plan.folding(0).walls == (wall, 1, -1)
    assert_same_signals(paths)


def test_in_a_time_window(tmp_path):
    plan, paths = both_ways(random_model(2, (0, 1)), tmp_path, cell=0.03, steps=None, window=6e-9)
    assert plan.folding(0).axes == [0, 1]
    assert_same_signals(paths)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5, 9))
def test_the_results_of_runs_that_stop_by_themselves(seed, tmp_path):
    antenna, found = random_model(seed, CASES[seed % 4], pair=True), []
    for on in (True, False):
        case = Case(antenna, {"band": BAND, "cell": 0.03, "symmetry": on})
        record = postproc.open_record(case.run(tmp_path / f"{on}.h5"))
        field = postproc.pattern(record, 330e6).field(*np.meshgrid(np.arange(5, 180, 20), np.arange(0, 360, 25)))
        found.append((postproc.impedance(record, np.linspace(*BAND, 9)), postproc.s_parameters(record).s, field))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=LIMIT)
    np.testing.assert_allclose(found[0][1], found[1][1], atol=LIMIT)
    np.testing.assert_allclose(found[0][2], found[1][2], atol=LIMIT * np.abs(found[1][2]).max())


@pytest.mark.parametrize(("first", "then"), [(True, True), (True, False), (False, True)])
def test_a_run_goes_on_from_its_checkpoint_whatever_it_began_with(first, then, tmp_path):
    antenna, path, seen = random_model(8, (0, 1), pair=True), tmp_path / "resumed.h5", []
    settings = {"band": BAND, "cell": 0.035, "boundary": "mur", "padding": 0.2}
    solver.run(solver.plan(antenna, **settings, steps=101, symmetry=first), path, checkpoint_every=60)
    plan = solver.plan(antenna, **settings, steps=260, symmetry=then)
    solver.run(
        plan, path, resume=True, checkpoint_every=60, progress=lambda state: seen.append((state.run, state.steps))
    )
    assert min(steps for run, steps in seen if run < 2) > 101
    assert_same_signals([path, solver.simulate(antenna, tmp_path / "whole.h5", **settings, steps=260, symmetry=False)])


@pytest.mark.slow
def test_a_line_between_two_guided_ports(tmp_path):
    x, y, z = 0.012, 0.006, 0.001
    strip, ground = ([(-x, -w, h), (x, -w, h), (x, w, h), (-x, w, h)] for w, h in ((0.001, z), (y, 0)))
    bodies = [Box((-x, -y, 0), (x, y, z), Material(3.4, 0.01)), Sheet(strip), Sheet(ground)]
    antenna = Antenna(ports=[Port(Guide((-x, 0, z), "+x")), Port(Guide((x, 0, z), "-x"))], bodies=bodies)
    plan, paths = both_ways(antenna, tmp_path, band=(4e9, 8e9), steps=1200)
    assert plan.folding(0).walls == (0, 1, 0)
    assert plan.image(1).port == 0
    assert_same_signals(paths)


@pytest.mark.parametrize("wires", [[], [Wire((0, 0, -0.1), (0, 0, 0.1), 1e-3)]], ids=["none", "across the field"])
def test_a_body_with_no_wire_that_can_carry_a_current(wires, tmp_path):
    box = Box((0.1, -0.06, -0.05), (0.2, 0.06, 0.05), Material(3.0, 0.01, 1.5))
    plan, paths = both_ways(
        Antenna(wires, bodies=[box], plane_wave=PlaneWave(90, 0, 90)), tmp_path, cell=0.03, steps=150
    )
    assert plan.folding(-1).walls == (0, -1, 1)
    assert_same_signals(paths)
