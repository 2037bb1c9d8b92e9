"""From a case to its results in one call, for scripts and notebooks."""

import atexit
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import postproc
from geometries import Antenna
from pulsewire.cases.case import Case
from pulsewire.cases.inputs import read_case, with_pulse_read
from pulsewire.jobs.run import RunOptions, run_case
from pulsewire.results.publishing import Published
from pulsewire.results.trust import trust_of
from pulsewire.units import UsageError


@dataclass(frozen=True)
class Results:
    """A finished run, whose files are in `folder`. `summary` is the content of its summary.json."""

    folder: Path
    summary: dict[str, Any] = field(repr=False)
    _published: Published = field(repr=False)

    @property
    def record(self) -> postproc.Record:
        """For any other result that `postproc` gives."""
        return self._published.found.record

    @property
    def report(self) -> Path:
        """The interactive page."""
        return self.folder / "report.html"

    @property
    def trust(self) -> str:
        """How far the results can be trusted, in a sentence."""
        return trust_of(self.summary).sentence

    def _repr_html_(self) -> str:
        return self._published.overview(self.report)


def solve(
    source: str | os.PathLike[str] | Case | Antenna,
    changes: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    converge: bool = False,
    **settings: Any,
) -> Results:
    """Do as `pulsewire run` does, for what `read_case` takes, for a case or for an antenna.

    Without a folder `out`, the files last until Python ends. The other keywords are the fields of `solver.Settings`.
    The summary's warnings are also raised, each as a `postproc.AccuracyWarning`.
    """
    if isinstance(source, Case | Antenna):
        if changes:
            raise UsageError("changes are for a file or a built-in antenna, and this model is already made")
        case = (source if isinstance(source, Case) else Case(source)).overridden(with_pulse_read(settings))
    else:
        case = read_case(source, changes, **settings)
    folder = Path(tempfile.mkdtemp(prefix="pulsewire-") if out is None else out)
    if out is None:
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    elif (folder / "record.h5").exists() and not (force or resume):
        raise UsageError(f"{folder} already holds a record: choose another folder, or give resume=True or force=True")
    options = RunOptions(
        force, resume, None if out is None else 30.0, converge, "frequencies" in settings, prints=False
    )
    name = case.antenna.name if isinstance(source, Case | Antenna) else os.fspath(source)
    if (found := run_case(case, name, folder, options)) is None:
        raise UsageError("under mpiexec only the first rank has results: use Case.run with a communicator")
    for text in found.facts["warnings"]:
        warnings.warn(text, postproc.AccuracyWarning, stacklevel=2)
    return Results(folder, json.loads((folder / "summary.json").read_text()), found)
