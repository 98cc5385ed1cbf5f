"""Atomic output: a failed or interrupted run leaves earlier results whole."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from longevity.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write one file whole or not at all, making its folder if need be; text is UTF-8."""
    target = Path(path)
    write_all_atomically(target.parent, {target.name: content})


def write_all_atomically(folder: str | os.PathLike[str], files: Mapping[str, str | bytes]) -> None:
    """Write several files into a folder, so that either all of them change or none does.

    Everything is on disk before the first file is replaced, and an error or Ctrl-C during the
    replacements puts the earlier files back. Other files in the folder are left alone.
    """
    mark = secrets.token_hex(4)
    staged: list[tuple[Path, Path, Path]] = []
    replaced: list[tuple[Path, Path]] = []
    target = Path(folder)
    try:
        for index, (name, content) in enumerate(files.items()):
            target = Path(folder, name)
            real = Path(os.path.realpath(target))
            if real.exists() and not real.is_file():
                raise OSError(errno.EISDIR, "it is a folder or a device, not a file")
            real.parent.mkdir(parents=True, exist_ok=True)
            new, old = (real.with_name(f".longevity-{mark}-{index}.{age}") for age in ("new", "old"))
            staged.append((real, new, old))
            _stage(real, new, old, content.encode() if isinstance(content, str) else content)
        for target, new, old in staged:
            replaced.append((target, old))
            new.replace(target)
    except BaseException as error:
        for real, old in replaced:
            with suppress(OSError):
                old.replace(real) if old.exists() else real.unlink()
        if isinstance(error, OSError):
            cause = "a file has the name of its folder" if error.errno == errno.EEXIST else error.strerror
            raise InputError(
                f"Cannot write {target}: {cause}. Close it in any other program, or choose another place."
            ) from error
        raise
    finally:
        for _, *leftovers in staged:
            for leftover in leftovers:
                with suppress(OSError):
                    leftover.unlink()


def _stage(target: Path, new: Path, old: Path, content: bytes) -> None:
    """Put the content on disk as `new`, and keep any present target as `old`."""
    with new.open("xb") as file:
        if target.exists():
            shutil.copymode(target, new)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        try:
            old.hardlink_to(target)
        except OSError:
            shutil.copy2(target, old)


def csv_text(frame: pd.DataFrame) -> str:
    """Return a frame as CSV, with an apostrophe before any text that a spreadsheet would run as a formula.

    The index is written unless it is only the row numbers.
    """
    import pandas as pd

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell

    numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    safe = (frame if numbered else frame.reset_index(allow_duplicates=True)).copy()
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(inert).to_numpy())
    if not numbered and frame.index.names == [None]:
        safe = safe.rename(columns={"index": ""})
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\r\n")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a frame atomically as `csv_text`."""
    write_atomically(path, csv_text(frame))
