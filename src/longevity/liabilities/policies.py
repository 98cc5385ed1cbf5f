"""Which policies lose under a stress, at the valuation date and at each later year end.

At a later date a couple is three policies: both alive, the member alone, and the partner alone. A single
life loses whenever people live longer, so only the couples that are both alive need a look one by one. A member
whose partner is still undetermined counts as such a couple, and the tranches of one life are one policy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.curves import Curve
from longevity.liabilities.schedule import Schedule, products, scaled_rows
from longevity.liabilities.undetermined import Couples
from longevity.liabilities.weights import Weights, discounted, survival
from longevity.scenarios.acceleration import compiled

_COUPLES_AT_ONCE = 8192
_FEW_ANNUITIES = 256
_ROUNDING = 1e-11


class Policies:
    """A book under a stress that may start at any date; amounts are present values today, by that date.

    `chances` are those of surviving each year, as years x cohorts, and `stressed` the same in the first,
    the second and each further year of the stress, of which the last holds from then on. They all rise or all fall.
    """

    def __init__(
        self, schedule: Schedule, curve: Curve, chances: FloatArray, stressed: Sequence[FloatArray]
    ) -> None:
        self._schedule, self._chances = schedule, chances
        stages = np.asfortranarray(np.stack([chances, *stressed], axis=1))
        self._singles_lose = bool((stressed[0] > chances).any())
        weights = discounted(schedule, curve)
        sums = [(each.sum(axis=0), np.abs(each).sum(axis=0)) for each in _changes_by_kind(weights, stages)]
        net, gross = np.sum(sums, axis=0)
        self.change: FloatArray = net
        """The rise in the value of all policies."""
        self.losses: FloatArray = self.change * self._singles_lose
        """The rise in the value of those that lose."""
        self._exceptions: list[tuple[IntArray, BoolArray]] = []
        for rows, by_life, _ in schedule.batches(_COUPLES_AT_ONCE, schedule.two_sided):
            change = _change_together(schedule, curve, stages, rows)
            if by_life.shape[0] < len(rows):  # Some life has several tranches.
                change = by_life @ change
            contrary = change < 0 if self._singles_lose else change > 0
            self.losses += np.abs(np.einsum("rt,rt->t", change, contrary))
            contrary = np.repeat(contrary, np.diff(by_life.indptr), axis=0)
            if (some := contrary.any(axis=1)).any():
                self._exceptions.append((rows[some], contrary[some]))
        self.losses[self.losses < _ROUNDING * gross] = 0.0

    @property
    def size(self) -> FloatArray:
        """The losses and the gains added up: how much the stress moves the book, even where they offset."""
        return 2 * self.losses - self.change

    def losing(self, year: int) -> Schedule:
        """Return the policies that lose if the stress starts after `year` year ends."""
        schedule = self._schedule
        shares = np.full((3, len(schedule.counts)), float(self._singles_lose))
        contrary = [rows[by_year[:, year]] for rows, by_year in self._exceptions if year < schedule.years]
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *contrary])
        if self._singles_lose and not len(rows):
            return schedule
        member, partner = np.zeros((2, len(rows)))
        for graded, chances in _by_grade(schedule, rows, self._chances):
            member += graded * (schedule.members[rows] @ survival(chances)[year])
            partner += graded * _with_partner(schedule, rows, chances, slice(year, year + 1))[:, 0]
        couples = np.stack([partner, member * schedule.named[rows], np.ones(len(rows))])
        shares[:, rows] += (-1 if self._singles_lose else 1) * couples
        return schedule.part(shares)


def _by_grade(
    schedule: Schedule, rows: IntArray, chances: FloatArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield some rows' shares in each grade of mortality, and that grade's columns of the chances."""
    grades = schedule.graded.shape[1]
    for grade in range(grades):
        yield schedule.graded[rows, grade], chances[..., grade::grades]


def _with_partner(schedule: Schedule, rows: IntArray, chances: FloatArray, years: slice) -> FloatArray:
    """Return the chance that a living member counts as one of a couple, as rows x year ends."""
    partnered, couples = schedule.partnered[rows, None], schedule.couples
    named = scaled_rows(schedule.partners[rows], (schedule.partnered * schedule.named)[rows])
    chance = named @ survival(chances)[years].T
    if len(couples.first):
        early, coupled = couples.before_retirement(len(chances) + 1), schedule.coupled[rows]
        fixed = survival(np.where(early[:-1], 1.0, chances[:, couples.second])) * ~early
        chance += coupled @ early[years].T + partnered * (coupled @ fixed[years].T)
    return np.asarray(chance)


