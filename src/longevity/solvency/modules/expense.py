"""Life expense risk (Article 140)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longevity.arrays import FloatArray
from longevity.liabilities.book import Book
from longevity.solvency.hedge import Hedge
from longevity.solvency.modules.module import Charges, Module


@dataclass(frozen=True)
class Expense(Module):
    """Expenses rise by a share of themselves, and their inflation by an amount. No hedge covers them."""

    name = "expense"
    expense_shock: float
    expense_inflation_shock: float

    def charge(self, charges: Charges, hedges: Sequence[Hedge], later: bool) -> FloatArray:
        """Return the cost of both, starting afresh in each year."""
        if hedges or not later:
            return charges.of(self, (), True)[: None if later else 1]
        valuer, curve = charges.valuer, charges.capital.curve
        expected = valuer.run_off(valuer.values(curve).expenses, curve)
        if valuer.expense_book is None:
            return expected
        inflation = valuer.settings.expense_inflation
        faster = inflation + self.expense_inflation_shock
        inflated = Book(
            valuer.portfolio.expenses(valuer.settings.expense_per_member, faster), valuer.common, curve
        )
        past = ((1 + faster) / (1 + inflation)) ** np.arange(len(expected))
        shocked = (1 + self.expense_shock) * valuer.run_off(inflated.expected, curve) / past
        return np.asarray(np.maximum(shocked - expected, 0.0))
