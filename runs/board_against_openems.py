"""Whether a board's files explain its measurement: python -m runs.board_against_openems DIR --out OUT --cell MM

Runs the board of runs.measured_board in Debian's openEMS, with the nominal permittivity at every frequency and the
nominal loss tangent in the middle of the band. OUT has our ports.sNp from that command. The two share the reader of
the files, and nothing else. A one-port is also shown with the capacitance that the measurement has over ours.
"""

import argparse
import json
import subprocess
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.constants import epsilon_0
from scipy.signal import find_peaks

import postproc
from geometries import Antenna, Box, Guide, Sheet
from postproc.drawing.style import panels
from runs.measured_board import MM, measured, read_folder

_PEER = Path(__file__).parent / "references" / "board_openems.py"
_AIR, _GROWTH = 12.0, 1.35  # mm, and from cell to cell

Column = tuple[np.ndarray, np.ndarray]


def _lines(fixed: Sequence[float], span: tuple[float, float], cell: float) -> list[float]:
    """Through the `fixed` places, the earlier first, and a `cell` apart in the `span`. They grow into the air (mm)."""
    kept: list[float] = []
    for place in (*fixed, *span):
        if all(abs(place - other) > 0.6 * cell for other in kept):
            kept.append(place)
    kept.sort()
    inner = [x for a, b in pairwise(kept) for x in np.linspace(a, b, max(round((b - a) / cell), 1) + 1)[:-1]]
    outward = np.cumsum(np.minimum(cell * _GROWTH ** np.arange(1, 60), 2.0))
    outward = outward[outward < _AIR]
    return [*(kept[0] - outward[::-1]), *inner, kept[-1], *(kept[-1] + outward)]


def _thirds(top: shapely.Geometry, axis: int, cell: float) -> Iterator[float]:
    """Each long rim across the axis lies a third of the way over its cell, from the metal."""
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(top.simplify(1e-3)))):
        for start, end in pairwise(np.array(ring.coords)):
            if abs((step := end - start)[axis]) < 1e-3 and abs(step[1 - axis]) > 1.5:
                outward = np.sign(step[1 - axis]) * (1, -1)[axis]
                yield from (start[axis] - outward * cell / 3, start[axis] + outward * 2 * cell / 3)


def _described(antenna: Antenna, folder: Path, band: tuple[float, float], cell: float) -> dict[str, Any]:
    sheets = [body for body in antenna.bodies if isinstance(body, Sheet)]
    heights = sorted({sheet.corners[0][2] / MM for sheet in sheets}, reverse=True)
    outlines = [shapely.Polygon(np.divide(s.corners, MM), [np.divide(hole, MM) for hole in s.holes]) for s in sheets]
    top = shapely.union_all([p for p in outlines if p.exterior.coords[0][2] == heights[0] and p.area > 1])
    # openEMS's polygons have no holes.
    solid = [q for p in outlines for q in (shapely.constrained_delaunay_triangles(p).geoms if p.interiors else [p])]
    vias = [(np.divide(wire.start, MM), np.divide(wire.end, MM), wire.radius / MM) for wire in antenna.wires]
    guides = [port.gap for port in antenna.ports if isinstance(port.gap, Guide)]
    lines = []
    for axis in (0, 1):
        feeds = [guide.at[axis] / MM for guide in guides if guide.along[axis]]
        posts = [a[axis] + side * 0.8 * r for a, _, r in vias if top.intersects(shapely.Point(a)) for side in (-1, 1)]
        lines.append(_lines([*_thirds(top, axis, cell), *posts, *feeds], top.bounds[axis::2], cell))
    layers = [z for a, b in pairwise(heights) for z in np.linspace(a, b, 2 + int((a - b) / cell))]
    lines.append(_lines([*heights, *layers], (heights[-1], heights[0]), cell))
    ports = []
    for guide, port in zip(guides, json.loads((folder / "simulation.json").read_text())["ports"], strict=True):
        place, across = np.divide(guide.at, MM), 0.5e-3 * port["width"] * np.cross((0, 0, 1), guide.along)
        axis = int(np.abs(guide.along).argmax())
        onward = [line for line in lines[axis] if (line - place[axis]) * guide.along[axis] > -1e-9]
        place[axis] = min(onward, key=lambda line: abs(line - place[axis]))
        ports.append([[*(place - across)[:2], heights[port["plane"]]], place + across])
    stack = json.loads((folder / "fab" / "stackup.json").read_text())["layers"]
    nominal = [(layer["epsilon"], layer["lossTangent"]) for layer in stack if layer.get("epsilon")]
    boxes = [body for body in antenna.bodies if isinstance(body, Box)]
    middle = 2 * np.pi * np.mean(band)
    return {
        "band": band,
        "lines": lines,
        "laminates": [
            [np.divide(box.start, MM), np.divide(box.end, MM), value, middle * epsilon_0 * value * tangent]
            for box, (value, tangent) in zip(boxes, nominal, strict=True)
        ],
        "sheets": [polygon.exterior.coords[:-1] for polygon in solid],
        "vias": vias,
        "ports": ports,
    }


