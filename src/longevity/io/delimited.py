"""Delimited or space-aligned text as a grid."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np

from longevity.errors import InputError
from longevity.io import limits
from longevity.io.grid import Cells, Grid, object_array, tidy_column

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 300
_BLOCK_ROWS = 5_000
_LONGEST_LINE = 1_000_000
_ONE_VALUE = re.compile(r"[^\t;|,]+|[^\t;|,]*\d(,\d+|(,\d{3})+)(\.\d+)?[^\t;|,]{0,5}")
_ALIGNED_NUMBERS = re.compile(r" *([^\W\d]+ +)?\d[\d.+-]*( +[^\s;|,]+)* +[\d.][\d.eE+-]* *")


def text_grid(text: str, source: str, name: str, delimiter: str | None = None) -> Grid:
    """Split text into cells; the delimiter is found from the content unless it is given."""
    limits.require_within(source, text.count("\n"), limits.MAX_ROWS, "rows")
    if text[:100].lstrip().startswith(("<", "{", "[{")):
        raise InputError(f"{source} holds XML or JSON, not rows and columns. Save the data as CSV or xlsx.")
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or _find_delimiter(list(islice(_lines(text, source), _SAMPLE_LINES)))
    rows = _rows(text, source, delimiter)
    blocks: list[list[Cells]] = []
    lines: list[int] = []
    widths: list[int] = []
    width = 1
    while block := list(islice(rows, _BLOCK_ROWS)):
        lines += (line for line, _ in block)
        widths += (len(row) for _, row in block)
        width = max(width, *widths[-len(block) :])
        limits.require_shape(source, len(lines), width)
        columns = zip_longest(*(row or [""] for _, row in block), fillvalue="")
        blocks.append([tidy_column(object_array(column)) for column in columns])
    cells = np.full((len(lines), width), "", dtype=object, order="F")
    while blocks:
        start = (len(blocks) - 1) * _BLOCK_ROWS
        for position, column in enumerate(blocks.pop()):
            cells[start : start + len(column), position] = column
    return Grid(
        source=source,
        name=name,
        cells=cells,
        lines=np.array(lines, dtype=np.int64),
        delimiter=delimiter,
        widths=np.array(widths, dtype=np.int64),
    )


def _lines(text: str, source: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            limits.require_within(source, end - start, _LONGEST_LINE, "characters on one line")
        yield text[start:end]
        start = end


def _rows(text: str, source: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line that it starts on."""
    if delimiter == " ":
        for number, line in enumerate(_lines(text, source), 1):
            yield number, [cell.strip('"') for cell in line.split()]
        return
    reader = csv.reader(_lines(text, source), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number or (row and row[-1].endswith("\n")):
                _require_closed_quotes(row, delimiter)
            if len(row) > limits.MAX_COLUMNS:
                limits.require_shape(source, 1, len(row))
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, line {number}: a quotation mark (") is not closed, or a cell is far too long, so '
            "that it takes in the rows below. Close or remove the mark."
        ) from None


def _require_closed_quotes(row: list[str], delimiter: str) -> None:
    """Refuse a cell of several lines that holds what looks like a whole row."""
    for position, cell in enumerate(row):
        first, *later = cell.split("\n")
        if later and first.count(delimiter) + position and cell.count(delimiter) >= max(len(row) - 1, 2):
            raise csv.Error
        if any(line.count(delimiter) >= max(len(row) - 1, 1) for line in later):
            raise csv.Error


def _find_delimiter(sample: list[str]) -> str:
    """Return the delimiter that leaves the most cells with a single value in them."""
    lines = [line.rstrip("\n")[:5000] for line in sample if line.strip()]
    if any("\\time" in line.lower() and "\t" in line for line in lines[:5]):
        return "\t"  # Eurostat also has commas, in its first column

    def split(delimiter: str) -> list[list[str]]:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return [row for row in rows if len(row) > 1]

    def score(delimiter: str) -> int:
        cells = (cell.strip() for row in split(delimiter) for cell in row)
        return sum(len(cell) < 40 and bool(_ONE_VALUE.fullmatch(cell)) for cell in cells)

    best = max(_DELIMITERS, key=score)
    aligned = sum(bool(_ALIGNED_NUMBERS.fullmatch(line)) for line in lines)
    return " " if aligned > len(split(best)) else best
