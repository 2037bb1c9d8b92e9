"""What the tables of a case file share while it is read."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geometries import Board
from pulsewire.cases.expressions import Parameters


@dataclass
class Reading:
    """The `folder` from which its paths start, its `parameters`, and its `board` with what moves that into `place`."""

    folder: Path = Path()
    parameters: Parameters = field(default_factory=Parameters)
    board: Board | None = None
    place: Callable[[Any], Any] = lambda part: part


READING: ContextVar[Reading] = ContextVar("reading")