def _figures(frequencies: np.ndarray, values: np.ndarray, is_through: bool) -> str:
    level = 20 * np.log10(np.abs(values))
    if is_through:
        low, high = frequencies[level > level.max() - 3][[0, -1]] / 1e9
        return f"peak {level.max():.2f} dB, within 3 dB of it from {low:.3f} to {high:.3f} GHz"
    dips = [f"{frequencies[n] / 1e9:.3f} GHz ({level[n]:.1f} dB)" for n in find_peaks(-level, prominence=1.5)[0]]
    return f"dips of 1.5 dB or more: {', '.join(dips) or 'none'}"


def _with_missing_capacitance(curves: dict[str, Column]) -> dict[str, Column]:
    """C = Im(Y measured - Y ours) / omega, at the lowest frequency."""
    admittances = {name: (f, (1 - s) / (1 + s) / 50) for name, (f, s) in curves.items()}
    lowest = curves["Pulsewire"][0][0]
    theirs, ours = (np.interp(lowest, *admittances[name]) for name in ("Measured", "Pulsewire"))
    farads = (theirs - ours).imag / (2 * np.pi * lowest)
    loaded = {name: (f, 50 * (y + 2j * np.pi * f * farads)) for name, (f, y) in admittances.items()}
    del loaded["Measured"]
    return {f"{name} with {1e12 * farads:.2f} pF": (f, (1 - y) / (1 + y)) for name, (f, y) in loaded.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--cell", type=float, required=True, help="openEMS's cell over the top copper (mm).")
    parser.add_argument("--nanoseconds", type=float, default=7, help="The longest that openEMS may run.")
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    antenna, band = read_folder(given.folder)
    board, result = given.out / "openems.json", given.out / f"openems_{given.cell:g}.npz"
    if not result.exists():
        described = _described(antenna, given.folder, band, given.cell) | {
            "threads": given.threads,
            "seconds": 1e-9 * given.nanoseconds,
        }
        board.write_text(json.dumps(described, default=np.ndarray.tolist))
        subprocess.run(["/usr/bin/python3", _PEER, board, result], check=True)
    row, peer = len(antenna.ports) - 1, np.load(result)
    ours = postproc.read_touchstone(given.out / f"ports.s{row + 1}p")
    curves = {
        "Measured": measured(given.folder)[row, 0],
        "Pulsewire": (ours.f, ours.s[:, row, 0]),
        "openEMS": (peer["frequencies"], peer["column"][row]),
    }
    figure, (panel,) = panels(1)
    for name, (frequencies, values) in (curves | ({} if row else _with_missing_capacitance(curves))).items():
        print(f"{name}: {_figures(frequencies, values, row > 0)}")
        panel.plot(frequencies / 1e9, 20 * np.log10(np.abs(values)), label=name)
    panel.set(xlabel="Frequency (GHz)", ylabel=f"|S{row + 1}1| (dB)", ylim=(-60 if row else -20, 3))
    panel.legend()
    figure.savefig(given.out / "openems.png", dpi=100)


if __name__ == "__main__":
    main()
