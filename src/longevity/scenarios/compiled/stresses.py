"""The compiled loop for what a stress does to many annuities on the best estimate."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.scenarios.compiled.arithmetic import fill, loop


@loop
def stress_changes(
    table: FloatArray, which: IntArray, stages: FloatArray, cohorts: IntArray, out: FloatArray
) -> None:
    """Write each annuity's rise in value, by the year in which the stress starts; `Policies` has the formula.

    `stages` is cohorts x stages x years, and `cohorts` is one or two x annuities.
    """
    _, count, years = stages.shape
    chances, reserves = np.empty((count, years)), np.empty((count, years + 1))
    last, joint = count - 1, len(cohorts) > 1
    for stage in range(count):
        fill(reserves[stage], 0.0)
    for index in range(len(which)):
        row, first, second = which[index], cohorts[0, index], cohorts[-1, index]
        for stage in range(count):
            for year in range(years):
                chances[stage, year] = stages[first, stage, year] * (
                    stages[second, stage, year] if joint else 1.0
                )
        base = lasting = 0.0
        for year in range(years - 1, -1, -1):
            opening, closing = table[row, 0, year], table[row, 1, year]
            base = (opening + chances[0, year] * closing) + chances[0, year] * base
            lasting = (opening + chances[last, year] * closing) + chances[last, year] * lasting
            reserves[0, year], reserves[last, year] = base, lasting
        for stage in range(last - 1, 0, -1):
            for year in range(years):
                following = table[row, 1, year] + reserves[stage + 1, year + 1]
                reserves[stage, year] = table[row, 0, year] + chances[stage, year] * following
        alive = 1.0
        for year in range(years):
            out[index, year] = alive * (reserves[1, year] - reserves[0, year])
            alive *= chances[0, year]
