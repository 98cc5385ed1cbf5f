"""The settings that every reader shares, for what a file cannot say about itself.

A reader takes them as keywords, `**settings: Unpack[ReadingSettings]`, and hands `Dialect.of(settings)`
to the reading layer. The study file and the command line use the same names, and messages cite them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from longevity.errors import InputError, require_choice

DATE_ORDERS = ("day-first", "month-first")
UNITS = {"decimal": 1, "percent": 100, "per-mille": 1_000, "basis-points": 10_000, "per-100000": 100_000}
PERIODS = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "four-weeks": 13, "fortnight": 26}
PERIODS |= {"week": 52, "day": 365}
AMOUNT_SETTINGS = ("amount_unit", "amount_period")
MEASURES = ("q", "m", "l", "exposure", "initial_exposure", "population")
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class ReadingSettings(TypedDict, total=False):
    """The fields of `Dialect`, as keywords; None leaves one to be found from the file."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None
    unit: str | None
    measure: str | None
    sheet: str | None
    columns: Mapping[str, str] | None
    where: Mapping[str, str] | None
    select_age: int | None
    years_are: str | None
    amount_unit: float | None
    amount_period: str | None


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How to read a file; whatever is left out is found from its content.

    encoding: of a text file without a byte-order mark, such as "cp1250".
    delimiter: one character, or "tab" or "space".
    decimal: "." or ",".
    date_order: "day-first" or "month-first".
    unit: of rates written without a sign: "decimal", "percent", "per-mille", "basis-points", "per-100000".
    measure: what a table holds ("q", "m", "l"), or what stands beside deaths ("exposure",
        "initial_exposure", or "population" on 1 January).
    sheet: a sheet of a workbook or a file in a zip, or words that the wanted sheets' names share.
    columns: our name for a column to the file's header, as in {"annual_amount": "OP bruto"}.
    where: a header to the value of the rows to keep, as in {"geo": "NL"}.
    select_age: the age at selection, for the select rates of a select-and-ultimate table.
    years_are: "calendar" or "birth", for the years of a life table.
    amount_unit: the money that 1 stands for in columns of amounts, such as 1000.
    amount_period: the time that a pension's amount covers: "year", "half-year", "quarter", "month",
        "four-weeks", "fortnight", "week" (52 a year) or "day".
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    measure: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    select_age: int | None = None
    years_are: str | None = None
    amount_unit: float | None = None
    amount_period: str | None = None

    def __post_init__(self) -> None:
        choices: dict[str, tuple[str, ...]] = {
            "date_order": DATE_ORDERS,
            "unit": tuple(UNITS),
            "measure": MEASURES,
            "years_are": ("calendar", "birth"),
        }
        choices["amount_period"] = tuple(PERIODS)
        unit = self.amount_unit
        if unit is not None and not (isinstance(unit, int | float) and 0 < unit <= 1e9):
            raise InputError(f"amount_unit is {unit!r}. Give the money that 1 stands for, such as 1000.")
        for setting, known in choices.items():
            if (value := getattr(self, setting)) is not None:
                require_choice(setting, value, known)
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal is {self.decimal!r}. Use "." or ",".')
        if self.delimiter is not None:
            delimiter = DELIMITERS.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\r\n':
                raise InputError(f'delimiter is {self.delimiter!r}. Use one character, "tab" or "space".')
            object.__setattr__(self, "delimiter", delimiter)
        for setting in ("columns", "where"):
            if not isinstance(pairs := getattr(self, setting), Mapping):
                raise InputError(f"{setting} is {pairs!r}. Give a mapping from names to text.")
            object.__setattr__(self, setting, {str(name): str(text) for name, text in pairs.items()})

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Dialect:
        """Build a dialect from `settings`, which are a reader's keywords; unknown ones are refused."""
        for name in settings:
            require_choice("setting", name, ReadingSettings.__annotations__)
        return cls(**{name: value for name, value in settings.items() if value is not None})
