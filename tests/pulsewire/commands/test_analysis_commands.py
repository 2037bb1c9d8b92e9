import json
from pathlib import Path

import numpy as np
import pytest

import postproc
from runs.references.dipole import TARGET

# The layout of the Fortran NEC-2 that 4nec2 runs, where a minus sign may touch the number before it.
NEC_OUTPUT = """
                                    FREQUENCY= 1.4343E+02 MHZ
                                          - - - ANTENNA INPUT PARAMETERS - - -

   TAG   SEG.    VOLTAGE (VOLTS)         CURRENT (AMPS)         IMPEDANCE (OHMS)        ADMITTANCE (MHOS)      POWER
   NO.   NO.    REAL        IMAG.       REAL        IMAG.       REAL        IMAG.       REAL        IMAG.     (WATTS)
     1    11 1.00000E+00 0.00000E+00 1.39000E-02 1.00000E-06 7.19400E+01-5.00000E-03 1.39000E-02 1.00000E-06 6.95000E-03

                                                - - - RADIATION PATTERNS - - -

  - - ANGLES - -           - POWER GAINS -       - - - POLARIZATION - - -    - - - E(THETA) - - -    - - - E(PHI) - - -
   45.00      0.00     -1.86 -999.99   -1.86    0.00000     0.00  LINEAR    5.21000E-01    86.00    0.00000E+00     0.00
   90.00      0.00      2.14 -999.99    2.14    0.00000     0.00  LINEAR    8.26000E-01    86.40    0.00000E+00     0.00
"""


def test_pulse_designs_exports_and_fits_back(cli):
    status, out, _ = cli("pulse", "pe-monocycle", "--band", "1GHz:3GHz", "--order", 3, "--against", "srrc", "--json")
    designed = json.loads(out)
    assert (status, designed["causal"], designed["has_finite_end"]) == (0, True, False)
    fitted = json.loads(
        cli("pulse", "pe-monocycle", "--fit", "pe-monocycle-out/pulse.csv", "--out", "fit", "--json")[1]
    )
    assert fitted["parameters"]["rise_time"] == pytest.approx(designed["parameters"]["rise_time"], rel=1e-3)
    assert json.loads(cli("pulse", "pe-monocycle-out/pulse.csv", "--json")[1])["energy_v2s"] == pytest.approx(
        designed["energy_v2s"], rel=1e-4, abs=0
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("wp --order 1.5", "order must be from 2"),
        ("wp --band 3GHz:1GHz", "reversed"),
        ("wp --band 1GHz:1GHz", "empty"),
        ("bell --order 3", "has no order"),
    ],
)
def test_bad_pulses_are_refused(cli, arguments, cause):
    status, _, error = cli("pulse", *arguments.split())
    assert (status, cause in error) == (2, True)


def test_compare_sets_its_status_by_the_tolerance(cli, dipole_record):
    status, out, _ = cli("compare", dipole_record.path, TARGET, "--out", ".", "--json")
    [waveform] = json.loads(out)["waveforms"]
    assert (status, waveform["fidelity"] > 0.995, waveform["early_energy_simulated"] < 1e-4) == (0, True, True)
    assert cli("compare", dipole_record.path, TARGET, "--out", ".", "--tolerance", 0.001)[0] == 1

    Path("run.out").write_text(NEC_OUTPUT)
    errors = json.loads(cli("compare", dipole_record.path, "run.out", "--out", ".", "--json")[1])["errors"]
    assert (errors.keys(), max(errors.values()) < 0.02) == ({"impedance", "s_parameters", "pattern"}, True)
    Path("run.out").write_text(NEC_OUTPUT.replace("1.4343E+02", "9.0000E+02"))
    status, _, error = cli("compare", dipole_record.path, "run.out")
    assert (status, "no frequencies in common" in error) == (2, True)


def test_compare_takes_two_listings_or_a_listing_and_a_network(cli):
    near_fields = "   0.1000    0.0000    0.0000    1.0000E+00   10.00\n" * 2000
    Path("a.out").write_text(NEC_OUTPUT + near_fields)
    Path("b.out").write_text(NEC_OUTPUT.replace("7.19400E+01", "6.54000E+01").replace("2.14", "5.15"))
    errors = json.loads(cli("compare", "a.out", "b.out", "--json")[1])["errors"]
    assert (errors["impedance"], errors["pattern"]) == pytest.approx((0.1, 0.5), abs=1e-4)
    assert json.loads(cli("compare", TARGET, "a.out", "--json")[1])["errors"]["impedance"] < 0.02


def test_poles_of_a_trace_and_of_a_record(cli, dipole_record):
    times = np.arange(400) * 0.5
    Path("a.csv").write_text(
        "t (ns),v\n" + "".join(f"{t},{2 * np.exp(-t / 50) * np.cos(0.6 * t + 0.5):.6f}\n" for t in times)
    )
    [pole] = json.loads(cli("poles", "a.csv", "--json")[1])["poles"]
    assert list(pole.values())[:6] == pytest.approx([0.6e9 / (2 * np.pi), 2e7, 15, 2, np.degrees(0.5), 1], rel=1e-4)
    assert "95.49" in cli("poles", "a.csv")[1]
    poles = json.loads(cli("poles", dipole_record.path, "--json")[1])["poles"]
    assert min(abs(entry["frequency_hz"] - 137e6) for entry in poles) < 4e6
    Path("a.csv").write_text("0,1\n1,0\n2,1\n")
    assert cli("poles", "a.csv")[0] == 2


def test_extrapolate_completes_a_short_record(cli, dipole_record):
    arguments = ("--until", "16ns", "--band", "60MHz:260MHz", "--duration", "80ns", "--out", ".")
    status, out, _ = cli("extrapolate", dipole_record.path, TARGET, *arguments)
    assert (status, "not an error bound" in out) == (0, True)
    network = postproc.read_touchstone("ports.s1p")
    np.testing.assert_allclose(network.s, postproc.s_parameters(dipole_record, network.f).s, atol=0.05)
    (times, values), true = np.loadtxt("waveform.csv", delimiter=",", skiprows=1).T, dipole_record.runs[0].port_current
    np.testing.assert_allclose(values, np.interp(times, true.times, true.values[:, 0]), atol=0.05 * true.values.max())


def test_a_windowed_run_carries_its_window(cli):
    assert cli("run", "dipole", "--window", "14ns", "--cell", "7cm", "--region", "0,0,0:30cm,0,0", "--out", ".")[0] == 0
    summary = json.loads(Path("summary.json").read_text())
    assert summary["valid_window_s"] == 14e-9
    assert any("not ended inside the window" in text for text in summary["warnings"])
    assert Path("port_signals.csv").exists()
