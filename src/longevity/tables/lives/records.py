"""One record for each life, and its exposure by age and calendar year."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.errors import InputError, require_choice, suggest
from longevity.results import Result
from longevity.tables.closure import FINAL_AGE
from longevity.tables.experience import SEXES, Experience

BY_MALE = ("female", "male")
"""The sexes, in the order in which a flag for men indexes them."""
EMPTY = "(empty)"
"""The category of an empty cell."""
INSTANT = 1e-9
"""In years: a birthday or a year end that is closer than this is only the rounding of the arithmetic."""


class Pieces(NamedTuple):
    """Stretches of life within one age and one calendar year, at most one for each of the `rows`."""

    rows: IntArray
    age: IntArray
    year: IntArray
    exposure: FloatArray
    died: BoolArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Lives(Result):
    """Lives, each watched from an exact age at entry to one at exit; `read_lives` makes them from a file.

    `born` is the date of birth as a year with a fraction, or None if the records have no dates. `amount` is the
    yearly pension, and `labels` holds any other columns as categories of text. Each array has one element for
    each life: whether it is `male`, its `entry_age` and `exit_age`, and whether it `died` at that exit.
    `source` names the records in messages.
    """

    male: BoolArray
    entry_age: FloatArray
    exit_age: FloatArray
    died: BoolArray
    born: FloatArray | None = None
    amount: FloatArray | None = None
    labels: pd.DataFrame = field(default_factory=pd.DataFrame)
    source: str = "records"
    _shown = ("count", "deaths", "exposure", "source")

    def __post_init__(self) -> None:
        if not (
            (self.entry_age >= 0) & (self.entry_age <= self.exit_age) & (self.exit_age <= FINAL_AGE)
        ).all():
            raise InputError(f"{self.source}: each life must enter and then exit, at ages 0 to {FINAL_AGE}.")
        if not self.exposure > 0:
            raise InputError(f"{self.source} has no exposure. Choose another sex, other ages or other dates.")

    @property
    def count(self) -> int:
        """The number of records."""
        return len(self.died)

    @property
    def deaths(self) -> int:
        """The number of deaths."""
        return int(self.died.sum())

    @property
    def exposure(self) -> float:
        """The years lived under observation."""
        return float((self.exit_age - self.entry_age).sum())

    @property
    def sexes(self) -> list[str]:
        """The sexes that are present."""
        return [sex for sex, rows in (("male", self.male), ("female", ~self.male)) if rows.any()]

    @property
    def ages(self) -> IntArray:
        """Every age last birthday from the lowest that is lived to the highest."""
        first, last = self.age_range()
        return np.arange(first.min(), last.max() + 1)

    def age_range(self) -> tuple[IntArray, IntArray]:
        """Return each life's first and last age last birthday; an exit on a birthday ends the age before."""
        first = (self.entry_age + INSTANT).astype(np.int64)
        return first, np.maximum(first, (self.exit_age - INSTANT).astype(np.int64))

    @property
    def period(self) -> tuple[float, float] | None:
        """The first entry and the last exit, as years with a fraction; None without dates."""
        if self.born is None:
            return None
        return float((self.born + self.entry_age).min()), float((self.born + self.exit_age).max())

    @property
    def years(self) -> IntArray:
        """The calendar years of the period; records without dates lie in one year, 0."""
        start, end = self.period or (0, 1)
        return np.arange(int(start + INSTANT), int(end - INSTANT) + 1)

    def select(self, sex: str | None = None, ages: tuple[int, int] | None = None) -> Lives:
        """Return one `sex`, and only the time lived within `ages`, an inclusive range of ages last birthday."""
        require_choice("sex", sex or "total", SEXES)
        low, high = ages or (0, FINAL_AGE)
        first, last = self.age_range()
        kept = (first <= high) & (last >= low)
        if sex in BY_MALE:
            kept &= self.male == (sex == "male")
        if kept.all() and not ages:
            return self
        return replace(
            self,
            male=self.male[kept],
            entry_age=self.entry_age.clip(min=low)[kept],
            exit_age=self.exit_age.clip(low, high + 1)[kept],
            died=(self.died & (last <= high))[kept],
            born=None if self.born is None else self.born[kept],
            amount=None if self.amount is None else self.amount[kept],
            labels=self.labels[kept] if len(self.labels.columns) else self.labels,
        )

    def pieces(self) -> Iterator[Pieces]:
        """Yield every life's exposure, split at its birthdays and at year ends; a death is in its last piece."""
        rows, now, end = np.arange(self.count), self.entry_age, self.exit_age
        last_year = self.years[-1]
        while len(rows):
            age = (now + INSTANT).astype(np.int64)
            year, stop = np.zeros_like(age), np.minimum(age + 1, end)
            if self.born is not None:
                born = self.born[rows]
                year = (born + now + INSTANT).astype(np.int64)
                stop = np.minimum(stop, year + 1 - born)
            last = stop > end - INSTANT
            yield Pieces(rows, age, np.minimum(year, last_year), stop - now, last & self.died[rows])
            rows, now, end = rows[~last], stop[~last], end[~last]

    def counts(self, sex: str = "total") -> Experience:
        """Return the deaths and central exposure of a `sex` by age and year, to fit a model or graduate."""
        lives = self.select(sex)
        ages, years = lives.ages, lives.years
        deaths, exposure = np.zeros((2, len(ages) * len(years)))
        for piece in lives.pieces():
            cell = (piece.age - ages[0]) * len(years) + piece.year - years[0]
            deaths += np.bincount(cell, piece.died, len(deaths))
            exposure += np.bincount(cell, piece.exposure, len(deaths))
        return Experience(
            deaths=deaths.reshape(len(ages), -1),
            exposure=exposure.reshape(len(ages), -1),
            first_age=int(ages[0]),
            first_year=int(years[0]),
            sex=sex,
            name=self.source,
        )

    def to_frame(self) -> pd.DataFrame:
        """Return deaths and exposure by sex, age and any year; no life's own data."""
        frame = pd.concat({sex: self.counts(sex).to_frame() for sex in self.sexes}, names=["sex"])
        return frame.droplevel("year") if self.born is None else frame


def find_column(name: str, columns: Iterable[str], source: str) -> str:
    """Return the column with a name, whatever its case, spaces and punctuation."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text.casefold()))

    known = list(columns)
    for column in known:
        if letters(column) == letters(name):
            return column
    raise InputError(f"{source} has no column {name!r}. {suggest(name, known) if known else 'Add it.'}")