def _reserves(
    opening: FloatArray, closing: FloatArray, stages: FloatArray
) -> Iterator[tuple[list[int], FloatArray]]:
    """Yield the value of annuities at each year end, for those then alive, as year ends x stages x annuities.

    First come the best estimate and the stress's lasting stage, and then each earlier stage of the stress, last
    first, each with the stages that it stands for. `opening` is years x stages x annuities, or alike for all stages.
    """
    opening, ends = np.broadcast_to(opening, stages.shape), slice(None, None, stages.shape[1] - 1)
    first, lasting = opening[:, ends], stages[:, ends]
    reserves = np.zeros((len(stages) + 1, *lasting.shape[1:]))
    for year in reversed(range(len(stages))):
        reserves[year] = first[year] + lasting[year] * (closing[year] + reserves[year + 1])
    yield [0, -1], reserves
    for stage in reversed(range(1, stages.shape[1] - 1)):
        reserves[:-1, 1] = opening[:, stage] + stages[:, stage] * (closing + reserves[1:, 1])
        yield [0, stage], reserves


def _changes(table: FloatArray, which: IntArray, stages: FloatArray, *cohorts: IntArray) -> FloatArray:
    """Return the rise in value of some annuities, as annuities x the year in which the stress starts.

    Each has one of the `table` of weights (any number x sides x years), and runs while its one or two `cohorts` live.
    `stages` holds the chances, as years x (the best estimate, then each year of the stress) x cohorts.
    """
    changes = np.empty((len(which), len(stages)))
    if loops := compiled(len(which) > _FEW_ANNUITIES):
        given = (table, which, stages.T, np.stack(cohorts))
        loops.stress_changes(*(np.require(each, requirements=["C", "W"]) for each in given), changes)
        return changes
    opening, closing = np.ascontiguousarray(table[which].transpose(1, 2, 0))
    chances = np.prod([stages.take(each, axis=-1) for each in cohorts], axis=0)
    *_, (_, reserves) = _reserves(opening[:, None], closing, chances)
    changes.T[:] = (survival(chances[:, 0]) * (reserves[:, 1] - reserves[:, 0]))[:-1]
    return changes


def _changes_by_kind(weights: Weights, stages: FloatArray) -> Iterator[FloatArray]:
    """Yield those changes for all of a book's weights."""
    cohorts = np.arange(stages.shape[-1])
    yield _changes(weights.single.transpose(2, 0, 1), cohorts, stages, cohorts)
    for some in weights.some_pairs():
        joint = weights.of_pairs(some)
        yield _changes(joint, np.arange(len(joint)), stages, weights.first[some], weights.second[some])
    if len(weights.couples.first):
        yield from _undetermined_changes(weights.after_start, weights.couples, stages)


def _undetermined_changes(
    weights: FloatArray, couples: Couples, stages: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the same for undetermined partners' pensions: for those still to come, and for those in payment."""
    (opening, closing), (stay, leave, live) = weights, couples.moves(stages)
    # To a couple, each year is worth the pension that a death in it would start.
    started, following = np.zeros_like(stay), None
    for pair, in_payment in _reserves(opening[:, None], closing, live):
        if following is None:
            started[:, pair] = leave[:, pair] * (closing[:, None] + in_payment[1:])
        else:
            started[:, pair[1]] = leave[:, pair[1]] * (closing + following)
        following = in_payment[1:, 1].copy()
    *_, (_, to_come) = _reserves(started, np.zeros_like(closing), stay)
    together, widowed = couples.states(stages[:, 0])
    return (
        (together * (to_come[:, 1] - to_come[:, 0]))[:-1].T,
        (widowed * (in_payment[:, 1] - in_payment[:, 0]))[:-1].T,
    )


def _change_together(schedule: Schedule, curve: Curve, stages: FloatArray, batch: IntArray) -> FloatArray:
    """Return the rise in value for those of some rows who are then a couple, as rows x years."""
    changes, cohorts = np.zeros((len(batch), schedule.years)), np.arange(schedule.cohorts)
    patterns = schedule.indexed[batch].toarray().T
    for (table, unit), indexed in zip(schedule.annuities(curve.discount), patterns, strict=True):
        if not (some := np.flatnonzero(indexed)).size:
            continue
        rows, total = batch[some], np.zeros((len(some), schedule.years))
        members, partners = schedule.members[rows], schedule.partners[rows]
        annuities, cohort, point = products(members, schedule.starts[rows])
        couples, member, partner = products(scaled_rows(members, schedule.named[rows]), partners)
        for graded, chances in _by_grade(schedule, rows, stages):
            count = schedule.counts[rows] * graded * indexed[some]
            own = scaled_rows(annuities, count * schedule.amounts[rows]) @ _changes(
                table, point, chances, cohort
            )
            own *= _with_partner(schedule, rows, chances[:, 0], slice(-1))
            total += own
            widowed = _changes(unit[None], 0 * cohorts, chances, cohorts)[partner]
            widowed *= survival(chances[:, 0])[:-1].T[member]
            widowed -= _changes(unit[None], 0 * member, chances, member, partner)
            count *= (schedule.partner_amounts * schedule.partnered)[rows]
            total += scaled_rows(couples, count) @ widowed
            if len(schedule.couples.first):
                to_come = _undetermined_changes(unit[:, :, None], schedule.couples, chances)[0]
                total += scaled_rows(schedule.coupled[rows], count) @ to_come
        changes[some] += total
    return changes
