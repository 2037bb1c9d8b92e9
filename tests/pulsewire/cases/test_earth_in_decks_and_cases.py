import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from geometries import Ground, ModelError, RadialScreen, SecondMedium, SoilLayer
from geometries.nec.deck import parse_deck
from pulsewire import read_case

VERTICAL, STAKE = "GW 1 21 0 0 0 0 0 10 0.008\n", "GW 2 6 0 0 -1.5 0 0 0 0.008\n"
EARTH, FEED = "GN 2 0 0 0 13 0.005\n", "EX 0 1 1 0 1 0\nFR 0 1 0 0 7.1\n"
RAISED = "GW 1 21 0 0 1 0 0 10 0.008\nGE 1\n"


def case_on(deck, lines, folder):
    (folder / "deck.nec").write_text(deck)
    (folder / "case.toml").write_text(f'deck = "deck.nec"\n{lines}\n')
    return read_case(folder / "case.toml")


@pytest.mark.parametrize(
    ("cards", "ground", "said"),
    [
        (VERTICAL + "GE 1\n" + EARTH, Ground(13, 0.005, mininec=True), "stake = { length = 1.5 }"),
        (VERTICAL + "GE 1\nGN 1\nGD 0 0 0 0 13 0.005\n", Ground(13, 0.005, mininec=True), "MININEC"),
        (VERTICAL + STAKE + "GE 1\n" + EARTH, Ground(13, 0.005), None),
        (VERTICAL + STAKE + "GE -1\n" + EARTH, Ground(13, 0.005, connects=False), None),
        (VERTICAL + "GW 2 9 0 0 0 9 0 0 0.001\nGE 1\n" + EARTH, Ground(13, 0.005), None),
        (
            VERTICAL + STAKE + "GW 3 9 5 0 0 5 0 9 0.001\nGE 1\n" + EARTH,
            Ground(13, 0.005, connects=False),
            "(5, 0, 0) m",
        ),
        (RAISED + "GN 2 0 0 0 13 -12.66\n", Ground(13, 12.66 * 2 * np.pi * 7.1e6 * 8.8541878188e-12), "0.005 S/m"),
    ],
)
def test_what_a_decks_ground_means(cards, ground, said):
    deck = parse_deck(cards + FEED)
    assert vars(deck.antenna.ground) == vars(ground) | {"conductivity": pytest.approx(ground.conductivity)}
    assert said in " ".join(deck.warnings) if said else deck.warnings == ()


@pytest.mark.parametrize(
    ("mode", "in_pattern", "second"),
    [(0, False, None), (2, False, False), (3, False, True), (4, True, None), (5, True, False), (6, True, True)],
)
def test_the_mode_of_rp_says_what_is_in_the_pattern(mode, in_pattern, second):
    cards = RAISED + "GN 0 16 0 0 13 0.005 10 0.001\nGD 0 0 0 0 80 4 100 5\n" + FEED + f"RP {mode} 1 1 1000 80\n"
    ground = parse_deck(cards).antenna.ground
    assert ground.screen == RadialScreen(16, 10, 0.001, in_pattern)
    assert ground.second_medium == (None if second is None else SecondMedium(80, 4, 100, 5, second))


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        (VERTICAL + STAKE + "GE 1\nGN 1\n", "line 2, GW: a wire reaches below the ground.*not perfect ground"),
        (VERTICAL + STAKE + "GE 1\nGN 3 0 0 0 13 0.005\n", "line 2, GW: .*not a MININEC ground"),
        (VERTICAL + STAKE + "GE 1\nGN 0 8 0 0 13 0.005 10 0.001\n", "line 2, GW: .*not a radial screen"),
        (RAISED + "GN 2 0 0 0 -13 0.005\n", "line 3, GN: the ground's permittivity must be at least 1"),
        (RAISED + EARTH + "GD 0 0 0 0 -1 4 100\n" + FEED + "RP 2\n", "line 4, GD: the second medium's permittivity"),
    ],
)
def test_impossible_ground_is_refused_by_line(cards, said):
    with pytest.raises(ModelError, match=said):
        parse_deck(cards + FEED)


@pytest.mark.parametrize("card", ["NE 0 1000 1000 1000", "NH 0 1 1 1 nothing", "RP 1 1 1 0 2 0 0 0 0", "RP 0 -3 1"])
def test_a_faulty_request_is_named_and_does_not_stop_the_run(card):
    [said] = parse_deck(RAISED + EARTH + FEED + card).warnings
    assert said.startswith(f"Line 6, {card[:2]}: this request is left out")


