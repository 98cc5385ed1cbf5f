"""The bars and the lines of amounts, of which most charts are made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from longevity.report.charts.style import (
    COLOURS,
    GREY,
    HATCHES,
    MARKERS,
    legend,
    literal,
    money_axis,
)
from longevity.report.layout import Chart
from longevity.report.numbers import Number, Scale

_LONGEST_LABEL = 40


def bar_chart(
    title: str, labels: Sequence[str], series: Mapping[str, Sequence[Number]], words: str = "Amount"
) -> Chart:
    """Return a group of horizontal bars for each label, with their figures."""

    def draw(axes: Axes) -> None:
        every = [number for numbers in series.values() for number in numbers]
        scale = _bar_axis(axes, words, every)
        rows, height = np.arange(len(labels)), 0.8 / len(series)
        for index, (name, numbers) in enumerate(series.items()):
            drawn = axes.barh(
                rows + (index + 0.5) * height - 0.4,
                [number.value or 0.0 for number in numbers],
                height,
                label=literal(name),
                color=COLOURS[index % len(COLOURS)],
                hatch=HATCHES[index % len(HATCHES)],
                edgecolor="white",
                linewidth=0,
            )
            axes.bar_label(drawn, [each.text for each in scale.column(numbers)], padding=3, fontsize=8)
        _finish_bars(axes, labels)
        if len(series) > 1:
            legend(axes)

    return Chart(title, draw, height=min(max(1.8, 1.0 + 0.2 * len(labels) * len(series)), 9.0))


def bridge(
    steps: Mapping[str, Number],
    title: str = "What hedging does to own funds less SCR",
    words: str = "Own funds less SCR",
    *,
    opens: bool = True,
) -> Chart:
    """Return the steps to a last amount, from a first one if it `opens` with that; a fall is hatched."""

    def draw(axes: Axes) -> None:
        amounts = np.array([step.value for step in steps.values()], dtype=np.float64)
        starts = np.array([0.0, *np.cumsum(amounts[:-2]), 0.0])
        scale = _bar_axis(axes, words, list(steps.values()))
        totals = [opens, *[False] * (len(steps) - 2), True]
        losses = (amounts < 0) & ~np.array(totals)
        drawn = axes.barh(
            np.arange(len(steps)),
            amounts,
            left=starts,
            color=[GREY if total else COLOURS[int(loss)] for total, loss in zip(totals, losses, strict=True)],
            hatch=[HATCHES[int(loss)] for loss in losses],
            edgecolor="white",
            linewidth=0,
        )
        figures = [each.text for each in scale.column(list(steps.values()))]
        # A figure may stand on the line at zero, so it has a background.
        axes.bar_label(drawn, figures, padding=3, fontsize=8, bbox={"color": "white", "pad": 0.5})
        _finish_bars(axes, steps)

    return Chart(title, draw, height=max(2.7, 0.26 * len(steps)))


def _bar_axis(axes: Axes, words: str, numbers: Sequence[Number]) -> Scale:
    if any(number.kind == "share" for number in numbers):
        axes.xaxis.set_major_formatter(PercentFormatter(1.0))
        axes.set_xlabel(words)
        return Scale.of(numbers)
    return money_axis(axes.xaxis, words, [number.value or 0.0 for number in numbers])


def _finish_bars(axes: Axes, labels: Iterable[str]) -> None:
    shown = [name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 3]}..." for name in labels]
    axes.set_yticks(range(len(shown)), [literal(name) for name in shown])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.grid(visible=False, axis="y")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    # A figure stands after its bar, so to the left of a negative one.
    ends = [
        (bar.get_x() + bar.get_width(), bar.get_width()) for bar in axes.patches if isinstance(bar, Rectangle)
    ]
    low, high = min(0.0, *(end for end, _ in ends)), max(0.0, *(end for end, _ in ends))
    room = 0.28 * (high - low) or 1.0
    axes.set_xlim(min([low, *(end - room for end, width in ends if width < 0)]), high + room)
    axes.margins(y=0.02)


def visible_years(*series: ArrayLike) -> int:
    """Return how many years to draw: one more than any of some amounts can be told from zero."""
    sizes = [np.abs(np.asarray(each, dtype=np.float64)) for each in series]
    least = 1e-3 * max(each.max(initial=0.0) for each in sizes)
    return max(int(np.flatnonzero(each > least).max(initial=0)) for each in sizes) + 2


def draw_lines(
    axes: Axes,
    along: ArrayLike,
    series: Mapping[str, ArrayLike],
    x_words: str,
    y_words: str,
    *,
    marked: bool = False,
) -> None:
    """Draw amounts by year, as far as any of them can be told from zero; a series may be shorter."""
    held = {name: np.asarray(amounts, dtype=np.float64) for name, amounts in series.items()}
    every = np.concatenate(list(held.values()))
    count = visible_years(*held.values())
    for marker, (name, amounts) in zip(cycle(MARKERS if marked else [""]), held.items()):
        shown = amounts[:count]
        axes.plot(np.asarray(along)[: len(shown)], shown, marker=marker, label=literal(name))
    money_axis(axes.yaxis, y_words, every)
    axes.set_xlabel(x_words)
    axes.locator_params(axis="x", integer=True, nbins=8)
    axes.margins(x=0.02 * marked)
    if every.min(initial=0.0) >= 0:
        axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize="small")
