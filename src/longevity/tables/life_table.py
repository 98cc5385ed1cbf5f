"""One-year death probabilities by age, either static or by calendar year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, IntArray, frozen
from longevity.errors import InputError, Problems
from longevity.results import Result

_NEGLIGIBLE_SURVIVAL = 1e-14
_LONGEST_LIFE = 1000


def rate_from_q(q: ArrayLike) -> FloatArray:
    """Return the constant force of mortality mu = -ln(1 - q); infinite where q is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.asarray(q, dtype=np.float64))


def q_from_rate(rate: ArrayLike) -> FloatArray:
    """Return the death probability q = 1 - exp(-mu)."""
    return -np.expm1(-np.asarray(rate, dtype=np.float64))


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeTable(Result):
    """Death probabilities `q`: a vector by age, or ages x years when `first_year` is given.

    Ages past the last repeat its q, so a last q below 1 is an open age group and q = 1 closes the table.
    Years past the last repeat the last year. Use `from_rates` for central rates m.
    """

    q: FloatArray
    first_age: int = 0
    first_year: int | None = None
    sex: str | None = None
    name: str = "table"

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", frozen(self.q))
        if self.q.ndim != (1 if self.first_year is None else 2) or not self.q.size:
            raise InputError(f"{self.name}: give q by age, or as ages x years together with first_year.")
        problems = Problems(self.name)
        cells = np.argwhere(~((self.q >= 0) & (self.q <= 1)))
        faults = (
            (self._place(cell), f"q is {self.q[tuple(cell)]:g}. Give a probability from 0 to 1.")
            for cell in cells
        )
        problems.add_many(faults, len(cells))
        problems.raise_any()

    def _place(self, cell: IntArray) -> str:
        year = "" if self.first_year is None else f", year {self.first_year + cell[1]}"
        return f"age {self.first_age + cell[0]}{year}"

    @classmethod
    def from_rates(cls, rates: ArrayLike, **labels: Any) -> LifeTable:
        """Build a table from central rates m, taken as a constant force within each year of age."""
        return cls(q=q_from_rate(rates), **labels)

    @property
    def rates(self) -> FloatArray:
        """The force of mortality, shaped like `q`."""
        return rate_from_q(self.q)

    @property
    def ages(self) -> IntArray:
        """The age of each row."""
        return self.first_age + np.arange(len(self.q))

    @property
    def years(self) -> IntArray:
        """The calendar year of each column; empty for a static table."""
        return np.arange(0) if self.first_year is None else self.first_year + np.arange(self.q.shape[1])

    def q_at(self, ages: ArrayLike, years: ArrayLike | None = None) -> FloatArray:
        """Return q at whole ages and years, which broadcast; a static table ignores the years' values."""
        rows = np.asarray(ages, dtype=np.int64) - self.first_age
        if rows.size and rows.min() < 0:
            raise InputError(
                f"{self.name} starts at age {self.first_age}, but age {self.first_age + rows.min()} "
                "is needed. Use a table that covers it."
            )
        rows = np.minimum(rows, len(self.q) - 1)
        if self.first_year is None:
            return np.asarray(self.q[rows if years is None else np.broadcast_arrays(rows, years)[0]])
        if years is None:
            raise InputError(f"{self.name} varies by year ({self.first_year}-{self.years[-1]}). Give a year.")
        columns = np.asarray(years, dtype=np.int64) - self.first_year
        if columns.size and columns.min() < 0:
            raise InputError(
                f"{self.name} starts in {self.first_year}, but {self.first_year + columns.min()} "
                "is needed. Use a later year, or a table that covers it."
            )
        return np.asarray(self.q[rows, np.minimum(columns, self.q.shape[1] - 1)])

    def period_life_expectancy(self, age: int, year: int | None = None) -> float:
        """Return the years left at `age` if that year's rates held for ever."""
        return self._expectancy(self.q_at(age + np.arange(_LONGEST_LIFE), year))

    def cohort_life_expectancy(self, age: int, year: int | None = None) -> float:
        """Return the years left to a life aged `age` on 1 January of `year`."""
        steps = np.arange(_LONGEST_LIFE)
        return self._expectancy(self.q_at(age + steps, None if year is None else year + steps))

    def _expectancy(self, q: FloatArray) -> float:
        survival = np.cumprod(1 - q)
        if survival[-1] > _NEGLIGIBLE_SURVIVAL:
            raise InputError(
                f"{self.name} ends at age {self.ages[-1]} with q = {q[-1]:.4g}, too low to stand for all "
                "higher ages. Extend or close the table first."
            )
        return float(0.5 + survival.sum())

    def to_frame(self) -> pd.DataFrame:
        """Return q by age, with a column for each year where the table has years."""
        columns = pd.Index(["q"]) if self.first_year is None else pd.Index(self.years, name="year")
        return pd.DataFrame(self.q, index=pd.Index(self.ages, name="age"), columns=columns)
