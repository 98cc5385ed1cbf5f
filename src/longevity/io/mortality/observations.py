"""Mortality data in any layout as one long table, and from there as ages x years."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from longevity.arrays import BoolArray, IntArray
from longevity.errors import MAX_LISTED_PROBLEMS, InputError, Problems, require_choice, warn
from longevity.io import limits
from longevity.io.mortality.labels import (
    KNOWN_WORDS,
    MEASURE_NAMES,
    Age,
    Label,
    Year,
    age_of,
    header_label,
    year_of,
)
from longevity.io.mortality.layouts import Layout
from longevity.io.tabular.columns import Column
from longevity.io.tabular.grid import Cells, object_array
from longevity.io.tabular.headers import described
from longevity.io.tabular.records import Records
from longevity.io.tabular.remarks import Remark, understand
from longevity.io.tabular.words import SEX_NAMES, cell_text, listing, shown, words
from longevity.tables.experience import SEXES, span

UNSTATED = ""
"""The sex or the measure of values about which the file says nothing."""

Range: TypeAlias = tuple[int, int | None] | None
"""An inclusive range of ages or years; (65, None) is whatever the file has from 65 up."""

_KEYS = ["sex", "age", "year", "mark", "cohort"]
_LARGEST_RATE = {"q": 1.0, "m": 10.0, "improvement": 0.5}
_RATE_NAMES = {"q": "a probability q", "m": "a death rate m", "improvement": "a yearly improvement"}


def _row_measures(records: Records) -> Cells:
    return records["measure"].each(
        lambda cell: label.measure if (label := header_label(cell_text(cell))) else None
    )


def stated_measures(*layouts: Layout) -> set[str]:
    """Return the measures that each layout's headers or rows name; failing those, its title's, or `UNSTATED`."""
    stated: set[str] = set()
    for layout in layouts:
        measures = {label.measure for label in layout.labels.values()}
        if not any(measures) and "measure" in layout.dimensions:
            measures = set(_row_measures(layout.records))
        stated |= {measure for measure in measures if measure} or {layout.hint.measure or UNSTATED}
    return stated


def describe(measures: Iterable[str]) -> str:
    """Return measures in words, for a message."""
    return " and ".join(MEASURE_NAMES.get(measure, "unlabelled values") for measure in sorted(measures))


def observe(
    layouts: Sequence[Layout], stated: str, measure: str, ages: Range = None, years: Range = None
) -> pd.DataFrame:
    """Return the values that the layouts state to be `stated`, read as `measure`, one to a row.

    The columns are sex, age, open, year (0 without one), mark, cohort (0 without one) and value.
    A cell that is given twice is a fault, unless it lies outside the wanted `ages` and `years`.
    """
    parts = {
        layout.grid.name: _observe(layout, stated, measure, ages, years)
        for layout in layouts
        if stated in stated_measures(layout)
    }
    table = pd.concat(parts, names=["sheet"]).reset_index("sheet")
    if (twice := table.duplicated(_KEYS, keep=False)).any():
        first = table[twice].iloc[0]
        *others, last = table["sheet"][(table[_KEYS] == first[_KEYS]).all(axis=1)]
        own = [word for word in last.split() if word not in " ".join(others).split()]
        raise InputError(
            f"{layouts[0].file} has {describe([measure])} for the same ages and years in the sheets "
            f"{listing([*others, last])}. Set sheet to a name, or to a word that marks the wanted sheets, "
            f"such as {shown(own[0] if own else last)}."
        )
    return table.drop(columns="sheet").reset_index(drop=True)


def _observe(
    layout: Layout, stated: str, measure: str, wanted_ages: Range, wanted_years: Range
) -> pd.DataFrame:
    records = layout.records
    named = {position: label for position, label in layout.labels.items() if label.measure == stated}
    labels = named or layout.labels
    _refuse_twins(layout, labels, measure)
    _account_for_columns(layout, labels, measure)
    rows = _rows_with_ages(records) if "age" in records else np.ones(len(records), dtype=bool)
    if not named and "measure" in records and (held := _row_measures(records) == stated).any():
        rows &= held
    sample = records.cells[:1000, list(layout.labels)].ravel()[:5000]
    cells = replace(records.joined(list(labels), rows), neighbours=[c for c in sample if isinstance(c, str)])

    def dimension(name: str) -> Column | None:
        return records.joined([records.positions[name]], rows) if name in records else None

    def spread(own: list[object], beside: Cells | None, default: object) -> Cells:
        """Return a part of each value's label: from its header, or else its row, or else the default."""
        by_row = object_array([default] * int(rows.sum())) if beside is None else beside
        by_column = np.tile(object_array(own), len(by_row))
        return np.where(pd.isna(by_column), np.repeat(by_row, len(own)), by_column)

    age, year, sex, cohort = map(dimension, ("age", "year", "sex", "cohort"))
    heads = list(labels.values())
    if not year and not any(head.year for head in heads):
        year, cohort = cohort, None
    sheet_year = year_of(layout.hint.year or "") or Year(0)
    ages = spread([h.age and age_of(h.age) for h in heads], _ages(age) if age else None, Age("bad"))
    years = spread([h.year and year_of(h.year) for h in heads], _years(year) if year else None, sheet_year)
    sexes = spread(
        [h.sex for h in heads], sex.sexes(total=True) if sex else None, layout.hint.sex or UNSTATED
    )
    cohorts = np.zeros(len(ages), dtype=np.int64)
    if cohort and year:
        born = cohort.whole_numbers(1000, limits.LAST_YEAR, optional=True)
        cohorts = np.repeat(np.nan_to_num(born), len(heads)).astype(np.int64)
    table = pd.DataFrame(
        {
            "sex": sexes,
            "age": [age.number for age in ages],
            "open": [age.kind == "open" for age in ages],
            "year": [year.number for year in years],
            "mark": [year.mark for year in years],
            "cohort": cohorts,
            "value": _values(cells, measure),
        }
    )
    readable = ((table["age"] >= 0) | table["open"]) & (table["year"] >= 0) & table["sex"].notna()
    repeats = (table.duplicated(_KEYS) & readable).to_numpy()
    needed = np.ones(len(table), dtype=bool)
    for name, wanted in (("age", wanted_ages), ("year", wanted_years)):
        if wanted and (last_held := int(table[name].max())) > 0:
            low, high = _closed(wanted, 0, last_held)
            needed &= table[name].between(low, high + 1).to_numpy()  # conversions look one age or year ahead
    if repeats.any():
        _refuse_several_tables(layout, cells, table, repeats)
    if (repeats & needed).sum() > MAX_LISTED_PROBLEMS:
        records.problems.diagnosis = (
            "it seems to hold several tables. Keep one, or add a column, such as sex or year, that tells "
            "them apart."
        )
    cause = "this is a duplicate of an earlier cell for the same age, year and sex. Correct or remove one."
    cells.refuse(repeats & needed, cause)
    last = table.groupby(["sex", "year"], dropna=False)["age"].transform("max")
    cause = "an open age group stands below higher ages. Keep only the single ages, and one open group."
    cells.refuse((table["open"] & (table["age"] >= 0) & (table["age"] < last)).to_numpy(), cause)
    records.raise_any()
    if repeats.any():
        warn(f"{records.source}, {cells.place(int(repeats.argmax()))}: a duplicate, outside the part in use.")
        table = table[~repeats]
    return _number_open_ages(table) if layout.publisher == "Eurostat" or (table["age"] < 0).any() else table


