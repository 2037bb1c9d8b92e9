"""What a resumed run must share with its record and its checkpoints."""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geometries.antenna import REQUESTS
from pulsewire_common.record import describe
from solver.engine.fields import TABLE_ENTRY, Fields
from solver.planning.plan import Plan

_ROUNDING = 1e-6  # between machines


class Identity(NamedTuple):
    """The `digests` of `fingerprint`, and a few numbers that depend on every coefficient of the `discretisation`.

    Those are compared within rounding, which a digest of so many computed values could not be.
    """

    digests: dict[str, str]
    discretisation: np.ndarray

    def differences(self, other: "Identity") -> list[str]:
        """The names of the parts that differ."""
        ours, theirs = self.discretisation, other.discretisation
        is_same = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=_ROUNDING)
        changed = [part for part, digest in self.digests.items() if other.digests.get(part) != digest]
        return changed or ["discretisation"] * (not is_same)


def identity_of(plan: Plan, grid: Fields) -> Identity:
    """The same input on the same grid is discretised otherwise if a release changes how wires or bodies are meshed."""
    circuit, entries = plan.circuit, grid.table.reshape(-1, TABLE_ENTRY)
    matrices = (
        circuit.inductance,
        circuit.resistance,
        circuit.divergence,
        circuit.elastance,
        circuit.ports,
        plan.coupling.weights,
        plan.coupling.edges,
        entries,
        np.bincount(grid.kinds // TABLE_ENTRY, _pattern(len(grid.kinds)))[None],
        *[plan.cross_terms.matrix] * bool(len(plan.cross_terms.keys)),
    )
    layout = [grid.first, grid.component, grid.plane, grid.row]
    return Identity(fingerprint(plan), np.concatenate([layout, *map(_sketch, matrices)]))


def _pattern(count: int) -> np.ndarray:
    return np.resize(np.cos(np.arange(1009) ** 2.0), count)


def _sketch(matrix: np.ndarray | sparse.csr_array) -> list[float]:
    """Its shape, the logarithm of its size, and a sum that depends on where each entry stands."""
    size, (rows, columns) = float(abs(matrix).sum(dtype=float)) or 1.0, matrix.shape
    return [rows, columns, np.log(size), _pattern(rows) @ (matrix @ _pattern(columns + 1)[1:]) / size]


def fingerprint(plan: Plan) -> dict[str, str]:
    """Digests of all that a resumed run must share with its record. When to stop, and on how many cores, may differ."""
    grid, settings, excitation = plan.grid, plan.settings, plan.excitation
    model = {key: value for key, value in vars(plan.antenna).items() if key not in ("name", *REQUESTS)}
    parts = {
        "model": model,
        "excitation": [excitation.pulse, excitation.band, excitation.frequencies],
        "grid": [
            grid.cells,
            grid.cell,
            grid.origin,
            grid.layers,
            plan.time_step,
            settings.boundary,
            settings.precision,
            *grid.widths,
        ],
        "recording": [plan.decimation, bool(plan.surface), settings.window, settings.region]
        + [True] * bool(plan.circuit.feeds)
        + ["transient"] * settings.transient
        + list(settings.field_volumes),
    }
    # Rounding lets another machine, or another release, reach the same digest; so does leaving out what is not set.
    plain = {
        name: json.loads(describe(part), parse_float=lambda text: f"{float(text):.9e}", object_hook=_without_unset)
        for name, part in parts.items()
    }
    return {
        name: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()[:16] for name, part in plain.items()
    }


def _without_unset(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value}
