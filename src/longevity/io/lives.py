"""Reading a book's records: one row for each life, with its entry, its exit and whether it died."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longevity.arrays import BoolArray, FloatArray, IntArray
from longevity.errors import InputError, warn
from longevity.io import members
from longevity.io.files import FilePath
from longevity.io.tabular.dialect import AMOUNT_SETTINGS, Dialect, ReadingSettings
from longevity.io.tabular.records import SEX, YEARS, Field, Records, read_records
from longevity.io.tabular.words import listing
from longevity.scenarios.timeline import decimal_years
from longevity.tables.closure import FINAL_AGE
from longevity.tables.lives.checks import missing_deaths, warn_of_ceased_pensions, warn_of_late_reports
from longevity.tables.lives.records import EMPTY, Lives

_Dates = NDArray[np.datetime64] | np.datetime64

_LISTED_LINES = 10
_HALF_DAY = 0.5 / 365
_LONGEST_CUT = 1.01
"""In years: the twelve months that can be found short of deaths, and a few days."""
_TITLES = "members|lives|pensioners|annuitants|scheme|fund|records|experience|mortality|deaths"

FIELDS = (
    SEX,
    *(
        replace(field, required=False)
        for field in members.FIELDS
        if field.name in ("id", "birth_date", "annual_amount", "count")
    ),
    Field(
        "entry_date",
        "date of entry, entry, start date, commencement date, date joined, ingangsdatum, begindatum, "
        "startdatum, datum in, date d entree, date entree, date de debut, eintrittsdatum, beginndatum",
        required=False,
    ),
    Field(
        "exit_date",
        "date of exit, exit, end date, date left, einddatum, datum uit, date de sortie, date sortie, "
        "date de fin, austrittsdatum, enddatum",
        required=False,
    ),
    Field(
        "entry_age",
        "age at entry, intredeleeftijd, beginleeftijd, age d entree, age a l entree, eintrittsalter",
        required=False,
        known=f"{YEARS}|exact",
    ),
    Field(
        "exit_age",
        "age at exit, uittredeleeftijd, eindleeftijd, age de sortie, age a la sortie, austrittsalter",
        required=False,
        known=f"{YEARS}|exact",
    ),
    Field(
        "died",
        "dead, death, deceased, overleden, decede, deces, verstorben, gestorben",
        required=False,
        known="1|0|y|n|yes|no|j|ja|nee|nein|oui|non",
    ),
    Field(
        "death_date",
        "date of death, dod, overlijdensdatum, datum overlijden, date de deces, date deces, sterbedatum, "
        "todesdatum",
        required=False,
    ),
)


class _Spells(NamedTuple):
    """Each row's whole time on the book, in exact ages, before any period cuts it short."""

    entry: FloatArray
    exit: FloatArray
    died: BoolArray
    born: FloatArray | None


def read_lives(
    records: FilePath | pd.DataFrame,
    *,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    **settings: Unpack[ReadingSettings],
) -> Lives:
    """Read `records`, one row for each life, from CSV, a workbook or a data frame.

    The columns are sex; birth_date, entry_date and exit_date, or the exact entry_age and exit_age; died or
    death_date; and optionally id, annual_amount and any others. Only the time from `start` to `end` counts,
    both days included, and an empty exit_date runs to `end`. The `settings` are those of
    `longevity.io.Dialect`, such as the sheet or the order of dates.

    >>> table = pd.DataFrame({"sex": ["m", "f"], "entry_age": 70.5, "exit_age": [72, 75.5], "died": [1, 0]})
    >>> lg.read_lives(table)
    <Lives count=2, deaths=1, exposure=6.5, source='the data frame'>
    """
    first, last = _day("start", start), _day("end", end)
    if first >= last:
        raise InputError(f"The period starts on {first} and ends on {last}. Give a start before the end.")
    table = read_records(records, FIELDS, Dialect.of(settings), known=_TITLES, confirmed_by=AMOUNT_SETTINGS)
    lives = _lives(table, first, last)
    warn_of_late_reports(lives)
    warn_of_ceased_pensions(lives)
    return lives


def _day(setting: str, value: dt.date | str | None) -> np.datetime64:
    try:
        return np.datetime64(dt.date.fromisoformat(value) if isinstance(value, str) else value, "D")
    except ValueError:
        raise InputError(f"{setting} is {value!r}. Write a date as in 2025-12-31.") from None