def _refuse_twins(layout: Layout, labels: dict[int, Label], measure: str) -> None:
    """Raise an `InputError` if nothing in their headers tells two columns of values apart."""
    label, count = Counter(labels.values()).most_common(1)[0]
    if count > 1:
        twins = [position for position in labels if labels[position] == label]
        whose = "".join(f" for {part}" for part in (label.sex, label.year, label.age) if part)
        raise InputError(
            f"{layout.grid.source} has {count} columns that could each be {describe([measure])}{whose}, so it "
            f"holds several tables or a duplicate: {described(layout.grid, layout.header_row, twins)}. Set columns "
            f'to pick by position, as in {measure}=#{twins[0] + 1}, or by the headers, joined with ">".'
        )


def _account_for_columns(layout: Layout, labels: dict[int, Label], measure: str) -> None:
    """Record what each column is read as, and quote the texts that were not understood."""
    records = layout.records
    for position, label in labels.items():
        records.take(position, measure, KNOWN_WORDS)
        parts = (describe([measure]), label.sex or layout.hint.sex, label.year, label.age)
        records.account.columns[position].read_as = ", ".join(filter(None, parts))
    if layout.publisher or "last modified" in layout.notes:
        return
    records.quote_titles()
    if measure not in _LARGEST_RATE and (scaled := [title.text for title in records.titles if title.unit]):
        warn(f"{records.source} says {shown(scaled[0], 100)}, but its numbers were read as they stand.")
    unread = [p for p in records.unknown if p not in layout.labels and not records.account.columns[p].read_as]
    texts = [records.header[position] for position in unread]
    unknown = [text for text in texts if understand(text, KNOWN_WORDS, title=True).rest]
    if unknown and not layout.dialect.columns:
        warn(
            f"{records.source}: the columns {listing(dict.fromkeys(unknown))} were not understood, and are not "
            "read. To read one, set columns to map it."
        )


