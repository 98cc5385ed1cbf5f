"""How well a graduated table follows its data, and where it errs on the unsafe side."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import comb

import numpy as np
import pandas as pd

from longevity.errors import InputError
from longevity.results import Result
from longevity.tables.age_ranges import age_ranges
from longevity.tables.experience import Experience
from longevity.tables.graduation.crude_rates import crude_rates
from longevity.tables.life_table import LifeTable, rate_from_q

_RADIX = 1_000_000
_SAME_Q = 1e-13


@dataclass(frozen=True, eq=False, kw_only=True)
class Judgement(Result):
    """Crude against graduated mortality; a deviation is the crude q less the graduated one.

    Both l start from a million lives at the first age judged. `signs_p_value` is two-sided, and
    `runs_p_value` is the chance of so few runs of one sign; both are exact. A table is imprudent for
    annuities where its q is above the crude q, and for death cover where it is below.
    """

    sum_of_squares_q: float
    sum_of_squares_l: float
    positive: int
    negative: int
    signs_p_value: float
    runs: int
    runs_p_value: float
    imprudent_for_annuities: tuple[tuple[int, int], ...]
    imprudent_for_death_cover: tuple[tuple[int, int], ...]
    by_age: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return both q, the deviation, both l and the graduated slope mu'/mu, by age.

        With counts it adds actual and expected deaths, and z = (actual - expected) / sqrt(expected).
        """
        return self.by_age.copy()


def judge_graduation(
    table: LifeTable, data: LifeTable | Experience, ages: tuple[int, int] | None = None
) -> Judgement:
    """Judge a static `table` against `data`, a crude table or counts, on an inclusive range of `ages`."""
    seen, table = crude_rates(data, ages), table.period()
    fitted = table.q_at(seen.ages)
    span = np.arange(max(seen.span[0] - 1, table.first_age), seen.span[1] + 2)
    rates = rate_from_q(table.q_at(span))
    usable = (rates > 0) & np.isfinite(rates)
    if usable.sum() < 2 or not usable[seen.ages - span[0]].all():
        raise InputError(f"{table.name} needs q strictly between 0 and 1 to be judged. Choose other ages.")
    slope = np.gradient(np.log(rates[usable]), span[usable])
    deviation = seen.q - fitted
    by_age = pd.DataFrame(
        {
            "crude_q": seen.q,
            "graduated_q": fitted,
            "deviation": deviation,
            "crude_l": _RADIX * np.cumprod(np.r_[1, 1 - seen.q[:-1]]),
            "graduated_l": _RADIX * np.cumprod(np.r_[1, 1 - fitted[:-1]]),
            "slope": np.interp(seen.ages, span[usable], slope),
        },
        index=pd.Index(seen.ages, name="age"),
    )
    if seen.counts is not None:
        actual, expected = seen.counts[0], seen.counts[1] * rate_from_q(fitted)
        by_age = by_age.assign(actual=actual, expected=expected, z=(actual - expected) / np.sqrt(expected))
    signs = deviation[np.abs(deviation) > _SAME_Q] > 0
    positive, negative = int(signs.sum()), int((~signs).sum())
    runs = int(np.count_nonzero(np.diff(signs))) + (signs.size > 0)
    return Judgement(
        sum_of_squares_q=float(deviation @ deviation),
        sum_of_squares_l=float(((by_age["crude_l"] - by_age["graduated_l"]) ** 2).sum()),
        positive=positive,
        negative=negative,
        signs_p_value=_signs_test(positive, negative),
        runs=runs,
        runs_p_value=_runs_test(positive, negative, runs),
        imprudent_for_annuities=age_ranges(seen.ages[deviation < -_SAME_Q]),
        imprudent_for_death_cover=age_ranges(seen.ages[deviation > _SAME_Q]),
        by_age=by_age,
    )


def _signs_test(positive: int, negative: int) -> float:
    count = positive + negative
    return min(2 * sum(comb(count, k) for k in range(min(positive, negative) + 1)) / (1 << count), 1.0)


def _runs_test(positive: int, negative: int, runs: int) -> float:
    """Return the share of the orderings of these signs that have at most `runs` runs."""
    if not positive or not negative:
        return 1.0
    orderings = sum(
        comb(first - 1, (count + 1) // 2 - 1) * comb(second - 1, count // 2 - 1)
        for count in range(2, runs + 1)
        for first, second in ((positive, negative), (negative, positive))
    )
    return orderings / comb(positive + negative, positive)
