"""Charts of a portfolio, its expected payments and the distribution of its value."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.valuation import BestEstimate, Valuation
from longevity.report import drawing, pictures
from longevity.report.blocks import Chart
from longevity.report.drawing import figure_of
from longevity.report.numbers import Number
from longevity.report.plotting import chart
from longevity.study.figures import bin_edges


@chart.register
def _portfolio(portfolio: Portfolio) -> Figure:
    """Draw totals by sex alone, since a chart by age could show one member's pension."""
    totals = portfolio.to_frame()
    columns = {"Own pensions": "annual_amount"} | (
        {"Partners' pensions": "partner_amount"} if portfolio.partner_amount else {}
    )
    labels = [f"{str(sex).capitalize()} members ({count:,.0f})" for sex, count in totals["members"].items()]
    series = {name: [*map(Number, totals[column])] for name, column in columns.items()}
    return figure_of(pictures.bar_chart("Pensions by the member's sex", labels, series, "A year"))


@chart.register
def _best_estimate(central: BestEstimate) -> Figure:
    return figure_of(pictures.cash_flows(dict(central.to_frame().reset_index())))


@chart.register
def _valuation(valuation: Valuation) -> Figure:
    values, central = valuation.present_values, valuation.best_estimate.value
    edges = bin_edges([values.min(), values.max()], central)
    shares = {f"{len(values):,} paths": np.histogram(values, edges)[0] / len(values)}
    panel = partial(drawing.histograms, edges=edges, shares=shares, best_estimate=central)
    return figure_of(Chart("The distribution of the present value", [panel]))
