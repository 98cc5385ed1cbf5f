"""Finds the chart of a result, and makes a figure or a PNG of a chart."""

from __future__ import annotations

import importlib
import pkgutil
from functools import singledispatch
from io import BytesIO

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longevity.errors import InputError
from longevity.report import charts
from longevity.report.charts.style import COLOURS, DASHES, literal
from longevity.report.layout import Chart
from longevity.results import Result

_DOTS_PER_INCH = 130


class _Figure(Figure):
    """A figure that a notebook shows. It shows a plain one only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=_DOTS_PER_INCH)
        return image.getvalue()


@singledispatch
def chart(result: object) -> Chart:
    """Return the chart of a result whose module of charts is already imported."""
    raise InputError(f"A {type(result).__name__} has no chart. Use to_frame() to see it as a table.")


def draw_on(figure: Figure, drawn: Chart) -> list[Axes]:
    """Draw a chart without its title on an empty figure, and return its panels, row by row."""
    panels = list(figure.subplots(drawn.rows, drawn.columns, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(cycler(color=COLOURS, linestyle=DASHES))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E6E6E6", linewidth=0.6)
        panel.set_axisbelow(True)
    drawn.draw(*panels)
    return panels


def plot(drawn: Result | Chart) -> _Figure:
    """Return a chart, or a result's chart, as a figure; pyplot's state is not touched."""
    if not isinstance(drawn, Chart):
        for module in pkgutil.iter_modules(charts.__path__):
            importlib.import_module(f"{charts.__name__}.{module.name}")
        drawn = chart(drawn)
    figure = _Figure(figsize=(drawn.width, drawn.height + 0.3 * bool(drawn.title)), layout="constrained")
    draw_on(figure, drawn)
    if drawn.title:
        figure.suptitle(literal(drawn.title))
    return figure


def png(drawn: Result | Chart) -> bytes:
    """Return a chart, or a result's chart, as a PNG image."""
    return plot(drawn)._repr_png_()
