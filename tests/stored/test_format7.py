"""Records with a field volume and with meshed bodies, in format 7. These files are never regenerated."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import postproc
from postproc.records.record import meshed_bodies

STORED = Path(__file__).with_name("format7")


def test_the_stored_field_is_that_of_the_stored_currents():
    with h5py.File(STORED / "field.h5") as file:
        assert file.attrs["format_version"] == 7
    record = postproc.open_record(STORED / "field.h5")
    volume = postproc.field_volume(record, 143e6)
    centres = np.stack(np.meshgrid(*((at[1:] + at[:-1]) / 2 for at in volume.lines), indexing="ij"), axis=-1)
    clear = np.hypot(centres[..., 0], centres[..., 1]) > 0.32
    exact = postproc.near_field(record, 143e6, centres[clear])
    for stored, summed in (volume.e, exact.e), (volume.h, exact.h):
        assert np.linalg.norm(stored[clear] - summed) < 0.05 * np.linalg.norm(summed)


def test_the_stored_bodies_have_their_volumes():
    meshed = meshed_bodies(postproc.open_record(STORED / "mesh.h5"))
    cells = np.einsum("i,j,k->ijk", *map(np.diff, meshed.lines))
    assert cells[meshed.is_solid].sum() == pytest.approx(0.04**3)
    assert cells[meshed.permittivity[meshed.material] == 2].sum() == pytest.approx(0.02 * 0.04 * 0.06)


def test_an_earlier_record_is_exported_with_a_word_on_what_it_lacks(cli):
    status, _, error = cli("export", STORED.with_name("format1_bodies"), "--out", "old.vtm")
    assert (status, "before the meshed bodies were stored" in error) == (0, True)
    assert 'name="wires"' in Path("old.vtm").read_text()
