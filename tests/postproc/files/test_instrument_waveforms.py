"""One ringing trace, laid out as each instrument or program saves it."""

import numpy as np
import pytest

import postproc
from postproc import AccuracyWarning, DataError

pytestmark = pytest.mark.filterwarnings("error")
STEP, START = 1e-9, -20e-9
TIMES = START + STEP * np.arange(900)


def ringing(times):
    return np.exp(-2e6 * (times - START)) * np.cos(2 * np.pi * 5e7 * times)


def rows(pattern, times=TIMES):
    return "".join(
        pattern.format(n=n, t=t, ns=t * 1e9, us=t * 1e6, v=v, mv=1e3 * v, half=v / 2) + "\n"
        for n, (t, v) in enumerate(zip(times, ringing(times), strict=True))
    )


def beside(header, body, blank=",,,"):
    return "".join((header[n] if n < len(header) else blank) + line + "\n" for n, line in enumerate(body.splitlines()))


def read(folder, text, name="a.csv", **options):
    (folder / name).write_text(text, encoding="utf-8")
    return postproc.read_waveform(folder / name, **options)


TDS = ["Record Length,9.0e+02,,", "Sample Interval,1.0e-09,,", "Trigger Point,20,,", ",,,", "Source,CH1,,"]
DPO = ['"Record Length",900,"Points",', '"Sample Interval",1e-09,s,', '"",,,', '"Horizontal Offset",-2e-8,s,']
INFINIIUM = (
    "Revision:,0\nType:,raw\nStart:,0\nPoints:,900\nXInc:,1e-9\nXOrg:,-2e-8\nXUnits:,second\nYUnits:,Volt\nData:\n"
)
ONE_CHANNEL = {
    "rigol": "X,CH1,Start,Increment,\nSequence,Volt,-2.0e-08,1.0e-09,\n" + rows("{n},{v:.6e},"),
    "rigol, values alone": "CH1V,t0 = -2e-08s, tInc = 1e-09,\n" + rows("{v:.6e},,"),
    "rigol, millivolts": "CH1mV,t0 = -20ns, tInc = 1ns,\n" + rows("{mv:.4f},,"),
    "rigol, old": "X,CH1,\nSecond,Volt,\n" + rows("{t:.5e},{v:.6e},"),
    "tektronix tds": beside(TDS, rows("{t:.12f},{v:.6f},")),
    "tektronix dpo": beside(DPO, rows("{t:.6e},{v:.6f}")),
    "tektronix mso": "Model,MSO54\nSample Interval,1e-9\nRecord Length,900\n,\nTIME,CH1\n" + rows("{t:.6e},{v:.6f}"),
    "keysight infiniivision": "x-axis,1\nsecond,Volt\n" + rows("{t:+.5E},{v:+.6E}"),
    "keysight infiniium": INFINIIUM + rows("{t:.6e},{v:.6e}"),
    "keysight, values alone": INFINIIUM + rows("{v:.6e}"),
    "siglent": beside(
        ["Record Length,900,,", "Sample Interval,1e-9,,", *["Vertical Units,V,,"] * 900],
        "Source,CH1\nSecond,Volt\n" + rows("{t:.4e},{v:.6f}"),
    ),
    "siglent, above": "Record Length,Analog:900\nSample Interval,CH1:1e-9\nSecond,Value\n" + rows("{t:.4e},{v:.6f}"),
    "lecroy": "LECROYWR,49455,Waveform\nSegments,1,SegmentSize,900\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,27-Aug-2020 14:54:05,0\nTime,Ampl\n" + rows("{t:.7e},{v:.6f}"),
    "rohde & schwarz": "in s,C1 in mV\n" + rows("{t:.5E},{mv:.4f}"),
    "cst, old": "     Time / ns          o1,1\n" + "-" * 40 + "\n" + rows("{ns:14.3f}   {v:18.9e}"),
    "cst": '#Parameters = {l=5; w=2}\n#"Time / ns"\t"o1,1 [Real]"\n#------\n' + rows("{ns:.3f}\t{v:.9e}"),
    "hfss": '"Time [ns]","Output(1) [mV]"\n' + rows("{ns:.0f},{mv:.6f}"),
    "hfss, spaced": "Time [ns]      Output(1) [mV]\n" + rows("{ns:.0f}     {mv:.9e}"),
    "openems": "% time-domain voltage integration \n% start-coordinates: (0,0,0) m -> [5,5,5]\n% t/s\tvoltage\n"
    + rows("{t:.12g}\t{v:.9g}"),
    "ltspice, a node called ma": "time\tV(ma)\n" + rows("{t:.15e}\t{v:.6e}"),
    "words": "Time (nanoseconds),Level (millivolts)\n" + rows("{ns:.0f},{mv:.4f}"),
    "abbreviations": "Zeit in µsec;U in Volt\n" + rows("{us:.3f};{v:.6f}").replace(".", ","),
    "a sample rate": "Sample Rate: 1 GSa/s\nt0: -20 ns\nindex,volts\n" + rows("{n},{v:.6f}"),
    "a data frame": ",time,v\n" + rows("{n},{t:.6e},{v:.6f}"),
    "row names": '"time","v"\n' + rows('"{n}",{t:.6e},{v:.6f}'),
}
TWO_CHANNELS = {
    "rigol": "CH1,CH2,Start,Increment,\nVolt,Volt,-2e-8,1.0e-09\n" + rows("{v:.6e},{half:.6e},"),
    "tektronix": beside(TDS, rows("{t:.12f},{v:.6f},,,,,{t:.12f},{half:.6f},")),
}


