"""What each command shows in the terminal."""

from __future__ import annotations

from longevity.report.blocks import Table, Values
from longevity.report.exhibits import answer, balance, capital, hedging, inputs, prices

Page = list[str | Table]

_LISTED_YEARS = 7
_BASIS = ("mortality", "curve", "portfolio", "simulation")


def run_page(document: Values) -> Page:
    """Return the answer, the regimes side by side, longevity risk alone, the hedges and any ages."""
    heed = ["Read the warnings at the end."] if document["warnings"] else []
    page: Page = [
        " ".join(answer.sentences(document) + heed),
        answer.table(document),
        balance.regimes(document),
    ]
    page += [capital.liabilities(document), capital.by_method(document)]
    if document["hedges"]:
        page.append(prices.terms(document))
    if len(document["hedges"]) > 1:
        page.append(capital.each_alone(document))
    if document["sizing"]:
        page.append(hedging.sizing(document["sizing"]))
    if "by_age" in document:
        page += capital.by_age(document)
    return [*page, *_closing(document, "solvency", "assets", "balance_sheet", "hedges")]


def value_page(document: Values) -> Page:
    """Return the distribution of the present value."""
    return [capital.liabilities(document), f"Computed in {document['seconds']:.2f} s.", *_closing(document)]


def price_page(document: Values) -> Page:
    """Return each hedge's prices, expected payments and sensitivities."""
    page: Page = [prices.terms(document)]
    for hedge in document["hedges"]:
        page += [prices.principles(hedge), *prices.utility(hedge)]
        page += [prices.cash_flows(hedge, _LISTED_YEARS), prices.sensitivities(hedge)]
    return [*page, *_closing(document, "hedges")]


def hedge_page(document: Values) -> Page:
    """Return the risk removed, the causes of the rest, the cost, and any sizing, other model and sweep."""
    judged = document["effectiveness"]
    page: Page = [hedging.effectiveness(judged), hedging.causes(judged), prices.terms(document)]
    page += [prices.economics(document), *hedging.further(document)]
    if "frontier" in document:
        page.append(hedging.frontier(document["frontier"]))
    return [*page, *_closing(document, "solvency", "hedging", "hedges")]


def _closing(document: Values, *tables: str) -> Page:
    return [inputs.assumption_lines(document, (*_BASIS, *tables)), inputs.ERRORS]
