"""What the report shows in three dimensions, as the plain values that templates/scene.js draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from postproc import DataError, Record, field_volume
from postproc.drawing.live import packed
from postproc.radiation.field_volumes import volume_frequencies
from postproc.records.meshed import Faces, MeshedBodies
from postproc.records.record import meshed_bodies
from postproc.records.structure import Wires
from pulsewire.results.beam import cuts_through_beam
from pulsewire.results.frames import Frame
from pulsewire.results.requested import spread
from pulsewire_common.quantities import hertz

# These keep the page under 10 MB, and a browser quick.
_MOST_PIECES, _MOST_FACES, _MOST_CURRENTS, _MOST_CUT_SAMPLES = 15_000, 25_000, 250_000, 60_000
_CUT_STEP, _STEPS_IN_LOBE = 2.0, 2


def scene_of(record: Record, frames: Sequence[Frame], label: str = "") -> dict[str, Any]:
    """The model, and each frame's currents and pattern. A `label` takes the place of the frames' frequencies."""
    structure, notes = record.structure, list[str]()
    starts = _joined_pieces(structure.wires, notes)
    ends = np.append(starts[1:], len(structure.wires.wire))[: len(starts)] - 1
    pieces = np.stack([structure.wires.points[starts, 0], structure.wires.points[ends, 1]], axis=1)
    frames = spread(frames, _MOST_CURRENTS / max(2 * len(starts), 1))
    first = spread([frame for frame in frames if frame.is_reported] or frames, 1)[0]
    shown = [
        {"label": label or hertz(frame.frequency), "frequency": frame.frequency}
        | _currents(frame.currents, starts, ends)
        | _pattern(frame, structure.ground is not None, len(frames))
        for frame in frames
    ]
    if any(
        f.pattern and f.gain_dbi is not None and _misses_lobes(f.pattern.narrowest_lobes, f.gain_dbi) for f in frames
    ):
        notes.append("The pattern may have narrower lobes than its 3-D view can show. The cuts have them.")
    if len(frames) == 1 and first.pattern:
        notes.append("Other frequencies take long for this model. Name some with analyze --freq, and it has a slider.")
    ports = structure.port_positions
    places = [pieces.reshape(-1, 3), ports := ports[np.isfinite(ports).all(axis=1)]]
    bodies: dict[str, Any] = {}
    if meshed := meshed_bodies(record):
        bodies = _bodies(meshed, places, notes) | {"sheets": _surface_currents(record, meshed, notes)}
    elif record.model["bodies"]:
        notes.append(
            "This record is from before the meshed bodies were stored, so only the flat views below have them."
        )
    points = np.concatenate([*places, np.zeros((0, 3))]) if sum(map(len, places)) else np.zeros((1, 3))
    has_ground = bool(structure.ground and not structure.mast)
    low, high = points.min(axis=0), points.max(axis=0)
    low[2], high[2] = (min(low[2], 0), max(high[2], 0)) if has_ground else (low[2], high[2])
    return {
        "box": [low.tolist(), high.tolist()],
        "lines": [packed(along, "f8") for along in record.grid_lines],
        "pieces": packed(pieces),
        "wires": packed(structure.wires.wire[starts], "u2"),
        "ports": ports.tolist(),
        "hasGround": has_ground,
        "bodies": bodies,
        "frames": shown,
        "first": next((number for number, frame in enumerate(frames) if frame is first), 0),
        "notes": notes,
    }


def _joined_pieces(wires: Wires, notes: list[str]) -> np.ndarray:
    """The first piece of each straight stretch that is drawn as one."""
    stride = max(1, -(-len(wires.wire) // _MOST_PIECES))
    if stride > 1:
        notes.append(f"The wires have so many pieces that up to {stride} are drawn as one.")
    return np.flatnonzero((np.arange(len(wires.wire)) - np.searchsorted(wires.wire, wires.wire)) % stride == 0)


def _levels(sizes: np.ndarray) -> dict[str, Any]:
    """As 16-bit shares of their peak."""
    peak = float(sizes.max(initial=0))
    return {"peak": peak, "shares": packed(np.rint(65535 * sizes / (peak or 1)), "u2")}


def _currents(currents: np.ndarray | None, starts: np.ndarray, ends: np.ndarray) -> dict[str, Any]:
    if currents is None or not len(starts):
        return {}
    return {"currents": _levels(np.abs(np.column_stack([currents[starts, 0], currents[ends, 1]])))}


def _pattern(frame: Frame, over_ground: bool, count: int) -> dict[str, Any]:
    if frame.pattern is None or frame.gain_dbi is None:
        return {}
    cuts = cuts_through_beam(frame.pattern, over_ground, _CUT_STEP, _MOST_CUT_SAMPLES // count // 2)
    return {
        "peak": list(frame.pattern.peak),
        "columns": frame.gain_dbi.shape[1],
        "gain": packed(np.rint(100 * frame.gain_dbi), "i2"),
        "cuts": [cut._asdict() | {"angles": packed(cut.angles), "gain_dbi": packed(cut.gain_dbi)} for cut in cuts],
    }


def _misses_lobes(lobes: tuple[float, float], gain_dbi: np.ndarray) -> bool:
    return min(lobes) < _STEPS_IN_LOBE * 360 / gain_dbi.shape[1]


def _faces(faces: Faces) -> dict[str, str]:
    return packed(np.column_stack(faces), "u2" if faces.high.max(initial=0) < 1 << 16 else "u4")


def _bodies(meshed: MeshedBodies, places: list[np.ndarray], notes: list[str]) -> dict[str, Any]:
    """The corners of what does not fill the grid from side to side are added to the `places`."""
    found, edges = {}, meshed.position(meshed.lone_edges())
    for name, faces in (
        ("metal", meshed.metal_faces(merged=True)),
        ("dielectric", meshed.dielectric_faces(merged=True)),
    ):
        nodes = np.stack([faces.low, faces.high], axis=1)
        is_inner = ((nodes > 0) & (nodes < np.subtract(meshed.metal.shape, 1)))[..., :2].all(axis=(1, 2))
        places.append(meshed.position(nodes[is_inner]).reshape(-1, 3))
        if len(faces.low) <= 2 * _MOST_FACES:
            found[name] = _faces(faces)
        else:
            notes.append(f"The {name} has too many faces for this page. Export the record to see it in ParaView.")
    places.append(edges.reshape(-1, 3))
    return found | {"edges": packed(edges[:_MOST_PIECES])}


def _surface_currents(record: Record, meshed: MeshedBodies, notes: list[str]) -> dict[str, Any] | None:
    """At the frequencies of the field volumes."""
    faces, frequencies = meshed.metal_faces(), volume_frequencies(record)
    if not len(faces.low) or record.transient:
        return None
    if not frequencies.size or len(faces.low) > _MOST_FACES:
        how = "export the record for ParaView" if frequencies.size else "run with --field-volume"
        notes.append(f"To see the currents on sheets and solids, {how}.")
        return None
    try:
        volumes = (
            field_volume(record, each) for each in spread(list(frequencies), _MOST_CURRENTS / 2 / len(faces.low))
        )
        levels = [
            {"label": hertz(each.frequency), "frequency": each.frequency}
            | _levels(np.linalg.norm(each.surface_current(faces), axis=1))
            for each in volumes
        ]
    except DataError as error:
        notes.append(f"No currents on sheets and solids: {error}.")
        return None
    return {"faces": _faces(faces), "levels": levels}
