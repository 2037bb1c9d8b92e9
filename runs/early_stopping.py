"""How many steps pole tails save, on the LPDA and on a small tuned loop: python -m runs.early_stopping"""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import geometries
import postproc
import solver
from postproc import Record, Signal
from postproc.drawing.style import panels
from postproc.elements.directions import coordinate_planes
from postproc.radiation.patterns import patterns
from runs.study import Study

LOOP = replace(geometries.loop(1.0, 5e-3, 12, capacitance=20e-12), name="small loop")
LOOP = replace(LOOP, ports=[replace(LOOP.ports[0], resistance=0.5)])


class TimedPredictor(postproc.TailPredictor):
    """Adds up the time that fitting takes."""

    seconds = 0.0

    def extend(self, currents: np.ndarray) -> tuple[postproc.Poles, float] | None:
        started = time.perf_counter()
        result = super().extend(currents)
        TimedPredictor.seconds += time.perf_counter() - started
        return result


def results(record: Record, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Impedance, and normalised patterns."""
    power = np.array([pattern.intensity(*coordinate_planes()) for pattern in patterns(record, frequencies)])
    return postproc.impedance(record, frequencies)[:, 0], power / power.max(axis=1, keepdims=True)


def cut_short(record: Record, steps: int) -> Record:
    """The record that plain stepping would have left."""
    run, end = record.runs[0], steps * record.runs[0].source.step
    signals = {name: getattr(run, name) for name in ("source", "port_voltage", "port_current", "currents")}
    shorter: dict[str, Any] = {name: Signal(s.values[s.times < end], s.step, s.start) for name, s in signals.items()}
    return replace(record, runs=(replace(run, **shorter),))


def examine(study: Study, axes: Any, antenna: geometries.Antenna, **settings: Any) -> None:
    TimedPredictor.seconds = 0.0
    early = postproc.open_record(
        solver.simulate(antenna, study.folder / "early.h5", force=True, predictor=TimedPredictor, **settings)
    )
    full = postproc.open_record(
        solver.simulate(antenna, study.folder / "full.h5", force=True, decay=1e-5, max_steps=10**6, **settings)
    )
    resonances = postproc.record_poles(full).kept.frequency
    frequencies = np.append(
        np.linspace(*full.band, 15), resonances[(resonances > full.band[0]) & (resonances < full.band[1])]
    )
    truth = results(full, frequencies)

    def errors(record: Record) -> tuple[float, float]:
        impedance, power = results(record, frequencies)
        return np.abs(impedance / truth[0] - 1).max(), np.abs(power - truth[1]).max()

    achieved, steps = errors(early), early.runs[0].steps
    counts = np.geomspace(steps, full.runs[0].steps, 24).astype(int)
    plain = np.array([max(errors(cut_short(full, count))) for count in counts])
    same, enough = (counts[np.flatnonzero(plain > level).max(initial=0)] for level in (max(achieved), 0.01))
    study.show(f"{antenna.name}: steps with early stopping", steps)
    study.at_most("    impedance error, also at the resonances", achieved[0], 0.01)
    study.at_most("    pattern error", achieved[1], 0.01)
    study.at_most("    over the steps that plain stepping needs for the same error", steps / same, 0.2)
    study.show("    over the steps that it needs for 1 %", steps / enough)
    study.show(
        "    fitting time over the stepping time that it saves",
        TimedPredictor.seconds / (full.runs[0].stepping_time * (same - steps) / full.runs[0].steps),
    )
    axes.loglog(counts[:-1], plain[:-1], label="Plain stepping")
    axes.loglog(steps, max(achieved), "o", label="Early stop")
    axes.set(xlabel="Steps", ylabel="Largest error", title=antenna.name)
    axes.tick_params(which="minor", labelbottom=False)
    axes.legend()


def main() -> None:
    warnings.simplefilter("ignore", postproc.AccuracyWarning)
    study = Study("early_stopping")
    figure, (left, right) = panels(2)
    examine(
        study, left, geometries.lpda(), band=(18.064e6, 48e6), cell=0.17006
    )  # this band holds its sharpest resonance
    examine(study, right, LOOP, band=(16e6, 24e6), cell=0.3)
    study.save(figure, "early_stopping")
    study.finish()


if __name__ == "__main__":
    main()
