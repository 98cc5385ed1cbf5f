"""What every instrument is: terms that turn a block of paths into payments at year ends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Literal, Self

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.curves import Curve
from longevity.errors import InputError
from longevity.liabilities.book import Book
from longevity.liabilities.cover import Cover
from longevity.liabilities.portfolio import MAX_AMOUNT
from longevity.models.model import MortalityModel
from longevity.models.variants import with_tables
from longevity.scenarios.block import Block
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.closure import FINAL_AGE
from longevity.tables.life_table import LifeTable
from longevity.wording import readable

Tables = LifeTable | Mapping[str, LifeTable]
"""One table for all, or one for each sex."""
LegalForm = Literal["reinsurance", "derivative"]
ValuationBasis = Literal["simulated", "best-estimate", "market"]


@dataclass(frozen=True, eq=False)
class Basis:
    """What payoffs may use besides the paths. A stress changes the paths and leaves this as it is.

    `scenarios` supplies the best estimate for fixed legs, and `book` the hedger's own payments. `curve` gives
    the interest rates that a payoff needs, as when it carries a payment forward to a year end.
    """

    scenarios: Scenarios
    curve: Curve
    book: Book | None = None
    memo: dict[object, FloatArray] = field(default_factory=dict, init=False, repr=False)
    terms: dict[Instrument, Any] = field(default_factory=dict, init=False, repr=False)
    """What each contract has worked out from the members in `years_left`, which is asked before any path."""

    def of(self, legal_form: LegalForm | None) -> Basis:
        """Return the basis for a contract's `legal_form`; a derivative's has no volatility adjustment."""
        return self._without_adjustment if legal_form == "derivative" and self.curve.basic else self

    @cached_property
    def _without_adjustment(self) -> Basis:
        curve = self.curve.without_adjustment()
        return Basis(self.scenarios, curve, self.book and self.book.on(curve))

    def discount(self, years: int) -> FloatArray:
        """Return the discount factors of the next `years` year ends."""
        return remembered(
            self.memo, years, lambda: self.curve.discount(self.scenarios.timeline.times(years)[1:])
        )

    def present_value(self, payments: FloatArray, first: int = 0, stop: int | None = None) -> FloatArray:
        """Return today's value of `payments`, which are made at year ends and given as years x paths.

        Only the years from `first` up to, but not including, `stop` count. The current year is 0.
        """
        return self.discount(len(payments))[first:stop] @ payments[first:stop]


@dataclass(frozen=True, eq=False, kw_only=True)
class Instrument(ABC):
    """A floating leg, received by the hedger in return for a level coupon at each year end of the term.

    To add a payoff, subclass this or `IndexInstrument` and write `unit_payments`. `coupon` is the agreed yearly
    amount, in money, of a contract that has been struck; pricing then also gives its value. Every payment is
    multiplied by the `notional`.
    """

    legal_form: ClassVar[LegalForm] = "derivative"
    """What it is in law, unless its `Hedge` says otherwise."""
    valuation: ClassVar[ValuationBasis] = "simulated"
    """Whether it is booked at its mean over the paths or on the best estimate, unless its `Hedge` says otherwise."""
    follows_book: ClassVar[bool | None] = None
    """Whether it pays on the hedger's own book. None leaves it to `reads_book` to find out."""
    indemnifies: ClassVar[bool] = False
    """Whether it pays the covered pensions in full, without a cap, and so has no basis risk."""
    largest_notional: ClassVar[float] = MAX_AMOUNT
    notional: float = 1.0
    coupon: float | None = None

    def __post_init__(self) -> None:
        sized = isinstance(self.notional, Real) and 0 <= self.notional <= self.largest_notional
        amounts = f"an amount from 0 to {readable(self.largest_notional)}"
        self.require(
            sized, "notional", "a share of the book, at most 1" if self.largest_notional == 1 else amounts
        )
        self.require(abs(self.coupon or 0) <= MAX_AMOUNT, "coupon", f"an amount up to {readable(MAX_AMOUNT)}")

    def require(self, holds: bool | np.bool_, term: str, wanted: str) -> None:
        """Unless a condition `holds`, raise an `InputError` that the field named `term` must be as `wanted`."""
        if not holds:
            raise InputError(
                f"{type(self).__name__}: {term} is {getattr(self, term)!r}. It must be {wanted}."
            )

    def require_years(self, term: str, least: int = 1) -> None:
        """Raise an `InputError` unless the field named `term` is a whole number of years, from `least` up."""
        years = getattr(self, term)
        holds = isinstance(years, int | np.integer) and least <= years <= FINAL_AGE
        self.require(holds, term, f"a whole number from {least} to {FINAL_AGE}")

    @abstractmethod
    def years_left(self, basis: Basis) -> int:
        """Return the number of year ends from the valuation date of the `basis` to maturity."""

    def time_left(self, basis: Basis) -> float:
        """Return the years, with any fraction, from the valuation date of the `basis` to maturity."""
        return float(basis.scenarios.timeline.times(self.years_left(basis))[-1])

    @abstractmethod
    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return what the hedger receives for each unit of notional, as the years left x paths.

        `paths` holds the simulated mortality, and `basis` what else a payoff may use, such as the best estimate.
        """

    def payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return what the hedger receives on the `paths` and `basis`, in money, as the years left x paths."""
        payments = self.notional * self.unit_payments(paths, basis)
        if payments.shape != (self.years_left(basis), paths.paths) or not np.isfinite(payments).all():
            raise InputError(
                f"{type(self).__name__} must give one finite payment for each year left and each path. "
                "Check that its ages and term stay within the ages of the model and of the fixed leg."
            )
        return payments

    @property
    def struck(self) -> bool:
        """Whether its price has been agreed."""
        return self.coupon is not None

    @property
    def starts_today(self) -> bool:
        """Whether its terms show it to be new, so that an agreed price is today's."""
        return False

    @property
    def pays_within_year(self) -> bool:
        """Whether a year's payment has been settled by the time that the year ends."""
        return False

    @property
    def block(self) -> Cover | None:
        """The block of the hedger's book that it pays on, if that is not the whole."""
        return None

    def fixed_leg(self, basis: Basis) -> FloatArray | None:
        """Return the amounts of which a fee is a share, or None if the contract is not quoted so.

        There is one, in money, for each year end after the valuation date of the `basis`.
        """
        return None

    def fees(self, basis: Basis) -> FloatArray:
        """Return the agreed fee that the hedger pays, in money, at each year end left on the `basis`."""
        return np.zeros(self.years_left(basis))

    @property
    def fees_on_termination(self) -> float:
        """The share of the fees left that is paid if the contract ends early."""
        return 1.0

    def at_fee(self, fee: float) -> Self:
        """Return the contract struck at a level `fee`, a decimal; one that has a `fixed_leg` must say how."""
        raise InputError(f"A {type(self).__name__} is paid for with a coupon, and has no fee.")

    def change_on(self, tables: Tables, basis: Basis) -> FloatArray:
        """Return what each payment gains if `tables`, by sex, replace the best estimate of the `basis`."""
        scenarios = basis.scenarios
        by_sex = (
            dict.fromkeys({each.sex for each in scenarios.model.surfaces}, tables)
            if isinstance(tables, LifeTable)
            else tables
        )
        other = scenarios.under(
            with_tables(scenarios.model, by_sex, population=getattr(self, "population", None))
        )
        return (self.payments(other.central(), basis) - self.payments(scenarios.central(), basis))[:, 0]

    def premiums(self, basis: Basis, coupon: float) -> FloatArray:
        """Return what the hedger pays at each year end left on the `basis`, in money.

        That is what was agreed, or else the level `coupon`.
        """
        return self.fees(basis) + ((self.coupon or 0.0) if self.struck else coupon)

    def reads_book(self, basis: Basis) -> bool:
        """Return `follows_book`, or if that is not declared, whether the payoff needs the book in the `basis`."""
        if self.follows_book is not None:
            return self.follows_book
        try:
            self.payments(basis.scenarios.central(), replace(basis, book=None))
        except (AssertionError, AttributeError, TypeError, ValueError):
            return True
        return False

    def on_population(self, population: str, model: MortalityModel) -> Self:
        """Return the contract with any index on a `population` of the `model`, or itself if nothing changes."""
        return self

    def struck_on(self, model: MortalityModel) -> Self:
        """Return the contract with a `model`'s best estimate as any index's fixed leg, unless one was agreed."""
        return self

    def check(self, basis: Basis) -> None:  # noqa: B027
        """Warn of anything that the contract's value on the `basis` assumes for want of an input."""

    def survival_behind(self, unit_payments: FloatArray, basis: Basis) -> FloatArray | None:
        """Return the survival that yearly `unit_payments` stand for on the `basis`.

        It is None if the payments are not linear in survival.
        """
        return None


def present_values(instruments: Sequence[Instrument], basis: Basis, paths: Block) -> FloatArray:
    """Return today's value of each instrument's payments after the paths' start, as instruments x paths."""
    values = [basis.present_value(each.payments(paths, basis), paths.start) for each in instruments]
    return np.reshape(values, (len(instruments), paths.paths))
