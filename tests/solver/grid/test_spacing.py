import numpy as np
import pytest

from solver.grid.cells import Grid
from solver.grid.spacing import MOST_GROWTH, Demand, spaced_lines


def random_demands(rng):
    lows = rng.uniform(-1.1, 1, rng.integers(1, 6))
    return [Demand(low, low + rng.choice([0, rng.uniform(0, 0.3)]), 10 ** rng.uniform(-3, -1)) for low in lows]


@pytest.mark.parametrize("seed", range(20))
def test_lines_hold_the_pins_meet_the_demands_and_grow_gently(seed):
    rng = np.random.default_rng(seed)
    pins, demands = np.sort([-1, 1, *rng.uniform(-1, 1, seed % 5)]), random_demands(rng)
    lines = spaced_lines(pins, demands, 0.1)
    widths = np.diff(lines)
    assert np.abs(lines[:, None] - pins).min(axis=0).max() < 1e-12
    assert widths.max() <= 0.1 * (1 + 1e-6)
    assert np.exp(np.abs(np.diff(np.log(widths)))).max() <= MOST_GROWTH
    for low, high, width in demands:
        assert widths[(lines[:-1] >= low) & (lines[1:] <= high)].max(initial=0) <= width * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_symmetric_model_gets_symmetric_lines(seed):
    half = random_demands(np.random.default_rng(seed))
    lines = spaced_lines(np.array([-1, -0.33, 0.33, 1]), half + [Demand(-b, -a, w) for a, b, w in half], 0.1)
    np.testing.assert_allclose(lines, -lines[::-1], atol=1e-9)


def test_cells_a_thousand_times_finer_cost_a_few_dozen_lines():
    assert len(spaced_lines(np.array([-1.0, 1.0]), [Demand(0, 0, 1e-4)], 0.1)) < 21 + 2 * np.log(1e3) / np.log(1.3)


def test_indices_and_positions_are_inverse_inside_and_outside():
    grid = Grid.on_lines([np.array([-1, 0, 0.5, 2]), np.array([3, 3.25, 4]), np.array([0, 1.0])])
    assert (grid.cell, grid.largest) == (0.25, 1.5)
    np.testing.assert_allclose(grid.position([2.5, -1, 3]), [1.25, 2.75, 3])
    np.testing.assert_allclose(grid.index([1.25, 2.75, 3]), [2.5, -1, 3])
