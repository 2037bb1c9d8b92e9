"""The same case on a finer grid, and how much each result moves."""

from typing import Any

import numpy as np

import solver
from pulsewire.cases.case import Case
from solver.services import refined_settings

_REFINEMENT = 1.5
_IMPEDANCE, _GAIN_DB = 0.05, 0.25  # changes beyond which a result is called unsettled


def refined(case: Case, plan: solver.Plan) -> Case:
    """With cells two thirds as large."""
    longer = {key: int(case.settings[key] * _REFINEMENT) for key in ("steps", "max_steps") if case.settings.get(key)}
    return case.overridden(refined_settings(plan, _REFINEMENT) | longer | {"field_volumes": ()})


def changes(coarse: dict[str, Any], fine: dict[str, Any]) -> dict[str, Any]:
    """From one summary to the other: the relative change of each impedance, and the differences of the rest."""
    results = []
    for before, after in zip(coarse["results"], fine["results"], strict=True):
        entry = {"frequency_hz": before["frequency_hz"]}
        for key, name in (("impedance_ohm", "impedance"), ("port_voltage_v", "port_voltage")):
            if before.get(key):
                old, new = (np.array(side[key]) @ [1, 1j] for side in (before, after))
                entry[name] = float((np.abs(new - old) / np.maximum(np.abs(new), 1e-300)).max())
        for key in ("peak_gain_dbi", "peak_directivity_dbi", "front_to_back_db", "efficiency", "backscatter_m2"):
            if before.get(key) is not None and after.get(key) is not None:
                entry[key] = after[key] - before[key]
        results.append(entry)
    impedance, gain = (max(abs(entry.get(key, 0)) for entry in results) for key in ("impedance", "peak_gain_dbi"))
    text = (
        f"With cells of {fine['grid']['cell_m']:.4g} m the impedance moves by up to {impedance:.1%} and the gain "
        f"by {gain:.2f} dB."
    )
    if "impedance" not in results[0]:
        impedance = max(
            abs(entry.get("backscatter_m2", 0)) / (after["backscatter_m2"] or 1)
            for entry, after in zip(results, fine["results"], strict=True)
        )
        text = f"With cells of {fine['grid']['cell_m']:.4g} m the backscatter moves by up to {impedance:.1%}."
    return {
        "cell_m": fine["grid"]["cell_m"],
        "passed": impedance <= _IMPEDANCE and gain <= _GAIN_DB,
        "value": impedance,
        "text": text,
        "results": results,
    }
