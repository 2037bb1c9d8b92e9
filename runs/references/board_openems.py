"""One board in openEMS, for runs/board_against_openems.py: /usr/bin/python3 board_openems.py BOARD.json RESULT.npz

Lengths are in mm. The first port is driven, and the result is that column of the S-matrix.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

for _name, _kind in (("float", float), ("int", int), ("complex", complex)):  # its bindings predate NumPy 1.24
    setattr(np, _name, _kind)

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402


def main() -> None:
    board, target = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2]).resolve()
    low, high = board["band"]
    step = sum(np.diff(lines).min() ** -2 for lines in board["lines"]) ** -0.5 / 2.998e11
    # A static charge can keep the energy from ever falling far enough.
    solver, model = openEMS(NrTS=int(board["seconds"] / step), EndCriteria=1e-5), ContinuousStructure()
    solver.SetCSX(model)
    solver.SetGaussExcite(high / 2, high / 2)
    solver.SetBoundaryCond(["MUR"] * 6)
    model.GetGrid().SetDeltaUnit(1e-3)
    for axis, lines in zip("xyz", board["lines"], strict=True):
        model.GetGrid().SetLines(axis, lines)
    for number, (start, end, permittivity, conductivity) in enumerate(board["laminates"]):
        model.AddMaterial(f"laminate{number}", epsilon=permittivity, kappa=conductivity).AddBox(start, end)
    foil, plating = model.AddConductingSheet("foil", conductivity=5.8e7, thickness=35e-6), model.AddMetal("plating")
    for corners in map(np.array, board["sheets"]):
        foil.AddPolygon(corners[:, :2].T, "z", corners[0, 2], priority=10)
    for start, end, radius in board["vias"]:
        plating.AddCylinder(start, end, radius, priority=20)
        plating.AddCurve(np.transpose([start, end]), priority=20)  # for a via that falls between the lines
    ports = [
        solver.AddLumpedPort(number, 50, start, end, "z", float(number == 1), priority=5)
        for number, (start, end) in enumerate(board["ports"], 1)
    ]
    frequencies = np.linspace(low, high, 2901)
    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, verbose=0, numThreads=board["threads"])
        for port in ports:
            port.CalcPort(folder, frequencies)
    np.savez(target, frequencies=frequencies, column=[port.uf_ref / ports[0].uf_inc for port in ports])


if __name__ == "__main__":
    main()