def _rows_with_ages(records: Records) -> BoolArray:
    """Return the rows of single and open ages, with a warning for totals and for what follows the table."""
    column = records["age"]
    kinds = column.each(lambda cell: age_of(cell).kind)
    if (groups := kinds == "group").any():
        raise InputError(
            f"{records.source} has age groups, such as {shown(column.cells[groups][0])} on line "
            f"{column.lines[groups][0]}. Five-year and other groups cannot be used: get the data by single "
            "age (the 1x1 files of the Human Mortality Database)."
        )
    other = kinds == "other"
    wordy = column.where(lambda cell: cell != "" and not any(c.isdigit() for c in cell_text(cell)))
    if len(tops := np.flatnonzero(kinds == "open")) and wordy[tops[-1] + 1 :].all():
        other[tops[-1] + 1 :] = True
    if other.all():
        raise InputError(f"{records.source} holds totals without ages. Use data by single age.")
    if other.any():
        warn(f"{records.source}: left out the rows whose age is {listing(pd.unique(column.cells[other]))}.")
    return np.asarray(~other)


def _ages(column: Column) -> Cells:
    ages = column.each(age_of)
    bad = column.where(lambda cell: age_of(cell).kind == "bad")
    if bad.sum() > max(MAX_LISTED_PROBLEMS, len(bad) / 2):
        column.problems.diagnosis = (
            f"column {shown(column.header)} does not seem to hold whole ages. Set columns to map age to "
            "another column."
        )
    column.refuse(bad, f"{{}} is not a whole age from 0 to {limits.MAX_AGE}. Correct it.")
    return ages


def _years(column: Column) -> Cells:
    bad = pd.isna(column.each(year_of))
    column.refuse(bad, f"{{}} is not a year from {limits.FIRST_YEAR} to {limits.LAST_YEAR}. Correct it.")
    return column.each(lambda cell: year_of(cell) or Year(-1))


def _values(cells: Column, measure: str) -> np.ndarray:
    if measure in _LARGEST_RATE:
        values = cells.rates(
            largest=_LARGEST_RATE[measure], optional=True, what=_RATE_NAMES[measure], titled=True
        )
        if (unread := cells.empty_among(np.isnan(values)) ^ np.isnan(values)).sum() > MAX_LISTED_PROBLEMS:
            _diagnose_large_numbers(cells, unread, measure)
    else:
        values = cells.numbers(optional=True, grouped=True)
    if measure != "improvement":
        cells.refuse(values < 0, "{} is negative. Correct it, or leave the cell empty.")
    return values


def _diagnose_large_numbers(cells: Column, unread: BoolArray, measure: str) -> None:
    """Say what they seem to be, if many cells are numbers too large for rates."""
    numbers = replace(cells, problems=Problems(""), stated_unit=None, remark=Remark()).numbers(optional=True)
    if (unread & (np.abs(numbers) > _LARGEST_RATE[measure])).sum() > MAX_LISTED_PROBLEMS:
        survivors = " If they are survivors, set measure to l." if measure != "improvement" else ""
        cells.problems.diagnosis = (
            f"it seems to hold counts, or rates in percent or per mille, since its values reach "
            f"{np.nanmax(numbers):,.10g}.{survivors}"
        )


