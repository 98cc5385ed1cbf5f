"""Charts through time: the waterfall of an analysis of change, a projection, and the risk adjustment."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from longevity.arrays import FloatArray
from longevity.over_time import AnalysisOfChange, Projection, RiskAdjustment
from longevity.over_time.paths import BEST_ESTIMATE
from longevity.report.charts.canvas import chart
from longevity.report.charts.kinds import bar_chart, bridge, draw_lines
from longevity.report.charts.style import literal, whole_ticks
from longevity.report.exhibits import change, projection
from longevity.report.exhibits.words import label
from longevity.report.layout import Chart
from longevity.report.numbers import Number, Scale
from longevity.study.results.over_time import ChangePart, DealPart, LineChange, ProjectionPart

_YEARS = "Years after valuation"
_HIGHEST_RATIO = 5.0


def waterfall(name: str, line: LineChange) -> Chart:
    """Return the steps that move one line, from no change to the whole change."""
    noise = Scale.of([Number(line.opening), Number(line.closing)]).noise
    steps = {words: step for words, step in change.steps(line).items() if abs(step.value or 0) > noise}
    steps |= {"The whole change": Number(line.closing - line.opening)}
    title = f"{label(name)}, from {Number(line.opening).about} to {Number(line.closing).about}"
    return bridge(
        steps, title, f"Change in {label(name).replace('Own', 'own').replace('Best', 'best')}", opens=False
    )


def ratios(results: ProjectionPart) -> Chart:
    """Return the solvency ratio on every path, without and with any hedges; a lone path has both in one panel."""
    lines: dict[str, dict[str, FloatArray]] = {}
    for name in results.paths:
        for book, accounts in projection.stages(results, name).items():
            names = label(book), projection.path_label(name)
            title, line = names if len(results.paths) > 1 else ("", names[0])
            lines.setdefault(title, {})[line] = np.array(accounts.solvency_ratio, dtype=np.float64)
    every = [ratio for held in lines.values() for ratio in held.values()]

    def draw(*panels: Axes) -> None:
        for panel, (title, held) in zip(panels, lines.items(), strict=True):
            for line, ratio in held.items():
                panel.plot(results.years, ratio, label=literal(line))
            panel.axhline(1, color="black", linewidth=0.8, linestyle="-")
            panel.set_title(title, fontsize="medium")
            panel.set_xlabel(_YEARS)
            if panel is not panels[0]:
                panel.sharey(panels[0])
        known = np.concatenate(every)[np.isfinite(np.concatenate(every))]
        ceiling = max([_HIGHEST_RATIO, *(2 * each[0] for each in every if np.isfinite(each[0]))])
        if len(known) and known.max() > ceiling:
            panels[0].set_ylim(min(0.0, known.min()), ceiling)
        panels[0].yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
        panels[0].legend(frameon=False, fontsize="small")
        whole_ticks(*panels)

    return Chart(
        f"The solvency ratio on {'each path' if len(results.paths) > 1 else 'the best estimate'}",
        draw,
        "Nothing is paid to the owner, so a ratio above 100% rises as the book runs off, and may leave the chart.",
        height=3.2,
        columns=len(lines),
    )


def hidden(results: ProjectionPart, deal: DealPart) -> Chart:
    """Return the SCR without and with the hedges, and what they have cost so far, on the best estimate."""
    scr = {label(book): each.scr for book, each in projection.stages(results, BEST_ESTIMATE).items()}
    costs = {
        "Coupons and fees": deal.coupons,
        "Return forgone": deal.drag,
        "Margin not released": deal.margin_not_released,
    }

    def draw(left: Axes, right: Axes) -> None:
        draw_lines(left, results.years, scr, _YEARS, "SCR")
        draw_lines(
            right, results.years, {name: np.cumsum(each) for name, each in costs.items()}, _YEARS, "So far"
        )

    return Chart("The relief, and what it costs later, on the best estimate", draw, height=2.8, columns=2)


@chart.register
def _waterfall(result: AnalysisOfChange) -> Chart:
    return waterfall("own_funds", ChangePart.of(result).own_funds)


@chart.register
def _ratios(result: Projection) -> Chart:
    return ratios(ProjectionPart.of(result))


@chart.register
def _risk_adjustment(result: RiskAdjustment) -> Chart:
    amounts = result.methods.values()
    series = {"Gross": [Number.of(each.gross) for each in amounts]}
    series |= {"Net": [Number.of(each.net) for each in amounts]} if result.reinsurance else {}
    return bar_chart("The risk adjustment for longevity", [*map(label, result.methods)], series)
