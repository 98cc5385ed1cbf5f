"""Fans: the best estimate of a rate or a life expectancy, and the quantiles around it, year by year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.errors import InputError
from longevity.results import Result
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.closure import CLOSING_AGE, FINAL_AGE
from longevity.tables.life_table import LifeTable, rate_from_q

FAN_PATHS = 2048
FAN_BANDS = (0.5, 0.8, 0.95)
"""The central shares of the paths that the bands hold."""

_PAST_YEARS = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class Fan(Result):
    """One figure by calendar year.

    `best_estimate` starts with the model's fitted past, where it has one. `quantiles` has a row for each
    projected year and a column for each probability, and rests on `paths` paths.
    """

    label: str
    sex: str
    best_estimate: pd.Series[float] = field(repr=False)
    quantiles: pd.DataFrame = field(repr=False)
    paths: int
    log_scale: bool

    def band(self, share: float) -> tuple[pd.Series[float], pd.Series[float]]:
        """Return the lower and the upper edge of one of `FAN_BANDS`."""
        return self.quantiles[round((1 - share) / 2, 6)], self.quantiles[round((1 + share) / 2, 6)]

    def to_frame(self) -> pd.DataFrame:
        """Return the best estimate and the quantiles for each projected year."""
        quantiles = self.quantiles.rename(columns=lambda probability: f"{probability:.1%}")
        return pd.concat([self.best_estimate.rename("best estimate"), quantiles], axis=1, join="inner")


@checked
def life_expectancy_fan(
    scenarios: Scenarios,
    sex: str | None = None,
    age: int = 65,
    *,
    years: int = 50,
    kind: Literal["period", "cohort"] = "period",
    population: str | None = None,
    paths: int = FAN_PATHS,
) -> Fan:
    """Return the fan of life expectancy at `age` for the next `years` years, on at most `paths` paths.

    It is drawn from the `scenarios`, for one `sex`. The `population` is by default the model's first, and `kind`
    is "period" or "cohort".
    """
    table = _table(scenarios, sex, population, age, years, FINAL_AGE if kind == "cohort" else 0)
    coming = scenarios.timeline.first_year + np.arange(years)
    values = scenarios.limited(paths).life_expectancy(sex, age, coming, kind, population=population)
    expectancy = table.cohort_life_expectancy if kind == "cohort" else table.period_life_expectancy
    label = f"{kind.capitalize()} life expectancy at {age}"
    return _fan(label, table, lambda year: expectancy(age, year), int(coming[0]), values, log_scale=False)


@checked
def rate_fan(
    scenarios: Scenarios,
    sex: str | None = None,
    age: int = 65,
    *,
    years: int = 50,
    population: str | None = None,
    paths: int = FAN_PATHS,
) -> Fan:
    r"""Return the fan of the death rate $\mu$ at `age` for the next `years` years, on at most `paths` paths.

    It is drawn from the `scenarios`, for one `sex`. The `population` is by default the model's first.
    """
    table, first = _table(scenarios, sex, population, age, years, 0), scenarios.timeline.first_year
    span = (first, first + years - 1)
    values = scenarios.limited(paths).rates(sex, ages=(age, age), years=span, population=population)[0]

    def best(year: int) -> float:
        return float(rate_from_q(table.q_at(age, year)))

    return _fan(f"Death rate at {age}", table, best, first, values, log_scale=True)


def _table(
    scenarios: Scenarios, sex: str | None, population: str | None, age: int, years: int, beyond: int
) -> LifeTable:
    if years < 1 or not 0 <= age <= CLOSING_AGE:
        raise InputError(f"A fan needs at least one year, and an age from 0 to {CLOSING_AGE}.")
    last_year = scenarios.timeline.first_year + years + beyond
    return scenarios.origin.table(sex, population=population, last_year=last_year)


def _fan(
    label: str,
    table: LifeTable,
    best: Callable[[int], float],
    first: int,
    values: FloatArray,
    log_scale: bool,
) -> Fan:
    years = pd.RangeIndex(max(int(table.years[0]), first - _PAST_YEARS), first + len(values), name="year")
    probabilities = sorted(round((1 + side * share) / 2, 6) for share in FAN_BANDS for side in (-1, 1))
    quantiles = np.quantile(values, probabilities, axis=1).T
    return Fan(
        label=label,
        sex=str(table.sex),
        best_estimate=pd.Series([best(year) for year in years], index=years),
        quantiles=pd.DataFrame(quantiles, index=years[-len(values) :], columns=probabilities),
        paths=values.shape[1],
        log_scale=log_scale,
    )
