"""The kinds of chart that results and the report share. Each draws plain values on given axes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, PercentFormatter
from numpy.typing import ArrayLike

from longevity.report.blocks import Chart, Values
from longevity.report.exhibits.hedging import cause_label, layer_label, measure_label, portion
from longevity.report.numbers import Number, Scale
from longevity.report.style import COLOURS, HATCHES, MARKERS, literal, new_figure

WIDTH = 7.5
"""Of every chart, in inches."""

_LONGEST_LABEL = 40
_MOST_NAMED_LAYERS = 16
_TALLEST_PEAK = 4.0
_GREY = COLOURS[3]


def figure_of(chart: Chart, *, titled: bool = True) -> Figure:
    """Return a chart as a matplotlib figure."""
    figure, axes = new_figure(1, len(chart.panels), (WIDTH, chart.height + 0.3 * titled))
    for draw, panel in zip(chart.panels, axes, strict=True):
        draw(panel)
    if titled:
        figure.suptitle(literal(chart.title))
    return figure


def bar_height(bars: int) -> float:
    """Return the inches that a chart of this many horizontal bars needs."""
    return min(max(1.8, 1.0 + 0.2 * bars), 9.0)


def money_axis(axis: Axis, words: str, amounts: ArrayLike) -> Scale:
    """Label an axis of money, in millions if the amounts are large, and return its scale."""
    scale = Scale.of([Number(float(np.abs(amounts).max(initial=0.0)))], 2e6)
    axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{round(tick / scale.unit, 10):z,.10g}"))
    axis.set_label_text(f"{words}, {scale.words or 'in money'}")
    axis.get_major_locator().set_params(nbins=6)  # type: ignore[call-arg]
    return scale


def legend(axes: Axes, columns: int = 4) -> None:
    """Put the legend above the panel, where it hides nothing."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize="small")


def bars(
    axes: Axes, labels: Sequence[str], series: Mapping[str, Sequence[Number]], words: str = "Amount"
) -> None:
    """Draw a group of horizontal bars for each label, with their figures."""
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
        axes.bar_label(drawn, [scale.write(number).text for number in numbers], padding=3, fontsize=8)
    _finish_bars(axes, labels)
    if len(series) > 1:
        legend(axes)


def bridge(axes: Axes, steps: Mapping[str, Number]) -> None:
    """Draw the steps between the first and the last amount; a loss is hatched."""
    amounts = np.array([step.value for step in steps.values()], dtype=np.float64)
    starts = np.array([0.0, *np.cumsum(amounts[:-2]), 0.0])
    scale = _bar_axis(axes, "Own funds less SCR", list(steps.values()))
    losses = [False, *(amounts[1:-1] < 0), False]
    drawn = axes.barh(
        np.arange(len(steps)),
        amounts,
        left=starts,
        color=[_GREY, *(COLOURS[int(loss)] for loss in losses[1:-1]), _GREY],
        hatch=[HATCHES[int(loss)] for loss in losses],
        edgecolor="white",
        linewidth=0,
    )
    axes.bar_label(drawn, [scale.write(step).text for step in steps.values()], padding=3, fontsize=8)
    _finish_bars(axes, steps)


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


