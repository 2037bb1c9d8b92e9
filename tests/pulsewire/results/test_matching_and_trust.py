import numpy as np
import pytest

import geometries as g
import postproc
from pulsewire.results.analysis import analyse
from pulsewire.results.matching import matched_bands
from pulsewire.results.summary import RESULT_KEYS, summary
from pulsewire.results.trust import trust_of


def test_a_series_resonance_is_matched_while_its_reactance_is_under_35_ohms():
    """With R = Z0, a VSWR of 2 is at X = Z0 / sqrt 2."""
    frequencies = np.linspace(0, 200, 401)
    (band,) = matched_bands(frequencies, 50 + 1j * (frequencies[:, None] - 100), 50)
    assert band == pytest.approx([100 - 50 / 2**0.5, 100 + 50 / 2**0.5], abs=0.01)
    assert matched_bands(frequencies, np.full((401, 1), 60.0), 50) == [[0, 200]]
    assert matched_bands(frequencies, np.full((401, 2), [60.0, 200.0]), 50) == []


@pytest.mark.slow
@pytest.mark.parametrize("together", [False, True])
def test_the_realised_gain_follows_from_the_s_matrix(together, simulate):
    rods = [g.Wire((x, 0, -half), (x, 0, half), 1e-3) for x, half in ((0, 0.5), (0.5, 0.4))]
    pair = g.Antenna(rods, [g.Port((0, 0, 0)), g.Port((0.5, 0, 0), voltage=0.5j)])
    (s,) = postproc.s_parameters(simulate(pair, frequencies=[150e6]), [150e6]).s
    incident = np.linalg.solve(np.eye(2) + s, [1, 0.5j])
    share = 1 - (np.linalg.norm(s @ incident) / np.linalg.norm(incident)) ** 2
    (entry,) = summary(analyse(simulate(pair, frequencies=[150e6], together=together)))["results"]
    assert entry["realised_gain_dbi"] - entry["peak_gain_dbi"] == pytest.approx(10 * np.log10(share), abs=0.01)
    assert entry.keys() <= set(RESULT_KEYS)


@pytest.mark.parametrize(
    ("passed", "others", "level", "words"),
    [
        ([True, True, None], {}, "passed", "passed all 2 checks that apply, but none of them measures the grid's"),
        ([True, True, True], {"convergence": {"text": "With it, 1%."}}, "passed", "apply, and with it, 1%."),
        ([True, True, None], {"warnings": ["a"]}, "warned", "Read the warning before"),
        ([False, True, False], {}, "failed", "failed its checks of power balance and growth."),
    ],
)
def test_the_sentence_on_trust(passed, others, level, words):
    checks = {name: {"passed": each} for name, each in zip(("power_balance", "mast", "growth"), passed, strict=True)}
    trust = trust_of({"checks": checks, "warnings": []} | others)
    assert trust.level == level
    assert words in trust.sentence
