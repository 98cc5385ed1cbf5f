"""A table under a header: finding the header, naming the columns, and telling data from other rows.

    FIELDS = [
        Field("maturity", "tenor, looptijd"),
        Field("par_rate", "rate, swap rate"),
        Field("liquid", "dlt", required=False),
    ]
    records = read_records(path, FIELDS, Dialect.of(settings))
    maturities = records["maturity"].numbers()
    rates = records["par_rate"].rates(largest=0.25)         # refuses 2.5 where 0.025 is meant
    liquid = records["liquid"].flags() if "liquid" in records else None
    records["maturity"].refuse(maturities <= 0, "{} is not positive. Correct it.")
    records.refuse_duplicates("maturity")
    records.raise_any()                                     # every bad cell at once

See `columns.Column` for the ways to read a column, and `sheets` for a file that is no plain table.
Titles and the remarks in headers are understood (see `remarks`), or quoted in a warning. Totals,
notes and a row of units are left out with a warning.
Any other row is data, and so a fault if it cannot be read.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from longevity.arrays import BoolArray, IntArray
from longevity.errors import InputError, Problems, suggest, warn
from longevity.io.files import FilePath
from longevity.io.tabular.accounts import ColumnAccount, open_account
from longevity.io.tabular.captions import header_remark
from longevity.io.tabular.columns import Column
from longevity.io.tabular.dialect import Dialect
from longevity.io.tabular.fields import AGE, SEX, YEAR, YEARS, Field, find_header, match_fields
from longevity.io.tabular.grid import Cells, Grid, frame_grid
from longevity.io.tabular.headers import by_position, described
from longevity.io.tabular.remarks import BRACKETS, Remark, plain, understand
from longevity.io.tabular.rows import data_rows, holds_data, holds_units
from longevity.io.tabular.sheets import Sheets, read_sheets
from longevity.io.tabular.words import cell_text, key, listing, sex_of, shown, words

__all__ = ["AGE", "SEX", "YEAR", "YEARS", "Field", "Records", "match_fields", "read_records"]

_OTHER_THING = re.compile(r"country|county|account|name|naam|partnerid")
_NEIGHBOUR_ROWS = 1_000
_MOST_NOTES = 20


class Records:
    """The data rows of a grid, with its columns under the names of the fields.

    `header` holds the file's own headers, and `cells` and `lines` the data rows.
    With `expect_totals`, as for a table by age, rows of totals are left out without a warning.
    `titles` are what the texts around the table say, and `account` is the record of how it was read.
    """

    def __init__(
        self,
        grid: Grid,
        header_row: int,
        fields: Sequence[Field],
        dialect: Dialect,
        *,
        expect_totals: bool = False,
        known: str = "",
    ) -> None:
        self._known = known
        self.labelled: list[int] = []
        self._known_at: dict[int, str] = {}
        self.grid, self.fields, self.dialect = grid, fields, dialect
        self.source = grid.source
        self.problems = Problems(grid.source)
        self.header = [cell_text(cell) for cell in grid.cells[header_row]]
        found = match_fields(self.header, fields, by_position(grid, header_row, dialect))
        self.positions = {name: positions[0] for name, positions in found.items()}
        self._taken = {position for positions in found.values() for position in positions}
        rows = data_rows(
            grid, header_row, self.positions.get("sex"), self.problems, expect_totals=expect_totals
        )
        if not len(rows):
            self.problems.raise_any()
            raise InputError(f"{self.source} has a header but no rows of data. Export it again.")
        below = grid.cells[header_row + 1]
        has_units = rows[0] > header_row + 1 and holds_units(below)
        self._unit_cells = [cell_text(cell) if has_units else "" for cell in below]
        self.account = open_account(grid.source, None if grid.delimiter else grid.name or None)
        self.account.columns = {p: ColumnAccount(text) for p, text in enumerate(self.header) if text}
        others = np.setdiff1d(np.arange(header_row + 1, len(grid.cells)), rows, assume_unique=True)
        others = others[(grid.cells[others] != "").any(axis=1)]
        self.account.leave_out("totals, units or notes", grid.lines[others], len(others))
        self.titles = self._texts(range(header_row))
        self._notes = self._texts(others[int(has_units) :][-_MOST_NOTES:])
        if (sheet := understand(self.account.sheet or "", self._title_words, title=True)).rescales:
            self._notes.append(sheet)
        rows = self._keep_wanted(rows)
        self.account.rows = len(rows)
        self.lines: IntArray = grid.lines[rows]
        if grid.hidden and len(hidden := np.intersect1d(self.lines, grid.hidden)):
            warn(
                f"{self.source}: {len(hidden):,} hidden {'row was' if len(hidden) == 1 else 'rows were'} read "
                f"like the others, first at line {hidden[0]}. Delete what should not count, or set where."
            )
        whole = rows[-1] - rows[0] + 1 == len(rows)
        self.cells: Cells = grid.cells[rows[0] : rows[-1] + 1] if whole else grid.cells[rows]
        for name, (first, *rivals) in found.items():
            # Equal amounts may be two parts of one pension.
            money = any(field.money for field in fields if field.name == name)
            if any(money or (self.cells[:, first] != self.cells[:, other]).any() for other in rivals):
                headers = listing(self.header[position] for position in (first, *rivals))
                raise InputError(
                    f"{self.source}, line {grid.lines[header_row]}: the columns {headers} could each be "
                    f"{name}. Rename all but one, or set columns to map {name} to the right header or to its "
                    f"position: {described(grid, header_row, [first, *rivals])}."
                    + (
                        " If they are parts of one pension, add them up, or give each a row as a tranche."
                        if money
                        else ""
                    )
                )
        for field in fields:
            if field.name in self:
                mapped = field.name in dialect.columns
                self.take(
                    self.positions[field.name], field.name, field.known, strict=field.strict and not mapped
                )

    @cached_property
    def _title_words(self) -> str:
        names = (plain(name) for field in self.fields for name in (field.name, *field.aliases.split(",")))
        plurals = (
            f"{re.escape(name)}(s|en|n)?" for name in sorted(filter(None, names), key=len, reverse=True)
        )
        return "|".join(dict.fromkeys(filter(None, (self._known, *plurals))))

    def _texts(self, rows: Iterable[int]) -> list[Remark]:
        texts = (" ".join(cell_text(cell) for cell in self.grid.cells[row] if cell != "") for row in rows)
        return [understand(text, self._title_words, title=True) for text in texts if text]

    def remark(self, position: int) -> Remark:
        """Return what a column's header and its cell of units say."""
        return header_remark(
            self.header[position], self._unit_cells[position], self._known_at.get(position, "")
        )

    def take(self, position: int, name: str, known: str = "", *, strict: bool = False) -> None:
        """Record that a column is read as `name`, and quote a remark on it that is not understood."""
        self._taken.add(position)
        self._known_at[position] = known
        self.account.columns.setdefault(position, ColumnAccount(f"number {position + 1}")).read_as = name
        remark = self.remark(position)
        if remark.rest:
            cause = f"{shown(remark.text)} is read as {name}, but {shown(remark.rest)} is not understood"
            remedy = f'set columns to map {name} to another header, or to "" if the file has none'
            if strict:
                raise InputError(
                    f"{self.source}: {cause}. If it is right, map {name} to it; or else {remedy}."
                )
            warn(f"{self.source}: {cause}. If that changes its meaning or scale, {remedy}.")

    def label(self, name: str) -> Column:
        """Return any column, by its header or its field's name, and count it as used."""
        position = self._position(name, "to keep")
        if position in self.unknown:
            self._taken.add(position)
            self.labelled.append(position)
            self.account.columns[position].read_as = "a label"
        return self.joined([position])

    def quote_titles(self, confirmed_by: Sequence[str] = ()) -> None:
        """Warn of the titles that are not wholly understood, since they may change what the values mean.

        Where the settings `confirmed_by` are all given, they say what the values are, and a note will do.
        """
        if not (unknown := [shown(title.text, 100) for title in self.titles if title.rest]):
            return
        said = f"text above the header was not understood, and changes nothing: {', '.join(unknown[:5])}."
        if confirmed_by and all(getattr(self.dialect, setting) is not None for setting in confirmed_by):
            self.account.notes.append(f"This {said}")
            return
        confirm = f", or set {' and '.join(confirmed_by)} to say what the amounts are" if confirmed_by else ""
        warn(
            f"{self.source}: this {said} Check that it gives the values no other unit or meaning. Then delete "
            f"it{confirm}."
        )

    def _position(self, name: str, purpose: str) -> int:
        keys = [key(header) for header in self.header]
        position = keys.index(key(name)) if key(name) in keys else self.positions.get(name)
        if position is None:
            raise InputError(
                f"{self.source} has no column {name!r} {purpose}. Use one of {listing(filter(None, self.header))}."
            )
        return position

    def _keep_wanted(self, rows: IntArray) -> IntArray:
        for name, value in self.dialect.where.items():
            position = self._position(name, "for the where setting")
            codes, held = pd.factorize(self.grid.cells[rows, position])
            same = sex_of if position == self.positions.get("sex") and sex_of(value) else words
            choices = {same(choice) for choice in (value, *value.split("|"))}
            wanted = np.array([same(cell) in choices for cell in held])[codes]
            if wanted.any() and (absent := choices - {same(value), *map(same, held)}):
                warn(
                    f"{self.source} has no rows where {name} is {listing(sorted(map(str, absent)))}. Check where."
                )
            self._taken.add(position)
            self.account.leave_out(
                f"{name} is not {value!r}", self.grid.lines[rows[~wanted]], (~wanted).sum()
            )
            self.account.columns.setdefault(position, ColumnAccount(name)).read_as = "a filter"
            rows = rows[wanted]
            if not len(rows):
                raise InputError(
                    f"{self.source} has no rows where {name} is {value!r}. Use one of {listing(held, 60)}."
                )
        return rows

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: object) -> bool:
        return name in self.positions

    def __getitem__(self, name: str) -> Column:
        return self.joined([self.positions[name]])

    def joined(self, positions: Sequence[int], rows: BoolArray | None = None) -> Column:
        """Return columns by position as one `Column`, row after row, so that they share one form."""
        chosen = slice(None) if rows is None else rows
        headers = [self.header[position] or f"number {position + 1}" for position in positions]
        lines = self.lines[chosen]
        remarks = [self.remark(position) for position in positions]
        units = {remark.rate_unit for remark in remarks}
        return Column(
            cells=self.cells[chosen, positions[0]]
            if len(headers) == 1
            else self.cells[chosen][:, list(positions)].ravel(),
            lines=np.repeat(lines, len(headers)),
            header=headers[0] if len(headers) == 1 else np.tile(np.array(headers, dtype=object), len(lines)),
            problems=self.problems,
            dialect=self.dialect,
            delimiter=self.grid.delimiter,
            neighbours=self._neighbours,
            stated_unit=units.pop() if len(units) == 1 else None,
            remark=max(remarks, key=lambda remark: remark.rescales),
            titles=[*self.titles, *self._notes],
            accounts=[self.account.columns[p] for p in positions if p in self.account.columns],
        )

    @cached_property
    def _neighbours(self) -> list[str]:
        positions = [position for name, position in self.positions.items() if name != "id"]
        return list(
            {cell for cell in self.cells[:_NEIGHBOUR_ROWS, positions].ravel() if isinstance(cell, str)}
        )

    @property
    def unknown(self) -> list[int]:
        """The positions of the columns with a header that no field has taken."""
        return [position for position, text in enumerate(self.header) if text and position not in self._taken]

    def refuse_misspelt(self, could_be: Callable[[str, Column], bool] | None = None) -> None:
        """Record a fault for an unknown header that is close to a field which the table lacks.

        `could_be` tells whether a column's cells suit a field; one whose cells do not is something else.
        """
        for position in self.unknown:
            header = self.header[position]
            spellings = {
                spelling: field.name
                for field in self.fields
                for spelling in field.keys
                if field.name not in self
                and field.name not in self.dialect.columns
                and (len(spelling) > 7 or spelling == field.keys[0])
            }
            bare = key(BRACKETS.sub("", header[:200]))
            close = [spellings[text] for text in difflib.get_close_matches(bare, spellings, cutoff=0.8)]
            suited = (name for name in close if not could_be or could_be(name, self.joined([position])))
            if not _OTHER_THING.search(bare) and (name := next(suited, None)):
                self.problems.add(
                    f"column {shown(header)}",
                    f"this header is not known, but it is close to {name}. Rename it, or set columns to map "
                    f'{name} to it; or map {name} to "" if it is something else.',
                )

    def refuse_duplicates(self, *names: str) -> None:
        """Record a fault for each row that repeats an earlier one in these columns."""
        keys = pd.DataFrame({name: self[name].each(cell_text) for name in names})
        cause = f"{{}} repeats the {' and '.join(names)} of an earlier row. Remove one of the two."
        self[names[-1]].refuse(keys.duplicated().to_numpy(), cause)

    def raise_any(self) -> None:
        """Raise one `InputError` for every fault recorded so far, if there is any."""
        self.problems.raise_any()


