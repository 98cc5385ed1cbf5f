"""The compiled kernel, for a surface with one predictor.

`advance` keeps each cohort's row in the first-level cache from its rate to its weighted sum.
"""

from __future__ import annotations

import math

from longevity.arrays import FloatArray
from longevity.scenarios.compiled.arithmetic import add, exp, fill, inner, log, loop, series, shortened
from longevity.scenarios.compiled.rates import Ages, Form, Revised, add_to_line, from_odds, predicted

_DEATH_TERMS = shortened([(-1) ** n / math.factorial(n + 1) for n in range(20)], 0, 1, 10)
"""(1 - exp(-mu)) / mu on [0, 1], within 4e-14."""
_LARGEST_RATED = 2.5
_RATED_TERMS = shortened([(-1) ** n / math.factorial(n + 1) for n in range(30)], 0, _LARGEST_RATED, 9)
"""The same up to a rated life's larger mu, within 4e-9."""


@inner
def _turn_into_q(rate: FloatArray, small: bool) -> None:
    """Turn mu into 1 - exp(-mu); if no rate is above 1, a short series does that at half the cost."""
    if small:
        for path in range(len(rate)):
            rate[path] *= series(_DEATH_TERMS, rate[path])
    else:
        for path in range(len(rate)):
            rate[path] = 1.0 - exp(-rate[path])


@inner
def _closed_q(odds: FloatArray, growth: FloatArray, q: FloatArray) -> None:
    """Write q for mu = 1 / (1 + odds), and move the odds on by a year of age."""
    for path in range(len(q)):
        rate = 1.0 / (1.0 + odds[path])
        odds[path] *= growth[path]
        q[path] = rate * series(_DEATH_TERMS, rate)


@inner
def _live(q: FloatArray, scale: float, row: FloatArray, weights: FloatArray, totals: FloatArray) -> None:
    """Take one cohort through the year, with q times `scale`, and add its weighted survival to the totals."""
    weight, total = weights[0], totals[0]
    for path in range(len(row)):
        alive = row[path] * max(1.0 - scale * q[path], 0.0)
        row[path] = alive
        total[path] += weight * alive
    for index in range(1, len(weights)):
        add(totals[index], weights[index], row)


@inner
def _closed_rate(odds: FloatArray, growth: FloatArray, rate: FloatArray) -> None:
    """Write mu = 1 / (1 + odds), and move the odds on by a year of age."""
    for path in range(len(rate)):
        rate[path] = 1.0 / (1.0 + odds[path])
        odds[path] *= growth[path]


@inner
def _scaled_rate(rate: FloatArray, scale: float, out: FloatArray) -> bool:
    """Write the mu that has q times `scale`; return whether none is above 1."""
    above = 0
    for path in range(len(rate)):
        out[path] = -log(max(1.0 - scale * (1.0 - exp(-rate[path])), 1e-300))
        above += out[path] > 1.0
    return above == 0


@inner
def _live_rated(
    rate: FloatArray,
    small: bool,
    multiple: float,
    scale: float,
    row: FloatArray,
    weights: FloatArray,
    totals: FloatArray,
) -> None:
    """Do as `_live`, with the q of a `multiple` of mu; `small` says that no mu is above 1."""
    weight, total = weights[0], totals[0]
    if small and multiple <= _LARGEST_RATED:
        for path in range(len(row)):
            force = multiple * rate[path]
            alive = row[path] * max(1.0 - scale * force * series(_RATED_TERMS, force), 0.0)
            row[path] = alive
            total[path] += weight * alive
    else:
        for path in range(len(row)):
            alive = row[path] * max(1.0 - scale * (1.0 - exp(-multiple * rate[path])), 0.0)
            row[path] = alive
            total[path] += weight * alive
    for index in range(1, len(weights)):
        add(totals[index], weights[index], row)


@loop
def advance(
    survival: FloatArray,
    age: int,
    factors: FloatArray,
    first_year: int,
    form: Form,
    line: FloatArray,
    ages: Ages,
    revision: Revised,
    multipliers: FloatArray,
    weights: FloatArray,
    totals: FloatArray,
    work: FloatArray,
    multiples: FloatArray,
    stresses: FloatArray,
) -> None:
    """Take consecutive cohorts, the youngest aged `age`, through some years, and add to each year's totals.

    The first axis of `multipliers` (by age), `weights` (cohorts x sums) and `totals` is those years, which start
    at `first_year` of the `factors`. With `multiples` of mu (ages x grades), each cohort has a row for each grade,
    and `stresses` multiply its q.
    """
    first_age, fit_age, top_age, final_age = ages
    closed, logit = first_age + len(form[0]), form[1]
    rate, level, slope, odds = work[0], work[1], work[2], work[3]
    grades, small = multiples.shape[1], True
    for year in range(len(totals)):
        low = age + year
        high = min(low + len(survival) // max(grades, 1), final_age)
        if high <= low:
            return
        closing = min(high, top_age + 1) > closed
        fitting = range(fit_age, fit_age + line.shape[1] * closing)
        if closing:
            fill(level, 0.0)
            fill(slope, 0.0)
        first = min(low, top_age)
        for x in range(min(first, fit_age) if closing else first, high):
            fits = fitting.start <= x < fitting.stop
            if x < first and not fits:
                continue
            if x < closed:
                small = predicted(form, revision, factors, first_year + year, x - first_age, rate)
                is_q = logit and not fits and not grades
                if logit:
                    from_odds(rate, is_q)
                if fits:
                    add_to_line(rate, line, x - fit_age, level, slope)
                if x >= first and not grades and not is_q:
                    _turn_into_q(rate, small)
            elif x <= top_age:
                if x == max(first, closed):
                    # From here on `slope` holds the factor by which the odds change with each year of age.
                    for path in range(len(rate)):
                        odds[path] = exp(level[path] + slope[path] * x)
                        slope[path] = exp(slope[path])
                small = True
                if grades:
                    _closed_rate(odds, slope, rate)
                else:
                    _closed_q(odds, slope, rate)
            if x >= low and grades:
                force, bounded = rate, small
                if multipliers[year, x] != 1.0:
                    force, bounded = work[4], _scaled_rate(rate, multipliers[year, x], work[4])
                for grade in range(grades):
                    row, multiple, scale = (x - low) * grades + grade, multiples[x, grade], stresses[year, x]
                    _live_rated(
                        force, bounded, multiple, scale, survival[row], weights[year, row], totals[year]
                    )
            elif x >= low:
                _live(rate, multipliers[year, x], survival[x - low], weights[year, x - low], totals[year])
