import numpy as np
import pytest
import skrf

import postproc
from postproc import AccuracyWarning, DataError

ROWS = ["1 0.1 0 0.8 -10 0.02 0 0.3 0", "2 0.1 5 0.7 -20 0.02 0 0.3 0", "3 0.1 9 0.6 -30 0.02 0 0.3 0"]
BODY = "\n".join(ROWS) + "\n"
VERSION_2 = "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Reference] 50\n50\n"


def read(folder, text, name="a.s2p", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return (postproc.read_waveform if name.endswith("csv") else postproc.read_touchstone)(folder / name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# MHz S MA R 50\n" + BODY, "utf-16"),
        ("! 25 °C\n   # MHz MA S R 50.0\n" + BODY.replace("\n", " ! note\r\n! Port 1 is hot\r\n"), "cp1252"),
        ("#r 50 mhz\n" + BODY + "! noise\n1 0.5 0.3 40 0.2\n2 0.6 0.3 45 0.2\n", "utf-8-sig"),
        (
            VERSION_2
            + "[Begin Information]\n[Maker] x\n[End Information]\n[Network Data]\n"
            + BODY
            + "[Noise Data]\n9 1 1 1 1\n[End]\n",
            "utf-8",
        ),
    ],
)
def test_touchstone_dialects(text, encoding, tmp_path):
    network = read(tmp_path, text, encoding=encoding)
    assert list(network.f) == [1e6, 2e6, 3e6]
    assert np.abs(network.s[1]) == pytest.approx(np.array([[0.1, 0.02], [0.7, 0.3]]))


def test_a_row_out_of_order_is_sorted_with_a_warning(tmp_path):
    with pytest.warns(AccuracyWarning, match="line 4"):
        network = read(tmp_path, "\n".join(["# MHz", ROWS[0], ROWS[2], ROWS[1]]))
    assert np.abs(network.s[:, 1, 0]) == pytest.approx([0.8, 0.7, 0.6])


def test_normalised_admittances_and_triangular_matrices(tmp_path):
    assert read(tmp_path, "# Hz Y RI R 50\n1 2 0\n", "a.s1p").z[0, 0, 0] == pytest.approx(25)
    assert read(tmp_path, "# Hz Z RI R 50\n1 2 0\n", "a.s1p").z[0, 0, 0] == pytest.approx(100)
    lower = read(tmp_path, VERSION_2 + "[Matrix Format] Lower\n[Network Data]\n1 0.1 0 0.5 0 0.3 0\n")
    assert lower.s[0] == pytest.approx(np.array([[0.1, 0.5], [0.5, 0.3]]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# MHz S XY\n" + BODY, "line 1: 'xy'"),
        ("# MHz\n" + BODY.replace("0.7", "0,7"), "line 3: '0,7' is not a number"),
        ("# MHz\n" + BODY.replace("0.7", "nan"), "line 3"),
        ("# MHz\n" + BODY.replace("0.7 ", ""), "line 3: a frequency of a 2-port has 9"),
        ("# MHz\n" + BODY[:-6], "line 4: the last frequency"),
        ("# MHz\n", "no data"),
        ("[Version] 2.0\n[Number of Ports] 100000\n", "limit"),
    ],
)
def test_bad_touchstone_is_named_with_its_line(text, cause, tmp_path):
    with pytest.raises(DataError, match=cause):
        read(tmp_path, text)


def test_a_complex_reference_is_renormalised_on_writing(tmp_path):
    network = skrf.Network(
        frequency=skrf.Frequency(1, 3, 3, "GHz"), s=np.full((3, 1, 1), 0.3 + 0.1j), z0=[40 + 5j, 45, 60 - 2j]
    )
    postproc.write_touchstone(network, tmp_path / "a.s1p")
    np.testing.assert_allclose(postproc.read_touchstone(tmp_path / "a.s1p").z, network.z)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0,1.5\n1e-9,-2\n2e-9,0.25\n", "utf-8"),
        ("level (mV),time (ns),remarks\n1500,0,checked\n-2000,1,\n250,2,again\n", "utf-8"),
        ("Scope export\nModel,X100\n\nTime (µs);Level [mV];\n0;1500;\n0,001;-2000;\n\n0,002;250;\nEnd\n", "cp1252"),
        ('"t_ns","v"\r\n"0","1,5"\r\n"1","-2"\r\n"2","0,25"\r\n', "utf-16"),
        ("# time/ps volts\n   0   1.5\n1000  \u22122\n2000 .25\n", "utf-8-sig"),
        ("Time\tCH1\n(ns)\t(V)\n2\t0.25\n1\t-2\n0\t1.5\n", "utf-8"),
    ],
)
def test_waveform_dialects(text, encoding, tmp_path):
    signal = read(tmp_path, text, "a.csv", encoding)
    assert (signal.start, signal.step * 1e9, *signal.values[:, 0]) == pytest.approx((0, 1, 1.5, -2, 0.25))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,v\n0,1\n1,2\n2,2\n4,3\n5,3\n", "line 5: the time steps are uneven"),
        ("t,v\n0,1\n1,nan\n2,3\n", "line 3: 'nan' is not a finite"),
        ("t,v\n0,nan\n1,1\n2,3\n", "line 2"),
        ("t,v\n#DIV/0!,1\n1,1\n2,3\n", "line 2: '#DIV/0!'"),
        ("t,v\n0,1\n1,1\nNaN,3\n", "line 4: 'NaN'"),
        ("t,v,w\n0,1,nan\n1,1,nan\n", "no rows of numbers|line 2"),
        ("t,v\n0,1\n1,\n2,3\n", "line 3: there are 1 values"),
        ("t,v\n0,1\n", "at least two rows"),
        ("hello\n", "no rows of numbers"),
    ],
)
def test_bad_waveforms_are_named_with_their_line(text, cause, tmp_path):
    with pytest.raises(DataError, match=cause):
        read(tmp_path, text, "a.csv")
