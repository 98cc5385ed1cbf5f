"""The chart of a discount curve."""

from __future__ import annotations

from matplotlib.figure import Figure

from longevity.curves import Curve
from longevity.report import pictures
from longevity.report.drawing import figure_of
from longevity.report.plotting import chart


@chart.register
def _curve(curve: Curve) -> Figure:
    table = curve.to_frame()
    if curve.basic:
        table["basic"] = curve.basic.spot(table.index)
    return figure_of(pictures.curve(dict(table.reset_index()), curve.assumptions))
