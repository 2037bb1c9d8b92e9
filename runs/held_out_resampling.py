"""How well resampling predicts every second point of Touchstone files: python -m runs.held_out_resampling OUT FOLDER"""

import sys
import warnings
from pathlib import Path

import numpy as np
import skrf

import postproc
from postproc import FrequencyResponse
from postproc.files.touchstone.reading import is_touchstone
from runs.study import Study

_FEWEST = 7  # points


def misses(network: skrf.Network) -> tuple[dict[str, np.ndarray], float]:
    """For each method, its errors [point, row, column] at the points held out, and the default's estimate of them."""
    count = (len(network.f) - 1) // 2 * 2 + 1
    whole, half = network[:count], network[:count:2]
    if FrequencyResponse(whole.f, whole.s[:, 0, 0]).is_even:
        step = np.ptp(whole.f) / (count - 1)
        results = {name: postproc.resample(half, step, method=name) for name in ("auto", "cubic", "chirp-z")}
        errors = {name: np.abs(result.network.s - whole.s)[1::2] for name, result in results.items()}
        return errors, float(results["auto"].error.max())
    # `resample` writes even grids alone, so uneven files go straight to what it calls.
    responses = [FrequencyResponse(half.f, column) for column in half.s.reshape(len(half.f), -1).T]
    filled = [response.filling.at(whole.f[1::2]) for response in responses]
    guesses = {"auto": [one.values for one in filled], "cubic": [one.smooth(whole.f[1::2]) for one in responses]}
    exact = whole.s[1::2].reshape(count // 2, -1)
    errors = {name: np.abs(np.transpose(values) - exact) for name, values in guesses.items()}
    return errors, max(float(one.error.max()) for one in filled)


def main() -> None:
    warnings.simplefilter("ignore", postproc.AccuracyWarning)
    study = Study("held_out_resampling")
    for path in filter(is_touchstone, sorted(Path(sys.argv[2]).iterdir())):
        if len((network := postproc.read_touchstone(path)).f) < _FEWEST:
            continue
        errors, estimate = misses(network)
        for label, size in (("largest", np.max), ("rms", np.linalg.norm)):
            sizes = {name: float(size(values)) + 1e-12 for name, values in errors.items()}
            own = sizes.pop("auto")
            study.at_most(f"{path.name[:36]}: {label} error over the best", own / min(sizes.values()), 1.5)
        study.show(f"{path.name[:36]}: estimate over largest error", estimate / (errors["auto"].max() + 1e-12))
    study.finish()


if __name__ == "__main__":
    main()
