"""results.json: its format, reading it back, and checking the folder that it will go into."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from longevity.errors import InputError
from longevity.io.files import FilePath, read_text

RESULTS_FORMAT = "longevity-results"
RESULTS_VERSION = 1
RESULTS_FILE = "results.json"

REMEDY = "Give a folder or a results.json that `longevity run STUDY --out DIR` wrote."


def json_text(document: Mapping[str, Any]) -> str:
    """Return a document as the text of a JSON file; NaN is an error, never output."""
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def check_results(document: object, source: str) -> dict[str, Any]:
    """Return the document if it holds a run's results in the version that this release reads."""
    if not isinstance(document, dict) or document.get("format") != RESULTS_FORMAT:
        raise InputError(f"{source} does not hold the results of a run. {REMEDY}")
    if document.get("version") != RESULTS_VERSION:
        raise InputError(
            f"{source} has format version {document.get('version')!r}, and this release reads version "
            f"{RESULTS_VERSION}. Upgrade longevity, or run the study again."
        )
    return document


def read_results(path: FilePath) -> dict[str, Any]:
    """Read a results.json, or the one in a folder."""
    file = Path(path, RESULTS_FILE) if os.path.isdir(path) else path  # noqa: PTH112
    text = read_text(file)
    try:
        document = json.loads(text, parse_constant=_finite, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{file} is not JSON, or is damaged{place}. {REMEDY}") from None
    return check_results(document, str(file))


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def require_writable(folder: FilePath, names: Iterable[str]) -> None:
    """Raise an `InputError` unless files with these names could go into a folder; nothing is left behind."""
    target = Path(folder).absolute()
    try:
        nearest = next(place for place in (target, *target.parents) if place.is_symlink() or place.exists())
        if not nearest.is_dir():
            raise NotADirectoryError(0, f"{nearest} is not a folder")
        TemporaryFile(dir=nearest).close()
        for file in (target / name for name in names):
            if file.exists() and not file.is_file():
                raise IsADirectoryError(0, f"{file} is not a plain file")
    except OSError as error:
        raise InputError(f"Cannot write into {folder}: {error.strerror}. Choose another place.") from error
