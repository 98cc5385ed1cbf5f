"""The deaths that a reference table expects of some lives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from longevity.arrays import BoolArray, FloatArray
from longevity.errors import InputError, warn
from longevity.tables.closure import CLOSING_AGE, FINAL_AGE
from longevity.tables.life_table import LifeTable, rate_from_q
from longevity.tables.lives.records import BY_MALE, Lives


class HasTables(Protocol):
    """A model, as far as it is needed here."""

    def table(self, sex: str) -> LifeTable:
        """Return the best estimate, with any fitted past."""


Reference: TypeAlias = LifeTable | Mapping[str, LifeTable] | HasTables
"""One table for all, a table for each sex, or a model."""


@dataclass(frozen=True, eq=False)
class Expected:
    """Expected deaths for each life and age, and totals for each age and year.

    `cells` is ages x years x (exposure, then the actual, the expected and its variance by lives, then the
    same by amounts). `log_rates` holds, for each life that died, the log of the reference's force then.
    """

    lives: Lives
    tables: Mapping[str, LifeTable]
    year: int | None
    by_age: csr_array
    cells: FloatArray
    log_rates: FloatArray

    @property
    def name(self) -> str:
        """The reference's name."""
        return " and ".join(dict.fromkeys(table.name for table in self.tables.values()))


def summands(
    exposure: FloatArray, died: BoolArray, due: FloatArray, money: FloatArray
) -> tuple[FloatArray | BoolArray, ...]:
    """Return what some lives add to each of the sums in `Expected.cells`; `due` is their expected deaths."""
    return exposure, died, due, due, money * died, money * due, money**2 * due


def expect(lives: Lives, reference: Reference, year: int | None = None) -> Expected:
    """Integrate the reference's force of mortality, constant within an age and a year, over each life."""
    if year is not None and lives.born is not None:
        raise InputError(f"{lives.source} has dates, so each year meets its own rates. Leave out year.")
    tables = {sex: _table(reference, sex) for sex in lives.sexes}
    ages, years = lives.ages, lives.years
    rates = np.zeros((2, len(ages), len(years)))
    for sex, table in tables.items():
        rates[BY_MALE.index(sex)] = _rates(lives, sex, table, year)
    first, last = lives.age_range()
    bounds = np.append(0, np.cumsum(last - first + 1))
    origin = bounds[:-1] - first
    by_age, at_age = np.zeros(bounds[-1]), np.zeros(bounds[-1], dtype=np.int32)
    cells, log_rates = np.zeros((7, len(ages) * len(years))), np.zeros(lives.count)
    amount = np.zeros(lives.count) if lives.amount is None else lives.amount
    for piece in lives.pieces():
        cell = (piece.age - ages[0]) * len(years) + piece.year - years[0]
        rate = rates.ravel()[cell + lives.male[piece.rows] * rates[0].size]
        if (unusable := (rate == 0) | np.isinf(rate)).any():
            raise InputError(
                f"The reference has q = 0 or q = 1 at age {piece.age[unusable][0]}, where {lives.source} has "
                "exposure. Use a graduated table that runs further, or set ages to leave that age out."
            )
        due, money, place = rate * piece.exposure, amount[piece.rows], origin[piece.rows] + piece.age
        by_age[place] += due
        at_age[place] = piece.age
        log_rates[piece.rows[piece.died]] = np.log(rate[piece.died])
        for total, part in zip(cells, summands(piece.exposure, piece.died, due, money), strict=True):
            total += np.bincount(cell, part, len(total))
    matrix = csr_array((by_age, at_age, bounds), shape=(lives.count, FINAL_AGE + 1))
    return Expected(lives, tables, year, matrix, cells.T.reshape(len(ages), len(years), -1), log_rates)


def _table(reference: Reference, sex: str) -> LifeTable:
    if isinstance(reference, Mapping):
        if sex not in reference:
            raise InputError(f"The reference has no table for {sex} lives. Add one, or choose the other sex.")
        reference = reference[sex]
    if isinstance(reference, LifeTable):
        if {reference.sex, sex} == set(BY_MALE):
            warn(f"{reference.name} is a table for {reference.sex} lives, but it is used for {sex} lives.")
        return reference
    if not hasattr(reference, "table"):
        raise InputError(f"The reference is a {type(reference).__name__}. Give a model or a LifeTable.")
    return reference.table(sex)


def _rates(lives: Lives, sex: str, table: LifeTable, year: int | None) -> FloatArray:
    """Return the force of mortality on the lives' ages x years, if the table covers those of this sex."""
    own = lives.select(sex)
    if own.ages[0] < table.first_age:
        raise InputError(
            f"{table.name} starts at age {table.first_age}, but {lives.source} has exposure from age "
            f"{own.ages[0]}. Set ages, as in {table.first_age}-{CLOSING_AGE}."
        )
    if own.ages[-1] > table.ages[-1] and not table.open_last_age:
        warn(f"{table.name} ends at age {table.ages[-1]}, and that age's q stands for all higher ages.")
    years = lives.years if year is None else np.array([year])
    if len(table.years) == 1:
        table = table.period()
    if table.first_year is not None:
        if lives.born is None and year is None:
            raise InputError(
                f"{lives.source} has ages but no dates, and {table.name} varies by year. Set year to the "
                "middle of the period observed, or give birth_date, entry_date and exit_date."
            )
        if years[0] < table.first_year:
            raise InputError(
                f"{table.name} starts in {table.first_year}, but {lives.source} needs {years[0]}. Use a "
                f"reference that covers it, or set start to {table.first_year}-01-01."
            )
        if years[-1] > table.years[-1]:
            warn(f"{table.name} ends in {table.years[-1]}, and that year's rates stand for later years.")
    return rate_from_q(table.q_at(np.maximum(lives.ages, table.first_age)[:, None], years))
