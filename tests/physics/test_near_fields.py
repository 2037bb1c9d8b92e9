"""Near fields, ground waves, screens and cliffs. `python -m runs.references.earth` regenerates nec2c's numbers."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0
from scipy.special import wofz

import postproc
from geometries import Antenna, Gap, Ground, Material, PlaneWave, Port, Probe, SoilLayer, Wire
from postproc import AccuracyWarning, DataError, near_field
from pulsewire import Case, read_case

DECKS = Path(__file__).parents[1] / "decks" / "earth"
NEC = json.loads((DECKS / "nec2c.json").read_text())
SLOPER = Antenna([Wire((0, -5, 6), (1, 5, 8), 0.002)], [Port((0.5, 0, 7))])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    def record(case):
        return postproc.open_record(case.run(tmp_path_factory.mktemp("run") / "record.h5"))

    deck = cache(lambda name: record(read_case(DECKS / f"{name}.nec")))
    return lambda model, **settings: (
        deck(model) if isinstance(model, str) else record(Case(model, {"frequencies": [14e6], **settings}))
    )


def sizes(vectors):
    return np.linalg.norm(vectors, axis=-1)


@pytest.mark.parametrize("name", [name for name in NEC if "e" in NEC[name]])
def test_near_fields_agree_with_nec2c(name, run):
    """For the same volt in size, and with the port's own phase taken out, in each component."""
    record = run(name)
    ratio = postproc.impedance(record, record.frequencies)[0, 0] / complex(*NEC[name]["impedance_ohm"])
    for field in NEC[name].keys() & {"e", "h"}:
        rows = np.array(NEC[name][field])
        theirs = rows[:, 3::2] * np.exp(1j * np.radians(rows[:, 4::2]))
        ours = getattr(near_field(record, record.frequencies[0], rows[:, :3]), field)
        np.testing.assert_allclose(sizes(ours), sizes(theirs), rtol=0.02)
        assert (sizes(ours * ratio / abs(ratio) - theirs) < 0.02 * sizes(theirs)).all()


BREAKS_DOWN = pytest.mark.xfail(strict=True, reason="nec2c gives 1.8e10 V/m here; the next test has the closed form")


@pytest.mark.parametrize(
    ("name", "distance"),
    [("ground_wave", 300), ("ground_wave", 5000), pytest.param("ground_wave_at_sea", 1000, marks=BREAKS_DOWN)],
)
def test_the_ground_wave_agrees_with_nec2c(name, distance, run):
    record, rows = run(name), np.array([row for row in NEC[name]["ground_wave"] if row[0] == distance])
    phi = np.radians(rows[:, 1])
    points = np.column_stack([distance * np.cos(phi), distance * np.sin(phi), rows[:, 2]])
    ours = sizes(near_field(record, record.frequencies[0], points).e)
    assert np.abs(20 * np.log10(ours / sizes(rows[:, 3::2]))).max() < 0.5


@pytest.mark.parametrize(
    ("name", "distance"), [("ground_wave", 5000), ("ground_wave_at_sea", 1000), ("ground_wave_at_sea", 40_000)]
)
def test_the_ground_wave_is_that_of_sommerfelds_attenuation_function(name, distance, run):
    """E_z of the upright elements, in the form of Wait (1998) with the induction field, broadside to any other."""
    record = run(name)
    frequency, elements, ground = record.frequencies[0], record.structure.radiators, record.structure.ground
    run_, k = record.runs[0], 2 * np.pi * frequency / c
    currents = elements.currents @ (run_.currents.spectrum(frequency) / run_.port_voltage.spectrum(frequency))[0]
    eps = Material(ground.permittivity, ground.conductivity).permittivity_at(frequency)
    for height in (2, 30):
        direct, mirrored = (np.hypot(distance, height + side * elements.positions[:, 2]) for side in (-1, 1))
        cosine = (height + elements.positions[:, 2]) / mirrored
        impedance = np.sqrt(eps - 1 + cosine**2) / eps
        root, reflection = (
            np.sqrt(-0.5j * k * mirrored) * (cosine + impedance),
            (cosine - impedance) / (cosine + impedance),
        )
        weight = reflection + (1 - reflection) * (1 - 1j * np.sqrt(np.pi) * root * wofz(-root))
        green = sum(
            share * np.exp(-1j * k * path) / path**3 * (1 + 1 / (1j * k * path))
            for share, path in ((1, direct), (weight, mirrored))
        )
        wanted = -1j * k * c * mu_0 / (4 * np.pi) * distance**2 * (currents * elements.vectors[:, 2]) @ green
        assert near_field(record, frequency, (0, distance, height)).e[2] == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize("name", [name for name in NEC if "gain" in NEC[name]])
