"""NEC-2's results for the built-in LPDA. runs/references/lpda.py regenerates them."""

import json
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

import geometries
from postproc import Record
from pulsewire_common.record import describe


@dataclass(frozen=True)
class Reference:
    """Impedance (ohm) at `frequencies` (Hz), and by whole hertz each pattern's gain (dBi) and impedance.

    The gains are on `coordinate_planes`.
    """

    frequencies: np.ndarray
    impedance: np.ndarray
    gains: dict[int, np.ndarray]
    pattern_impedance: dict[int, complex]


def reference_for(record: Record) -> Reference | None:
    """The reference, if the record is of the built-in LPDA."""
    if record.model != json.loads(describe(geometries.lpda())):
        return None
    stored = json.loads(files("pulsewire.results").joinpath("data/lpda_nec2.json").read_text())
    frequencies, resistance, reactance = np.array(stored["hertz_resistance_reactance"]).T
    gains = {int(key): np.array(value["gain_dbi"]) for key, value in stored["patterns"].items()}
    at_patterns = {int(key): complex(*value["impedance_ohm"]) for key, value in stored["patterns"].items()}
    return Reference(frequencies, resistance + 1j * reactance, gains, at_patterns)
