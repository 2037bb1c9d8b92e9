"""Whether a default run waits for all that stores energy: python -m runs.long_delays

Seeded random models are run with the defaults, and then for very much longer with no prediction.
"""

import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import c
from threadpoolctl import threadpool_limits

import postproc
from geometries import Antenna, Box, Load, Material, Port, Probe, Sheet, TransmissionLine, Wire
from postproc.drawing.style import panels
from postproc.radiation.patterns import patterns
from pulsewire import Case
from pulsewire.design.points import local_pool
from pulsewire.results.analysis import analyse
from runs.study import Study
from solver.machine.resources import available_cores

BAND, SEEDS, AGREEMENT = (120e6, 180e6), 10, 0.01
FEED, ROD = (0, 0, 0), Wire((0, 0, -0.5), (0, 0, 0.5), 1e-3)
Model = tuple[Antenna, dict[str, Any]]


class Outcome(NamedTuple):
    """The largest relative error of impedance and gain, whether a warning names the cause, and the steps."""

    error: float
    warned: bool
    steps: int


def rod_at(x: float, length: float) -> Wire:
    return Wire((x, 0, -length / 2), (x, 0, length / 2), 1e-3)


def line(rng: np.random.Generator, start: Any, end: Any, length: float, **more: Any) -> TransmissionLine:
    return TransmissionLine(start, end, rng.choice([50, 50, 75, 300]), length, rng.uniform(0.66, 1), **more)


def lines_in_series(rng: np.random.Generator) -> Model:
    """One to three cables, 1 to 100 m in all."""
    count = rng.integers(1, 4)
    nodes, lengths = [*"abc"[:count], FEED], 10 ** rng.uniform(0, 2) * rng.dirichlet([4] * count)
    lines = [line(rng, start, end, length) for (start, end), length in zip(pairwise(nodes), lengths, strict=True)]
    return Antenna([ROD], [Port("a")], lines=lines), {}


def stub(rng: np.random.Generator) -> Model:
    """Open or shorted, 1 to 100 m long, across the antenna's terminals or at the source's end of a short cable."""
    ending = line(
        rng,
        "tee" if (is_behind := rng.random() < 0.5) else FEED,
        "end",
        10 ** rng.uniform(0, 2),
        shunts=(0, rng.choice([0, 1e9])),
    )
    cable = [TransmissionLine("tee", FEED, 50, rng.uniform(0.5, 3), 0.66)] if is_behind else []
    return Antenna([ROD], [Port("tee" if is_behind else FEED)], lines=[ending, *cable]), {}


def distant_reflector(rng: np.random.Generator) -> Model:
    """A resonant rod or a plate, two to eight wavelengths away."""
    x, half = rng.uniform(4, 16), rng.uniform(0.7, 1.2)
    if rng.random() < 0.5:
        return Antenna([ROD, rod_at(x, rng.uniform(0.9, 1.05))], [Port(FEED)]), {}
    plate = Sheet([(x / 2, y * half, z * half) for y, z in ((-1, -1), (1, -1), (1, 1), (-1, 1))])
    return Antenna([ROD], [Port(FEED)], bodies=[plate]), {}


def slow_medium(rng: np.random.Generator) -> Model:
    """A bar of wet material that carries the pulse away and back, with a probe at its far end or without."""
    length, permittivity = rng.uniform(1, 3), rng.uniform(9, 36)
    material = Material(permittivity, rng.uniform(1e-4, 4e-4) * permittivity)
    bar = Box((0.15, -0.2, -0.2), (0.15 + length, 0.2, 0.2), material)
    probes = [Probe((length, 0, 0))] * (rng.random() < 0.5)
    return Antenna([ROD], [Port(FEED)], bodies=[bar], probes=probes), {"cell": c / BAND[1] / np.sqrt(permittivity) / 8}


def faint_resonance(rng: np.random.Generator) -> Model:
    """A rod tuned by a large coil: its current is tiny and lasts long. It is reported at that resonance."""
    x, coil, frequency = rng.uniform(0.15, 0.8), 10 ** rng.uniform(-5, -3), rng.uniform(130e6, 170e6)
    tank = Load((x, 0, 0), inductance=coil, capacitance=1 / (coil * (2 * np.pi * frequency) ** 2))
    return Antenna([ROD, rod_at(x, 1.0)], [Port(FEED)], loads=[tank]), {"frequencies": [frequency]}


KINDS: tuple[Callable[[np.random.Generator], Model], ...] = (
    lines_in_series,
    stub,
    distant_reflector,
    slow_medium,
    faint_resonance,
)


def results(record: postproc.Record, frequencies: np.ndarray) -> np.ndarray:
    """Impedance across the band, and then the gain at the reported frequencies."""
    gains = [10 ** (pattern.peak.gain_dbi / 10) for pattern in patterns(record, record.frequencies)]
    return np.append(postproc.impedance(record, frequencies), gains)


def trial(kind: Callable[[np.random.Generator], Model], seed: int, folder: Path) -> Outcome:
    """The long run rings down ten times further, or for 1.5 million steps, and at least four times as long."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    antenna, settings = kind(rng)
    settings = {"band": BAND, "cell": 0.08, "threads": 1, "frequencies": np.sort(rng.uniform(*BAND, 3))} | settings
    analysis = analyse(postproc.open_record(Case(antenna, settings).run(folder / "default.h5", force=True)))
    steps, path = analysis.record.runs[0].steps, folder / "long.h5"
    patient = Case(antenna, settings | {"decay": 1e-5, "max_steps": 1_500_000}, early_stop=False)
    if postproc.open_record(patient.run(path, force=True, checkpoint_every=1e9)).runs[0].steps < 4 * steps:
        Case(antenna, settings | {"steps": 4 * steps}).run(path, resume=True)
    frequencies = np.append(analysis.record.frequencies, np.linspace(*BAND, 401))
    ratio = results(analysis.record, frequencies) / results(postproc.open_record(path), frequencies)
    return Outcome(float(np.abs(ratio - 1).max()), any("Truncated" in text for text in analysis.warnings), steps)


def trial_alone(kind: Callable[[np.random.Generator], Model], seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        return trial(kind, seed, Path(folder))


def main() -> None:
    study, outcomes = Study("long_delays"), []
    figure, [axes] = panels(1)
    with local_pool(available_cores()) as pool:
        started = [[pool.submit(trial_alone, kind, seed) for seed in range(SEEDS)] for kind in KINDS]
        for kind, futures in zip(KINDS, started, strict=True):
            some, name = [future.result() for future in futures], kind.__name__.replace("_", " ")
            study.show(f"{name}: largest error", max(outcome.error for outcome in some))
            study.show(f"{name}: most steps", max(outcome.steps for outcome in some))
            axes.loglog([outcome.steps for outcome in some], [outcome.error for outcome in some], "o", label=name)
            outcomes += some
    errors, warned, _ = np.array(outcomes).T
    study.at_least("Share that agrees within 1 %", np.mean(errors <= AGREEMENT), 0.95)
    study.at_most("Runs that disagree with no warning", np.sum((errors > AGREEMENT) & (warned == 0)), 0)
    study.show("Runs that agree, and warn all the same", np.sum((errors <= AGREEMENT) & (warned == 1)))
    axes.axhline(AGREEMENT, color="black", linewidth=0.8)
    axes.set(xlabel="Steps of the default run", ylabel="Largest error")
    axes.legend(fontsize=8)
    study.save(figure, "long_delays")
    study.finish()


if __name__ == "__main__":
    main()
