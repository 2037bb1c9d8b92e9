"""The files for ParaView, read by VTK itself."""

from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import postproc

pytestmark = pytest.mark.slow

MODEL = """
[[wires]]
start = [0.01, 0, "-5cm"]
end = [0.01, 0.02, "5cm"]
radius = "0.5mm"
[[ports]]
gap = [0.01, 0.01, 0]
[[bodies]]
type = "box"
start = ["4cm", "-2cm", "-3cm"]
end = ["6cm", "3cm", "1cm"]
material = { permittivity = 3, conductivity = 0.05 }
[[bodies]]
type = "box"
start = ["-6cm", "-2cm", "-1cm"]
end = ["-3cm", "2cm", "4cm"]
[[bodies]]
type = "sheet"
corners = [["-2cm", "-4cm", "-2cm"], ["3cm", "-4cm", "-2cm"], ["3cm", "-4cm", "4cm"], ["-2cm", "-4cm", "4cm"]]
[[field_planes]]
normal = "y"
position = 0.011
frames = 5
[run]
band = ["1GHz", "1.6GHz"]
frequencies = ["1.3GHz"]
field_volumes = ["1.2GHz"]
cell = "1cm"
"""


def read(path):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def blocks_of(path):
    whole = read(path)
    return {whole.GetMetaData(n).Get(whole.NAME()): whole.GetBlock(n) for n in range(whole.GetNumberOfBlocks())}


def series_of(path):
    return [
        (float(each.get("timestep")), read(path.with_name(each.get("file"))))
        for each in ElementTree.parse(path).iter("DataSet")
    ]


def array(data, name):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return vtk_to_numpy(data.GetArray(name))


def phasors(data, name, label):
    return array(data, f"{name}_real_{label}") + 1j * array(data, f"{name}_imaginary_{label}")


def boxes(block):
    """[cell, xyz, low or high], as VTK places them."""
    return np.reshape([block.GetCell(n).GetBounds() for n in range(block.GetNumberOfCells())], (-1, 3, 2))


def area(block):
    return np.sort(np.ptp(boxes(block), axis=2))[:, 1:].prod(axis=1).sum()


def test_the_values_are_the_record_s(cli):
    Path("a.toml").write_text(MODEL)
    assert cli("run", "a.toml")[0] == 0
    status, out, error = cli("export", "a-out", "--out", "view/a.vtm")
    assert (status, out.split(), error) == (0, ["view/a.vtm", "view/a-currents.pvd", "view/a-plane-0.pvd"], "")
    record, blocks = postproc.open_record("a-out"), blocks_of("view/a.vtm")
    assert list(blocks) == ["grid", "wires", "ports", "field-1.2GHz", "metal", "dielectric"]

    wires = blocks["wires"]
    np.testing.assert_array_equal(boxes(wires), np.sort(record.structure.wires.points, axis=1).swapaxes(1, 2))
    currents = postproc.pattern(record, 1.3e9).wire_currents.ravel()
    np.testing.assert_allclose(phasors(wires.GetPointData(), "current", "1.3GHz"), currents, rtol=1e-9)
    assert blocks["ports"].GetPoint(0) == pytest.approx((0.01, 0.01, 0))

    assert area(blocks["metal"]) == pytest.approx((2 * (3 * 4 + 4 * 5 + 5 * 3) + 5 * 6) * 1e-4)
    assert area(blocks["dielectric"]) == pytest.approx(2 * (2 * 5 + 5 * 4 + 4 * 2) * 1e-4)
    cells, data = boxes(blocks["grid"]), blocks["grid"].GetCellData()
    for filled, low, high in (
        (array(data, "permittivity") == 3, (4, -2, -3), (6, 3, 1)),
        (array(data, "metal") == 1, (-6, -2, -1), (-3, 2, 4)),
    ):
        assert filled.sum() == np.prod(np.subtract(high, low))
        np.testing.assert_allclose(100 * cells[filled, :, 0].min(axis=0), low, atol=1e-9)

    volume, field = postproc.field_volume(record, 1.2e9), blocks["field-1.2GHz"]
    index = tuple(
        np.searchsorted(along, x) - 1 for along, x in zip(volume.lines, boxes(field).mean(axis=2).T, strict=True)
    )
    np.testing.assert_array_equal(phasors(field.GetCellData(), "e", "1.2GHz"), volume.e[index])
    np.testing.assert_array_equal(phasors(field.GetCellData(), "h", "1.2GHz"), volume.h[index])
    assert array(blocks["metal"].GetCellData(), "surface_current_size_1.2GHz").min() > 0

    with h5py.File("a-out/record.h5") as file:
        plane, stored = file["runs/0/field_planes/0"], file["runs/0/currents"]
        frames = series_of(Path("view/a-plane-0.pvd"))
        np.testing.assert_allclose([time for time, _ in frames], plane.attrs["step_s"] * np.arange(1, 6))
        for (_, frame), values in zip(frames, plane, strict=True):
            assert frame.GetPoint(0) == pytest.approx(plane.attrs["origin_m"])
            np.testing.assert_array_equal(array(frame.GetPointData(), "e"), values.swapaxes(0, 1).reshape(-1, 3))
        time, frame = series_of(Path("view/a-currents.pvd"))[9]
        row = np.append(stored[round((time - stored.attrs["start_s"]) / stored.attrs["step_s"])], 0)
        np.testing.assert_array_equal(array(frame.GetPointData(), "current"), row[file["wires/channels"][()]].ravel())

    status, _, error = cli("export", "a-out", "--out", "view/a.vtm", "--freq", "1.5GHz")
    assert status == 0
    assert "by a run with --field-volume 1.5GHz" in error


def test_wires_have_their_field_at_any_frequency_with_no_new_run(dipole_record, cli):
    assert cli("export", dipole_record.path, "--out", "a.vtm", "--freq", "171.5MHz")[0] == 0
    field = blocks_of("a.vtm")["field-171.5MHz"]
    expected = postproc.near_field(dipole_record, 171.5e6, boxes(field).mean(axis=2)[::97])
    np.testing.assert_allclose(phasors(field.GetCellData(), "e", "171.5MHz")[::97], expected.e, rtol=1e-5, atol=1e-9)
    assert "outside the excited band" in cli("export", dipole_record.path, "--out", "a.vtm", "--freq", "1GHz")[2]
    assert "made from a record" in cli("export", "dipole", "--out", "a.vtm")[2]
