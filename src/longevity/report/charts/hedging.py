"""Charts of a hedge's price, its effectiveness, its size and its worth."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from longevity.hedging.frontier import Frontier
from longevity.hedging.risk_reduction import Effectiveness
from longevity.hedging.sizing import Sizing
from longevity.hedging.worth import Economics
from longevity.pricing.pricer import Price
from longevity.report.charts.canvas import chart
from longevity.report.charts.kinds import bar_chart, visible_years
from longevity.report.charts.style import (
    COLOURS,
    GREY,
    legend,
    money_axis,
)
from longevity.report.exhibits.hedging import layer_label, measure_label, portion
from longevity.report.exhibits.words import label, method, quoted
from longevity.report.layout import Chart
from longevity.report.numbers import rough
from longevity.study.results.hedging import EffectivenessPart, FrontierPart
from longevity.study.results.prices import HedgePart, PricePart

_AMOUNTS = ("premium", "cost", "break_even_cost", "scr_released", "risk_margin_released", "own_funds_change")
_MOST_NAMED_LAYERS = 16


def payments(price: PricePart) -> Chart:
    """Return a hedge's expected payments, with two standard errors, against its coupon."""

    def draw(axes: Axes) -> None:
        flows, agreed = price.cash_flows, price.agreed_coupon if isinstance(price, HedgePart) else None
        coupon, errors = price.coupon.value if agreed is None else agreed, 2 * np.array(flows.standard_error)
        shown = slice(visible_years(flows.expected_payment, errors, flows.fee) if flows.fee else None)
        axes.bar(
            flows.year[shown],
            flows.expected_payment[shown],
            yerr=errors[shown],
            label="Expected payment, with two standard errors",
        )
        if flows.fee:
            axes.plot(flows.year[shown], flows.fee[shown], color=COLOURS[1], linestyle="--", label="Fee")
        else:
            axes.axhline(coupon, color=COLOURS[1], linestyle="--", label="Coupon")
        money_axis(axes.yaxis, "A year", [*flows.expected_payment, *(flows.fee or [coupon])])
        axes.set_xlabel("End of year")
        axes.locator_params(axis="x", integer=True, nbins=8)
        legend(axes)

    title = (
        f"Expected payments of {quoted(price.name)}" if isinstance(price, HedgePart) else "Expected payments"
    )
    return Chart(f"{title}, against the {'fee' if price.cash_flows.fee else 'coupon'}", draw, height=2.3)


def reductions(judged: EffectivenessPart) -> Chart:
    """Return the fall in each measure of risk."""
    labels = [measure_label(judged, each) for each in judged.reductions]
    falls = {"Fall": [portion(each.share) for each in judged.reductions]}
    return bar_chart("The share of longevity risk removed", labels, falls, "Fall in longevity risk")


def frontier(swept: FrontierPart) -> Chart:
    """Return each layer's cost against the SCR that it releases, and the break-even cost of the efficient ones."""
    layers = sorted(swept.layers, key=lambda layer: (layer.scr_released.value, layer.cost))
    best = [layer for layer in layers if layer.efficient]
    rest = [layer for layer in layers if not layer.efficient]

    def draw(axes: Axes) -> None:
        for chosen, costs, style, colour, name in (
            (best, [layer.cost for layer in best], "o-", COLOURS[0], "Efficient layers"),
            (rest, [layer.cost for layer in rest], "x", GREY, "Other layers"),
            (best, [layer.break_even_cost for layer in best], "^--", COLOURS[1], "Break-even cost"),
        ):
            if chosen:
                released = [layer.scr_released.value for layer in chosen]
                axes.plot(released, costs, style, color=colour, label=name)
        for layer in best[:: math.ceil(len(best) / _MOST_NAMED_LAYERS) or 1]:
            place = (layer.scr_released.value, layer.cost)
            axes.annotate(
                layer_label(layer), place, (0, 7), textcoords="offset points", ha="center", fontsize=8
            )
        costs = [cost for layer in layers for cost in (layer.cost, layer.break_even_cost)]
        money_axis(axes.yaxis, swept.cost_basis.replace("-", " ").capitalize(), costs)
        words = f"Longevity SCR released ({swept.scr_method})"
        money_axis(axes.xaxis, words, [layer.scr_released.value for layer in layers])
        axes.margins(0.1)
        legend(axes)

    return Chart(
        f"Cost against capital released, for layers of {quoted(swept.hedge)}",
        draw,
        "A layer pays for itself while its cost lies below the break-even cost.",
        3.4,
    )


@chart.register
def _price(price: Price) -> Chart:
    return payments(PricePart.model_validate(price.to_dict()))


@chart.register
def _effectiveness(result: Effectiveness) -> Chart:
    return reductions(EffectivenessPart.model_validate(result.to_dict()))


@chart.register
def _frontier(result: Frontier) -> Chart:
    return frontier(FrontierPart.model_validate(result.to_dict()))


@chart.register
def _sizing(result: Sizing) -> Chart:
    risk, fall = "variance" if result.objective == "variance" else "VaR", portion(result.judged.share)
    title = f"Optimal notionals, which lower the {result.view} {risk} by {fall}"
    series = {"Notional": [*map(rough, result.notionals.values())]}
    return bar_chart(title, list(result.notionals), series, "Notional")


@chart.register
def _economics(result: Economics) -> Chart:
    title = f"Cost and benefit, for longevity risk alone ({method(result.scr_method)})"
    series = {"Amount": [rough(getattr(result, name)) for name in _AMOUNTS]}
    return bar_chart(title, [*map(label, _AMOUNTS)], series)
