"""Regenerate NEC-2's results for the LPDA, which the report overlays: python -m runs.references.lpda

The deck models the feeder as crossed lines. Given the real feeder wires NEC-2 is about 2.5 dB low, because it
mishandles junctions of unequal radii.
"""

import json
from pathlib import Path

import numpy as np

from postproc.elements.directions import coordinate_planes
from runs.references.nec2c import solve

PATTERN_MHZ = (21.0, 28.05, 34.05, 40.0)
TARGET = Path(__file__).parents[2] / "pulsewire/results/data/lpda_nec2.json"


def main() -> None:
    model = Path(__file__).with_name("lpda-lines.nec").read_text().split("\nFR ")[0]
    sweep = solve(f"{model}\nFR 0 53 0 0 18 0.5\nXQ\nEN\n")
    patterns = {}
    for megahertz in PATTERN_MHZ:
        result = solve(f"{model}\nFR 0 1 0 0 {megahertz} 0\nRP 0 37 72 1000 0 0 5 5\nEN\n")
        gain = {(theta, phi): level for theta, phi, level in result.gains[0]}
        z = result.impedance[0, 0]
        planes = [gain[direction] for direction in zip(*coordinate_planes(), strict=True)]
        patterns[str(round(megahertz * 1e6))] = {"impedance_ohm": [z.real, z.imag], "gain_dbi": planes}
    impedance = np.column_stack([sweep.frequencies, sweep.impedance.real, sweep.impedance.imag]).tolist()
    TARGET.write_text(json.dumps({"hertz_resistance_reactance": impedance, "patterns": patterns}) + "\n")


if __name__ == "__main__":
    main()
