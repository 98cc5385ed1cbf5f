"""Compresses members to who is paid when, so that no later step depends on their number.

A member between two whole ages is split linearly over two cohorts, and keeps his or her own payment dates.
Those dates are split linearly over the nearest two points of a grid with at least twelve points a year.
Indexation jumps at some of those points, so an indexed book holds each twice: at it, and just before it.
Where members have their own mortality, each cohort has one column for each grade of it, side by side.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce
from itertools import pairwise
from operator import iadd
from typing import Literal

import numpy as np
from scipy import sparse

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.calls import remembered
from longevity.liabilities.grades import grades_of, multiples
from longevity.liabilities.indexation import growth_patterns
from longevity.liabilities.people import People, people_of
from longevity.liabilities.portfolio import MEMBER_SEXES, Portfolio
from longevity.liabilities.undetermined import Couples
from longevity.models.model import MortalityModel
from longevity.scenarios.timeline import Timeline

Discount = Callable[[FloatArray], FloatArray]
"""Gives the weight of a payment at each time, in years."""

_ROUNDING = 9


@dataclass(frozen=True, eq=False)
class Lives:
    """The consecutive cohorts of one sex; `columns` are their places among all the cohorts.

    `multiples` are those of the force of mortality, as ages from 0 x grades, if the book is rated.
    """

    sex: str
    position: int
    first_age: int
    columns: slice
    experience: FloatArray | None
    final_age: int
    multiples: FloatArray | None = None

    @property
    def ages(self) -> IntArray:
        """Each cohort's age on 1 January of the first year."""
        return self.first_age + np.arange(self.columns.stop - self.columns.start)

    @property
    def grades(self) -> int:
        """The number of columns that each cohort has."""
        return 1 if self.multiples is None else self.multiples.shape[1]


@dataclass(frozen=True, eq=False)
class Totals:
    """What is due, if those on whom it depends are alive; the last axis has each kind's grades side by side.

    `pensions` is grid x cohorts. What is `held_back` while both of a pair live is by pattern of growth. The others
    are by anniversary: partners' pensions by the partner's cohort, and undetermined partners' pensions by kind of
    couple, for members who die `after` a valuation's start and for those who died `before` it.
    """

    pensions: FloatArray
    widowed: FloatArray
    held_back: FloatArray
    before: FloatArray
    after: FloatArray


