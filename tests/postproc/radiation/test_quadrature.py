import numpy as np
import pytest
from scipy import sparse
from scipy.constants import c

from postproc.elements.directions import directions
from postproc.elements.radiators import Radiators


@pytest.mark.parametrize("axis", range(3))
def test_a_long_antenna_radiates_the_same_in_a_third_of_the_directions(axis):
    random, count = np.random.default_rng(axis), 60
    positions = random.uniform(-0.3, 0.3, (count, 3)) * np.where(np.arange(3) == axis, 20, 1)
    parts = (
        random.normal(size=(count, 3)),
        sparse.eye_array(count, format="csr"),
        np.zeros(count, bool),
        np.zeros(count),
    )
    radiators, currents = Radiators(positions, *parts), random.normal(size=2 * count).view(complex)
    rules = radiators.leanest_quadrature(c), radiators.quadrature(c)
    lean, full = (
        (np.abs(radiators.moment(currents, c, directions(*rule[:2]))) ** 2).sum(axis=1) @ rule[2] for rule in rules
    )
    assert lean == pytest.approx(full, rel=1e-5)
    assert len(rules[0][2]) < len(rules[1][2]) / 3 + 1
