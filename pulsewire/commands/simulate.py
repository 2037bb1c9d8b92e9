"""run, analyze, inspect and bench."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pulsewire import units
from pulsewire.commands.options import (
    Amplitude,
    Band,
    Boundary,
    Cell,
    Changes,
    Fineness,
    Frequencies,
    Json,
    Out,
    Padding,
    PulseName,
    Region,
    RiseTime,
    Threads,
    TimeStep,
    TimeUnit,
    TimeWindow,
    assignments,
    overrides,
    time_base,
)


def run(
    source: Annotated[
        str,
        Argument(
            metavar="INPUT", help="A NEC deck, a .maa file, a TOML case file, or a built-in antenna such as lpda."
        ),
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: NAME-out.")] = None,
    changes: Changes = None,
    frequencies: Frequencies = None,
    band: Band = None,
    boundary: Boundary = None,
    cell: Cell = None,
    fineness: Fineness = None,
    padding: Padding = None,
    window: TimeWindow = None,
    region: Region = None,
    pulse: PulseName = None,
    rise_time: RiseTime = None,
    transient: Annotated[
        bool, Option("--transient", help="One run at the true amplitude, for waveforms in place of impedances.")
    ] = False,
    amplitude: Amplitude = None,
    duration: Annotated[str | None, Option(metavar="T", help="The length of a transient run.")] = None,
    field_volumes: Annotated[
        list[str] | None,
        Option("--field-volume", metavar="F", help="Store E and H throughout the grid at F. Repeatable."),
    ] = None,
    courant: Annotated[float | None, Option(help="The time step as a fraction of the grid's limit.")] = None,
    steps: Annotated[int | None, Option(metavar="N", help="Take exactly N steps.")] = None,
    decay: Annotated[
        float | None, Option(help="Stop when the currents have fallen to this fraction. Default: 1e-4.")
    ] = None,
    ring_down: Annotated[
        bool, Option("--ring-down", help="Step until --decay, and predict nothing from poles.")
    ] = False,
    tolerance: Annotated[
        float | None, Option(help="Stop early when predictions agree this well. Default: 3e-3.")
    ] = None,
    max_steps: Annotated[int | None, Option(metavar="N", help="Stop after N steps at the latest.")] = None,
    no_symmetry: Annotated[
        bool, Option("--no-symmetry", help="Step the whole grid and every port, even of a symmetric model.")
    ] = False,
    together: Annotated[
        bool, Option("--together", help="Drive an array's sources at once: its pattern and impedances, no S-matrix.")
    ] = False,
    threads: Threads = None,
    precision: Annotated[str | None, Option(metavar="NAME", help="float32 or float64.")] = None,
    force: Annotated[bool, Option("--force", help="Replace an existing record.")] = False,
    resume: Annotated[
        bool, Option("--resume", help="Go on with an interrupted run, or extend a finished one.")
    ] = False,
    checkpoint_every: Annotated[str, Option(metavar="T", help="Time between checkpoints; 0 for none at all.")] = "30s",
    converge: Annotated[
        bool, Option("--converge", help="Repeat on a finer grid, and report how the results move.")
    ] = False,
) -> None:
    """Simulate an antenna and write its record, results and report."""
    chosen = overrides(
        frequencies=frequencies,
        band=band,
        boundary=boundary,
        cell=cell,
        fineness=fineness,
        padding=padding,
        window=window,
        region=region,
        pulse=pulse,
        rise_time=rise_time,
        transient=transient or None,
        amplitude=amplitude,
        duration=duration,
        field_volumes=field_volumes,
        courant=courant,
        steps=steps,
        decay=decay,
        max_steps=max_steps,
        tolerance=tolerance,
        early_stop=False if ring_down else None,
        symmetry=False if no_symmetry else None,
        together=together or None,
        threads=threads,
        precision=precision,
    )
    from pulsewire.cases.inputs import read_case
    from pulsewire.jobs.run import RunOptions, run_case

    options = RunOptions(
        force, resume, max(units.quantity(checkpoint_every, "s"), 0) or None, converge, every_pattern=bool(frequencies)
    )
    run_case(
        read_case(source, assignments(changes), **chosen), source, out or Path(f"{Path(source).stem}-out"), options
    )


def analyze(
    record: Annotated[Path, Argument(metavar="RECORD", help="A record, or the folder that holds it.")],
    out: Out = None,
    frequencies: Frequencies = None,
    pulse: PulseName = None,
    threshold: Annotated[float, Option(help="The threshold of both rules that select poles.")] = 1e-4,
    rise_time: RiseTime = None,
    amplitude: Amplitude = None,
    repetition: Annotated[str, Option(metavar="F", help="Pulses a second, for the spectral density.")] = "1MHz",
) -> None:
    """Redo the post-processing of a record, at other frequencies or for another pulse."""
    wanted = overrides(frequencies=frequencies).get("frequencies", ())
    import postproc
    from pulsewire.cases.pulses import PulseChoice
    from pulsewire.results.analysis import analyse
    from pulsewire.results.publishing import Published
    from pulsewire.results.transient import TransientResults

    opened = postproc.open_record(record)
    choice = PulseChoice(**overrides(pulse=pulse, rise_time=rise_time, amplitude=amplitude))
    if wanted or choice != PulseChoice():
        opened.require_linear("results at a frequency or for another pulse")
    if opened.transient:
        found = Published.of_transient(TransientResults(opened))
    else:
        found = Published.of(analyse(opened, wanted, choice, threshold, bool(wanted), units.quantity(repetition, "Hz")))
    found.write(out or opened.path.parent)
    found.announce(out or opened.path.parent)


def inspect(
    source: Annotated[
        str, Argument(metavar="FILE", help="A deck, case, built-in antenna, record, Touchstone file or CSV waveform.")
    ],
    changes: Changes = None,
    frequencies: Frequencies = None,
    band: Band = None,
    boundary: Boundary = None,
    cell: Cell = None,
    fineness: Fineness = None,
    padding: Padding = None,
    window: TimeWindow = None,
    region: Region = None,
    as_json: Json = False,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
) -> None:
    """Show what was read, and for a model its planned grid and memory. Runs nothing."""
    from pulsewire.jobs.inspection import as_text, inspect_input

    facts = inspect_input(
        source,
        assignments(changes),
        overrides(
            frequencies=frequencies,
            band=band,
            boundary=boundary,
            cell=cell,
            fineness=fineness,
            padding=padding,
            window=window,
            region=region,
        ),
        time_base(time_step, time_unit),
    )
    print(json.dumps(facts, indent=2) if as_json else "\n".join(as_text(facts)))


def bench(
    cells: Annotated[int, Option(metavar="N", help="Cells along each side, absorber included.")] = 80,
    steps: Annotated[int, Option(metavar="S", help="Steps to time.")] = 2000,
    boundary: Boundary = "mur",
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Measure the time loop's speed, with a fed dipole and recording on."""
    from pulsewire.jobs.bench import measure_speed

    result = measure_speed(cells, steps, boundary or "mur", threads)
    text = "{mcells_per_s:,.0f} million cell updates a second ({cells}^3 cells, {boundary}, {threads} threads)"
    if result:
        print(json.dumps(result) if as_json else text.format(**result))
