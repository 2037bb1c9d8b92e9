import json
import sys

import numpy as np
import pytest

import postproc
from runs import measured_board

HEAD = "%FSLAX33Y33*%\n%MOMM*%\n"


@pytest.fixture
def folder(tmp_path):
    """A 50 ohm line, 10 mm between its ports, on a board that is far from the files' origin."""
    fab = tmp_path / "line" / "fab"
    fab.mkdir(parents=True)
    corners = "X100000Y50000D02*\nX112000Y50000D01*\nX112000Y58000D01*\nX100000Y58000D01*\nX100000Y50000D01*\n"
    (fab / "b-Edge_Cuts.gbr").write_text(f"{HEAD}%ADD10C,0.1*%\nD10*\nG01*\n{corners}M02*\n")
    for layer, size in (("F_Cu", "8X1.09"), ("B_Cu", "12X8")):
        (fab / f"b-{layer}.gbr").write_text(f"{HEAD}%ADD10R,{size}*%\nD10*\nX106000Y54000D03*\nM02*\n")
    top, bottom = ({"name": name, "type": "copper", "thickness": 0.017} for name in ("F.Cu", "B.Cu"))
    core = {"name": "core", "type": "core", "thickness": 0.508, "epsilon": 3.66, "lossTangent": 0.004}
    (fab / "stackup.json").write_text(json.dumps({"layers": [top, core, bottom]}))
    (fab / "b-top-pos.csv").write_text(
        "Ref,Val,Package,PosX,PosY,Rot,Side\nSP1,Port,Port,1,4,-90,top\nSP2,Port,Port,11,4,90,top\n"
    )
    port = {"width": 1090, "length": 1500, "layer": 0, "plane": 1}
    simulation = {"frequency": {"start": 2e9, "stop": 6e9}, "ports": [port, port]}
    (fab.parent / "simulation.json").write_text(json.dumps(simulation))
    (fab.parent / "vna.csv").write_text("MHz,real,imaginary\n2000,0.01,0\n6000,0.02,0\n")
    return fab.parent


def run(folder, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["measured_board", str(folder), "--out", str(folder / "out")])
    measured_board.main()


@pytest.mark.slow
def test_a_matched_line_has_its_delay(folder, monkeypatch):
    run(folder, monkeypatch)
    network = postproc.read_touchstone(folder / "out" / "ports.s2p")
    delay = 0.01 * 2.85**0.5 / 2.998e8  # Hammerstad's effective permittivity
    np.testing.assert_allclose(network.s[:, 1, 0], np.exp(-2j * np.pi * network.f * delay), atol=0.04)
    assert (folder / "out" / "measured.png").exists()


def test_a_missing_layer_is_named(folder, monkeypatch, capsys):
    (folder / "fab" / "b-B_Cu.gbr").unlink()
    with pytest.raises(SystemExit, match="2"):
        run(folder, monkeypatch)
    assert "no Gerber file for B.Cu" in capsys.readouterr().err
