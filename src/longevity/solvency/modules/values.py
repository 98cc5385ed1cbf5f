"""The value of the liabilities and the hedges on any curve or model, with the contracts held as struck."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.instruments.instrument import Basis
from longevity.liabilities.book import Book
from longevity.liabilities.capital_at_risk import capital_at_risk
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.weights import laid_out
from longevity.models.model import MortalityModel
from longevity.pricing.pricer import Price
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge
from longevity.solvency.risk_margin import by_year
from longevity.solvency.settings import BalanceSettings


@dataclass(frozen=True, eq=False)
class Values:
    """Today's value of each calendar year's payments; `floating`, `coupons` and the `fees` among those are by hedge."""

    benefits: FloatArray
    expenses: FloatArray
    floating: Mapping[str, FloatArray]
    coupons: Mapping[str, FloatArray]
    fees: Mapping[str, FloatArray]

    @property
    def best_estimate(self) -> float:
        """The benefits and the expenses together."""
        return float(self.benefits.sum() + self.expenses.sum())

    def net(self, hedge: Hedge) -> FloatArray:
        """Return what a hedge brings in less what it costs, by year."""
        return self.floating[hedge.name] - self.coupons[hedge.name]


@dataclass(frozen=True, eq=False)
class Valuer:
    """A book and its hedges, whose `prices` were found on `curve`."""

    portfolio: Portfolio
    scenarios: Scenarios
    curve: Curve
    hedges: tuple[Hedge, ...]
    prices: Mapping[str, Price]
    settings: BalanceSettings
    _memo: dict[object, Values] = field(default_factory=dict, init=False)

    @cached_property
    def common(self) -> Scenarios:
        """The paths that every revaluation shares; chance deaths move no mean, so they are left out."""
        return self.scenarios.limited(self.settings.revaluation_paths).without_book_risks()

    @cached_property
    def expense_book(self) -> Portfolio | None:
        """The expenses as annuities that start now, on the same lives and payment dates as the benefits."""
        if not (cost := self.settings.expense_per_member):
            return None
        return self.portfolio.expenses(cost, self.settings.expense_inflation)

    def capital_at_risk(self, curve: Curve) -> float:
        """Return the MCR's capital at risk: the stated amount, or else the book's."""
        if self.settings.capital_at_risk != "book":
            return self.settings.capital_at_risk
        return capital_at_risk(laid_out(self.portfolio, self.scenarios)[0], curve, self.scenarios.model)

    def coupon(self, hedge: Hedge) -> float:
        """Return the yearly coupon: the agreed one, or else the price's."""
        contract = hedge.instrument
        return (contract.coupon or 0.0) if contract.struck else self.prices[hedge.name].coupon.value

    def values(self, curve: Curve, model: MortalityModel | None = None) -> Values:
        """Return the values on a curve, and under another model if one is given."""
        key = (*(each.monthly_discounts.tobytes() for each in (curve, curve.without_adjustment())), model)
        if key not in self._memo:
            paths = self.common.under(model) if model else self.common
            struck = Book(self.portfolio, self.common, curve)
            benefits = (Book(self.portfolio, paths, curve) if model else struck).expected
            expenses = Book(self.expense_book, paths, curve).expected if self.expense_book else 0 * benefits
            common, floating, coupons = Basis(self.common, curve, struck), {}, {}
            fees = {}
            for hedge in self.hedges:
                basis = common.of(hedge.legal_form)
                payments = self._payments(hedge, basis, model) + self._sampling_gaps[hedge.name]
                discounts = basis.discount(len(payments))
                floating[hedge.name], coupons[hedge.name] = (
                    payments * discounts,
                    hedge.instrument.premiums(basis, self.coupon(hedge)) * discounts,
                )
                fees[hedge.name] = hedge.instrument.fees(basis) * discounts
            self._memo[key] = Values(benefits, expenses, floating, coupons, fees)
        return self._memo[key]

    @cached_property
    def _sampling_gaps(self) -> dict[str, FloatArray | float]:
        """What all the paths add to each year's mean payment on the common ones, so values meet prices."""
        basis = Basis(self.common, self.curve, Book(self.portfolio, self.common, self.curve))
        gaps: dict[str, FloatArray | float] = {hedge.name: 0.0 for hedge in self.hedges}
        for hedge in (hedge for hedge in self.hedges if hedge.valuation != "best-estimate"):
            price, payments = self.prices[hedge.name], self._payments(hedge, basis.of(hedge.legal_form))
            if hedge.valuation == "market":
                found = float(payments @ price.yearly["discount"])
                gaps[hedge.name] = (hedge.market_value(price) - found) / price.annuity
            else:
                gaps[hedge.name] = price.yearly["expected_payment"] - payments
        return gaps

    def risk_premium(self, hedge: Hedge, curve: Curve) -> float:
        """Return what a hedge's value holds beyond its expected payments, which only a market value does."""
        if hedge.valuation != "market":
            return 0.0
        expected = self.prices[hedge.name].yearly["expected_payment"]
        discounts = Basis(self.common, curve.without_adjustment()).discount(len(expected))
        return float(self.values(curve).floating[hedge.name].sum() - expected @ discounts)

    def _payments(self, hedge: Hedge, basis: Basis, model: MortalityModel | None = None) -> FloatArray:
        paths = hedge.valuation_paths(self.common)
        paths = paths.under(model) if model else paths
        hedge.instrument.years_left(basis)  # It may need the members, who do not travel with the paths.
        read = partial(hedge.instrument.payments, basis=basis)
        if hedge.valuation == "best-estimate":
            return read(paths.central())[:, 0]
        return (
            paths.collect(read, "Revaluing hedges", light=hedge.instrument.follows_book is False)
            @ paths.sample.weights
        )

    def by_year(self, present_values: FloatArray, curve: Curve) -> FloatArray:
        """Return amounts as a projection that lasts exactly as long as the book."""
        years = len(self.values(self.curve).benefits)
        return by_year(np.append(present_values, np.zeros(years))[:years], self.scenarios.timeline, curve)

    def run_off(self, yearly_values: FloatArray, curve: Curve) -> FloatArray:
        """Return the value, 0, 1, 2, ... years after valuation, of the payments that are then left."""
        return self.by_year(np.cumsum(yearly_values[::-1])[::-1], curve)
