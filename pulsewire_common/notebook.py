"""How an antenna, a plan or a record shows itself in a notebook: a sketch beside a few facts."""

from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

import numpy as np

WIRE, METAL, DIELECTRIC, BOX = "#1f77b4", "#cc7a33", "#2c9a4b", "#9aa3b0"
_SIZE, _MARGIN, _MOST_LINES = 280, 24, 5000  # pixels, and lines of each colour
_VIEW = np.array([[0.82, 0.57, 0.0], [0.26, -0.37, -0.89]])  # to the right, and down


class Card(NamedTuple):
    """`lines` are [line, end, xyz] by their colours, and `ports` [port, xyz], in metres."""

    title: str
    facts: Mapping[str, str]
    lines: Mapping[str, np.ndarray]
    ports: np.ndarray


class Shown:
    """IPython calls the first two methods. The dataclasses' own text would run to pages."""

    def _repr_html_(self) -> str:
        card = self._card()
        rows = "".join(
            f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in card.facts.items()
            if text
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(card.title)}</b>'
            f'<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:center">'
            f"{_sketch(card)}<table>{rows}</table></div></div>"
        )

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        card = self._card()
        printer.text("\n".join([card.title, *(f"  {name}: {text}" for name, text in card.facts.items() if text)]))

    def _card(self) -> Card:
        raise NotImplementedError


def box_edges(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """[edge, end, xyz] between two opposite corners."""
    corners = np.array(list(np.ndindex(2, 2, 2)), bool)
    return np.where([(a, a | step) for a in corners for step in np.eye(3, dtype=bool) if not a @ step], high, low)


def _sketch(card: Card) -> str:
    lines = {
        colour: ends[:: len(ends) // _MOST_LINES + 1] @ _VIEW.T for colour, ends in card.lines.items() if len(ends)
    }
    ports = card.ports[np.isfinite(card.ports).all(axis=1)] @ _VIEW.T
    if not len(points := np.concatenate([ports, *(ends.reshape(-1, 2) for ends in lines.values())])):
        return ""
    middle, scale = (
        (points.min(axis=0) + points.max(axis=0)) / 2,
        (_SIZE - 2 * _MARGIN) / (np.ptp(points, axis=0).max() or 1),
    )

    def path(ends: np.ndarray, colour: str, width: float) -> str:
        steps = "".join(f"M{a:.1f} {b:.1f}L{c:.1f} {d:.1f}" for a, b, c, d in ends.reshape(-1, 4))
        return f'<path d="{steps}" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>'

    parts = [
        path((ends - middle) * scale + _SIZE / 2, colour, 2 if colour == WIRE else 1) for colour, ends in lines.items()
    ]
    parts.append(path(np.tile((ports - middle) * scale + _SIZE / 2, 2), "#d62728", 7))
    origin = np.array([8, _SIZE - 16])
    for name, (x, y) in zip("xyz", origin + 18 * _VIEW.T, strict=True):
        parts += [
            path(np.array([*origin, x, y]), BOX, 1),
            f'<text x="{x + 2:.0f}" y="{y + 3:.0f}" font-size="10" fill="{BOX}">{name}</text>',
        ]
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{_SIZE}" height="{_SIZE}" role="img">{"".join(parts)}</svg>'