@pytest.mark.parametrize("ground", [EARTH, "GN 3 0 0 0 13 0.005\n", "GN 1\nGD 0 0 0 0 13 0.005\n"])
def test_one_line_puts_a_stake_or_radials_under_each_wire_that_ends_on_the_ground(ground, tmp_path):
    deck = VERTICAL + "GW 2 21 7 0 10 7 0 0 0.008\nGE 1\n" + ground + FEED
    staked = case_on(deck, 'stake = { length = "150 cm" }', tmp_path)
    assert [wire.end for wire in staked.antenna.wires[2:]] == [(0, 0, -1.5), (7, 0, -1.5)]
    assert staked.antenna.ground == Ground(13, 0.005)
    assert "without ground loss" not in " ".join(staked.notes)
    both = case_on(deck, "stake = { length = 1.5 }\nradials = { count = 4, length = 3, depth = 0.1 }", tmp_path)
    nodes = both.plan().mesh.nodes
    assert sorted(np.bincount(nodes.ravel()))[-3:] == [2, 6, 6]


@pytest.mark.parametrize(
    ("deck", "lines", "said"),
    [
        (RAISED + EARTH, "stake = { length = 1 }", "nothing to join"),
        (VERTICAL + "GE 1\nGN 1\n", "stake = { length = 1 }", "need real earth"),
        (VERTICAL + "GE 1\n", "ground = { permittivity = 13 }", "add a stake or radials"),
        (RAISED, "ground = { permittivity = 13, conductivity = -0.005 }", "must not be negative"),
        (RAISED, "ground = { permittivity = 9, layers = [{ thickness = 1, permittivity = -4 }] }", "at least 1"),
        (VERTICAL + "GE 1\n" + EARTH, "radials = { count = 4, length = 9, depth = -0.1 }", "must not be negative"),
    ],
)
def test_bad_earthing_gets_one_error(deck, lines, said, tmp_path):
    with pytest.raises(ValueError, match=said):
        case_on(deck + FEED, lines, tmp_path)


def test_an_empty_near_field_card_asks_for_nothing():
    deck = parse_deck(RAISED + EARTH + FEED + "NH 0 0 0 0 0 0 0\nNE 0 0 0 0 1 2 3\n")
    assert [field.points for field in deck.antenna.near_fields] == [((1, 2, 3),)]


def test_a_port_at_the_foot_of_a_mast_stays_on_it_among_radials(tmp_path):
    lines = "ground = { permittivity = 13 }\nradials = { count = 8, length = 10 }\n"
    (tmp_path / "case.toml").write_text('library = { type = "monopole", height = 10 }\n' + lines)
    antenna = read_case(tmp_path / "case.toml", frequencies=[7e6]).plan().antenna
    assert (len(antenna.wires), antenna.locate(antenna.ports[0].gap).wire) == (9, 0)


def test_requests_are_written_beside_the_usual_files_and_again_by_analyze(cli, tmp_path):
    lines = """stake = { length = 1.5 }
ground = { permittivity = 20, conductivity = 0.01, layers = [{ thickness = "60 cm", permittivity = 5 }] }
near_fields = [{ start = [0, 0, 5], end = [4, 0, 5], counts = [3, 1, 1] }, { points = [[1, 1, -1]] }]
ground_waves = [{ distances = { start = 500, stop = "1 km", count = 2 }, heights = 2 }]
"""
    case = case_on(VERTICAL + "GE 1\n" + FEED + "RP 0 3 2 1000 60 0 0.5 45\nNH 1 1 1 1 10 90 90\n", lines, tmp_path)
    assert case.antenna.ground.layers == (SoilLayer(0.6, 5),)
    status, _, error = cli("run", "case.toml", "--out", "out")
    assert (status, error.count("warning"), "(0, 0, 5) m is inside a wire" in error) == (0, 1, True)
    assert cli("analyze", "out", "--out", "again")[0] == 0
    near, wave, asked, usual = (
        np.genfromtxt(f"again/{name}.csv", delimiter=",", names=True)
        for name in ("near_fields", "ground_wave", "patterns_requested", "patterns")
    )
    assert (near["x_m"].tolist(), near["y_m"][0], near["ez_real"][1]) == ([0, 0, 2, 4, 1], 10, 0)
    assert 6 < wave["rms_dbuv_per_m"][0] - wave["rms_dbuv_per_m"][1] < 13
    assert asked[["theta_deg", "phi_deg"]].tolist() == [(theta, phi) for theta in (60, 60.5, 61) for phi in (0, 45)]
    assert asked["gain_dbi"][0] == pytest.approx(usual["gain_dbi"][usual["theta_deg"] == 60][0], abs=1e-3)
    summary = json.loads(Path("out/summary.json").read_text())
    [result] = summary["results"]
    assert result["efficiency"] + result["earth_loss_fraction"] == pytest.approx(1, abs=0.03)
    assert summary["checks"]["power_balance"]["passed"]
    for name in ("record", "effective_height"):
        with h5py.File(f"out/{name}.h5") as file:
            assert file.attrs["format_version"] == 4