def require_known_columns(fields: Iterable[Field], dialect: Dialect) -> None:
    """Raise an `InputError` if the `columns` setting maps a name that this reader does not have."""
    names = [field.name for field in fields]
    for name in dialect.columns:
        if name not in names:
            raise InputError(
                f"The columns setting maps {name!r}, which is not read here. {suggest(name, names)}"
            )


def read_records(
    data: FilePath | pd.DataFrame | Sheets,
    fields: Sequence[Field],
    dialect: Dialect | None = None,
    *,
    known: str = "",
    confirmed_by: Sequence[str] = (),
) -> Records:
    """Return the one table in a file, a data frame or some sheets that has the required fields.

    `known` is a pattern of the words that its titles may have, as `remarks.understand` takes it. Any other
    word gives a warning, unless the settings `confirmed_by` are all given.
    """
    dialect = dialect or Dialect()
    require_known_columns(fields, dialect)
    if isinstance(data, pd.DataFrame):
        grids = [frame_grid(data)]
    else:
        grids = list((data if isinstance(data, Sheets) else read_sheets(data, dialect)).values())
    tables = sorted(((grid, *find_header(grid, fields, dialect)) for grid in grids), key=lambda t: len(t[2]))
    grid, row, missing = tables[0]
    header = [cell_text(cell) for cell in grid.cells[row] if cell != ""] if len(grid.cells) else []
    has = f"Line {grid.lines[row]} has {listing(header, 20)}." if header else "No header was found."
    found = match_fields(grid.cells[row].tolist(), fields, by_position(grid, row, dialect)) if header else {}
    for name, text in dialect.columns.items():
        if text and name not in found:
            raise InputError(f"{grid.source} has no column {text!r}, which columns gives for {name}. {has}")
    if missing:
        raise InputError(
            f"{grid.source} has no column for {', '.join(missing)}. {has} "
            f"Rename the header, or set columns to map {missing[0]} to it."
        )
    if len(whole := [other.name for other, _, lacking in tables if not lacking]) > 1:
        raise InputError(
            f"{grid.source} is one of several sheets with these columns: {listing(whole)}. Set sheet to one."
        )
    records = Records(grid, row, fields, dialect, known=known)
    records.quote_titles(confirmed_by)
    if others := [other for other in grids if other is not grid and (other.cells != "").any()]:
        records.account.notes.append(f"Other sheets, not read: {listing(other.name for other in others)}.")
    if passed := [other.name for other in others if holds_data(other)]:
        warn(
            f"{grid.source} was read, but not {listing(passed)}, whose headers differ. Put all rows on one "
            f"sheet, or set sheet = {shown(grid.name)} if the rest do not count."
        )
    return records
