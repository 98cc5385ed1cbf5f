"""Each life's own survival and payments, for the risks that do not compress to cohorts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from longevity.arrays import LEAST_SURVIVAL, BoolArray, FloatArray, IntArray
from longevity.liabilities.schedule import Discount, Schedule, scaled_rows
from longevity.liabilities.weights import central_chances, survival
from longevity.models.model import MortalityModel
from longevity.tables.closure import FINAL_AGE

_LIVES_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class SomeLives:
    """Some lives, each with its tranches added up; `rows` has one row of the members for each.

    `member` and `partner` are survival, as lives x year ends from 0. The chance that the partner is being paid
    is partner x (`to_come` at the start, less `to_come` then). For a named partner `to_come` is the member's
    survival, and `together` the couple's. `working` marks the year ends before a partner is fixed.

    `own`, `widowed` and `held_back` weigh the member's survival, the partner's, and partner x `to_come`.
    """

    rows: IntArray
    member: FloatArray
    partner: FloatArray
    together: FloatArray
    to_come: FloatArray
    working: BoolArray
    own: FloatArray
    widowed: FloatArray
    held_back: FloatArray


def life_by_life(
    schedule: Schedule,
    discount: Discount,
    model: MortalityModel,
    arrange: Callable[[FloatArray], FloatArray],
    blocks: FloatArray | None = None,
) -> Iterator[SomeLives]:
    """Yield all the lives, some at a time; `arrange` turns weights by side and year into those wanted.

    `blocks` holds several sets of shares, as for `Schedule.part`; the weights of one then follow another's.
    """
    unrated = tuple(replace(lives, multiples=None) for lives in schedule.lives)
    chances = central_chances(unrated, schedule.years, model, schedule.timeline)
    table, units = (
        np.ascontiguousarray(np.concatenate([arrange(np.moveaxis(each, 0, -1)).T for each in arrays]))
        for arrays in zip(*((table, unit[None]) for table, unit in schedule.annuities(discount)), strict=True)
    )
    partners = schedule.partner_amounts
    amounts = (
        schedule.shares
        * np.stack([schedule.amounts, partners, partners])
        * (np.ones((1, 1, 1)) if blocks is None else blocks)
    )
    for rows, by_life, heads in schedule.batches(_LIVES_AT_ONCE):
        indexed, starts = schedule.indexed[rows].toarray(), schedule.starts[rows]
        own, widowed, held_back = amounts[:, :, rows].transpose(1, 0, 2)
        pensions = [
            sparse.hstack([by_life @ scaled_rows(starts, each * shares) for shares in indexed.T], "csr")
            @ table
            for each in own
        ]
        widowed, held_back = (
            np.hstack([by_life @ (each[:, None] * indexed) @ units for each in kind])
            for kind in (widowed, held_back)
        )
        member, partner = (_survival(schedule, chances, heads, role) for role in (0, 1))
        fixed = schedule.working[heads].round().astype(np.int64)
        working, partnered = np.arange(schedule.years + 1) < fixed[:, None], schedule.partnered[heads, None]
        to_come = partnered * member
        together = to_come * partner
        if working.any():
            alive = np.maximum(partner, LEAST_SURVIVAL)
            to_come /= np.take_along_axis(alive, fixed[:, None], axis=1)
            together = np.where(working, member, to_come * partner)
            early = partnered * -np.diff(member) / np.sqrt(alive[:, :-1] * alive[:, 1:])
            leaving = np.where(working[:, :-1], early, -np.diff(to_come))
            to_come[:, :-1] = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
        yield SomeLives(
            heads, member, partner, together, to_come, working, np.hstack(pensions), widowed, held_back
        )


def along_cohorts(schedule: Schedule, by_age: Callable[[str], FloatArray]) -> FloatArray:
    """Return each sex's values by age as the cohorts meet them, as cohorts x years x any further axes."""
    years = np.arange(schedule.years)
    return np.concatenate(
        [by_age(lives.sex)[np.minimum(lives.ages[:, None] + years, FINAL_AGE)] for lives in schedule.lives]
    )


def _survival(schedule: Schedule, chances: FloatArray, rows: IntArray, role: int) -> FloatArray:
    """Return the survival of some members (role 0) or partners (1), as rows x year ends."""
    cohorts = (schedule.members, schedule.partners)[role][rows]
    if schedule.grades is None:
        return np.asarray(cohorts @ survival(chances).T)
    entries, rating = cohorts.tocoo(), schedule.rating
    level, fading = schedule.grades.own[rows[entries.row], 2 * role : 2 * role + 2].T
    logs = level[:, None]
    if rating is not None:
        fade = along_cohorts(schedule, lambda _: rating.fade)[entries.col]
        shared = along_cohorts(schedule, lambda sex: rating.by_age(sex) @ rating.mean)[entries.col]
        logs = logs + fading[:, None] * fade + shared
    alive = survival((chances.T[entries.col] ** np.exp(logs)).T).T
    return np.asarray(sparse.csr_array((entries.data, (entries.row, np.arange(entries.nnz)))) @ alive)
