"""What each command shows in the terminal: the answer, and with `full` all that lies behind it."""

from __future__ import annotations

from longevity.report.exhibits import (
    answer,
    balance,
    capital,
    deals,
    hedging,
    inputs,
    model_risk,
    prices,
    recognition,
)
from longevity.report.exhibits.risk_adjustment import risk_adjustment
from longevity.report.layout import Point, Table
from longevity.study.results.outputs import HedgeOutput, Output, PriceOutput, RunOutput, ValueOutput

Page = list[str | Table]

_LISTED_YEARS = 7
_BASIS = ("mortality", "curve", "portfolio", "inflation", "simulation")


def run_page(results: RunOutput, full: bool = False) -> Page:
    """Return the answer; `full` adds its table, the bases, the regimes, longevity risk alone and the hedges."""
    page: Page = [*answer.points(results), *recognition.caveats(results)]
    if not full:
        return page
    page.append(answer.table(results))
    page += [*model_risk.alternatives(results), *recognition.evidence(results), balance.regimes(results)]
    page += [capital.liabilities(results), capital.by_method(results)]
    if results.hedges:
        page.append(prices.terms(results))
    page += [table for hedge in results.hedges for table in deals.fees(hedge)] + deals.candidates(results)
    if len(results.hedges) > 1:
        page.append(capital.each_alone(results))
    if results.sizing:
        page.append(hedging.sizing(results.sizing))
    if results.risk_adjustment:
        page.append(risk_adjustment(results.risk_adjustment))
    page += capital.by_age(results)
    return [*page, *_closing(results, "solvency", "assets", "balance_sheet", "hedges")]


def value_page(results: ValueOutput, full: bool = False) -> Page:
    """Return the distribution of the present value; `full` adds the assumptions."""
    page: Page = [capital.liabilities(results), f"Computed in {results.seconds:.2f} s."]
    return [*page, *_closing(results)] if full else [*page, inputs.ERRORS]


def price_page(results: PriceOutput, full: bool = False) -> Page:
    """Return each hedge's prices; `full` adds what a fee pays for, the expected payments and the sensitivities."""
    page: Page = [prices.terms(results)]
    for hedge in results.hedges:
        page += [prices.principles(hedge), *prices.implied(hedge)]
        if full:
            page += [*prices.utility(hedge), *deals.fees(hedge)]
            page += [prices.cash_flows(hedge, _LISTED_YEARS), prices.sensitivities(hedge)]
    return [*page, *_closing(results, "hedges")] if full else [*page, inputs.ERRORS]


def hedge_page(results: HedgeOutput, full: bool = False) -> Page:
    """Return the candidates, the risk removed and any layers; `full` adds the causes, the cost and the exposure."""
    page: Page = [Point("Candidates", deals.choice(results))] if results.candidates else []
    page += deals.candidates(results, brief=not full)
    if results.effectiveness:
        page.append(hedging.effectiveness(results.effectiveness))
    if results.frontier:
        page.append(hedging.frontier(results.frontier))
    if not full:
        return [*page, inputs.ERRORS] if results.effectiveness else page
    if results.effectiveness:
        page += [hedging.causes(results.effectiveness), prices.terms(results), prices.economics(results)]
        page += hedging.further(results)
    for hedge in results.hedges:
        page += deals.fees(hedge) + ([deals.exposure(hedge.name, hedge.exposure)] if hedge.exposure else [])
    return [*page, *deals.defaults(results), *_closing(results, "solvency", "hedging", "hedges")]


def _closing(results: Output, *tables: str) -> Page:
    return [inputs.assumption_lines(results, (*_BASIS, *tables)), inputs.ERRORS]