def _refuse_several_tables(layout: Layout, cells: Column, table: pd.DataFrame, repeats: BoolArray) -> None:
    """Raise an `InputError` if a column that is not read tells the repeated cells apart."""
    records = layout.records
    rows = np.searchsorted(records.lines, cells.lines)
    for position in (position for position in records.unknown if position not in layout.labels):
        held = pd.unique(records.cells[:, position])
        split = table.assign(part=pd.factorize(records.cells[rows, position])[0]).duplicated([*_KEYS, "part"])
        is_text = any(any(c.isalpha() for c in cell_text(cell)) for cell in held)
        if split.sum() < repeats.sum() and (is_text or len(held) < 20) and len(held) < len(records) / 2 + 1:
            header = records.header[position]
            raise InputError(
                f"{records.source} holds a table for each {header}: {listing(held, 60)}. Set where to choose "
                f"one, as in {header}={cell_text(held[0])}."
            )


def _number_open_ages(table: pd.DataFrame) -> pd.DataFrame:
    """Give Eurostat's open group its age, which is the one after the last that each year reports.

    A year whose single ages end sooner than the others' has missing cells from there on.
    """
    unnumbered = table["age"] < 0
    last = table["age"].where(table["value"].notna() & ~unnumbered)
    top = last.groupby(table["sex"]).transform("max")
    reaches_top = last.groupby([table["sex"], table["year"]]).transform("max") == top
    keep = (table["age"] <= top) & (~unnumbered | (reaches_top & table["value"].notna()))
    table = table.assign(age=table["age"].mask(unnumbered, top + 1))[keep]
    reported = table["value"].notna().groupby([table["sex"], table["year"]]).transform("any")
    return table[reported].astype({"age": np.int64})


def choose_sex(source: str, held: Collection[str], wanted: str | None) -> str:
    """Return the sex to read: the one asked for, or the only one there is."""
    wanted = wanted and standard_sex(wanted)
    if wanted in held:
        return str(wanted)
    if len(held) == 1 and (wanted is None or UNSTATED in held):
        return next(iter(held))
    names = ", ".join(sex for sex in SEXES if sex in held)
    asked = f", not {wanted}" if wanted else ""
    raise InputError(
        f"{source} holds {names}{asked}. Set sex to {'one of these' if len(held) > 1 else names}."
    )


def standard_sex(name: str) -> str:
    """Return "male", "female" or "total" for any of their names."""
    sex = SEX_NAMES.get(words(name), name)
    require_choice("sex", sex, SEXES)
    return sex


def by_age_and_year(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Return one sex's values as consecutive ages x years, NaN where the file has none."""
    if table["value"].isna().all():
        raise InputError(f"{source} has no values for this choice. Check the file, and sex and where.")
    ages = np.unique(table["age"])
    if len(ages) > 2 and np.median(np.diff(ages)) >= 2:
        raise InputError(
            f"{source} has age groups, starting at {', '.join(map(str, ages[:4]))} and so on. Five-year and "
            "other groups cannot be used: get the data by single age."
        )
    grid = table.pivot(index="age", columns="year", values="value")
    years = range(table["year"].min(), table["year"].max() + 1)
    return grid.reindex(index=range(ages[0], ages[-1] + 1), columns=years)


def part_of(grid: pd.DataFrame, source: str, ages: Range = None, years: Range = None) -> pd.DataFrame:
    """Return the wanted ages and years of a grid, which must hold them."""

    def positions(label: str, wanted: Range, held: IntArray) -> slice:
        return span(source, label, wanted and _closed(wanted, int(held[0]), int(held[-1])), held)

    return grid.iloc[
        positions("ages", ages, grid.index.to_numpy()), positions("years", years, grid.columns.to_numpy())
    ]


def _closed(wanted: tuple[int, int | None], first: int, last: int) -> tuple[int, int]:
    low, high = wanted
    return (min(max(low, first), last), last) if high is None else (low, high)


def extent(grid: pd.DataFrame) -> str:
    """Return the ages and years that a grid covers, for a message."""
    return f"ages {grid.index[0]}-{grid.index[-1]} and years {grid.columns[0]}-{grid.columns[-1]}"


def places(marked: pd.DataFrame) -> str:
    """Return how many cells are marked and where the first is, for a message."""
    year, age = np.argwhere(marked.to_numpy().T)[0]
    first = f"age {marked.index[age]}" + (f" in {marked.columns[year]}" if marked.columns[year] else "")
    count = int(marked.to_numpy().sum())
    return first if count == 1 else f"{count:,} cells, first {first}"
