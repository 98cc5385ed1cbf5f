"""The survival kernel: weighted sums of cohorts' survival, one year at a time, in cache.

It holds one survival row for each cohort and one year's rates, never the age x year x path cube.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from longevity.arrays import LEAST_SURVIVAL, FloatArray, IntArray, aligned
from longevity.scenarios.acceleration import FEWEST_PATHS, compiled
from longevity.scenarios.block import Block, compiled_form, loops_for
from longevity.tables.closure import FINAL_AGE

_UNRATED = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Consecutive cohorts of one surface, the youngest aged `first_age` in the kernel's first year.

    `weights` is year ends (from the start) x cohorts x sums. `experience` multiplies q, by age from 0.
    `multiples` (ages from 0 x grades) then multiply the force of mortality, before any stress; with them, each
    cohort has one row for each grade, side by side.
    """

    position: int
    first_age: int
    weights: FloatArray
    experience: FloatArray | None
    multiples: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Pairs:
    """Weights (year ends x one or two sums x pairs) on the joint survival of two cohorts, counted through the groups.

    `first` is sorted. A pair has no weight once either cohort has passed its final age.
    """

    first: IntArray
    second: IntArray
    weights: FloatArray


@dataclass(frozen=True, eq=False)
class Undetermined:
    """Weights (year ends x sums x couples) on the chance that a member's partner is being paid.

    A member of cohort `first` who dies in the next `working` years leaves a partner of cohort `second`, in the
    middle of that year. After that, only the partner of that time can be left.
    """

    first: IntArray
    second: IntArray
    working: IntArray
    weights: FloatArray


