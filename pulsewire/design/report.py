"""The page of a sweep or a search: results against the varied values, and the points' curves laid over each other."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from postproc.drawing.charts import BLUE, COLOURS, GREEN, ORANGE, RED, Axis, Chart, Panel
from pulsewire.cases.expressions import Parameters
from pulsewire.design.goals import Aim, Facts, Key, Wishes
from pulsewire.design.points import Point
from pulsewire.design.table import status_of
from pulsewire.results.page import Section, write_page
from pulsewire.results.requested import spread
from pulsewire.results.trust import trust_of
from pulsewire_common.quantities import hertz

_UNITS = "Values are in SI units, and a deck's symbols in the deck's own."
_MOST_CURVES, _MOST_FREQUENCIES, _MOST_ROWS, _MOST_MARKS = 10, 3, 1000, 3000
_SHOWN = {
    "reflection_db.0": "Reflection (dB)",
    "resistance_ohm.0": "Resistance (ohm)",
    "reactance_ohm.0": "Reactance (ohm)",
    "peak_gain_dbi": "Peak gain (dBi)",
    "front_to_back_db": "Front to back (dB)",
    "efficiency": "Efficiency",
    "port_voltage_v.0": "Received (V)",
    "backscatter_m2": "Backscatter (m²)",
    "abs(transient.ports.0.peak_voltage_v)": "Port 1's peak (V)",
    "abs(transient.loads.0.peak_voltage_v)": "Load 1's peak (V)",
    "abs(transient.wires.0.peak_current_a)": "Peak current (A)",
}
_LEVEL = 1e-3  # an axis spans at least this much of its values, so that rounding does not look like a trend

Done = Sequence[tuple[Point, Facts]]


def write_sweep_report(points: Sequence[Point], path: Path) -> None:
    """For the first source."""
    every = [(point, point.stored("summary")) for point in points]
    done = [(point, facts) for point, facts in every if facts]
    keys = {key: name for text, name in _SHOWN.items() for key in [Key.read(text)] if done and _has(key, done)}
    warned = sum(bool(facts["warnings"]) for _, facts in done)
    sections = [
        Section(f"Against {name}", _UNITS, [Chart(_against(name, keys, done), 3)], is_live=True)
        for name in points[0].values
        if len({str(point.values[name]) for point, _ in done}) > 1
    ]
    lead = f"A sweep of {len(points):,} points, of which {len(done):,} are done."
    frequencies = _frequencies(done)
    if len(frequencies) > 1:
        lead += " The table is for each one's middle frequency, and results.csv has the rest."
    summary = {
        "name": _name(points),
        "lead": lead,
        "warnings": [f"{warned:,} of the points have warnings, which the table gives."] * bool(warned),
        "columns": [*points[0].values, *keys.values()],
        "rows": [
            _row(
                point, facts, [_first(key, spread(_by_frequency(facts), 1)[0][1]) if facts else np.nan for key in keys]
            )
            for point, facts in every[:_MOST_ROWS]
        ],
    }
    write_page("design.html", summary, [*sections, _overlaid([point for point, _ in spread(done, _MOST_CURVES)])], path)


def write_search_report(
    points: Sequence[Point], wishes: Wishes, best: Point | None, outcome: dict[str, Any], path: Path
) -> None:
    """`outcome` is the content of best.json, or without a winner only its warnings."""
    every = [(point, point.facts) for point in points]
    done = [(point, facts) for point, facts in every if facts and not point.error]
    number = {id(point): count for count, point in enumerate(points, 1)}
    ranks = [wishes.rank(facts) for _, facts in done]
    leaders: list[int] = []
    for index, rank in enumerate(ranks):
        leaders += [index] * (not leaders or rank < ranks[leaders[-1]])
    order = np.array([number[id(point)] for point, _ in done])
    progress = [_marked(aim, "Point", order, done, wishes, best) for aim in wishes.aims if done]
    for panel, aim in zip(progress, wishes.aims, strict=False):
        panel.plot(order[leaders], [aim.worst(done[n][1]) for n in leaders], "Best so far", ORANGE)
    against = [
        _marked(wishes.goal, name, np.array([point.values[name] for point, _ in done]), done, wishes, best)
        for name in (points[0].values if done else ())
    ]
    limits = f" with {' and '.join(map(str, wishes.requirements))}" * bool(wishes.requirements)
    summary = {
        "name": _name(points),
        "lead": f"A search for {wishes.goal}{limits}, through {len(points):,} points.",
        "warnings": outcome["warnings"],
        "best": best and outcome | {"trust": trust_of(best.stored("summary")), "has_page": _has_page(best)},
        "columns": [*points[0].values, *(aim.key.text for aim in wishes.aims)],
        "rows": [
            _row(point, facts, [aim.worst(facts) if facts else np.nan for aim in wishes.aims])
            for point, facts in every[:_MOST_ROWS]
        ],
    }
    shown = [done[n][0] for n in spread(leaders, _MOST_CURVES // 2)] if leaders else []
    margin = ", and for the match over its margin too" * any(aim.has_margin for aim in wishes.requirements)
    sections = [
        Section(
            "Progress", f"Each key's worst value over the frequencies{margin}.", [Chart(progress, 2)], is_live=True
        ),
        Section("Against the varied values", _UNITS, [Chart(against, 3)], is_live=True),
        _overlaid(shown, ["Winner" if point is best else f"Point {number[id(point)]}" for point in shown]),
    ]
    write_page("design.html", summary, sections, path)


def _has_page(point: Point) -> bool:
    return bool(point.folder and (point.folder / "report.html").exists())


def _name(points: Sequence[Point]) -> str:
    return next((point.case.antenna.name for point in points if point.case), "antenna")


def _has(key: Key, done: Done) -> bool:
    return any(np.isfinite(key.values(facts)).any() for _, facts in done)


def _first(key: Key, facts: Facts) -> float:
    return float(next(iter(key.values(facts)), np.nan))


def _by_frequency(facts: Facts) -> list[tuple[float, Facts]]:
    """The summary as if it had each of its frequencies alone."""
    return [(entry["frequency_hz"], {"results": [entry]}) for entry in facts["results"]] or [(0.0, facts)]


def _frequencies(done: Done) -> list[float]:
    return sorted({entry["frequency_hz"] for _, facts in done for entry in facts["results"]})


def _row(point: Point, facts: dict[str, Any], numbers: list[float]) -> list[str]:
    cells = ["" if np.isnan(value) else f"{value:.5g}" for value in numbers]
    return [*map(str, point.values.values()), *cells, status_of(point, facts)]


def _against(name: str, keys: dict[Key, str], done: Done) -> list[Panel]:
    """A line for each frequency and each combination of the other values, or if those are many only their points."""
    places, ticks = _places([str(point.values[name]) for point, _ in done])
    frequencies = _frequencies(done)
    is_shared = len(frequencies) == len(done[0][1]["results"])
    lines: dict[str, list[tuple[float, Facts]]] = defaultdict(list)
    for place, (point, facts) in zip(places, done, strict=True):
        others = [f"{key}={value}" for key, value in point.values.items() if key != name]
        for frequency, own in spread(_by_frequency(facts), _MOST_FREQUENCIES if is_shared else 1):
            lines[", ".join(others + [hertz(frequency)] * (is_shared and len(frequencies) > 1))].append((place, own))
    style: dict[str, Any] = {"has_dots": True}
    if len(lines) > _MOST_CURVES:
        lines, style = {"": spread([each for line in lines.values() for each in line], _MOST_MARKS)}, {"marker": "o"}
    panels = [
        Panel(x=Axis(name, (-0.5, len(ticks) - 0.5) if ticks else None, ticks=ticks), y=Axis(label))
        for label in keys.values()
    ]
    for panel, key in zip(panels, keys, strict=True):
        for label, line in lines.items():
            ordered = sorted(line, key=lambda each: each[0])
            panel.plot([x for x, _ in ordered], [_first(key, own) for _, own in ordered], label, **style)
        values = np.concatenate([each.y for each in panel.series])
        if (values := values[np.isfinite(values)]).size:
            margin = max(_LEVEL * np.abs(values).max(), 0.01 * ("(dB" in panel.y.label))
            panel.y.include = values.mean() - margin, values.mean() + margin
    return panels


def _places(texts: list[str]) -> tuple[list[float], dict[float, str] | None]:
    """Their values; or if some are not numbers, their order and the labels for it."""
    try:
        return [Parameters().value_of(text) for text in texts], None
    except ValueError:
        order = {text: float(number) for number, text in enumerate(dict.fromkeys(texts))}
        return [order[text] for text in texts], {place: text for text, place in order.items()}


def _marked(aim: Aim, name: str, places: np.ndarray, done: Done, wishes: Wishes, best: Point | None) -> Panel:
    values = np.array([aim.worst(facts) for _, facts in done])
    misses = np.array([bool(wishes.unmet(facts)) for _, facts in done])
    wins = np.array([point is best for point, _ in done])
    panel = Panel(x=Axis(name), y=Axis(aim.key.text, is_logarithmic=aim.key.name == "vswr"))
    if misses.any():
        panel.plot(places[misses], values[misses], "Misses a limit", "#9aa3b0", marker="o", size=4, hollow=True)
    panel.plot(places[~misses], values[~misses], "Within the limits" * bool(misses.any()), BLUE, marker="o", size=4)
    if aim.limit is not None:
        panel.plot([places.min(), places.max()], [aim.limit] * 2, "Limit", RED, dashed=True)
    if wins.any():
        panel.plot(places[wins], values[wins], "Winner", GREEN, marker="s", size=8)
    return panel


def _overlaid(points: Sequence[Point], labels: Sequence[str] = ()) -> Section:
    panels: dict[str, Panel] = {}
    scales: dict[str, float] = {}
    for number, point in enumerate(points):
        for title, curve in point.stored("curves").items():
            if title not in panels:
                panel = panels[title] = Panel(title, Axis(curve["x_name"]), Axis(curve["y_name"]))
                scales[title] = (
                    panel.x.scaled(curve["x_name"], curve["x_unit"], curve["x"][-1]) if curve["x_unit"] else 1
                )
            label, colour = labels[number] if labels else point.label, COLOURS[number % len(COLOURS)]
            panels[title].plot(
                np.divide(curve["x"], scales[title]), curve["y"], label, colour, width=1.5 + (label == "Winner")
            )
    text = f"Of {len(points)} points. Click a name to hide its curve. Patterns are at the middle frequency."
    return Section("Curves", text, [Chart(list(panels.values()), 2)], is_live=True)
