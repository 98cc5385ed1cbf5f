"""Charts as image files."""

from __future__ import annotations

import re
import warnings
from io import BytesIO, StringIO

import matplotlib

from longevity.report.blocks import Chart
from longevity.report.drawing import figure_of
from longevity.results import Result

_DOTS_PER_INCH = 130
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def png(drawn: Result | Chart) -> bytes:
    """Return a chart, or a result's chart, as a PNG image."""
    image = BytesIO()
    figure = figure_of(drawn) if isinstance(drawn, Chart) else drawn.plot()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
    return image.getvalue()


def svg(chart: Chart, name: str) -> str:
    """Return a chart without its title, as an element for a web page; `name` keeps its ids apart from others'."""
    image = StringIO()
    look = {"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9, "hatch.linewidth": 0.7}
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(look)  # type: ignore[arg-type]
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # The browser draws the text, with its own fonts.
        figure_of(chart, titled=False).savefig(image, format="svg", metadata=_NO_METADATA)
    text = image.getvalue()
    size = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text)
    assert size
    return f"<svg {size[1]}>" + re.sub(r'<g id="[^"]*"', "<g", text[size.end() :])
