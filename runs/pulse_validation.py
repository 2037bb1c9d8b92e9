"""One dipole under every pulse, against nec2c: python -m runs.pulse_validation"""

import warnings
from dataclasses import replace

import numpy as np

import geometries
import postproc
import solver
from postproc.drawing.style import panels
from postproc.signals.levels import decibels
from runs.references.dipole import SEGMENTS, TARGET
from runs.study import Study
from solver.pulses import Gaussian, Pulse, RootRaisedCosine, design_pulse
from solver.pulses.catalogue import DESIGNS

BAND = (100e6, 200e6)
SWEEP = np.linspace(*BAND, 41)
DIPOLE = replace(geometries.dipole(), ports=[geometries.Port(geometries.Gap((0, 0, 0), 1 / SEGMENTS))])


def simulate(study: Study, pulse: Pulse) -> postproc.Record:
    return postproc.open_record(
        solver.simulate(DIPOLE, study.folder / "dipole.h5", band=BAND, pulse=pulse, cell=0.02, force=True)
    )


def causal_pulses(study: Study) -> None:
    pulses = {name: pulse for name in DESIGNS if (pulse := design_pulse(name, BAND)).causal}
    figure, axes = panels(4, rows=4, height=2.2)
    impedances = []
    for panel, (name, pulse) in zip(axes, pulses.items(), strict=True):
        record = simulate(study, pulse)
        impedances.append(postproc.impedance(record, SWEEP)[:, 0])
        [pair] = postproc.compare(record, TARGET).waveforms
        study.at_most(f"{name}: port current against nec2c's (L2)", pair.error, 0.03)
        loud = pair.simulated.times[np.abs(pair.simulated.values) > 0.03 * np.abs(pair.simulated.values).max()]
        for signal, style in ((pair.simulated, "-"), (pair.reference, "--")):
            panel.plot(signal.times * 1e9, signal.values * 1e3, style, linewidth=1)
        panel.set(xlim=(loud[0] * 1e9 - 3, loud[-1] * 1e9))
        panel.set_title(name, fontsize=9)
    figure.supxlabel("Port current (mA) against time (ns): simulated, and dashed from nec2c", fontsize=10)
    study.at_most(
        "Largest spread of the impedance between pulses, in band",
        np.abs(impedances / np.mean(impedances, axis=0) - 1).max(),
        0.005,
    )
    study.save(figure, "pulses")


def truncated_pulses(study: Study) -> None:
    """The cost shows when the current is divided by the pulse's ideal spectrum, and as energy far above the band."""
    gaussian = Gaussian.for_band(BAND, 1)
    pulses = {
        "WP monocycle": design_pulse("wp-monocycle", BAND),
        "Gaussian derivative, delayed one width": gaussian,
        "Gaussian derivative, half a width": replace(gaussian, delay=gaussian.width / 2),
        "SRRC, 6 symbols": RootRaisedCosine.for_band(BAND),
        "SRRC, 2 symbols": RootRaisedCosine.for_band(BAND, symbols=2),
    }
    figure, [axes] = panels(1, height=4.2)
    errors = []
    for label, pulse in pulses.items():
        record = simulate(study, pulse)
        run, wide = record.runs[0], np.linspace(0, 4e9, 800)
        ideal = pulse.spectrum(SWEEP) / run.port_current.spectrum(SWEEP)[:, 0] - 50
        errors.append(np.abs(ideal / postproc.impedance(record, SWEEP)[:, 0] - 1).max())
        study.show(f"{label}: jump at t = 0", pulse.jump)
        study.show("    impedance error from assuming the ideal spectrum", errors[-1])
        power = np.abs(run.source.spectrum(wide)) ** 2
        axes.plot(wide / 1e9, decibels(power / power.max()), linewidth=0.8, label=label)
    study.at_least("A Gaussian cut at half a width, over the WP monocycle", errors[2] / errors[0], 2)
    axes.set(xlabel="Frequency (GHz)", ylabel="Applied spectrum (dB)", ylim=(-160, 3))
    axes.legend(fontsize=8)
    study.save(figure, "truncation")


def main() -> None:
    warnings.simplefilter("ignore", postproc.AccuracyWarning)
    study = Study("pulse_validation")
    causal_pulses(study)
    truncated_pulses(study)
    study.finish()


if __name__ == "__main__":
    main()
