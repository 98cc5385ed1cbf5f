"""A book on a later date: who is left, at what age and with what pension, and what has been paid.

Those who are left of each row are counted in three states, as 3 x rows; the tranches of a life share them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.curves.curve import HORIZON
from longevity.curves.inflation import Inflation
from longevity.liabilities.cover import Cover
from longevity.liabilities.people import People, people_of
from longevity.liabilities.portfolio import DATE_COLUMNS, Portfolio
from longevity.liabilities.rating import Rating
from longevity.liabilities.schedule import Discount
from longevity.liabilities.weights import compress, laid_out
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline
from longevity.tables.closure import CLOSING_AGE

AS_BEFORE, MEMBER_ALONE, PARTNER_ALONE = range(3)
COVERED = "yes"
_TOLERANCE = 1e-9


def years_between(start: Timeline, end: Timeline) -> float:
    """Return the time between two dates as pensions and curves count it, in which a month is a twelfth."""
    return end.first_year - start.first_year + (end.months - start.months) / 12


def anniversaries(anchor: Timeline, start: Timeline, end: Timeline) -> int:
    """Return how many anniversaries of a date fall after `start`, up to and including `end`."""
    first, last = (int(np.floor(years_between(anchor, each) + _TOLERANCE)) for each in (start, end))
    return last - first


def people(book: Portfolio, scenarios: Scenarios) -> People:
    """Return the members' and their partners' exact ages and sexes on the valuation date."""
    return people_of(book, scenarios.model, scenarios.timeline)


def expected_survivors(book: Portfolio, scenarios: Scenarios, end: Timeline) -> FloatArray:
    """Return how many of each row are expected at `end`: as before, without their partner, and partners alone."""
    start, (schedule, chances), known = scenarios.timeline, laid_out(book, scenarios), people(book, scenarios)
    year, grades = end.first_year - start.first_year, schedule.graded.shape[1]
    passed, lived = 0.0 if year else start.elapsed, chances[: year + 1].copy()
    lived[year:] **= (end.elapsed - passed) / (1 - passed)

    def by_row(shares: sparse.csr_array, by_grade: FloatArray) -> FloatArray:
        return np.asarray(((shares @ by_grade.reshape(-1, grades)) * schedule.graded).sum(axis=1))

    member, partner = (by_row(each, lived.prod(axis=0)) for each in (schedule.members, schedule.partners))
    together, widowed = member * partner, (1 - member) * partner
    if (working := known.fixing_ages > 0).any():
        states = schedule.couples.in_grades(grades).states(lived)
        together[working], widowed[working] = (by_row(schedule.coupled, each[-1])[working] for each in states)
    unfixed = known.fixing_ages > known.ages[0] + (end.now - start.now) + _TOLERANCE
    same = np.where(unfixed | (known.partnered == 0), member, known.partnered * together)
    shares = np.stack([same, member - same, known.partnered * widowed]).clip(min=0)
    return np.asarray((book.column("count") * shares)[:, book.heads])


def later_book(
    book: Portfolio,
    scenarios: Scenarios,
    end: Timeline,
    survivors: FloatArray,
    increases: int,
    covers: Mapping[str, Cover],
) -> Portfolio:
    """Return the book at `end` with some `survivors`, after a number of yearly `increases` as expected.

    A row that is split off has its policy's id, a slash and a label. Each of `covers` becomes a label that marks
    its rows, since a partner who is left is covered by the member's policy and not by her or his own data.
    """
    schedule, known, members = laid_out(book, scenarios)[0], people(book, scenarios), book.members
    growth = schedule.indexed @ schedule.growth[:, min(increases, schedule.years)]
    oldest = min(CLOSING_AGE, *(lives.final_age for lives in schedule.lives))
    ages = np.minimum(known.ages + (end.now - scenarios.timeline.now), oldest)
    paid = book.column("partner_amount") > 0
    same = members.assign(
        age=ages[0],
        partner_age=np.where(paid, ages[1], np.nan),
        partner_sex=np.where(known.sexes["male"][1], "male", "female"),
        start_age=known.start_ages,
        annual_amount=growth * book.column("annual_amount"),
        partner_amount=growth * book.column("partner_amount"),
    ).drop(columns=list(DATE_COLUMNS))
    alone = same.assign(partner_amount=0.0, partner_age=np.nan, partner_mortality_factor=np.nan)
    left = alone.assign(
        sex=same["partner_sex"],
        age=same["partner_age"],
        annual_amount=same["partner_amount"],
        mortality_factor=same["partner_mortality_factor"].fillna(same["mortality_factor"]),
        start_age=0.0,
        end_age=np.inf,
    )
    kept = survivors > 0
    kept[PARTNER_ALONE] &= paid
    kept[AS_BEFORE] |= not kept.any()  # A book with nobody left still needs a row.
    states, rows = np.nonzero(kept)
    suffixes = np.array(["", f"/alone {end.valuation_date}", f"/partner {end.valuation_date}"], dtype=object)
    moved = pd.concat([same, alone, left], ignore_index=True)[kept.ravel()].reset_index(drop=True)
    moved = moved.assign(count=survivors[kept], id=moved["id"].astype("string") + suffixes[states])
    labels = (
        pd.DataFrame(index=moved.index)
        if book.labels is None
        else book.labels.iloc[rows].set_axis(moved.index)
    )
    for label, cover in covers.items():
        covered = cover.rows(book, scenarios)[rows] & (cover.partners | (states != PARTNER_ALONE))
        labels = labels.assign(**{label: np.where(covered, COVERED, "no")})
    return replace(
        book,
        members=moved,
        labels=labels,
        rating=book.rating and rating_of(book, book.rating, rows, states == PARTNER_ALONE),
        inflation=book.inflation and _later_inflation(book.inflation, increases),
    )


def rating_of(book: Portfolio, rating: Rating, rows: IntArray, partners: BoolArray) -> Rating:
    """Return a book's rating for some of its rows, or for those rows' `partners`; row -1 is the book's average."""
    weights = book.column("count") * (book.column("annual_amount") + book.column("partner_amount"))
    designs = zip(
        rating.designs(len(weights)), rating.average(weights + (not weights.any())).designs(1), strict=True
    )
    level, fading, other_level, other_fading = (
        np.vstack([each[book.heads], mean])[rows] for each, mean in designs
    )
    return replace(
        rating,
        level=np.where(partners[:, None], other_level, level),
        fading=np.where(partners[:, None], other_fading, fading),
        partner_level=None if rating.partner_level is None else other_level,
        partner_fading=None if rating.partner_fading is None else other_fading,
    )


def _later_inflation(inflation: Inflation, years: int) -> Inflation:
    """Return the inflation swaps' rates some years on, if the forward rates come true."""
    if not (years and isinstance(inflation.rates, Mapping)):
        return inflation
    maturities = np.arange(1.0, HORIZON + 1)
    rates = np.cumprod(inflation.forwards(years + HORIZON)[years:]) ** (1 / maturities) - 1
    return replace(inflation, rates=dict(zip(maturities.tolist(), rates.tolist(), strict=True)))


def weighed(book: Portfolio, futures: Sequence[Scenarios], weight: Discount) -> FloatArray:
    """Return the sum of the expected payments, each times `weight` at its time, on each set's best estimate."""
    laid = {future: laid_out(book, future) for future in futures}
    weights = compress(laid[futures[0]][0], weight)
    totals = {future: weights.yearly(chances).sum() for future, (_, chances) in laid.items()}
    return np.array([totals[future] for future in futures])
