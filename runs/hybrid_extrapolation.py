"""A whole response from its early time and one band, on a wire bow-tie: python -m runs.hybrid_extrapolation"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import postproc
import solver
from postproc import Extrapolation, FrequencyResponse, Signal
from postproc.drawing.style import panels
from postproc.extrapolation.bases import BASES
from postproc.plots.extrapolation import extrapolation_figure
from pulsewire.jobs.extrapolate import hybrid_inputs
from runs.pulse_validation import DIPOLE
from runs.study import Study
from solver.pulses import Gaussian

REFERENCES = Path(__file__).parent / "references"
BAND_STARTS, GIVEN_SAMPLES, GIVEN_FREQUENCIES = range(0, 181, 30), 50, 65


def benchmark() -> tuple[Signal, FrequencyResponse]:
    """The bow-tie's reflection of a Gaussian, in both domains."""
    s11 = postproc.frequency_response(REFERENCES / "bowtie.s1p")
    spectrum, step = s11.values * Gaussian(2.604e-9, 4.883e-9).spectrum(s11.frequencies), 1 / (1024 * s11.step)
    return Signal(np.fft.irfft(spectrum, 1024)[:200] / step, step), FrequencyResponse(s11.frequencies, spectrum)


def attempt(start: int, basis: str, **options: Any) -> tuple[float, Extrapolation]:
    """The sum of the relative errors in time and in frequency, with the band from index `start`."""
    whole, spectrum = benchmark()
    given = slice(start, start + GIVEN_FREQUENCIES)
    band = FrequencyResponse(spectrum.frequencies[given], spectrum.values[given])
    result = postproc.extrapolate(
        replace(whole, values=whole.values[:GIVEN_SAMPLES]), band, whole.times[-1], spectrum.top, basis, **options
    )
    pairs = ((result.waveform(whole.times), whole.values), (result.spectrum(spectrum.frequencies), spectrum.values))
    return float(sum(np.linalg.norm(found - true) / np.linalg.norm(true) for found, true in pairs)), result


def bow_tie(study: Study) -> None:
    figure, (left, right) = panels(2)
    factors = np.geomspace(0.25, 4, 13)
    for basis in BASES:
        errors = [attempt(start, basis)[0] for start in BAND_STARTS]
        for start, error in zip(BAND_STARTS, errors, strict=True):
            label = f"{basis}, band from index {start}: error"
            study.at_most(label, error, 1e-2) if start <= 30 else study.show(label, error)
        scale = attempt(30, basis)[1].basis.scale
        left.semilogy(np.array(BAND_STARTS) * 6, errors, "o-", label=basis)
        right.loglog(factors, [attempt(30, basis, scale=scale * factor)[0] for factor in factors], "o-")
    for method in ("tsvd", "tls"):
        study.show(f"bessel, band from index 30, {method}: error", attempt(30, "bessel", method=method)[0])
    left.set(xlabel="The given band's first frequency (MHz)", ylabel="Error")
    right.set(xlabel="Time scale over the automatic one", ylabel="Error, band from 180 MHz")
    left.legend()
    study.save(figure, "bow_tie")


def short_run(study: Study) -> None:
    """A short simulation and a few of nec2c's frequencies, against a long simulation.

    This is a dipole, since the two solvers must agree, and at the bow-tie's four-wire junctions they do not.
    """
    settings: dict[str, Any] = {"band": (80e6, 240e6), "pulse": "gaussian-derivative", "cell": 0.025}
    long = postproc.open_record(solver.simulate(DIPOLE, study.folder / "long.h5", force=True, **settings))
    short = solver.simulate(DIPOLE, study.folder / "short.h5", force=True, steps=300, **settings)
    early, band, record = hybrid_inputs(short, REFERENCES / "dipole.s1p", (100e6, 190e6), None, None, None, {})
    assert record is not None
    band = FrequencyResponse(band.frequencies[::2], band.values[::2])
    result, sweep = postproc.extrapolate(early, band, duration=60e-9), np.linspace(80e6, 240e6, 81)
    true = long.runs[0].port_current.spectrum(sweep)[:, 0]
    plain, hybrid = (
        float(np.linalg.norm(found - true) / np.linalg.norm(true))
        for found in (record.runs[0].port_current.spectrum(sweep)[:, 0], result.spectrum(sweep))
    )
    study.show("A dipole, 300 steps alone: error of the current's spectrum (L2)", plain)
    study.at_most(f"    with {len(band.values)} frequencies from nec2c", hybrid, plain / 5)
    figure = extrapolation_figure(early, band, result)
    current = long.runs[0].port_current.until(60e-9)
    figure.axes[0].plot(
        current.times[current.times < 60e-9] * 1e9,
        current.values[current.times < 60e-9, 0],
        "--",
        linewidth=1,
        label="Long run",
    )
    figure.axes[0].legend()
    study.save(figure, "short_run")


def main() -> None:
    warnings.simplefilter("ignore", postproc.AccuracyWarning)
    study = Study("hybrid_extrapolation")
    bow_tie(study)
    short_run(study)
    study.finish()


if __name__ == "__main__":
    main()
