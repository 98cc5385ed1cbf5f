"""Improvement scales, which turn a base table into a table by calendar year."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, frozen
from longevity.errors import InputError
from longevity.results import Result
from longevity.tables.life_table import LifeTable

_PROJECTED_YEARS = 300


@dataclass(frozen=True, eq=False, kw_only=True)
class ImprovementScale(Result):
    """The yearly fall in q, as `rates`: a vector by age, or ages x years from the calendar year `first_year`.

    A rate of 0.02 in a year makes that year's q 2% lower than the year before's. The rows start at
    `first_age`, and ages outside them take the nearest one's rates. Years past the last repeat the last.
    `sex` and `name` label the scale.

    >>> scale = ImprovementScale(rates=[0.1, 0.0], first_age=100)
    >>> scale.project(lg.LifeTable(q=[0.5, 0.6], first_age=100), 2020).q_at([100, 101], 2022)
    array([0.405, 0.6  ])
    """

    rates: FloatArray
    first_age: int = 0
    first_year: int | None = None
    sex: str | None = None
    name: str = "scale"

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", frozen(self.rates))
        if self.rates.ndim != (1 if self.first_year is None else 2) or not self.rates.size:
            raise InputError(f"{self.name}: give rates by age, or as ages x years together with first_year.")
        if not (np.abs(self.rates) < 1).all():
            raise InputError(f"{self.name}: give each rate as a decimal between -1 and 1, as 0.02 for 2%.")

    def project(self, table: LifeTable, base_year: int) -> LifeTable:
        r"""Return the table by calendar year, from the `base_year` in which `table` holds.

        With $b$ the base year and $i$ the scale's rates, $q_{x,t} = q_{x,b} \prod_{s=b+1}^{t} (1 - i_{x,s})$.
        No q rises above 1, and a closing q of 1 stays.
        """
        first_year = base_year + 1 if self.first_year is None else self.first_year
        if first_year > base_year + 1:
            raise InputError(
                f"{self.name} starts in {first_year}, but a table of {base_year} needs improvements from "
                f"{base_year + 1} on. Check the base year, or use a scale that covers it."
            )
        rates = self.rates.reshape(len(self.rates), -1)
        rows = (table.ages - self.first_age).clip(0, len(rates) - 1)
        columns = (base_year + 1 - first_year + np.arange(_PROJECTED_YEARS)).clip(max=rates.shape[1] - 1)
        remaining = np.cumprod(1 - rates[np.ix_(rows, columns)], axis=1)
        base = table.period(base_year).q[:, None]
        later = np.where(base == 1, 1.0, np.minimum(base * remaining, 1.0))
        name = f"{table.name} ({base_year}) with {self.name}"
        return replace(table, q=np.hstack([base, later]), first_year=base_year, name=name)

    def to_frame(self) -> pd.DataFrame:
        """Return the rates by age, with a column for each year where the scale has years."""
        ages = pd.Index(self.first_age + np.arange(len(self.rates)), name="age")
        if self.first_year is None:
            return pd.DataFrame({"improvement": self.rates}, index=ages)
        years = pd.Index(self.first_year + np.arange(self.rates.shape[1]), name="year")
        return pd.DataFrame(self.rates, index=ages, columns=years)
