import numpy as np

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