def test_screens_and_cliffs_act_as_in_nec2c(name, run):
    record, rows = run(name), np.array(NEC[name]["gain"])
    assert postproc.impedance(record, record.frequencies)[0, 0] == pytest.approx(
        complex(*NEC[name]["impedance_ohm"]), rel=0.02
    )
    np.testing.assert_allclose(
        postproc.pattern(record, record.frequencies[0]).gain_dbi(*rows.T[:2]), rows[:, 4], atol=0.25
    )


def test_they_are_what_probes_see_in_the_air_and_in_each_layer(run):
    points = np.array([(3, -2, 2), (2.5, -2, -0.4), (-3, 2, -2.2), (6, 5, 0.6)])
    wire, ground = Wire((-1, 0, -1.2), (2, 1, 5), 0.002), Ground(10, 0.004, layers=[SoilLayer(0.9, 5, 0.001)])
    record = run(Antenna([wire], [Port(Gap(wire.at(0.1), 0.3))], ground=ground, probes=list(map(Probe, points))))
    fields, first = near_field(record, 14e6, points), record.runs[0]
    for ours, probe in ((fields.e, first.probe_e), (fields.h, first.probe_h)):
        assert (sizes(probe.spectrum(14e6)[0] / first.port_voltage.spectrum(14e6)[0] - ours) < 0.03 * sizes(ours)).all()


@pytest.mark.parametrize("ground", [None, Ground(), Ground(13, 0.005)])
def test_a_huygens_surface_gives_the_wires_own_fields_and_earth_loss(ground, run):
    points, model = np.array([(7, 2, 5), (9, 9, -1), (300, 40, 2), (0, 0, 16)]), replace(SLOPER, ground=ground)
    records = [run(model, huygens=huygens) for huygens in (False, True)]
    own, around = (near_field(record, 14e6, points) for record in records)
    assert (sizes(own.e - around.e) <= 0.01 * sizes(own.e)).all()
    assert (sizes(own.h - around.h) <= 0.01 * sizes(own.h)).all()
    first, second = (postproc.pattern(record, 14e6).earth_power for record in records)
    assert first == (pytest.approx(second, rel=0.02) if ground and ground.permittivity else None)
    with pytest.raises(DataError, match="put a probe there"):
        near_field(records[1], 14e6, (1, 0, 7))


def test_close_to_a_wire_h_is_amperes_and_far_away_e_is_the_patterns(run):
    record = run("near_dipole")
    current = 1 / postproc.impedance(record, 146e6)[0, 0]
    assert near_field(record, 146e6, (0.002, 0, 0)).h[2] == pytest.approx(-current / (2 * np.pi * 0.002), rel=0.02)
    far = near_field(record, 146e6, (1e4, 0, 0)).e[1] * 1e4 * np.exp(2j * np.pi * 146e6 / c * 1e4)
    assert far == pytest.approx(postproc.pattern(record, 146e6).field(90, 0)[1], rel=1e-3)


def test_with_no_source_it_is_the_scattered_field(run):
    record = run(Antenna(SLOPER.wires, plane_wave=PlaneWave(90, 0, 90)))
    scattered = sizes(near_field(record, 14e6, (1e4, 0, 0)).e) * 1e4
    assert 4 * np.pi * scattered**2 == pytest.approx(postproc.reception(record, 14e6).cross_section()[0], rel=0.01)


def test_points_in_metal_have_no_field_and_bad_ones_are_refused(run):
    record = run("near_monopole")
    with pytest.warns(AccuracyWarning, match="inside a wire"):
        fields = near_field(record, 7.1e6, [[(1, 0, 5), (3, 3, -1), (1, 0.004, 5)]])
    assert (sizes(fields.e) > 0).tolist() == [[False, False, True]]
    for points in ((1, 2), [(1, 2, np.nan)], "here", [(1, 2, 3), (1, 2)]):
        with pytest.raises(DataError, match="three finite coordinates"):
            near_field(record, 7.1e6, points)
    with pytest.raises(DataError, match="beyond the limit"):
        near_field(run("ground_wave"), 14.2e6, (1e8, 0, 0))
    with pytest.warns(AccuracyWarning, match="taken as flat"):
        near_field(run("ground_wave_at_sea"), 3.6e6, (8e4, 0, 0))
