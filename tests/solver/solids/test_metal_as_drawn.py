"""What is joined in the drawing is joined on the grid, and nothing else is."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from drawings import corners, probe_fed_patch, rectangle
from scipy import ndimage
from scipy.spatial.transform import Rotation

import geometries
import solver
from geometries import Antenna, Box, Bridge, Cylinder, Material, ModelError, PlaneWave, Port, Sheet, Wire
from solver.grid.cells import Grid
from solver.solids.medium import Medium

GRID = Grid((30, 30, 8), 1.0, (-15.2, -15.1, -4.0))
BAND = (2e9, 3e9)


def shares(bodies, grid=GRID):
    """The update's permittivity and permeability, with 0 for metal."""
    medium = Medium(grid, bodies)
    planes = map(medium.plane, range(grid.nodes[0]))
    return np.array([[np.isfinite(plane.conductivity) / plane.permittivity, plane.permeability] for plane in planes])


def conductors(plan):
    """Labels on a lattice of half cells, from the edges that are stepped as metal."""
    filled = plan.medium.metal.filled
    image = np.zeros(2 * np.array(filled.shape), bool)
    for axis, step in enumerate(np.eye(3, dtype=int)):
        for along in range(3):
            image[tuple((2 * np.argwhere(filled >> axis & 1) + along * step).T)] = True
    return ndimage.label(image)


def lit(*bodies, **settings):
    return solver.plan(Antenna(bodies=bodies, plane_wave=PlaneWave(0, 0)), band=BAND, **settings)


@pytest.mark.parametrize("angle", [0, 0.5])
def test_a_sheet_in_pieces_is_the_whole_one(angle):
    turn = Rotation.from_rotvec((0, 0, angle)).apply
    whole = [(-9, -7), (2.3, -7), (2.3, -1.4), (10, -1.4), (10, 2), (2.3, 2), (2.3, 7), (-9, 7)]
    pieces = [corners((-9, -3), (-7, 7)), corners((-4, 2.3), (-7, 7))[::-1], corners((2.3, 10), (-1.4, 2))]
    found = shares([Sheet(turn(piece).round(7)) for piece in pieces])
    np.testing.assert_allclose(found, shares([Sheet(turn([(*corner, 0) for corner in whole]))]), atol=1e-3)


def test_a_slot_is_the_same_as_a_hole_a_later_air_box_or_four_strips():
    plate, slot = ((-11, 11), (-9, 9)), ((-6.4, 5), (-1.3, 2.1))
    holed = shares([Sheet(corners(*plate), holes=[corners(*slot)])])
    strips = [rectangle(x, plate[1]) for x in ((-11, -6.4), (5, 11))]
    strips += [rectangle(plate[0], y) for y in ((-9, -1.3), (2.1, 9))]
    air = Box((-6.4, -1.3, -2), (5, 2.1, 2), Material())
    assert np.abs(holed - shares([rectangle(*plate)])).max() == 1
    np.testing.assert_allclose(shares(strips), holed, atol=1e-3)
    np.testing.assert_allclose(shares([rectangle(*plate), air]), holed, atol=1e-3)
    np.testing.assert_array_equal(shares([air, rectangle(*plate)]), shares([rectangle(*plate)]))


@pytest.mark.parametrize(
    ("hole", "cause"), [((2, 3), "takes nothing from its sheet"), ((-1, 2), "leave nothing of it")]
)
def test_a_hole_that_misses_its_sheet_or_takes_all_of_it_is_refused(hole, cause):
    with pytest.raises(ModelError, match=cause):
        lit(Sheet(corners((0, 0.01), (0, 0.01)), holes=[corners(hole, hole)]))


def test_a_board_that_is_listed_last_leaves_the_sheets_on_it_and_says_if_it_hides_one():
    model = probe_fed_patch()
    board, *sheets = model.bodies
    first, last = (solver.plan(replace(model, bodies=order), band=BAND) for order in (model.bodies, [*sheets, board]))
    np.testing.assert_array_equal(first.medium.metal.filled, last.medium.metal.filled)
    assert last.warnings == ()
    buried = lit(rectangle((-0.01, 0.01), (-0.01, 0.01), 0.7e-3), board)
    assert (conductors(buried)[1], "wholly inside later bodies" in buried.warnings[0]) == (1, True)


@pytest.mark.parametrize("cell", [None, 1.5e-3])
@pytest.mark.parametrize("seed", range(6))
def test_touching_and_nearly_touching_polygons_keep_their_connections(seed, cell):
    """A chain of rectangles. Each shares some of an edge with the last, meets its corner, or just misses it."""
    rng = np.random.default_rng(seed)
    turn, left, low, high = Rotation.from_rotvec((0, 0, seed % 2 * rng.uniform(0, 3))).apply, 0.0, 0.0, 6e-3
    pieces, count = [], 0
    for kind in ["apart", *rng.choice(["edge", "sliver", "corner", "apart"], 5)]:
        count += kind == "apart"
        left += (kind == "apart") * 10 ** rng.uniform(-5.5, -3)
        low = {"sliver": high - 2e-5, "corner": high}.get(kind, rng.uniform(low - 2e-3, high - 1e-3))
        high, right = low + rng.uniform(3e-3, 7e-3), left + rng.uniform(4e-3, 8e-3)
        pieces.append(turn(corners((left, right), (low, high))))
        left = right
    plan = lit(*map(Sheet, pieces), cell=cell, fineness=1 if cell else 0.3)
    labels, found = conductors(plan)
    assert found == count
    for piece in pieces:
        assert labels[tuple(2 * plan.grid.index(piece.mean(axis=0)).round().astype(int))]


