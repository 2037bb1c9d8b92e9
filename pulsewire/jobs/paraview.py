"""`pulsewire export RECORD --out NAME.vtm`: the meshed model, its currents and its fields, for ParaView."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import postproc
from postproc import FieldVolume, Record
from postproc.files import vtk
from postproc.radiation.field_volumes import volume_frequencies
from postproc.radiation.patterns import driven_channels
from postproc.records.meshed import MeshedBodies
from postproc.records.record import is_record, meshed_bodies, within_band
from pulsewire.messages import collected_warnings, warn
from pulsewire.results.analysis import MOST_PATTERNS
from pulsewire.results.requested import spread
from pulsewire.units import UsageError
from pulsewire.writing.ownership import writing
from pulsewire_common.quantities import hertz, with_prefix

_MOST_PAIRS = 3e6  # of points and pieces, in a field that is summed from the currents: a few seconds
_MOST_FRAMES, _MOST_VALUES_IN_TIME, _LATE_TIMES = 200, 2e6, 5


def export_for_paraview(source: Path, frequencies: Sequence[float], out: Path) -> None:
    """At `frequencies` (Hz), or by default at the record's own. The other files' names begin as `out` does."""
    if not is_record(source):
        raise UsageError(f"files for ParaView are made from a record: run {source} first, and name its output folder")
    record = postproc.open_record(source)
    if frequencies:
        record.require_linear("results at a frequency")
    with collected_warnings() as notes, writing(out.parent, "export") as stage:
        export = _Export(record, stage / out.name, within_band(np.unique(frequencies), record.band), notes)
        export.write_model()
        series = [*export.write_currents_in_time(), *export.write_snapshots()]
    warn(notes)
    print("\n".join(str(out.with_name(name)) for name in (out.name, *series)))


class _Export:
    """The files of one record."""

    def __init__(self, record: Record, path: Path, asked: np.ndarray, notes: list[str]) -> None:
        self._record, self._path, self._notes, self._blocks = record, path, notes, dict[str, str]()
        self._stored = volume_frequencies(record)
        own = [] if record.transient else spread(list(record.frequencies), MOST_PATTERNS)
        self._frequencies = asked if asked.size else np.union1d(own, self._stored)
        self._with_fields = list(asked) or list(self._stored) or (spread(own, 1) if own else [])

    def write_model(self) -> None:
        """All that does not change in time, and the file that opens it together."""
        record, structure, meshed = self._record, self._record.structure, meshed_bodies(self._record)
        vtk.write_lattice(self._block("grid", "vtr"), record.grid_lines, in_cells=_cells(record, meshed))
        if len(wires := structure.wires.points):
            facts = {"wire": structure.wires.wire, "radius_m": structure.wires.radius}
            vtk.write_shapes(self._block("wires", "vtp"), wires, self._wire_currents(), facts)
        ports = structure.port_positions
        if (placed := np.flatnonzero(np.isfinite(ports).all(axis=1))).size:
            vtk.write_shapes(self._block("ports", "vtp"), ports[placed, None], of_shapes={"port": placed + 1})
        faces, on_metal = meshed and meshed.metal_faces(), dict[str, np.ndarray]()
        for volume in self._write_fields():
            on_metal |= _parts("surface_current", volume.surface_current(faces), volume.frequency) if faces else {}
        if meshed and faces:
            shapes = {
                "metal": faces.corners,
                "strips": meshed.lone_edges(),
                "dielectric": meshed.dielectric_faces().corners,
            }
            for name, nodes in ((name, nodes) for name, nodes in shapes.items() if len(nodes)):
                arrays = on_metal if name == "metal" else {}
                vtk.write_shapes(self._block(name, "vtp"), meshed.position(nodes), of_shapes=arrays)
        elif record.model["bodies"]:
            self._notes.append("This record is from before the meshed bodies were stored: run it again to have them.")
        vtk.write_blocks(self._path, self._blocks)

    def write_currents_in_time(self) -> Iterator[str]:
        """Of the first excitation: all of a transient run, and else while the pulse crosses and first rings."""
        record, wires = self._record, self._record.structure.wires
        currents = record.runs[0].currents
        until = math.inf if record.transient else _LATE_TIMES * record.late_time
        rows = np.flatnonzero((currents.times >= 0) & (currents.times <= until))
        if len(wires.points) and rows.size:
            most = np.clip(_MOST_VALUES_IN_TIME / len(wires.points), 2, _MOST_FRAMES)
            files = {}
            for number, row in enumerate(rows[:: math.ceil(len(rows) / most)]):
                path = self._named(f"currents-{number:04}.vtp")
                vtk.write_shapes(path, wires.points, {"current": wires.at_ends(currents.rows(row, row + 1)[0])})
                files[path.name] = currents.start + row * currents.step
            yield self._series("currents", files)

    def write_snapshots(self) -> Iterator[str]:
        """Of each field plane, in the first excitation."""
        for plane, described in enumerate(self._record.model["field_planes"]):
            snapshots, files = postproc.read_snapshots(self._record, plane), {}
            normal, lines = 3 - sum(snapshots.axes), list(snapshots.coordinates)
            across = self._record.grid_lines[normal]
            lines.insert(normal, across[[np.abs(across - described["position"]).argmin()]])
            for number, (time, frame) in enumerate(zip(snapshots.field.times, snapshots.field.values, strict=True)):
                path = self._named(f"plane-{plane}-{number:04}.vtr")
                vtk.write_lattice(path, lines, {"e": np.expand_dims(frame, normal)})
                files[path.name] = time
            if files:
                yield self._series(f"plane-{plane}", files)

    def _named(self, ending: str) -> Path:
        return self._path.with_name(f"{self._path.stem}-{ending}")

    def _block(self, name: str, suffix: str) -> Path:
        self._blocks[name] = (path := self._named(f"{name}.{suffix}")).name
        return path

    def _series(self, name: str, files: dict[str, float]) -> str:
        vtk.write_series(path := self._named(f"{name}.pvd"), files)
        return path.name

    def _wire_currents(self) -> dict[str, np.ndarray]:
        record, found = self._record, dict[str, np.ndarray]()
        if record.transient:
            return {"peak_current": postproc.transient(record).wire_peaks}
        if record.structure.ports.law_value.any():
            channels = driven_channels(record, self._frequencies)[2]
        else:
            channels = postproc.reception(record, self._frequencies).channels
        for frequency, currents in zip(self._frequencies, record.structure.wires.at_ends(channels), strict=True):
            found |= _parts("current", currents[..., None], frequency)
        return found

    def _write_fields(self) -> Iterator[FieldVolume]:
        """Yields those that the record holds. Around wires alone, the others are summed from their currents."""
        structure, missing = self._record.structure, []
        for frequency in self._with_fields:
            name = f"field-{_label(frequency)}"
            if np.isclose(self._stored, frequency, rtol=1e-9, atol=0).any():
                volume = postproc.field_volume(self._record, frequency)
                arrays = _parts("e", volume.e, frequency) | _parts("h", volume.h, frequency)
                vtk.write_lattice(self._block(name, "vtr"), volume.lines, in_cells=arrays)
                yield volume
            elif structure.surface or structure.no_far_field or (structure.ground and not structure.ground.is_perfect):
                missing.append(frequency)
            else:
                lines = _thinned_lines(self._record)
                centres = np.meshgrid(*((along[1:] + along[:-1]) / 2 for along in lines), indexing="ij")
                fields = postproc.near_field(self._record, frequency, np.stack(centres, axis=-1))
                arrays = _parts("e", fields.e, frequency) | _parts("h", fields.h, frequency)
                kind = "" if structure.ports.law_value.any() else "scattered-"
                vtk.write_lattice(self._block(kind + name, "vtr"), lines, in_cells=arrays)
        if missing:
            options = " ".join(f"--field-volume {_label(frequency)}" for frequency in missing)
            self._notes.append(
                f"The record has no field at {', '.join(map(hertz, missing))}, and so no currents on sheets or solids: "
                f"among bodies or over real earth it must be stored, by a run with {options}."
            )


def _label(frequency: float) -> str:
    return with_prefix(frequency, "Hz", 12).replace(" ", "")


def _parts(name: str, phasors: np.ndarray, frequency: float) -> dict[str, np.ndarray]:
    """Of vectors along the last axis."""
    parts = {"real": phasors.real, "imaginary": phasors.imag, "size": np.linalg.norm(phasors, axis=-1)}
    return {f"{name}_{part}_{_label(frequency)}": values for part, values in parts.items()}


def _cells(record: Record, meshed: MeshedBodies | None) -> dict[str, np.ndarray]:
    absorbs = np.ones(record.grid["cells"], np.uint8)
    absorbs[tuple(_open_cells(record))] = 0
    if meshed is None:
        return {"absorber": absorbs}
    permittivity = meshed.permittivity.astype(np.complex64)[meshed.material]
    return {
        "absorber": absorbs,
        "metal": meshed.is_solid.astype(np.uint8),
        "permittivity": permittivity.real,
        "loss_tangent": np.abs(permittivity.imag) / permittivity.real,
    }


def _open_cells(record: Record) -> list[slice]:
    pairs = zip(record.grid["cells"], record.grid["absorber_cells"], strict=True)
    return [slice(low, count - high) for count, (low, high) in pairs]


def _thinned_lines(record: Record) -> list[np.ndarray]:
    """Those outside the absorber, or of a large model every few of them."""
    lines = [along[own.start : own.stop + 1] for along, own in zip(record.grid_lines, _open_cells(record), strict=True)]
    stride = math.ceil(np.cbrt(math.prod(map(len, lines)) * len(record.structure.wires.points) / _MOST_PAIRS))
    return [np.union1d(along[::stride], along[-1:]) for along in lines]
