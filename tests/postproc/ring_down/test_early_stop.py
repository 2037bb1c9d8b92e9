import numpy as np
import pytest

import geometries
import postproc


def test_early_stopping_predicts_the_rung_down_record(simulate):
    settings = {"band": (130e6, 160e6), "cell": 0.07}
    early = simulate(geometries.yagi(), predictor=postproc.TailPredictor, **settings)
    full, sweep = simulate(geometries.yagi(), decay=1e-6, **settings), np.linspace(130e6, 160e6, 31)
    assert early.runs[0].steps < full.runs[0].steps / 2
    assert (early.runs[0].stop_reason, full.runs[0].predicted_error) == ("predicted", None)
    np.testing.assert_allclose(postproc.impedance(early, sweep), postproc.impedance(full, sweep), rtol=3e-3)
    continued = early.runs[0].port_current.until(full.runs[0].port_current.times[-1]).values[: full.runs[0].steps]
    np.testing.assert_allclose(continued, full.runs[0].port_current.values, atol=1e-4 * np.abs(continued).max())


@pytest.mark.slow
def test_a_resonators_higher_modes_do_not_keep_it_going(simulate):
    """They ring for tens of thousands of steps, and leave nothing in the band."""
    probe = geometries.Wire((6.4e-3, 0, -6.5e-3), (6.4e-3, 0, 6.5e-3), 0.15e-3)
    ball = geometries.Sphere((0, 0, 0), 12.5e-3, geometries.Material(9.8))
    antenna, band = geometries.Antenna([probe], [geometries.Port((6.4e-3, 0, 0))], bodies=[ball]), (3e9, 4.4e9)
    early, long = (
        simulate(antenna, band=band, predictor=postproc.TailPredictor),
        simulate(antenna, band=band, steps=25_000),
    )
    assert early.runs[0].steps < 5000
    assert long.runs[0].final_level > 1e-4
    ours, theirs = (postproc.impedance(record, np.linspace(*band, 41)) for record in (early, long))
    np.testing.assert_allclose(ours, theirs, rtol=3e-3)
