import ezdxf
import numpy as np
import pytest
import shapely
import trimesh

from geometries import Material, ModelError, ModelWarning, read_dxf, read_stl

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.fixture
def drawing():
    return ezdxf.new(units=4)


@pytest.fixture
def area(drawing, tmp_path):
    def read(fmt="asc", **options):
        drawing.saveas(tmp_path / "part.dxf", fmt=fmt)
        sheets = read_dxf(tmp_path / "part.dxf", **options)
        return 1e6 * sum(shapely.Polygon(sheet.corners, sheet.holes).area for sheet in sheets)

    return read


def test_loose_lines_and_arcs_in_any_order_make_one_outline(drawing, area):
    space = drawing.modelspace()
    space.add_line((10, 10), (0, 10.0005))
    space.add_line((0, 0), (0, 10))
    space.add_arc((10, 5), 5, -90, 90)
    space.add_line((10, 0), (0, 0))
    space.add_text("not metal")
    assert area() == pytest.approx(100 + 12.5 * np.pi, rel=1e-3)
    assert area(fmt="bin") == pytest.approx(100 + 12.5 * np.pi, rel=1e-3)


def test_holes_islands_blocks_and_tracks(drawing, area):
    block = drawing.blocks.new("cell")
    block.add_lwpolyline(SQUARE, close=True)
    block.add_circle((5, 5), 4)
    block.add_circle((5, 5), 1)
    drawing.modelspace().add_blockref("cell", (0, 0), {"layer": "Top"}).grid((1, 3), (0, 20))
    drawing.modelspace().add_lwpolyline([(0, -5), (10, -5)], dxfattribs={"const_width": 2, "layer": "Top"})
    drawing.modelspace().add_line((0, 0), (99, 99), {"layer": "Notes"})
    assert area(layer="top") == pytest.approx(3 * (100 - 15 * np.pi) + 20, rel=1e-3)
    with pytest.raises(ModelError, match=r"several layers.*'Top', 'Notes'"):
        area()


def test_the_unit_is_the_files_or_the_users_and_never_a_guess(drawing, area):
    drawing.modelspace().add_lwpolyline(SQUARE, close=True)
    drawing.units = 1
    assert area() == pytest.approx(254**2)
    with pytest.warns(ModelWarning, match="its own unit is in"):
        assert area(unit="mm") == pytest.approx(100)
    drawing.units = 0
    with pytest.raises(ModelError, match="does not say its unit"):
        area()


def test_an_open_outline_is_refused_with_its_place(drawing, area):
    drawing.modelspace().add_lwpolyline([*SQUARE, (0, 1)])
    with pytest.raises(ModelError, match=r"part.dxf: an outline is open: it ends at \(0, [01]\) mm"):
        area()


def test_blocks_that_multiply_without_end_are_refused(drawing, area):
    drawing.blocks.new("b").add_blockref("b", (1, 0))
    drawing.modelspace().add_blockref("b", (0, 0))
    with pytest.raises(ModelError, match="limit"):
        area()


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_an_stl_solid_has_its_volume_however_its_triangles_face(tmp_path, kind):
    mesh = trimesh.creation.box((1, 2, 3))
    mesh.faces[::3] = mesh.faces[::3, ::-1]
    mesh.invert()
    mesh.export(tmp_path / "box.stl", kind)
    assert read_stl(tmp_path / "box.stl", "in", Material(3)).facets.volume == pytest.approx(6 * 0.0254**3)


def test_an_stl_that_leaks_is_refused_as_a_solid_and_taken_as_a_shell(tmp_path):
    mesh, path = trimesh.creation.icosphere(1), tmp_path / "ball.stl"
    trimesh.Trimesh(mesh.vertices, mesh.faces[1:]).export(path)
    with pytest.raises(ModelError, match=r"ball.stl: .*not closed.*3 edges border a hole"):
        read_stl(path, "mm")
    assert read_stl(path, "mm", shell=True).facets.count == 79
    with pytest.raises(ModelError, match="does not say its unit"):
        read_stl(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ModelError, match="cut short"):
        read_stl(path, "mm")
    path.write_bytes(bytes(80) + (600_000).to_bytes(4, "little") + bytes(50 * 600_000))
    with pytest.raises(ModelError, match="limit is 500,000"):
        read_stl(path, "mm")
