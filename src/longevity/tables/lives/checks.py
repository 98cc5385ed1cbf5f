"""Faults that show in the records as a whole, and in no single row."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtr

from longevity.arrays import BoolArray, FloatArray
from longevity.errors import warn
from longevity.tables.lives.records import INSTANT, Lives

_MONTHS = (1, 2, 3, 6, 12)
_EARLIER_YEARS = 5
_AGEING = 0.1
"""The yearly rise of log mortality with age, which is enough to compare a book with itself a few years ago."""
_IMPROVEMENT = 0.02
_NOTABLE_SHORTFALL = 0.15
_CHANCE = 0.005


def missing_deaths(
    born: FloatArray, entry_age: FloatArray, exit_age: FloatArray, died: BoolArray
) -> tuple[int, float, float] | None:
    """Return some last months with their deaths and the number due, if those are clearly too few.

    They are compared with the same months of up to five earlier years, so that a summer does not pass for a
    shortfall. A period too short for that is compared with its own earlier part.
    """
    at_entry, at_exit = born + entry_age, born + exit_age
    start, end = float(at_entry.min()), float(at_exit.max())
    weight, times = np.exp(_AGEING * (end - born)), at_exit[died]

    def window(low: float, high: float) -> tuple[float, float]:
        trend = np.exp(_IMPROVEMENT * (end - (low + high) / 2))
        risk = np.exp(_AGEING * (at_exit.clip(low, high) - end))
        risk -= np.exp(_AGEING * (at_entry.clip(low, high) - end))
        deaths = np.sum((times > low + INSTANT) & (times <= high + INSTANT))
        return float(deaths), float(weight @ risk * trend)

    found = []
    for months in _MONTHS:
        low = end - months / 12
        backs = [back for back in range(1, _EARLIER_YEARS + 1) if low - back > start - INSTANT]
        windows = [window(low - back, end - back) for back in backs] or [window(start, max(low, start))]
        (deaths, risk), (earlier_deaths, earlier_risk) = window(low, end), np.sum(windows, axis=0)
        if earlier_risk > 0 and deaths < (1 - _NOTABLE_SHORTFALL) * (
            due := earlier_deaths * risk / earlier_risk
        ):
            chance = bdtr(deaths, int(deaths + earlier_deaths), risk / (risk + earlier_risk))
            found.append((float(chance), months, deaths, due))
    return min(found)[1:] if found and min(found)[0] < _CHANCE else None


def warn_of_late_reports(lives: Lives) -> None:
    """Warn if the last months have `missing_deaths`."""
    if lives.born is None:
        return
    if missing := missing_deaths(lives.born, lives.entry_age, lives.exit_age, lives.died):
        months, deaths, due = missing
        warn(
            f"{lives.source}: the last {'month has' if months == 1 else f'{months} months have'} {deaths:,.0f} "
            f"deaths, where the earlier records suggest {due:,.0f}. Deaths that are not yet reported make "
            "mortality look too light. If that is the cause, set end to an earlier date."
        )


def warn_of_ceased_pensions(lives: Lives) -> None:
    """Warn if the dead have a pension of zero far more often than the others, as when a system clears it."""
    if lives.amount is None or lives.died.all() or not lives.deaths:
        return
    dead, others = (np.mean(lives.amount[rows] == 0) for rows in (lives.died, ~lives.died))
    if dead > 2 * others + 0.02:
        warn(
            f"{lives.source}: {dead:.0%} of the dead have a pension of zero, against {others:.0%} of the others. "
            "Every figure by amounts or by pension size is then wrong. Give the pension as it was before death."
        )