def lines(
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
    least = 1e-3 * np.abs(every).max(initial=0.0)
    count = max(int(np.flatnonzero(np.abs(each) > least).max(initial=0)) for each in held.values()) + 2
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


def cash_flows(axes: Axes, columns: Values) -> None:
    """Draw the pensions that are expected each year, and their value today."""
    series = {"Expected payments": columns["cash_flow"], "Their value today": columns["present_value"]}
    lines(axes, columns["year"], series, "Year", "A year")


def payments(axes: Axes, price: Values) -> None:
    """Draw a hedge's expected payments, with two standard errors, against its coupon."""
    flows, agreed = price["cash_flows"], price.get("agreed_coupon")
    coupon, errors = price["coupon"] if agreed is None else agreed, 2 * np.array(flows["standard_error"])
    axes.bar(
        flows["year"],
        flows["expected_payment"],
        yerr=errors,
        label="Expected payment, with two standard errors",
    )
    axes.axhline(coupon, color=COLOURS[1], linestyle="--", label="Coupon")
    money_axis(axes.yaxis, "A year", [*flows["expected_payment"], coupon])
    axes.set_xlabel("End of year")
    axes.locator_params(axis="x", integer=True, nbins=8)
    legend(axes)


def histograms(axes: Axes, edges: ArrayLike, shares: Mapping[str, ArrayLike], best_estimate: float) -> None:
    """Draw the shares of the paths in each bin, the first series filled and any other hatched."""
    for index, (name, heights) in enumerate(shares.items()):
        colour = COLOURS[index]
        face = "none" if index else (colour, 0.35)
        axes.stairs(
            heights,
            edges,
            fill=True,
            facecolor=face,
            edgecolor=colour,
            linewidth=1.2,
            hatch=HATCHES[index],
            label=name,
        )
    axes.axvline(best_estimate, color="black", linestyle=":", label="Best estimate")
    peaks = [float(np.max(np.asarray(heights))) for heights in shares.values()]
    if max(peaks) > _TALLEST_PEAK * peaks[0] > 0:
        axes.set_ylim(0, _TALLEST_PEAK * peaks[0])
        axes.text(
            0.99,
            0.97,
            f"The peak, cut off, is {max(peaks):.0%}",
            transform=axes.transAxes,
            ha="right",
            va="top",
            fontsize="small",
        )
    money_axis(axes.xaxis, "Present value of the pensions", edges)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    axes.set_ylabel("Chance of each bin")
    legend(axes)


def reductions(axes: Axes, judged: Values) -> None:
    """Draw the fall in each measure of risk."""
    found = judged["reductions"]
    falls = {"Fall": [portion(each["share"]) for each in found]}
    bars(axes, [measure_label(judged, each) for each in found], falls, "Fall in longevity risk")


def causes(axes: Axes, judged: Values) -> None:
    """Draw each cause's part in the variance that is left."""
    shares = {"Share": [portion(each["share"]) for each in judged["causes"]]}
    bars(axes, [cause_label(each) for each in judged["causes"]], shares, "Share of the unhedged variance")


def frontier(axes: Axes, swept: Values) -> None:
    """Draw each layer's cost against the SCR that it releases, and the break-even cost of the efficient ones."""
    layers = sorted(swept["layers"], key=lambda layer: (layer["scr_released"], layer["cost"]))
    best, rest = ([layer for layer in layers if layer["efficient"] == kind] for kind in (True, False))

    def plot(chosen: list[Values], cost: str, style: str, **look: object) -> None:
        if chosen:
            points = ([layer[key] for layer in chosen] for key in ("scr_released", cost))
            axes.plot(*points, style, **look)  # type: ignore[arg-type]

    plot(best, "cost", "o-", color=COLOURS[0], label="Efficient layers")
    plot(rest, "cost", "x", color=_GREY, linestyle="none", label="Other layers")
    plot(best, "break_even_cost", "^--", color=COLOURS[1], label="Break-even cost")
    for layer in best[:: -(-len(best) // _MOST_NAMED_LAYERS)]:
        place = (layer["scr_released"], layer["cost"])
        axes.annotate(layer_label(layer), place, (0, 7), textcoords="offset points", ha="center", fontsize=8)
    costs = [layer[key] for layer in layers for key in ("cost", "break_even_cost")]
    money_axis(axes.yaxis, swept["cost_basis"].replace("-", " ").capitalize(), costs)
    words = f"Longevity SCR released ({swept['scr_method']})"
    money_axis(axes.xaxis, words, [layer["scr_released"] for layer in layers])
    axes.margins(0.1)
    legend(axes)


def rates(axes: Axes, columns: Values, settings: Values) -> None:
    """Draw a curve's spot and forward rates, with the UFR and the last liquid point where they exist."""
    names = {
        "spot": "Spot rate",
        "forward": "One-year forward rate",
        "basic": "Spot rate without volatility adjustment",
    }
    for column, name in names.items():
        if column in columns:
            axes.plot(columns["maturity"], columns[column], label=name)
    if "ufr" in settings:
        axes.axhline(settings["ufr"], color="black", linewidth=0.8, label="Ultimate forward rate")
    if "last_liquid_point" in settings:
        axes.axvline(settings["last_liquid_point"], color="grey", linestyle=":", label="Last liquid point")
    low, high = axes.get_ylim()
    margin = max(0.005 - (high - low), 0) / 2
    axes.set_ylim(low - margin, high + margin)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    axes.set(xlabel="Maturity in years", ylabel="Rate, compounded annually", xlim=(0, None))
    axes.legend(frameon=False, fontsize="small")
