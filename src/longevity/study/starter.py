"""The commented study that `longevity init` writes."""

from __future__ import annotations

from importlib import resources
from pathlib import Path

from longevity.errors import InputError
from longevity.io.writing import write_all_atomically


def write_starter(folder: Path) -> Path:
    """Write a study with its inputs into a folder, and return its path; no existing file is replaced."""
    files = {
        each.name: each.read_bytes() for each in resources.files("longevity.study").joinpath("data").iterdir()
    }
    if taken := sorted(name for name in files if (folder / name).exists()):
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Choose another folder; nothing was written."
        )
    write_all_atomically(folder, files)
    return folder / "study.toml"
