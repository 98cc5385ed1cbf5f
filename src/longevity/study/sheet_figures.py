"""The balance sheet as plain values, with its simulation errors and what it takes to rebuild it.

Errors are carried through to first order, and those of different figures are added, which overstates them.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from longevity.liabilities.valuation import best_estimate
from longevity.solvency.balance import BalanceSheet
from longevity.solvency.balance_state import SolvencyState
from longevity.study.figures import Document, price_errors


def sheet_figures(sheet: BalanceSheet) -> Document:
    """Return a balance sheet, the standard errors of its lines, and the factors in its risk margin."""
    capital, margins = sheet.charges.capital, sheet.risk_margins
    by_relief = {
        name: capital.risk_margin(None, margin.hedges, regime=sheet.regime, every_hedge=True).standard_error
        for name, margin in margins.items()
    }
    before = _state_errors(sheet.before, by_relief["unhedged"], (0.0, 0.0, 0.0))
    after = _state_errors(sheet.after, by_relief["booked"], _hedge_errors(sheet))
    change = {line: before[line] + after[line] for line in before}
    if not sheet.after.risk_margin.hedges:
        # Both sides hold the same risk margin, so its error cancels.
        for line in ("risk_margin", "technical_provisions", "own_funds", "surplus"):
            change[line] = max(change[line] - 2 * by_relief["unhedged"], 0.0)
    held = np.any([margin.scr > 0 for margin in margins.values()], axis=0)
    years = np.arange(max(len(np.trim_zeros(held, "b")), 1))
    return sheet.to_dict() | {
        "standard_errors": {
            "before": before,
            "after": after,
            "change": change,
            "risk_margin_by_relief": by_relief,
        },
        "risk_margin_factors": {
            "cost_of_capital": sheet.regime.cost_of_capital,
            "weight": sheet.regime.risk_margin_weights(years).tolist(),
            "discount": sheet.curve.without_adjustment().discount(years + 1).tolist(),
        },
    }


def _hedge_errors(sheet: BalanceSheet) -> tuple[float, ...]:
    """Return the errors of the hedges' value, of their coupons, and of the difference."""
    errors = [price_errors(hedge, sheet.charges.valuer.prices[hedge.name]) for hedge in sheet.hedges]
    return tuple(sum((each[part] for each in errors), 0.0) for part in ("value", "premium", "cost"))


def _state_errors(state: SolvencyState, margin: float, hedges: tuple[float, ...]) -> Mapping[str, float]:
    (value, premium, cost), scr, ratio = hedges, state.longevity_error, state.solvency_ratio
    return {
        "hedge_value": value,
        "hedge_premium": premium,
        "hedge_cost": cost,
        "risk_margin": margin,
        "technical_provisions": margin,
        "own_funds": cost + margin,
        "longevity": scr,
        "diversification": scr,
        "scr": scr,
        "mcr": 0.0 if ratio is None else scr * min(state.mcr / state.scr, 1.0),
        "surplus": cost + margin + scr,
        "solvency_ratio": 0.0 if ratio is None else (cost + margin + abs(ratio) * scr) / state.scr,
    }


def yearly_basis(sheet: BalanceSheet) -> Document:
    """Return the expenses by calendar year, and the time to each year's end with its discount factor."""
    valuer = sheet.charges.valuer
    years = len(valuer.values(sheet.curve).benefits)
    times = valuer.scenarios.timeline.times(years)[1:]
    reached = times[sheet.curve.extrapolate | (times <= sheet.curve.last_maturity)]
    costs = valuer.expense_book and best_estimate(valuer.expense_book, valuer.scenarios, sheet.curve)
    return {
        "year_ends": {"time": reached.tolist(), "discount": sheet.curve.discount(reached).tolist()},
        "expense_cash_flows": costs.to_frame().reset_index().to_dict("list") if costs else None,
    }


def rules(sheet: BalanceSheet) -> list[Document]:
    """Return those of the regime's parameters that are single numbers or names, each with its article."""
    listed = sheet.regime.to_frame().reset_index().to_dict("records")
    return [
        {str(column): cell for column, cell in row.items()}
        for row in listed
        if isinstance(row["value"], float | int | str)
    ]
