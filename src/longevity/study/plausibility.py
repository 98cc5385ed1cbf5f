"""Warnings for inputs that are valid but unlikely: a percentage for a decimal, or an amount in another unit.

The bounds are wide, so that a real study passes. They move no figure.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from longevity.arrays import BoolArray, FloatArray
from longevity.curves import Curve
from longevity.errors import warn
from longevity.liabilities.portfolio import Portfolio
from longevity.scenarios.timeline import Timeline, decimal_years
from longevity.solvency.balance.assets import Assets
from longevity.solvency.hedge import Hedge
from longevity.study.schema.study_file import StudyFile

_USUAL_RATES = {
    "flat": (-0.02, 0.12),
    "ufr": (0.0, 0.08),
    "cra": (0.0, 0.01),
    "va": (-0.01, 0.02),
    "cost_of_capital": (0.0, 0.15),
    "expense_inflation": (-0.02, 0.09),
    "fee": (-0.15, 0.15),
    "spread": (-0.02, 0.04),
    "hurdle_rate": (0.0, 0.3),
    "tax_rate": (0.0, 0.6),
}
"""By key, in whichever table of the study it stands."""
_YOUNGEST_PENSIONER, _OLDEST_PENSIONER = 50, 112
_USUAL_PENSIONS = (100, 500_000)
_USUAL_FUNDING = (0.3, 5.0)
_LEAST_CASH_FLOW_SHARE = 0.02
_LEAST_NOTIONAL_SHARE = 0.002
_LARGEST_NOTIONAL_MULTIPLE = 500


def check_rates(settings: StudyFile) -> None:
    """Warn of each rate that looks like a percentage."""
    for table, keys in _tables(settings.model_dump(exclude_unset=True)):
        for key, (low, high) in _USUAL_RATES.items():
            if isinstance(rate := keys.get(key), float) and not low <= rate <= high:
                warn(
                    f"{table} has {key} = {rate:g}, which is {100 * rate:g}%. Rates are decimals: "
                    f"write {rate:g}% as {rate / 100:g}."
                )


def _tables(study: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for name, held in study.items():
        if isinstance(held, dict):
            yield f"[{name}]", held
        elif isinstance(held, list):
            yield from ((f"[[{name}]] number {number}", each) for number, each in enumerate(held, 1))


def exact_ages(book: Portfolio, date: dt.date) -> FloatArray:
    """Return each member's age on a date."""
    born = book.members["birth_date"]
    ages, dated = book.column("age").copy(), born.notna().to_numpy()
    ages[dated] = Timeline(date).now - decimal_years(born.to_numpy()[dated])
    return ages


def check_book(book: Portfolio, date: dt.date, *, unit_stated: bool) -> None:
    """Warn of pensions that do not suit their members' ages, or whose size suggests another unit."""
    ages, amounts, members = exact_ages(book, date), book.column("annual_amount"), book.members
    paid = (amounts > 0) & (book.column("count") > 0)

    def rows(marked: BoolArray) -> str:
        return (
            f"{marked.sum():,} of {len(marked):,} rows, first at line {members.index[int(marked.argmax())]}"
        )

    unstarted = (book.column("start_age") == 0) & np.isinf(book.column("end_age"))
    unstarted &= members["retirement_date"].isna().to_numpy()
    if (young := paid & unstarted & (ages < _YOUNGEST_PENSIONER)).any():
        warn(
            f"{book.source}: members under {_YOUNGEST_PENSIONER} have no start_age, so their pensions count as in "
            f"payment, for life ({rows(young)}). Give start_age: the retirement age, or the age at which "
            "payments began."
        )
    if (old := paid & (ages > _OLDEST_PENSIONER)).any():
        warn(
            f"{book.source}: members are older than {_OLDEST_PENSIONER} ({rows(old)}). Check for a stand-in date "
            "of birth, or a death that was not recorded."
        )
    # Pensions of 1 are a way to get annuity factors.
    if unit_stated or not paid.any() or (amounts[paid] == 1).all():
        return
    if amounts[paid].max() < _USUAL_PENSIONS[0]:
        size, unit = (
            f"no pension reaches {_USUAL_PENSIONS[0]} a year",
            "are in thousands, set amount_unit = 1000",
        )
    elif np.median(amounts[paid]) > _USUAL_PENSIONS[1]:
        size = f"most pensions are above {_USUAL_PENSIONS[1]:,} a year for each life"
        unit = "are in cents, set amount_unit = 0.01"
    else:
        return
    warn(f"{book.source}: {size}. If they {unit}; if they are right, set amount_unit = 1.")


def check_assets(assets: Assets, best_estimate: float, curve: Curve) -> None:
    """Warn of assets that are out of all proportion to the pensions, or to their own cash flows."""
    value = assets.value if assets.funding_ratio is None else assets.funding_ratio * best_estimate
    if (
        value is not None
        and best_estimate
        and not _USUAL_FUNDING[0] <= value / best_estimate <= _USUAL_FUNDING[1]
    ):
        warn(
            f"The assets are {value:,.0f}, against a best estimate of {best_estimate:,.0f}. Give their value in "
            "units of money, not in thousands or millions, or a funding_ratio such as 1.25; and check that the "
            "pensions are yearly and in the same unit."
        )
    if assets.cash_flows is not None:
        flows, whole = assets.rate_sensitive_value(curve, best_estimate), value or best_estimate
        if 0 < flows < _LEAST_CASH_FLOW_SHARE * whole:
            warn(
                f"The assets' cash flows are worth only {flows:,.0f}, against {whole:,.0f}. If they are in "
                "thousands or millions, set amount_unit under [assets]."
            )


def check_notional(hedge: Hedge, book: Portfolio, best_estimate: float, *, stated: bool) -> None:
    """Warn of a notional in money that is out of all proportion to the book."""
    instrument, pensions = hedge.instrument, book.annual_amount + book.partner_amount
    if instrument.follows_book or instrument.largest_notional == 1 or not best_estimate:
        return
    has = (
        f"Hedge {hedge.name!r} has {'a' if stated else 'the default'} notional of {instrument.notional:,.10g}"
    )
    remedy = 'Give notional in units of money, or as "optimal".'
    if 0 < instrument.notional < _LEAST_NOTIONAL_SHARE * min(pensions, best_estimate):
        warn(f"{has}, which hedges next to nothing of a book worth {best_estimate:,.0f}. {remedy}")
    elif instrument.notional > _LARGEST_NOTIONAL_MULTIPLE * best_estimate:
        warn(f"{has}, far more than a book worth {best_estimate:,.0f} can need. {remedy}")
