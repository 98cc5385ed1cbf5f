"""The notionals that remove the most risk, chosen on one set of paths and judged on another."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.curves import Curve, CurveLike, as_curve
from longevity.errors import ConvergenceError, InputError, require_choice, warn
from longevity.hedging.risk_reduction import (
    Measure,
    Reduction,
    reduction,
    require_level,
    value_at_risk,
    variance,
)
from longevity.instruments.instrument import Instrument
from longevity.liabilities.portfolio import Portfolio
from longevity.pricing.principle import Deal
from longevity.results import Result
from longevity.scenarios.estimates import Sample
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge, as_hedges
from longevity.solvency.longevity.position import position
from longevity.wording import readable

COSTS = ("risk-loading", "premium")
Cost = Literal["risk-loading", "premium"]

_TRAINING_STREAM = 1000
_QUANTILE_BAND = 0.5
_ROUNDING = 1e-12

Objective = Callable[[FloatArray], tuple[float, FloatArray]]
"""Gives a risk of the net loss, and its derivative by each path's loss."""


@dataclass(frozen=True, eq=False)
class Sizing(Result):
    """The hedges at their best notionals; `judged` is the fall in risk on paths that did not choose them."""

    objective: str
    view: str
    hedges: tuple[Hedge, ...]
    cost: float
    cost_basis: str
    budget: float | None
    in_sample: float
    judged: Reduction

    @property
    def notionals(self) -> dict[str, float]:
        """Each candidate's notional, by name."""
        return {hedge.name: hedge.instrument.notional for hedge in self.hedges}

    def to_frame(self) -> pd.DataFrame:
        """Return the notionals."""
        return pd.Series(self.notionals, name="notional").rename_axis("hedge").to_frame()

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values."""
        plain = {name: value for name, value in vars(self).items() if name not in ("hedges", "judged")}
        return plain | {"notionals": self.notionals, "judged": asdict(self.judged)}


@checked
def size_hedges(
    book: Portfolio,
    hedges: Sequence[Hedge | Instrument],
    scenarios: Scenarios,
    curve: CurveLike,
    *,
    objective: Literal["variance", "capital"] = "variance",
    view: Literal["run-off", "one-year"] | None = None,
    bounds: Mapping[str, tuple[float, float | None]] | None = None,
    budget: float | None = None,
    cost_basis: Cost = "risk-loading",
    held: Sequence[Hedge | Instrument] = (),
    level: float = 0.995,
    learn: bool = True,
) -> Sizing:
    """Return the notionals of the candidate `hedges` that leave the book with the least risk.

    The `book` is valued on the `scenarios`, in its own money, and `curve` is a `Curve`, a QuantLib term
    structure, or a flat annual rate such as 0.02. The `objective` is "variance", or "capital", the VaR at the
    probability `level`. The default `view` is run-off for variance and one year for capital; `learn`
    estimates the drift again in that year.

    `bounds` gives a least and a greatest notional by name, and the default is from 0 up. `budget` caps the
    candidates' risk loadings, in money, or their premiums if `cost_basis` says so. `held` hedges stay as they
    are. The notionals are chosen on other random numbers than those of `scenarios`, which judge them.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 85, "annual_amount": 1000}]))
    >>> swap = lg.Hedge(lg.SurvivorSwap(sex="male", age=85, term=35), name="survivor")
    >>> round(lg.size_hedges(book, [swap], lg.ag2014().simulate(1000), 0.02).notionals["survivor"], -1)
    1000.0
    """
    require_choice("objective", objective, ("variance", "capital"))
    view = view or ("run-off" if objective == "variance" else "one-year")
    require_choice("view", view, ("run-off", "one-year"))
    require_choice("cost_basis", cost_basis, COSTS)
    require_level(level)
    if not hedges:
        raise InputError("There is no candidate to size. Add at least one hedge.")
    rates, everything, count = as_curve(curve), as_hedges([*hedges, *held]), len(hedges)
    units = [_sized(hedge, 1.0) for hedge in everything[:count]]
    limits = _limits(units, bounds or {})
    simulate = partial(
        position,
        book,
        [*units, *everything[count:]],
        curve=rates,
        horizon=1 if view == "one-year" else None,
        learn=learn,
        tail_level=level if objective == "capital" else None,
        label="Sizing",
    )
    training = scenarios.independent(_TRAINING_STREAM)
    trained = simulate(training)
    costs = [_cost(hedge, book, training, rates, cost_basis) for hedge in units]

    def total_cost(notionals: FloatArray) -> float:
        return float(sum(cost(notional) for cost, notional in zip(costs, notionals, strict=True)))

    if budget is not None and not budget >= total_cost(limits[0]):
        raise InputError(
            f"The budget is {readable(budget)}, but the least notionals cost "
            f"{readable(total_cost(limits[0]))}. Raise it."
        )
    loss, gains = trained.loss - trained.gains[count:].sum(axis=0), trained.gains[:count]
    idle = np.ptp(gains, axis=1) <= _ROUNDING * np.abs(trained.settled[:count]).max(axis=1)
    gains = np.where(idle[:, None], 0.0, gains)
    for hedge in compress(units, idle):
        warn(f"Hedge {hedge.name!r} never pays, or always pays the same, so it keeps its least notional.")
    solve = partial(_minimise, loss, gains, limits, None if budget is None else (total_cost, budget))
    notionals = solve(partial(_variance, trained.sample), limits[0])
    measure: Measure = variance
    if objective == "capital":
        notionals, measure = (
            solve(partial(_smooth_quantile, trained.sample, level), notionals),
            partial(value_at_risk, level),
        )
    if budget is not None and cost_basis == "risk-loading" and not total_cost(notionals):
        warn(
            'The candidates carry no risk loading, so the budget limits nothing. Price them, or use "premium".'
        )
    holdings = np.concatenate([notionals, np.ones(len(held))])
    least = (_ROUNDING * book.annual_amount) ** (1 + (objective == "variance"))
    return Sizing(
        objective=objective,
        view=view,
        hedges=tuple(_sized(hedge, notional) for hedge, notional in zip(units, notionals, strict=True)),
        cost=total_cost(notionals),
        cost_basis=cost_basis,
        budget=budget,
        in_sample=reduction(trained, measure, holdings, least).share.value,
        judged=reduction(simulate(scenarios), measure, holdings, least),
    )


def _sized(hedge: Hedge, notional: float) -> Hedge:
    if hedge.instrument.struck:
        raise InputError(
            f"Hedge {hedge.name!r} has an agreed coupon or fee, so it cannot be sized. Leave that out."
        )
    return replace(hedge, instrument=replace(hedge.instrument, notional=float(notional)))


def _limits(hedges: Sequence[Hedge], bounds: Mapping[str, tuple[float, float | None]]) -> FloatArray:
    """Return the least and the greatest notionals, as two rows."""
    for name in bounds:
        require_choice("hedge in bounds", name, [hedge.name for hedge in hedges])
    limits = []
    for hedge in hedges:
        least, most = bounds.get(hedge.name, (0.0, None))
        most = np.inf if most is None else most
        if hedge.instrument.largest_notional < Instrument.largest_notional:
            most = min(most, hedge.instrument.largest_notional)
        if not 0 <= least <= most:
            raise InputError(
                f"Hedge {hedge.name!r} has the bounds {least} and {most}. Give a rising pair from 0 up."
            )
        limits.append((least, most))
    return np.array(limits, dtype=np.float64).T


def _cost(
    hedge: Hedge, book: Portfolio, scenarios: Scenarios, curve: Curve, basis: str
) -> Callable[[float], float]:
    """Return a hedge's cost as a function of its notional."""
    deal = Deal.of(hedge.instrument, scenarios, curve, book, hedge.legal_form)
    expected = scenarios.sample.average(deal.present_values) * (basis == "premium")
    if hedge.pricing.proportional:
        unit = expected + hedge.pricing.loading_amount(deal)
        return lambda notional: unit * notional
    return lambda notional: expected * notional + hedge.pricing.loading_amount(deal, notional)


