"""The columns of a printed life table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from longevity.errors import InputError, require_choice
from longevity.tables.life_table import LifeTable

_INFANT_YEAR_LIVED = 0.15


def life_table_columns(
    table: LifeTable,
    year: int | None = None,
    *,
    radix: float = 100_000,
    whole_lives: bool = False,
    person_years: str = "linear",
) -> pd.DataFrame:
    r"""Return q, p, l, d, L, e and mu by age, for a static `table` or for one `year` of a table by year.

    $\mu = -\ln p$ is the constant force over the year of age. Unless the last q is 1, the last row is an open
    group: its d and L cover all higher ages, and its q is the yearly probability within the group. `radix` is
    l at the first age. `whole_lives` rounds l, and takes d and L from the rounded l. With `person_years`
    "linear", L is the mean of two l. "curved" adds $(d_{x+1} - d_{x-1}) / 24$ from age 2, and infants who die
    live 0.15 year.

    >>> columns = life_table_columns(LifeTable(q=[0.2, 0.5, 1.0]), radix=1000)
    >>> columns[["l", "d", "L", "e"]].round(6).to_numpy().tolist()
    [[1000.0, 200.0, 900.0, 1.7], [800.0, 400.0, 600.0, 1.0], [400.0, 400.0, 200.0, 0.5]]
    """
    require_choice("person_years", person_years, ("linear", "curved"))
    if not 0 < radix < np.inf:
        raise InputError(
            f"The radix is {radix:g}. Give the number of lives at the first age, such as 100000."
        )
    table = table.period(year)
    p, ages = 1 - table.q, table.ages
    expectancy = np.empty(len(p))
    expectancy[-1] = table.cohort_life_expectancy(int(ages[-1]))
    for row in range(len(p) - 2, -1, -1):
        expectancy[row] = 0.5 + p[row] * (expectancy[row + 1] + 0.5)
    alive = radix * np.concatenate([[1.0], np.cumprod(p)])
    if whole_lives:
        alive = alive.round()
    deaths = -np.diff(alive)
    lived = alive[1:] + deaths / 2
    if person_years == "curved":
        lived[1:-1] += np.where(ages[1:-1] > 1, (deaths[2:] - deaths[:-2]) / 24, 0.0)
        if ages[0] == 0:
            lived[0] = alive[1] + _INFANT_YEAR_LIVED * deaths[0]
    deaths[-1], lived[-1] = alive[-2], alive[-2] * expectancy[-1]
    return pd.DataFrame(
        {"q": table.q, "p": p, "l": alive[:-1], "d": deaths, "L": lived, "e": expectancy, "mu": table.rates},
        index=pd.Index(ages, name="age"),
    )
