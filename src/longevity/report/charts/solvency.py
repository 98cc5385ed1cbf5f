"""Charts of capital: the longevity SCR, the modules, the bridge, the risk margin and the sensitivities."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from longevity.report import drawing, pictures
from longevity.report.blocks import Chart
from longevity.report.drawing import figure_of
from longevity.report.exhibits.balance import BRIDGE_LABELS
from longevity.report.exhibits.words import label
from longevity.report.numbers import Number, rough
from longevity.report.plotting import chart
from longevity.solvency.balance import BalanceSheet, Bridge, RegimeComparison
from longevity.solvency.balance_margin import RiskMargin
from longevity.solvency.longevity import SCR_METHODS, LongevityCapital
from longevity.solvency.sensitivity import Sensitivities
from longevity.study.sheet_figures import sheet_figures


@chart.register
def _methods(capital: LongevityCapital) -> Figure:
    books = {"Without hedges": ()} | ({"With hedges": capital.names} if capital.hedges else {})
    series = {
        book: [Number.of(vars(capital.scr(method, names))) for method in SCR_METHODS]
        for book, names in books.items()
    }
    return figure_of(pictures.methods(series))


@chart.register
def _modules(sheet: BalanceSheet) -> Figure:
    return figure_of(pictures.modules(sheet_figures(sheet)))


@chart.register
def _regimes(comparison: RegimeComparison) -> Figure:
    series = {
        name: [*map(rough, (sheet.after.risk_margin.value, sheet.after.own_funds, sheet.after.scr))]
        for name, sheet in comparison.sheets.items()
    }
    hedged = any(sheet.hedges for sheet in comparison.sheets.values())
    title = "The whole balance sheet under each regime" + (", after hedging" if hedged else "")
    return figure_of(pictures.bar_chart(title, ["Risk margin", "Own funds", "SCR"], series))


@chart.register
def _sensitivities(result: Sensitivities) -> Figure:
    columns = {"Before hedging": "own_funds_unhedged", "After hedging": "own_funds"}
    series = {name: [rough(each[key]) for each in result.changes.values()] for name, key in columns.items()}
    if series["Before hedging"] == series["After hedging"]:
        del series["After hedging"]
    labels = [f"{label(risk)} {move}" for risk, move in result.changes]
    return figure_of(pictures.bar_chart("Change in own funds", labels, series))


@chart.register
def _bridge(bridge: Bridge) -> Figure:
    steps = {BRIDGE_LABELS[step]: rough(amount) for step, amount in bridge.to_dict().items()}
    return figure_of(pictures.bridge(steps))


@chart.register
def _run_off(margin: RiskMargin) -> Figure:
    series = {"SCR, diversified": margin.scr}
    if margin.best_estimate[0] > 0:
        series["SCR in proportion to the best estimate"] = (
            margin.best_estimate * margin.scr[0] / margin.best_estimate[0]
        )
    series |= {label(risk): charges for risk, charges in margin.modules.items() if charges.any()}
    years = range(len(margin.scr))
    panel = partial(
        drawing.lines, along=years, series=series, x_words="Years after valuation", y_words="Amount"
    )
    return figure_of(Chart(f"The SCR behind a risk margin of {Number(margin.value).about}", [panel]))
