"""Limits on input, far above real use, that are checked before the memory is taken."""

from __future__ import annotations

from longevity.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_DOCUMENT_BYTES = 20_000_000
"""For TOML and XML, which take many times their size in memory."""

MAX_INFLATED_BYTES = 1_000_000_000
"""For all that a workbook or a zip holds, once unpacked."""

MAX_INFLATION = 200
"""For unpacked over packed size; real workbooks stay near 10."""

MAX_ARCHIVE_ENTRIES = 2_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
MAX_LINE_LENGTH = 100_000
MAX_TITLE_ROWS = 100
"""How far down a sheet its header may stand."""

MAX_AGE = 150
FIRST_YEAR = 1500
LAST_YEAR = 2500


def require_within(source: str, amount: int, limit: int, unit: str) -> None:
    """Raise an `InputError` if `amount`, in `unit`, is above the limit."""
    if amount > limit:
        raise InputError(
            f"{source} is too large: it reaches {amount:,} {unit}, and the limit is {limit:,}. "
            "Check that it is the right file, and remove what is not needed."
        )


def require_shape(source: str, rows: int, columns: int) -> None:
    """Raise an `InputError` if a grid of this shape is too large to hold."""
    require_within(source, rows, MAX_ROWS, "rows")
    require_within(source, columns, MAX_COLUMNS, "columns")
    require_within(source, rows * columns, MAX_CELLS, "cells")
