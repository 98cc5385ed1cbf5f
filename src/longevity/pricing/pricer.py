"""Prices any instrument by any principle, and finds the parameter that a quote implies."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, IntArray
from longevity.calls import checked
from longevity.curves import CurveLike
from longevity.errors import InputError
from longevity.instruments.instrument import Instrument, LegalForm
from longevity.liabilities.portfolio import Portfolio
from longevity.pricing.checks import check_premium, check_published
from longevity.pricing.market import RiskNeutral
from longevity.pricing.principle import Deal, Principle
from longevity.results import Result
from longevity.scenarios.estimates import Estimate, estimates_frame
from longevity.scenarios.scenario_set import Scenarios
from longevity.wording import principle_words, readable

AnyPrinciple = TypeVar("AnyPrinciple", bound=Principle)


@dataclass(frozen=True, eq=False)
class Price(Result):
    """A floating leg's price, in money.

    `premium` is `expected_value` plus `risk_loading`, today. `coupon` is the level payment at each year end
    that is worth the premium; `annuity` is the sum of its discount factors. For a contract that has been
    struck, `agreed_premium` is today's value of the coupons or fees still to be paid, and `value` is the
    premium less that. For one that is quoted by a fee, `fixed_leg_value` is today's value of the fixed payments
    that the fee is a share of, and `fair_fee` is the level share that is worth the premium.

    `principle` is the one that set the loading, and `details` holds its further figures by name. `yearly` holds
    figures for each of the calendar `years`, such as the expected payment.
    """

    principle: Principle
    expected_value: Estimate
    risk_loading: Estimate
    premium: Estimate
    coupon: Estimate
    annuity: float
    value: Estimate | None
    details: Mapping[str, Estimate]
    years: IntArray = field(repr=False)
    yearly: Mapping[str, FloatArray] = field(repr=False)
    agreed_premium: float | None = None
    fixed_leg_value: float | None = None
    fair_fee: Estimate | None = None

    @property
    def standard_error(self) -> float:
        """The coupon's standard error."""
        return self.coupon.standard_error

    @property
    def figures(self) -> dict[str, Estimate]:
        """Every estimate, by name."""
        names = ("expected_value", "risk_loading", "premium", "coupon", "value", "fair_fee")
        return {name: getattr(self, name) for name in names if getattr(self, name)} | dict(self.details)

    def cash_flows(self) -> pd.DataFrame:
        """Return the expected payment at each year end, with its error and its discount factor."""
        return pd.DataFrame(self.yearly, index=pd.Index(self.years, name="year"))

    def to_frame(self) -> pd.DataFrame:
        """Return the figures with their errors."""
        return estimates_frame(self.figures)

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values; `standard_error` is the coupon's."""
        return {
            "pricing": self.principle.name,
            "pricing_settings": asdict(self.principle),
            **{name: figure.value for name, figure in self.figures.items()},
            "annuity": self.annuity,
            **({} if self.fixed_leg_value is None else {"fixed_leg_value": self.fixed_leg_value}),
            "standard_error": self.standard_error,
            "standard_errors": {name: figure.standard_error for name, figure in self.figures.items()},
            "cash_flows": self.cash_flows().reset_index().to_dict("list"),
        }


@checked
def price(
    instrument: Instrument,
    scenarios: Scenarios,
    curve: CurveLike,
    principle: Principle | None = None,
    *,
    book: Portfolio | None = None,
    legal_form: LegalForm | None = None,
) -> Price:
    """Return an `instrument`'s price on the `scenarios`, in money; the default `principle` holds no risk premium.

    `curve` is a `Curve`, a QuantLib term structure, or a flat annual rate such as 0.02. An indemnity swap
    needs the hedger's `book`. A derivative is discounted without the curve's volatility adjustment;
    `legal_form` is by default the instrument's own.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> f"{lg.price(bond, lg.ag2014().simulate(1000, seed=1), 0.02).coupon:,.0f}"
    '9,219'
    """
    return price_deal(Deal.of(instrument, scenarios, curve, book, legal_form), principle or RiskNeutral())


