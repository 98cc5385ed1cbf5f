"""The agreed schedule of an indemnity swap: its fixed payments, date by date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.curves import Curve
from longevity.errors import InputError, warn
from longevity.liabilities.payment_dates import Dates, PaymentDates, close_of, months_after
from longevity.liabilities.portfolio import MAX_AMOUNT, Portfolio
from longevity.liabilities.schedule import Discount
from longevity.results import Result
from longevity.scenarios.scenario_set import Scenarios

_NEGLIGIBLE_SHARE = 1e-10
_SAME_PAYMENT = np.timedelta64(14, "D")
_NEXT_QUARTER = np.timedelta64(92, "D")
_USUAL_DEVIATION = 0.10


@dataclass(frozen=True, eq=False)
class Legs:
    """Today's values by projection year, for all that a swap covers, before its share and its fee.

    The pensions paid on a path are `expected` plus `within` times the book's departure from its own best
    estimate. `within` is the share of each year's pensions that falls in the swap's term.
    """

    fixed: FloatArray
    expected: FloatArray
    within: FloatArray | float = 1.0


@dataclass(frozen=True, eq=False)
class FixedLeg(Result):
    """The `amounts` agreed on rising `dates`, for all the covered members, before the share and the fee.

    `start` is the day on which the deal was struck; the pensions' dates and yearly increases count from it.
    Without one, it is taken as a whole number of pension periods before the first payment.

    >>> from datetime import date
    >>> lg.FixedLeg([date(2026, 12, 31), date(2027, 12, 31)], [980.0, 955.0]).to_frame()["amount"].sum().item()
    1935.0
    """

    dates: Sequence[date] = field(repr=False)
    amounts: Sequence[float] = field(repr=False)
    start: date | None = None

    def __post_init__(self) -> None:
        dated = all(isinstance(day, date) for day in self.dates)
        if not (dated and len(self.dates) == len(self.amounts) > 0):
            raise InputError("A schedule needs dates, as datetime.date, and one amount for each.")
        for earlier, later in pairwise(self.dates):
            if later <= earlier:
                raise InputError(f"The schedule has {later} after {earlier}. Give each date once, in order.")
        if not all(0 <= amount <= MAX_AMOUNT for amount in self.amounts):
            raise InputError("The schedule has a negative or a missing amount. Give amounts from 0 up.")
        if self.start is not None and close_of(self.start) >= self.dates[0]:
            raise InputError(
                f"The schedule starts on {self.start}, but its first payment is on {self.dates[0]}. "
                "Give a start before that."
            )

    @classmethod
    def expected(cls, portfolio: Portfolio, scenarios: Scenarios, years: int | None = None) -> FixedLeg:
        """Return the best estimate of a `portfolio`'s pensions, from the valuation date of the `scenarios`.

        It runs for `years` year ends, or by default for life.
        """
        calendar = PaymentDates(portfolio, scenarios, scenarios.valuation_date)
        dates, amounts = calendar.expected()
        kept = amounts > _NEGLIGIBLE_SHARE * amounts.max()
        if years is not None:
            kept &= calendar.years(dates) < years
        if not kept.any():
            raise InputError(
                "The covered members have no pension within the term. Widen the cover or the term."
            )
        return cls(dates[kept].tolist(), amounts[kept].tolist(), scenarios.valuation_date)

    def to_frame(self) -> pd.DataFrame:
        """Return the amounts by date."""
        return pd.DataFrame({"amount": list(self.amounts)}, index=pd.Index(self.dates, name="date"))

    def legs(self, portfolio: Portfolio, scenarios: Scenarios, curve: Curve) -> Legs:
        """Return the fixed payments and the `portfolio`'s expected pensions that are still to come, by year.

        Both are discounted on the `curve` to the valuation date of the `scenarios`. Earlier ones have been
        settled.
        """
        key = (self, scenarios.model, scenarios.timeline, curve.monthly_discounts.tobytes())
        return remembered(portfolio.memo, key, lambda: self._legs(portfolio, scenarios, curve))

    def _legs(self, portfolio: Portfolio, scenarios: Scenarios, curve: Curve) -> Legs:
        calendar, days = self._calendar(portfolio, scenarios), self._days

        def worth(times: FloatArray) -> FloatArray:
            return curve.discount(np.maximum(times, 0))

        values = calendar.ahead(days) * np.asarray(self.amounts) * worth(calendar.times(days))
        fixed = np.bincount(calendar.years(days), values).astype(np.float64)
        every = fitted(calendar.yearly(worth), len(fixed))
        expected = fitted(calendar.yearly(lambda at: worth(at) * self._spans(calendar.dates(at))), len(fixed))
        return Legs(fixed, expected, np.divide(expected, every, out=np.ones_like(every), where=every > 0))

    def legs_between(
        self, portfolio: Portfolio, scenarios: Scenarios, after: date, until: date, weight: Discount
    ) -> Legs:
        """Return the fixed payments and the `portfolio`'s expected pensions between two dates, by year.

        They are those after the date `after`, up to and including `until`. Each is multiplied by `weight`, a
        function of its time in years from the valuation date of the `scenarios`.
        """
        calendar, days = self._calendar(portfolio, scenarios), self._days

        def due(dates: Dates) -> FloatArray:
            inside = (dates > np.datetime64(close_of(after))) & (dates <= np.datetime64(close_of(until)))
            return inside * self._spans(dates)

        values = due(days) * np.asarray(self.amounts) * weight(calendar.times(days))
        fixed = np.bincount(calendar.years(days), values).astype(np.float64)
        return Legs(
            fixed, fitted(calendar.yearly(lambda at: due(calendar.dates(at)) * weight(at)), len(fixed))
        )

    def check(self, portfolio: Portfolio, scenarios: Scenarios, legs: Legs) -> None:
        """Warn if the schedule is so far from the `portfolio`'s pensions that it may be for other members.

        `legs` are what the method of that name gives on the same `scenarios`.
        """
        calendar, days = self._calendar(portfolio, scenarios), self._days
        soon = np.datetime64(scenarios.valuation_date) + _NEXT_QUARTER + _SAME_PAYMENT
        pensions = calendar.yearly(
            lambda at: 1.0 * (calendar.dates(at) < soon) * self._spans(calendar.dates(at))
        )
        for period, agreed, expected in (
            (
                "in the next quarter",
                float(calendar.ahead(days) * (days < soon) @ self.amounts),
                pensions.sum(),
            ),
            ("in today's value", legs.fixed.sum(), legs.expected.sum()),
        ):
            if abs(agreed - expected) > _USUAL_DEVIATION * max(agreed, expected):
                warn(
                    f"The indemnity swap's schedule comes to {agreed:,.0f} {period}, but the covered pensions to "
                    f"{expected:,.0f}. Check the cover, the pensions' frequency and timing, and that the amounts "
                    "are for the whole block, before the share and the fee."
                )
                return

    @property
    def _days(self) -> Dates:
        return np.array(self.dates, dtype="datetime64[D]")

    def _spans(self, dates: Dates) -> FloatArray:
        first, last = (np.datetime64(self.dates[end]) for end in (0, -1))
        return np.asarray((dates >= first - _SAME_PAYMENT) & (dates <= last + _SAME_PAYMENT), np.float64)

    def _calendar(self, portfolio: Portfolio, scenarios: Scenarios) -> PaymentDates:
        today, period = close_of(scenarios.valuation_date), 12 / portfolio.frequency
        if self.dates[-1] <= today:
            raise InputError(f"The schedule's last payment was on {self.dates[-1]}. Leave the swap out.")
        if self.start is not None and close_of(self.start) > today:
            raise InputError(f"The schedule starts on {self.start}. Value it on that day or later.")
        gaps = np.diff(self._days).astype(np.float64) * 12 / 365
        if len(gaps) and np.median(gaps) > period + 0.5:
            raise InputError(
                f"The schedule has a payment every {np.median(gaps):.0f} months, but the pensions are paid "
                f"{portfolio.frequency} times a year. Give an amount for each pension date, or give yearly "
                "amounts as fixed_payments."
            )
        start = self.start
        if start is None:
            arrears = portfolio.timing == "arrears"
            last_close = (self._days[0] - (not arrears)).item()
            closes = months_after(last_close, (-period * np.arange(arrears, 12 * 130)).round())
            start = closes[closes <= np.datetime64(today)][0].item()
        return PaymentDates(portfolio, scenarios, start)


def fitted(yearly: FloatArray, years: int) -> FloatArray:
    """Cut yearly amounts to `years`, or fill them up with zeros."""
    return np.concatenate([yearly[:years], np.zeros((max(years - len(yearly), 0), *yearly.shape[1:]))])
