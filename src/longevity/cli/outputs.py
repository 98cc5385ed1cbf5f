"""Keeps a command from writing over its own input."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from longevity.errors import InputError

if TYPE_CHECKING:
    from longevity.study.study import Study


def refuse_overwriting(target: Path, *inputs: str | os.PathLike[str] | None) -> None:
    """Raise an `InputError` if `target` is one of the files that the command reads."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if target.samefile(source):
                raise InputError(
                    f"Writing {target} would overwrite the input, {source}. Choose another name."
                )


def check_output(folder: Path | None, names: Sequence[str], *studies: Study) -> None:
    """Refuse a folder that cannot be written, or a file in it that one of the studies has read so far."""
    from longevity.io.results import require_writable

    if folder is not None:
        require_writable(folder, names)
        read = [study.sources.study.parent / each for study in studies for each in study.sources.hashes]
        for name in names:
            refuse_overwriting(folder / name, *read)


@contextmanager
def guarding(folder: Path | None, names: Sequence[str], *studies: Study) -> Iterator[None]:
    """Check the output before a job, so as to fail early, and after it, when every input is known."""
    check_output(folder, names, *studies)
    yield
    check_output(folder, names, *studies)


def require_png(chart: Path | None) -> None:
    """Raise an `InputError` for a chart's name that does not end in .png."""
    if chart and chart.suffix.lower() != ".png":
        raise InputError(f"--chart is {chart}. Give a name that ends in .png.")
