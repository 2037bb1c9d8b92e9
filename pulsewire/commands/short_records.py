"""poles and extrapolate."""

import json
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pulsewire import units
from pulsewire.commands.options import Json, Out, TimeStep, TimeUnit, time_base

Trace = Annotated[Path, Argument(metavar="FILE", help="A record, or a waveform file of one or more channels.")]


def _optional(text: str | None, unit: str) -> float | None:
    return None if text is None else units.quantity(text, unit)


def _channel_numbers(text: str) -> list[int]:
    ranges = [re.fullmatch(r"\s*([1-9][0-9]{0,5})(?:-([1-9][0-9]{0,5}))?\s*", part) for part in text.split(",")]
    numbers = [range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0) for found in ranges]
    if not all(numbers):
        raise units.UsageError(f"{text!r} is not a list of channels: write it like 1,3-5")
    return list(dict.fromkeys(number for part in numbers for number in part))


def poles(
    source: Trace,
    start: Annotated[
        str | None, Option(metavar="T", help="When the free ringing starts. Default: found from the data.")
    ] = None,
    order: Annotated[int | None, Option(metavar="N", help="The number of poles, counting both of a pair.")] = None,
    threshold: Annotated[float, Option(help="Drop poles that are weaker than this.")] = 1e-4,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write poles.csv and poles.png here.")] = None,
    as_json: Json = False,
    stop: Annotated[str | None, Option(metavar="T", help="When it ends. Default: at the next edge, if any.")] = None,
    band: Annotated[str | None, Option(metavar="LOW:HIGH", help="Keep only the poles at these frequencies.")] = None,
    channels: Annotated[str | None, Option(metavar="1,3-5", help="Fit only these channels.")] = None,
    is_complex: Annotated[
        bool, Option("--complex", help="The channels are pairs: real, imaginary. Frequencies then have a sign.")
    ] = False,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
) -> None:
    """Find the damped sinusoids in a record or a trace."""
    from pulsewire.jobs.poles import Request, find_in_file, pole_facts, pole_table, save_poles
    from pulsewire.messages import collected_warnings, warn
    from pulsewire.writing.ownership import writing

    request = Request(
        start=_optional(start, "s"),
        stop=_optional(stop, "s"),
        order=order,
        threshold=threshold,
        band=units.interval(band, "Hz") if band else None,
        channels=None if channels is None else _channel_numbers(channels),
        is_complex=is_complex,
        reading=time_base(time_step, time_unit),
    )
    with collected_warnings() as said:
        found = find_in_file(source, request)
    if out or not as_json:
        with writing(out or Path(f"{source.stem}-poles"), "poles") as stage:
            save_poles(found, stage)
    warn(said)
    print(
        json.dumps(pole_facts(found) | {"warnings": said}, indent=2)
        if as_json
        else f"{pole_table(found)}\nTable and plot: {out or source.stem + '-poles'}"
    )


def extrapolate(
    source: Trace,
    reference: Annotated[Path, Argument(metavar="BAND", help="Frequency data: a Touchstone file or NEC-2's output.")],
    band: Annotated[str | None, Option(metavar="LOW:HIGH", help="Use only these of its frequencies.")] = None,
    until: Annotated[str | None, Option(metavar="T", help="Use only the samples before this time.")] = None,
    parameter: Annotated[str | None, Option(metavar="S21", help="For a CSV trace: the S-parameter that it is.")] = None,
    incident: Annotated[
        Path | None, Option(metavar="CSV", help="For a CSV trace: its input, unless that is an impulse.")
    ] = None,
    duration: Annotated[
        str | None, Option(metavar="T", help="How long the response lasts. Default: four times the samples.")
    ] = None,
    top: Annotated[str | None, Option(metavar="F", help="Where its spectrum ends.")] = None,
    basis: Annotated[str, Option(metavar="NAME", help="bessel, laguerre or hermite.")] = "bessel",
    scale: Annotated[str | None, Option(metavar="T", help="The basis's time scale.")] = None,
    order: Annotated[int | None, Option(metavar="N", help="The number of functions.")] = None,
    regularisation: Annotated[
        float | None, Option(help="The smallest singular value that counts, over the largest.")
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="tikhonov, tsvd (truncated SVD) or tls (total least squares).")
    ] = "tikhonov",
    out: Out = None,
    as_json: Json = False,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
) -> None:
    """The whole response in time and frequency, from its early time and one band."""
    import postproc
    from pulsewire.jobs.extrapolate import hybrid_inputs, save_extrapolation
    from pulsewire.jobs.inspection import as_text
    from pulsewire.messages import collected_warnings, warn
    from pulsewire.writing.ownership import writing

    with collected_warnings() as said:
        early, given, record = hybrid_inputs(
            source,
            reference,
            units.interval(band, "Hz") if band else None,
            _optional(until, "s"),
            parameter,
            incident,
            time_base(time_step, time_unit),
        )
        result = postproc.extrapolate(
            early,
            given,
            _optional(duration, "s"),
            _optional(top, "Hz"),
            basis,
            scale=_optional(scale, "s"),
            order=order,
            regularisation=regularisation,
            method=method,
        )
    folder = out or Path(f"{source.stem}-extrapolated")
    with writing(folder, "extrapolate", tidy=True) as stage:
        facts = save_extrapolation(early, given, result, record, stage)
    warn(said)
    closing = f"The residual is not an error bound, and none is known. Results and plot: {folder}"
    print(json.dumps(facts | {"warnings": said}, indent=2) if as_json else "\n".join([*as_text(facts), closing]))
