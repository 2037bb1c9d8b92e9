"""What the specification allows, what scikit-rf writes, and each defect by its name."""

import numpy as np
import pytest
import skrf

import postproc
from postproc import AccuracyWarning, DataError

pytestmark = pytest.mark.filterwarnings("error")
ROWS = "1 0.3 0 0.6 0 0.5 0 0.4 0\n2 0.3 0 0.6 0 0.5 0 0.4 0\n"
ORDER = "[Two-Port Data Order] 21_12\n"


def second_version(keywords=ORDER, rows=ROWS, count=2, ports=2):
    head = f"[Version] 2.1\n# MHz S RI R 50\n[Number of Ports] {ports}\n{keywords}[Number of Frequencies] {count}\n"
    return f"{head}[Network Data]\n{rows}[End]\n"


def read(folder, name, text):
    (folder / name).write_text(text)
    return postproc.read_touchstone(folder / name)


def random_network(ports, z0):
    rng = np.random.default_rng(ports)
    s = 0.2 * (rng.standard_normal((9, ports, ports)) + 1j * rng.standard_normal((9, ports, ports)))
    return skrf.Network(f=np.linspace(1e9, 5e9, 9), f_unit="Hz", s=s, z0=z0)


@pytest.mark.parametrize(("option", "z0"), [("R 50 75", [50, 75]), ("R (60+0j)", [60, 60])])
def test_references_on_the_option_line(option, z0, tmp_path):
    network = read(tmp_path, "a.s2p", f"# MHz S RI {option}\n{ROWS}")
    np.testing.assert_array_equal(network.z0[0], z0)
    np.testing.assert_array_equal(network.s[0], [[0.3, 0.5], [0.6, 0.4]])


def test_hybrid_parameters_of_a_series_resistor(tmp_path):
    network = read(tmp_path, "a.s2p", "# MHz H RI R 50\n1 2 0 -1 0 1 0 0 0\n")  # 100 ohms
    np.testing.assert_allclose(network.s[0], np.full((2, 2), 0.5), atol=1e-12)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_what_scikit_rf_writes(ports, form, tmp_path):
    given = random_network(ports, 40 + 3j + 10 * np.arange(ports)[None].repeat(9, axis=0))
    given.write_touchstone("a", tmp_path, write_z0=True, form=form)
    network = postproc.read_touchstone(tmp_path / f"a.s{ports}p")
    np.testing.assert_allclose(network.z0, given.z0)
    np.testing.assert_allclose(network.z, given.z, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.ts", second_version(ORDER + "[Reference] 75\n"), r"\[Reference\] has 1 value for 2 ports"),
        ("a.ts", second_version(ORDER + "[Matrix Format] Uper\n"), r"\[Matrix Format\] must be"),
        ("a.ts", second_version("[Two-Port Data Order] 12-21\n"), r"\[Two-Port Data Order\] must be"),
        ("a.ts", second_version(ORDER + "[Mixed-Mode Order] D1,2 S1\n"), "both a D and a C"),
        ("a.s2p", "# MHz S RI R 50\n" + "".join(f"{n} 0.5 0.1\n" for n in range(1, 10)), "as in a 1-port"),
        ("a.s1p", "# MHz S RI\n1 0.5 0\n! Port Impedance 300 0\n2 0.5 0\n", "Port Impedance"),
    ],
)
def test_a_defect_is_an_error_that_names_it(name, text, cause, tmp_path):
    with pytest.raises(DataError, match=cause):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (second_version(count=6), "cut short"),
        (second_version(""), r"\[Two-Port Data Order\] is missing"),
        (second_version(rows=(ROWS + ROWS[26:]).replace(" 0.5", "\n0.5"), count=3), "1 repeated"),
    ],
)
def test_a_defect_that_leaves_the_data_readable_is_a_warning(text, cause, tmp_path):
    with pytest.warns(AccuracyWarning, match=cause):
        network = read(tmp_path, "a.ts", text)
    np.testing.assert_array_equal(network.s, [[[0.3, 0.5], [0.6, 0.4]]] * 2)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_scikit_rf_reads_our_version_2(ports, tmp_path):
    given = random_network(ports, 40 + 10 * np.arange(ports)[None].repeat(9, axis=0))
    postproc.write_touchstone(given, tmp_path / "a.ts")
    theirs = skrf.Network(tmp_path / "a.ts")
    np.testing.assert_array_equal(theirs.s, given.s)
    np.testing.assert_array_equal(theirs.z0, given.z0)


@pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")
@pytest.mark.parametrize(("name", "ohms"), [("b.s2p", 0.3), ("b.ts", 15.0)])
def test_noise_data_survive_resampling(name, ohms, tmp_path):
    rows = "".join(f"{n} 0.3 0 2 0 0.05 0 0.4 0\n" for n in range(1, 9))
    amplifier = read(tmp_path, "a.s2p", f"# GHz S RI R 50\n{rows}2 0.9 0.4 70 0.3\n")
    postproc.write_touchstone(postproc.resample(amplifier, 0.5e9).network, tmp_path / name)
    last = [line for line in (tmp_path / name).read_text().splitlines() if line[0].isdigit()][-1]
    assert list(map(float, last.split())) == pytest.approx([2e9, 0.9, 0.4, 70, ohms])


@pytest.mark.filterwarnings("ignore::postproc.AccuracyWarning")
def test_modes_keep_their_order_and_references_and_are_not_converted_twice(tmp_path):
    s = np.arange(16).reshape(4, 4) / 50
    rows = "".join(f"{n} " + "\n".join(" ".join(f"{x} 0" for x in row) for row in s) + "\n" for n in range(8))
    keywords = "[Reference] 40 60 40 60\n[Mixed-Mode Order] C4,2 D1,3 D4,2 C1,3\n"
    mixed = read(tmp_path, "a.ts", second_version(keywords, rows, 8, 4))
    postproc.write_touchstone(postproc.resample(mixed, 0.5e6).network, tmp_path / "b.ts")
    text = (tmp_path / "b.ts").read_text()
    assert keywords.replace("0 ", "0.0 ").replace("60\n", "60.0\n") in text
    for source in (mixed, tmp_path / "b.ts"):
        found = [postproc.frequency_response(source, name) for name in (None, "SDD11", "SCD21", "SDC11")]
        assert [one.values[3] for one in found] == pytest.approx([s[2, 1], s[1, 1], s[0, 1], s[1, 3]])
        assert (found[0].name, found[1].reference) == ("SDD21", 80)
