"""What the writer and the readers of a record agree on. docs/record.md describes the format."""

import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

# A record has the lowest version that can hold it, so that earlier releases still read what they can.
CUBES_VERSION, GRADED_VERSION, GUIDES_VERSION, EARTH_VERSION = 1, 2, 3, 4
TOGETHER_VERSION, TRANSIENT_VERSION, RECORD_VERSION = 5, 6, 7
# The metadata of a field that an earlier release lacked. At its default it is not described, so digests stay the same.
ADDED = {"added": True}


def format_name(kind: str) -> str:
    """The `format` attribute of a stored "record" or "effective height"."""
    return f"pulsewire {kind}"


def free_ringing_from(late_time: float, filter_taps: np.ndarray, time_step: float) -> float:
    """The time (s) from which the stored currents, spread as they are by their filter, ring freely."""
    return late_time + len(filter_taps) // 2 * time_step


def describe(value: Any) -> str:
    """A frozen description as JSON."""

    def plain(item: Any) -> Any:
        if is_dataclass(item):
            shown = (f.name for f in fields(item) if f.metadata != ADDED or getattr(item, f.name) != f.default)
            return {"type": type(item).__name__} | {name: getattr(item, name) for name in shown}
        if isinstance(item, complex):
            return [item.real, item.imag]
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else type(item).__name__

    return json.dumps(value, default=plain)