@pytest.mark.parametrize(
    ("text", "gains"),
    [pytest.param(text, [1], id=name) for name, text in ONE_CHANNEL.items()]
    + [pytest.param(text, [1, 0.5], id=f"{name}, two channels") for name, text in TWO_CHANNELS.items()],
)
def test_each_layout_gives_the_same_trace(text, gains, tmp_path):
    trace = read(tmp_path, text)
    assert (trace.start / START, trace.step / STEP) == pytest.approx((1, 1))
    np.testing.assert_allclose(trace.values, np.outer(ringing(TIMES), gains), atol=1e-6)
    assert trace.time_base.startswith("a sample every 1 ns from t = -20 ns, from ")


def test_a_header_in_a_file_of_its_own(tmp_path):
    (tmp_path / "shot.csv").write_text("Resolution:1e-009:\nRecordLength:900:\nXStart:-2e-008:\n")
    trace = read(tmp_path, rows("{v:.6f}"), "shot.Wfm.csv")
    assert (trace.start / START, trace.step / STEP, len(trace)) == pytest.approx((1, 1, 900))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X,CH1\nSequence,Volt\n" + rows("{n},{v:.6f}"), "row numbers"),
        ("Time (samples),v\n" + rows("{n},{v:.6f}"), "row numbers"),
        (rows("{v:.6f}"), "no column of times"),
        ("CH1,CH2\n" + rows("{v:.6f},{half:.6f}"), "no column of times"),
    ],
)
def test_a_time_base_is_asked_for_and_never_guessed(text, cause, tmp_path):
    with pytest.raises(DataError, match=f"{cause}.*--time-step"):
        read(tmp_path, text)
    trace = read(tmp_path, text, time_step=2e-9)
    assert trace.step == pytest.approx(2e-9, abs=0)
    assert trace.values[:, 0] == pytest.approx(ringing(TIMES), abs=1e-6)


def test_a_unit_that_is_unknown_or_absent(tmp_path):
    text = rows("{ns:.0f},{v:.6f}")
    with pytest.raises(DataError, match=r"'ticks' is no unit of time.*--time-unit"):
        read(tmp_path, "Time (ticks),v\n" + text)
    with pytest.raises(DataError, match="holds frequencies"):
        read(tmp_path, "Freq [GHz],v\n" + text)
    with pytest.warns(AccuracyWarning, match="read as seconds"):
        assert read(tmp_path, text).step == 1
    assert "names no unit" in read(tmp_path, "time,v\n" + text).time_base
    assert read(tmp_path, "Time (ticks),v\n" + text, time_unit="ns").step / STEP == pytest.approx(1)


def test_a_simulators_uneven_steps_and_stepped_runs(tmp_path):
    rng = np.random.default_rng(0)
    runs = [np.append(np.sort(rng.uniform(0, 2e-7, 600)), [2e-7, 2e-7]) for _ in range(2)]
    text = "time\tV(out)\n" + "".join(
        f"Step Information: R=1K  (Run: {n}/2)\n" + rows("{t:.15e}\t{v:.7e}", np.append(0, times))
        for n, times in enumerate(runs, 1)
    )
    trace = read(tmp_path, text, "a.txt")
    np.testing.assert_allclose(trace.values, np.outer(ringing(trace.times), [1, 1]), atol=2e-3)
    assert (trace.start, trace.end / 2e-7, trace.units) == (0, pytest.approx(1), ("V", "V"))


def test_a_sharp_edge_between_long_steps_does_not_swing_out(tmp_path):
    times = np.concatenate([np.arange(10), 9 + np.array([1e-3, 2e-3, 3e-3]), np.arange(10, 20)])
    with pytest.warns(AccuracyWarning, match="edge that is shorter"):
        trace = read(tmp_path, "time v\n" + "".join(f"{t} {np.interp(t, [9, 9.003], [0, 1])}\n" for t in times))
    assert (trace.values.min(), trace.values.max()) == pytest.approx((0, 1), abs=1e-3)


def test_times_with_too_few_digits_are_even(tmp_path):
    times = 1e-6 + STEP * np.arange(9000)
    trace = read(tmp_path, "time,v\n" + rows("{t:.2e},{v:.6f}", times))
    assert trace.step / STEP == pytest.approx(1, rel=1e-4)
    assert trace.values[:, 0] == pytest.approx(ringing(times), abs=1e-6)


def test_missing_rows_and_values_are_reported(tmp_path):
    lines = rows("{t:.5e},{v:.6f}").splitlines(keepends=True)
    with pytest.warns(AccuracyWarning, match=r"line 502 the time steps are uneven.*missing"):
        assert len(read(tmp_path, "t,v\n" + "".join(lines[:500] + lines[502:]))) == 900
    with pytest.warns(AccuracyWarning, match="lack values"):
        assert len(read(tmp_path, "x-axis,1\nsecond,Volt\n-21e-9,\n" + "".join(lines))) == 900
    for spoilt, cause in (
        ("6.8e-7,9.9E+37\n", "'9.9E"),
        ("6.8e-7,1,5\n", "there are 3 values"),
        ("lost,1\n", "'lost' is not"),
        ("1e-8,1\n", "the time goes back"),
    ):
        with pytest.raises(DataError, match=f"line 702: {cause}"):
            read(tmp_path, "t,v\n" + "".join([*lines[:700], spoilt, *lines[701:]]))
