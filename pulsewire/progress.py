"""The progress of a run, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import solver


@contextmanager
def progress_bar(cells: int) -> Iterator[Callable[[solver.Progress], None]]:
    """A callback for `solver.run` that shows steps, speed and the time left for a grid of `cells`.

    Into a file or a pipe it writes only the last of those.
    """
    if not sys.stderr.isatty():
        last: dict[str, solver.Progress] = {}
        yield lambda state: last.update(state=state)
        for state in last.values():
            print(f"{_name(state)}: {_detail(state, cells)}", file=sys.stderr)
        return
    from rich.console import Console  # slow to load
    from rich.progress import BarColumn, Progress, TextColumn

    columns = TextColumn("{task.description}"), BarColumn(bar_width=None), TextColumn("{task.fields[detail]}")
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("Loading the engine (the first run compiles it)", total=None, detail="")
        yield lambda state: bar.update(
            task,
            description=_name(state),
            completed=state.steps,
            total=state.expected_steps,
            detail=_detail(state, cells),
        )


def _name(state: solver.Progress) -> str:
    return "Stepping" if state.runs == 1 else f"Excitation {state.run + 1} of {state.runs}"


def _detail(state: solver.Progress, cells: int) -> str:
    detail = f"{state.steps:,} steps, {state.cells_per_second / 1e6:,.0f} Mcells/s"
    if state.expected_steps and (left := state.expected_steps * (state.runs - state.run) - state.steps):
        minutes, seconds = divmod(round(left * cells / state.cells_per_second), 60)
        detail += f", {minutes}:{seconds:02} left"
    return detail
