"""A book's payments by whole calendar year, as a contract that was struck on a year end counts them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.curves import Curve
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import schedule_of
from longevity.liabilities.weights import central_chances, compress
from longevity.scenarios.scenario_set import Scenarios

_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class CalendarYears:
    """Best-estimate payments, with their dates and their indexation counted from 1 January.

    `values` holds today's value of each year's payments, those already made included. `paid` is the sum of
    those, and `paid_value` that sum with interest at the curve's one-year rate.
    """

    values: FloatArray
    paid: float
    paid_value: float


def is_paid(book: Portfolio, times: FloatArray, years: float) -> FloatArray:
    """Return 1 for each payment that has been made after some years; one in advance on that day has not."""
    return np.asarray(1.0 * (times < years + (_TOLERANCE if book.timing == "arrears" else -_TOLERANCE)))


def calendar_years(portfolio: Portfolio, scenarios: Scenarios, curve: Curve) -> CalendarYears:
    """Return the payments to today's members, and to those who are expected to have died since 1 January."""
    key = (CalendarYears, scenarios.model, scenarios.timeline, curve.monthly_discounts.tobytes())
    return remembered(portfolio.memo, key, lambda: _calendar_years(portfolio, scenarios, curve))


def _calendar_years(portfolio: Portfolio, scenarios: Scenarios, curve: Curve) -> CalendarYears:
    model, timeline = scenarios.model, scenarios.timeline
    schedule = schedule_of(portfolio, model, timeline, from_new_year=True)
    chances = central_chances(schedule.lives, schedule.years, model, schedule.timeline)
    at_new_year = np.where(chances[0] > 0, chances[0], 1.0) ** -timeline.elapsed

    def is_past(times: FloatArray) -> FloatArray:
        return is_paid(portfolio, times, timeline.months / 12)

    def worth(times: FloatArray) -> FloatArray:
        ahead = times - timeline.elapsed
        return np.asarray(curve.discount(np.maximum(ahead, 0)) * curve.discount(1) ** np.minimum(ahead, 0))

    values, paid, paid_value = (
        compress(schedule, weight).of_lives(at_new_year).yearly(chances)
        for weight in (worth, is_past, lambda times: is_past(times) * worth(times))
    )
    return CalendarYears(values, float(paid[0]), float(paid_value[0]))
