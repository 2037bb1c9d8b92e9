"""The bare engine on cells of unequal widths."""

import numpy as np
import pytest
from engine_rig import COURANT, Rig, noise_levels
from scipy.constants import epsilon_0

from geometries import Debye, Material, Sphere
from solver.engine.tiling import Tile


def random_widths(cells, seed, layers=1):
    """A random walk along each axis, level at the ends, where an absorber lies."""
    rng, found = np.random.default_rng(seed), []
    for count in cells:
        widths = np.pad(np.exp(np.cumsum(rng.uniform(-0.33, 0.33, count - 2 * layers))), layers, "edge")
        found.append(tuple(widths / widths.min()))
    return tuple(found)


def test_a_cavitys_frequency_converges_at_second_order():
    errors = []
    for n in (12, 24, 48):
        swell = 2 - np.cos(2 * np.pi * (np.arange(n) + 0.5) / n)
        rig = Rig((n, n, 4), "pec", widths=(tuple(swell), tuple(np.roll(swell, n // 3)), (1.0, 2.0, 1.5, 1.0)))
        x, y, _ = rig.grid.lines
        mode = np.outer(np.sin(2 * np.pi * x / x[-1]), np.sin(np.pi * y / y[-1]))
        rig.e[2][..., :4] = mode[..., None]
        weights, samples = mode * np.outer(np.gradient(x), np.gradient(y)), []
        for _ in range(3):
            rig.step()
            samples.append((rig.e[2][..., 1] * weights).sum())
        exact = COURANT * np.pi * np.sqrt(5) / (2 * n)
        errors.append(np.arccos((samples[0] + samples[2]) / (2 * samples[1])) / exact - 1)
    np.testing.assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), 2, atol=0.1)


def test_energy_is_constant_in_a_lossless_box():
    cells = (10, 11, 12)
    rig = Rig(cells, "pec", widths=random_widths(cells, 0))
    rig.e[0][2:8, 2:8, 2:8] = np.random.default_rng(0).standard_normal((6, 6, 6))
    nodes = np.moveaxis(np.indices(rig.e[0].shape), 0, -1)
    around_e, around_h = (
        [rig.grid.width(nodes + place).prod(axis=-1) for place in places]
        for places in (np.eye(3) / 2, (1 - np.eye(3)) / 2)
    )

    def energy():
        electric, earlier = (np.square(rig.e) * around_e).sum(), np.array(rig.h)
        rig.step()
        return electric + (earlier * rig.h * around_h).sum()

    assert rig.fields.energy(rig.grid) == pytest.approx(epsilon_0 / 2 * (np.square(rig.e) * around_e).sum(), 1e-9, 0)
    first = energy()
    rig.step(3000)
    assert energy() == pytest.approx(first, rel=1e-11)


def probe_trace(outward, probe, boundary):
    """With cells of these widths from the source outward along each axis."""
    source = tuple(map(len, outward))
    rig = Rig(tuple(2 * n for n in source), boundary, np.float32, widths=tuple((*w[::-1], *w) for w in outward))
    trace = []
    for step in range(210):
        x = (step - 64) / 16
        rig.e[2][source] += x * np.exp(-x * x)
        rig.step()
        trace.append(rig.e[2][tuple(np.add(source, probe))])
    return np.array(trace)


def echo(trace, truth):
    return np.abs(trace - truth).max() / np.abs(truth).max()


@pytest.mark.slow
def test_boundaries_reflect_as_little_as_they_do_between_cubes():
    def graded(count, boundary):
        return probe_trace([np.minimum(1.2 ** np.arange(count), w) for w in (2, 1.5, 1.2)], (15, 9, 0), boundary)

    def cubes(counts, boundary):
        return probe_trace([np.ones(count) for count in counts], (27, 13, 0), boundary)

    truth, truth_on_cubes = graded(56, "pec"), cubes((80, 80, 80), "pec")
    assert echo(graded(20, "pec"), truth) > 0.3
    assert echo(graded(28, "cpml"), truth) < 3e-4
    for boundary in ("mur1", "mur"):
        in_the_same_box = echo(cubes((37, 29, 24), boundary), truth_on_cubes)
        assert echo(graded(20, boundary), truth) == pytest.approx(in_the_same_box, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("boundary", "seed"), [("mur", 0), ("mur1", 1), ("cpml", 2)])
def test_noise_in_every_mode_does_not_grow(boundary, seed):
    cells = (18, 21, 23)
    rig = Rig(cells, boundary, np.float32, layers=5, widths=random_widths(cells, seed, 5 if boundary == "cpml" else 1))
    early, late = noise_levels(rig)
    assert late < 1.05 * early


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["cpml", "mur"])
def test_threads_and_time_tiling_give_the_same_bits(boundary):
    cells, results, ball = (45, 65, 20), [], Sphere((30, 60, 15), 14, Material(debye=[Debye(2, 1e-8)]))
    for threads, tile in (1, Tile(1, 160)), (3, Tile(5, 32)):
        rig = Rig(cells, boundary, np.float32, threads, bodies=[ball], tile=tile, widths=random_widths(cells, 1, 8))
        rig.e[2][2:-2, 2:-2, 2:18] = np.random.default_rng(0).standard_normal((42, 62, 16))
        rig.step(47)
        results.append(rig.fields.values)
    assert np.array_equal(*results)
