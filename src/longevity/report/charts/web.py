"""A chart as an element of a web page.

Matplotlib's own layout measures every glyph of a figure several times over, which takes longer than the drawing.
Here the browser sets the text, in a font of its own, so that exactness would be wasted. The margins follow from the
widths of the letters instead, and the figure is drawn once.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from io import StringIO
from typing import Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from longevity.report.charts.canvas import draw_on
from longevity.report.layout import Chart

_FONT = "DejaVu Sans"
"""It comes with matplotlib, and is wider than the page's fonts: what fits in it fits in the browser."""
_POINTS_PER_INCH = 72
# Sizes in points: of the text, of a line of it, of a tick with the space after it, and of the rim around a panel.
_TEXT, _LINE, _TICK, _RIM = 9, 14, 7, 4
_LOOK = {
    "svg.fonttype": "none",
    "font.family": _FONT,
    "font.size": _TEXT,
    "hatch.linewidth": 0.7,
    "axes.titley": 1.0,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@cache
def _letter_width(letter: str) -> float:
    """Return a letter's width as a share of the font's size; one that the font lacks is taken to be square."""
    font = FontProperties(family=_FONT, size=1)
    if not get_font(findfont(font)).get_char_index(ord(letter)):
        return 1.0
    bars, whole = (
        text_to_path.get_text_width_height_descent(f"|{letter * n}|", font, False)[0] for n in (0, 1)
    )
    return whole - bars


def _width(text: str, size: float = _TEXT) -> float:
    return size * sum(map(_letter_width, text))


class _Renderer(RendererSVG):
    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: bool | Literal["TeX"]
    ) -> tuple[float, float, float]:
        if ismath:
            return text_to_path.get_text_width_height_descent(s, prop, ismath)
        size = prop.get_size_in_points()
        return _width(s, size), 0.97 * size, 0.21 * size


def _tick_labels(axis: Axis) -> list[tuple[float, float]]:
    """Return the place of each tick in view, as a share of the axis, and the width of its label."""
    places = axis.get_majorticklocs()
    start, end = axis.get_view_interval()
    labels = axis.get_major_formatter().format_ticks(list(places))
    found = [
        ((place - start) / (end - start), _width(label)) for place, label in zip(places, labels, strict=True)
    ]
    return [(share, width) for share, width in found if -1e-9 <= share <= 1 + 1e-9]


def _margins(panel: Axes, renderer: RendererSVG) -> tuple[float, float, float, float]:
    """Put a panel's axis labels in place, and return the room that it needs: left, below, right and above."""
    left = _TICK + max((label for _, label in _tick_labels(panel.yaxis)), default=0.0)
    below = _TICK + _TEXT + 1.0
    inches = panel.figure.dpi_scale_trans
    beside = ScaledTranslation(-(left + _RIM) / _POINTS_PER_INCH, 0, inches)
    under = ScaledTranslation(0, -(below + _RIM) / _POINTS_PER_INCH, inches)
    panel.yaxis.set_label_coords(0, 0.5, panel.transAxes + beside)
    panel.xaxis.set_label_coords(0.5, 0, panel.transAxes + under)
    left += _LINE * bool(panel.get_ylabel())
    below += _LINE * bool(panel.get_xlabel())
    beyond = [label / 2 - (1 - at) * panel.bbox.width for at, label in _tick_labels(panel.xaxis)]
    beyond += [text.get_window_extent(renderer).x1 - panel.bbox.x1 for text in panel.texts]
    right = max([0.0, *beyond])
    legend = panel.get_legend()
    raised = legend is not None and legend.get_bbox_to_anchor().y0 >= panel.bbox.y1 - 1
    above = _LINE + _RIM if raised or panel.get_title() else _RIM / 2
    return left + _RIM, below + _RIM, right + _RIM, above + _RIM


def _arrange(panels: Sequence[Axes], drawn: Chart, renderer: RendererSVG) -> None:
    """Give the panels one size, the largest that leaves room for the labels of each."""
    width, height = renderer.get_canvas_width_height()
    cell_width, cell_height = width / drawn.columns, height / drawn.rows
    margins = [_margins(panel, renderer) for panel in panels]
    left, below, right, above = map(max, zip(*margins, strict=True))
    size = (cell_width - left - right) / width, (cell_height - below - above) / height
    for at, panel in enumerate(panels):
        row, column = divmod(at, drawn.columns)
        corner = (column * cell_width + left) / width, (height - (row + 1) * cell_height + below) / height
        panel.set_position((*corner, *size))


def svg(drawn: Chart, name: str) -> str:
    """Return a chart without its title, as an element for a web page; `name` keeps its ids apart from others'."""
    image = StringIO()
    width, height = _POINTS_PER_INCH * drawn.width, _POINTS_PER_INCH * drawn.height
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_LOOK | {"svg.hashsalt": name})  # type: ignore[arg-type]
        figure = Figure(figsize=(drawn.width, drawn.height), dpi=_POINTS_PER_INCH)
        panels = draw_on(figure, drawn)
        renderer = _Renderer(width, height, image, metadata=_NO_METADATA)
        for _ in range(2):  # A panel of another size may have other ticks.
            _arrange(panels, drawn, renderer)
        figure.draw(renderer)
        renderer.finalize()
    text = image.getvalue()
    size = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text)
    assert size
    return f"<svg {size[1]}>" + re.sub(r'<g id="[^"]*"', "<g", text[size.end() :])
