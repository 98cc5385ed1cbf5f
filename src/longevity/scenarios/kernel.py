"""The survival kernel: weighted sums of cohorts' survival, one year at a time, in cache.

It holds one survival row for each cohort and one year's rates, never the age x year x path cube.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import require_choice
from longevity.scenarios.block import Block
from longevity.tables.closure import FINAL_AGE

_FEWEST_COMPILED_PATHS = 32


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Consecutive cohorts of one surface, the youngest aged `first_age` in the kernel's first year.

    `weights` is year ends (from the start) x cohorts x sums. `experience` multiplies q, by age from 0.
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


def kernel_name() -> str:
    """Return "numba" or "numpy"; the environment variable LONGEVITY_KERNEL can ask for the second."""
    wanted = os.environ.get("LONGEVITY_KERNEL", "numba")
    require_choice("LONGEVITY_KERNEL", wanted, ("numba", "numpy"))
    return "numba" if wanted == "numba" and _compiled_advance() else "numpy"


@cache
def _compiled_advance() -> Callable[..., None] | None:
    try:
        from longevity.scenarios.compiled import advance
    except ImportError:
        return None
    return advance


class _Survivors:
    """The survival, on each path, of those cohorts of a group that can still be alive."""

    def __init__(self, block: Block, cohorts: Cohorts, start: int, totals: FloatArray) -> None:
        self.block, self.cohorts, self.start, self.totals = block, cohorts, start, totals
        self.evaluator = block.model.evaluators[cohorts.position]
        self.final_age, years = self.evaluator.surface.final_age, start + len(totals) - 1
        self.survival = np.ones((cohorts.weights.shape[1], block.paths))
        self.multipliers = self.evaluator.surface.q_factors(block.timeline.first_year, years)
        if cohorts.experience is not None:
            adjusted = np.ones(years) if self.multipliers is None else self.multipliers
            self.multipliers = cohorts.experience[:, None] * adjusted
        suits = self.evaluator.log_linear and block.follows_factors and block.paths >= _FEWEST_COMPILED_PATHS
        self.compiled = _compiled_advance() if suits and kernel_name() == "numba" else None
        if self.compiled:
            ones = self.multipliers is None
            self.by_year = np.ones((years, FINAL_AGE + 1)) if ones else np.transpose(self.multipliers).copy()

    def alive(self, node: int) -> FloatArray:
        """Return the rows of the cohorts that can be alive at a year end."""
        return self.survival[: max(self.final_age + 1 - self.cohorts.first_age - node, 0)]

    def advance(self, nodes: range, work: FloatArray) -> None:
        """Live up to each of some year ends in turn, and add the weighted survival there to the totals."""
        share = 1 - self.block.timeline.elapsed if self.start == 0 else 1.0
        by_numpy = 2 if share < 1 else 1
        for node in nodes:
            if self.compiled and node >= by_numpy:
                self._advance_compiled(self.compiled, slice(node, nodes.stop))
                return
            alive = self.alive(node)
            if node and len(alive):
                chances = self._chances(node - 1, len(alive), work)
                alive *= chances if node > 1 or share == 1 else chances**share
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
        if self.multipliers is not None:
            scale = self.multipliers[low:high, year, None]
            chances *= scale
            chances += 1 - scale
            if scale.max() > 1:
                np.maximum(chances, 0.0, out=chances)
        return chances

    def _advance_compiled(self, advance: Callable[..., None], nodes: slice) -> None:
        evaluator, years = self.evaluator, slice(self.start + nodes.start - 1, self.start + nodes.stop - 1)
        advance(
            self.survival,
            self.cohorts.first_age + nodes.start - 1,
            self.block.factors(years.stop)[years],
            self.by_year[years],
            self.cohorts.weights[nodes],
            self.totals[nodes],
            evaluator.designs[0],
            evaluator.line,
            (evaluator.surface.first_age, evaluator.fit.start, evaluator.top_age, self.final_age),
        )


def weighted_survival(
    block: Block, groups: Sequence[Cohorts], pairs: Sequence[Pairs] = (), start: int = 0
) -> FloatArray:
    """Return the weighted sums at each year end, as year ends x sums x paths.

    Everyone is alive at the first of them, which lies `start` projection years ahead.
    """
    nodes, _, sums = groups[0].weights.shape
    block.factors(start + nodes - 1)
    totals = np.zeros((nodes, sums, block.paths))
    lives = [_Survivors(block, cohorts, start, totals) for cohorts in groups]
    work = np.empty((FINAL_AGE + 1, block.paths))
    stride = 1 if pairs else nodes
    for node in range(0, nodes, stride):
        for group in lives:
            group.advance(range(node, node + stride), work)
        for pair in pairs:
            first, second = lives[pair.first].alive(node), lives[pair.second].alive(node)
            for total, weights in zip(totals[node], pair.weights[node], strict=True):
                partners = np.matmul(weights[: len(first), : len(second)], second, out=work[: len(first)])
                total += np.einsum("cp,cp->p", first, partners)
    return totals
