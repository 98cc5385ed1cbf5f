"""A portfolio's best estimate, and the distribution of its present value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, IntArray, frozen
from longevity.calls import checked, remembered
from longevity.curves import Curve, CurveLike, as_curve
from longevity.errors import InputError
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.weights import compress, laid_out
from longevity.results import Numeric, Result
from longevity.scenarios.estimates import Estimate, estimates_frame
from longevity.scenarios.scenario_set import Scenarios

QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


@dataclass(frozen=True, eq=False)
class BestEstimate(Result, Numeric):
    """The value of a portfolio on the path with every shock zero.

    `cash_flows` are each calendar year's expected payments, and `present_values` their value today, each
    payment discounted from its own date. `duration` is the mean time to payment, weighted by value.
    `modified_duration` is the relative fall in value for each unit that annual zero rates rise.

    `years` holds the calendar year of each cash flow.
    """

    value: float
    duration: float
    modified_duration: float
    years: IntArray = field(repr=False)
    cash_flows: FloatArray = field(repr=False)
    present_values: FloatArray = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return the expected payments and their present value, by calendar year."""
        columns = {"cash_flow": self.cash_flows, "present_value": self.present_values}
        return pd.DataFrame(columns, index=pd.Index(self.years, name="year"))


@dataclass(frozen=True, eq=False)
class Valuation(Result):
    """The distribution of a portfolio's present value; `present_values` has one for each path.

    `best_estimate` is the value on the path without shocks. `mean`, `standard_deviation` and `quantiles`, by
    probability, are over the simulated paths, and each has its standard error.
    """

    best_estimate: BestEstimate
    mean: Estimate
    standard_deviation: Estimate
    quantiles: Mapping[float, Estimate]
    present_values: FloatArray = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return the best estimate, the moments and the quantiles, with their errors."""
        rows = {
            "best estimate": Estimate.exact(self.best_estimate.value),
            "mean": self.mean,
            "standard deviation": self.standard_deviation,
        }
        return estimates_frame(
            rows | {f"{100 * level:g}% quantile": q for level, q in self.quantiles.items()}
        )


@checked
def best_estimate(book: Portfolio, scenarios: Scenarios, curve: CurveLike) -> BestEstimate:
    """Return a `book`'s best estimate in its own money, with its cash flows and its duration in years.

    Nothing is simulated: `scenarios` gives the model and the valuation date. Payments are discounted on
    `curve`: a `Curve`, a QuantLib term structure, or a flat annual rate such as 0.02.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> lg.best_estimate(book, lg.ag2014().simulate(100), 0.02)
    <BestEstimate value=15317.8, duration=10.9552, modified_duration=10.7404>
    """
    rates = as_curve(curve)
    rates.check_date(scenarios.valuation_date)
    key = (scenarios.model, scenarios.timeline, rates.monthly_discounts.tobytes(), rates.extrapolate)
    return remembered(book.memo, key, lambda: _best_estimate(book, scenarios, rates))


def _best_estimate(book: Portfolio, scenarios: Scenarios, rates: Curve) -> BestEstimate:
    schedule, chances = laid_out(book, scenarios)
    cash_flows, present_values, timed, sensitive = (
        np.maximum(compress(schedule, weight).yearly(chances), 0.0)
        for weight in (
            np.ones_like,
            rates.discount,
            lambda times: times * rates.discount(times),
            lambda times: times * rates.discount(times) / (1 + rates.spot(times)),
        )
    )
    total = float(present_values.sum())
    duration, modified = (float(moment.sum() / total) if total else 0.0 for moment in (timed, sensitive))
    years = scenarios.timeline.first_year + np.arange(schedule.years)
    return BestEstimate(total, duration, modified, years, frozen(cash_flows), frozen(present_values))


@checked
def value(
    book: Portfolio, scenarios: Scenarios, curve: CurveLike, *, quantiles: Sequence[float] = QUANTILES
) -> Valuation:
    """Return the distribution, over the `scenarios`, of the present value of a `book`, in its own money.

    Payments are discounted on `curve`: a `Curve`, a QuantLib term structure, or a flat annual rate such as
    0.02. `quantiles` are probabilities, between 0 and 1.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> round(lg.value(book, lg.ag2014().simulate(1000, seed=1), 0.02).quantiles[0.95], -1)
    15910.0
    """
    if not all(0 < level < 1 for level in quantiles):
        raise InputError(f"The quantiles are {list(quantiles)}. Give levels between 0 and 1, such as 0.995.")
    rates, sample = as_curve(curve), scenarios.sample
    central = best_estimate(book, scenarios, rates)
    values = scenarios.collect(Book(book, scenarios, rates).present_value, "Valuing the liabilities")
    return Valuation(
        best_estimate=central,
        mean=sample.mean(values),
        standard_deviation=sample.standard_deviation(values),
        quantiles=dict(zip(quantiles, sample.quantiles(values, quantiles), strict=True)),
        present_values=values,
    )
