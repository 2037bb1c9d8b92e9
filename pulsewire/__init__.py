"""The application: cases, the run pipeline, the command line and the report.

Models are described with `geometries`, stepped by `solver` and analysed with `postproc`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pulsewire.cases.case import Case
    from pulsewire.cases.inputs import read_case
    from pulsewire.jobs.solving import Results, solve
    from pulsewire.units import UsageError

__all__ = ["Case", "Results", "UsageError", "read_case", "solve"]

_HOMES = {"Case": "cases.case", "UsageError": "units", "read_case": "cases.inputs"}
_HOMES |= {"Results": "jobs.solving", "solve": "jobs.solving"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `pulsewire --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module 'pulsewire' has no attribute {name!r}")
    return getattr(import_module(f"pulsewire.{_HOMES[name]}"), name)
