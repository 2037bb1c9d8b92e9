import numpy as np
import pytest
from drawings import probe_fed_patch
from engine_rig import Rig
from scipy.constants import c, mu_0
from scipy.signal.windows import blackmanharris

import geometries as g
import postproc
from solver.engine.tiling import Tile

ETA, AIR, COPPER = mu_0 * c, g.Material(), g.Conductor("copper")
A, B, D = 0.0204, 0.0126, 0.0173
BOX = g.Box((-A / 2, -D / 2, 0), (A / 2, D / 2, B), AIR)
BLOCK, CAN = (
    g.Box((-0.013, -0.013, -0.002), (0.013, 0.013, B + 0.002), COPPER),
    g.Cylinder((0, 0, 0), (0, 0, B), 0.01, AIR),
)
WALLS = g.Shell(
    g.extrusion([(x * A / 2, y * D / 2, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], (0, 0, B)).facets, COPPER
)
F_BOX, F_CAN = c / 2 * np.hypot(1 / A, 1 / D), 2.40483 * c / (2 * np.pi * 0.01)
Q_BOX = (
    (2 * np.pi * F_BOX / c * A * D) ** 3 * B * ETA / (2 * np.pi**2) / (2 * B * (A**3 + D**3) + A * D * (A**2 + D**2))
)
Q_CAN = 2.40483 * ETA / (2 * (1 + 0.01 / B))


@pytest.mark.parametrize(
    ("bodies", "frequency", "q_times_ohms"),
    [
        ([WALLS], F_BOX, Q_BOX),
        pytest.param([BLOCK, BOX], F_BOX, Q_BOX, marks=pytest.mark.slow),
        pytest.param([BLOCK, CAN], F_CAN, Q_CAN, marks=pytest.mark.slow),
    ],
    ids=["sheets", "hollow block", "round"],
)
def test_a_copper_cavity_has_its_q(simulate, bodies, frequency, q_times_ohms):
    """The probe is so short, and its resistance so low, that it takes a thousandth of the loss."""
    probe = g.Wire((0, 0, 0), (0, 0, 1.5e-3), 5e-5)
    model = g.Antenna([probe], [g.Port((0, 0, 0), resistance=1e-3)], bodies=bodies)
    record = simulate(model, band=(0.95 * frequency, 1.05 * frequency), steps=9000, fineness=0.7)
    current, sweep = record.runs[0].port_current, frequency * np.linspace(0.98, 1.02, 401)
    window = blackmanharris(4000)[:, None]
    early, late = (
        np.abs(postproc.Signal(window * current.rows(first, first + 4000), current.step).spectrum(sweep))[:, 0]
        for first in (1000, 5000)
    )
    assert sweep[early.argmax()] == pytest.approx(frequency, rel=0.01)
    quality = np.pi * frequency * 4000 * current.step / np.log(early.max() / late.max())
    assert quality == pytest.approx(q_times_ohms / np.sqrt(np.pi * frequency * mu_0 / 5.8e7), rel=0.05)
    poles = postproc.record_poles(record).kept
    assert poles.quality[np.abs(poles.frequency - frequency).argmin()] == pytest.approx(quality, rel=0.01)


@pytest.mark.slow
def test_a_closed_guide_ends_early_and_loses_nothing_though_it_rings_for_ever_above_the_band(simulate):
    block, hollow = g.Box((-0.014, -0.008, -0.033), (0.014, 0.008, 0.033)), (0.01143, 0.00508, 0.03)
    feet = [(0, -0.00508, z) for z in (-0.0225, 0.0225)]
    probes = [g.Wire(foot, np.add(foot, (0, 0.0065, 0)), 1.5e-4) for foot in feet]
    model = g.Antenna(probes, [g.Port(foot) for foot in feet], bodies=[block, g.Box(np.negative(hollow), hollow, AIR)])
    record = simulate(model, band=(8.5e9, 11.5e9), fineness=0.7, predictor=postproc.TailPredictor)
    assert [run.stop_reason for run in record.runs] == ["predicted"] * 2
    s = postproc.s_parameters(record).s
    assert np.abs(s @ s.conj().transpose(0, 2, 1) - np.eye(2)).max() < 3e-3


@pytest.mark.slow
def test_what_a_lossy_patch_radiates_and_loses_adds_up(simulate):
    plain, brass = probe_fed_patch(), g.Conductor("brass", 20e-6)
    board, ground, patch = plain.bodies
    bodies = [
        g.Box(board.start, board.end, g.Material.from_loss_tangent(3.38, 0.01, 2.45e9)),
        g.Box((0, -0.02, 0), (0.02, 0.02, 1.524e-3), g.Material(3.38, conductivity=0.01)),
        ground,
        g.Sheet(patch.corners, material=brass),
    ]
    record = simulate(g.Antenna(ports=plain.ports, bodies=bodies), band=(2e9, 3e9), predictor=postproc.TailPredictor)
    for frequency in (2.1e9, 2.45e9, 2.9e9):
        pattern = postproc.pattern(record, frequency)
        shares = {loss.bodies: loss.power / pattern.accepted_power for loss in pattern.body_losses}
        assert list(shares) == [(0,), (1,), (3,)]
        assert min(shares.values()) > 0.02
        assert pattern.efficiency + sum(shares.values()) == pytest.approx(1, abs=0.01)


def noisy_rig(**options):
    poor = g.Conductor(3.0, 2.0)  # a few ohms, far more than an explicit step could bear
    bodies = [
        g.Sphere((6.2, 7, 8), 3.3, poor),
        g.Sheet([(9, 2, 3), (15, 2, 3), (15, 17, 3.0), (9.5, 14, 3)], material=poor),
    ]
    rig = Rig(
        (18, 20, 15),
        "pec",
        layers=0,
        bodies=[*bodies, g.shell([(2, 6), (4, 12)], (12, 12, 0))],
        frequency=1e7,
        **options,
    )
    rig.h[0][12:16, 3:8, 6:9] = np.random.default_rng(0).standard_normal((4, 5, 3))
    return rig


def test_lossy_metal_only_takes_energy_on_any_threads_and_tiles():
    plain, shared, levels = noisy_rig(), noisy_rig(threads=2, tile=Tile(4, 8)), []
    for _ in range(4):
        plain.step(500)
        levels.append(np.linalg.norm(plain.e))
    assert (np.diff(levels) < 0).all()
    shared.step(2000)
    np.testing.assert_array_equal(plain.fields.values, shared.fields.values)
