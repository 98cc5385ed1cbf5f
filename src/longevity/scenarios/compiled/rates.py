"""The compiled loops that turn factors into the rates of a surface with one predictor."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.models.rates import LEAST_ODDS
from longevity.scenarios.compiled.arithmetic import add, exp, fill, inner, log, loop

Form = tuple[FloatArray, bool, FloatArray, int]
"""A predictor's design; whether its link is the logit; its cohort effect's history, which is empty without one;
and the factor that continues that history."""
Ages = tuple[int, int, int, int]
"""A surface's first age, Kannisto's first fitting age, the top age and the final age."""
Revised = tuple[FloatArray, IntArray, FloatArray]
"""The fields of a `Revision`, which may be empty, with a share for each year from the first of the factors."""


@inner
def _fitted_rate(design: FloatArray, base: float, factors: FloatArray, begun: bool, rate: FloatArray) -> bool:
    """Write exp of a predictor, of which `rate` holds a part if it is `begun`; return whether none is above 1."""
    # Two loadings ride along with exp. Any others are added up before that.
    first, second, count = len(design) - 1, len(design) - 1, 0
    for index in range(len(design) - 1):
        if design[index] != 0.0:
            if count >= 2:
                weight, row = design[first], factors[first]
                for path in range(len(rate)):
                    rate[path] = (rate[path] if begun else 0.0) + weight * row[path]
                begun = True
            first, second, count = second, index, count + 1
    above = 0
    one, ones = design[first] * (count > 1), factors[first]
    other, others = design[second] * (count > 0), factors[second]
    for path in range(len(rate)):
        exponent = (rate[path] + base if begun else base) + one * ones[path] + other * others[path]
        above += exponent > 0.0
        rate[path] = exp(exponent)
    return above == 0


@inner
def _revised_rate(
    design: FloatArray,
    factors: FloatArray,
    changes: FloatArray,
    rows: IntArray,
    share: float,
    rate: FloatArray,
) -> bool:
    """Do as `_fitted_rate`, where each path adds a `share` of its `changes` to the base and one or two loadings."""
    first, last = rows[0], rows[-1]
    fill(rate, design[-1])
    for index in range(len(design) - 1):
        if design[index] != 0.0 and index != first and index != last:
            add(rate, design[index], factors[index])
    base, to_one, to_other, ones, others = changes[0], changes[1], changes[-1], factors[first], factors[last]
    one, other, second, above = design[first], design[last], 1.0 * (first != last), 0
    for path in range(len(rate)):
        exponent = rate[path] + share * base[path] + (one + share * to_one[path]) * ones[path]
        exponent += second * (other + share * to_other[path]) * others[path]
        above += exponent > 0.0
        rate[path] = exp(exponent)
    return above == 0


@inner
def predicted(
    form: Form, revision: Revised, factors: FloatArray, year: int, row: int, rate: FloatArray
) -> bool:
    """Write exp of the predictor in one year and one `row` of the design; return whether none is above 1."""
    design, _, history, column = form
    changes, revised, shares = revision
    if len(changes):
        return _revised_rate(design[row], factors[year], changes[row], revised, shares[year], rate)
    born = year - row
    base, begun = design[row, -1], len(history) > 0 and born >= 0
    if begun:
        fill(rate, 0.0)
        add(rate, 1.0, factors[born, column])
    elif len(history):
        base += history[born]
    return _fitted_rate(design[row], base, factors[year], begun, rate)


@inner
def from_odds(odds: FloatArray, into_q: bool) -> None:
    """Turn q / (1 - q) into q, or else into mu."""
    if into_q:
        for path in range(len(odds)):
            odds[path] /= 1.0 + odds[path]
    else:
        for path in range(len(odds)):
            odds[path] = log(1.0 + odds[path])


@inner
def add_to_line(
    rate: FloatArray, line: FloatArray, column: int, level: FloatArray, slope: FloatArray
) -> None:
    """Add one fitting age's share to Kannisto's line through -logit mu."""
    to_level, to_slope = line[0, column], line[1, column]
    for path in range(len(rate)):
        odds = log(max(1.0 / rate[path] - 1.0, LEAST_ODDS))
        level[path] += to_level * odds
        slope[path] += to_slope * odds


@loop
def rates_at(
    wanted: IntArray,
    factors: FloatArray,
    first_year: int,
    form: Form,
    line: FloatArray,
    ages: Ages,
    revision: Revised,
    out: FloatArray,
) -> None:
    """Write unadjusted mu at the `wanted` ages (years x ages), whose years start at `first_year` of the factors."""
    first_age, fit_age, top_age, _ = ages
    closed, logit, work = first_age + len(form[0]), form[1], np.empty((3, out.shape[2]))
    fitted, level, slope = work[0], work[1], work[2]
    for year in range(len(wanted)):
        has_line = False
        for place in range(wanted.shape[1]):
            age, rate = min(wanted[year, place], top_age), out[year, place]
            if age < closed:
                predicted(form, revision, factors, first_year + year, age - first_age, rate)
                if logit:
                    from_odds(rate, not logit)
                continue
            if not has_line:
                has_line = True
                fill(level, 0.0)
                fill(slope, 0.0)
                for column in range(line.shape[1]):
                    predicted(
                        form, revision, factors, first_year + year, fit_age + column - first_age, fitted
                    )
                    if logit:
                        from_odds(fitted, not logit)
                    add_to_line(fitted, line, column, level, slope)
            for path in range(len(rate)):
                rate[path] = 1.0 / (1.0 + exp(level[path] + slope[path] * age))


@loop
def adjust(rates: FloatArray, scale: FloatArray, added: FloatArray) -> None:
    """Turn each mu (years x ages x paths) into that of scale x q + added, which are years x ages."""
    for year in range(len(rates)):
        for place in range(rates.shape[1]):
            rate, times, plus = rates[year, place], scale[year, place], added[year, place]
            if times != 1.0 or plus != 0.0:
                for path in range(len(rate)):
                    alive = 1.0 - plus - times * (1.0 - exp(-rate[path]))
                    rate[path] = -log(alive) if alive > 0.0 else np.inf
