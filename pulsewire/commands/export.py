"""export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pulsewire.commands.options import Amplitude, Changes, Frequencies, PulseName, RiseTime, assignments, overrides
from pulsewire.units import UsageError


def export(
    source: Annotated[
        str,
        Argument(
            metavar="INPUT",
            help="A NEC deck, a .maa file, a case file or a built-in antenna; for SPICE or ParaView a record.",
        ),
    ],
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="A NEC-2 deck (.nec), a case file (.toml), a subcircuit (.cir) or files for ParaView (.vtm).",
        ),
    ],
    changes: Changes = None,
    frequencies: Frequencies = None,
    pulse: PulseName = None,
    rise_time: RiseTime = None,
    amplitude: Amplitude = None,
) -> None:
    """Write a wire model for another program or for editing, or a record for SPICE or ParaView."""
    from pulsewire.cases.pulses import PulseChoice
    from pulsewire.jobs.export import SPICE_SUFFIXES, export_model, export_subcircuit

    shape, suffix = overrides(pulse=pulse, rise_time=rise_time, amplitude=amplitude), out.suffix.lower()
    if suffix in SPICE_SUFFIXES:
        if changes or frequencies:
            raise UsageError("a subcircuit is of a record as it was run, so it takes no --set or --freq")
        export_subcircuit(Path(source), PulseChoice(**shape), out)
    elif shape:
        raise UsageError("--pulse, --rise-time and --amplitude are for a subcircuit's received voltage")
    elif suffix == ".vtm":
        from pulsewire.jobs.paraview import export_for_paraview

        if changes:
            raise UsageError("files for ParaView are of a record as it was run, so they take no --set")
        export_for_paraview(Path(source), overrides(frequencies=frequencies).get("frequencies", ()), out)
    else:
        export_model(source, assignments(changes), overrides(frequencies=frequencies), out)
