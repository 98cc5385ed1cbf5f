"""The classical present values on one life and one table.

`interest` is a flat annual rate or any curve. Ages and times may be fractional, under the named
`assumption` of `LifeTable.survival`. For a table by year, `year` is the calendar year of the current year
of age. Nobody outlives the year of age 130.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.curves import CurveLike, as_curve
from longevity.errors import InputError, require_choice
from longevity.tables.closure import FINAL_AGE
from longevity.tables.life_table import LifeTable
from longevity.tables.selection import LOISEL_REDUCTIONS, select_table

__all__ = ["annuity", "assurance", "commutation_columns", "equivalent_selection", "pure_endowment"]

_MAX_FREQUENCY = 366


def pure_endowment(
    table: LifeTable,
    age: float,
    interest: CurveLike,
    *,
    term: float,
    year: int | None = None,
    assumption: str = "uniform",
) -> float:
    """Return the value of 1 paid after `term` years if the life is then alive.

    The life has the exact `age`, and follows the `table`; a table by year is read along the cohort, from the
    calendar `year`. `interest` is a flat annual rate or a curve. The `assumption` for fractional ages is
    "uniform", "constant-force" or "balducci".

    >>> round(pure_endowment(LifeTable(q=[0.5]), 0, 0.25, term=2), 6)
    0.16
    """
    times = np.array([term], dtype=np.float64)
    return _value(_survival(table, age, times, year, assumption), times, interest)


def annuity(
    table: LifeTable,
    age: float,
    interest: CurveLike,
    *,
    timing: str = "advance",
    frequency: int = 1,
    deferral: float = 0.0,
    term: float | None = None,
    growth: float = 0.0,
    year: int | None = None,
    assumption: str = "uniform",
) -> float:
    """Return the value of 1 a year, paid in `frequency` parts while the life is alive.

    `timing` is "advance" or "arrears". Payment starts after `deferral` years and runs for `term` years, or for
    life. It rises by `growth` on each anniversary of its start, and not during the deferral. The life has the
    exact `age`, and follows the `table`; a table by year is read along the cohort, from the calendar `year`.
    `interest` is a flat annual rate or a curve. The `assumption` for fractional ages is "uniform",
    "constant-force" or "balducci".

    >>> round(annuity(LifeTable(q=[0.5]), 0, 0.0, timing="arrears"), 6)
    1.0
    """
    require_choice("timing", timing, ("advance", "arrears"))
    if not -1 < growth < 1:
        raise InputError(f"The growth is {growth:g}. Give a yearly rate as a decimal, such as 0.02.")
    bounds = _periods(age, frequency, deferral, term)
    times = bounds[:-1] if timing == "advance" else bounds[1:]
    amounts = (1 + growth) ** (np.arange(len(times)) // frequency) / frequency
    return _value(amounts * _survival(table, age, times, year, assumption), times, interest)


def assurance(
    table: LifeTable,
    age: float,
    interest: CurveLike,
    *,
    frequency: int = 1,
    deferral: float = 0.0,
    term: float | None = None,
    year: int | None = None,
    assumption: str = "uniform",
) -> float:
    """Return the value of 1 paid at the end of the year of death, or of its `frequency`-th part.

    Cover starts after `deferral` years and runs for `term` years, or for life. The life has the exact `age`,
    and follows the `table`; a table by year is read along the cohort, from the calendar `year`. `interest` is a
    flat annual rate or a curve. The `assumption` for fractional ages is "uniform", "constant-force" or
    "balducci".
    """
    bounds = _periods(age, frequency, deferral, term)
    return _value(-np.diff(_survival(table, age, bounds, year, assumption)), bounds[1:], interest)


def commutation_columns(table: LifeTable, rate: float, *, radix: float = 100_000) -> pd.DataFrame:
    """Return D, N, S, C, M and R by age, for a static `table` at a flat annual `rate`.

    $D_x = v^x l_x$ and $C_x = v^{x+1} d_x$. N and M sum them from age $x$ on, and S and R sum those again.
    `radix` is l at the first age.
    """
    if not isinstance(rate, int | float):
        raise InputError("Commutation columns exist only for a flat rate. With a curve, use annuity().")
    table = table.period()
    ages = np.arange(table.first_age, FINAL_AGE + 2, dtype=np.float64)
    alive = radix * _survival(table, table.first_age, ages - table.first_age, None, "uniform")
    discounts = as_curve(rate).discount(ages)

    def onward(values: FloatArray) -> FloatArray:
        return np.cumsum(values[::-1])[::-1]

    living, dying = (discounts * alive)[:-1], -discounts[1:] * np.diff(alive)
    columns = {"D": living, "N": onward(living), "S": onward(onward(living))}
    columns |= {"C": dying, "M": onward(dying), "R": onward(onward(dying))}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(table.first_age, FINAL_AGE + 1, name="age"))
    return frame.loc[: table.ages[-1]]


def equivalent_selection(
    table: LifeTable,
    ages: tuple[int, int],
    rate: float = 0.05,
    reductions: Sequence[float] = LOISEL_REDUCTIONS,
) -> pd.Series[float]:
    r"""Return $\theta$ by age such that the one table $q (1 - \theta)$ prices annuities as select tables do.

    With a prime for a life that is newly selected at that age,

    $$\theta_x = \frac{p_x}{q_x} \, \frac{a'_x \ddot a_{x+1} - a_x \ddot a'_{x+1}}{a_x \ddot a'_{x+1}}.$$

    `table` holds the ultimate rates, and `table.scaled(1 - theta)` applies the result. `ages` are the first
    and the last age, `rate` is the annuities' yearly interest, and `reductions` are those of `select_table`.
    """
    table = table.period()
    held = np.arange(ages[0], ages[1] + 1)
    q = table.q_at(held)
    if not q.size or not ((q > 0) & (q < 1)).all():
        raise InputError(f"{table.name} needs a rising range of ages with q between 0 and 1. Choose others.")
    curve, every = as_curve(rate), range(ages[0], ages[1] + 2)
    plain = np.array([annuity(table, age, curve) for age in every])
    select = np.array([annuity(select_table(table, age, reductions), age, curve) for age in every])
    gain = (select[:-1] - 1) * plain[1:] / ((plain[:-1] - 1) * select[1:]) - 1
    return pd.Series((1 - q) / q * gain, index=pd.Index(held, name="age"), name="theta")


def _periods(age: float, frequency: int, deferral: float, term: float | None) -> FloatArray:
    """Return the times at which the periods start, and the end of the last."""
    if frequency not in range(1, _MAX_FREQUENCY + 1):
        raise InputError(f"The frequency is {frequency}. Give the payments in a year, such as 1 or 12.")
    if not all(0 <= value <= FINAL_AGE + 1 for value in (age, deferral, term or 0)):
        raise InputError(f"The age, the deferral and the term must each lie between 0 and {FINAL_AGE}.")
    count = math.ceil(max(FINAL_AGE + 1 - age - deferral, 0) * frequency)
    if term is not None:
        if not math.isclose(term * frequency, round(term * frequency), abs_tol=1e-9):
            raise InputError(
                f"A term of {term:g} years is not a whole number of periods at {frequency} a year."
            )
        count = min(count, round(term * frequency))
    return deferral + np.arange(count + 1) / frequency


def _survival(
    table: LifeTable, age: float, times: FloatArray, year: int | None, assumption: str
) -> FloatArray:
    if not 0 <= age < FINAL_AGE + 1:
        raise InputError(f"The age is {age:g}. Give one from 0 to {FINAL_AGE}.")
    reached = age + times
    past_last_year = year and len(table.years) and year + times.max(initial=0) > table.years[-1] + 1
    if past_last_year or reached.max(initial=0) > table.ages[-1] + 1:
        table.lifetime_q(int(age), year)  # Warns, or refuses, where the table ends too soon for this life.
    return np.where(reached < FINAL_AGE + 1, table.survival(age, times, year, assumption=assumption), 0.0)


def _value(expected: FloatArray, times: FloatArray, interest: CurveLike) -> float:
    paid = expected > 0
    return float(expected[paid] @ as_curve(interest).discount(times[paid]))
