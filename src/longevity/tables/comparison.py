"""Two tables side by side: two periods, or two sexes."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from longevity.errors import InputError, warn
from longevity.results import Result
from longevity.tables.age_ranges import age_ranges, ranges_text
from longevity.tables.columns import life_table_columns
from longevity.tables.life_table import LifeTable


@dataclass(frozen=True, eq=False, kw_only=True)
class TableComparison(Result):
    """A second table against a first, on the ages that both hold. Changes are second less first."""

    first: LifeTable
    second: LifeTable
    by_age: pd.DataFrame

    @property
    def mortality_rose(self) -> tuple[tuple[int, int], ...]:
        """The inclusive ranges of ages where the second table's q is the higher."""
        return age_ranges(self.by_age.index[self.by_age["difference"] > 0])

    def to_frame(self) -> pd.DataFrame:
        """Return both q, their difference and ratio, both life expectancies and their change, by age."""
        return self.by_age.copy()


def compare_tables(first: LifeTable, second: LifeTable) -> TableComparison:
    """Return how mortality changed from the `first` static table to the `second`.

    `table.period(year)` takes a static table from a table by year.
    """
    first, second = first.period(), second.period()
    one, two = life_table_columns(first).align(life_table_columns(second), join="inner", axis=0)
    if one.empty:
        raise InputError(f"{first.name} and {second.name} have no age in common. Compare other tables.")
    if (zero := one["q"] == 0).any():
        ages = ranges_text(age_ranges(one.index[zero]))
        warn(f"{first.name} has q = 0 at ages {ages}, so the ratio is left empty there.")
    by_age = pd.DataFrame(
        {
            "first_q": one["q"],
            "second_q": two["q"],
            "difference": two["q"] - one["q"],
            "ratio": two["q"] / one["q"].mask(zero),
            "first_e": one["e"],
            "second_e": two["e"],
            "change_in_e": two["e"] - one["e"],
        }
    )
    return TableComparison(first=first, second=second, by_age=by_age)
