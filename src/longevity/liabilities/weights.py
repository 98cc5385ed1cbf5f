"""A portfolio as weights on year-end survival, and what those give on the best-estimate path."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from longevity.arrays import FloatArray, IntArray, frozen
from longevity.curves import Curve
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import Discount, Lives, Schedule, schedule_of
from longevity.liabilities.undetermined import Couples, in_grades
from longevity.models.model import MortalityModel
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline
from longevity.tables.closure import FINAL_AGE

_PAIRS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Weights:
    """What each year's payments weigh on survival at its start (side 0) and at its end (side 1).

    `single` is sides x years x cohorts. The pairs of cohorts (`first`, `second`) are many, so theirs are kept as
    `joint` amounts (patterns of growth x pairs) and each pattern's `timing` (patterns x sides x years).
    A partner's pension is the partner's survival less the couple's. An undetermined
    partner's weighs the chance that it is being paid, by kind of `couples`: `after_start` where the member dies
    after the start of a valuation, and `before_start` where the member died before it.
    """

    single: FloatArray
    joint: FloatArray
    timing: FloatArray
    first: IntArray
    second: IntArray
    couples: Couples
    before_start: FloatArray
    after_start: FloatArray
    _totals: dict[bytes, FloatArray] = field(default_factory=dict, init=False, repr=False)

    def yearly(self, chances: FloatArray) -> FloatArray:
        """Return each year's total, given the chances (years x cohorts) of surviving each year."""
        key = hashlib.sha256(np.ascontiguousarray(chances).data).digest()
        if key not in self._totals:
            self._totals[key] = self._yearly(chances)
        return self._totals[key].copy()

    def _yearly(self, chances: FloatArray) -> FloatArray:
        alive = survival(chances)
        total = _by_year(self.single, alive)
        by_cohort, lasting = np.ascontiguousarray(alive.T), np.zeros((len(self.joint), len(alive)))
        for some in self.some_pairs():
            together = by_cohort[self.first[some]]
            together *= by_cohort[self.second[some]]
            lasting += np.einsum("kc,ct->kt", self.joint[:, some], together)
        total += _by_year(self.timing.transpose(1, 2, 0), lasting.T)
        if len(self.couples.first):
            total += _by_year(self.after_start, self.couples.states(chances)[1])
        return total

    def some_pairs(self) -> list[slice]:
        """Return the pairs, as many at a time as fit in cache."""
        return [slice(start, start + _PAIRS_AT_ONCE) for start in range(0, len(self.first), _PAIRS_AT_ONCE)]

    def of_pairs(self, some: slice) -> FloatArray:
        """Return the weights of some pairs, as pairs x sides x years."""
        return np.asarray(np.einsum("kc,kst->cst", self.joint[:, some], self.timing))

    def after(self, years: int, chances: FloatArray) -> Weights:
        """Return the weights of the later years, for those expected to be alive after `years` years."""
        if not years:
            return self
        later = replace(self, single=self.single[:, years:], timing=self.timing[..., years:])
        later = later.of_lives(survival(chances)[years])
        together, widowed = (each[years] for each in self.couples.states(chances[:years]))
        in_payment = self.before_start[:, years:] * widowed
        np.add.at(later.single.T, self.couples.second, in_payment.T)
        to_come = self.after_start[:, years:] * together
        return replace(later, couples=self.couples.after(years), before_start=to_come, after_start=to_come)

    def of_lives(self, lives: FloatArray) -> Weights:
        """Return the weights with each cohort's lives multiplied by a number."""
        couples = lives[self.couples.first] * np.where(self.couples.working, 1.0, lives[self.couples.second])
        return replace(
            self,
            single=self.single * lives,
            joint=self.joint * (lives[self.first] * lives[self.second]),
            before_start=self.before_start * couples,
            after_start=self.after_start * couples,
        )

    def regraded(self, shares: FloatArray) -> Weights:
        """Return the weights on other grades of mortality, given each grade's shares in them (old x new)."""
        old, new = shares.shape

        def mixed(weights: FloatArray) -> FloatArray:
            return np.asarray(weights.reshape(-1, old) @ shares).reshape(
                *weights.shape[:-1], weights.shape[-1] // old * new
            )

        first, second = (in_grades(cohorts[::old] // old, new) for cohorts in (self.first, self.second))
        kinds = self.couples
        couples = Couples(kinds.first[::old] // old, kinds.second[::old] // old, kinds.working[::old])
        undetermined = (couples.in_grades(new), mixed(self.before_start), mixed(self.after_start))
        return Weights(mixed(self.single), mixed(self.joint), self.timing, first, second, *undetermined)


def _by_year(weights: FloatArray, alive: FloatArray) -> FloatArray:
    opening, closing = weights
    return np.asarray(np.einsum("tc,tc->t", opening, alive[:-1]) + np.einsum("tc,tc->t", closing, alive[1:]))


def survival(chances: FloatArray) -> FloatArray:
    """Return 1, then the survival to each year end, from the chances of surviving each year."""
    alive = np.ones((len(chances) + 1, *chances.shape[1:]))
    # np.cumprod goes down one column at a time, which is several times slower.
    for year, chance in enumerate(chances):
        alive[year + 1] = alive[year] * chance
    return alive


def on_year_ends(sides: FloatArray) -> FloatArray:
    """Merge weights on the start and on the end of each year (the first two axes) into one for each year end."""
    merged = np.zeros((sides.shape[1] + 1, *sides.shape[2:]))
    merged[:-1] = sides[0]
    merged[1:] += sides[1]
    return merged


def compress(schedule: Schedule, discount: Discount) -> Weights:
    """Return the weights of a schedule's payments, each multiplied by `discount` at its time."""
    totals, grades, weights = schedule.totals, schedule.graded.shape[1], schedule.payment_weights(discount)
    unit = schedule.by_anniversary(weights).T.tocsr()

    def sides(values: FloatArray) -> FloatArray:
        return values.reshape(2, schedule.years, values.shape[1])

    first, second = (in_grades(cohorts, grades) for cohorts in schedule.pairs)
    after = sides(unit @ totals.after)
    return Weights(
        sides(weights.T @ totals.pensions + unit @ totals.widowed),
        totals.held_back,
        sides(-unit @ schedule.growth.T).transpose(2, 0, 1),
        first,
        second,
        schedule.couples.in_grades(grades),
        after if totals.before is totals.after else sides(unit @ totals.before),
        after,
    )


@lru_cache(maxsize=4)
def discounted(schedule: Schedule, curve: Curve) -> Weights:
    """Return the weights of present values; capital asks for the same few many times."""
    return compress(schedule, curve.discount)


@lru_cache(maxsize=16)
def central_chances(
    groups: tuple[Lives, ...], years: int, model: MortalityModel, timeline: Timeline
) -> FloatArray:
    """Return the best-estimate chance of surviving each year, as years x cohorts (each in every grade)."""
    steps = np.arange(years)[:, None]
    chances = np.empty((years, groups[-1].columns.stop, groups[-1].grades))
    for lives in groups:
        surface, ages = model.surfaces[lives.position], np.minimum(lives.ages + steps, FINAL_AGE)
        rated = lives.multiples is not None
        q = model.central_q(lives.position, years, lives.experience, stressed=not rated)[ages, steps, None]
        if lives.multiples is not None:
            # A stress is on the rates that the life is valued on, so it comes after the life's own multiple.
            q = 1 - (1 - q) ** lives.multiples[ages]
            if (factors := surface.q_factors(model.last_year + 1, years, base=False)) is not None:
                q *= factors[ages, steps, None]
            if (additions := surface.q_additions(model.last_year + 1, years)) is not None:
                q += additions[ages, steps, None]
        chances[:, lives.columns] = np.maximum(1 - q, 0.0) * (ages < surface.final_age)[..., None]
    chances[0] **= 1 - timeline.elapsed
    return frozen(chances.reshape(years, -1))


def laid_out(portfolio: Portfolio, scenarios: Scenarios) -> tuple[Schedule, FloatArray]:
    """Return a portfolio's schedule, and its cohorts' best-estimate chances of surviving each year."""
    schedule = schedule_of(portfolio, scenarios.model, scenarios.timeline)
    return schedule, central_chances(schedule.lives, schedule.years, scenarios.model, scenarios.timeline)
