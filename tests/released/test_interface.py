"""Programs written against a release keep working. Each COMMIT.json is listed from that commit's tree alone."""

import json
from pathlib import Path

import pytest
from released.listing import KINDS

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
# These defaults gave wrong results: a long cable's echo before t = 0, and a long line resampled into another one.
# The data now choose, and the old values can still be given.
CORRECTED = {
    **{
        f"postproc.{name} takes negative=0.5": f"postproc.{name} takes negative=None"
        for name in ("impulse_response", "step_response", "waveform_response", "resample")
    },
    **{
        f"{name} --negative: one value, default 0.5": f"{name} --negative: one value, default None"
        for name in ("response", "resample")
    },
    "postproc.resample takes method='chirp-z'": "postproc.resample takes method='auto'",
    "resample --method: one value, default 'chirp-z'": "resample --method: one value, default 'auto'",
}


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=[pytest.mark.slow] * (kind == "outputs")) for kind in KINDS])
def test_every_released_fact_still_holds(kind):
    promised = {CORRECTED.get(fact, fact) for path in RELEASES for fact in json.loads(path.read_text())[kind]}
    assert promised
    assert sorted(promised - set(KINDS[kind]())) == []
