"""Antennas that are run in free space, with the ground's echo added."""

from dataclasses import replace

import numpy as np
import pytest

import postproc
import solver
from geometries import Antenna, Ground, Material, ModelError, Port, Probe, Sphere, Wire, moved, turned
from pulsewire import Case
from pulsewire.results.analysis import analyse
from runs.benchmarks.masts import yagi
from solver.planning.masts import mast_of

FREQUENCY, EARTH = 144.3e6, Ground(13, 0.005)
DIPOLE = Antenna([Wire((0, -0.49, 0), (0, 0.49, 0), 1e-3)], [Port((0, 0, 0))])
PAIR = Antenna(
    [*DIPOLE.wires, Wire((0.5, -0.5, 0.3), (0.9, 0.4, 0), 1e-3)], [*DIPOLE.ports, Port((0.7, -0.05, 0.15), voltage=1j)]
)
YAGI = yagi(FREQUENCY, 0, None)
DOWNWARD = replace(YAGI, wires=turned(YAGI.wires, 90, (0, 1, 0)), ports=turned(YAGI.ports, 90, (0, 1, 0)))


def raised(antenna, height, ground=EARTH):
    parts = {name: moved(getattr(antenna, name), (0, 0, height)) for name in ("wires", "ports", "bodies")}
    return replace(antenna, ground=ground, **parts)


def lowest_mast(antenna, ground):
    candidates = (raised(antenna, height, ground) for height in np.arange(3, 60, 0.1))
    return next(each for each in candidates if mast_of(each, solver.Settings(), (FREQUENCY / 1.1, FREQUENCY * 1.1)))


def run(antenna, folder, frequency=FREQUENCY, **settings):
    path = Case(antenna, {"frequencies": [frequency], **settings}).run(folder / "record.h5", force=True)
    return postproc.open_record(path)


@pytest.mark.parametrize(
    ("antenna", "ground"),
    [
        pytest.param(DIPOLE, EARTH, id="dipole"),
        pytest.param(DIPOLE, Ground(), id="perfect", marks=pytest.mark.slow),
        pytest.param(PAIR, EARTH, id="two ports", marks=pytest.mark.slow),
        pytest.param(YAGI, EARTH, id="yagi", marks=pytest.mark.slow),
        pytest.param(
            replace(DIPOLE, bodies=[Sphere((0.3, 0, 0), 0.12, Material(4))]), EARTH, id="body", marks=pytest.mark.slow
        ),
    ],
)
def test_where_the_method_changes_both_agree(antenna, ground, tmp_path):
    found, high = [], lowest_mast(antenna, ground)
    for setting in (None, True):
        record = run(high, tmp_path, ground_in_grid=setting)
        assert bool(record.structure.mast) == (setting is None)
        found.append(
            (postproc.impedance(record, FREQUENCY), 10 ** (postproc.pattern(record, FREQUENCY).peak.gain_dbi / 10))
        )
    for added, stepped in zip(*found, strict=True):
        np.testing.assert_allclose(added, stepped, rtol=0.01)


def test_the_echo_across_a_wide_band_is_that_at_each_frequency_and_that_of_a_dipoles_image(tmp_path):
    record = run(raised(DIPOLE, 30, Ground()), tmp_path, band=(8e7, 2e8))
    sweep = np.linspace(*record.band, 201)
    whole = postproc.impedance(record, sweep)[:, 0]
    np.testing.assert_allclose(whole[::50], [postproc.impedance(record, f)[0, 0] for f in sweep[::50]], rtol=1e-5)
    free = run(DIPOLE, tmp_path, band=(8e7, 2e8))
    lengths = postproc.EffectiveHeight.fit(free).effective_length(sweep, 180, 0)[:, 1]
    k = 2 * np.pi * sweep / 299_792_458
    mutual = 1j * k * 376.73 * lengths**2 * np.exp(-60j * k) / (4 * np.pi * 60)
    np.testing.assert_allclose(whole - postproc.impedance(free, sweep)[:, 0], -mutual, rtol=0.03)


@pytest.mark.slow
def test_a_yagi_43_wavelengths_up_has_momwires_gain_in_a_lobe_a_third_of_a_degree_wide(tmp_path):
    analysis = analyse(run(yagi(1296e6, 10, EARTH), tmp_path, 1296e6))
    [result] = analysis.results
    assert abs(result.impedance[0] - (51.92 - 5.61j)) < 0.05 * 52
    assert result.pattern.peak.gain_dbi == pytest.approx(17.04, abs=0.1)
    first_lobe = np.degrees(299.79 / 1296 / 40)
    assert (90 - result.pattern.peak.theta, result.pattern.beamwidths[0]) == pytest.approx([first_lobe] * 2, rel=0.03)
    assert analysis.tables["patterns_fine.csv"].blocks[0][3].max() == pytest.approx(17.04, abs=0.25)
    assert (analysis.warnings, analysis.checks[0].passed, analysis.checks[-1][:2]) == ([], True, ("mast", True))


@pytest.mark.slow
def test_a_beam_that_faces_the_ground_keeps_it_in_the_grid_or_says_why_it_should(tmp_path):
    low = raised(DOWNWARD, 7.5)
    assert solver.plan(low, frequencies=[FREQUENCY]).mast is None
    assert "ground_in_grid = true" in analyse(run(low, tmp_path, ground_in_grid=False)).warnings[-1]


def test_what_needs_the_echo_itself_keeps_the_ground_in_the_grid():
    probed = replace(raised(DIPOLE, 6), probes=[Probe((0, 0, 5))])
    assert solver.plan(probed, frequencies=[FREQUENCY]).grid.origin[2] < 0
    with pytest.raises(ModelError, match="cannot be left out of the grid, since probes"):
        solver.plan(probed, frequencies=[FREQUENCY], ground_in_grid=False)
