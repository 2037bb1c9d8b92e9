import warnings

import numpy as np
import pytest

import postproc
from postproc import AccuracyWarning, DataError, FrequencyResponse, Signal
from postproc.extrapolation.bases import BASES, Bessel, Hermite, Laguerre
from runs.hybrid_extrapolation import attempt, benchmark


def test_reference_values_of_the_bases():
    one, tenth = np.ones(1), np.array([0.1])
    assert [Laguerre(0.7, 4).in_time(one)[0, 3], Laguerre(0.7, 4).in_frequency(tenth)[0, 3]] == pytest.approx(
        [-0.4156642157, -0.4163854385 - 1.1854010349j], abs=1e-9
    )
    assert [Hermite(0.7, 4).in_time(one)[0, 3], Hermite(0.7, 4).in_frequency(tenth)[0, 3]] == pytest.approx(
        [0.2886868485, -0.9489008270j], abs=1e-9
    )
    assert [
        Bessel(0.7, 3).in_time(one)[0, 2],
        *Bessel(0.7, 3).in_frequency(np.array([0.1, 0.5]))[:, 2],
    ] == pytest.approx([0.0373629058, 0.0474057223 - 0.2284669384j, 0.0032464843j], abs=1e-9)
    np.testing.assert_allclose(
        Laguerre(1, 351).in_time(np.array([10.0, 1400, 1600]))[:, 350],
        [-0.02387160243779, 0.04325568801346, 7.54134416853e-13],
        rtol=1e-10,
    )
    np.testing.assert_allclose(
        Hermite(1, 351).in_time(np.array([1.0, 26]))[:, 350], [-0.03587936692066, 0.2543991876231], rtol=1e-10
    )
    np.testing.assert_allclose(Bessel(1, 350).in_time(np.array([400.0]))[:, 349], -1.379201630542e-4, rtol=1e-10)


@pytest.mark.parametrize("start", [0, 30])
@pytest.mark.parametrize("basis", BASES)
def test_the_bow_tie_is_extrapolated_to_a_percent_without_alarm(basis, start):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert attempt(start, basis)[0] < 1e-2


@pytest.mark.parametrize("method", ["tsvd", "tls"])
def test_truncation_works_too(method):
    assert attempt(30, "bessel", method=method)[0] < 0.05


def test_a_band_that_misses_the_ringing_is_flagged_and_wrong_scales_are_refused():
    with pytest.warns(AccuracyWarning, match="does not cover"):
        assert attempt(120, "bessel")[0] > 0.1
    whole, spectrum = benchmark()
    for early, band in (
        (Signal(whole.values, whole.step * 1e9), spectrum),
        (whole, FrequencyResponse(spectrum.frequencies, spectrum.values * 1e9)),
    ):
        with pytest.raises(DataError, match="inconsistent scales"):
            postproc.extrapolate(early, band)
    with pytest.raises(DataError, match="at least 12 samples"):
        postproc.extrapolate(Signal(whole.values[30:35], whole.step), spectrum)
