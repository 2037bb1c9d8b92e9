"""Options that several commands take."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pulsewire import units

Out = Annotated[Path | None, Option(metavar="DIR", help="Output folder.")]
Frequencies = Annotated[
    list[str] | None, Option("--freq", metavar="F", help="A frequency to report, such as 28.05MHz. Repeatable.")
]
Band = Annotated[str | None, Option(metavar="LOW:HIGH", help="The band to excite, such as 18MHz:44MHz or 0:1GHz.")]
Boundary = Annotated[str | None, Option(metavar="NAME", help="cpml, mur (second order), mur1 or pec.")]
Cell = Annotated[str | None, Option(metavar="L", help="Uniform cubes of this side, such as 17cm.")]
Fineness = Annotated[float | None, Option(metavar="X", help="Make the automatic grid's cells X times smaller.")]
Padding = Annotated[str | None, Option(metavar="L", help="Free space between the model and the boundary.")]
PulseName = Annotated[
    str | None, Option("--pulse", metavar="NAME", help="Such as wp-monocycle, pe-sc or gaussian; or a CSV waveform.")
]
RiseTime = Annotated[str | None, Option(metavar="T", help="The pulse's rise time, in place of the band's.")]
Amplitude = Annotated[str | None, Option(metavar="V", help="The pulse's peak, such as 100V or 50kV/m.")]
TimeWindow = Annotated[
    str | None,
    Option(
        "--window",
        metavar="T",
        help="Run only this long, in walls that no echo returns from; or longest, with --padding.",
    ),
]
Region = Annotated[
    str | None, Option(metavar="X,Y,Z:X,Y,Z", help="The corners of the region that the window protects.")
]
Threads = Annotated[int | None, Option(metavar="N", help="Threads that step. Default: the cores that pay.")]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="A deck's symbol, a parameter of a case or built-in antenna, or a case's dotted key.",
    ),
]
TimeStep = Annotated[
    str | None, Option(metavar="T", help="The time between a waveform file's samples, in place of what the file says.")
]
TimeUnit = Annotated[str | None, Option(metavar="UNIT", help="The unit of a waveform file's times, such as ns.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def overrides(**given: Any) -> dict[str, Any]:
    """The options that were given, in SI units and under the names of `solver.Settings`."""
    parsers = {
        "frequencies": lambda texts: [units.quantity(text, "Hz") for text in texts],
        "field_volumes": lambda texts: [units.quantity(text, "Hz") for text in texts],
        "band": lambda text: units.interval(text, "Hz"),
        "cell": lambda text: units.quantity(text, "m"),
        "window": lambda text: text if text == "longest" else units.quantity(text, "s"),
        "region": lambda text: [
            [units.quantity(part, "m") for part in corner.split(",")] for corner in text.split(":")
        ],
        "padding": lambda text: units.quantity(text, "m"),
        "rise_time": lambda text: units.quantity(text, "s"),
        "duration": lambda text: units.quantity(text, "s"),
        "amplitude": lambda text: units.quantity(text.strip().removesuffix("/m"), "V"),
    }
    return {
        name: parsers[name](value) if name in parsers else value
        for name, value in given.items()
        if value not in (None, [])
    }


def time_base(step: str | None, unit: str | None) -> dict[str, Any]:
    """The arguments of `postproc.read_waveform` for these options."""
    return {"time_step": None if step is None else units.quantity(step, "s"), "time_unit": unit}


def assignments(texts: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE options as a mapping."""
    return {name: literal(value) for name, value in map(name_and_value, texts or [])}


def name_and_value(text: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise units.UsageError(f"{text!r} is not NAME=VALUE")
    return name.strip(), value.strip()


def literal(text: str) -> Any:
    """A number, flag or list as TOML writes it; anything else, such as 17cm, stays text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
