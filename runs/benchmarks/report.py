"""What the report adds to a run, and its size: all of a run's files, written in turns with the report and without.

Its interactive part is also timed alone, by leaving the fixed pictures out.
"""

import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import postproc
from pulsewire import read_case
from pulsewire.results.analysis import analyse
from pulsewire.results.outputs import write_outputs
from pulsewire.results.report import write_report
from pulsewire.results.summary import summary
from pulsewire.writing.ownership import writing
from runs.study import Study

_TURNS = 5
_CASES = Path(__file__).parents[1] / "cases"
_MODELS = "dipole", "lpda", _CASES / "yagi.toml", _CASES / "dipole_in_motion.toml", "inset-patch", "vivaldi", "horn"


def _seconds(record: Path, has_report: bool, has_pictures: bool = True) -> float:
    """From a fresh analysis, so that neither turn finds the other's patterns."""
    analysis = analyse(postproc.open_record(record))
    facts, started = summary(analysis), time.perf_counter()
    pictures = nullcontext() if has_pictures else patch("pulsewire.results.report._sections", return_value=[])
    with pictures, writing(record.parent, "results") as stage:
        write_outputs(analysis, facts, stage)
        if has_report:
            write_report(analysis, facts, stage / "report.html")
    return time.perf_counter() - started


def main() -> None:
    """Print the figures."""
    study = Study("report")
    for model in _MODELS:
        name = Path(model).stem
        timed = partial(_seconds, read_case(model).run(study.folder / name / "record.h5", resume=True))
        without, live, with_it = np.min(
            [(timed(False), timed(True, False), timed(True)) for _ in range(_TURNS)], axis=0
        )
        study.show(f"{name}: the files with the report over those without", with_it / without)
        study.at_most(f"{name}: what it adds (s)", with_it - without, 0.5)
        study.show(f"{name}: of that, without the fixed pictures (s)", live - without)
        study.at_most(f"{name}: its size (MB)", (study.folder / name / "report.html").stat().st_size / 1e6, 10)
    study.finish()


if __name__ == "__main__":
    main()
