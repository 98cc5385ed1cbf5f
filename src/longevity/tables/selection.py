"""Lower mortality among those who choose to buy an annuity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from longevity.errors import InputError
from longevity.tables.life_table import LifeTable

LOISEL_REDUCTIONS = (0.9494, 0.8494, 0.5257, 0.3207, 0.0132)
"""The fall in q in the first five years after selection (Loisel, 1971, as quoted by the NIS, 1975)."""


def select_table(table: LifeTable, age: int, reductions: Sequence[float] = LOISEL_REDUCTIONS) -> LifeTable:
    """Return a static table, from `age` on, for a life newly selected at that age.

    In each year after selection, q is lower by that year's share in `reductions`. A closing q of 1 stays.
    `table` holds the ultimate rates, and the default reductions are Loisel's.

    >>> select_table(LifeTable(q=[0.1]), 60, [0.5]).q.tolist()
    [0.05, 0.1]
    """
    if not all(0 <= reduction <= 1 for reduction in reductions):
        raise InputError("Give each select reduction as a share from 0 to 1, such as 0.25 for 25%.")
    table = table.period()
    q = table.q_at(np.arange(age, max(int(table.ages[-1]), age + len(reductions)) + 1))
    early = q[: len(reductions)]
    early *= np.where(early == 1, 1.0, 1 - np.asarray(reductions))
    return LifeTable(q=q, first_age=age, sex=table.sex, name=table.name, open_last_age=table.open_last_age)
