"""Turns results into the plain values of a study's JSON."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from longevity.hedging.worth import economics
from longevity.liabilities.valuation import BestEstimate
from longevity.pricing.pricer import Price
from longevity.scenarios.estimates import Estimate
from longevity.solvency.longevity import SCR_METHODS, LongevityCapital
from longevity.solvency.regimes import REGIMES
from longevity.study.study import Study

Document = dict[str, Any]

_BINS = 60
_SHOWN_QUANTILES = (0.0005, 0.9995)


def key(name: str) -> str:
    """Return a method's name as a JSON key."""
    return name.replace("-", "_")


def estimates(figures: Mapping[str, Estimate], name: str) -> Document:
    """Return figures under `name`, with their standard errors and 95% intervals beside them."""
    return {
        name: {label: figure.value for label, figure in figures.items()},
        f"{name}_standard_error": {label: figure.standard_error for label, figure in figures.items()},
        f"{name}_interval": {label: [figure.low, figure.high] for label, figure in figures.items()},
    }


def heading(study: Study) -> Document:
    """Return what every command's output opens with: the study, and what was read."""
    scenarios = study.scenarios
    document: Document = {
        "name": study.name,
        "valuation_date": scenarios.valuation_date.isoformat(),
        "paths": scenarios.paths,
    }
    if study.settings.portfolio:
        book = study.portfolio
        totals = {
            "members": book.lives,
            "annual_amount": book.annual_amount,
            "partner_amount": book.partner_amount,
        }
        document["portfolio"] = {"rows": len(book.members), **totals}
    return document


def liabilities(central: BestEstimate) -> Document:
    """Return the best estimate of the benefits, its durations and its yearly cash flows."""
    return {
        "best_estimate": central.value,
        "duration": central.duration,
        "modified_duration": central.modified_duration,
        "cash_flows": central.to_frame().reset_index().to_dict("list"),
    }


def longevity(capital: LongevityCapital, hedges: Collection[str], every_method: bool = False) -> Document:
    """Return longevity risk alone with some hedges; the risk margin rests on `scr_method`."""
    chosen = capital.settings.scr_method
    methods = SCR_METHODS if every_method else (chosen,)
    margin, regimes = capital.risk_margin(None, hedges), REGIMES | {capital.regime.name: capital.regime}
    return {
        **estimates({key(method): capital.scr(method, hedges) for method in SCR_METHODS}, "scr"),
        "scr_method": chosen,
        "one_year": capital.settings.one_year,
        "risk_margin": margin.value,
        "risk_margin_standard_error": margin.standard_error,
        "risk_margin_with_every_hedge": capital.risk_margin(None, hedges, every_hedge=True).value,
        "risk_margin_by_regime": {
            name: capital.risk_margin(None, hedges, regime=regime).value for name, regime in regimes.items()
        },
        **estimates(
            {key(method): capital.risk_margin(method, hedges) for method in methods}, "risk_margin_by_method"
        ),
        "projection": {key(method): capital.projection(method, hedges).tolist() for method in methods},
    }


def with_hedges(
    capital: LongevityCapital, prices: Mapping[str, Price], every_method: bool = False
) -> Document:
    """Return longevity risk with the hedges that `prices` names, and whether they pay."""
    return {
        "longevity": longevity(capital, list(prices), every_method),
        "economics": asdict(economics(capital, prices)),
    }


def hedge_terms(study: Study) -> list[Document]:
    """Return each hedge's terms and its price by its own principle."""
    return [
        {
            "name": hedge.name,
            "type": study.hedge_sections[hedge.name].type,
            "notional": hedge.instrument.notional,
            "agreed_coupon": hedge.instrument.coupon,
            "legal_form": hedge.legal_form,
            "risk_margin_relief": hedge.risk_margin_relief,
            **study.prices[hedge.name].to_dict(),
        }
        for hedge in study.hedges
    ]


def distribution(capital: LongevityCapital) -> Document:
    """Return histograms of the benefits' present value, and of that less the hedges' gains on their value."""
    simulated, central = capital.position("run-off"), float(capital.remaining[0])
    sample, unhedged = simulated.sample, central + simulated.loss
    values = {"unhedged": unhedged, "hedged": unhedged - simulated.gains.sum(axis=0)}
    reach = [each.value for paths in values.values() for each in sample.quantiles(paths, _SHOWN_QUANTILES)]
    edges = np.histogram_bin_edges(np.round(reach, 12), _BINS)
    return {
        "edges": edges.tolist(),
        **{
            name: np.histogram(paths, edges, weights=sample.weights)[0].tolist()
            for name, paths in values.items()
        },
    }
