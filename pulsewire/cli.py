"""The command line. Exit status: 0 for success, 1 for a run that failed, 2 for bad input."""

import atexit
import gc
import os
import sys
import time
import traceback
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from pulsewire.commands import convert, export, link, optimize, short_records, simulate, sweep, validate

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    simulate.run,
    simulate.analyze,
    simulate.inspect,
    validate.pulse,
    validate.compare,
    short_records.poles,
    short_records.extrapolate,
    convert.response,
    convert.resample,
    link.link,
    sweep.sweep,
    optimize.optimize,
    export.export,
    simulate.bench,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"pulsewire {version('pulsewire')}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Pulsewire, a time-domain antenna solver. Quantities take units (28.05MHz, 17cm); a bare number is SI."""


atexit.register(gc.freeze)  # the last collection would only delay the exit


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit."""
    gc.set_threshold(1_000_000)  # importing and plotting make many objects and little garbage
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # idle threads spin for 2^20 cycles, not for 2^28
    try:
        app(arguments, prog_name="pulsewire")
    except Exception as error:
        status, world = _exit_status(error), _mpi_world()
        if world and world.rank:
            time.sleep(2)  # if all ranks have this error, let the first one say so
        if status is None:
            traceback.print_exc()
        else:
            print(f"error: {str(error) or 'out of memory'}", file=sys.stderr, flush=True)
        if world:
            world.Abort(status or 1)  # the others would wait for ever
        sys.exit(status or 1)


def _mpi_world() -> Any:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi.COMM_WORLD if mpi and mpi.COMM_WORLD.size > 1 else None


def _exit_status(error: Exception) -> int | None:
    """None for a fault of the program's own, whose traceback should be seen."""
    from geometries import ModelError
    from postproc import DataError
    from pulsewire.units import UsageError
    from solver import SimulationError

    bad_path = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError, PermissionError)
    if isinstance(error, (ModelError, DataError, UsageError, *bad_path)):
        return 2
    return 1 if isinstance(error, SimulationError | OSError | MemoryError) else None
