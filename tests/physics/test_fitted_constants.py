"""Each constant that is neither exact nor a free choice, derived anew."""

import numpy as np
import pytest
from engine_rig import COURANT, Rig
from scipy import signal, sparse
from scipy.constants import c
from scipy.integrate import quad
from scipy.linalg import eigh, toeplitz
from scipy.sparse.linalg import spsolve
from scipy.special import jv

from geometries import TransmissionLine
from postproc.conversion.artefacts import SINC_SIDE_LOBE
from pulsewire_common.kaiser import kaiser_beta, kaiser_order
from solver.boundaries import cpml
from solver.circuit.lines import add_line
from solver.circuit.netlist import Netlist
from solver.grid.cells import NEPERS_PER_LAYER
from solver.grid.huygens import chebyshev_points
from solver.planning.time_window import front_width
from solver.solids.metal.foils import resolved_to
from solver.solids.metal.rims import acting_share, overhang, sharpness
from solver.wires.grid_kernel import SIGMA_IN_CELLS
from solver.wires.splines import cubic_splines, quadratic_splines

PLACES = (np.arange(2000) + 0.5) / 2000  # in a cell


def lattice_log(m, n):
    """What stands for ln(distance) between two nodes of a square lattice: its Green's function, with that limit."""

    def integrand(k):
        t = np.arccosh(2 - np.cos(k))
        return (1 - np.exp(-abs(m) * t) * np.cos(n * k)) / np.sinh(t)

    return quad(integrand, 0, np.pi, limit=200)[0] - np.euler_gamma - 1.5 * np.log(2)


def test_sigma_gives_the_kernel_the_lattices_equivalent_radius():
    assert lattice_log(30, 40) == pytest.approx(np.log(50), abs=1e-4)
    overlap = np.mean([np.correlate(weights, weights, "full") for weights in cubic_splines(PLACES).T], axis=0)
    radius = np.exp(overlap @ [[lattice_log(m, n) for n in range(-3, 4)] for m in range(-3, 4)] @ overlap)
    assert radius * np.exp(np.euler_gamma / 2) == pytest.approx(SIGMA_IN_CELLS, abs=1e-4)


def test_the_splines_variances_differ_by_a_twelfth():
    across = (cubic_splines(PLACES) * (np.arange(-1, 3)[:, None] - PLACES) ** 2).sum(axis=0)
    along = (quadratic_splines(PLACES) * (np.arange(-0.5, 2)[:, None] - PLACES) ** 2).sum(axis=0)
    np.testing.assert_allclose(across - along, 1 / 12)


def test_a_row_of_nodes_is_a_strip_that_overhangs_it():
    """A strip's equivalent radius is a quarter of its width."""
    logs = toeplitz([lattice_log(m, 0) for m in range(201)])
    radius = np.exp(1 / np.linalg.solve(logs, np.ones(201)).sum())
    assert 2 * radius - 100 == pytest.approx(overhang(1), abs=2e-3)


@pytest.mark.parametrize("aspect", [0.1, 0.4, 2])
def test_the_overhang_follows_the_shape_of_the_cells(aspect):
    def along_the_row(k, m):
        return aspect * (1 - np.cos(m * k)) / np.sinh(np.arccosh(1 + aspect**2 * (1 - np.cos(k))))

    logs = np.array([quad(along_the_row, 0, np.pi, args=m, limit=1000)[0] for m in range(201)])
    logs += np.log(200) - logs[-1]
    radius = np.exp(1 / np.linalg.solve(toeplitz(logs), np.ones(201)).sum())
    assert 2 * radius - 100 == pytest.approx(overhang(aspect), abs=3e-3)


def reflection(nepers, monkeypatch):
    """Of the lowest mode of a flat guide, 20 cells a wavelength and far above its cut-off, from 8 cells of CPML."""
    monkeypatch.setattr(cpml, "_USUAL", cpml._USUAL._replace(nepers=nepers))
    traces = []
    for length in (80, 200):
        rig = Rig((length, 60, 1), "cpml", layers=((0, 8), (0, 0), (0, 0)))
        x, y = np.arange(length)[:, None] - 30, np.arange(61)
        rig.e[2][1:length, 1:60, 0] = (np.exp(-((x / 8) ** 2)) * np.sin(np.pi * x / 10) * np.sin(np.pi * y / 60))[
            1:, 1:60
        ]
        traces.append([(rig.step(2), rig.e[2][60, 30, 0])[1] for _ in range(int(60 / COURANT))])
    monkeypatch.undo()
    return np.abs(np.subtract(*traces)).max() / np.abs(traces[1]).max()


