"""The discount curve: an unchanging monthly copy of a QuantLib term structure."""

from __future__ import annotations

import copy
import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import QuantLib as ql  # noqa: N813
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, frozen
from longevity.errors import InputError, warn
from longevity.results import Result

if TYPE_CHECKING:
    import pandas as pd

HORIZON = 150
MONTHS = frozen(np.arange(12 * HORIZON + 1) / 12)
UNDATED_START = dt.date(2000, 1, 1)
LARGEST_RATE = 1.0


class Buildable(Protocol):
    """What a curve can be built from again, such as market quotes with their settings."""

    def build(self) -> Curve:
        """Return the curve."""


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Discount factors by time, in calendar years from the curve's start.

    `monthly_discounts[k]` is the value of one unit paid after k months, and the forward rate is constant
    within a month. Past the last month the last forward rate continues, if `extrapolate` allows it.
    `basic` is the same curve before its volatility or matching adjustment, where it has one, and `construction`
    holds the market rates and settings that it can be built from again.

    `date` is the day on which the curve starts, if that is known. `settings` records how it was built.

    >>> flat_curve(0.02).discount([0, 1, 2]).round(6).tolist()
    [1.0, 0.980392, 0.961169]
    """

    monthly_discounts: FloatArray
    date: dt.date | None = None
    extrapolate: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    basic: Curve | None = None
    construction: Buildable | None = None

    def __post_init__(self) -> None:
        discounts = frozen(self.monthly_discounts)
        if discounts.ndim != 1 or discounts.size < 2 or abs(discounts[0] - 1) > 1e-12:
            raise InputError("A curve needs a discount factor of 1 at its start, and at least one month.")
        faulty = ~(np.isfinite(discounts) & (discounts > 0))
        if faulty.any():
            raise InputError(
                f"The curve has no positive discount factor at {faulty.argmax() / 12:.4g} years. "
                "Check its rates, which are decimals: 0.02 for 2%."
            )
        object.__setattr__(self, "monthly_discounts", discounts)
        object.__setattr__(self, "settings", dict(self.settings))
        object.__setattr__(self, "date", as_date(self.date))

    @property
    def last_maturity(self) -> float:
        """The last time, in years, that the curve answers without extrapolating."""
        return (self.monthly_discounts.size - 1) / 12

    @property
    def assumptions(self) -> dict[str, Any]:
        """Every setting behind the curve, as plain JSON values."""
        return {"date": self.date.isoformat() if self.date else None, **copy.deepcopy(dict(self.settings))}

    @property
    def term_structure(self) -> ql.YieldTermStructure:
        """A new QuantLib curve with the same discount factors; an undated one starts on 1 January 2000."""
        start = ql_date(self.date or UNDATED_START)
        dates = monthly_dates(start)[: self.monthly_discounts.size]
        discounts = self.monthly_discounts[: len(dates)].tolist()
        structure = ql.DiscountCurve(dates, discounts, ql.SimpleDayCounter(), ql.NullCalendar())
        if self.extrapolate:
            structure.enableExtrapolation()
        return structure

    def discount(self, times: ArrayLike) -> FloatArray:
        """Return the value at the curve's start of one unit paid after `times` years, in their shape."""
        months = 12 * np.asarray(times, dtype=np.float64)
        last = self.monthly_discounts.size - 1
        if not np.all(np.isfinite(months) & (months > -1e-9)):
            raise InputError("A curve discounts finite times from 0 on, in years from its start.")
        if not self.extrapolate and np.any(months > last + 1e-9):
            raise InputError(
                f"The curve ends at {self.last_maturity:.4g} years, but {months.max() / 12:.4g} are needed. "
                "Give a longer curve, or let it extrapolate: call enableExtrapolation() on a QuantLib "
                "curve, or build it with the method 'smith-wilson', 'eu-2027' or 'flat-forward'."
            )
        month = np.minimum(months, last - 1).astype(np.int64)
        before, after = self.monthly_discounts[month], self.monthly_discounts[month + 1]
        return np.asarray(before * (after / before) ** (months - month))

    def spot(self, times: ArrayLike) -> FloatArray:
        """Return the annually compounded zero rates to `times`, in years; at time 0, their limit."""
        years = np.asarray(times, dtype=np.float64)
        years = np.where(np.abs(years) < 1e-6, 1 / 12, years)
        return np.asarray(self.discount(years) ** (-1 / years) - 1)

    def without_adjustment(self) -> Curve:
        """Return the curve before its volatility or matching adjustment, or this one if it has none."""
        return self.basic or self

    def check_date(self, valuation_date: dt.date) -> None:
        """Warn if the curve has another date than the `valuation_date`; 31 December is the next 1 January."""
        valuation = as_date(valuation_date)
        if self.date and valuation and _instant(self.date) != _instant(valuation):
            warn(
                f"The curve is of {self.date}, but the valuation date is {valuation}. Its rates are used "
                "by maturity, as if quoted on the valuation date. Give that date's curve to avoid this."
            )

    def to_frame(self) -> pd.DataFrame:
        """Return the spot rate, the forward rate of the year before, and the discount factor, by maturity."""
        import pandas as pd

        years = np.arange(1, (HORIZON if self.extrapolate else int(self.last_maturity)) + 1)
        discounts = self.discount(years)
        forwards = self.discount(years - 1) / discounts - 1
        columns = {"spot": self.spot(years), "forward": forwards, "discount": discounts}
        return pd.DataFrame(columns, index=pd.Index(years, name="maturity"))

    def __repr__(self) -> str:
        return f"Curve({', '.join(f'{key}={value!r}' for key, value in self.assumptions.items())})"


