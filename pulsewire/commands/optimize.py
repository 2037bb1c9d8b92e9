"""optimize."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pulsewire.commands.options import Cell, Changes, Fineness, Frequencies, assignments, name_and_value, overrides
from pulsewire.units import UsageError, interval

_RUNS_PER_VARIABLE, _FREQUENCIES_IN_BAND = 60, 7


def optimize(
    source: Annotated[str, Argument(metavar="INPUT", help="A NEC deck, a TOML case file or a built-in antenna.")],
    vary: Annotated[
        list[str], Option(metavar="NAME=LOW:HIGH", help="A value as for --set, and its bounds. Repeatable.")
    ],
    minimize: Annotated[
        list[str] | None, Option(metavar="KEY", help="A key of the results, such as vswr or abs(reactance_ohm).")
    ] = None,
    maximize: Annotated[list[str] | None, Option(metavar="KEY", help="Such as peak_gain_dbi.")] = None,
    require: Annotated[
        list[str] | None, Option(metavar='"KEY<VALUE"', help='A limit, with < or >, such as "vswr<1.5". Repeatable.')
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: NAME-optimized.")] = None,
    changes: Changes = None,
    frequencies: Frequencies = None,
    band: Annotated[
        str | None,
        Option(metavar="LOW:HIGH", help="Judge by the worst of 7 frequencies across it; with --freq, only excite it."),
    ] = None,
    cell: Cell = None,
    fineness: Fineness = None,
    no_margin: Annotated[
        bool, Option("--no-margin", help="Let the winner lie at the very edge of a limit on the match.")
    ] = False,
    runs: Annotated[
        int | None, Option(min=2, metavar="N", help="The most to make. Default: 60 for each varied value.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="Points at a time. Default: one for each core.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="As always: the points that DIR holds are not run again.")] = False,
) -> None:
    """Search for the values that give the best result, by the worst of its frequencies."""
    from pulsewire.design.goals import Aim, Key, Wishes
    from pulsewire.design.inputs import Design
    from pulsewire.jobs.optimize import optimize_design
    from solver.services import available_cores, launched_communicator

    goals = [Aim(Key.read(key), sign) for keys, sign in ((minimize, 1), (maximize, -1)) for key in keys or ()]
    if len(goals) != 1:
        raise UsageError("give one goal, with --minimize or --maximize; put limits on other keys with --require")
    bounds = dict(map(name_and_value, vary))
    if len(bounds) < len(vary):
        raise UsageError("a value is varied twice: give each one --vary")
    if launched_communicator():
        raise UsageError("a search runs on one computer: start it without mpiexec")
    settings = overrides(frequencies=frequencies, band=band if frequencies else None, cell=cell, fineness=fineness)
    if band and not frequencies:
        settings["frequencies"] = _across(*interval(band, "Hz"))
    optimize_design(
        Design(source, assignments(changes), settings),
        bounds,
        Wishes(goals[0], [Aim.requirement(text) for text in require or ()]),
        out or Path(f"{Path(source).stem}-optimized"),
        jobs or available_cores(),
        (runs or _RUNS_PER_VARIABLE * len(bounds)) - 1,  # one is for the finer grid
        not no_margin,
    )


def _across(low: float, high: float) -> list[float]:
    if not 0 < low < high:
        raise UsageError("the band must start above zero, and end above its start")
    return [low + (high - low) * n / (_FREQUENCIES_IN_BAND - 1) for n in range(_FREQUENCIES_IN_BAND)]
