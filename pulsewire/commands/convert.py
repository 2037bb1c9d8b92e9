"""response and resample."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pulsewire import units
from pulsewire.commands.options import Json, TimeStep, TimeUnit, time_base

Source = Annotated[Path, Argument(metavar="FILE", help="A Touchstone file or a record.")]
Negative = Annotated[
    float | None,
    Option(metavar="SHARE", help="The share of the period that lies before t = 0. Default: as the data show."),
]
PortExtension = Annotated[
    str | None,
    Option(metavar="T[,T...]", help="Move the reference planes inward by a one-way delay: one, or one a port."),
]
PortPairs = Annotated[str | None, Option("--pairs", metavar="1,3:2,4", help="The ports of each differential pair.")]


def response(
    source: Source,
    out: Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: NAME-response.")] = None,
    parameter: Annotated[str | None, Option(metavar="S21", help="Also S11, S10,2 or SDD21.")] = None,
    pairs: PortPairs = None,
    source_impedance: Annotated[
        str | None, Option(metavar="Z", help="Give load volts per source volt, from this source.")
    ] = None,
    load_impedance: Annotated[
        str | None, Option(metavar="Z", help="Into this load, such as 100, 50+20j or open.")
    ] = None,
    gate: Annotated[
        str | None, Option(metavar="START:STOP", help="Keep only this stretch of time, at its full level.")
    ] = None,
    notch: Annotated[list[str] | None, Option(metavar="START:STOP", help="Remove this stretch. Repeatable.")] = None,
    port_extension: PortExtension = None,
    dc: Annotated[float | None, Option(metavar="X", help="The response's value at DC, if the data lack it.")] = None,
    rise_time: Annotated[str | None, Option(metavar="T", help="Filter to a step of this rise, 10 to 90 %.")] = None,
    velocity_factor: Annotated[float | None, Option(metavar="X", help="Add distances, for this share of c.")] = None,
    window: Annotated[
        str | None, Option(metavar="NAME", help="Such as hann, hamming or kaiser:6. Default: none.")
    ] = None,
    length: Annotated[int | None, Option(metavar="N", help="The number of samples, even or odd.")] = None,
    mode: Annotated[str, Option(metavar="NAME", help="auto, low-pass or band-pass.")] = "auto",
    negative: Negative = None,
    remedy: Annotated[str | None, Option(metavar="NAME", help="For leakage: whole (delay), shift or pulse.")] = None,
    pulse: Annotated[
        str | None, Option(metavar="NAME", help="Also give the response to this pulse, such as wp or pe.")
    ] = None,
    waveform: Annotated[Path | None, Option(metavar="CSV", help="Also give the response to this waveform.")] = None,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
    oversample: Annotated[int, Option(metavar="N", help="Interpolate in time by this factor.")] = 1,
    interpolation: Annotated[str, Option(metavar="NAME", help="zero-padding or linear.")] = "zero-padding",
    as_json: Json = False,
) -> None:
    """Impulse, step and waveform responses of frequency data, with a diagnosis of their artefacts."""
    from pulsewire.jobs.response import Request, respond, save_facts
    from pulsewire.messages import collected_warnings, warn
    from pulsewire.writing.ownership import writing

    request = Request(
        parameter=parameter,
        pairs=_pairs(pairs),
        impedances=(_impedance(source_impedance), _impedance(load_impedance)),
        gate=units.interval(gate, "s") if gate else None,
        notches=[units.interval(text, "s") for text in notch or []],
        port_extension=_numbers(port_extension, "s"),
        dc=dc,
        rise_time=units.quantity(rise_time, "s") if rise_time else None,
        velocity_factor=velocity_factor,
        time_base=time_base(time_step, time_unit),
        window=_window(window),
        length=length,
        mode=mode,
        negative=negative,
        remedy=remedy,
        pulse=pulse,
        waveform=waveform,
        oversample=oversample,
        interpolation=interpolation,
    )
    folder = out or Path(f"{source.stem}-response")
    with writing(folder, "response", tidy=True) as stage:
        with collected_warnings() as said:
            facts, words = respond(source, request, stage)
        save_facts(facts | {"warnings": said}, stage / "diagnosis.json")
    warn(said)
    print(json.dumps(facts | {"warnings": said}, indent=2) if as_json else f"{words}\nResponses and plot: {folder}")


def resample(
    source: Source,
    step: Annotated[str, Option(metavar="F", help="The new frequency step.")],
    out: Annotated[Path, Option(metavar="FILE", help="A Touchstone (.sNp or .ts) or CSV file.")],
    start: Annotated[str | None, Option(metavar="F", help="The first frequency. Default: the data's.")] = None,
    stop: Annotated[str | None, Option(metavar="F", help="The last frequency. Default: the data's.")] = None,
    method: Annotated[str, Option(metavar="NAME", help="auto, chirp-z or cubic.")] = "auto",
    negative: Negative = None,
    dc: Annotated[str | None, Option(metavar="S11,S12,...", help="The S-matrix at DC, row by row.")] = None,
    pairs: PortPairs = None,
    port_extension: PortExtension = None,
    touchstone: Annotated[
        int | None, Option(metavar="1|2", help="The version to write. Default: 1, if it can hold the network.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Plot the result and its estimated error.")] = None,
    as_json: Json = False,
) -> None:
    """Put a network on another frequency grid."""
    first, last = (None if text is None else units.quantity(text, "Hz") for text in (start, stop))
    import postproc
    from postproc.conversion.resampling import resample_with_choices
    from pulsewire.jobs.resampling import describe
    from pulsewire.messages import collected_warnings, warn
    from pulsewire.writing.ownership import refuse_clashes, writing
    from pulsewire.writing.tables import write_network

    if out.exists() and source.exists() and out.samefile(source):
        raise units.UsageError(f"{out} is the input: choose another --out")
    with collected_warnings() as said, writing(out.parent, "resample") as stage:
        network = postproc.as_network(source)
        network = postproc.extend_ports(network, delays) if (delays := _numbers(port_extension, "s")) else network
        network = postproc.mixed_mode(network, _pairs(pairs)) if pairs else network
        result, choices = resample_with_choices(
            network, units.quantity(step, "Hz"), last, first, method, negative, _numbers(dc, "")
        )
        write_network(result.network, stage / out.name, touchstone)
        if plot:
            from postproc.plots.conversion import resampling_figure

            refuse_clashes(out.parent, "resample", [out.name], stage)
            with writing(plot.parent, "resample") as plot_stage:
                resampling_figure(network, result).savefig(plot_stage / plot.name, dpi=110)
    warn(said)
    facts, words = describe(result, choices)
    print(json.dumps(facts | {"warnings": said}) if as_json else f"{out}: {words}")


def _numbers(text: str | None, unit: str) -> list[float] | None:
    return [units.quantity(part, unit) for part in text.split(",")] if text else None


def _pairs(text: str | None) -> list[tuple[int, int]] | None:
    try:
        return (
            [(int(plus), int(minus)) for plus, minus in (part.split(",") for part in text.split(":"))] if text else None
        )
    except ValueError:
        raise units.UsageError(f"{text!r} is not a list of pairs: write it like 1,3:2,4") from None


def _impedance(text: str | None) -> complex | None:
    if text is None:
        return None
    try:
        return complex({"open": "inf", "short": "0"}.get(text.lower(), text.replace(" ", "")))
    except ValueError:
        return units.quantity(text, "ohm")


def _window(text: str | None) -> str | tuple[str, float] | None:
    name, _, parameter = (text or "none").lower().partition(":")
    return None if name == "none" else (name, units.quantity(parameter, "")) if parameter else name
