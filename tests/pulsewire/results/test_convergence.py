import json
from pathlib import Path

import pytest


def test_converge_reports_how_each_result_moves(cli):
    assert cli("run", "dipole", "--cell", "7cm", "--converge", "--out", ".")[0] == 0
    summary = json.loads(Path("summary.json").read_text())
    [moved] = summary["convergence"]["results"]
    assert summary["convergence"]["cell_m"] == pytest.approx(0.07 / 1.5)
    assert 0 < moved["impedance"] < 0.03
    assert -0.1 < moved["peak_gain_dbi"] < 0
    assert [name for name, check in summary["checks"].items() if check["passed"]] == [
        "power_balance",
        "passivity",
        "resolution",
        "truncation",
        "growth",
        "convergence",
    ]