def test_a_ring_of_trace_far_narrower_than_the_cells_stays_a_ring_and_says_so():
    ring = shapely.Point(0, 0).buffer(0.01).exterior.coords[:-1]
    outer, inner = ([(scale * x, scale * y, 0) for x, y in ring] for scale in (1, 0.99))
    plan = lit(Sheet(outer, holes=[inner]), cell=1e-3)
    labels, count = conductors(plan)
    assert (count, ndimage.label(labels.max(axis=2) == 0)[1]) == (1, 2)
    assert "strip of metal at" in plan.warnings[0]


@pytest.mark.parametrize(
    ("bodies", "cause"),
    [
        ([rectangle((0, 0.02), (0, 0.02), z) for z in (0, 2e-4)], r"0.0002 m apart fall on one line at \("),
        (
            [Sheet([(0, 0, z), (0.02, 0, z + 0.007), (0, 0.02, z)]) for z in (0, 1.2e-3)],
            r"do not touch are joined at \(",
        ),
        (
            [
                *(rectangle((0, 0.02), (0, 0.02), z) for z in (0, 4e-3)),
                Cylinder((0.0101, 0.0101, 0), (0.0121, 0.0113, 4e-3), 3e-4),
            ],
            r"(vanishes|apart) at \(",
        ),
    ],
)
def test_what_cubes_cannot_hold_is_refused_by_its_place_and_the_automatic_grid_holds_it(bodies, cause):
    with pytest.raises(ModelError, match=cause):
        lit(*bodies, cell=2e-3)
    assert conductors(lit(*bodies, fineness=0.6))[1] == (1 if len(bodies) == 3 else 2)


def test_a_sheet_between_two_lines_keeps_its_height():
    """The edges from the lower sheet to the upper are capacitors in series."""
    board = Box((-12, -12, 0), (12, 12, 2.4), Material(4))
    column = shares([board, *(rectangle((-9, 9), (-9, 9), z) for z in (0, 2.4))])[15, 0, 15, 4:6, 2]
    assert column.sum() == pytest.approx(2.4 / 4)


def test_cubes_that_do_not_fit_a_board_are_said_to_detune_it():
    fitting, other = (solver.plan(probe_fed_patch(), band=BAND, cell=cell).warnings for cell in (1.524e-3, 1.2e-3))
    assert (fitting, "0.27 cells from a line" in other[0]) == ((), True)


def test_the_picture_tells_a_patch_from_its_ground():
    plan = solver.plan(probe_fed_patch(), band=BAND)
    i, j, _ = plan.grid.index([(0, 0, 0), (0.025, 0, 0), (0.04, 0, 0)]).round().astype(int).T
    assert plan.medium.silhouettes[2][1, i, j].tolist() == [2, 1, 0]


def test_copper_of_real_thickness_is_a_sheet_and_costs_no_more():
    model = probe_fed_patch()
    board, ground, patch = model.bodies
    plates = [
        Box(*(sheet.bounds + np.outer(grow, [0, 0, 35e-6]))) for sheet, grow in ((ground, [-1, 0]), (patch, [0, 1]))
    ]
    thin, thick = (
        solver.plan(replace(model, bodies=[board, *metal]), band=BAND) for metal in ((ground, patch), plates)
    )
    assert (conductors(thick)[1], thick.warnings) == (2, ())
    assert thick.grid.size / thick.time_step < 1.2 * thin.grid.size / thin.time_step


def test_a_probe_stands_in_a_hollowed_block_and_a_flush_hollow_is_open():
    block, hollow = (
        Box((-0.03, -0.02, 0), (0.03, 0.02, 0.05)),
        Box((-0.025, -0.015, 0.005), (0.025, 0.015, 0.05), Material()),
    )
    probe = Wire((0, -0.015, 0.02), (0, 0.005, 0.02), 5e-4)
    plan = solver.plan(Antenna([probe], [Port(probe.start)], bodies=[block, hollow]), band=BAND, cell=2.5e-3)
    assert (len(plan.mesh.grounded), plan.warnings) == (1, ())
    assert not plan.medium.is_metal(plan.grid.index([(0, 0, 0.05)]).round().astype(int), 0).any()


@pytest.mark.parametrize("has_hole", [False, True])
def test_a_via_joins_a_layer_unless_that_has_a_hole_for_it(has_hole):
    square, hole = ((-0.01, 0.01),) * 2, corners(*((-1e-3, 1e-3),) * 2, 1e-3)
    middle = Sheet(corners(*square, 1e-3), holes=[hole] * has_hole)
    port = Port(Bridge((5e-3, 0, 0), (5e-3, 0, 1e-3)))
    via = Wire((0, 0, 0), (0, 0, 2e-3), 2e-4)
    mesh = solver.plan(
        Antenna([via], [port], bodies=[rectangle(*square), middle, rectangle(*square, 2e-3)]), band=BAND
    ).mesh
    assert np.isin(np.unique(mesh.nodes[mesh.wire == 0]), mesh.grounded).sum() == 3 - has_hole


def test_the_default_gap_does_not_jump_with_the_radius():
    spans = [geometries.monopole(1, radius).locate((0, 0, 0)) for radius in np.geomspace(0.01, 0.7, 200)]
    assert np.diff(np.log([span.high - span.low for span in spans])).max() < 0.03
