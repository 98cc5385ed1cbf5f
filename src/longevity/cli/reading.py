"""The flags that say how to read a file, the same on every command that reads one.

    @with_reading_options()
    def table(file: Path, age: int, reading: ReadingSettings) -> None:
        read_table(file, **reading)

The decorator replaces the `reading` parameter by one flag for each setting of `io.dialect.Dialect`.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from longevity.errors import InputError

_HELP = {
    "sheet": "The sheet, or file in a zip, to read; or words that the wanted sheets' names share.",
    "columns": "NAME=HEADER: read the file's column HEADER as NAME. HEADER may be UPPER>LOWER, or a position "
    "such as #5. May be repeated.",
    "where": "HEADER=VALUE: keep only these rows, as in geo=NL. May be repeated.",
    "measure": "What a table holds (q, m, l), or what stands beside deaths (exposure, initial_exposure, "
    "or population on 1 January).",
    "unit": "The unit of rates: decimal, percent, per-mille, basis-points or per-100000.",
    "decimal": 'The decimal mark, "." or ",".',
    "delimiter": "What stands between cells: one character, tab or space.",
    "date_order": "The order within dates: day-first or month-first.",
    "select_age": "The age at selection, in a select-and-ultimate table.",
    "years_are": "What a table's years are: calendar years, or years of birth. Give calendar or birth.",
    "amount_unit": "The money that 1 stands for in the amounts, such as 1000.",
    "amount_period": "The time that the amounts cover, such as month. Default: year.",
    "encoding": "The encoding of a text file, such as cp1250.",
}
_PAIRS = ("columns", "where")
_TYPES = {"columns": list[str], "where": list[str], "select_age": int, "amount_unit": float}


def with_reading_options(
    *, without: tuple[str, ...] = (), tables: bool = False, amounts: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the reading flags, but for those in `without`, and pass it those set as `reading`.

    Only a command that reads life `tables` gets --select-age and --years-are, and only one that reads
    `amounts` gets their scale.
    """
    wanted = {"select_age": tables, "years_are": tables, "amount_unit": amounts, "amount_period": amounts}
    names = [name for name in _HELP if name not in without and wanted.get(name, True)]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {name: value for name in names if (value := arguments.pop(name)) is not None}
            reading = {
                name: _pairs(name, value) if name in _PAIRS else value for name, value in given.items()
            }
            command(**arguments, reading=reading)

        # ReadingSettings is imported only for type checking, since io/ is slow to load.
        signature = inspect.signature(command, eval_str=True, locals={"ReadingSettings": dict})
        parameters = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
        parameters += map(_parameter, names)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(name: str) -> inspect.Parameter:
    option = typer.Option(help=_HELP[name], show_default=False)
    kind: Any = _TYPES.get(name, str)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _pairs(name: str, texts: list[str]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"--{name} is {wrong[0]!r}. Write it as {_HELP[name].partition(':')[0]}.")
    return {left.strip(): right.strip() for left, _, right in (text.partition("=") for text in texts)}