CurveLike: TypeAlias = Curve | float | ql.YieldTermStructure | ql.YieldTermStructureHandle
"""What may be given as a curve: a `Curve`, a flat annual rate, or a QuantLib term structure or its handle."""


def flat_curve(rate: float, date: dt.date | None = None) -> Curve:
    """Return the curve with one annually compounded `rate`, a decimal, at every maturity.

    With a `date`, a valuation at another date gives a warning.

    >>> round(float(lg.flat_curve(0.25).discount(2)), 6)
    0.64
    """
    require_rate("The flat rate", rate)
    start = ql_date(UNDATED_START)
    structure = ql.FlatForward(start, float(rate), ql.SimpleDayCounter(), ql.Compounded, ql.Annual)
    return Curve(sample(structure), date, True, {"method": "flat", "rate": float(rate)})


def as_curve(curve: CurveLike) -> Curve:
    """Return a `Curve` for a `curve`, a flat annual rate, or a QuantLib term structure or its handle.

    A QuantLib curve is copied as it stands now, by calendar date, so that its own day count is respected.
    It reaches past its last date only if extrapolation is enabled on it.
    """
    if isinstance(curve, Curve):
        return curve
    if isinstance(curve, Real) and not isinstance(curve, bool):
        return flat_curve(float(curve))
    if not isinstance(curve, ql.YieldTermStructure | ql.YieldTermStructureHandle):
        raise InputError(
            f"A {type(curve).__name__} is not a curve. Give a Curve (read_curve reads one from a file), "
            "a QuantLib YieldTermStructure, or a flat rate such as 0.02."
        )
    structure: Any = curve
    try:
        start, end = structure.referenceDate(), structure.maxDate()
        extrapolate = structure.allowsExtrapolation() or end == ql.Date.maxDate()
        dates = [day for day in monthly_dates(start) if extrapolate or day <= end]
        discounts = frozen([structure.discount(day) for day in dates])
        settings = {"method": "quantlib", "day_count": structure.dayCounter().name()}
    except RuntimeError as error:
        raise InputError(f"The QuantLib curve cannot be read: {error}.") from error
    return Curve(discounts, start.to_date(), extrapolate, settings)


def same_rates(first: Curve, second: Curve) -> bool:
    """Return whether two curves discount alike, with their adjustments and without."""
    pairs = ((first, second), (first.without_adjustment(), second.without_adjustment()))
    return all(np.array_equal(one.monthly_discounts, other.monthly_discounts) for one, other in pairs)


def sample(structure: ql.YieldTermStructure, years: float = HORIZON) -> FloatArray:
    """Return the monthly discount factors of a QuantLib curve that counts whole years."""
    return frozen([structure.discount(time, True) for time in MONTHS[: round(12 * years) + 1].tolist()])


def monthly_dates(start: ql.Date) -> list[ql.Date]:
    """Return `start` and the same day of each later month, to the horizon or the last QuantLib date."""
    months = min(12 * HORIZON, 12 * (ql.Date.maxDate().year() - start.year()))
    return [start + ql.Period(month, ql.Months) for month in range(months + 1)]


def ql_date(date: dt.date) -> ql.Date:
    """Return a date as QuantLib's."""
    return ql.Date(date.day, date.month, date.year)


def as_date(date: dt.date | str | None) -> dt.date | None:
    """Return a plain date, within QuantLib's range, for a date, a timestamp or ISO text."""
    if date is None:
        return None
    try:
        day = dt.date.fromisoformat(date) if isinstance(date, str) else date
        day = dt.date(day.year, day.month, day.day)
    except (ValueError, AttributeError, TypeError):
        raise InputError(f"{date!r} is not a date. Write it as 2025-12-31.") from None
    if not 1901 <= day.year <= 2198:
        raise InputError(f"The date {day} is outside the years 1901 to 2198, which QuantLib supports.")
    return day


def require_rate(name: str, rate: float, largest: float = LARGEST_RATE) -> None:
    """Raise an `InputError` unless `rate` is a number that is plausible as a decimal."""
    if not isinstance(rate, Real) or not math.isfinite(rate) or abs(rate) >= largest:
        raise InputError(
            f"{name} is {rate}. Give a decimal between -{largest:g} and {largest:g}: 0.01 is 1%, or 100 bp."
        )


def _instant(date: dt.date) -> dt.date:
    return date + dt.timedelta(days=1) if (date.month, date.day) == (12, 31) else date
