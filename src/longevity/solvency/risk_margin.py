"""The risk margin: the cost of holding each future year's capital."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.curves import Curve, CurveLike, as_curve
from longevity.errors import InputError
from longevity.scenarios.timeline import Timeline
from longevity.solvency.regimes import Regime, get_regime


def by_year(present_values: FloatArray, timeline: Timeline, curve: Curve) -> FloatArray:
    """Turn today's values of amounts at the valuation date and at each year end into a projection.

    The result is as long, for 0, 1, 2, ... years after valuation, and in the money of those years.
    """
    years = np.arange(len(present_values))
    times = timeline.times(len(years) - 1)
    return np.asarray(np.interp(years, times, present_values / curve.discount(times), right=0))


def capital_costs(scr_by_year: ArrayLike, curve: CurveLike, regime: Regime | str) -> FloatArray:
    """Return each year's part of the risk margin: CoC w(t) SCR(t) DF(t + 1)."""
    scr = np.asarray(scr_by_year, dtype=np.float64)
    if scr.ndim != 1 or not np.all(np.isfinite(scr) & (scr >= 0)):
        raise InputError("The risk margin needs one SCR for each year from 0 on, each finite and at least 0.")
    rules, years = get_regime(regime), np.arange(scr.size)
    # Years without capital need no discount factor, so the curve may end with the liabilities.
    discounts = as_curve(curve).without_adjustment().discount(np.where(scr > 0, years + 1, 0))
    return rules.cost_of_capital * rules.risk_margin_weights(years) * scr * discounts


def risk_margin(scr_by_year: ArrayLike, curve: CurveLike, regime: Regime | str) -> float:
    """Return the risk margin for the SCR held 0, 1, 2, ... years after valuation.

    Each SCR is in the money of its own year, and its cost is paid a year later. Discounting is on the curve
    without its volatility adjustment.

    >>> round(risk_margin(range(100, 0, -5), 0.03, "eu-2016"), 6)
    51.225251
    """
    return float(capital_costs(scr_by_year, curve, regime).sum())
