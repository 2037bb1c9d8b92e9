"""What `pulsewire resample` says of its result."""

from collections import Counter
from typing import Any

from postproc.conversion.resampling import Choice, Resampled
from postproc.files.touchstone.modes import modes_of
from pulsewire_common.quantities import with_prefix

_MOST_LISTED = 4


def describe(result: Resampled, choices: list[Choice]) -> tuple[dict[str, Any], str]:
    """As facts and in words."""
    network, modes = result.network, list(map(str, modes_of(result.network)))
    names = [f"S{one.row + 1}{',' * (network.nports > 9)}{one.column + 1}" for one in choices]
    facts = {
        "frequencies": len(result.error),
        "estimated_error": float(result.error.max()),
        "methods": {
            name: {"method": one.method, "delay_s": one.delay} for name, one in zip(names, choices, strict=True)
        },
        "modes": modes,
    }
    if len(choices) <= _MOST_LISTED:
        methods = [
            f"{name} {one.method}" + f" about {with_prefix(one.delay, 's', 4)}" * (one.method != "copy")
            for name, one in zip(names, choices, strict=True)
        ]
    else:
        methods = [f"{method} for {count}" for method, count in Counter(one.method for one in choices).items()]
    lines = [f"{len(result.error):,} frequencies, estimated error up to {result.error.max():.1e}"]
    lines += [f"Methods: {', '.join(methods)}"] * bool(methods)
    ports = ", ".join(f"{mode} on {ohms.real:g} ohm" for mode, ohms in zip(modes, network.z0[0], strict=False))
    return facts, "\n".join(lines + [f"Ports: {ports}"] * bool(modes))
