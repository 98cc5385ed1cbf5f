"""What every command shares: its common options, and how it prints results and warnings."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from longevity.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from longevity.scenarios.execution import Progress, Runner

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
FullOption = Annotated[
    bool, typer.Option("--full", help="Print the tables behind the answer too, and every assumption.")
]
WorkersOption = Annotated[int | None, typer.Option(help="Threads to use. Default: one for each core.")]
SchedulerOption = Annotated[
    str | None,
    typer.Option(help="Run on the Dask cluster whose scheduler is at this address.", metavar="ADDRESS"),
]
SexOption = Annotated[str | None, typer.Option(help="The sex to use: male, female or total.")]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Return text with the control characters that could steer a terminal made visible."""
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match.group())[1:-1], text)


def parse_range(option: str, text: str | None) -> tuple[int, int] | None:
    """Turn "55-89" into (55, 89)."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d+)\s*[-:]\s*(\d+)\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise InputError(f"{option} is {text!r}. Give a rising range of whole numbers, such as 55-89.")
    return int(match[1]), int(match[2])


def print_json(document: Mapping[str, object]) -> None:
    """Print one JSON object; NaN is an error, never output."""
    print(json.dumps(document, indent=2, allow_nan=False))


def json_rows(frame: pd.DataFrame, index: str) -> list[dict[Hashable, object]]:
    """Return a frame's rows, with its index under that name and null for what is missing."""
    rows = frame.rename_axis(index).reset_index()
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print formatted cells as they are, the first column to the left and the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(printable(title), style="bold"))
    console.print(table)
    console.print()


def print_warnings(messages: Iterable[str]) -> None:
    """Print warnings on standard error."""
    for message in messages:
        print(f"Warning: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show a progress bar on standard error while the block runs, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description}", markup=False), progress.BarColumn())
    with progress.Progress(
        *columns,
        progress.TaskProgressColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda label, done, total: bar.update(task, description=label, completed=done, total=total)


@contextmanager
def running(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Yield the runner that the options ask for, with a progress bar."""
    from longevity.scenarios import Runner, dask_executor

    with dask_executor(scheduler) if scheduler else nullcontext() as executor, progress_bar() as progress:
        yield Runner(workers=workers, executor=executor, progress=progress)
