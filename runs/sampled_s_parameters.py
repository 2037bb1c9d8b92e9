"""Sampled S-parameters against closed forms: an RC network and a mismatched line.
python -m runs.sampled_s_parameters
"""

import warnings

import numpy as np
import skrf

import postproc
from postproc import Signal
from postproc.drawing.style import panels
from runs.study import Study

TOP, TAU = 20e9, 100e-12


def network(frequencies: np.ndarray, s11: np.ndarray, s21: np.ndarray, s22: np.ndarray) -> skrf.Network:
    """A reciprocal two-port in a 50 ohm system."""
    return skrf.Network(
        frequency=skrf.Frequency.from_f(frequencies, unit="Hz"),
        s=np.array([[s11, s21], [s21, s22]]).transpose(2, 0, 1),
        z0=50,
    )


def rc_network(frequencies: np.ndarray) -> skrf.Network:
    """50 ohms in series at port 1, then 2 pF across port 2."""
    shunt = 2j * np.pi * frequencies * TAU  # the capacitor's admittance times 50 ohms
    divisor = 3 + 2 * shunt
    return network(frequencies, 1 / divisor, 2 / divisor, (1 - 2 * shunt) / divisor)


def mismatched_line(frequencies: np.ndarray, delay: float) -> skrf.Network:
    """A 75 ohm line with skin loss."""
    path, step = np.exp(-2j * np.pi * frequencies * delay - 0.35 * np.sqrt(1j * frequencies / 5e9)), 0.2
    s11 = step * (1 - path**2) / (1 - (step * path) ** 2)
    return network(frequencies, s11, path * (1 - step**2) / (1 - (step * path) ** 2), s11)


def grid(step: float) -> np.ndarray:
    """From DC to 20 GHz."""
    return step * np.arange(round(TOP / step) + 1)


def rc_study(study: Study) -> None:
    transfer = postproc.transfer_function(rc_network(grid(100e6)), 0, np.inf)
    study.at_most(
        "RC: transfer function against 1 / (1 + j w RC)",
        np.abs(transfer.values - 1 / (1 + 2j * np.pi * transfer.frequencies * TAU)).max(),
        1e-12,
    )
    times, rise = np.arange(0, 1.5e-9, 3e-12), 200e-12
    ramp = Signal(np.clip((times - 0.2e-9) / rise, 0, 1), 3e-12)
    output = postproc.waveform_response(transfer, ramp)
    begun, ended = (np.maximum(output.times - start, 0) for start in (0.2e-9, 0.2e-9 + rise))
    exact = (begun - ended + TAU * (np.exp(-begun / TAU) - np.exp(-ended / TAU))) / rise
    study.at_most("RC: response to a ramp sampled every 3 ps, largest error", np.abs(output.values - exact).max(), 2e-3)
    diagnosis = postproc.diagnose(transfer)
    print(diagnosis)
    study.expect(
        "RC: recommended top frequency (GHz); 40 dB down at 159", (diagnosis.top_frequency or 0) / 1e9, 159, 16
    )
    figure, (left, right) = panels(2)
    step = postproc.step_response(transfer)
    left.plot(step.times * 1e9, step.values, ".", label="From 201 points")
    left.plot(times * 1e9, 1 - np.exp(-times / TAU), linewidth=0.8, label="Exact")
    right.plot(times * 1e9, ramp.values, color="0.6", label="Input")
    right.plot(output.times * 1e9, output.values, label="Output")
    right.plot(output.times * 1e9, exact, "--", label="Exact")
    for panel, title in ((left, "RC: step response"), (right, "RC: a ramp at its own sample rate")):
        panel.set(xlim=(-0.3, 1.2), xlabel="Time (ns)", title=title)
        panel.legend()
    study.save(figure, "rc")


def line_study(study: Study) -> None:
    figure, (left, right) = panels(2)
    fine = grid(10e6)
    exact, coarse = mismatched_line(fine, 3.013e-9), mismatched_line(grid(100e6), 3.013e-9)
    middle = (fine >= 2e9) & (fine <= 18e9)
    errors = {
        "chirp-z": postproc.resample(coarse, 10e6).network.s - exact.s,
        "chirp-z, 10 % negative time": postproc.resample(coarse, 10e6, negative=0.1).network.s - exact.s,
        "linear": coarse.interpolate(exact.frequency).s - exact.s,
    }
    for (label, error), s21, s11 in zip(errors.items(), (4.9e-2, None, 3.9e-1), (2.9e-1, 8.2e-3, 1.9e-1), strict=True):
        if s21:
            study.at_most(
                f"Line of 3.013 ns, {label}: S21 error, 2..18 GHz", np.abs(error[middle, 1, 0]).max(), 1.05 * s21
            )
        study.at_most(f"Line of 3.013 ns, {label}: S11 error", np.abs(error[middle, 0, 0]).max(), 1.05 * s11)
        left.semilogy(fine[5::10] / 1e9, np.abs(error[5::10, 0, 0]), label=label)
    for step in (25e6, 100e6):
        reflection = postproc.frequency_response(mismatched_line(grid(step), 3.013e-9), "S11")
        aliased = "time aliasing" in postproc.diagnose(reflection).causes
        study.expect(f"S11 in steps of {step / 1e6:.0f} MHz is diagnosed as aliased", aliased, step > 83e6, 0)
        impulse = postproc.impulse_response(reflection, "hann")
        right.plot(impulse.times * 1e9, impulse.values * impulse.step, label=f"Steps of {step / 1e6:.0f} MHz")
    left.set(xlabel="Frequency (GHz)", title="Error of S11, midway between the points")
    right.set(xlim=(-5, 8), xlabel="Time (ns)", title="The echo at 6 ns wraps to -4 ns")
    left.legend(fontsize=8)
    right.legend()
    study.save(figure, "line")


def main() -> None:
    warnings.simplefilter("ignore", postproc.AccuracyWarning)
    study = Study("sampled_s_parameters")
    rc_study(study)
    line_study(study)
    study.finish()


if __name__ == "__main__":
    main()
