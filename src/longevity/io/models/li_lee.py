"""The file in which users bring Li-Lee parameters, such as those of a later AG table."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pydantic

from longevity.arrays import FloatArray
from longevity.errors import InputError, prefixed, require_choice
from longevity.io.files import FilePath, read_toml
from longevity.io.schemas import naming_faults
from longevity.io.tabular.records import AGE, SEX, Field, read_records
from longevity.models.dynamics import couple_sexes, covariance_root
from longevity.models.fitting.li_lee.form import AgeParameters, excess_process
from longevity.models.fitting.time_series import Process, as_dynamics
from longevity.models.model import MortalityModel
from longevity.models.published import SEX_CORRELATION
from longevity.tables.closure import CLOSING_AGE

AGE_COLUMNS = {"group_base": "A", "group_loading": "B", "base": "alpha", "loading": "beta"}
_FIELDS = [
    SEX,
    AGE,
    *(Field(name, exact=True) for name in AGE_COLUMNS.values()),
    Field("excess", required=False, exact=True),
]
_MOST_EXCESS_YEARS = 20
_LOWEST_BASE = -20


class _Table(pydantic.BaseModel, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True):
    @pydantic.model_validator(mode="before")
    @classmethod
    def _suggest_keys(cls, table: object) -> object:
        if isinstance(table, dict):
            for key in table:
                require_choice("key", key, cls.model_fields)
        return table


class _Sex(_Table):
    trend: float
    drift: float
    deviation: float
    persistence: float = pydantic.Field(ge=-1, le=1)
    constant: float = 0.0
    covariance: FloatArray | None = None
    excess: float | None = None

    def model_post_init(self, _: object) -> None:
        if self.covariance is not None and (self.covariance.shape != (2, 2) or not self.covariance[0, 0] > 0):
            raise InputError("Give the covariance as 2 x 2, with the trend's positive variance first.")


class _Joint(_Table):
    order: list[str]
    matrix: FloatArray


class _Excess(_Table):
    year: int
    decay: float = pydantic.Field(ge=0, le=1)
    permanent_share: float = pydantic.Field(0.0, ge=0, le=1)


class _File(_Table):
    format: Literal["li-lee"]
    version: Literal[1]
    name: str
    age_parameters: str
    first_year: int
    last_year: int
    population: str = "population"
    closure: Literal["rates", "parameters"] = "rates"
    closure_ages: tuple[int, int] = pydantic.Field((80, 90), strict=False)
    sex_correlation: float | None = None
    male: _Sex | None = None
    female: _Sex | None = None
    covariance: _Joint | None = None
    excess: _Excess | None = None

    def model_post_init(self, _: object) -> None:
        sexes = self.sexes.values()
        if not sexes or self.first_year >= self.last_year:
            raise InputError("Give a section [male] or [female], and a first_year before last_year.")
        joint = self.covariance is not None
        if any((s.covariance is not None) == joint for s in sexes) or (
            joint and self.sex_correlation is not None
        ):
            raise InputError(
                "Give either a covariance for each sex, with an optional sex_correlation, or one section [covariance]."
            )
        if any((s.excess is None) != (self.excess is None) for s in sexes):
            raise InputError("An excess term needs both the section [excess] and each sex's key excess.")
        if self.excess and not 0 <= self.excess.year - self.last_year <= _MOST_EXCESS_YEARS:
            raise InputError(
                f"The excess year must be last_year, or at most {_MOST_EXCESS_YEARS} years later."
            )

    @property
    def sexes(self) -> dict[str, _Sex]:
        return {sex: held for sex, held in (("male", self.male), ("female", self.female)) if held}

    @property
    def correlation(self) -> float:
        return SEX_CORRELATION if self.sex_correlation is None else self.sex_correlation


def read_li_lee_parameters(path: FilePath) -> MortalityModel:
    """Read a TOML file of Li-Lee dynamics, and the table of age parameters that it names."""
    content = read_toml(path)
    if content.get("format") != "li-lee":
        raise InputError(f'{path} is not a file of Li-Lee parameters, which starts with format = "li-lee".')
    with naming_faults(str(path), content):
        file = _File.model_validate(content)
    ages = _read_ages(Path(path).parent / file.age_parameters, file)
    with prefixed(f"{path}:"):
        return _model(file, ages, Path(path).name)


def model_from_parameters(
    content: Mapping[str, Any], ages: Mapping[str, AgeParameters], place: str, source: str
) -> MortalityModel:
    """Return the model whose dynamics `content` gives under the file's keys; errors name the `place`."""
    content = {"format": "li-lee", "version": 1, "age_parameters": "", **content}
    with naming_faults(place, content):
        file = _File.model_validate(content)
    with prefixed(f"{place}:"):
        return _model(file, ages, source)


