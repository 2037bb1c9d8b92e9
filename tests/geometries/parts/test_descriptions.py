import math

import pytest

from geometries import Antenna, Gap, ModelError, Port, Wire

ROD = Wire((0, 0, 0), (0, 0, 2.1), 1e-3)
BRANCH = Wire((0, 0, 1), (1, 0, 1), 1e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Wire((1, 2, 3), (1, 2, 3), 1e-3), "zero length"),
        (lambda: Wire((0, 0, 0), (0, 0, 1), 0), "radius must be above zero"),
        (lambda: Wire((0, 0), (0, 0, 1), 1e-3), "three numbers"),
        (lambda: Wire((0, 0, math.nan), (0, 0, 1), 1e-3), "finite"),
        (lambda: Port((0, 0, 0), resistance=-5), "resistance"),
        (lambda: Antenna([ROD], [Port((0.5, 0, 1))]), "port 1 .* is on no wire: wire 0 is 0.5 m away"),
        (lambda: Antenna([ROD], [Port(Gap((0, 0, 1), wire=3))]), "names wire 3"),
        (lambda: Antenna([ROD], [Port(Gap((0, 0, 1), length=3))]), "only 2.1 m"),
        (lambda: Antenna([ROD, BRANCH], [Port((0, 0, 1))]), "say which"),
        (lambda: Antenna([ROD], [Port((0, 0, 1)), Port((0, 0, 1))]), "same gap"),
        (lambda: Antenna([ROD]), "nothing drives"),
    ],
)
def test_bad_descriptions_name_their_fault(make, cause):
    with pytest.raises(ModelError, match=cause):
        make()


def test_a_gap_is_centred_unless_the_wire_ends():
    antenna = Antenna([ROD], [Port((0, 0, 1))])
    assert antenna.locate((0, 0, 1)) == pytest.approx((0, 0.95, 1.05))
    assert antenna.locate((0, 0, 0)) == pytest.approx((0, 0, 0.1))
