from dataclasses import replace

import numpy as np
import pytest
from engine_rig import COURANT, LOWEST, Rig
from plain_yee import PlainYee

import solver
from geometries import Debye, Material, PlaneWave, Probe, Sphere, dipole
from solver.boundaries.mur import LEAK
from solver.engine.loop import TimeLoop
from solver.engine.tiling import Tile, best_schedule
from solver.running.assembly import assemble


def stir(components, cells):
    rng = np.random.default_rng(1)
    middle = tuple(slice(2, n - 2) for n in cells)
    for component in components:
        component[middle] = rng.standard_normal(component[middle].shape)


@pytest.mark.parametrize("cells", [(11, 13, 16), (12, 10, 21)])
@pytest.mark.parametrize("boundary", ["pec", "cpml", "mur1", "mur"])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 2e-5)])
def test_the_sweep_matches_plain_numpy(cells, boundary, dtype, tolerance):
    rig = Rig(cells, boundary, dtype, threads=2, layers=4)
    order = {"mur1": 1, "mur": 2}.get(boundary, 0)
    plain = PlainYee(cells, COURANT, 4 * (boundary == "cpml"), LOWEST, order, np.exp(-LEAK * LOWEST))
    stir(rig.e, cells)
    stir(plain.e, cells)
    rig.step(40)
    for _ in range(40):
        plain.step()
    for fast, slow in zip(rig.e + rig.h, plain.e + plain.h, strict=True):
        common = tuple(slice(min(a, b)) for a, b in zip(fast.shape, slow.shape, strict=True))
        assert np.abs(slow).max() > 0.01
        np.testing.assert_allclose(fast[common], slow[common], atol=tolerance)


@pytest.mark.parametrize("boundary", ["pec", "cpml", "mur"])
def test_any_number_of_threads_gives_the_same_bits(boundary):
    results = []
    for threads in (1, 2, 5, 64):
        rig = Rig((19, 18, 20), boundary, np.float32, threads)
        stir(rig.e, (19, 18, 20))
        rig.step(7)
        rig.step(14)
        results.append(rig.fields.values)
    assert all(np.array_equal(results[0], other) for other in results[1:])


def test_stepping_leaves_the_callers_arithmetic_alone():
    Rig((8, 8, 8), "pec", np.float32).step()
    assert np.float32(1e-38) / np.float32(100) > 0


@pytest.mark.parametrize("boundary", ["pec", "cpml", "mur"])
def test_time_tiling_gives_the_same_bits(boundary):
    results, ball = [], Sphere((14, 30, 9), 7, Material(debye=[Debye(2, 1e-8)]))
    for threads, depth, width in (1, 1, 160), (1, 8, 160), (1, 1, 16), (2, 3, 16), (3, 5, 32):
        rig = Rig((45, 65, 20), boundary, np.float32, threads, bodies=[ball], tile=Tile(depth, width))
        stir(rig.e, (45, 65, 20))
        rig.step(17)
        rig.step(30)
        results.append(rig.fields.values)
    assert all(np.array_equal(results[0], other) for other in results[1:])


@pytest.mark.parametrize("boundary", ["cpml", "mur"])
@pytest.mark.parametrize("port", [0, -1])
def test_time_tiling_waits_for_wires_sources_and_probes(boundary, port):
    antenna = replace(dipole(), probes=[Probe((0.9, 0.1, 0))], plane_wave=PlaneWave(60, 20))
    plan = solver.plan(antenna, band=(1e8, 2e8), cell=0.08, padding=1.2, boundary=boundary)
    states = []
    for tile in Tile(1, 160), Tile(6, 16):
        loop = TimeLoop(assemble(plan, port).parts, 2, tile=tile)
        currents = loop.advance(np.sin(np.arange(100) / 5)[:, None] * np.ones(len(loop.parts.conductors.change)))
        states.append([currents, loop.parts.sensors.sums, *loop.state().values()])
    assert all(
        np.any(plain) and np.array_equal(plain, tiled) for plain, tiled in zip(*states, strict=True) if plain.size
    )


@pytest.mark.parametrize("courant", [0.97, 0.4, 0.25])
def test_a_tile_ends_where_the_huygens_surface_is_read(courant):
    plan = solver.plan(dipole(), band=(1e8, 2e8), cell=0.08, huygens=True, courant=courant)
    copies = []
    for tile in Tile(1, 160), Tile(4, 16):
        loop = TimeLoop(assemble(plan).parts, 2, tile=tile)
        for steps in 37, 50, 41:
            loop.advance(np.sin(np.arange(steps) / 5)[:, None] * np.ones(len(loop.parts.conductors.change)))
        copies.append(loop.parts.sensors.copies)
    assert copies[0].any()
    np.testing.assert_array_equal(*copies)


def test_only_grids_that_gain_are_tiled():
    def depth(planes, pinned):
        return best_schedule(np.array([0, planes // 2, planes]), np.array(pinned), planes, 24 * planes).depth

    assert depth(200, range(98, 103)) > 1
    assert depth(60, [30]) == depth(200, range(10, 190)) == depth(200, range(20, 90)) == 1
