"""Loop-to-loop transfer in a time window, in free space and in a layered stack: python -m runs.time_window"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.constants import c, mu_0

import postproc
import solver
from geometries import Antenna, Layer, Material, Port, Wire
from postproc.drawing.style import panels
from runs.study import Study

BAND, CELL, WINDOW = (150e6, 600e6), 0.01, 4.5e-9
HALF_SIDE, DISTANCE, LOAD = 0.003, 0.2, 1e4
STACK = (Layer(0.06, 0.1, Material(4)), Layer(0.1, 0.14, Material(2, 0.01)), Layer(top=-0.05, material=Material(6)))


def loops(bodies: Sequence[Layer] = ()) -> Antenna:
    """Two small coaxial squares. Their feeds are a quarter turn apart, so that their electric dipoles do not couple."""
    corners = [(HALF_SIDE * x, HALF_SIDE * y) for x, y in ((1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1))]
    wires = [Wire((*a, z), (*b, z), 1e-4) for z in (0, DISTANCE) for a, b in pairwise(corners)]
    return Antenna(wires, [Port((HALF_SIDE, 0, 0), 100), Port((0, HALF_SIDE, DISTANCE), LOAD, None)], bodies=bodies)


def simulate(study: Study, antenna: Antenna, **settings: Any) -> tuple[solver.Plan, postproc.Record]:
    plan = solver.plan(antenna, band=BAND, cell=CELL, **settings)
    return plan, postproc.open_record(solver.run(plan, study.folder / "loops.h5", force=True))


def closed_form(record: postproc.Record) -> np.ndarray:
    """On the axis of a magnetic dipole, V = mu0 A^2 / (2 pi) (I' / r^3 + I'' / (c r^2)) at the retarded time."""
    current, length = record.runs[0].port_current, 8 * record.runs[0].steps
    s = 2j * np.pi * np.fft.rfftfreq(length, current.step)
    coupling = mu_0 * (2 * HALF_SIDE) ** 4 / (2 * np.pi) * (s / DISTANCE**3 + s**2 / (c * DISTANCE**2))
    coupling *= np.cosh(s * current.step / 2)  # currents are at half steps, and this is the mean of two
    spectrum = np.fft.rfft(current.values[:, 0], length) * coupling * np.exp(-s * (DISTANCE / c + current.start))
    return np.fft.irfft(spectrum, length)[: len(current)]


def main() -> None:
    study = Study("time_window")
    figure, axes = panels(2)
    for panel, name, antenna in zip(axes, ("Free space", "Layered stack"), (loops(), loops(STACK)), strict=True):
        plan, windowed = simulate(study, antenna, window=WINDOW)
        received = windowed.runs[0].port_voltage
        # In float32 the rounding of this faint signal is about 1e-4 of its peak, and would hide an echo of that size.
        inside, larger = (
            simulate(study, antenna, window=window, precision="float64")[1].runs[0].port_voltage.values[:, 1]
            for window in (WINDOW, 1.6 * WINDOW)
        )
        larger = larger[: len(inside)]
        study.at_most(
            f"{name}: against a much larger box, over the peak",
            np.abs(inside - larger).max() / np.abs(larger).max(),
            1e-4,
        )
        panel.plot(received.times * 1e9, received.values[:, 1] * 1e6, label="Windowed")
        if not antenna.bodies:
            exact = closed_form(windowed)
            study.at_most(
                "    against the closed form (L2)",
                float(np.linalg.norm(received.values[:, 1] - exact) / np.linalg.norm(exact)),
                0.03,
            )
            panel.plot(received.times * 1e9, exact * 1e6, "--", label="Closed form")
        panel.set(xlabel="Time (ns)", ylabel="Received (uV)", title=name)
        panel.legend()
        for label, (used, record) in (("windowed", (plan, windowed)), ("CPML to ring-down", simulate(study, antenna))):
            study.show(f"    {label}: stepping (s)", sum(run.stepping_time for run in record.runs))
            study.show(f"    {label}: memory (MB)", used.memory / 1e6)
    study.save(figure, "loops")
    study.finish()


if __name__ == "__main__":
    main()
