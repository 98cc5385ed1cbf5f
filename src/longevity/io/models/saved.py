"""Saved models, as versioned JSON.

Reading builds only the classes that the schema names, through their own checks, so a file runs no code.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, cast

from pydantic import AfterValidator, BaseModel, Discriminator, Tag

from longevity.calls import checked
from longevity.errors import InputError
from longevity.io.files import FilePath, decode, read_bytes
from longevity.io.models.ag_workbook import read_ag_workbook
from longevity.io.models.documents import CONFIG, parse_document, plain
from longevity.io.models.li_lee import read_li_lee_parameters
from longevity.io.tabular.sheets import is_packed
from longevity.io.writing import write_atomically
from longevity.models.dynamics import Dynamics
from longevity.models.fitting.calibration import SubmodelCalibration
from longevity.models.fitting.li_lee.calibration import LiLeeCalibration
from longevity.models.fitting.projection import warn_of_saved_model
from longevity.models.model import MortalityModel
from longevity.models.summary import FitSummary
from longevity.models.surface import Surface

FORMAT = "longevity-model"
VERSION = 1

_Calibration = Annotated[
    Annotated[SubmodelCalibration, Tag("kind blocks")] | Annotated[LiLeeCalibration, Tag("kind li-lee")],
    Discriminator(
        lambda table: f"kind {table.get('kind')}" if isinstance(table, dict) else None,
        custom_error_type="kind",
        custom_error_message="a table whose kind is blocks or li-lee",
    ),
]


class _Fields(BaseModel):
    """Those of `MortalityModel`, with the kinds of calibration that can be saved."""

    model_config = CONFIG
    name: str
    source: str
    last_year: int
    dynamics: Dynamics
    surfaces: tuple[Surface, ...]
    assumptions: Mapping[str, str | float | int | bool] = {}
    calibration: _Calibration | None = None
    bootstrap: tuple[_Model, ...] = ()
    summary: FitSummary | None = None

    def model(self) -> MortalityModel:
        """Return the model; one with its data is summarised afresh, since an older file holds less."""
        summary = (self.calibration.summary() if self.calibration else None) or self.summary
        return MortalityModel(**dict(self.model_copy(update={"summary": summary})))


_Model = Annotated[_Fields, AfterValidator(_Fields.model)]


class _File(BaseModel):
    model_config = CONFIG
    format: str
    version: int
    model: _Model


@checked
def save_model(model: MortalityModel, path: FilePath) -> None:
    """Write a `model` to `path` as JSON, with its history, bootstrap samples and, if it was fitted, its data.

    >>> lg.save_model(lg.nl_male_2010(), "model.json")
    >>> lg.read_model("model.json").name
    'nl-male-2010'
    """
    if not isinstance(model, MortalityModel):
        raise InputError(f"A {type(model).__name__} cannot be saved. Give a model, such as fit.model.")
    if Path(path).suffix.lower() == ".toml":
        raise InputError(f"{path} would be read back as a parameter file. End the name in .json.")
    document = {"format": FORMAT, "version": VERSION, "model": plain(model)}
    write_atomically(path, json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n")


def read_model(path: FilePath, *, sheet: str | None = None) -> MortalityModel:
    """Read a model that `save_model` wrote to `path`, the AG's workbook, or Li-Lee parameters in a .toml file.

    Of the AG's workbook, the newest sheet of parameters is read unless `sheet` names another.

    >>> lg.save_model(lg.nl_male_2010(), "model.json")
    >>> lg.read_model("model.json").last_year
    2010
    """
    if Path(path).suffix.lower() == ".toml":
        return read_li_lee_parameters(path)
    if is_packed(content := read_bytes(path)):
        return read_ag_workbook(path, sheet)
    writer = "`longevity fit --out` or by save_model"
    read = parse_document(decode(content, str(path)), path, _File, FORMAT, VERSION, writer)
    model = cast(MortalityModel, read.model)
    warn_of_saved_model(model)
    return model
