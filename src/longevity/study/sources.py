"""The files behind a study: where they are, what was read, and which table of the study a fault is in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from longevity.errors import InputError, require_choice
from longevity.io.files import file_hash
from longevity.io.sources import load_table
from longevity.models.published import PUBLISHED_MODELS
from longevity.study.section import BySex
from longevity.tables.experience import SEXES
from longevity.tables.life_table import LifeTable
from longevity.tables.published import PUBLISHED_TABLES


@dataclass(frozen=True)
class Sources:
    """Resolves names against the study's folder, and keeps the SHA-256 of each file by the name it was given."""

    study: Path
    hashes: dict[str, str] = field(default_factory=dict)

    def file(self, name: str) -> Path:
        """Return the path of an input file."""
        path = self.study.parent / name
        self.hashes[name] = file_hash(path)
        return path

    def named(self, name: str) -> str | Path:
        """Return a published name as it is, and the path of anything else."""
        published = name.lower() in (*PUBLISHED_MODELS, *PUBLISHED_TABLES)
        misspelt = name.replace("-", "").isalnum() and not (self.study.parent / name).exists()
        return name if published or misspelt else self.file(name)

    def tables(self, given: BySex, sexes: Sequence[str], reading: dict[str, Any]) -> dict[str, LifeTable]:
        """Return a table for each sex: those named, or for each of `sexes` from one source."""
        names = dict.fromkeys(sexes, given) if isinstance(given, str) else given
        for sex in names:
            require_choice("sex", sex, SEXES)
        return {sex: load_table(self.named(name), sex, **reading) for sex, name in names.items()}

    @contextmanager
    def reading(self, table: str) -> Iterator[None]:
        """Name the study and one of its tables in any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(str(self.study)):
                raise
            raise InputError(f"{self.study}, {table}: {error}") from error