class Schedule:
    """A portfolio at a valuation date, as sparse maps from members to cohorts and to first payment dates.

    With `from_new_year`, the same members are laid out as they were on 1 January of the first year. With
    `since`, they keep their ages, but their payments and increases count from that earlier date.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        model: MortalityModel,
        timeline: Timeline,
        from_new_year: bool = False,
        since: Timeline | None = None,
    ) -> None:
        self.frequency = portfolio.frequency
        self.in_arrears = portfolio.timing == "arrears"
        people = people_of(portfolio, model, timeline)
        self.counts, self.partnered = portfolio.column("count"), people.partnered
        self.amounts = portfolio.column("annual_amount")
        self.partner_amounts = portfolio.column("partner_amount")
        self.shares = np.ones((3, 1))
        """The part that counts of each row's own pension, its partner's, and what is held back of that."""
        self.rating, self.grades = portfolio.rating, grades_of(portfolio, timeline.first_year)
        self.graded = np.ones((len(self.counts), 1)) if self.grades is None else self.grades.shares
        """Members x grades: each member's share in each grade of mortality."""
        self._life_numbers, self._heads = portfolio.life_numbers, portfolio.heads
        if from_new_year:
            people = replace(people, ages=people.ages - timeline.elapsed)
            timeline = Timeline(date(timeline.first_year, 1, 1))
        self.timeline = timeline
        self._place_cohorts(portfolio, people, model)
        self.growth, self.indexed = growth_patterns(portfolio, self.years + 1)
        """Patterns of growth x anniversaries, and members x patterns."""
        self._place_payments(portfolio, people, since or timeline)
        self._place_couples(people)
        self.totals = self._totals()

    def _place_cohorts(self, portfolio: Portfolio, people: People, model: MortalityModel) -> None:
        self.lives: tuple[Lives, ...] = ()
        self.lives_on_paths: tuple[Lives, ...] = ()
        """The same cohorts in the fewer grades that paths need."""
        places, grades = np.zeros_like(people.ages), self.grades
        self.cohorts = self.years = 0
        roles = [[0], [1]] if grades and grades.partners_apart else [[0, 1]]
        for sex, role in ((sex, role) for sex in MEMBER_SEXES for role in roles):
            chosen = people.sexes[sex] & np.isin([[0], [1]], role)
            if not chosen.any():
                continue
            position = model.locate(sex, portfolio.population)
            surface = model.surfaces[position]
            new_year_ages = people.ages[chosen] - self.timeline.elapsed
            new_year_ages = np.maximum(new_year_ages.round(_ROUNDING), surface.youngest_age)
            youngest, oldest = int(new_year_ages.min()), int(np.ceil(new_year_ages.max()))
            places[chosen] = new_year_ages - youngest + self.cohorts
            columns = slice(self.cohorts, self.cohorts + oldest - youngest + 1)
            lives = Lives(
                sex, position, youngest, columns, portfolio.experience_by_age(sex), surface.final_age
            )
            on_paths = lives
            if grades is not None:
                lives, on_paths = (
                    replace(lives, multiples=multiples(portfolio, nodes[:, 2 * role[0] :], sex))
                    for nodes in (grades.nodes, grades.path_nodes)
                )
            self.lives += (lives,)
            self.lives_on_paths += (on_paths,)
            self.cohorts, self.years = columns.stop, max(self.years, surface.final_age - youngest + 1)
        self.members = _split(places[0], self.cohorts)
        """Members x cohorts: each member's share in each cohort."""
        self.partners = _split(places[1], self.cohorts)

    def _place_payments(self, portfolio: Portfolio, people: People, since: Timeline) -> None:
        per_period, copies = -(-12 // self.frequency), 1 + bool((self.growth != 1).any())
        per_year, self._stride = self.frequency * per_period, copies * per_period
        timeline, ago = self.timeline, self.timeline.now - since.now
        span, ages = self.years + 1 + int(np.ceil(ago)), people.ages[0] - ago
        grid = np.arange(span * per_year * copies)
        self.times = np.ceil(grid / copies) / per_year - ago
        passed = timeline.first_year - since.first_year - (timeline.months < since.months)
        self._anniversaries = (grid // (copies * per_year) - passed).clip(0, self.years + 1)
        self.deferral = people.start_ages - people.ages[0]
        """The years until each pension starts; negative if it has."""
        start_ages = ages if portfolio.paid_from_now else np.maximum(people.start_ages, ages)
        point, beyond = np.divmod(((start_ages - ages) * per_year).round(_ROUNDING), 1.0)
        first = copies * point + beyond + self._stride * self.in_arrears
        payments = np.clip(portfolio.column("end_age") - start_ages, 0, span) * self.frequency
        whole, part = np.divmod(payments.round(_ROUNDING), 1.0)
        stop, points = first + whole * self._stride, len(self.times)
        self.starts = _split(first, points)
        """Members x grid: annuities for ever that start at each point, less those that cancel them later."""
        self.starts -= _split(stop, points, 1 - part) + _split(stop + self._stride, points, part)
        self._cells = products(self.members, self.starts)

    def _place_couples(self, people: People) -> None:
        ends = self.timeline.times(self.years)
        self.working = np.interp(people.fixing_ages - people.ages[0], ends, np.arange(len(ends)))
        """The projection years until each member's partner is fixed; 0 if there is none, or a fixed one."""
        self.named = (self.partnered > 0) & (self.working == 0)
        couples, first, second = products(scaled_rows(self.members, self.named), self.partners)
        # Joint survival does not tell the member from the partner, so each pair is kept once.
        keys = np.minimum(first, second) * self.cohorts + np.maximum(first, second)
        keys, folded = np.unique(keys, return_inverse=True)
        shape = (len(self.counts), len(keys))
        self.paired = sparse.csr_array((couples.data, folded[couples.indices], couples.indptr), shape=shape)
        """Members x `pairs`: the shares of those with a fixed partner."""
        self.pairs = np.divmod(keys, self.cohorts)
        couples, first, second = products(scaled_rows(self.members, self.working > 0), self.partners)
        self.coupled, pairs, working = products(couples, _split(self.working, len(ends)))
        """Members x kinds of `couples`: the shares of those with an undetermined partner."""
        self.couples = Couples(first[pairs], second[pairs], working)

    def _totals(self) -> Totals:
        partners = self.partner_amounts * self.partnered
        own, widowed, joint = self.shares * self.counts * [self.amounts, partners, partners]
        (cells, cohorts, points), grades = self._cells, self.graded.shape[1]

        def by_pattern(places: sparse.csr_array, amounts: FloatArray) -> FloatArray:
            """Return the sums, as patterns of growth x (places, each in every grade)."""
            sums = np.zeros((len(self.growth), places.shape[1], grades))
            for grade, share in enumerate(self.graded.T if places.nnz else ()):
                sums[..., grade] = (places.T @ scaled_rows(self.indexed, amounts * share)).toarray().T
            return sums.reshape(len(sums), -1)

        def by_anniversary(places: sparse.csr_array, amounts: FloatArray) -> FloatArray:
            return np.asarray(self.growth.T @ by_pattern(places, amounts))

        def due(starting: FloatArray, growth: FloatArray) -> FloatArray:
            running = np.zeros((len(self.times), self.cohorts, grades))
            running[points, cohorts] = starting.reshape(-1, grades)
            periods = running.reshape(-1, self._stride, self.cohorts, grades)
            for earlier, later in pairwise(periods):
                later += earlier
            running *= growth[self._anniversaries, None, None]
            return running.reshape(len(self.times), -1)

        after = by_anniversary(self.coupled, joint)
        return Totals(
            reduce(iadd, map(due, by_pattern(cells, own), self.growth)),
            by_anniversary(self.partners, widowed * self.named),
            by_pattern(self.paired, joint),
            after if (widowed == joint).all() else by_anniversary(self.coupled, widowed),
            after,
        )

    def part(self, shares: FloatArray) -> Schedule:
        """Return the schedule with each row's three `shares` multiplied by others (3 x rows).

        For an undetermined partner the last two are those of `Totals.before` and `Totals.after`.
        """
        part = copy.copy(self)
        part.shares = self.shares * shares
        part.totals = part._totals()
        return part

    @cached_property
    def tranches(self) -> sparse.csr_array:
        """Lives x rows: 1 where the row is a tranche of the life."""
        rows = np.arange(len(self.counts))
        return sparse.csr_array((np.ones(len(rows)), (self._life_numbers, rows)))

    @cached_property
    def two_sided(self) -> BoolArray:
        """Marks the rows whose value can fall when people live longer, or rise when they die sooner.

        Only a partner's pension can do that. But where the member's own is at least as large, in payment and for
        life, the two add up to an annuity on the member and one on the last survivor.
        """
        now = self.starts[:, [self._stride * self.in_arrears]].toarray()[:, 0]
        for_life = (now == 1) & (np.diff(self.starts.indptr) == 1)
        return np.asarray(
            (self.partnered > 0) & ~(self.named & for_life & (self.amounts >= self.partner_amounts))
        )

    def batches(
        self, size: int, among: BoolArray | None = None
    ) -> Iterator[tuple[IntArray, sparse.csr_array, IntArray]]:
        """Yield the rows of some lives, a matrix that adds those up by life, and one row for each life.

        With `among`, only the lives that have one of those rows are yielded.
        """
        tranches = self.tranches if among is None else self.tranches[np.flatnonzero(self.tranches @ among)]
        for start in range(0, tranches.shape[0], size):
            some = tranches[start : start + size]
            rows = some.indices.astype(np.int64)
            by_life = sparse.csr_array((some.data, np.arange(len(rows)), some.indptr))
            yield rows, by_life, self._heads[rows[some.indptr[:-1]]]

    def year_of(self, times: FloatArray, years: int) -> IntArray:
        """Return the projection year of a payment at each time; `years` for one that is beyond so many."""
        side: Literal["left", "right"] = "left" if self.in_arrears else "right"
        ends = self.timeline.times(years).round(_ROUNDING)
        return np.maximum(np.searchsorted(ends, times.round(_ROUNDING), side) - 1, 0)

    def payment_weights(self, discount: Discount) -> sparse.csr_array:
        """Return what one payment of a pension of 1 at each grid point weighs, as grid x (sides x years).

        Side 0 weighs survival at the start of the year and side 1 at its end; it is linear in between.
        """
        ends, year = self.timeline.times(self.years), self.year_of(self.times, self.years)
        points = np.flatnonzero(year < self.years)
        year, times = year[points], self.times[points]
        late = (times - ends[year]) / np.diff(ends)[year]
        worth = discount(times) / self.frequency
        places = (np.tile(points, 2), np.append(year, year + self.years))
        weights = np.append(worth * (1 - late), worth * late)
        return sparse.csr_array((weights, places), shape=(len(self.times), 2 * self.years))

    def by_anniversary(self, weights: sparse.csr_array) -> sparse.csr_array:
        """Return the `payment_weights` of an annuity that starts now, added up by the anniversaries passed."""
        points = np.arange(self._stride * self.in_arrears, len(self.times), self._stride)
        shape = (self.growth.shape[1], len(self.times))
        due = sparse.csr_array((np.ones(len(points)), (self._anniversaries[points], points)), shape=shape)
        return sparse.csr_array(due @ weights)

    def annuities(self, discount: Discount) -> Iterator[tuple[FloatArray, FloatArray]]:
        """For each pattern of growth, yield what unit annuities weigh on survival, as sides x years.

        The first array has one annuity for each grid point, and the second is the annuity that starts now.
        """
        weights = self.payment_weights(discount)
        for growth in self.growth:
            table = scaled_rows(weights, growth[self._anniversaries]).toarray().reshape(-1, 2, self.years)
            backwards = table.reshape(-1, self._stride, 2, self.years)[::-1]
            np.cumsum(backwards, axis=0, out=backwards)
            yield table, table[self._stride * self.in_arrears]


def schedule_of(
    portfolio: Portfolio, model: MortalityModel, timeline: Timeline, from_new_year: bool = False
) -> Schedule:
    """Return the portfolio's schedule, which is worked out once for each date and set of ages."""
    layout = tuple((s.population, s.sex, s.youngest_age, s.final_age) for s in model.surfaces)
    key = (layout, timeline, from_new_year)
    return remembered(portfolio.memo, key, lambda: Schedule(portfolio, model, timeline, from_new_year))


def products(left: sparse.csr_array, right: sparse.csr_array) -> tuple[sparse.csr_array, IntArray, IntArray]:
    """Return each row's products of an entry of `left` and one of `right`, and the columns that they pair."""
    per_row = np.diff(left.indptr)
    paired = right[np.repeat(np.arange(left.shape[0]), per_row)]
    repeats = np.diff(paired.indptr)
    keys = np.repeat(left.indices.astype(np.int64), repeats) * right.shape[1] + paired.indices
    used = np.zeros(left.shape[1] * right.shape[1], dtype=bool)
    used[keys] = True
    entries = (
        np.repeat(left.data, repeats) * paired.data,
        np.cumsum(used)[keys] - 1,
        paired.indptr[left.indptr],
    )
    first, second = np.divmod(np.flatnonzero(used), right.shape[1])
    return sparse.csr_array(entries, shape=(left.shape[0], len(first))), first, second


def scaled_rows(matrix: sparse.csr_array, factors: FloatArray | BoolArray) -> sparse.csr_array:
    """Return a matrix with each row multiplied by a number."""
    scaled = matrix.copy()
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    scaled.eliminate_zeros()
    return scaled


def _split(places: FloatArray, size: int, amounts: FloatArray | float = 1.0) -> sparse.csr_array:
    """Return rows that share `amounts` between the columns on either side; nothing lands past the last."""
    below, above = np.divmod(places.round(_ROUNDING), 1.0)
    columns = np.column_stack([below, below + 1]).astype(np.int64).ravel()
    shares = np.column_stack([(1 - above) * amounts, above * amounts]).ravel() * (columns < size)
    starts = np.arange(0, len(columns) + 1, 2)
    matrix = sparse.csr_array((shares, np.minimum(columns, size - 1), starts), shape=(len(places), size))
    matrix.eliminate_zeros()
    return matrix
