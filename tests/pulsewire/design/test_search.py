"""The search, on closed forms whose best points are known."""

import numpy as np
import pytest

from pulsewire import UsageError
from pulsewire.design.goals import Aim, Key, Wishes
from pulsewire.design.search import Search, Variable

MATCH = Wishes(Aim(Key.read("vswr"), 1))
PATCH = [Variable("length", 25e-3, 33e-3, 31.5e-3), Variable("inset", 5e-3, 11e-3, 8.4e-3)]


def summary(*impedances, **others):
    sizes = [abs((z - 50) / (z + 50)) for z in impedances]
    return {"results": [{"vswr": [(1 + size) / (1 - size)], **others} for size in sizes]}


def resonator(length, inset, frequency=1.0):
    """Matched at 28.7 mm, with an inset of 0.2708 of that."""
    return 115 * np.cos(np.pi * inset / length) ** 2 / (1 + 70j * (frequency * length / 28.7e-3 - 1))


def searched(variables, wishes, function, most=200):
    batches = []
    search = Search(variables, wishes, lambda points: batches.append(points) or [function(*p) for p in points], most)
    search.run()
    return search, batches


def test_it_matches_a_sharp_resonance_and_asks_for_its_first_points_together():
    search, batches = searched(PATCH, MATCH, lambda *values: summary(resonator(*values)))
    assert search.best == pytest.approx((28.7e-3, 0.2708 * 28.7e-3), rel=0.01)
    assert MATCH.goal.worst(search.tried[search.best]) < 1.03
    assert len(search.tried) < 40
    assert len(batches[0]) == 5
    assert sum(map(len, batches)) == len(search.tried)


def test_the_worst_in_a_band_is_least_where_its_ends_are_equal():
    def across(length):
        return summary(*(50 + 500j * (length * f - 1) for f in (0.9, 0.95, 1.0, 1.2)))

    search, _ = searched([Variable("length", 0.7, 1.3, 1.2)], MATCH, across)
    assert search.best[0] == pytest.approx(2 / 2.1, abs=1e-3)


def test_it_ends_just_inside_a_requirement():
    wishes = Wishes(Aim(Key.read("peak_gain_dbi"), -1), [Aim.requirement("efficiency < 100%")])
    variables = [Variable(name, -2, 2, start) for name, start in zip("xyz", (1.5, -1, 0.2), strict=True)]
    search, _ = searched(variables, wishes, lambda *v: summary(50, peak_gain_dbi=sum(v), efficiency=np.dot(v, v)))
    assert 0.99 < np.dot(search.best, search.best) <= 1
    assert sum(search.best) == pytest.approx(3**0.5, rel=0.005)


@pytest.mark.parametrize("fails", [lambda x, y: x > 31e-3, lambda x, y: x < 28.5e-3, lambda x, y: x > 29.5e-3])
def test_failed_points_do_not_end_it(fails):
    search, _ = searched(PATCH, MATCH, lambda *values: None if fails(*values) else summary(resonator(*values)))
    assert None in search.tried.values()
    assert MATCH.goal.worst(search.tried[search.best]) < 1.1


@pytest.mark.parametrize(
    ("slope", "keeps_margin", "edge"), [(500, True, 0.0368), (500, False, 0.0408), (6000, True, 0.0034)]
)
def test_a_winner_at_the_edge_of_its_match_gets_a_margin_if_there_is_room(slope, keeps_margin, edge):
    """The VSWR is 1.5 at 20.4 ohms of reactance. The steeper resonance is narrower than the margin."""

    def evaluate(points):
        return [
            summary(50 + 1j * slope * x, peak_gain_dbi=x)
            | {"drifted": summary(*(50 + 1j * slope * (x + d) for d in (-0.004, 0.004)))["results"]}
            for (x,) in points
        ]

    wishes = Wishes(Aim(Key.read("peak_gain_dbi"), -1), [Aim.requirement("vswr<1.5")])
    search = Search([Variable("x", -50 / slope, 50 / slope, 0)], wishes, evaluate, 60, keeps_margin)
    search.run()
    assert search.best[0] == pytest.approx(edge, rel=0.015)
    assert (search.wishes is wishes) == (edge != 0.0368)


def test_a_search_that_was_cut_short_is_the_start_of_a_longer_one():
    short, long = (searched(PATCH, MATCH, lambda *values: summary(resonator(*values)), most)[0] for most in (9, 99))
    assert (short.is_cut_short, long.is_cut_short) == (True, False)
    assert list(short.tried) == list(long.tried)[:9]


ENTRIES = [
    {"impedance_ohm": [[3, -4], [6, 8]], "vswr": [2.0, None], "guides": [{"loss_db_per_m": 0.5}]},
    {"impedance_ohm": [[5, 12], [1, 0]], "vswr": [3.0, 1.5], "azimuth_beamwidth_deg": None},
]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("impedance_ohm", [5, 10, 13, 1]),
        ("impedance_ohm[0][1]", [-4, 12]),
        ("abs(reactance_ohm.0)", [4, 12]),
        ("Resistance_ohm", [3, 6, 5, 1]),
        ("vswr", [2, 1e6, 3, 1.5]),
        ("guides.0.loss_db_per_m", [0.5]),
        ("guides", []),
        ("azimuth_beamwidth_deg", [np.nan]),
        ("abs(transient.ports.0.peak_voltage_v)", [7]),
    ],
)
def test_keys(text, values):
    facts = {"results": ENTRIES, "transient": {"ports": [{"peak_voltage_v": -7}]}}
    np.testing.assert_array_equal(Key.read(text).values(facts), values)


@pytest.mark.parametrize(
    ("text", "sign", "limit"),
    [("s11_db <= -10 dB", 1, -10), ("peak_gain_dbi>8dBi", -1, 8), ("matched_bandwidth_hz>=2MHz", -1, 2e6)],
)
def test_requirements(text, sign, limit):
    assert (Aim.requirement(text).sign, Aim.requirement(text).limit) == (sign, limit)


@pytest.mark.parametrize(
    ("text", "message"),
    [("vswr", "in quotes"), ("vswr=2", "in quotes"), ("vswr<0.9", "always lies"), ("gain>3", "'peak_gain_dbi'")],
)
def test_a_bad_requirement_is_explained(text, message):
    with pytest.raises(UsageError, match=message):
        Aim.requirement(text)
