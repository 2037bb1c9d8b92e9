"""The dipole and the LPDA beside NEC-2's stored results: python -m runs.against_nec"""

import numpy as np
from matplotlib.figure import Figure

import geometries
import postproc
from postproc.drawing.charts import REFERENCE
from postproc.drawing.figures import figure_of
from postproc.drawing.polar import Curve, polar_chart
from postproc.elements.directions import coordinate_planes
from postproc.signals.levels import decibels
from pulsewire import Case, read_case
from pulsewire.results.lpda_reference import Reference, reference_for
from runs.study import Study

RESONANCE = 143.43e6  # NEC-2's, of a 1 m dipole of 1 mm radius
DIRECTIONS = ((0, 0, 1), (1, 1, 0), (1, 1, 1), (2, -1, 0.3))
LPDA_FREQUENCIES = (21e6, 28.05e6, 34.05e6, 40e6)
PLANES = coordinate_planes()
KNOWN_MISS = ("cpml", 40e6)  # docs/validation.md says why


def dipole(study: Study) -> None:
    frequencies = np.linspace(138e6, 148e6, 21)
    for direction in DIRECTIONS:
        tip = np.array(direction) / np.linalg.norm(direction) / 2
        antenna = geometries.Antenna([geometries.Wire(tuple(-tip), tuple(tip), 1e-3)], [geometries.Port((0, 0, 0))])
        record = postproc.open_record(
            Case(antenna, {"band": (100e6, 200e6)}).run(study.folder / "dipole.h5", force=True)
        )
        found = np.interp(0, postproc.impedance(record, frequencies)[:, 0].imag, frequencies)
        study.expect(f"Dipole along {direction}: resonance from NEC-2's (%)", 100 * (found / RESONANCE - 1), 0, 0.15)


def lpda(study: Study, boundary: str, gain_limit: float, pattern_limit: float) -> None:
    """With its real feeder, as `pulsewire run lpda --boundary BOUNDARY` has it."""
    record = postproc.open_record(read_case("lpda", boundary=boundary).run(study.folder / "lpda.h5", force=True))
    nec, height = reference_for(record), postproc.EffectiveHeight.fit(record)
    assert nec is not None
    for frequency in LPDA_FREQUENCIES:
        name, gains = f"LPDA, {boundary}, {frequency / 1e6:g} MHz", nec.gains[round(frequency)]
        pattern, theirs = postproc.pattern(record, frequency), 10 ** ((gains - gains.max()) / 10)
        study.expect(f"{name}: peak gain (dBi)", pattern.peak.gain_dbi, gains.max(), gain_limit)
        for kind, power in {
            "direct": pattern.intensity(*PLANES),
            "Parseval": postproc.sinusoid_energy(height, frequency, *PLANES),
        }.items():
            label, error = f"    {kind} pattern's error, of the peak", np.abs(power / power.max() - theirs).max()
            if (boundary, frequency) == KNOWN_MISS:
                study.show(f"{label} (known to miss {pattern_limit})", error)
            else:
                study.at_most(label, error, pattern_limit)
        ours, wanted = postproc.impedance(record, frequency)[0, 0], nec.pattern_impedance[round(frequency)]
        study.show(f"    impedance {ours:.0f} against {wanted:.0f}: difference (%)", 100 * abs(ours / wanted - 1))
    study.save(picture(record, height, nec, LPDA_FREQUENCIES[1]), f"lpda_{boundary}")


def picture(record: postproc.Record, height: postproc.EffectiveHeight, nec: Reference, frequency: float) -> Figure:
    """The README's."""
    pattern, table = (
        postproc.pattern(record, frequency),
        dict(zip(zip(*PLANES, strict=True), nec.gains[round(frequency)], strict=True)),
    )
    scale = pattern.peak.gain_dbi - decibels(postproc.sinusoid_energy(height, frequency, *pattern.peak[1:]))

    def parseval(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return decibels(postproc.sinusoid_energy(height, frequency, theta, phi)) + scale

    curves: dict[str, Curve] = {
        "Gain by direct DFT": (pattern.gain_dbi, 2.0, {"width": 2.5}),
        "Parseval, from the poles": (parseval, 2.0, {"dashed": True}),
        "NEC-2": (lambda *angles: np.array([table[key] for key in zip(*angles, strict=True)]), 10.0, REFERENCE),
    }
    return figure_of(polar_chart(curves, f"dBi at {frequency / 1e6:g} MHz"))


def main() -> None:
    study = Study("against_nec")
    dipole(study)
    lpda(study, "mur", 0.3, 0.03)
    lpda(study, "cpml", 0.15, 0.015)
    study.finish()


if __name__ == "__main__":
    main()
