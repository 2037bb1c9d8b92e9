import json
from pathlib import Path

import numpy as np
import pytest
from drawings import probe_fed_patch
from scipy.constants import c

import solver
from geometries import ModelError
from solver.services import refined_settings

BAND = np.array([2e9, 3e9])


def lines(model, **settings):
    return solver.plan(model, **{"band": tuple(BAND)} | settings).grid.lines


def test_they_follow_the_board_and_grow_through_the_air():
    grid = solver.plan(probe_fed_patch(), band=tuple(BAND)).grid
    x, y, z = grid.lines
    assert np.abs(z[:, None] - [0, 1.524e-3]).min(axis=0).max() < 1e-12
    assert np.diff(x[np.abs(x) < 0.03]).max() < c / BAND[1] / 3.38**0.5 / 24
    for along, (before, after) in zip(grid.lines, grid.layers, strict=True):
        assert np.abs(np.diff(np.log(np.diff(along[before:-after])))).max() < np.log(1.41)
        assert np.diff(along)[[0, -1]] == pytest.approx(grid.largest)
    np.testing.assert_allclose(y, -y[::-1], atol=1e-9)


def test_they_are_the_same_for_a_model_that_is_scaled_shifted_or_stood_up():
    usual, shift = lines(probe_fed_patch()), np.array([3.1, -700.0, 0.02])
    moved = lines(probe_fed_patch(place=lambda points: points + shift, scale=1000), band=tuple(BAND / 1000))
    for ours, theirs, offset in zip(usual, moved, shift, strict=True):
        np.testing.assert_allclose((theirs - offset) / 1000, ours, atol=1e-7)
    for order in [2, 1, 0], [1, 2, 0], [2, 0, 1]:
        stood = lines(probe_fed_patch(place=lambda points, order=order: points[:, order]))
        for ours, axis in zip(stood, order, strict=True):  # along z more air may be kept, to fill the engine's vectors
            near = (along[np.abs(along) < (0.009 if axis == 2 else 0.035)] for along in (ours, usual[axis]))
            np.testing.assert_allclose(*near, atol=1e-7)


def test_a_pins_radius_changes_no_line_on_the_board():
    for thin, thick in zip(*(lines(probe_fed_patch(radius=radius)) for radius in (1e-5, 1.5e-3)), strict=True):
        np.testing.assert_array_equal(thin, thick)


def test_the_fineness_scales_them_and_a_convergence_check_scales_it():
    usual = solver.plan(probe_fed_patch(), band=tuple(BAND))
    finer = solver.plan(probe_fed_patch(), band=tuple(BAND), **refined_settings(usual, 2))
    np.testing.assert_allclose(
        *(plan.grid.sides_within(plan.antenna.bodies[0].bounds) * k for plan, k in ((usual, 1), (finer, 2))), rtol=0.15
    )
    with pytest.raises(ModelError, match="a cell or a fineness, not both"):
        solver.plan(probe_fed_patch(), band=tuple(BAND), cell=1e-3, fineness=2)


def test_inspect_names_what_set_the_smallest_cell(cli):
    Path("slot.toml").write_text("""
        ports = [{ gap = { start = ["5mm", "-1mm", 0], end = ["5mm", "1mm", 0] } }]
        run = { band = ["2GHz", "3GHz"], cell = "1mm" }
        [[bodies]]
        type = "sheet"
        corners = [["-3cm", "-2cm", 0], ["3cm", "-2cm", 0], ["3cm", "2cm", 0], ["-3cm", "2cm", 0]]
        holes = [
          [["-2cm", "-1mm", 0], ["2cm", "-1mm", 0], ["2cm", "1mm", 0], ["-2cm", "1mm", 0]],
          [["-2cm", "10mm", 0], ["2cm", "10mm", 0], ["2cm", "10.4mm", 0], ["-2cm", "10.4mm", 0]],
        ]
    """)
    assert "A gap in the metal at" in cli("inspect", "slot.toml")[1]
    facts = json.loads(cli("inspect", "slot.toml", "--fineness", 1, "--json")[1])
    assert facts["grid"]["finest_feature"].startswith("a narrow gap at")
    assert (facts["grid"]["cell_m"], facts["warnings"]) == (pytest.approx(2e-4, rel=0.15), [])