def _lives(table: Records, start: np.datetime64, end: np.datetime64) -> Lives:
    dated = "birth_date" in table and "entry_date" in table
    table.refuse_misspelt(lambda name, _: name in ("annual_amount", "death_date", "exit_date"))
    if not (dated or {"entry_age", "exit_age"} <= set(table.positions)) or not (
        "died" in table or "death_date" in table
    ):
        raise InputError(
            f"{table.source} needs birth_date, entry_date and exit_date, or entry_age and exit_age; and died or "
            f"death_date. It has {listing(filter(None, table.header), 20)}. Rename them, or set columns to map them."
        )
    male = table["sex"].sexes() == "male"
    spells = _from_dates(table, end) if dated else _from_ages(table)
    amount = table["annual_amount"].amounts() if "annual_amount" in table else None
    if amount is not None:
        table["annual_amount"].refuse(amount < 0, "{} is negative. Give the yearly pension.")
    if "count" in table:
        table["count"].refuse_first(table["count"].numbers() != 1, "{} lives share a row. Give each its own.")
    entry, leaving, died, kept = _within(table, spells, start, end)
    table["birth_date" if dated else "exit_age"].refuse(
        kept & (leaving > FINAL_AGE),
        f"{{}} makes the life over {FINAL_AGE} at its exit. Correct the row, or set end to close the period.",
    )
    table.raise_any()
    _find_duplicates(table, male, spells, amount)
    table.raise_any()
    if dated and "exit_date" not in table and table.unknown:
        warn(
            f"{table.source} has no exit_date, so every life counts until its death or the period's end. If one of "
            f"{listing(table.header[at] for at in table.unknown)} says when lives left, set columns to map it."
        )
    return Lives(
        male=male[kept],
        entry_age=entry[kept],
        exit_age=leaving[kept],
        died=died[kept],
        born=None if spells.born is None else spells.born[kept],
        amount=None if amount is None else amount[kept],
        labels=pd.DataFrame({table.header[at]: _label(table, at)[kept] for at in table.unknown}),
        source=table.source,
    )


def _label(table: Records, position: int) -> pd.Categorical:
    texts = table.label(table.header[position]).texts(optional=True)
    codes, names = pd.factorize(np.where(pd.isna(texts), EMPTY, texts))
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))


def _years(dates: _Dates) -> FloatArray:
    return np.where(np.isnat(dates), np.nan, decimal_years(dates))


def _time_of_death(dates: _Dates) -> FloatArray:
    """A death on 1 January belongs to the new year, whose first instant is also the old one's last."""
    return np.asarray(_years(dates) + _HALF_DAY * (dates == dates.astype("datetime64[Y]")))


def _from_ages(table: Records) -> _Spells:
    entry, leaving = table["entry_age"].numbers(), table["exit_age"].numbers()
    table["entry_age"].refuse(entry < 0, "{} is negative. Give an exact age in years.")
    table["exit_age"].refuse(leaving < entry, "the exit at {} is before the entry. Correct one of the two.")
    died = table["died"].flags() if "died" in table else ~np.isnat(table["death_date"].dates(optional=True))
    if died.any() and not (leaving[died] % 1).any():
        warn(
            f"{table.source}: every age at death is whole, and is taken as exact. If these are ages last "
            "birthday, mortality comes out too heavy. Give ages with their fractions, or dates."
        )
    born = _years(table["birth_date"].dates()) if "birth_date" in table else None
    return _Spells(entry, leaving, died, born)


def _from_dates(table: Records, end: np.datetime64) -> _Spells:
    born, entry = table["birth_date"].dates(), table["entry_date"].dates()
    never = np.full(len(table), np.datetime64("NaT", "D"))
    left, death = (
        table[n].dates(optional=True) if n in table else never for n in ("exit_date", "death_date")
    )
    table["entry_date"].refuse(entry < born, "the entry on {} is before the birth. Correct one of the two.")
    for name, dates in (("exit", left), ("death", death)):
        if f"{name}_date" in table:
            cause = f"the {name} on {{}} is before the entry. Correct one of the two."
            table[f"{name}_date"].refuse(dates < entry, cause)
    died = ~np.isnat(death) & ~(death > left)
    if "died" in table:
        column, flagged = table["died"], table["died"].flags()
        column.refuse(
            died & ~flagged, "{} says that the life did not die, but it has a date of death. Correct one."
        )
        column.refuse(
            flagged & (death > left), "the death falls after the exit. Correct one of the two dates."
        )
        column.refuse(flagged & np.isnat(death) & np.isnat(left), "the death has no date. Fill it in.")
        died = flagged
    _name(table, ~died & (death > left), "deaths fall after the life's exit_date, and are not counted")
    stop = np.fmin(left, death)
    if np.isnat(end):
        table["exit_date" if "exit_date" in table else "entry_date"].refuse_first(
            np.isnat(stop) & ~died & (table["exit_date"].empty if "exit_date" in table else True),
            "this life has no exit. Set end to the last day of the period, or give every life an exit_date.",
        )
    leaving = np.where(np.isnat(stop), np.inf, np.where(died, _time_of_death(stop), _years(stop)))
    birth = _years(born)
    return _Spells(_years(entry) - birth, leaving - birth, died, birth)


