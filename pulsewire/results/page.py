"""Any of the pages: one HTML file, with its figures and its scripts inside it."""

import base64
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from postproc.drawing.charts import Chart
from postproc.drawing.live import figure_of_panel
from postproc.drawing.svg import svg_of
from pulsewire.results.nec_limits import WHOM_TO_BELIEVE
from pulsewire.results.trust import trust_of
from pulsewire_common.quantities import hertz, with_prefix

_LARGEST = 9_800_000  # bytes, beyond which a film stays outside the page


class Section(NamedTuple):
    """A heading, a sentence or two, and charts. If it `is_live`, plotly draws them."""

    title: str
    text: str
    charts: list[Chart]
    is_live: bool = False


def write_page(
    template: str, summary: dict[str, Any], sections: list[Section], path: Path, scene: dict[str, Any] | None = None
) -> None:
    """Render it, with a `scene` in three dimensions and with the films that are beside it."""
    sections = [section for section in sections if any(chart.panels for chart in section.charts)]
    page = (
        _environment()
        .get_template(template)
        .render(
            summary=summary,
            trust=trust_of(summary) if "checks" in summary else None,
            sections=sections,
            scene=scene,
            scripts=_scripts() if scene or any(section.is_live for section in sections) else None,
            films=(films := sorted(path.parent.glob("field_plane_*.gif"))),
            whom_to_believe=WHOM_TO_BELIEVE,
        )
        .encode()
    )
    for number, film in enumerate(films):  # last, since they get whatever room is left
        if len(page) + 4 * film.stat().st_size / 3 < _LARGEST:
            shown = (
                f'<img class="film" alt="Animation of the electric field" src="{_data_url("gif", film.read_bytes())}">'
            )
        else:
            shown = f"<p>{film.name} is beside this page, which has no room for it.</p>"
        page = page.replace(f"<!-- film {number} -->".encode(), shown.encode(), 1)
    path.write_bytes(page)


def image_of(chart: Chart) -> str:
    """As the address of a picture that needs no script."""
    return _data_url("svg+xml", svg_of(chart).encode())


def render(template: str, **values: Any) -> str:
    """A part of a page."""
    return _environment().get_template(template).render(**values)


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pulsewire.results"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(si=with_prefix, hertz=hertz, image=image_of, figure=figure_of_panel)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


@cache
def _scripts() -> list[Markup]:
    """plotly.js is read from its package, since importing `plotly.offline` for it would take 0.15 s."""
    own = resources.files("pulsewire.results") / "templates"
    files = resources.files("plotly") / "package_data" / "plotly.min.js", own / "charts.js", own / "scene.js"
    return [Markup(file.read_text(encoding="utf-8")) for file in files]