def price_deal(deal: Deal, principle: Principle) -> Price:
    """Return the price of payments that may already have been simulated."""
    scenarios, contract, fixed_leg = deal.basis.scenarios, deal.instrument, deal.fixed_leg_value
    agreed = float(deal.discount @ contract.premiums(deal.basis, 0.0)) if contract.struck else None
    deal.instrument.check(deal.basis)
    expected, loading = scenarios.sample.mean(deal.present_values), principle.loading(deal)
    total = expected.value + loading.amount.value
    check_premium(deal, principle, total)
    check_published(deal)
    if loading.influence is None:
        premium = Estimate.around(total, expected.standard_error + loading.amount.standard_error)
    else:
        premium = scenarios.sample.estimate(total, deal.present_values + loading.influence)
    annuity, means = float(deal.discount.sum()), [scenarios.sample.mean(year) for year in deal.payments]
    yearly = {
        "expected_payment": np.array([mean.value for mean in means]),
        "standard_error": np.array([mean.standard_error for mean in means]),
        "discount": deal.discount,
    }
    if (fees := contract.fees(deal.basis)).any():
        yearly["fee"] = fees
    return Price(
        principle=principle,
        expected_value=expected,
        risk_loading=loading.amount,
        premium=premium,
        coupon=premium.scaled(1 / annuity),
        annuity=annuity,
        value=None if agreed is None else premium.scaled(shift=-agreed),
        details=loading.details,
        years=scenarios.timeline.first_year + np.arange(len(means)),
        yearly=yearly | dict(loading.yearly),
        agreed_premium=agreed,
        fixed_leg_value=fixed_leg,
        fair_fee=premium.scaled(1 / fixed_leg) if fixed_leg else None,
    )


@checked
def calibrate(
    instrument: Instrument,
    scenarios: Scenarios,
    curve: CurveLike,
    principle: AnyPrinciple,
    *,
    coupon: float | None = None,
    fee: float | None = None,
    book: Portfolio | None = None,
    legal_form: LegalForm | None = None,
) -> AnyPrinciple:
    """Return the `principle` with the parameter at which the `instrument`'s price is the quoted one.

    The quote is a `coupon`, in money a year, or for an indemnity swap a `fee`, a level share of its fixed leg.
    `scenarios`, `curve`, `book` and `legal_form` are as for `price`.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> quote = lg.price(bond, scenarios, 0.02, lg.WangTransform(0.25)).coupon
    >>> round(lg.calibrate(bond, scenarios, 0.02, lg.WangTransform(0), coupon=quote).distortion, 4)
    0.25
    """
    deal = Deal.of(instrument, scenarios, curve, book, legal_form)
    implied = calibrate_deal(deal, principle, coupon, fee)
    check_premium(deal, implied, math.prod(_quote(deal, coupon, fee)))
    check_published(deal)
    return implied


def _quote(deal: Deal, coupon: float | None, fee: float | None) -> tuple[float, float]:
    """Return the quote, and today's value of a quote of 1."""
    if coupon is not None and fee is None:
        return coupon, float(deal.discount.sum())
    if coupon is not None or fee is None:
        raise InputError("A quote is either a coupon or a fee. Give one of the two.")
    if not deal.fixed_leg_value:
        raise InputError("The contract has no fixed leg for a fee to be a share of. Quote it by a coupon.")
    return fee, deal.fixed_leg_value


def calibrate_deal(
    deal: Deal, principle: AnyPrinciple, coupon: float | None = None, fee: float | None = None
) -> AnyPrinciple:
    """Calibrate on payments that may already have been simulated."""
    from scipy.optimize import brentq

    (quote, unit), expected = (
        _quote(deal, coupon, fee),
        deal.basis.scenarios.sample.average(deal.present_values),
    )

    @cache
    def quote_at(parameter: float) -> float:
        return (expected + principle.with_parameter(parameter).loading_amount(deal)) / unit

    low, high = principle.search_range(deal)
    least, most = sorted((quote_at(low), quote_at(high)))
    if not least <= quote <= most or least == most:
        kind, meaning = (
            ("coupon", "in money a year for the whole notional")
            if fee is None
            else ("fee", "a share of the fixed leg")
        )
        raise InputError(
            f"No {principle.parameter} from {low:.3g} to {high:.3g} gives the quoted {kind} {readable(quote)}: "
            f"{principle_words(principle.name)} reaches {readable(least)} to {readable(most)}. "
            f"Check the quote, which is {meaning}."
        )
    found = brentq(lambda parameter: quote_at(parameter) - quote, low, high, xtol=1e-12 * (high - low))
    return principle.with_parameter(found)