def _read_ages(path: Path, file: _File) -> dict[str, AgeParameters]:
    records = read_records(path, _FIELDS)
    sexes, ages = records["sex"].sexes(), records["age"].whole_numbers(0, CLOSING_AGE)
    columns = {name: records[header].numbers() for name, header in AGE_COLUMNS.items()}
    records["A"].refuse(
        (columns["group_base"] > 1) | (columns["group_base"] < _LOWEST_BASE),
        "{} is not the log of a death rate. Check the column and its decimal mark.",
    )
    if ("excess" in records) != (file.excess is not None):
        raise InputError(f"{path} must have a column excess if, and only if, there is a section [excess].")
    if file.excess:
        columns["excess_loading"] = np.nan_to_num(records["excess"].numbers(optional=True))
    records.refuse_duplicates("sex", "age")
    records.raise_any()
    parameters = {}
    for sex in file.sexes:
        rows = np.flatnonzero(sexes == sex)
        rows = rows[np.argsort(ages[rows])]
        if not rows.size or (np.diff(ages[rows]) != 1).any():
            raise InputError(f"{path} needs a {sex} row for every age from its first to its last. Add them.")
        if not ages[rows[0]] <= file.closure_ages[0] < file.closure_ages[1] <= ages[rows[-1]]:
            raise InputError(
                f"{path} does not cover the closure ages. Set closure_ages to a range within it."
            )
        parameters[sex] = AgeParameters(
            sex=sex,
            first_age=int(ages[rows[0]]),
            closure=file.closure_ages,
            **{name: values[rows] for name, values in columns.items()},
        )
    return parameters


def _covariance(file: _File, names: list[str]) -> FloatArray:
    if file.covariance is None:
        own = [sex.covariance for sex in file.sexes.values() if sex.covariance is not None]
        return couple_sexes(own[0], own[1], file.correlation) if len(own) == 2 else own[0]
    order, matrix = file.covariance.order, file.covariance.matrix
    if sorted(order) != sorted(names) or matrix.shape != (len(names),) * 2:
        raise InputError(
            f"The covariance's order must name each of {names} once, with a row and a column for each."
        )
    positions = [order.index(name) for name in names]
    return matrix[np.ix_(positions, positions)]


def _model(file: _File, ages: Mapping[str, AgeParameters], source: str) -> MortalityModel:
    last_year = file.excess.year if file.excess else file.last_year
    random, fading = [], []
    for sex, own in file.sexes.items():
        trend = Process(
            name=f"{sex} trend", values=np.array([own.trend]), d=1, intercept=own.drift, estimated_drift=True
        )
        deviation = Process(
            name=f"{sex} deviation",
            values=np.array([own.deviation]),
            d=0,
            intercept=own.constant,
            ar=np.array([own.persistence]),
        )
        random += [process.forecast(last_year - file.last_year) for process in (trend, deviation)]
        if file.excess and own.excess is not None:
            fading.append(excess_process(sex, own.excess, file.excess.decay, file.excess.permanent_share))
    if file.closure == "parameters":
        ages = {sex: ages[sex].closed(own.trend, own.deviation) for sex, own in file.sexes.items()}
    root = covariance_root(_covariance(file, [process.name for process in random]), "The shocks")
    assumptions: dict[str, str | float] = {
        "closure": file.closure,
        "closure_ages": "{}-{}".format(*file.closure_ages),
    }
    if len(ages) > 1:
        assumptions["sex_correlation"] = "from the covariance" if file.covariance else file.correlation
    if file.excess:
        assumptions |= {
            "excess_decay": file.excess.decay,
            "excess_permanent_share": file.excess.permanent_share,
        }
    return MortalityModel(
        name=file.name,
        source=f"Parameters from {source}",
        last_year=last_year,
        dynamics=as_dynamics(
            random + fading, np.pad(root, ((0, len(fading)), (0, 0))), file.last_year - file.first_year
        ),
        surfaces=(
            *(own.surface(file.population, sex) for sex, own in ages.items()),
            *(own.group_surface() for own in ages.values()),
        ),
        assumptions=assumptions,
    )