class _Survivors:
    """The survival, on each path, of those cohorts of a group that can still be alive."""

    def __init__(
        self, block: Block, cohorts: Cohorts, start: int, survival: FloatArray, totals: FloatArray
    ) -> None:
        self.block, self.cohorts, self.start, self.totals = block, cohorts, start, totals
        self.evaluator = block.model.evaluators[cohorts.position]
        self.final_age, years = self.evaluator.surface.final_age, start + len(totals) - 1
        self.survival, self.factors = survival, block.factors(years)
        surface, first_year, rated = (
            self.evaluator.surface,
            block.timeline.first_year,
            cohorts.multiples is not None,
        )
        self.grades = 1 if cohorts.multiples is None else cohorts.multiples.shape[1]
        self.multipliers = surface.q_factors(first_year, years, stresses=not rated)
        self.stresses = surface.q_factors(first_year, years, base=False) if rated else None
        """Multipliers on the q of each grade; without grades they are among the others."""
        if cohorts.experience is not None:
            adjusted = np.ones(years) if self.multipliers is None else self.multipliers
            self.multipliers = cohorts.experience[:, None] * adjusted
        self.additions = self.evaluator.surface.q_additions(block.timeline.first_year, years)
        self.compiled = loops_for(block, cohorts.position)
        self.surface = compiled_form(block, cohorts.position, years) if self.compiled else ()
        self.share = 1 - block.timeline.elapsed if start == 0 else 1.0
        self.by_numpy = 2 if self.share < 1 else 1
        """The first year end for the compiled loop, which knows neither a part year nor an addition to q."""
        if self.additions is not None:
            last_year = np.flatnonzero(self.additions.any(axis=0)).max(initial=0)
            self.by_numpy = max(self.by_numpy, int(last_year) - start + 2)
        self.by_year, self.stresses_by_year = (
            np.ones((years, FINAL_AGE + 1)) if each is None else each.T.copy()
            for each in (self.multipliers, self.stresses)
        )

    def rows_alive(self, node: int) -> int:
        """Return how many rows, from the first, can be alive at a year end."""
        return max(self.final_age + 1 - self.cohorts.first_age - node, 0) * self.grades

    def advance(self, nodes: range, work: FloatArray) -> None:
        """Live up to each of some year ends in turn, and add the weighted survival there to the totals."""
        for node in nodes:
            if self.compiled and node >= self.by_numpy:
                self._advance_compiled(self.compiled.advance, slice(node, nodes.stop), work)
                return
            alive = self.survival[: self.rows_alive(node)]
            if node and len(alive):
                chances = self._chances(node - 1, len(alive) // self.grades, work)
                alive *= chances if node > 1 or self.share == 1 else chances**self.share
            self.totals[node] += self.cohorts.weights[node, : len(alive)].T @ alive

    def _chances(self, step: int, cohorts: int, work: FloatArray) -> FloatArray:
        low, year, top_age = self.cohorts.first_age + step, self.start + step, self.evaluator.top_age
        high = low + cohorts
        first, last = min(low, top_age), min(high, top_age + 1)
        self.block.fill(self.cohorts.position, year, first, last, work)
        chances = work[first:last]
        np.exp(np.negative(chances, out=chances), out=chances)
        work[last:high] = work[last - 1]
        chances = work[low:high]
        scale, stress, addition = (
            None if each is None else each[low:high, year, None]
            for each in (self.multipliers, self.stresses, self.additions)
        )
        if self.cohorts.multiples is None:
            return _adjusted(chances, scale, addition)
        graded = _adjusted(chances, scale, None) ** self.cohorts.multiples[low:high].T[..., None]
        return _adjusted(graded, stress, addition).transpose(1, 0, 2).reshape(-1, self.block.paths)

    def _advance_compiled(self, advance: Callable[..., None], nodes: slice, work: FloatArray) -> None:
        years = slice(self.start + nodes.start - 1, self.start + nodes.stop - 1)
        advance(
            self.survival,
            self.cohorts.first_age + nodes.start - 1,
            self.factors,
            years.start,
            *self.surface,
            self.by_year[years],
            self.cohorts.weights[nodes],
            self.totals[nodes],
            work,
            _UNRATED if self.cohorts.multiples is None else self.cohorts.multiples,
            self.stresses_by_year[years],
        )


def _adjusted(chances: FloatArray, scale: FloatArray | None, addition: FloatArray | None) -> FloatArray:
    """Turn each 1 - q into 1 - (scale x q + addition), in place."""
    if scale is not None:
        chances *= scale
        chances += 1 - scale
        if addition is not None:
            chances -= addition
        if scale.max() > 1 or addition is not None:
            np.maximum(chances, 0.0, out=chances)
    return chances


class _Partners:
    """The undetermined partners on each path: the chance of being paid is P (left - fixed x S).

    S and P are the survival of the member's cohort and of the partner's. `left` adds up the deaths before
    retirement, each over P at that time. At retirement `fixed` becomes 1 / P, and `left` gains fixed x S.
    """

    def __init__(self, couples: Undetermined, survival: FloatArray) -> None:
        self.couples, self.survival, self.previous = couples, survival, survival.copy()
        self.left, self.fixed = np.zeros((2, len(couples.first), survival.shape[1]))
        self.compiled = compiled(survival.shape[1] >= FEWEST_PATHS)

    def add(self, node: int, totals: FloatArray) -> None:
        """Add the weighted chances at a year end to its totals; survival must have just been taken there."""
        couples, survival, previous = self.couples, self.survival, self.previous
        first, second, to_go = couples.first, couples.second, couples.working - node
        if self.compiled:
            state = (survival, previous, self.left, self.fixed)
            self.compiled.add_undetermined(*state, first, second, to_go, couples.weights[node], totals)
        else:
            member, partner, early, now = survival[first], survival[second], to_go >= 0, to_go == 0
            midyear = np.sqrt(np.maximum(previous[second[early]] * partner[early], LEAST_SURVIVAL))
            self.left[early] += (previous[first[early]] - member[early]) / midyear
            self.fixed[now] = 1 / np.maximum(partner[now], LEAST_SURVIVAL)
            self.left[now] += self.fixed[now] * member[now]
            totals += couples.weights[node] @ (partner * (self.left - self.fixed * member))
        if to_go.max() > 0:
            previous[:] = survival


def weighted_survival(
    block: Block,
    groups: Sequence[Cohorts],
    pairs: Pairs | None = None,
    start: int = 0,
    undetermined: Undetermined | None = None,
) -> FloatArray:
    """Return the weighted sums at each year end, as year ends x sums x paths.

    Everyone is alive at the first of them, which lies `start` projection years ahead.
    """
    nodes, _, sums = groups[0].weights.shape
    ends = np.cumsum([cohorts.weights.shape[1] for cohorts in groups])
    totals, survival = aligned(nodes, sums, block.paths), aligned(ends[-1], block.paths)
    totals[:], survival[:], work = 0.0, 1.0, aligned(FINAL_AGE + 1, block.paths)
    lives = [
        _Survivors(block, cohorts, start, rows, totals)
        for cohorts, rows in zip(groups, np.split(survival, ends[:-1]), strict=True)
    ]
    if pairs is None and undetermined is None:
        for group in lives:
            group.advance(range(nodes), work)
        return totals
    add_pairs = None if pairs is None else _pair_adder(pairs, lives[0].grades, survival, work)
    partners = None if undetermined is None else _Partners(undetermined, survival)
    for node in range(nodes):
        for group in lives:
            group.advance(range(node, node + 1), work)
        if add_pairs:
            add_pairs(node, totals[node])
        if partners:
            for group in lives:
                group.survival[group.rows_alive(node) : group.rows_alive(node - 1) if node else None] = 0.0
            partners.add(node, totals[node])
    return totals


def _pair_adder(
    pairs: Pairs, grades: int, survival: FloatArray, scratch: FloatArray
) -> Callable[[int, FloatArray], None]:
    """Return a function that adds the pairs' weighted survival at a year end to that year end's totals."""
    size, loops = len(survival), compiled(survival.shape[1] >= FEWEST_PATHS)
    starts = np.searchsorted(pairs.first, np.arange(size + 1))
    by_grade = np.argsort(np.arange(size) % grades, kind="stable")
    joint = sparse.csr_array((pairs.weights[0, 0], pairs.second, starts), shape=(size, size))

    def add(node: int, totals: FloatArray) -> None:
        if loops:
            loops.add_pairs(survival, by_grade, starts, pairs.second, pairs.weights[node], totals, scratch)
            return
        for total, weights in zip(totals, pairs.weights[node], strict=True):
            joint.data = weights
            total += np.einsum("cp,cp->p", survival, joint @ survival)

    return add
