"""pulse and compare."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pulsewire import units
from pulsewire.commands.options import Json, Out, TimeStep, TimeUnit, assignments, time_base


def pulse(
    name: Annotated[
        str, Argument(metavar="NAME", help="A pulse such as wp-monocycle, wp-sc or srrc, or a CSV waveform.")
    ],
    band: Annotated[str | None, Option(metavar="LOW:HIGH", help="The band to cover. Default: 3.1GHz:10.6GHz.")] = None,
    order: Annotated[float | None, Option(help="Of WP and PE pulses: 2 or more.")] = None,
    shape: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Such as derivative=3, lobes=11 or roll_off=0.2.")
    ] = None,
    against: Annotated[list[str] | None, Option(metavar="NAME", help="Another pulse to plot. Repeatable.")] = None,
    fit: Annotated[Path | None, Option(metavar="CSV", help="Fit the pulse to this measured waveform.")] = None,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Design, plot and export a pulse."""
    import numpy as np

    import postproc
    from pulsewire.cases.pulses import choose_pulse, pulse_or_name
    from pulsewire.jobs.inspection import as_text
    from pulsewire.jobs.pulse import export, figures_of_merit, fit_measured
    from pulsewire.writing.ownership import writing

    chosen_band = units.interval(band or "3.1GHz:10.6GHz", "Hz")
    facts, measured = {}, None
    if fit:
        given = postproc.read_waveform(fit, **time_base(time_step, time_unit))
        found = fit_measured(name, given)
        measured = postproc.Signal(
            (given.values[:, 0] - found.offset) / found.amplitude, given.step, given.start - found.onset
        )
        facts = {
            "fit": {
                "amplitude_v": found.amplitude,
                "onset_s": found.onset,
                "offset_v": found.offset,
                "error": found.error,
                "time_base": given.time_base,
            }
        }
    options = assignments(shape) | ({} if order is None else {"order": order})
    chosen = found.pulse if fit else choose_pulse(name, chosen_band, **options)
    if band is None and (fit or not isinstance(pulse_or_name(name), str)):
        frequencies = np.geomspace(0.01, 1000, 1500) / chosen.duration
        size = np.abs(chosen.spectrum(frequencies))
        strong = frequencies[size > size.max() / np.sqrt(10)]
        chosen_band = (float(strong[0]), float(max(strong[-1], 1.01 * strong[0])))
    pulses = {name: chosen} | {other: choose_pulse(other, chosen_band) for other in against or [] if other != name}
    facts |= figures_of_merit(chosen, chosen_band)
    folder = out or Path(f"{Path(name).stem}-out")
    with writing(folder, "pulse") as stage:
        export(pulses, chosen_band, stage, measured)
    print(json.dumps(facts, indent=2) if as_json else "\n".join([*as_text(facts), f"Samples and plot: {folder}"]))


def compare(
    record: Annotated[Path, Argument(metavar="RECORD", help="A record or its folder, or a file as below.")],
    reference: Annotated[
        Path, Argument(metavar="REFERENCE", help="A record, NEC-2's output, a Touchstone file or a waveform.")
    ],
    tolerance: Annotated[float, Option(help="Exit with status 1 if any error is above this.")] = 0.1,
    time_step: TimeStep = None,
    time_unit: TimeUnit = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compare any two records or files, in frequency and in time."""
    import postproc
    from postproc.comparison.sides import read_side
    from postproc.plots.comparison import comparison_figure
    from pulsewire.messages import collected_warnings, warn
    from pulsewire.writing.ownership import writing

    if not tolerance > 0:
        raise units.UsageError(f"the tolerance must be above zero, not {tolerance:g}")
    with collected_warnings() as said:
        sides = [read_side(path, **time_base(time_step, time_unit)) for path in (record, reference)]
        result = postproc.compare(*sides)
    waveforms = [
        {
            "port": pair.port,
            "l2_error": pair.error,
            "fidelity": pair.fidelity,
            "arrival_s": pair.arrival,
            "early_energy_simulated": pair.early_energy(pair.simulated),
            "early_energy_reference": pair.early_energy(pair.reference),
            "diagnosis": str(pair.diagnosis),
        }
        for pair in result.waveforms
    ]
    passed = max(result.errors.values()) <= tolerance
    facts = {
        "passed": passed,
        "tolerance": tolerance,
        "frequencies": len(result.frequencies),
        "errors": result.errors,
        "worst": {
            name: {"unit": worst.unit, "frequency_hz": worst.frequency, "text": worst.text}
            for name, worst in result.worst.items()
        },
        "waveforms": waveforms,
        "warnings": said + result.notes,
    }
    folder = out or (sides[0].path.parent if isinstance(sides[0], postproc.Record) else Path(f"{record.stem}-compare"))
    with writing(folder, "compare") as stage:
        (stage / "comparison.json").write_text(json.dumps(facts, indent=2) + "\n")
        comparison_figure(result).savefig(stage / "comparison.png", dpi=110)
    warn(said + result.notes)
    lines = [f"Time base: {side.time_base}" for side in sides if isinstance(side, postproc.Trace)]
    lines += [
        f"{name}: {worst.error:.4f} {worst.unit}{' (over the tolerance)' * (worst.error > tolerance)}; {worst.text}"
        for name, worst in result.worst.items()
    ]
    for pair in result.waveforms:
        early = f"{pair.early_energy(pair.simulated):.1e}, and {pair.early_energy(pair.reference):.1e} in the reference"
        lines += [f"port {pair.port}: fidelity {pair.fidelity:.5f}; energy before arrival {early}", str(pair.diagnosis)]
    print(
        json.dumps(facts, indent=2)
        if as_json
        else "\n".join([*lines, f"{'Passed' if passed else 'Failed'}. Plot: {folder / 'comparison.png'}"])
    )
    raise Exit(0 if passed else 1)
