"""Excitations that are not stepped, since they are mirror images of others in the record."""

from collections.abc import Callable
from functools import reduce

import h5py
import numpy as np

from solver.planning.plan import Plan
from solver.planning.symmetry import Image
from solver.symmetry.matching import Matches, joined

_VALUES_AT_ONCE = 1 << 21


def copy_image(runs: h5py.Group, number: int, image: Image, plan: Plan, flush: Callable[[], None]) -> None:
    """Write excitation `number`, in place of any that is there. It counts as interrupted until all of it is."""
    original, matches = runs[str(image.port)], _matches(plan, image)
    runs.pop(str(number), None)
    run = runs.create_group(str(number))
    run.attrs.update(port=number, stop_reason="interrupted", stepping_s=0.0, final_level=1.0, image_of=image.port)
    signals = {name: item for name, item in original.items() if isinstance(item, h5py.Dataset)}
    for name, signal in signals.items():
        made = run.create_dataset(
            name, (0, *signal.shape[1:]), signal.dtype, maxshape=signal.maxshape, chunks=signal.chunks
        )
        made.attrs.update(signal.attrs)
    for name in sorted(signals, key=lambda name: name == "source"):  # a reader takes the steps from that one
        signal, rows = signals[name], _VALUES_AT_ONCE // max(signals[name].shape[1], 1) + 1
        for first in range(0, len(signal), rows):
            block = signal[first : first + rows]
            run[name].resize(first + len(block), axis=0)
            if block.size:
                run[name][first:] = matches[name].apply(block) if name in matches else block
            if first + rows < len(signal):
                flush()
    if tail := original.get("predicted"):
        group = run.create_group("predicted")
        group["s_per_s"], group["amplitudes_a"] = (
            tail["s_per_s"][()],
            matches["currents"].apply(tail["amplitudes_a"][()]),
        )
        group.attrs.update(tail.attrs)
    run.attrs.update({name: original.attrs[name] for name in ("stop_reason", "final_level")})
    flush()


def _matches(plan: Plan, image: Image) -> dict[str, Matches]:
    """For the columns of each signal."""
    by_axis = []
    for axis in image.axes:
        reflection = plan.symmetry.reflections[axis]
        assert reflection.ports is not None
        assert reflection.channels is not None
        found = {"port_voltage": reflection.ports, "port_current": reflection.ports}
        found["currents"] = joined(reflection.channels, plan.symmetry.surface[axis])
        by_axis.append(found | ({"heat": plan.heat.image(axis)} if plan.heat else {}))
    together = {name: reduce(Matches.then, (found[name] for found in by_axis)) for name in by_axis[0]}
    return {name: Matches(source, (image.sign * sign).astype(np.int8)) for name, (source, sign) in together.items()}
