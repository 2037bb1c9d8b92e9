"""What the readers of drawings share: their optional libraries, units, limits and errors."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from geometries.checks import ModelError, ModelWarning

MOST_OBJECTS = 100_000
UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 25.4e-6, "ft": 0.3048}
_OTHER_NAMES = {"inch": "in", "inches": "in", "mils": "mil", "\u00b5m": "um", "\u03bcm": "um"}


def library(name: str) -> ModuleType:
    """One of the optional ones."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ModelError(
            f"reading this file needs {name.partition('.')[0]}, which is not installed: pip install 'pulsewire[cad]'"
        ) from None


def metres_in(unit: str) -> float:
    """The length of a unit."""
    name = str(unit).strip().lower()
    if (name := _OTHER_NAMES.get(name, name)) not in UNITS:
        raise ModelError(f"{unit!r} is no unit of length: use one of {', '.join(UNITS)}")
    return UNITS[name]


def no_unit() -> ModelError:
    """The error for a file that leaves its unit open."""
    return ModelError('it does not say its unit of length: give one, as in unit = "mm"')


def too_many(what: str) -> ModelError:
    """The error for a file past the limit."""
    return ModelError(f"it has more than the limit of {MOST_OBJECTS:,} {what}")


def note(path: Path, text: str) -> None:
    """Tell the user what a reader assumed or left out."""
    warnings.warn(f"{path.name}: {text}", ModelWarning, stacklevel=3)


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Any fault becomes one error that names the file. A library raises all sorts on a damaged one."""
    try:
        yield
    except ModelError as error:
        raise ModelError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    except Exception as error:
        raise ModelError(f"{path}: it cannot be read as {kind} ({' '.join(str(error).split())[:200]})") from None
