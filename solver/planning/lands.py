"""Lands: small pieces of metal that vias hold at one potential, so that the layers beside them need no finer cells."""

from dataclasses import replace

import numpy as np
import shapely

from geometries import Antenna
from solver.solids.metal.outlines import Outline, polygons
from solver.wires.mesh import gaps_of


def without_lands(faces: list[Outline], antenna: Antenna, reach: float) -> list[Outline]:
    """The faces without each piece that is wholly within `reach` (m) of its vias, and has no port or load."""
    if not antenna.wires or len(faces) < 2:
        return faces
    ends, radii = (
        np.array([(wire.start, wire.end) for wire in antenna.wires]),
        np.array([w.radius for w in antenna.wires]),
    )
    is_via = np.sum([face.touches(ends, radii[:, None]) for face in faces], axis=0).all(axis=1)
    is_via[[span.wire for span in gaps_of(antenna)]] = False
    found = []
    for face in faces:
        heights = face.above(ends)
        meets = (heights.min(axis=1) <= radii) & (heights.max(axis=1) >= -radii)
        nearer = ends[np.arange(len(ends)), np.abs(heights).argmin(axis=1)]
        places, pieces = shapely.points(face.flatten(nearer[meets])), polygons(face.region)
        tree, kept = shapely.STRtree(places), []
        for piece in pieces:
            own = tree.query(piece, "dwithin", radii.max())
            if not (
                len(own) and is_via[meets][own].all() and shapely.multipoints(places[own]).buffer(reach).covers(piece)
            ):
                kept.append(piece)
        found.append(face if len(kept) == len(pieces) else replace(face, region=shapely.MultiPolygon(kept)))
    return found
