"""Crude life tables from counts, pooled over calendar years."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError, warn
from longevity.tables.age_ranges import age_ranges, ranges_text
from longevity.tables.experience import Experience
from longevity.tables.life_table import LifeTable, q_from_rate


def crude_q(deaths: FloatArray, central_exposure: FloatArray, recorded_as: str) -> FloatArray:
    """Return 1 - exp(-m), or deaths over the initial exposure where that is what was recorded."""
    if recorded_as == "initial":
        return deaths / (central_exposure + deaths / 2)
    return q_from_rate(deaths / central_exposure)


def crude_table(data: Experience, years: tuple[int, int] | None = None) -> LifeTable:
    """Return the static table of total deaths over total exposure in a range of years, by default all.

    Central exposure gives the rate m, and initial exposure gives q. The table ends at the last age with deaths;
    where the data end in an open age group, the ages above that one join it as the open group. `data` holds the
    deaths and exposures, and `years` the first and the last year to pool.
    """
    data = data.select(years=years)
    deaths, exposure = (cells.sum(axis=1) for cells in data.usable_counts())
    if not deaths.any():
        raise InputError(f"{data.name} has no deaths in these years. Pool more years.")
    first, last = int(np.argmax(exposure > 0)), int(np.flatnonzero(deaths)[-1])
    if data.open_last_age:
        exposure[last] = exposure[last:].sum()
    if exposure[last + 1 :].any() and not data.open_last_age:
        warn(f"{data.name} has no deaths above age {data.ages[last]}, so its crude table ends there.")
    rows = slice(first, last + 1)
    ages, deaths, exposure = data.ages[rows], deaths[rows], exposure[rows]
    if not exposure.all():
        raise InputError(
            f"{data.name} has no exposure at age {ages[exposure == 0][0]}. Pool more years, select the "
            "ages below it, or graduate the counts instead."
        )
    q = crude_q(deaths, exposure, data.exposure_kind)
    name = f"{data.name} {ranges_text(age_ranges(data.years))}"
    return LifeTable(q=q, first_age=int(ages[0]), sex=data.sex, name=name, open_last_age=data.open_last_age)


def crude_table_from_cohorts(
    survivors: ArrayLike,
    deaths_before_birthday: ArrayLike,
    deaths_after_birthday: ArrayLike,
    *,
    births: ArrayLike | None = None,
    **labels: Any,
) -> LifeTable:
    r"""Return the static table that follows each cohort from one birthday to the next.

    The counts are ages x years. `survivors` is the population $P$ on 31 December. `deaths_before_birthday`
    $D$ and `deaths_after_birthday` $D'$ are the deaths at each age, before and after the birthday in that
    calendar year. With sums over every year but the last,

    $$q_x = \frac{\sum_t (D'_{x,t} + D_{x,t+1})}{\sum_t (P_{x,t} + D'_{x,t})}.$$

    `births`, by year, is the divisor at age 0. `labels` are the table's `first_age`, `sex` and `name`.
    """
    counts = [np.asarray(c, np.float64) for c in (survivors, deaths_before_birthday, deaths_after_birthday)]
    alive, before, after = counts
    if alive.ndim != 2 or alive.shape[1] < 2 or not alive.shape == before.shape == after.shape:
        raise InputError("Give survivors and both kinds of deaths as the same ages x at least two years.")
    used = np.stack([alive[:, :-1], before[:, 1:], after[:, :-1]])
    if not (np.isfinite(used) & (used >= 0)).all():
        raise InputError("Survivors and deaths must be finite and not negative.")
    alive, before, after = used.sum(axis=2)
    entrants = alive + after
    if births is not None:
        born = np.asarray(births, dtype=np.float64)
        if labels.get("first_age", 0) or born.shape != counts[0].shape[1:]:
            raise InputError("Give births for each year of the counts, and only for a table from age 0.")
        entrants[0] = born[:-1].sum()
    if not (entrants > 0).all():
        age = labels.get("first_age", 0) + np.argmin(entrants > 0)
        raise InputError(f"Nobody reaches age {age} in these years. End the counts below it.")
    return LifeTable(q=(before + after) / entrants, **labels)