def test_the_cpmls_loss_is_near_that_which_reflects_least(monkeypatch):
    lower, chosen, higher = (reflection(NEPERS_PER_LAYER * factor, monkeypatch) for factor in (0.7, 1, 2))
    assert chosen < min(lower, higher)


@pytest.mark.parametrize("path", [30, 100, 1000])
def test_a_step_stays_behind_the_windows_margin(path):
    """In one dimension, at the time step of three."""
    courant, e, h = 3**-0.5, np.zeros(2 * path), np.zeros(2 * path - 1)
    e[0] = 1
    for _ in range(round(path / courant)):
        h -= courant * np.diff(e)
        e[1:-1] -= courant * np.diff(h)
    ahead = front_width(path, 1.0) - front_width(0, 1.0)
    assert e[path + int(np.ceil(ahead))] < 1e-3 < e[path + int(0.7 * ahead)]


@pytest.mark.parametrize("x", [0.5, 2, 8, 40])
def test_the_surfaces_points_reach_past_a_plane_waves_last_large_coefficient(x):
    count = len(chebyshev_points(np.linspace(-1, 1, 500), x)[0])
    assert 2 * jv(count, x) < 1e-3 < 2 * jv(count - 3, x)


def test_a_lines_mutual_inductance_cancels_its_second_order_error():
    """Shorted at both ends it resonates where it is half a wavelength long. The error then falls 16 times for 2."""

    def error(sections):
        netlist, step = Netlist(0), 1 / (c * 2 * sections) * (1 + 1e-9)
        add_line(netlist, TransmissionLine("a", "b", 50, 1.0), step)
        elastance = netlist.quadratic_form([(branch, 1 / value) for branch, value in netlist.capacitors])
        omega = np.sqrt(eigh(elastance.toarray(), netlist.quadratic_form(netlist.inductors).toarray())[0][1])
        return 2 / step * np.arctan(omega * step / 2) / (np.pi * c) - 1

    assert error(10) / error(20) == pytest.approx(16, rel=0.05)


@pytest.mark.parametrize("attenuation", [70, 100, 130])
def test_kaisers_rules_give_their_attenuation(attenuation):
    count = int(kaiser_order(attenuation, 0.02)) + 2
    taps = signal.firwin(count, 0.1, window=("kaiser", kaiser_beta(attenuation)), fs=1)
    assert (count, kaiser_beta(attenuation)) == pytest.approx(signal.kaiserord(attenuation, 0.04))
    leak = np.abs(signal.freqz(taps, worN=np.linspace(0.112, 0.5, 4000), fs=1)[1]).max()
    assert -20 * np.log10(leak) == pytest.approx(attenuation, abs=6)


def test_the_side_lobe_of_a_cut_off_band():
    assert -np.sinc(np.linspace(1, 2, 1001)).min() == pytest.approx(SINC_SIDE_LOBE, abs=5e-4)


@pytest.mark.parametrize("aspect", [0.25, 1.0, 2.5])
@pytest.mark.parametrize("free", [0.02, 0.5, 1.0])
def test_how_near_to_a_rim_the_faces_hold_the_loss(aspect, free):
    """On a strip of half width a, J^2 adds up to ln(2 a / r) I^2 / (2 pi^2 a), down to a distance r from its rims."""
    rows, b = 24, sharpness(aspect)
    x, y = (np.cumsum(np.r_[0, side * 1.12 ** np.maximum(np.arange(-60, 60), 0)]) for side in (1, aspect))
    (dx, wx), (dy, wy) = ((np.diff(at), np.convolve(np.diff(at), [0.5, 0.5])) for at in (x, y))
    along = np.outer(1 / dx, wy)
    along[rows, 0] /= acting_share(free, b)
    step, same = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(120, 121)), sparse.eye_array(121)
    gradient = sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)])
    energy = (gradient.T @ sparse.diags_array(np.append(along, np.outer(wx, 1 / dy))) @ gradient).tocsr()
    flux = np.pad(np.full((120, 120), np.nan), (0, 1))
    flux[: rows + 1, 0] = 1
    values, unknown = flux.ravel(), np.isnan(flux).ravel()
    values[unknown] = spsolve(energy[unknown][:, unknown], -energy[unknown][:, ~unknown] @ values[~unknown])
    half = rows + 1 - free + overhang(aspect)
    on_faces = 4 * ((1 - flux[: rows + 1, 1]) / aspect) ** 2 @ wx[: rows + 1]
    distance = 2 * half * np.exp(-on_faces * 2 * np.pi**2 * half / (4 * values @ energy @ values) ** 2)
    assert resolved_to(aspect, free) == pytest.approx(distance, rel=0.15)
