"""A probe-fed patch against openEMS: python -m runs.patch_antenna"""

import json
from pathlib import Path

import numpy as np

import postproc
from postproc.drawing.figures import figure_of
from postproc.drawing.style import REFERENCE, panels
from postproc.plots.record import geometry_chart
from pulsewire import read_case
from runs.study import Study

CASE = Path(__file__).parent / "cases/patch.toml"


def main() -> None:
    study = Study("patch_antenna")
    theirs = json.loads((Path(__file__).parent / "references/patch_openems.json").read_text())
    record = postproc.open_record(read_case(CASE).run(study.folder / "patch.h5", force=True))
    frequencies = np.linspace(2.3e9, 2.6e9, 301)
    impedance = postproc.impedance(record, frequencies)[:, 0]
    resonance = frequencies[impedance.real.argmax()]
    pattern = postproc.pattern(record, resonance)
    wanted = theirs["resonance_hz"] / 1e9
    study.expect("Resonance, where the resistance peaks (GHz)", resonance / 1e9, wanted, round(0.02 * wanted, 3))
    study.expect("Directivity (dBi)", float(pattern.directivity_dbi(*pattern.peak[1:])), theirs["directivity_dbi"], 0.3)
    study.show("Peak resistance (ohm)", impedance.real.max())
    sweep = np.array(theirs["hertz_resistance_reactance"])
    study.show("    openEMS's", sweep[:, 1].max())
    study.show("Efficiency", pattern.efficiency)

    figure, [axes] = panels(1)
    axes.plot(frequencies / 1e9, np.column_stack([impedance.real, impedance.imag]), label=["R", "X"])
    axes.plot(np.tile(sweep[:, 0], 2) / 1e9, sweep[:, 1:].T.ravel(), label="openEMS", **REFERENCE)
    axes.set(xlabel="Frequency (GHz)", ylabel="Impedance (ohm)")
    axes.legend()
    for name, plot in (("impedance", figure), ("pattern", pattern.plot()), ("mesh", figure_of(geometry_chart(record)))):
        study.save(plot, f"patch_{name}")
    study.finish()


if __name__ == "__main__":
    main()
