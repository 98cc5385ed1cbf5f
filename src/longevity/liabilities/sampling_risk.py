"""The chance in a finite book's deaths: the covariance of its payments around their expectation."""

from __future__ import annotations

import numpy as np

from longevity.arrays import LEAST_SURVIVAL, FloatArray
from longevity.liabilities.life_by_life import life_by_life
from longevity.liabilities.schedule import Discount, Schedule
from longevity.liabilities.weights import on_year_ends
from longevity.models.model import MortalityModel


def sampling_covariance(
    schedule: Schedule,
    discount: Discount,
    model: MortalityModel,
    start: int,
    stop: int,
    blocks: FloatArray | None = None,
) -> FloatArray:
    """Return the covariance of the years' present values that is due to deaths in years `start` to `stop`.

    Lives die independently and follow the best estimate. What a life is expected to be paid is linear in three
    martingales. With a named partner they are three indicators, each over its expectation: the member lives,
    the partner lives, both live. With an undetermined one, the second counts the partners still to come. The
    covariance of two year ends then depends on the earlier one alone, and sums over lives as matrix products.
    `blocks` holds several sets of shares, as for `Schedule.part`; the years of one then follow another's.
    """
    nodes = schedule.years + 1
    node = np.tile(np.arange(nodes), 1 if blocks is None else len(blocks))
    seen, further = (np.clip(node, start, last) for last in (stop, stop + 1))
    # A first year that is only a part is made up from the year after `stop`, so a horizon holds whole years.
    missing = 0.0 if start else schedule.timeline.elapsed
    upper = np.zeros((len(node), len(node)))

    def gained(moment: FloatArray) -> FloatArray:
        """Return how far the mean product of two martingales has grown since the start."""
        reached = moment.take(seen, axis=1)
        if missing:
            reached += missing * (moment.take(further, axis=1) - reached)
        reached -= moment[:, start, None]
        return reached

    for lives in life_by_life(schedule, discount, model, on_year_ends, blocks):
        count, to_come = schedule.counts[lives.rows, None], lives.to_come
        per_member = 1 / np.maximum(lives.member, LEAST_SURVIVAL)
        own, by_member = lives.own * lives.member.take(node, axis=1), gained(per_member)
        upper += (count * own * by_member).T @ own
        if not (some := np.flatnonzero(schedule.partnered[lives.rows])).size:
            continue
        count, to_come, own, by_member, partner = (
            each[some] for each in (count, to_come, own, by_member, lives.partner)
        )
        widowed = lives.widowed[some] * partner.take(node, axis=1)
        both = -lives.held_back[some] * (partner * to_come).take(node, axis=1)
        per_couple = 1 / np.maximum(lives.together[some], LEAST_SURVIVAL)
        per_partner = (to_come[:, :1] - to_come) / np.maximum(partner, LEAST_SURVIVAL)
        with_member, with_couple = gained(to_come * per_member[some]), gained(to_come * per_couple)
        by_partner = gained(per_partner + to_come**2 * per_couple)
        upper += (count * (widowed * with_member + both * by_member)).T @ own
        upper += (count * (own * with_member + widowed * by_partner + both * with_couple)).T @ widowed
        upper += (count * (own * by_member + widowed * with_couple + both * gained(per_couple))).T @ both
    covariance = np.where(node[:, None] <= node, upper, upper.T)
    # Deaths up to a year end show in the year that pays at it: the one before in arrears, else the next.
    years = node != (0 if schedule.in_arrears else nodes - 1)
    return np.asarray(covariance[np.ix_(years, years)])


def effective_lives(schedule: Schedule) -> float:
    """Return the number of equal pensions that would carry the same sampling risk."""
    size, tranches = schedule.amounts + schedule.partner_amounts, schedule.tranches
    total = tranches @ (schedule.counts * size)
    squares = float(total @ (tranches @ size))
    return float(total.sum()) ** 2 / squares if squares else np.inf
