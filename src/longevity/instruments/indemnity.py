"""The indemnity swap, which follows the hedger's own book."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.instruments.index import Tables, table_for
from longevity.instruments.instrument import Basis, Instrument
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import MAX_AMOUNT
from longevity.models.variants import from_tables
from longevity.scenarios.block import Block


@dataclass(frozen=True, eq=False, kw_only=True)
class IndemnitySwap(Instrument):
    """Pays the book's own payments less fixed payments; `notional` is the share of the book.

    Payments within a year earn interest to its end. `term` counts the year ends left, and None is for life.
    The fixed payments are the best estimate, those on a `fixed` table (without experience factors), or
    `fixed_payments` as agreed for the whole book at each year end left, which then set the term.
    """

    term: int | None = None
    fixed: Tables | None = None
    fixed_payments: Sequence[float] | None = None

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
        self.require(self.notional <= 1, "notional", "the share of the book, at most 1")
        self.require(
            self.fixed is None or self.fixed_payments is None, "fixed", "left out with fixed_payments"
        )

    def years_left(self, basis: Basis) -> int:
        """Return the number of year ends until maturity, or until nobody is left."""
        return self.term or _book(basis).years

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return the book's excess payments at each year end."""
        left, book = self.years_left(basis), _book(basis)
        discount = basis.discount(left)
        if self.fixed_payments is not None:
            fixed = np.asarray(self.fixed_payments, dtype=np.float64) * discount
        elif self.fixed is not None:
            fixed = _fitted(self._on_tables(self.fixed, basis), left)
        else:
            fixed = _fitted(book.expected, left)
        return (_fitted(book.yearly(paths), left) - fixed[:, None]) / discount[:, None]

    def _on_tables(self, tables: Tables, basis: Basis) -> FloatArray:
        book = _book(basis)
        by_sex = {sex: table_for(tables, sex) for sex in book.sexes}
        key = ("indemnity", *by_sex.values())
        if key not in basis.memo:
            basis.memo[key] = book.expected_on(from_tables(by_sex, basis.scenarios.timeline.first_year))
        return basis.memo[key]


def _book(basis: Basis) -> Book:
    if basis.book is None:
        raise InputError("An indemnity swap pays on the hedger's own book. Pass the portfolio as book.")
    return basis.book


def _fitted(yearly: FloatArray, years: int) -> FloatArray:
    """Cut yearly amounts to `years`, or fill them up with zeros."""
    return np.concatenate([yearly[:years], np.zeros((max(years - len(yearly), 0), *yearly.shape[1:]))])
