"""Finds a table or a model by its published name, or else reads it from a file."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Unpack

from longevity.errors import InputError, suggest, warn
from longevity.io.files import FilePath, read_bytes
from longevity.io.models.ag_workbook import parameter_sheets, probability_sheets
from longevity.io.models.saved import read_model
from longevity.io.mortality.experience import read_experience
from longevity.io.mortality.layouts import find_layouts
from longevity.io.mortality.observations import Range, standard_sex, stated_measures
from longevity.io.mortality.scales import read_improvement
from longevity.io.mortality.tables import read_table
from longevity.io.tabular.dialect import Dialect, ReadingSettings
from longevity.io.tabular.sheets import unpack_sheets
from longevity.models.model import MortalityModel
from longevity.models.published import PUBLISHED_MODELS
from longevity.tables.experience import Experience
from longevity.tables.improvement import ImprovementScale
from longevity.tables.life_table import LifeTable
from longevity.tables.published import PUBLISHED_TABLES, published_table

_MODEL_SUFFIXES = (".json", ".toml")


def _path(name_or_path: FilePath, names: list[str]) -> Path:
    path = Path(name_or_path)
    if str(name_or_path).replace("-", "").isalnum() and not os.path.exists(path):  # noqa: PTH110
        raise InputError(
            f"{name_or_path} is neither a file nor a published name. {suggest(str(name_or_path), names)}"
        )
    return path


def is_model(name_or_path: FilePath, *, sheet: str | None = None) -> bool:
    """Return whether a name or a file stands for a model, rather than for a table or for counts.

    The AG's workbook is a model, unless `sheet` picks its sheets of probabilities.
    """
    name = str(name_or_path).lower()
    if name in PUBLISHED_MODELS or name in PUBLISHED_TABLES:
        return name in PUBLISHED_MODELS
    path = _path(name_or_path, [*PUBLISHED_MODELS, *PUBLISHED_TABLES])
    if path.suffix.lower() in _MODEL_SUFFIXES or read_bytes(path)[:100].lstrip().startswith(b"{"):
        return True
    return bool(parameter_sheets(path, sheet))


def load_model(name_or_path: FilePath, *, sheet: str | None = None) -> MortalityModel:
    """Return a published model by name, or a saved one from a path."""
    if (name := str(name_or_path).lower()) in PUBLISHED_MODELS:
        return PUBLISHED_MODELS[name]()
    if name in PUBLISHED_TABLES:
        raise InputError(f"{name} is a table, not a model. {suggest(name, PUBLISHED_MODELS)}")
    path = _path(name_or_path, list(PUBLISHED_MODELS))
    return read_model(path, sheet=sheet)


def load_table(
    name_or_path: FilePath,
    sex: str | None = None,
    *,
    ages: Range = None,
    years: Range = None,
    **settings: Unpack[ReadingSettings],
) -> LifeTable:
    """Return a published table, a model's best estimate, or a table file.

    Of a file, only the given `ages` and `years` need to be sound. The AG's workbook gives its q sheets, if any.
    """
    sex = standard_sex(sex) if sex else None
    path, sheet = Path(name_or_path), settings.get("sheet")
    if is_model(name_or_path, sheet=sheet) and not (path.is_file() and probability_sheets(path, sheet)):
        return load_model(name_or_path, sheet=sheet).table(sex)
    if str(name_or_path).lower() not in PUBLISHED_TABLES:
        return read_table(path, sex=sex, ages=ages, years=years, **settings)
    table = published_table(str(name_or_path))
    if sex and table.sex not in (sex, "total"):
        warn(f"{table.name} is a table for {table.sex} lives, but it is used for {sex} lives.")
    return table


def load_improvement(
    path: FilePath,
    sex: str | None,
    sheet: str | None = None,
    column: str | None = None,
    unit: str | None = None,
) -> ImprovementScale:
    """Return the scale beside a table, whose own reading settings are for the table alone."""
    columns = {"improvement": column} if column else None
    try:
        return read_improvement(path, sex=sex, sheet=sheet, columns=columns, unit=unit)
    except InputError as error:
        if re.search(r"[Ss]et (sheet|unit|columns)\b", str(error)):
            names = "improvement_sheet, improvement_unit and improvement_column"
            raise InputError(f"{error}\nFor a scale, those settings are called {names}.") from None
        raise


def load_table_or_counts(
    name_or_path: FilePath,
    exposures: FilePath | None = None,
    *,
    sex: str | None = None,
    years: tuple[int, int] | None = None,
    from_age: int = 0,
    from_year: int | None = None,
    **settings: Unpack[ReadingSettings],
) -> LifeTable | Experience:
    """Return the counts in a range of years where the files hold counts, else a table, for one such year.

    A table file is read from `from_age` and `from_year` on, so that a gap before those does not matter.
    """
    if exposures is not None or holds_counts(name_or_path, Dialect.of(settings)):
        return read_experience(name_or_path, exposures, sex=sex, years=years, **settings)
    later_years = (years[0] if years else from_year or 0, None)
    table = load_table(name_or_path, sex, ages=(from_age, None), years=later_years, **settings)
    if years and years[0] != years[1]:
        raise InputError(f"{table.name} is a table, and only counts can be pooled over years. Give one year.")
    return table.period(years[0]) if years else table


def holds_counts(name_or_path: FilePath, dialect: Dialect) -> bool:
    """Return whether a file holds observed deaths, rather than a table."""
    if str(name_or_path).lower() in PUBLISHED_TABLES or is_model(name_or_path, sheet=dialect.sheet):
        return False
    if dialect.measure:
        return dialect.measure not in ("q", "m", "l")
    try:
        layouts = find_layouts(unpack_sheets(read_bytes(name_or_path), str(name_or_path), dialect), dialect)
    except InputError:
        # The table reader knows more formats, and gives the error if it cannot read this either.
        return False
    held = stated_measures(*layouts)
    # A printed life table also has a column of deaths, which are not observed ones.
    return "deaths" in held and "l" not in held and (len(held) == 1 or not held <= {"deaths", "q", "m"})
