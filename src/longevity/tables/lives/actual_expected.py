"""Actual over expected deaths, by lives and by amounts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.results import Result
from longevity.tables.factors import poisson_interval
from longevity.tables.lives.expected import Expected, Reference, expect, summands
from longevity.tables.lives.records import BY_MALE, Lives, find_column

MOST_NUMBERS = 12
"""A column with more different numbers than this is cut into fifths."""
MOST_GROUPS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class ActualOverExpected(Result):
    """Deaths against a reference: in `total`, and in `groups` by age band, year and each column asked for.

    Each row has `exposure`, `deaths`, `expected`, and the ratio by `lives` with `lives_lower` and
    `lives_upper`. Where the records have pensions, `amounts` and its bounds weigh each life by its pension;
    they are missing for a group without any.
    """

    total: pd.Series[float]
    groups: Mapping[str, pd.DataFrame]
    reference: str
    confidence: float
    overdispersion: float
    _shown = ("lives", "amounts", "reference")

    @property
    def lives(self) -> float:
        """The ratio by lives."""
        return float(self.total["lives"])

    @property
    def amounts(self) -> float | None:
        """The ratio by amounts, or None if the records have no pensions."""
        return float(self.total["amounts"]) if "amounts" in self.total else None

    def to_frame(self) -> pd.DataFrame:
        """Return the total and every group, one to a row."""
        return pd.concat({"all": self.total.to_frame("all").T, **self.groups}, names=["by", "group"])


def actual_over_expected(
    lives: Lives,
    reference: Reference,
    *,
    by: str | Sequence[str] = (),
    band_width: int = 5,
    year: int | None = None,
    confidence: float = 0.95,
    overdispersion: float = 1.0,
) -> ActualOverExpected:
    """Compare the deaths among `lives` with those that a `reference`, a table or a model, expects.

    The result is split by sex, by bands of `band_width` ages, by calendar year, and `by` any columns. `year`
    picks the reference's rates for records without dates. The intervals hold the true ratio with probability
    `confidence`. By amounts they allow for the few large pensions that carry the sum. `overdispersion`
    multiplies every variance, as duplicate records and uneven years do.

    >>> records = pd.DataFrame({"sex": "male", "entry_age": 70.5, "exit_age": [75.5, 80.5], "died": [1, 0]})
    >>> table = lg.LifeTable.from_rates([0.05] * 100)
    >>> round(lg.actual_over_expected(lg.read_lives(records), table).lives, 4)
    1.3333
    """
    return compare(expect(lives, reference, year), by, band_width, confidence, overdispersion)


def compare(
    expected: Expected, by: str | Sequence[str], band_width: int, confidence: float, overdispersion: float
) -> ActualOverExpected:
    """Return `actual_over_expected` for deaths that are already expected."""
    if band_width < 1 or not 0 < confidence < 1:
        raise InputError("Give a band_width from 1, and a confidence between 0 and 1, such as 0.95.")
    require_overdispersion(overdispersion)
    lives, cells = expected.lives, expected.cells
    money = np.zeros(lives.count) if lives.amount is None else lives.amount

    def table(sums: FloatArray, names: Sequence[str]) -> pd.DataFrame:
        frame = ratios(sums, confidence, overdispersion).set_axis(list(names))[sums[:, 2] > 0]
        return frame if money.any() else frame.drop(columns=frame.filter(like="amounts").columns)

    starts = np.flatnonzero((lives.ages % band_width == 0) | (lives.ages == lives.ages[0]))
    bands = [part[[0, -1]] for part in np.split(lives.ages, starts[1:])]
    names = [f"{low}-{high}" if high > low else str(low) for low, high in bands]
    groups = {"age": table(np.add.reduceat(cells.sum(axis=1), starts), names)}
    if lives.born is not None:
        groups["year"] = table(cells.sum(axis=0), [str(year) for year in lives.years])
    due, lived = expected.by_age @ np.ones(expected.by_age.shape[1]), lives.exit_age - lives.entry_age
    parts = summands(lived, lives.died, due, money)
    own = ["sex", *groups, *(["annual_amount", "amount"] if lives.amount is not None else [])]
    wanted = (["sex"] if len(lives.sexes) > 1 else []) + ([by] if isinstance(by, str) else list(by))
    for name in (find_column(name, [*own, *lives.labels.columns], lives.source) for name in wanted):
        if name not in groups:
            labels = _groups(lives, name)
            sums = np.column_stack(
                [np.bincount(labels.codes, part, len(labels.categories)) for part in parts]
            )
            groups[name] = table(sums.astype(np.float64), list(labels.categories))
    return ActualOverExpected(
        total=table(cells.sum(axis=(0, 1))[None], ["all"]).iloc[0],
        groups=groups,
        reference=expected.name,
        confidence=confidence,
        overdispersion=overdispersion,
    )


def require_overdispersion(overdispersion: float) -> None:
    """Raise an `InputError` for a multiple of the Poisson variance that makes no sense."""
    if not 1 <= overdispersion <= 100:
        raise InputError(
            f"overdispersion is {overdispersion}. Give a multiple of the variance from 1 to 100."
        )


def ratios(sums: FloatArray, confidence: float, overdispersion: float) -> pd.DataFrame:
    """Return the ratios and their intervals, from rows of the sums that `Expected.cells` holds.

    A weighted count is taken as a Poisson count of units, whose size gives it the right variance.
    """
    columns = {"exposure": sums[:, 0], "deaths": sums[:, 1], "expected": sums[:, 2]}
    for name, (actual, due, variance) in (("lives", sums[:, 1:4].T), ("amounts", sums[:, 4:].T)):
        due = np.where(due > 0, due, np.nan)
        unit = overdispersion * variance / due
        lower, upper = poisson_interval(actual / unit, confidence)
        columns |= {
            name: actual / due,
            f"{name}_lower": lower * unit / due,
            f"{name}_upper": upper * unit / due,
        }
    return pd.DataFrame(columns)


def _groups(lives: Lives, name: str) -> pd.Categorical:
    if name == "sex":
        return pd.Categorical.from_codes(lives.male.astype(np.int8), pd.Index(BY_MALE, dtype=object))
    if name not in lives.labels:
        assert lives.amount is not None
        return _fifths(lives.amount)
    labels = pd.Categorical(lives.labels[name])
    numbers = np.asarray(pd.to_numeric(labels.categories.to_numpy(), errors="coerce"), dtype=np.float64)
    if np.isfinite(numbers).all():
        if len(numbers) > MOST_NUMBERS:
            return _fifths(numbers[labels.codes])
        return labels.reorder_categories(labels.categories[np.argsort(numbers)])
    if len(numbers) > MOST_GROUPS:
        raise InputError(
            f"{lives.source}: column {name!r} has {len(numbers):,} different values. Merge them into at most "
            f"{MOST_GROUPS} groups."
        )
    return labels.reorder_categories(labels.categories.sort_values())


def _fifths(values: FloatArray) -> pd.Categorical:
    edges = np.unique(np.quantile(values, [0, 0.2, 0.4, 0.6, 0.8], method="lower"))
    shown = [f"{edge:,.10g}" for edge in edges]
    names = [*(f"{low} to under {high}" for low, high in pairwise(shown)), f"{shown[-1]} or more"]
    return pd.Categorical.from_codes(
        np.searchsorted(edges, values, side="right") - 1, pd.Index(names, dtype=object)
    )
