"""The base of every table in a study file, and the keys that say how to read a file."""

from __future__ import annotations

import ast
import inspect
from contextlib import suppress
from itertools import pairwise
from textwrap import dedent
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Range = Annotated[list[int], Field(min_length=2, max_length=2)]
BySex = str | dict[str, str]


def _describe(schema: dict[str, Any], section: type[Section]) -> None:
    for name, text in section.descriptions().items():
        schema["properties"][name]["description"] = text


class Section(BaseModel):
    """Refuses unknown keys, and values of the wrong kind; a key's docstring is its line in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        allow_inf_nan=False,
        json_schema_extra=_describe,
        defer_build=True,
    )

    @classmethod
    def descriptions(cls) -> dict[str, str]:
        """Return the keys' docstrings. pydantic can read them too, but would do so at the start of every command."""
        found = {}
        for each in reversed(cls.__mro__[: cls.__mro__.index(Section)]):
            with suppress(OSError, TypeError):  # The table of a registered instrument has no source.
                (written,) = ast.parse(dedent(inspect.getsource(each))).body
                for key, following in pairwise(ast.iter_child_nodes(written)):
                    match key, following:
                        case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                            found[name] = inspect.cleandoc(text)
        return {name: text for name, text in found.items() if name in cls.model_fields}

    def pick(self, *names: str) -> dict[str, Any]:
        """Return those of the named keys that have a value."""
        return {name: value for name in names if (value := getattr(self, name, None)) is not None}


class FileSection(Section):
    """A table that names files. Each of these keys is needed only where a file cannot say it itself."""

    sheet: str | None = None
    """The sheet of a workbook, or the file in a zip."""
    columns: dict[str, str] | None = None
    """Our name for a column to the file's header, as in `{ annual_amount = "OP bruto" }`."""
    where: dict[str, str] | None = None
    """A header to the value of the rows to keep, as in `{ geo = "NL" }`; `|` separates several values."""
    measure: str | None = None
    """What a table holds (`q`, `m`, `l`), or what stands beside deaths."""
    unit: str | None = None
    """The unit of rates: `decimal`, `percent`, `per-mille`, `basis-points` or `per-100000`."""
    decimal: str | None = None
    """The decimal mark, `.` or `,`."""
    delimiter: str | None = None
    """What stands between cells: one character, `tab` or `space`."""
    date_order: str | None = None
    """The order within dates: `day-first` or `month-first`."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1250`."""
    select_age: int | None = None
    """The age at selection, in a select-and-ultimate table."""
    years_are: str | None = None
    """Whether a table's years are `calendar` years or years of `birth`."""

    @property
    def reading(self) -> dict[str, Any]:
        """The reading settings that were given."""
        return self.pick(*FileSection.model_fields, "amount_unit", "amount_period")
