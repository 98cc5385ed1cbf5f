"""One-year death probabilities by age, either static or by calendar year."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, IntArray, frozen
from longevity.errors import InputError, Problems, warn
from longevity.results import Result
from longevity.tables.closure import CLOSING_AGE, kannisto_weights
from longevity.tables.fractional_ages import survival_curve

_NEGLIGIBLE_SURVIVAL = 1e-14
_LONGEST_LIFE = 1000
_NOTABLE_YEARS = 0.05
KANNISTO_AGES = 11
"""How many of its last ages a table is extended from, by default."""


def rate_from_q(q: ArrayLike) -> FloatArray:
    """Return the constant force of mortality mu = -ln(1 - q); infinite where q is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.asarray(q, dtype=np.float64))


def q_from_rate(rate: ArrayLike) -> FloatArray:
    """Return the death probability q = 1 - exp(-mu)."""
    return -np.expm1(-np.asarray(rate, dtype=np.float64))


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeTable(Result):
    """Death probabilities `q`: a vector by age, or ages x years from the calendar year `first_year`.

    The rows start at `first_age`, in whole years, and `sex` and `name` label the table. Ages past the last
    repeat its q, so a last q below 1 is an open age group and q = 1 closes the table. Years past the last
    repeat the last year. Use `from_rates` for central rates m. `open_last_age` says that the last q was
    measured on that age and all above it; without it, leaning on that q gives a warning.

    >>> lg.LifeTable(q=[0.5, 0.5, 1.0], first_age=100).period_life_expectancy(100)
    1.25
    """

    q: FloatArray
    first_age: int = 0
    first_year: int | None = None
    sex: str | None = None
    name: str = "table"
    open_last_age: bool = False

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
        """Build a table from the central death `rates` m, taken as a constant force within each year of age.

        `labels` are the table's other fields, such as `first_age` and `sex`.
        """
        return cls(q=q_from_rate(rates), **labels)

    @classmethod
    def from_survivors(cls, survivors: ArrayLike, **labels: Any) -> LifeTable:
        """Build a static table from the `survivors` l at each age; the last l only ends the year before it.

        `labels` are the table's other fields, such as `first_age` and `sex`.

        >>> LifeTable.from_survivors([1000, 900, 450, 0, 0]).q
        array([0.1, 0.5, 1. ])
        """
        alive = np.asarray(survivors, dtype=np.float64)
        if alive.ndim != 1 or len(alive) < 2 or not (np.isfinite(alive).all() and alive[0] > 0):
            raise InputError("Give survivors as a list of at least two numbers, the first above zero.")
        if (wrong := (np.diff(alive) > 0) | (alive[1:] < 0)).any():
            age = labels.get("first_age", 0) + wrong.argmax() + 1
            raise InputError(f"Survivors rise or turn negative at age {age}. Correct that number.")
        living = alive[:-1] > 0
        return cls(q=-np.diff(alive)[living] / alive[:-1][living], **labels)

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
        """Return q at whole `ages` and calendar `years`, which broadcast; a static table needs no years."""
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

    def period(self, year: int | None = None) -> LifeTable:
        """Return the static table of a calendar `year`, which may be left out if the table has only one."""
        if year is None and len(self.years) == 1:
            year = self.first_year
        if year is not None and self.first_year is not None and year > self.years[-1]:
            warn(f"{self.name} ends in {self.years[-1]}, so that year's rates stand for {year}.")
        name = self.name if self.first_year is None else f"{self.name} {year}"
        return replace(self, q=self.q_at(self.ages, year), first_year=None, name=name)

    def closed(self, age: int | None = None) -> LifeTable:
        """Return the table ended by q = 1 at `age`, by default the age after its last."""
        age = int(self.ages[-1]) + 1 if age is None else age
        if not self.first_age < age <= self.ages[-1] + 1:
            raise InputError(
                f"{self.name} holds ages {self.first_age}-{self.ages[-1]}, so it cannot close at {age}. "
                f"Choose an age from {self.first_age + 1} to {self.ages[-1] + 1}, or extend it first."
            )
        q = np.concatenate([self.q[: age - self.first_age], np.ones_like(self.q[:1])])
        return replace(self, q=q, open_last_age=False)

    def extended(self, fit_ages: tuple[int, int] | None = None) -> LifeTable:
        """Return the table with Kannisto's line in place of every age above `fit_ages`, up to 120.

        The line is fitted to the logit of the force of mortality, year by year, by default on the table's
        last 11 single ages.
        """
        last = int(self.ages[-1]) - self.open_last_age
        low, high = fit_ages or (max(last - KANNISTO_AGES + 1, self.first_age), last)
        known = self.rates[max(low - self.first_age, 0) : high - self.first_age + 1]
        if not self.first_age <= low < high <= last or not ((known > 0) & (known < 1)).all():
            raise InputError(
                f"{self.name} cannot be extended from ages {low}-{high}. Choose at least two of its ages "
                f"({self.first_age}-{last}) with q above 0 and below 0.632."
            )
        weights = kannisto_weights(np.arange(low, high + 1), np.arange(high + 1, CLOSING_AGE + 1))
        logits = weights @ np.log(known / (1 - known))
        if (np.diff(logits, axis=0) < 0).any():
            warn(f"{self.name}: mortality falls over ages {low}-{high}, so it keeps falling above them.")
        above = q_from_rate(np.exp(-np.logaddexp(0, -logits)))
        return replace(
            self, q=np.concatenate([self.q[: high - self.first_age + 1], above]), open_last_age=False
        )

    def scaled(self, factors: float | pd.Series[float]) -> LifeTable:
        """Return the table with q multiplied by `factors`: one number, or a series by age.

        Ages without a factor take the nearest one. No q rises above 1, and a closing q of 1 stays.
        """
        if isinstance(factors, pd.Series):
            by_age = factors.sort_index().reindex(self.ages, method="nearest").to_numpy(dtype=np.float64)
        else:
            by_age = np.full(len(self.q), factors, dtype=np.float64)
        if not (np.isfinite(by_age) & (by_age >= 0)).all():
            raise InputError(f"Factors on the q of {self.name} must be finite and not negative.")
        return replace(self, q=np.where(self.q == 1, 1.0, np.minimum((self.q.T * by_age).T, 1.0)))

    def survival(
        self, age: float, times: ArrayLike, year: int | None = None, *, assumption: str = "uniform"
    ) -> FloatArray:
        """Return the probability that a life of exact `age` lives each of `times` more years.

        `assumption` is "uniform" (deaths), "constant-force" or "balducci". A table by year is read along
        the cohort, starting with the column `year` for the current year of age.

        >>> float(LifeTable(q=[0.1, 0.2]).survival(0, 1.5).round(6))
        0.81
        """
        spans = np.asarray(times, dtype=np.float64)
        if not (0 <= age <= _LONGEST_LIFE and ((spans >= 0) & (spans <= _LONGEST_LIFE)).all()):
            raise InputError(f"An age and the times from it must lie between 0 and {_LONGEST_LIFE} years.")
        part = np.asarray(age % 1, dtype=np.float64)
        steps = np.arange(int(part + spans.max(initial=0)) + 1)
        q = self.q_at(int(age) + steps, None if year is None else year + steps)
        return survival_curve(q, part + spans, assumption) / survival_curve(q, part, assumption)

    def lifetime_q(self, age: int, year: int | None = None) -> FloatArray:
        """Return the q that a life aged `age` on 1 January of `year` meets in each later year.

        It warns where the life depends much on ages or years past the table's end, and refuses a table
        whose last q is too low to end a life.
        """
        if age < 0 or age != int(age):
            raise InputError(f"The age is {age}. Give a whole number from 0.")
        steps = np.arange(_LONGEST_LIFE)
        q = self.q_at(age + steps, None if year is None else year + steps)
        survival, last_age = np.cumprod(1 - q), self.ages[-1]
        if survival[-1] > _NEGLIGIBLE_SURVIVAL:
            raise InputError(
                f"{self.name} ends at age {last_age} with q = {q[-1]:.4g}, too low to stand for all "
                "higher ages. Extend or close the table first."
            )
        unfinished = last_age < CLOSING_AGE and not self.open_last_age
        if unfinished and survival[age + steps > last_age].sum() > _NOTABLE_YEARS:
            warn(
                f"{self.name} ends at age {last_age}, and that age's q stands for all higher ages. "
                "Unless it is an open age group, extend or close the table."
            )
        if year and len(self.years) and survival[year + steps > self.years[-1]].sum() > _NOTABLE_YEARS:
            warn(f"{self.name} ends in {self.years[-1]}, and mortality does not improve after that year.")
        return q

    def period_life_expectancy(self, age: int, year: int | None = None) -> float:
        """Return the years left at `age` if the rates of one calendar `year` held for ever."""
        return self.period(year).cohort_life_expectancy(age)

    def cohort_life_expectancy(self, age: int, year: int | None = None) -> float:
        """Return the years left to a life aged `age` on 1 January of `year`."""
        return float(0.5 + np.cumprod(1 - self.lifetime_q(age, year)).sum())

    def to_frame(self) -> pd.DataFrame:
        """Return q by age, with a column for each year where the table has years."""
        columns = pd.Index(["q"]) if self.first_year is None else pd.Index(self.years, name="year")
        return pd.DataFrame(self.q, index=pd.Index(self.ages, name="age"), columns=columns)
