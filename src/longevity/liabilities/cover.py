"""The block of a book that a contract covers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from longevity.arrays import BoolArray, FloatArray
from longevity.calls import remembered
from longevity.errors import InputError, require_choice
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import schedule_of
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline

OWN_LABELS = ("id", "sex", "tranche")
_ONE_DAY = 1 / 365


@dataclass(frozen=True, kw_only=True)
class Cover:
    """The members whom a contract covers, with or without their `partners`' pensions.

    `where` maps `id`, `sex`, `tranche` or one of the portfolio's `labels` to a value or a list of values, in
    any case; a member must meet every entry. `pensioners` keeps those whose pension had started on the date
    `since`, which is by default the contract's start.

    >>> lg.Cover(where={"sex": "male"}, pensioners=True, partners=False).partners
    False
    """

    where: Mapping[str, str | Sequence[str]] = field(default_factory=dict, hash=False)
    pensioners: bool = False
    partners: bool = True
    since: date | None = None

    def rows(self, portfolio: Portfolio, scenarios: Scenarios) -> BoolArray:
        """Return which rows of a `portfolio` are covered, at the valuation date of the `scenarios`."""
        chosen = np.ones(len(portfolio.members), dtype=bool)
        for column, wanted in self.where.items():
            chosen &= _matching(portfolio, column, [wanted] if isinstance(wanted, str) else wanted)
        if self.pensioners:
            timeline = scenarios.timeline
            ago = timeline.now - Timeline(self.since).now if self.since else 0.0
            chosen &= schedule_of(portfolio, scenarios.model, timeline).deferral + ago < _ONE_DAY / 2
        if not chosen.any():
            raise InputError(f"No member of {portfolio.source} meets every term of the cover. Widen it.")
        return chosen

    def shares(self, portfolio: Portfolio, scenarios: Scenarios) -> FloatArray:
        """Return 1 for what is covered of each row's three `Schedule.totals`, and 0 for the rest.

        `portfolio` and `scenarios` are as for `rows`.
        """
        return np.outer([1.0, self.partners, self.partners], self.rows(portfolio, scenarios))

    def of(self, portfolio: Portfolio, scenarios: Scenarios) -> Portfolio:
        """Return the covered block of a `portfolio` as one of its own, at the date of the `scenarios`."""
        block = portfolio.select(self.rows(portfolio, scenarios))
        if self.partners:
            return block
        return remembered(
            block.memo, Cover, lambda: replace(block, members=block.members.assign(partner_amount=0.0))
        )


def _matching(portfolio: Portfolio, column: str, wanted: Sequence[str]) -> BoolArray:
    """Return the rows with one of some values in a column; a value that no row has is taken for a slip."""
    key = (Cover, column)
    if key not in portfolio.memo:
        columns = {name: portfolio.members[name] for name in OWN_LABELS}
        if portfolio.labels is not None:
            columns |= {str(name).casefold(): cells for name, cells in portfolio.labels.items()}
        require_choice(f"column of {portfolio.source} in the cover:", column.casefold(), columns)
        cells = columns[column.casefold()].astype("string")
        portfolio.memo[key] = cells.fillna("").str.strip().str.casefold()
    cells, values = portfolio.memo[key], [str(value).strip().casefold() for value in wanted]
    present = dict.fromkeys(cells.unique())
    # The members on a list of ids die, and then leave the file.
    for value in values if column.casefold() != "id" else ():
        require_choice(f"{column} in the cover:", value, present)
    return np.asarray(cells.isin(values))
