"""Printed antennas on the automatic grid, against openEMS on fine meshes: python -m runs.printed_antennas"""

import numpy as np
from scipy.spatial.transform import Rotation

import postproc
import solver
from geometries import Antenna, Box, Bridge, Material, Port, Sheet
from postproc.drawing.style import panels
from runs.study import Study

MM = 1e-3
LENGTHS = 32 + 0.1 * np.arange(21)  # mm


def _sheet(x: tuple[float, float], y: tuple[float, float], z: float) -> Sheet:
    return Sheet(MM * np.array([(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)]))


def _board(x: tuple[float, float], y: tuple[float, float], height: float, material: Material) -> Box:
    return Box((MM * x[0], MM * y[0], 0), (MM * x[1], MM * y[1], MM * height), material)


def _port(start: tuple[float, float, float], end: tuple[float, float, float], radius: float) -> Port:
    first, last = MM * np.array([start, end])
    return Port(Bridge(tuple(first), tuple(last), MM * radius))


def patch(length: float = 32) -> Antenna:
    """Fed by a probe; `length` is in millimetres."""
    board = _board((-30, 30), (-30, 30), 1.524, Material.from_loss_tangent(3.38, 1e-3, 2.45e9))
    metal = _sheet((-30, 30), (-30, 30), 0), _sheet((-length / 2, length / 2), (-20, 20), 1.524)
    return Antenna(ports=[_port((-6, 0, 0), (-6, 0, 1.524), 0.12)], bodies=[board, *metal])


def line_fed_patch() -> Antenna:
    """That of Sheen et al. (1990), drawn as two rectangles that share an edge, with a thick pin at the line's end."""
    x, y = (-6, 18.45), (-24, 22)
    metal = _sheet(x, y, 0), _sheet((0, 12.45), (0, 16), 0.794), _sheet((2.09, 4.55), (-20, 0), 0.794)
    return Antenna(
        ports=[_port((3.32, -20, 0), (3.32, -20, 0.794), 0.6)], bodies=[_board(x, y, 0.794, Material(2.2)), *metal]
    )


def bow_tie(degrees: float) -> Antenna:
    """Of sheet, turned in its plane."""
    turn = Rotation.from_euler("z", degrees, degrees=True).apply
    wing = turn(np.array([(1, -1, 0), (51, -50, 0), (51, 50, 0), (1, 1, 0)], float))
    tip = turn([1.0, 0, 0])
    return Antenna(ports=[_port(tuple(-tip), tuple(tip), 0.5)], bodies=[Sheet(MM * wing), Sheet(-MM * wing)])


def reflection(study: Study, model: Antenna, band: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies (Hz) and |S11|, with default settings."""
    path = solver.simulate(model, study.folder / "printed.h5", band=band, force=True, predictor=postproc.TailPredictor)
    frequencies = np.linspace(*band, 10_001)
    return frequencies, np.abs(postproc.s_parameters(postproc.open_record(path), frequencies).s[:, 0, 0])


def main() -> None:
    study, (figure, axes) = Study("printed_antennas"), panels(2, 2)
    cases = {  # with openEMS's best match, and the error allowed; its bow-tie is a staircase
        "Probe-fed patch": (patch(), (2e9, 3e9), 2.451e9, 0.01),
        "Line-fed patch": (line_fed_patch(), (5e9, 10e9), 7.581e9, 0.01),
        "Bow-tie": (bow_tie(0), (0.4e9, 1.5e9), 0.808e9, 0.015),
    }
    for panel, (name, (model, band, reference, limit)) in zip(axes, cases.items(), strict=False):
        frequencies, s11 = reflection(study, model, band)
        best = frequencies[s11.argmin()]
        study.at_most(f"{name}: error of the best match, {best / 1e9:.4g} GHz", abs(best / reference - 1), limit)
        panel.plot(frequencies / 1e9, 20 * np.log10(s11), label="Pulsewire")
        panel.axvline(reference / 1e9, color="k", linestyle=":", label="openEMS's best match")
        panel.set(title=name, xlabel="Frequency (GHz)", ylabel="|S11| (dB)")
    axes[0].legend()
    frequencies, s11 = reflection(study, bow_tie(30), band)
    study.at_most("    turned by 30 degrees, it moves by", abs(frequencies[s11.argmin()] / best - 1), 0.003)
    matches = np.array([f[s.argmin()] for f, s in (reflection(study, patch(x), (2e9, 3e9)) for x in LENGTHS)])
    changes = np.diff(np.log(matches)) - np.polyfit(LENGTHS, np.log(matches), 1)[0] * np.diff(LENGTHS)
    study.at_most("A patch made longer in steps: largest departure from the trend", np.abs(changes).max(), 5e-4)
    axes[3].plot(LENGTHS, matches / 1e9, "o")
    axes[3].set(title="The probe-fed patch", xlabel="Length (mm)", ylabel="Best match (GHz)")
    study.save(figure, "printed_antennas")
    study.finish()


if __name__ == "__main__":
    main()
