"""Charts of experience, life tables and graduations."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, IntArray
from longevity.report.plotting import chart
from longevity.report.style import COLOURS, literal, new_figure
from longevity.tables.comparison import TableComparison
from longevity.tables.experience import Experience
from longevity.tables.factors import ExperienceFactors
from longevity.tables.graduation import Graduation
from longevity.tables.judgement import Judgement
from longevity.tables.life_table import LifeTable


def positive(values: ArrayLike) -> FloatArray:
    """Return values for a log scale, with gaps where they are not above zero."""
    held = np.asarray(values, dtype=np.float64)
    return np.where(held > 0, held, np.nan)


def spread(count: int, lines: int = 4) -> IntArray:
    """Return up to `lines` evenly spaced positions among `count`, with both ends."""
    return np.unique(np.linspace(0, count - 1, lines).round().astype(np.int64))


def whole_ticks(*panels: Axes) -> None:
    """Keep the ticks of an axis of ages or years on whole numbers."""
    for panel in panels:
        panel.locator_params(axis="x", integer=True, nbins=6)


@chart.register
def _experience(data: Experience) -> Figure:
    figure, (by_age, by_year) = new_figure(1, 2)
    rates = positive(data.deaths / positive(data.central_exposure))
    for column in spread(len(data.years)):
        by_age.plot(data.ages, rates[:, column], label=str(data.years[column]))
    for row in spread(len(data.ages), 6)[1:-1] if len(data.ages) > 6 else spread(len(data.ages)):
        by_year.plot(data.years, rates[row], marker=".", markersize=3, label=f"age {data.ages[row]}")
    for panel, label in ((by_age, "Age"), (by_year, "Year")):
        panel.set(xlabel=label, ylabel="Crude death rate m", yscale="log")
        panel.legend(fontsize="small")
    whole_ticks(by_age, by_year)
    figure.suptitle(literal(f"{data.name}, {data.sex}"))
    return figure


@chart.register
def _life_table(table: LifeTable) -> Figure:
    figure, (dying, living) = new_figure(1, 2)
    q = table.q.reshape(len(table.q), -1)
    for column in spread(q.shape[1]):
        dying.plot(table.ages, positive(q[:, column]))
        living.plot(table.ages, np.cumprod(np.r_[1, 1 - q[:-1, column]]))
    if len(table.years):
        dying.legend([str(year) for year in table.years[spread(q.shape[1])]], fontsize="small")
    dying.set(xlabel="Age", ylabel="Death probability q", yscale="log")
    living.set(xlabel="Age", ylabel=f"Period survival from age {table.first_age}")
    figure.suptitle(literal(", ".join(filter(None, (table.name, table.sex)))))
    return figure


@chart.register
def _comparison(comparison: TableComparison) -> Figure:
    figure, (level, ratio, change) = new_figure(1, 3, (10, 3.6))
    frame = comparison.by_age
    for table, column in ((comparison.first, "first_q"), (comparison.second, "second_q")):
        label = literal(", ".join(filter(None, (table.name, table.sex))))
        level.plot(frame.index, positive(frame[column]), label=label)
    level.set(xlabel="Age", ylabel="Death probability q", yscale="log")
    level.legend(fontsize="small")
    ratio.plot(frame["ratio"])
    for low, high in comparison.mortality_rose:
        ratio.axvspan(low - 0.5, high + 0.5, color=COLOURS[1], alpha=0.15, linewidth=0)
    ratio.axhline(1, color="black", linewidth=0.8)
    ratio.set(xlabel="Age", ylabel="Second q over first (shaded: higher)")
    change.plot(frame["change_in_e"])
    change.axhline(0, color="black", linewidth=0.8)
    change.set(xlabel="Age", ylabel="Change in life expectancy, years")
    return figure


@chart.register
def _judgement(judgement: Judgement) -> Figure:
    figure, (level, deviations, slope) = new_figure(1, 3, (10.5, 3.6))
    frame = judgement.by_age
    level.plot(frame.index, positive(frame["crude_q"]), "o", color=COLOURS[3], markersize=2.5, label="crude")
    level.plot(frame["graduated_q"], "-", color=COLOURS[0], label="graduated")
    level.set(xlabel="Age", ylabel="Death probability q", yscale="log")
    level.legend(fontsize="small")
    heights = frame["z"] if "z" in frame else 100 * frame["deviation"] / frame["graduated_q"]
    for side, colour, cover in (
        (heights > 0, COLOURS[1], "death cover"),
        (heights < 0, COLOURS[0], "annuities"),
    ):
        deviations.bar(frame.index[side], heights[side], color=colour, label=f"imprudent for {cover}")
    unit = "z" if "z" in frame else "% of graduated"
    deviations.set(xlabel="Age", ylabel=f"Crude less graduated, {unit}")
    deviations.margins(y=0.3)
    deviations.legend(fontsize="small")
    slope.plot(frame["slope"])
    slope.axhline(0, color="black", linewidth=0.8)
    slope.set(xlabel="Age", ylabel="Slope of the graduated force, mu'/mu")
    return figure


@chart.register
def _graduation(graduation: Graduation) -> Figure:
    figure = _judgement(graduation.judge())
    figure.suptitle(literal(graduation.table.name))
    return figure


@chart.register
def _experience_factors(result: ExperienceFactors) -> Figure:
    figure, (panel,) = new_figure()
    ages, label = result.factors.index, f"{result.confidence:.0%} interval"
    panel.fill_between(ages, result.lower, result.upper, step="mid", alpha=0.2, linewidth=0, label=label)
    panel.step(ages, result.factors, where="mid", color=COLOURS[0], label="factor")
    panel.axhline(1, color="black", linewidth=0.8)
    panel.set(xlabel="Age", ylabel=literal(f"Multiple of the q of {result.table_name}"))
    panel.legend(fontsize="small")
    return figure
