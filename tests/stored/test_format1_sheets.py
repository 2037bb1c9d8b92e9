"""A run of commit 6968558 whose metal was moved onto automatic cubes. The record is never regenerated."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import postproc
from geometries import ModelError
from pulsewire import read_case

STORED = Path(__file__).with_name("format1_sheets")


@pytest.fixture
def record(tmp_path):
    return Path(shutil.copy(STORED / "unfinished.h5", tmp_path))


def test_it_is_repeated_on_its_own_grid_and_then_goes_on_as_any_other(record):
    cubes = postproc.open_record(record).grid
    read_case(STORED / "case.toml", steps=40).run(record, resume=True, checkpoint_every=1e9)
    first = postproc.open_record(record)
    currents = first.runs[0].port_current.values.copy()
    assert (first.grid["cells"], first.grid["cell_m"]) == (cubes["cells"], cubes["cell_m"])
    assert "repeated from their start" in " ".join(first.warnings)
    del first
    read_case(STORED / "case.toml", steps=200).run(record, resume=True)
    assert postproc.open_record(record).runs[0].steps == 200
    # Starting again would have cleared the checkpoints.
    assert [path.name for path in record.with_suffix(".checkpoint").iterdir()] == ["run0-step40-rank0of1.npz"]
    np.testing.assert_array_equal(postproc.open_record(record).runs[0].port_current.values[:40], currents)


def test_if_it_has_all_its_steps_it_is_left_as_it_is(record):
    read_case(STORED / "case.toml", steps=20).run(record, resume=True)
    assert record.read_bytes() == (STORED / "unfinished.h5").read_bytes()


def test_another_model_does_not_replace_it(record):
    with pytest.raises(ModelError, match="cannot be resumed"):
        read_case(STORED / "case.toml", {"ports.0.resistance": "75"}, steps=40).run(record, resume=True)
    assert postproc.open_record(record).runs[0].steps == 20
