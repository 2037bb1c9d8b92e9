import pytest

import geometries
import solver
from geometries import ModelError
from solver.pulses import WindowedPower

BAND = (100e6, 200e6)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "band or at least one frequency"),
        ({"band": BAND, "frequencies": [300e6]}, "300 MHz is outside the excited band"),
        ({"band": BAND, "fineness": 0}, "fineness must be above zero"),
        ({"band": BAND, "cell": 0.5}, "cannot carry 200 MHz"),
        ({"band": BAND, "padding": 500.0}, "GB of memory"),
        ({"band": BAND, "padding": 0.01}, "padding must be at least"),
        ({"band": BAND, "boundary": "pml"}, "choose from cpml"),
        ({"band": BAND, "courant": 1.1}, "below 1"),
        ({"band": BAND, "steps": 0}, "steps must be a whole number"),
        ({"band": BAND, "pulse": WindowedPower(1e-6)}, "almost no energy"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(settings, cause, tmp_path):
    with pytest.raises(ModelError, match=cause):
        solver.simulate(geometries.dipole(), tmp_path / "record.h5", **settings)
    assert not list(tmp_path.iterdir())


def test_doubtful_settings_are_flagged():
    def said(**settings):
        return " ".join(solver.plan(geometries.dipole(), band=BAND, **settings).warnings)

    assert said() == said(boundary="mur") == ""
    assert "Under-resolved" in said(cell=0.15)
    assert "Mur's boundary is only" in said(boundary="mur", padding=0.3)
    assert "cavity" in said(boundary="pec")
