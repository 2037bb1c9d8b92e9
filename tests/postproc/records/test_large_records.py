"""A large record's signals are read as they are needed."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import postproc
from postproc.signals.lazy import LazySignal
from pulsewire.results.analysis import analyse
from pulsewire.results.outputs import write_outputs
from pulsewire.results.report import write_report
from pulsewire.results.summary import summary

STORED = Path(__file__).parents[2] / "stored/format1"


@pytest.fixture
def open_as_large(monkeypatch):
    def open_record(path):
        with monkeypatch.context() as patch:
            patch.setattr("postproc.records.record._READ_AT_ONCE", 0)
            return postproc.open_record(path)

    return open_record


@pytest.mark.parametrize("name", ["record.h5", "predicted.h5"])
def test_the_whole_analysis_is_the_same_and_never_holds_a_signal(name, open_as_large, tmp_path, monkeypatch):
    expected = summary(analyse(postproc.open_record(STORED / name)))
    monkeypatch.setattr("postproc.signals.signal._VALUES_AT_ONCE", 1000)
    record, whole = open_as_large(STORED / name), []
    monkeypatch.setattr(
        LazySignal, "values", property(lambda self: whole.append(self) or self._rows.read(0, len(self)))
    )
    analysis = analyse(record)
    write_outputs(analysis, facts := summary(analysis), tmp_path)
    write_report(analysis, facts, tmp_path / "report.html")
    assert not [signal for signal in vars(record.runs[0]).values() if any(signal is read for read in whole)]
    for key in ("impedance_ohm", "peak_gain_dbi"):
        np.testing.assert_allclose(facts["results"][0][key], expected["results"][0][key], rtol=1e-6)


def test_it_outlives_its_file_and_behaves_as_any_signal(open_as_large, tmp_path):
    path = Path(shutil.copy(STORED / "record.h5", tmp_path))
    expected, lazy = postproc.open_record(path).runs[0], open_as_large(path).runs[0]
    path.unlink()
    assert np.array_equal(lazy.probe_e.values, expected.probe_e.values)
    assert np.array_equal(lazy.currents.after(2e-8).values, expected.currents.after(2e-8).values)
    assert np.array_equal(pickle.loads(pickle.dumps(lazy)).source.values, expected.source.values)
    assert replace(lazy.source, values=2 * lazy.source.values).spectrum(1e8) == 2 * expected.source.spectrum(1e8)