def _within(
    table: Records, spells: _Spells, start: np.datetime64, end: np.datetime64
) -> tuple[FloatArray, FloatArray, BoolArray, BoolArray]:
    """Return the ages at entry and exit and the deaths within the period, and which rows reach into it."""
    if np.isnat(start) and np.isnat(end):
        return spells.entry, spells.exit, spells.died, np.isfinite(spells.exit)
    if spells.born is None:
        raise InputError(f"{table.source} has no dates, so it takes no start or end. Leave them out.")
    lowest, highest = _years(start) - spells.born, _years(end) - spells.born
    late = spells.exit > _time_of_death(end) - spells.born
    outside = spells.died & (late | (spells.exit < _time_of_death(start) - spells.born))
    named = outside & ~late if _ends_before_late_reports(spells, end) else outside
    _name(table, named, "deaths fall outside the period, and are not counted")
    entry, leaving = np.fmax(spells.entry, lowest), np.where(late, highest, spells.exit)
    died = spells.died & ~outside
    return entry, leaving, died, (entry < leaving) | died


def _ends_before_late_reports(spells: _Spells, end: np.datetime64) -> bool:
    """Return whether `end` cuts off no more than a last year that is short of deaths, as a warning advises."""
    assert spells.born is not None
    exits = spells.born + spells.exit
    last = exits[np.isfinite(exits)].max(initial=0.0)
    if not 0 < last - _years(end) <= _LONGEST_CUT:
        return False
    leaving = np.minimum(spells.exit, last - spells.born)
    return missing_deaths(spells.born, np.minimum(spells.entry, leaving), leaving, spells.died) is not None


def _find_duplicates(table: Records, male: BoolArray, spells: _Spells, amount: FloatArray | None) -> None:
    """Refuse an id that is on the book twice at once, or after its death; without ids, name the equal rows."""
    if "id" not in table:
        columns = (male, *spells, amount)
        rows = pd.DataFrame({at: column for at, column in enumerate(columns) if column is not None})
        _name(
            table,
            rows.duplicated().to_numpy(),
            "rows repeat an earlier one's sex, ages and outcome",
            " In a large book some will by chance. If they are the same lives, the intervals are too narrow: "
            "add an id, merge them, or set overdispersion.",
        )
        return
    ids: IntArray = pd.factorize(table["id"].texts(optional=True))[0]
    order = np.lexsort((spells.exit, spells.entry, ids))
    before, after = order[:-1], order[1:]
    overlaps = (spells.entry[after] < spells.exit[before]) | spells.died[before]
    if spells.born is not None:
        overlaps |= spells.born[after] != spells.born[before]
    repeated = np.zeros(len(table), dtype=bool)
    repeated[after] = (ids[after] == ids[before]) & (ids[after] >= 0) & overlaps
    table["id"].refuse(
        repeated,
        "{} is a duplicate: another row has this id at the same time, with a death before it, or with another "
        "birth. Give each life its own id, and add up one life's pensions in one row.",
    )


def _name(table: Records, rows: BoolArray, what: str, remedy: str = "") -> None:
    """Warn of some rows by their lines; a warning may reach a report, so it quotes no cell."""
    if len(lines := table.lines[rows]):
        more = f" and {len(lines) - _LISTED_LINES:,} more" if len(lines) > _LISTED_LINES else ""
        listed = ", ".join(map(str, lines[:_LISTED_LINES]))
        warn(f"{table.source}: {what} ({len(lines):,} in all): line {listed}{more}.{remedy}")
