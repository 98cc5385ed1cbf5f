"""The look shared by every chart: series differ in dash and marker as well as in colour."""

from __future__ import annotations

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#555555", "#CC79A7", "#E69F00")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
HATCHES = ("", "///", "...", "xx", "\\\\\\", "++")
MARKERS = ("o", "s", "^", "D", "v", "P")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 3.6)
) -> tuple[Figure, list[Axes]]:
    """Return a figure, of `size` in inches, and its axes row by row; pyplot's state is not touched."""
    figure = Figure(figsize=size, layout="constrained")
    axes: list[Axes] = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(cycler(color=COLOURS, linestyle=DASHES))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E6E6E6", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """Return a user's text so that matplotlib draws it as typed, not as mathematics or a hidden label."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
