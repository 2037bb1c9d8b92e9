"""The pole model of records that are hard to fit."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import postproc
from postproc import AccuracyWarning, EffectiveHeight
from postproc.elements.directions import coordinate_planes
from postproc.radiation.patterns import patterns
from pulsewire import read_case

CASES = Path(__file__).parents[2] / "cases"


def field_error(record, height):
    """The largest in the band, against the direct transform, over the peak at that frequency."""
    errors, planes = [], coordinate_planes()
    for direct in patterns(record, np.linspace(*record.band, 31)):
        expected = direct.field(*planes)
        errors.append(np.abs(height.pattern(direct.frequency).field(*planes) - expected).max() / np.abs(expected).max())
    return max(errors)


@pytest.mark.filterwarnings("error::postproc.AccuracyWarning")
@pytest.mark.parametrize(
    ("name", "misfit"),
    [
        ("spurious_pole.toml", 1e-4),
        pytest.param("horn.toml", 1e-2, marks=pytest.mark.slow),
        pytest.param("yagi-30.nec", 1e-2, marks=pytest.mark.slow),
    ],
)
def test_the_model_holds_within_a_percent_in_the_band(name, misfit, tmp_path):
    record = postproc.open_record(read_case(CASES / name).run(tmp_path / "record.h5"))
    height = EffectiveHeight.fit(record)
    assert height.misfit < misfit
    assert field_error(record, height) < 0.01


def test_a_poor_model_says_what_it_affects(simulate):
    record = simulate(read_case("yagi").antenna, band=(130e6, 160e6), cell=0.09)
    with pytest.warns(AccuracyWarning, match="misses the currents by .* but not the impedance or the gain"):
        height = EffectiveHeight.fit(replace(record, passband=60e6), order=2)
    assert height.misfit > 0.01
