"""Random causal, passive networks, sampled as network analysers do: python -m runs.vna_sweeps"""

import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import postproc
from postproc import FrequencyResponse
from runs.study import Study

SWEEPS = ("even", "off the grid", "segmented", "logarithmic")
NOISE = 1e-3  # -60 dB
_FIRST_SEED = 3000  # the constants of the extrapolation were chosen on lower ones
Response = Callable[[np.ndarray], np.ndarray]


class Outcome(NamedTuple):
    """The step's largest error and uncertainty, whether it is always within that or 1 %, and the diagnosis."""

    error: float
    stated: float
    is_covered: bool
    causes: tuple[str, ...]


def random_network(rng: np.random.Generator, top: float, longest: float) -> Response:
    """S11 or S21 of a chain of lines, resistors, coils, capacitors and DC blocks, with up to `longest` (s) of line."""
    kinds = rng.choice(["line", "line", "line", "series", "shunt", "block", "resonator"], rng.integers(1, 6))
    numbers, is_reflection = rng.random((len(kinds), 4)), rng.random() < 0.5
    load = rng.choice([50.0, 50.0, 50.0, 25.0, 100.0, 1e9, 1e-9]) if is_reflection else 50.0

    def response(frequencies: np.ndarray) -> np.ndarray:
        s = 2j * np.pi * np.maximum(frequencies, 1e-9)
        voltage, current = load + 0 * s, 1 + 0 * s
        for kind, (a, b, c, d) in zip(kinds, numbers, strict=True):
            if kind == "line":
                z = 50 * 2 ** (1.6 * a - 0.8)
                turn = s * b * longest / max(np.sum(kinds == "line"), 1) + (d < 0.5) * c * np.sqrt(
                    s / (2 * np.pi * top)
                )
                voltage, current = (
                    voltage * np.cosh(turn) + current * z * np.sinh(turn),
                    current * np.cosh(turn) + voltage / z * np.sinh(turn),
                )
            elif kind == "series":
                voltage = voltage + current * (30 * a * (c < 0.5) + 30 * b * s / top)
            elif kind == "shunt":
                current = current + voltage * (0.01 * a * (c < 0.5) + 0.012 * b * s / top)
            elif kind == "block":
                voltage = voltage + current * 100 * 2 * np.pi * top * 10 ** (-4 + 2.5 * a) / s
            else:
                middle = 2 * np.pi * top * (0.1 + 0.7 * a)
                current = current + voltage / (100 * b + 10 + 150 * (0.3 + c) * (s / middle + middle / s))
        incident = voltage + 50 * current
        return (voltage - 50 * current if is_reflection else 2 * load) / incident

    return response


def random_sweep(rng: np.random.Generator, kind: str) -> tuple[np.ndarray, float]:
    """Frequencies (Hz), and the most delay (s) that an engineer would measure with them."""
    top, count = 10 ** rng.uniform(9, 10.5), int(rng.choice([201, 401, 801, 1601]))
    step, first = top / count, int(rng.integers(1, 21))
    if kind == "segmented":
        fine, join = step / rng.choice([4, 10, 25]), int(rng.integers(5, 30))
        return np.append(
            np.arange(first * fine, (join - 0.01) * step, fine), step * np.arange(join, count)
        ), 0.05 / step
    if kind == "logarithmic":
        frequencies = np.geomspace(top / 10 ** rng.uniform(2, 5), top, count)
        return frequencies, 0.4 / (top - frequencies[-2])
    offset = {"even": 0.0, "off the grid": rng.random(), "band-pass": count * rng.uniform(0.3, 8)}[kind]
    return step * (first + offset + np.arange(count)), 0.05 / step


def true_step(network: Response, step: postproc.Signal, top: float) -> np.ndarray:
    """Of the band up to `top` (Hz), at some times of `step`: by quadrature, which does not wrap round in time."""
    period = step.step * len(step)
    low = np.geomspace(1e-7, 1, 150)[:-1] / period
    frequencies = np.append(low, np.linspace(1 / period, top, int(12 * top * period)))
    spectrum = network(frequencies) / (2j * np.pi * frequencies) * np.gradient(frequencies)
    spectrum[-1] /= 2
    times = step.times[:: len(step) // 150 + 1]
    values = 2 * (np.exp(2j * np.pi * np.outer(times, frequencies)) @ spectrum).real
    return values - values[0]


def trial(seed: int, kind: str) -> Outcome:
    """One network in one kind of sweep. A band-pass sweep has no step."""
    rng = np.random.default_rng([seed, len(kind)])
    frequencies, longest = random_sweep(rng, kind)
    network = random_network(rng, frequencies[-1], longest)
    values = network(frequencies) + NOISE * (rng.standard_normal((len(frequencies), 2)) @ [1, 1j]) / np.sqrt(2)
    response = FrequencyResponse(frequencies, values, largest_gain=np.abs(values))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", postproc.AccuracyWarning)
        causes = postproc.diagnose(response).causes
        if kind == "band-pass":
            return Outcome(0.0, 0.0, True, causes)
        # A rise time that the band can carry keeps the ringing, which differs from sample to sample, out of the error.
        rise = 1.5 / frequencies[-1]
        length = 8 * len(response.from_dc().values)
        step = postproc.step_response(response, length=length, mode="low-pass", rise_time=rise)
    exact = true_step(lambda f: network(f) * np.exp(-2 * (np.pi * f * rise / 2.5631) ** 2), step, frequencies[-1])
    some = slice(None, None, len(step) // 150 + 1)
    errors, stated = np.abs(step.values[some] - exact), response.step_uncertainty_until(step.times[some])
    is_covered = bool((errors <= np.maximum(stated, 0.01)).all())
    return Outcome(float(errors.max()), response.step_uncertainty(), is_covered, causes)


def main() -> None:
    """The second argument is the number of networks for each kind of sweep."""
    study, count = Study("vna_sweeps"), int(sys.argv[2]) if len(sys.argv) > 2 else 200
    accused = []
    for kind in (*SWEEPS, "band-pass"):
        outcomes = [trial(seed, kind) for seed in range(_FIRST_SEED, _FIRST_SEED + count)]
        accused += [bool({"non-causal", "non-passive"} & set(outcome.causes)) for outcome in outcomes]
        if kind != "band-pass":
            errors, stated = np.transpose([outcome[:2] for outcome in outcomes])
            study.show(f"{kind}: share of steps within 1 %", float(np.mean(errors <= 0.01)))
            study.show(f"{kind}: median error", float(np.median(errors)))
            study.show(f"{kind}: median stated uncertainty", float(np.median(stated)))
            study.at_most(f"{kind}: steps off by more than both", int(np.sum(errors > np.maximum(stated, 0.01))), 0)
            study.show(f"{kind}: steps that leave its course at some time", sum(not one.is_covered for one in outcomes))
    study.at_most("Share called non-causal or non-passive", float(np.mean(accused)), 0.02)
    study.finish()


if __name__ == "__main__":
    main()
