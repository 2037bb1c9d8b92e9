"""Where a search starts, and the input that it writes for its winner."""

from pathlib import Path

import pytest

from pulsewire import read_case
from pulsewire.design.inputs import Design

DECK = """CM <b>a dipole</b>
CE
SY Half = 25in, r=max(1, 0.5)*mm ' half of it
sy  h=2*half
GW 1 11 0 0 -half 0 0 HALF r
GE 0
EX 0 1 6 0 1
FR 0 1 0 0 110
EN
"""
FILES = {
    "in/rod.nec": DECK,
    "in/around.toml": 'deck = "rod.nec"\n[run]\npulse = "pulse.csv"\ncell = "9cm"\n',
    "in/pulse.csv": "".join(f"{n}e-9,{value}\n" for n, value in enumerate([0, 1, 2, 0, -2, -1, 0, 0])),
    "in/named.toml": '[parameters]\nl = "2 * 40cm"\n[library]\ntype = "dipole"\nlength = "l"\n[run]\nband = [1e8, 2e8]',
    "in/beam.toml": '[library]\ntype = "Yagi"\n[run]\nfrequencies = { start = "144MHz", stop = "146MHz", count = 3 }\n',
}


@pytest.mark.parametrize(
    ("source", "changes", "settings", "name", "start"),
    [
        ("dipole", {"radius": "2mm"}, {"frequencies": [90e6]}, "length", 1.0),
        ("yagi", {"lengths": ["1m", "95cm", 0.9]}, {"cell": 0.06}, "lengths.1", 0.95),
        ("yagi", {}, {}, "positions.2", 0.75),
        ("in/rod.nec", {"R": "2mm"}, {"fineness": 1.2}, "HALF", 0.635),
        ("in/around.toml", {}, {"fineness": 1.2}, "symbols.half", 0.635),
        ("in/named.toml", {}, {}, "l", 0.8),
        ("in/beam.toml", {}, {}, "library.lengths.2", 0.91),
    ],
)
def test_the_written_input_is_the_case_that_won(source, changes, settings, name, start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("in", "out/deep"):
        Path(folder).mkdir(parents=True)
    for file, text in FILES.items():
        Path(file).write_text(text)
    design, notes = Design(source, changes, settings), []
    assert design.variable(name, "60cm:1.2", notes)[1:] == pytest.approx((0.6, 1.2, start))
    assert not notes
    for file, text in design.texts_with({name: 0.8123}, Path("out/deep")).items():
        Path("out/deep", file).write_text(text)
    written, won = read_case("out/deep/best.toml"), design.case({name: 0.8123})
    assert written.antenna == won.antenna != design.case({}).antenna
    assert written.plan().settings == won.plan().settings


def test_a_deck_keeps_all_but_the_winning_values(tmp_path):
    (tmp_path / "rod.nec").write_text(DECK)
    text = Design(str(tmp_path / "rod.nec"), {}, {}).texts_with({"half": 0.7}, tmp_path)["best.nec"]
    assert text == DECK.replace("Half = 25in", "Half =0.7")


def test_a_start_outside_the_bounds_is_said():
    notes = []
    assert Design("dipole", {}, {}).variable("length", "2:3", notes).start == 2.5
    assert notes == ["length starts from 2.5, since its value of 1 is outside the bounds."]
