"""A fabricated board beside its measurement: python -m runs.measured_board DIR --out OUT

DIR is laid out as gerber2ems's examples are. fab/ has the Gerber and Excellon files, stackup.json (mm) and the ports'
places in *-pos.csv; simulation.json (um) has the band and the ports; vna.csv or vna/sIJ.s1p is the measurement. Lands
of vias that lead nowhere are left out.
"""

import argparse
import csv
import json
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import skrf

import postproc
from geometries import (
    Antenna,
    Board,
    Conductor,
    Copper,
    Guide,
    Laminate,
    Material,
    ModelError,
    Port,
    Sheet,
    Wire,
    read_board,
)
from geometries.parts.materials import Metal
from postproc.drawing.style import panels
from pulsewire import Case
from pulsewire.jobs.run import RunOptions, run_case
from pulsewire.units import UsageError

MM = 1e-3
_NOMINAL_AT = 1e9  # Hz; where data sheets give a laminate's permittivity and loss
_DIRECTIONS = {0: "+y", 90: "-x", 180: "-y", 270: "+x"}


def read_folder(folder: Path) -> tuple[Antenna, tuple[float, float]]:
    """The board with its nominal stack-up and a guided port on each line, and the band (Hz)."""
    simulation, fab = json.loads((folder / "simulation.json").read_text()), folder / "fab"
    band = float(simulation["frequency"]["start"]), float(simulation["frequency"]["stop"])
    stack = list(_stack(json.loads((fab / "stackup.json").read_text())["layers"], fab, band))
    board = read_board(
        stack,
        _gerber(fab, "Edge_Cuts"),
        sorted(fab.glob("*.drl")),
        origin="corner",
        drill_origin="corner",
        unused_pads=False,
    )
    foils = [layer.material for layer in stack if isinstance(layer, Copper)]
    ports, strips = zip(*_ports(simulation["ports"], fab, board.heights, foils), strict=True)
    return Antenna(
        [*board.wires, *_links(board, fab)], ports, bodies=board.bodies + strips, name=folder.resolve().name
    ), band


def measured(folder: Path) -> dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]:
    """Frequencies (Hz) and values, by the S-matrix's row and column."""
    found = {}
    if (folder / "vna.csv").exists():
        table = np.loadtxt(folder / "vna.csv", delimiter=",", skiprows=1)
        found[0, 0] = 1e6 * table[:, 0], table[:, 1] + 1j * table[:, 2]
    for path in sorted(folder.glob("vna/[sS][1-9][1-9].s1p")):
        network = postproc.read_touchstone(path)
        found[int(path.name[1]) - 1, int(path.name[2]) - 1] = network.f, network.s[:, 0, 0]
    return found


def _gerber(fab: Path, layer: str) -> Path:
    if not (found := sorted(fab.glob(f"*{layer.replace('.', '_')}.gbr"))):
        raise ModelError(f"{fab} has no Gerber file for {layer}")
    return found[0]


def _stack(layers: list[dict[str, Any]], fab: Path, band: tuple[float, float]) -> Iterator[Copper | Laminate]:
    """Layers that have no permittivity, as masks and silk screens mostly do not, are left out."""
    for layer in layers:
        if layer["type"] == "copper":
            yield Copper(_gerber(fab, layer["name"]), Conductor("copper", MM * layer["thickness"]))
        elif layer.get("epsilon") and layer.get("thickness"):
            permittivity, tangent = layer["epsilon"], layer.get("lossTangent")
            material = (
                Material.from_loss_tangent(permittivity, tangent, _NOMINAL_AT, band)
                if tangent
                else Material(permittivity)
            )
            yield Laminate(MM * layer["thickness"], material)


def _parts(fab: Path) -> list[dict[str, str]]:
    return [row for path in sorted(fab.glob("*pos.csv")) for row in csv.DictReader(path.read_text().splitlines())]


