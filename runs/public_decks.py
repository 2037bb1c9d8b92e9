"""How many of a folder's decks agree with a moment method: python -m runs.public_decks FOLDER

FOLDER/expected.json has an entry for each deck. Those of the `kind` "score" give a frequency `mhz`, the `ground`, and
at five even steps from 0.5 % below that frequency to 0.5 % above, the first `impedance_ohm` and the `peak_gain_dbi`.
A deck agrees if, anywhere in that range, it is within 5 % + 2 ohms and 0.25 dB, or 0.5 dB over "real" ground.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from pulsewire import read_case

LEAST_SHARE = 0.9


def distance(deck: Path, reference: dict[str, Any], record: Path) -> float:
    """From the reference, in tolerances."""
    frequency, between = reference["mhz"] * 1e6, np.linspace(0, 4, 101)
    result = postproc.open_record(read_case(deck, frequencies=[frequency]).run(record, force=True))
    impedances = np.interp(between, range(5), np.array(reference["impedance_ohm"]) @ [1, 1j])
    gains = np.interp(between, range(5), reference["peak_gain_dbi"])
    ohms = np.abs(postproc.impedance(result, frequency)[0, 0] - impedances) / (2 + 0.05 * np.abs(impedances))
    decibels = np.abs(postproc.pattern(result, frequency).peak.gain_dbi - gains)
    return float(np.maximum(ohms, decibels / (0.5 if reference["ground"] == "real" else 0.25)).min())


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder, agrees = Path(sys.argv[1]), []
    with tempfile.TemporaryDirectory() as scratch:
        for name, reference in json.loads((folder / "expected.json").read_text()).items():
            if reference["kind"] == "score":
                found = distance(folder / name, reference, Path(scratch, "record.h5"))
                print(f"{name:48} {found:5.2f} of the tolerance", flush=True)
                agrees.append(found <= 1)
    print(f"{sum(agrees)} of {len(agrees)} agree")
    sys.exit(not agrees or sum(agrees) < LEAST_SHARE * len(agrees))


if __name__ == "__main__":
    main()
