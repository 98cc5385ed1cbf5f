"""Charts of a book's own experience, and of its deviation from an index population."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from longevity.models.deviation.fit import FORMS, DeviationFit
from longevity.report.charts.canvas import chart
from longevity.report.charts.style import COLOURS, GREY, MARKERS, legend, literal, positive, whole_ticks
from longevity.report.exhibits.words import label
from longevity.report.layout import Chart
from longevity.tables.factors import poisson_interval
from longevity.tables.lives.actual_expected import ActualOverExpected
from longevity.tables.lives.gompertz import GompertzFit
from longevity.tables.lives.hazards import HazardsFit

_NORMAL_95 = 1.96
_MOST_TICKS = 20
_HIGHEST_RATIO = 2.5


@chart.register
def _actual_over_expected(result: ActualOverExpected) -> Chart:
    weights = [name for name in ("lives", "amounts") if name in result.total]
    columns = min(len(result.groups), 2)

    def draw(*panels: Axes) -> None:
        for panel, (name, frame) in zip(panels, result.groups.items(), strict=False):
            places = np.arange(len(frame))
            for at, weight in enumerate(weights):
                along = places + 0.25 * (at - (len(weights) - 1) / 2)
                panel.vlines(
                    along, frame[f"{weight}_lower"], frame[f"{weight}_upper"], COLOURS[at], linewidth=1
                )
                panel.plot(
                    along, frame[weight], MARKERS[at], color=COLOURS[at], markersize=4, label=f"by {weight}"
                )
            panel.axhline(1, color="black", linewidth=0.8)
            shown = places[:: -(-len(frame) // _MOST_TICKS)]
            labels = [literal(str(group)[:30]) for group in frame.index[shown]]
            panel.set_xticks(shown, labels, rotation=45, ha="right", rotation_mode="anchor", fontsize="small")
            # A group that expects next to no deaths would flatten all the others.
            low, high = panel.get_ylim()
            panel.set_ylim(
                max(low, 0), min(high, _HIGHEST_RATIO * max(result.lives, frame["lives"].median(), 0.5))
            )
            panel.set(title=literal(f"By {name}"), xlim=(-0.7, len(frame) - 0.3))
            panel.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
        panels[0].legend(fontsize="small")
        for panel in panels[len(result.groups) :]:
            panel.set_visible(False)

    rows = -(-len(result.groups) // columns)
    title = f"Actual over expected deaths on {result.reference}, with {100 * result.confidence:g}% intervals"
    return Chart(title, draw, height=3.3 * rows, width=10, rows=rows, columns=columns)


@chart.register
def _gompertz(fit: GompertzFit) -> Chart:

    def draw(panel: Axes) -> None:
        counts = fit.lives.counts()
        deaths, exposure = counts.deaths.sum(axis=1), positive(counts.exposure.sum(axis=1))
        seen = np.flatnonzero(deaths)
        ages = counts.ages[seen] + 0.5
        lower, upper = poisson_interval(deaths[seen], 0.95)
        panel.vlines(ages, lower / exposure[seen], upper / exposure[seen], GREY, linewidth=0.8)
        panel.plot(
            ages, deaths[seen] / exposure[seen], "o", color=GREY, markersize=3, label="crude, 95% interval"
        )
        panel.plot(ages, fit.table.rates[counts.ages[seen]], "-", color=COLOURS[0], label="Gompertz")
        panel.set(xlabel="Age", ylabel="Force of mortality", yscale="log")
        panel.legend(fontsize="small")

    return Chart(
        f"Gompertz's law, with mode {fit.mode:.1f} and dispersion {fit.dispersion:.1f}", draw, height=3.6
    )


@chart.register
def _hazards(fit: HazardsFit) -> Chart:
    frame = fit.to_frame()

    def draw(panel: Axes) -> None:
        rows = np.arange(len(frame))
        panel.errorbar(
            frame["estimate"], rows, xerr=_NORMAL_95 * frame["standard_error"], fmt="o", linestyle=""
        )
        panel.set_yticks(
            rows, [literal(label(name).replace(":fading", ", fading with age")) for name in frame.index]
        )
        panel.axvline(0, color="black", linewidth=0.8)
        panel.set(
            xlabel="Effect on the log of mortality, with its 95% interval; below 0 is lighter",
            ylim=(len(frame) - 0.5, -0.5),
        )

    return Chart(
        f"How the book's mortality differs from {fit.basis.reference}", draw, height=1.0 + 0.3 * len(frame)
    )


@chart.register
def _deviation(fit: DeviationFit) -> Chart:

    def draw(*panels: Axes) -> None:
        frame = fit.to_frame()
        for panel, name in zip(panels, FORMS[fit.form], strict=True):
            chance = _NORMAL_95 * frame[f"{name}_standard_error"]
            panel.fill_between(
                frame.index, -chance, chance, color=GREY, alpha=0.2, lw=0, label="95% of chance alone"
            )
            panel.plot(frame[name], marker="o", markersize=3, label="the book")
            panel.axhline(0, color="black", linewidth=0.8)
            panel.set(xlabel="Year", ylabel=f"{name.capitalize()}, around the book's mean")
            panel.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=0))
        legend(panels[0])
        whole_ticks(*panels)

    return Chart(
        f"Deviation from {fit.parent}, by {fit.form}", draw, height=3.4, columns=len(FORMS[fit.form])
    )