def _links(board: Board, fab: Path) -> Iterator[Wire]:
    """A resistor of zero ohms joins the nearest copper on either side. Any other part is left out, and named."""
    for row in (row for row in _parts(fab) if not re.fullmatch(r"SP\d+", row["Ref"])):
        middle, turn = MM * complex(float(row["PosX"]), float(row["PosY"])), np.exp(1j * np.radians(float(row["Rot"])))
        layer = 0 if row["Side"] == "top" else len(board.heights) - 1
        for reach in MM * np.arange(0.1, 2, 0.1) if re.search(r"(?<![\d.])0R(?!\d)", row["Val"]) else ():
            with suppress(ModelError):
                start, end = ((place.real, place.imag) for place in (middle - reach * turn, middle + reach * turn))
                yield board.across(start, end, layer).wire
                break
        else:
            print(f"warning: the part {row['Ref']} ({row['Val']}) is left out", file=sys.stderr)


def _ports(
    ports: list[dict[str, Any]], fab: Path, heights: Sequence[float], foils: list[Metal]
) -> Iterator[tuple[Port, Sheet]]:
    """Each brings its own piece of line, which stands for the connector."""
    places = {row["Ref"]: row for row in _parts(fab)}
    for number, port in enumerate(ports, 1):
        if (row := places.get(f"SP{number}")) is None or round(float(row["Rot"])) % 360 not in _DIRECTIONS:
            raise ModelError(f"{fab} has no position file that puts SP{number} along x or y")
        at, direction = (MM * float(row["PosX"]), MM * float(row["PosY"])), _DIRECTIONS[round(float(row["Rot"])) % 360]
        guide = Guide((*at, heights[port["layer"]]), direction)
        along, across = (
            1e-6 * port["length"] * np.array(guide.along),
            0.5e-6 * port["width"] * np.cross((0, 0, 1), guide.along),
        )
        corners = guide.at + np.array([-across, along - across, along + across, across])
        yield Port(guide, voltage=1 if number == 1 else None), Sheet(corners.tolist(), material=foils[port["layer"]])


def _plot(network: skrf.Network, folder: Path, out: Path) -> None:
    theirs = {key: value for key, value in measured(folder).items() if max(key) < network.nports}
    shown = sorted({*theirs, *((row, 0) for row in range(network.nports))})
    figure, axes = panels(len(shown))
    for panel, (row, column) in zip(axes, shown, strict=True):
        if (row, column) in theirs:
            frequencies, values = theirs[row, column]
            panel.plot(frequencies / 1e9, 20 * np.log10(np.abs(values)), "k", linewidth=1, label="Measured")
        panel.plot(network.f / 1e9, network.s_db[:, row, column], label="Pulsewire")
        panel.set(xlabel="Frequency (GHz)", ylabel=f"|S{row + 1}{column + 1}| (dB)", xlim=network.f[[0, -1]] / 1e9)
        panel.set_ylim(bottom=max(panel.get_ylim()[0], -60))
    axes[0].legend()
    figure.savefig(out / "measured.png", dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--fineness", type=float, default=1.0)
    parser.add_argument("--force", action="store_true", help="Replace a record in OUT.")
    given = parser.parse_args()
    try:
        antenna, band = read_folder(given.folder)
        case = Case(antenna, {"band": band, "fineness": given.fineness})
        run_case(case, str(given.folder), given.out, RunOptions(given.force, False, None, False, False))
    except (ModelError, UsageError, OSError, KeyError, json.JSONDecodeError) as error:
        print(f"error: {f'{given.folder} lacks the key ' * isinstance(error, KeyError)}{error}", file=sys.stderr)
        sys.exit(2)
    _plot(postproc.read_touchstone(given.out / f"ports.s{len(antenna.ports)}p"), given.folder, given.out)
    print(f"Plot: {given.out / 'measured.png'}")


if __name__ == "__main__":
    main()
