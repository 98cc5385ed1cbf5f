"""A book's expected pensions on the dates of a contract, which count from the day that it started."""

from __future__ import annotations

from datetime import date, timedelta
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import Discount, Schedule
from longevity.liabilities.weights import compress, laid_out
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline

Dates = NDArray[np.datetime64]

_MONTHS = 12 * 300


def close_of(day: date) -> date:
    """Return the last day whose payments have been made on a valuation date; 1 January is 31 December."""
    return day - timedelta(days=(day.month, day.day) == (1, 1))


def months_after(day: date, months: ArrayLike) -> Dates:
    """Return the days some months after one; the last day of a month leads to the last days of others."""
    following = close_of(day) + timedelta(days=1)
    month = np.datetime64(following, "M") + np.asarray(months, dtype=np.int64)
    first, beyond = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    return np.asarray(np.minimum(first + following.day - 2, beyond - 1))


class PaymentDates:
    """Today's members, with their payment dates and their yearly increases counted from a `start`.

    A month is a twelfth of a year. A pension in advance is paid on the first day of its period, and one in
    arrears on the last. Times are in years from the valuation date.
    """

    def __init__(self, portfolio: Portfolio, scenarios: Scenarios, start: date) -> None:
        self._timeline, since = scenarios.timeline, Timeline(start)
        key = (PaymentDates, scenarios.model, scenarios.timeline, since)
        lay_out = partial(Schedule, portfolio, scenarios.model, scenarios.timeline, since=since)
        self._schedule = remembered(portfolio.memo, key, lay_out)
        self._chances = laid_out(portfolio, scenarios)[1]
        self._times = np.arange(_MONTHS) / 12 - (self._timeline.now - since.now)
        days = months_after(start, np.arange(_MONTHS)).astype(np.float64)
        self._days = days + (not self._schedule.in_arrears)

    def dates(self, times: FloatArray) -> Dates:
        """Return the dates of some times."""
        return np.interp(times, self._times, self._days).round().astype(np.int64).astype("datetime64[D]")

    def times(self, dates: Dates) -> FloatArray:
        """Return the times of some dates."""
        return np.asarray(np.interp(dates.astype(np.float64), self._days, self._times))

    def ahead(self, dates: Dates) -> FloatArray:
        """Return 1 for each date whose payment has yet to be made, and 0 for the others."""
        return np.asarray(dates > np.datetime64(close_of(self._timeline.valuation_date)), dtype=np.float64)

    def years(self, dates: Dates) -> NDArray[np.int64]:
        """Return the projection year in which the pensions of each date are counted."""
        times = self.times(dates)
        return self._schedule.year_of(times, int(times.max()) + 2)

    def yearly(self, weight: Discount) -> FloatArray:
        """Return each projection year's expected pensions that are still to be paid, each times a weight."""
        weights = compress(self._schedule, lambda times: self.ahead(self.dates(times)) * weight(times))
        return weights.yearly(self._chances)

    def expected(self) -> tuple[Dates, FloatArray]:
        """Return every date on which pensions are still to be paid, and the expected amount."""
        times = np.unique(self._schedule.times)
        years = self._schedule.year_of(times, self._schedule.years)
        places = np.arange(len(times)) - np.searchsorted(years, years)
        amounts = np.zeros(len(times))
        # Each pass reads one date from every year.
        for place in range(int(places[years < self._schedule.years].max()) + 1):
            chosen = (places == place) & (years < self._schedule.years)
            totals = self.yearly(partial(_among, times[chosen]))
            amounts[chosen] = totals[years[chosen]]
        return self.dates(times), amounts


def _among(wanted: FloatArray, times: FloatArray) -> FloatArray:
    return np.isin(times, wanted).astype(np.float64)
