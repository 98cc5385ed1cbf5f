"""Charts of a hedge's price, its effectiveness, its size and its worth."""

from __future__ import annotations

from matplotlib.figure import Figure

from longevity.hedging.frontier import Frontier
from longevity.hedging.risk_reduction import Effectiveness
from longevity.hedging.sizing import Sizing
from longevity.hedging.worth import Economics
from longevity.pricing.pricer import Price
from longevity.report import pictures
from longevity.report.drawing import figure_of
from longevity.report.exhibits.hedging import portion
from longevity.report.exhibits.words import label, method
from longevity.report.numbers import rough
from longevity.report.plotting import chart

_AMOUNTS = ("premium", "cost", "break_even_cost", "scr_released", "risk_margin_released", "own_funds_change")


@chart.register
def _price(price: Price) -> Figure:
    return figure_of(pictures.payments(price.to_dict()))


@chart.register
def _effectiveness(result: Effectiveness) -> Figure:
    return figure_of(pictures.reductions(result.to_dict()))


@chart.register
def _frontier(result: Frontier) -> Figure:
    return figure_of(pictures.frontier(result.to_dict()))


@chart.register
def _sizing(result: Sizing) -> Figure:
    risk, fall = "variance" if result.objective == "variance" else "VaR", portion(vars(result.judged.share))
    title = f"Optimal notionals, which lower the {result.view} {risk} by {fall}"
    series = {"Notional": [*map(rough, result.notionals.values())]}
    return figure_of(pictures.bar_chart(title, list(result.notionals), series, "Notional"))


@chart.register
def _economics(result: Economics) -> Figure:
    title = f"Cost and benefit, for longevity risk alone ({method(result.scr_method)})"
    series = {"Amount": [rough(getattr(result, name)) for name in _AMOUNTS]}
    return figure_of(pictures.bar_chart(title, [*map(label, _AMOUNTS)], series))
