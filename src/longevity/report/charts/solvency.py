"""Charts of capital: the longevity SCR, the modules, the risk margin and the sensitivities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from matplotlib.axes import Axes

from longevity.report.charts.canvas import chart
from longevity.report.charts.kinds import bar_chart, bridge, draw_lines
from longevity.report.exhibits import balance
from longevity.report.exhibits.words import METHODS, label, method
from longevity.report.layout import Chart
from longevity.report.numbers import Number, rough
from longevity.solvency.balance.bridge import Bridge
from longevity.solvency.balance.margin import RiskMargin
from longevity.solvency.balance.sensitivity import Sensitivities
from longevity.solvency.balance.sheet import BalanceSheet, RegimeComparison
from longevity.solvency.longevity.capital import LongevityCapital
from longevity.solvency.longevity.risk import SCR_METHODS
from longevity.study.results.balance import SheetPart
from longevity.study.results.outputs import RunOutput
from longevity.wording import regime_words


def modules(sheet: SheetPart) -> Chart:
    """Return the modules that are not zero, before and after any hedging."""
    stages = {"Before hedging": balance.module_lines(sheet, "before")}
    if sheet.is_hedged:
        stages["After hedging"] = balance.module_lines(sheet, "after")
    *names, total = balance.module_lines(sheet, "before")
    labels = [*(name for name in names if any(lines[name].value for lines in stages.values())), total]
    series = {words: [lines[name] for name in labels] for words, lines in stages.items()}
    return bar_chart(f"The SCR by module, under {regime_words(sheet.regime)}", labels, series)


def methods(series: Mapping[str, Sequence[Number]]) -> Chart:
    """Return the three longevity SCRs of each book."""
    labels = [words[0].upper() + words[1:] for words in METHODS.values()]
    return bar_chart("The longevity SCR alone, by each method", labels, series, "Longevity SCR")


def run_off(results: RunOutput) -> Chart:
    """Return each regime's projected SCR, and each year's part of its risk margin."""
    held = {
        regime_words(name): sheet.after.risk_margin_detail.projection
        for name, sheet in results.regimes.items()
    }
    years = max((each.years_ahead for each in held.values()), key=len)

    def draw(left: Axes, right: Axes) -> None:
        along = "Years after valuation"
        draw_lines(left, years, {name: each.scr for name, each in held.items()}, along, "SCR to be held")
        draw_lines(right, years, {name: each.cost for name, each in held.items()}, along, "Its cost today")

    return Chart(
        "The risk margin's run-off under each regime",
        draw,
        "Left: the SCR of the undertaking that would take the book over; regimes on one curve coincide. "
        "Right: each year's cost of that capital, discounted. The area under a line is the risk margin as booked.",
        height=2.8,
        columns=2,
    )


def by_age(results: RunOutput) -> Chart:
    """Return the three longevity SCRs of one life, by its age."""
    rows = sorted(results.by_age, key=lambda row: row.age)

    def draw(axes: Axes) -> None:
        series = {method(key): [row.longevity.scr[key].value for row in rows] for key in METHODS}
        draw_lines(axes, [row.age for row in rows], series, "Age", "Longevity SCR", marked=True)

    return Chart("The longevity SCR of a pension of 1, without hedges", draw, height=2.6)


@chart.register
def _methods(result: LongevityCapital) -> Chart:
    books = {"Without hedges": ()} | ({"With hedges": result.names} if result.hedges else {})
    series = {
        book: [Number.of(result.scr(method, names)) for method in SCR_METHODS]
        for book, names in books.items()
    }
    return methods(series)


@chart.register
def _modules(sheet: BalanceSheet) -> Chart:
    return modules(SheetPart.of(sheet))


@chart.register
def _regimes(comparison: RegimeComparison) -> Chart:
    series = {
        regime_words(name): [
            *map(rough, (sheet.after.risk_margin.value, sheet.after.own_funds, sheet.after.scr))
        ]
        for name, sheet in comparison.sheets.items()
    }
    hedged = any(sheet.hedges for sheet in comparison.sheets.values())
    title = "The whole balance sheet under each regime" + (", after hedging" if hedged else "")
    return bar_chart(title, ["Risk margin", "Own funds", "SCR"], series)


@chart.register
def _sensitivities(result: Sensitivities) -> Chart:
    columns = {"Before hedging": "own_funds_unhedged", "After hedging": "own_funds"}
    series = {name: [rough(each[key]) for each in result.changes.values()] for name, key in columns.items()}
    if series["Before hedging"] == series["After hedging"]:
        del series["After hedging"]
    labels = [f"{label(risk)} {move}" for risk, move in result.changes]
    return bar_chart("Change in own funds", labels, series)


@chart.register
def _bridge(result: Bridge) -> Chart:
    steps = {balance.step_label(step): rough(amount) for step, amount in result.to_dict().items()}
    return bridge(steps)


@chart.register
def _run_off(margin: RiskMargin) -> Chart:
    series = {"SCR, diversified": margin.scr}
    if margin.best_estimate[0] > 0:
        series["SCR in proportion to the best estimate"] = (
            margin.best_estimate * margin.scr[0] / margin.best_estimate[0]
        )
    series |= {label(risk): charges for risk, charges in margin.modules.items() if charges.any()}
    years = range(len(margin.scr))
    draw = partial(draw_lines, along=years, series=series, x_words="Years after valuation", y_words="Amount")
    return Chart(f"The SCR behind a risk margin of {Number(margin.value).about}", draw)
