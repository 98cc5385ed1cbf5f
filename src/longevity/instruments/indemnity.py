"""The indemnity swap, which follows the hedger's own book."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import ClassVar, Self

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.errors import InputError, warn
from longevity.instruments.fixed_leg import FixedLeg, Legs, fitted
from longevity.instruments.index import Tables, table_for
from longevity.instruments.instrument import Basis, Instrument, LegalForm, ValuationBasis
from longevity.liabilities.book import Book
from longevity.liabilities.cover import Cover
from longevity.liabilities.portfolio import MAX_AMOUNT, Portfolio
from longevity.liabilities.valuation import best_estimate
from longevity.models.model import MortalityModel
from longevity.models.variants import from_tables
from longevity.scenarios.block import Block
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline

Fee = float | Sequence[float] | Mapping[int, float]

MAX_FEE = 0.5
_USUAL_DEVIATION = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class IndemnitySwap(Instrument):
    """Pays the pensions of the block in `cover`, or of the whole book, less fixed payments.

    `notional` is the quota share. The net amount is paid whenever the pensions are, and is shown at the year
    end, with interest. `term` counts the year ends left, and None is for life. The fixed payments are the
    best estimate (of `fixed_model`, if one is given), those on a `fixed` table (without experience factors),
    an agreed dated `schedule`, or `fixed_payments` as agreed at each year end left. The last two set the term.

    A swap that has been struck has a `fee`, a share of each fixed payment that is paid with it, or else a level
    `coupon` in money. The fee is one decimal, a list by calendar year from the deal's first, or a mapping
    from calendar years; each rate holds until the next. `termination_share` of the fees left is paid if the
    deal ends early.

    `fixed_payments` are for whole calendar years, so between year ends the swap also owes the pensions paid
    since 1 January. `paid_so_far` is their sum for the whole block, up to and including the valuation date;
    without it, the expected amount is accrued, with a warning. For a deal that starts on the valuation date,
    `part_year` says that the first fixed payment is for the rest of the year alone.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> swap = lg.IndemnitySwap(notional=0.5)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(swap, scenarios, 0.02, lg.SharpeRatio(0.1), book=book).risk_loading)
    88
    """

    legal_form: ClassVar[LegalForm] = "reinsurance"
    valuation: ClassVar[ValuationBasis] = "best-estimate"
    follows_book: ClassVar[bool | None] = True
    indemnifies: ClassVar[bool] = True
    largest_notional: ClassVar[float] = 1.0
    term: int | None = None
    fixed: Tables | None = None
    fixed_payments: Sequence[float] | None = None
    paid_so_far: float | None = None
    part_year: bool = False
    fee: Fee | None = None
    cover: Cover | None = None
    schedule: FixedLeg | None = None
    fixed_model: MortalityModel | None = None
    termination_share: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fixed_payments is not None:
            count = len(self.fixed_payments)
            self.require(self.term in (None, count), "term", f"the number of fixed_payments, {count}")
            amounts = all(0 <= amount <= MAX_AMOUNT for amount in self.fixed_payments)
            self.require(amounts and count > 0, "fixed_payments", "a list of amounts from 0 up")
            object.__setattr__(self, "term", count)
        if self.term is not None:
            self.require_years("term")
            self.require(self.schedule is None, "term", "left out with a schedule, which sets it")
        if len(legs := self._stated_legs) > 1:
            self.require(False, legs[0], f"left out with {legs[1]}")
        if self.paid_so_far is not None:
            self.require(0 <= self.paid_so_far <= MAX_AMOUNT, "paid_so_far", "an amount from 0 up")
            self.require(
                self._by_calendar_year, "paid_so_far", "left out, but for fixed_payments of whole years"
            )
        self.require(0 <= self.termination_share <= 1, "termination_share", "a decimal from 0 to 1")
        self.require(isinstance(self.cover, Cover | None), "cover", "a Cover")
        self.require(isinstance(self.schedule, FixedLeg | None), "schedule", "a FixedLeg")
        if self.fee is not None:
            rates = self._fees(0).values()
            decimals = all(isinstance(rate, Real) and abs(rate) <= MAX_FEE for rate in rates)
            wanted = f"a share of the fixed leg, at most {MAX_FEE}, or one for each year; write 4% as 0.04"
            self.require(decimals and bool(rates), "fee", wanted)
            self.require(not self.coupon, "coupon", "left out with a fee, which takes its place")

    @property
    def _stated_legs(self) -> list[str]:
        names = ("fixed", "fixed_payments", "schedule", "fixed_model")
        return [name for name in names if getattr(self, name) is not None]

    @property
    def _by_calendar_year(self) -> bool:
        return self.fixed_payments is not None and not self.part_year

    @property
    def struck(self) -> bool:
        """Whether a fee or a coupon has been agreed."""
        return self.fee is not None or super().struck

    @property
    def starts_today(self) -> bool:
        """Whether it has no agreed payments, which may date from any earlier day."""
        return self.schedule is None and not self._by_calendar_year

    @property
    def pays_within_year(self) -> bool:
        """Whether the net amount is paid with the pensions, as it is unless the fixed payments are yearly."""
        return self.fixed_payments is None

    @property
    def block(self) -> Cover | None:
        """The cover, in which the pensioners are those at the schedule's start."""
        if self.cover is None or self.cover.since or not (self.schedule and self.cover.pensioners):
            return self.cover
        return replace(self.cover, since=self.schedule.start or self.schedule.dates[0])

    @property
    def fees_on_termination(self) -> float:
        """The `termination_share`."""
        return self.termination_share

    def at_fee(self, fee: float) -> Self:
        """Return the swap struck at a level `fee`, as a decimal share of each fixed payment."""
        return replace(self, fee=fee, coupon=None)

    def struck_on(self, model: MortalityModel) -> Self:
        """Return the swap with a `model`'s best estimate as its fixed leg, unless one has been agreed."""
        return self if self._stated_legs else replace(self, fixed_model=model)

    def scheduled(self, book: Portfolio, scenarios: Scenarios) -> Self:
        """Return the swap with today's fixed leg as a dated `schedule`, so that it can be valued on later dates.

        The fixed leg is that of the `book` from the valuation date of the `scenarios`. A swap that has a
        schedule or `fixed_payments` is returned as it is.
        """
        if self.schedule is not None or self.fixed_payments is not None:
            return self
        block = self.cover.of(book, scenarios) if self.cover else book
        if self.fixed is not None:
            model = _model_of(self.fixed, block.sexes, scenarios)
            block, scenarios = block.unrated(), _on_model(scenarios, model)
        elif self.fixed_model is not None:
            scenarios = _on_model(scenarios, self.fixed_model)
        by_year = self.fee is not None and not isinstance(self.fee, Real)
        fee = self._fees(scenarios.timeline.first_year) if by_year else self.fee
        schedule = FixedLeg.expected(block, scenarios, self.term)
        return replace(self, schedule=schedule, fee=fee, term=None, fixed=None, fixed_model=None)

    def check(self, basis: Basis) -> None:
        """Warn if the schedule or the pensions paid so far are assumed, or far from what the `basis` expects."""
        timeline, book = basis.scenarios.timeline, self._book(basis)
        if self.schedule is not None:
            self.schedule.check(book.portfolio, basis.scenarios, self._legs(basis))
        if not (self._by_calendar_year and timeline.elapsed):
            return
        expected, since = book.calendar_years.paid, f"1 January {timeline.first_year}"
        whole = "the whole block" if self.cover else "the whole book"
        if self.paid_so_far is None:
            warn(
                f"The indemnity swap is valued between year ends, so the pensions paid since {since} are accrued "
                f"at their expected amount, {expected:,.0f} for {whole}. Give the actual amount as "
                "paid_so_far, or set part_year if the first fixed payment is for the rest of the year alone."
            )
        elif abs(self.paid_so_far - expected) > _USUAL_DEVIATION * expected:
            warn(
                f"The indemnity swap's paid_so_far is {self.paid_so_far:,.0f}, but about {expected:,.0f} was due "
                f"from {since} to the valuation date. Check that it is for {whole} and for those dates."
            )

    def years_left(self, basis: Basis) -> int:
        """Return the number of year ends until maturity, or until nobody is left in the book of the `basis`."""
        return len(self._legs(basis).fixed)

    def time_left(self, basis: Basis) -> float:
        """Return the years from the valuation date of the `basis` to maturity.

        A schedule ends with the period that its last payment is for.
        """
        if self.schedule is None:
            return super().time_left(basis)
        book, today = self._book(basis).portfolio, basis.scenarios.timeline.now
        return Timeline(self.schedule.dates[-1]).now + (book.timing == "advance") / book.frequency - today

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return the block's pensions on the `paths` less the fixed payments, before the fee.

        The block is part of the book in the `basis`. Each year's amount is carried to its end, with interest.
        """
        legs, book = self._legs(basis), self._book(basis)
        left = len(legs.fixed)
        departure = fitted(book.yearly(paths) - book.expected[:, None], left)
        excess = np.reshape(legs.within, (-1, 1)) * departure + (legs.expected - legs.fixed)[:, None]
        return np.asarray(excess / basis.discount(left)[:, None])

    def fixed_leg(self, basis: Basis) -> FloatArray:
        """Return the quota share of the fixed payments, before the fee, at each year end left on the `basis`."""
        fixed = self._legs(basis).fixed
        return self.notional * fixed / basis.discount(len(fixed))

    def fees(self, basis: Basis) -> FloatArray:
        """Return the agreed fee that the hedger pays, in money, at each year end left on the `basis`."""
        fixed, now = self.fixed_leg(basis), basis.scenarios.timeline.first_year
        if self.fee is None:
            return 0 * fixed
        first = now
        if leg := self.schedule:
            first = Timeline(leg.start).first_year if leg.start else min(leg.dates[0].year, now)
        rates = self._fees(first)
        years = sorted(rates)
        self.require(years[0] <= now, "fee", f"given from {now} or earlier")
        latest = np.searchsorted(years, now + np.arange(len(fixed)), side="right") - 1
        return np.asarray(np.array([rates[year] for year in years])[latest] * fixed)

    def change_on(self, tables: Tables, basis: Basis) -> FloatArray:
        """Return what each payment gains if `tables`, by sex, replace the best estimate of the `basis`.

        The tables are used without experience factors.
        """
        legs, book = self._legs(basis), self._book(basis)
        left, other = len(legs.fixed), book.expected_on(_model_of(tables, book.sexes, basis.scenarios))
        ours, theirs = fitted(book.expected, left), fitted(other, left)
        # The contract's dates may differ from the book's, so its own pensions move in proportion.
        change = np.divide(legs.expected * (theirs - ours), ours, out=legs.within * theirs, where=ours > 0)
        return np.asarray(self.notional * change / basis.discount(left))

    def _fees(self, first_year: int) -> dict[int, float]:
        """Return the fee's rates by the calendar year from which they hold."""
        if isinstance(self.fee, Mapping):
            return dict(self.fee)
        return dict(enumerate(np.ravel(np.array(self.fee)).tolist(), first_year))

    def _book(self, basis: Basis) -> Book:
        if basis.book is None:
            raise InputError("An indemnity swap pays on the hedger's own book. Pass the portfolio as book.")
        return basis.book.covered(self.block)

    def _legs(self, basis: Basis) -> Legs:
        """Return both legs' values, which are kept because a worker on another machine has no members."""
        return remembered(basis.terms, self, lambda: self._find_legs(basis))

    def _find_legs(self, basis: Basis) -> Legs:
        book, scenarios = self._book(basis), basis.scenarios
        if self.schedule is not None:
            return self.schedule.legs(book.portfolio, scenarios, basis.curve)
        left, expected = self.term or book.years, book.expected
        if self.fixed_payments is not None:
            fixed = np.asarray(self.fixed_payments, dtype=np.float64) * basis.discount(left)
            expected = self._from_new_year(basis) if self._by_calendar_year else expected
        elif self.fixed is not None:
            fixed = book.expected_on(_model_of(self.fixed, book.sexes, scenarios))
        elif self.fixed_model is not None:
            struck = _on_model(scenarios, self.fixed_model)
            fixed = best_estimate(book.portfolio, struck, basis.curve).present_values
            left = self.term or max(left, len(fixed))
        else:
            fixed = expected
        return Legs(fitted(fixed, left), fitted(expected, left))

    def _from_new_year(self, basis: Basis) -> FloatArray:
        """Return the value of the pensions of whole calendar years, those already paid included."""
        years = self._book(basis).calendar_years
        values = years.values.copy()
        if self.paid_so_far is not None:
            running = bool(basis.scenarios.timeline.elapsed)
            self.require(
                running or not self.paid_so_far, "paid_so_far", "0 at a year end, which settles the year"
            )
            values[0] += (self.paid_so_far - years.paid) * (
                years.paid_value / years.paid if years.paid else 1.0
            )
        return values


def _model_of(tables: Tables, sexes: Sequence[str], scenarios: Scenarios) -> MortalityModel:
    return from_tables({sex: table_for(tables, sex) for sex in sexes}, scenarios.timeline.first_year)


def _on_model(scenarios: Scenarios, model: MortalityModel) -> Scenarios:
    """Return scenarios of another model, for its best estimate on the same date."""
    last_year = scenarios.timeline.first_year - 1
    if model.last_year > last_year:
        raise InputError(
            f"Model {model.name!r} runs to the end of {model.last_year}, so it gives no fixed leg on "
            f"{scenarios.valuation_date}. Use a later date or an earlier model."
        )
    return replace(scenarios, model=_advanced(model, last_year), origin=model)


@lru_cache(maxsize=4)
def _advanced(model: MortalityModel, last_year: int) -> MortalityModel:
    """Return the same moved model each time, so that the best estimates kept under it are found again."""
    return model.advanced(last_year)
