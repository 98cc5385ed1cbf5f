"""The survival kernel: weighted sums of cohorts' survival, one year at a time, in cache.

It holds one survival row for each cohort and one year's rates, never the age x year x path cube.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longevity.arrays import FloatArray
from longevity.scenarios.block import Block
from longevity.tables.closure import FINAL_AGE


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Consecutive cohorts of one surface, the youngest aged `first_age` in the kernel's first year.

    `weights` is year ends (from the start) x sums x cohorts. `experience` multiplies q, by age from 0.
    """

    position: int
    first_age: int
    weights: FloatArray
    experience: FloatArray | None


@dataclass(frozen=True, eq=False)
class Pairs:
    """Weights on the joint survival of two groups of cohorts: year ends x sums x first x second."""

    first: int
    second: int
    weights: FloatArray


class _Survivors:
    """The survival, on each path, of those cohorts of a group that can still be alive."""

    def __init__(self, block: Block, cohorts: Cohorts, years: int) -> None:
        self.block, self.position, self.age = block, cohorts.position, cohorts.first_age
        surface = block.model.surfaces[cohorts.position]
        self.top_age, self.final_age = block.model.evaluators[cohorts.position].top_age, surface.final_age
        self.survival = np.ones((cohorts.weights.shape[2], block.paths))[
            : max(self.final_age + 1 - self.age, 0)
        ]
        self.multipliers = surface.q_factors(block.timeline.first_year, years)
        if cohorts.experience is not None:
            adjusted = np.ones(years) if self.multipliers is None else self.multipliers
            self.multipliers = cohorts.experience[:, None] * adjusted

    def step(self, year: int, share: float, work: FloatArray) -> None:
        """Live through a year, or through the last `share` of it."""
        low, high = self.age, min(self.age + len(self.survival), self.final_age)
        self.age += 1
        self.survival = self.survival[: max(high - low, 0)]
        if high <= low:
            return
        first, last = min(low, self.top_age), min(high, self.top_age + 1)
        self.block.fill(self.position, year, first, last, work)
        chances = work[first:last]
        np.exp(np.negative(chances, out=chances), out=chances)
        work[last:high] = work[last - 1]
        chances = work[low:high]
        if self.multipliers is not None:
            scale = self.multipliers[low:high, year, None]
            chances *= scale
            chances += 1 - scale
            if scale.max() > 1:
                np.maximum(chances, 0.0, out=chances)
        if share < 1:
            chances **= share
        self.survival *= chances


def weighted_survival(
    block: Block, groups: Sequence[Cohorts], pairs: Sequence[Pairs] = (), start: int = 0
) -> FloatArray:
    """Return the weighted sums at each year end, as year ends x sums x paths.

    Everyone is alive at the first of them, which lies `start` projection years ahead.
    """
    nodes, sums, _ = groups[0].weights.shape
    years = start + nodes - 1
    block.factors(years)
    lives = [_Survivors(block, cohorts, years) for cohorts in groups]
    work = np.empty((FINAL_AGE + 1, block.paths))
    totals = np.zeros((nodes, sums, block.paths))
    first_share = 1 - block.timeline.elapsed
    for node, total in enumerate(totals):
        for cohorts, group in zip(groups, lives, strict=True):
            if node:
                group.step(start + node - 1, first_share if start + node == 1 else 1.0, work)
            total += cohorts.weights[node, :, : len(group.survival)] @ group.survival
        for pair in pairs:
            first, second = lives[pair.first].survival, lives[pair.second].survival
            for index, weights in enumerate(pair.weights[node, :, : len(first), : len(second)]):
                partners = np.matmul(weights, second, out=work[: len(first)])
                total[index] += np.einsum("cp,cp->p", first, partners)
    return totals
