"""Mis-estimation risk: what the book pays if its basis's parameters are not those that were estimated."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from longevity.arrays import LEAST_SURVIVAL, FloatArray
from longevity.curves import Curve
from longevity.liabilities.life_by_life import along_cohorts, life_by_life
from longevity.liabilities.schedule import Schedule
from longevity.models.dynamics import symmetric_root
from longevity.models.model import MortalityModel


def misestimation(
    schedule: Schedule, curve: Curve, model: MortalityModel, start: int, horizon: int | None
) -> FloatArray:
    """Return what each of some independent normals adds to each year's present value, as years x normals.

    The error is in the mortality from year `start` on. Up to a `horizon` the payments bear all of it. The later
    ones move by as much as the estimate does, when `horizon` more years join the n behind it: by a share
    horizon / (n + horizon) of the variance.
    """
    assert schedule.rating is not None
    slopes = _slopes(schedule, curve, model)[:, start:].sum(axis=1).T
    if horizon is not None and (behind := schedule.rating.years) is not None:
        # After a part year, the horizon ends within a calendar year.
        end = start + horizon + (0.0 if start else schedule.timeline.elapsed)
        within = np.clip(end - np.arange(schedule.years), 0, 1)[:, None]
        slopes = slopes * (within + (1 - within) * np.sqrt(horizon / (behind + horizon)))
    return np.asarray(slopes @ symmetric_root(schedule.rating.covariance))


@lru_cache(maxsize=4)
def _slopes(schedule: Schedule, curve: Curve, model: MortalityModel) -> FloatArray:
    """Return the derivatives of each year's present value, as parameters x the year in which they act x years."""
    rating, years = schedule.rating, schedule.years
    assert rating is not None
    designs = rating.designs(len(schedule.counts))
    fade, shared = along_cohorts(schedule, lambda _: rating.fade), along_cohorts(schedule, rating.by_age)
    slopes = np.zeros((len(rating.mean), years, 2 * years))
    year_ends = np.append(np.arange(years), np.arange(1, years + 1))
    for lives in life_by_life(schedule, curve.discount, model, lambda sides: np.concatenate(list(sides))):
        rows, to_come, early = lives.rows, lives.to_come, lives.working[:, :-1]
        member, partner = np.maximum(lives.member, LEAST_SURVIVAL), np.maximum(lives.partner, LEAST_SURVIVAL)
        widowed = lives.widowed * lives.partner[:, year_ends]
        both = -lives.held_back * (lives.partner * to_come)[:, year_ends]
        own = lives.own * lives.member[:, year_ends]
        # Before retirement, a member's death brings a partner on, who then lives for half of that year.
        arriving = schedule.partnered[rows, None] * member[:, 1:] / np.sqrt(partner[:, :-1] * partner[:, 1:])
        exposed = to_come[:, :1] - early * (to_come[:, :-1] + to_come[:, 1:]) / 2
        roles: tuple[tuple[sparse.csr_array, FloatArray, list[tuple[Any, FloatArray]]], ...] = (
            (schedule.members, member, [(1.0, own + both), (early * (to_come[:, 1:] - arriving), widowed)]),
            (schedule.partners, partner, [(exposed, widowed), (~early, both)]),
        )
        for role, (cohorts, alive, terms) in enumerate(roles):
            # The year that nobody survives has no hazard to move.
            hazards = -np.diff(np.log(alive)) * (alive[:, 1:] > LEAST_SURVIVAL) * schedule.counts[rows, None]
            ages, (level, fading) = cohorts[rows], designs[2 * role : 2 * role + 2]
            faded, terms = ages @ fade, [(s, paid) for s, paid in terms if np.any(s) and paid.any()]
            for index in np.flatnonzero(np.diag(rating.covariance)):
                design = (
                    level[rows, index, None] + fading[rows, index, None] * faded + ages @ shared[..., index]
                )
                for share, paid in terms:
                    slopes[index] -= (hazards * design * share).T @ paid
    slopes *= np.arange(years)[:, None] < year_ends
    return np.asarray(slopes[..., :years] + slopes[..., years:])
