"""Prints a report's paragraphs and tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from rich import box
from rich import table as grids
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from longevity.cli.console import print_warnings, printable
from longevity.report.layout import Point, Table

_WIDTH = 100
_GAP = 2
_HEADER_WIDTH = 20
_NARROWEST_TEXT = 14
_MORE = "Add --full for the tables behind this, and the assumptions."


def print_answer(
    heading: tuple[str, str],
    page: Sequence[str | Table],
    warnings: Sequence[str],
    written: Sequence[Path],
    full: bool,
) -> None:
    """Print a command's title, what it read and its page, and then its warnings and the files that it wrote."""
    print_page(heading[0], [heading[1], *page, *([] if full else [_MORE])])
    sys.stdout.flush()
    print_warnings(warnings)
    for path in written:
        print(printable(f"Wrote {path}"))


def print_page(title: str, exhibits: Iterable[str | Table]) -> None:
    """Print a title and exhibits, within 100 columns or the terminal's width; no text is read as markup."""
    console = Console()
    width = min(console.width, _WIDTH) if sys.stdout.isatty() else _WIDTH

    def show(shown: Text | grids.Table, columns: int = width) -> None:
        console.width = columns
        with console.capture() as captured:
            console.print(shown)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))

    show(_text(title, "bold"))
    for index, exhibit in enumerate(_gathered(exhibits)):
        if index:
            print()
        if isinstance(exhibit, grids.Table):
            show(exhibit)
            continue
        if isinstance(exhibit, str):
            show(_text(exhibit))
            continue
        show(_text(exhibit.heading, "bold"))
        show(*_grid(exhibit, width))
        if exhibit.note:
            show(_text(exhibit.note, "dim"))


def _gathered(exhibits: Iterable[str | Table]) -> Iterator[str | Table | grids.Table]:
    """Yield the exhibits, with each run of points as one list."""
    for are_points, alike in groupby(exhibits, lambda exhibit: isinstance(exhibit, Point)):
        if not are_points:
            yield from alike
            continue
        grid = grids.Table.grid(grids.Column(no_wrap=True), grids.Column(overflow="fold"), padding=(0, _GAP))
        for point in alike:
            assert isinstance(point, Point)
            grid.add_row(_text(point.lead, "bold"), _text(point))
        yield grid


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def _grid(table: Table, width: int) -> tuple[grids.Table, int]:
    """Return the table and the width that it needs: words wrap, but a figure is never broken."""
    headed = any(table.header)
    grid = grids.Table(
        box=box.SIMPLE_HEAD if headed else None,
        show_header=headed,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
    )
    columns, needed = [], 0
    for at, name in enumerate(table.header):
        cells = [row[at] for row in table.written]
        if not table.numeric[at]:
            columns.append([cell.value for cell in cells])
            longest = max(map(cell_len, (name, *columns[-1])))
            # The names in the first column are not broken for the sake of the text beside them.
            whole = at == 0 and longest <= width // 2 and not any(table.numeric)
            grid.add_column(_text(name), overflow="fold", vertical="top", no_wrap=whole)
            needed += (longest if whole else min(longest, _NARROWEST_TEXT)) + _GAP
            continue
        errors = [f" ± {cell.error}" if cell.error else "" for cell in cells]
        values = [cell.value + " " * table.padding(row, at) for row, cell in enumerate(cells)]
        widest = max(map(len, values))
        texts = [value.rjust(widest) + error for value, error in zip(values, errors, strict=True)]
        figures = max(map(len, texts))
        size = max(
            figures, min(len(name), _HEADER_WIDTH if len(table.header) < 5 else 0), *map(len, name.split())
        )
        columns.append([" " * (size - figures) + text for text in texts])
        # A heading ends above the figures, not above their errors, unless it has to wrap.
        end = size - figures + widest
        heading = (
            Text(printable(name).rjust(end)) if len(name) <= size else Text(printable(name), justify="right")
        )
        grid.add_column(heading, width=size)
        needed += size + _GAP
    for row, cells_shown in zip(table.rows, zip(*columns, strict=True), strict=True):
        grid.add_row(*map(_text, cells_shown), style="bold" if row[0] in table.strong else "")
    return grid, max(width, needed)