def _variance(sample: Sample, net: FloatArray) -> tuple[float, FloatArray]:
    centred = net - sample.average(net)
    return sample.average(centred**2), 2 * sample.weights * centred


def _smooth_quantile(sample: Sample, level: float, net: FloatArray) -> tuple[float, FloatArray]:
    """Return the mean of the quantiles in a narrow band around `level`, which has a usable derivative."""
    order, reach = np.argsort(net), _QUANTILE_BAND * (1 - level)
    inside = np.clip(np.cumsum(sample.weights[order]), level - reach, level + reach)
    shares = np.empty_like(net)
    shares[order] = np.diff(inside, prepend=level - reach) / (2 * reach)
    return float(shares @ net), shares


def _minimise(
    loss: FloatArray,
    gains: FloatArray,
    limits: FloatArray,
    budget: tuple[Callable[[FloatArray], float], float] | None,
    objective: Objective,
    start: FloatArray,
) -> FloatArray:
    """Return the best notionals, searching in units where each hedge is as volatile as the book."""
    from scipy.optimize import Bounds, minimize

    size, spreads = float(loss.std()) or 1.0, gains.std(axis=1)
    unit = size / np.where(spreads > 0, spreads, size)
    scaled = gains * unit[:, None] / size

    def risk(holdings: FloatArray) -> tuple[float, FloatArray]:
        amount, slopes = objective(loss / size - holdings @ scaled)
        return amount, -scaled @ slopes

    def slack(holdings: FloatArray) -> float:
        assert budget is not None
        return (budget[1] - budget[0](np.clip(holdings * unit, *limits))) / (abs(budget[1]) or size)

    constraints: list[Any] = [] if budget is None else [{"type": "ineq", "fun": slack}]
    found = minimize(
        risk,
        start / unit,
        jac=True,
        method="SLSQP",
        bounds=Bounds(*(limits / unit)),
        constraints=constraints,
        options={"maxiter": 500, "ftol": 1e-10},
    )
    # A quantile is piecewise linear, so the search may stall at a kink; a feasible improvement then stands.
    stalled = found.fun <= risk(start / unit)[0] and (budget is None or slack(found.x) > -1e-6)
    if not (found.success or stalled):
        raise ConvergenceError(
            f"The search for notionals failed: {found.message}. Try fewer or less alike candidates."
        )
    notionals = np.clip(found.x * unit, *limits)
    for limit in limits[::-1]:
        notionals = np.where(np.abs(notionals - limit) < 1e-9 * unit, limit, notionals)
    return np.asarray(notionals)
