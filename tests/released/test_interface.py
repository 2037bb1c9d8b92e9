"""Programs written against a release keep working. Each COMMIT.json is listed from that commit's tree alone."""

import json
from pathlib import Path

import pytest
from released.listing import KINDS

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=[pytest.mark.slow] * (kind == "outputs")) for kind in KINDS])
def test_every_released_fact_still_holds(kind):
    promised = {fact for path in RELEASES for fact in json.loads(path.read_text())[kind]}
    assert promised
    assert sorted(promised - set(KINDS[kind]())) == []
