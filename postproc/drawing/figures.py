"""A chart as a matplotlib figure."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from postproc.drawing.charts import Chart, Panel
from postproc.drawing.style import panels


def figure_of(chart: Chart) -> Figure:
    """For a picture file or a notebook."""
    is_polar = chart.panels[0].shape == "polar"
    figure, axes = panels(chart.columns, chart.rows, chart.height, **({"projection": "polar"} if is_polar else {}))
    for own, panel in zip(axes, chart.panels, strict=True):
        _draw(own, panel)
        if not is_polar and own.get_legend_handles_labels()[1]:
            own.legend(loc="best", fontsize=9)
    if is_polar:
        handles, labels = axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="lower center", ncols=len(labels), frameon=False)
    return figure


def _draw(axes: Axes, panel: Panel) -> None:
    if panel.picture:
        axes.imshow(panel.picture.colours, origin="lower", extent=panel.picture.extent, interpolation="nearest")
    for band in panel.bands:
        span = axes.axvspan if band.axis == "x" else axes.axhspan
        span(band.low, band.high, color=band.colour, alpha=band.opacity, label=band.label or None)
    for each in panel.series:
        line = "none" if each.marker else "--" if each.dashed else "-"
        marks = {"marker": each.marker, "markersize": each.size, "fillstyle": "none" if each.hollow else "full"}
        style = {"color": each.colour, "alpha": each.opacity, "linewidth": each.width, "linestyle": line}
        axes.plot(each.x, each.y, label=each.label or None, **style, **marks)  # type: ignore[arg-type]
    for x, y, text in panel.notes:
        axes.text(x, y, text, fontsize=7, color="0.4")
    axes.update_datalim([(x, 0) for x in panel.x.include], updatey=False)
    axes.update_datalim([(0, y) for y in panel.y.include], updatex=False)
    for name, own, axis in (("x", axes.xaxis, panel.x), ("y", axes.yaxis, panel.y)):
        own.set_label_text(axis.label)
        if axis.is_logarithmic:
            axes.set(**{f"{name}scale": "log"})
        if axis.ticks is not None:
            own.set_ticks(list(axis.ticks), list(axis.ticks.values()))
        if axis.limits:
            axes.set(**{f"{name}lim": axis.limits})
    axes.set_title(panel.title, fontsize=10 if panel.shape == "polar" else 12)
    axes.grid(panel.has_grid)
    if panel.shape in ("square", "bare"):
        axes.set_aspect("equal")
    if panel.shape == "bare":
        axes.axis("off")
