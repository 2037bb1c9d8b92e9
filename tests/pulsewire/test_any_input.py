"""Whatever a file holds, its reader gives a result or one clean error."""

import math
import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import addresses_outside, attributes_of

import postproc
from geometries import ModelError
from geometries.nec.deck import parse_deck
from geometries.nec.expressions import evaluate
from pulsewire import UsageError, read_case

seeded = settings(derandomize=True, database=None, max_examples=300, deadline=10_000)
CASES = Path(__file__).parents[2] / "runs" / "cases"
DECK = """SY a=0.5, n=11
GW 1 n 0 -a 2 0 a 2 0.001
GW 2 5 1 0 0 1 0 1 0
GC 0 0 1.2 0.002 0.001
GA 3 8 0.3 0 180 0.001
GM 1 1 0 0 30 0 0 3 3
GH 5 20 0.1 0.3 0.1 0.1 0.1 0.1 0.001
GR 10 2
GX 20 100
GS 0 0 1
GE 1
GN 2 0 0 0 13 0.005
LD 1 1 2 2 100 1e-6 1e-11
LD 5 0 0 0 3e7
LD 7 2 0 0 3 0.004
TL 1 3 2 2 -50 1 0 0 0 0
NT 1 4 2 3 0.01 0 0 0.01 0.01 0
EX 0 1 6 0 1 0
FR 0 3 0 0 144 1
RP 0 1 1 1000 90 0
EN
"""
NUMBERS = [
    "0",
    "-1",
    "1",
    "2",
    "3",
    "7",
    "0.5",
    "1e9",
    "-1e30",
    "1e308",
    "1e-320",
    "1e999",
    "nan",
    "inf",
    "9" * 400,
    "",
]
TOML = [
    "[]",
    "{}",
    "true",
    '"x"',
    '"1e999m"',
    "[[0]]",
    "1979-05-27",
    "[0, 0, 0]",
    "{ type = 1 }",
    '"\\u0000"',
    "[",
    "\n",
]


@st.composite
def edited(draw, texts, words):
    """One of the texts, with a few of its words replaced, and perhaps cut short."""
    parts = re.split(r'("[^"\n]*"|[\w.#+-]+)', draw(st.sampled_from(texts)))
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.sampled_from(range(1, len(parts), 2)))
        parts[place] = draw(st.sampled_from(words) | st.sampled_from(parts[1::2]) | st.text(max_size=4))
    return "".join(parts[: draw(st.sampled_from([None] * 9 + [len(parts) // 2]))])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("inputs")


@seeded
@given(
    st.lists(st.sampled_from([*NUMBERS, *"+-*/^(),#. a", "sin(", "log(", "sqr(", "mod(", "int(", "mm", "%"])).map(
        "".join
    )
    | st.text()
)
def test_expressions(text):
    with suppress(ModelError):
        assert math.isfinite(evaluate(text, {"a": 2}))


def test_the_unedited_deck_is_valid():
    assert len(parse_deck(DECK).antenna.lines) == 1


@seeded
@given(edited([DECK], NUMBERS))
def test_decks(text):
    with suppress(ModelError):
        deck = parse_deck(text)
        assert all(0 < wire.radius < math.inf and 0 < wire.length < math.inf for wire in deck.antenna.wires)
        assert all(0 < frequency < math.inf for frequency in deck.frequencies)


@seeded
@given(text=edited([path.read_text() for path in sorted(CASES.glob("*.toml"))], NUMBERS + TOML))
def test_case_files(text, folder):
    (folder / "case.toml").write_text(text, encoding="utf-8")
    (folder / "trap_dipole.nec").write_text((CASES / "trap_dipole.nec").read_text())
    with suppress(ModelError, UsageError):
        antenna = read_case(folder / "case.toml").antenna
        assert antenna.wires or antenna.bodies


@seeded
@given(text=edited(["time (ns),a,b\n" + "".join(f"{n},{n % 3}.5,-{n}\n" for n in range(8))], NUMBERS))
def test_waveforms(text, folder):
    (folder / "trace.csv").write_text(text, encoding="utf-8")
    with suppress(postproc.DataError), warnings.catch_warnings():
        warnings.simplefilter("ignore", postproc.AccuracyWarning)
        signal = postproc.read_waveform(folder / "trace.csv")
        assert np.isfinite(signal.values).all()
        assert 0 < signal.step < math.inf


@seeded
@given(text=edited(["! c\n# MHz S DB R 50\n" + "".join(f"{n} -9 10 -1 20 -2 30 -8 40\n" for n in (1, 2, 3))], NUMBERS))
def test_touchstone(text, folder):
    (folder / "data.s2p").write_text(text, encoding="utf-8")
    with suppress(postproc.DataError), warnings.catch_warnings():
        warnings.simplefilter("ignore", postproc.AccuracyWarning)
        network = postproc.read_touchstone(folder / "data.s2p")
        assert np.isfinite(network.s).all()
        assert (np.diff(network.f) > 0).all()


def test_text_from_a_file_stays_text_in_the_report(cli):
    name = "<img src=x onerror=alert(1)> {{ 7*7 }} $\\\\oops$"
    Path("a.toml").write_text(
        f'name = "{name}"\nlibrary = {{ type = "dipole" }}\nrun = {{ frequencies = [1.4e8], cell = 0.1 }}'
    )
    assert cli("run", "a.toml", "--out", "out")[0] == 0
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x onerror=alert(1)&gt; {{ 7*7 }}" in report
    assert addresses_outside("out/report.html") == []
    assert "onerror" not in dict(attributes_of("out/report.html"))
