"""How a model is declared, and the path from a declaration and data to a `Fit`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError, require_choice, warn
from longevity.models.fitting.calibration import SubmodelCalibration
from longevity.models.fitting.cells import common_grid, warn_of_cells
from longevity.models.fitting.form import Form, Link, Method, Term
from longevity.models.fitting.projection import warn_of_young_ages
from longevity.models.fitting.result import Fit, PopulationFit
from longevity.models.fitting.settings import Settings, whole_range
from longevity.models.fitting.submodel import Submodel
from longevity.models.fitting.time_series import Arima
from longevity.tables.experience import SEXES, Experience

Data: TypeAlias = Experience | Sequence[Experience] | Mapping[str, "Data"]
"""One experience, one for each sex, or those by the name of their population or cause."""

DEFAULT_POPULATION = "population"

_DOUBTFUL_TREND_ERROR = 0.02


@dataclass(frozen=True)
class Period:
    """A period index. Its `loading` is a function of the fitted ages, or None to estimate one for each age.

    Outside `first_year` to `last_year` the index is zero, and one with a last year is not projected. `name`
    labels the index among the parameters.
    """

    name: str
    loading: Callable[[FloatArray], ArrayLike] | None = None
    first_year: int | None = None
    last_year: int | None = None

    def on(self, ages: FloatArray, copies: int) -> Term:
        """Return the term on the `ages`, repeated for the `copies` populations that share the index."""
        values = None
        if self.loading is not None:
            values = np.asarray(self.loading(ages), dtype=np.float64)
            if values.shape not in ((), ages.shape) or not np.isfinite(values).all() or not values.any():
                raise InputError(
                    f"The loading of {self.name!r} must give one finite number for each of the ages "
                    f"{ages[0]:g}-{ages[-1]:g}, and not only zeros. Change it, or fit on more ages."
                )
            values = np.tile(np.broadcast_to(values, ages.shape), copies)
        return Term(name=self.name, loading=values, first_year=self.first_year, last_year=self.last_year)


class Declaration:
    r"""A model, as a base $a$, `periods` with a loading $b$ and an index $k$ each, and a cohort effect $g$.

    $$\text{link}(\text{rate}_{x,t}) = a_x + \sum_i b^{(i)}_x k^{(i)}_t + g_{t-x}$$

    `cohort` is the cohort effect's default ARIMA model, or None for no effect. With `shared`, the sexes
    have their own base and loadings but the same indices. The identifiability constraints and the number
    of parameters follow from the terms.

    `name` labels the fit. The `link` is "log", of $\mu$, or "logit", of $q$, and `base` says whether each age
    has a level of its own. With `hunt_villegas`, the cohort effect may have no linear trend.

    >>> Declaration("gompertz", [Period("level", lambda x: 1), Period("slope", lambda x: x)], base=False)
    <Declaration gompertz>
    """

    def __init__(
        self,
        name: str,
        periods: Sequence[Period],
        *,
        link: Link = "log",
        base: bool = True,
        cohort: Arima | None = None,
        hunt_villegas: bool = False,
        shared: bool = False,
    ) -> None:
        require_choice("link", link, ("log", "logit"))
        names = [period.name for period in periods]
        if len({*names, "cohort"}) != len(names) + 1 or all(p.last_year is not None for p in periods):
            raise InputError(
                f"Model {name!r} needs period indices with distinct names other than 'cohort', and at least "
                "one without a last year."
            )
        self.name, self.periods, self.link, self.base = name, tuple(periods), link, base
        self.cohort, self.shared = cohort, shared
        self.hunt_villegas = flag("hunt_villegas", hunt_villegas)
        self.method: Method = "likelihood"

    def __repr__(self) -> str:
        return f"<Declaration {self.name}>"

    def fit(
        self,
        data: Data,
        *,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        **settings: Any,
    ) -> Fit:
        """Fit to the deaths and exposures in `data`, within inclusive ranges of `ages` and `years`.

        Several sexes or populations are fitted apart and projected together, with correlated indices.
        `settings` are the fields of `Settings`, such as `clip` and `year_weights`.
        """
        return fit_calibration(self._calibration(on_one_grid(data, ages, years), settings))

    def _calibration(
        self, data: Mapping[str, Sequence[Experience]], settings: Mapping[str, Any]
    ) -> SubmodelCalibration:
        if "cohort_arima" in settings and not self.cohort:
            raise InputError(f"Model {self.name!r} has no cohort effect. Leave out cohort_arima.")
        chosen = read_settings({"cohort_arima": self.cohort, **settings} if self.cohort else settings)
        submodels = tuple(self._submodels(data))
        chosen.check_years(submodels[0].data[0].years)
        return SubmodelCalibration(
            name=self.name, submodels=submodels, settings=chosen, options=self._options()
        )

    def _options(self) -> dict[str, str | float | int | bool]:
        options: dict[str, str | float | int | bool] = {"method": self.method}
        if self.cohort and any(period.loading is None for period in self.periods):
            options["hunt_villegas"] = self.hunt_villegas
        return options

    def _submodels(self, data: Mapping[str, Sequence[Experience]]) -> Iterable[Submodel]:
        for population, sexes in data.items():
            if self.shared and len(sexes) < 2:
                raise InputError(
                    f"Model {self.name!r} shares its indices between the sexes. Give it both: leave out sex."
                )
            for held in [tuple(sexes)] if self.shared else [(experience,) for experience in sexes]:
                yield Submodel(form=self._form(held), data=held, population=population)

    def _form(self, data: Sequence[Experience]) -> Form:
        years = data[0].years
        terms = tuple(period.on(data[0].ages.astype(np.float64), len(data)) for period in self.periods)
        for term in terms:
            if not term.spans_all_years and term.covers(years).sum() < 2:
                raise InputError(
                    f"The index {term.name!r} of model {self.name!r} has fewer than two years within "
                    f"{years[0]}-{years[-1]}. Move its first or last year (the breakpoint), or fit on more years."
                )
        return Form(
            terms=terms,
            link=self.link,
            base=self.base,
            cohort=self.cohort is not None,
            hunt_villegas=self.hunt_villegas,
            method=self.method,
        )


def flag(setting: str, value: object) -> bool:
    """Return a setting that must be true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{setting} is {value!r}. Give true or false.")
    return value


def read_settings(settings: Mapping[str, Any]) -> Settings:
    """Return keywords as `Settings`; an unknown one is an error that suggests the nearest."""
    for name in settings:
        require_choice("setting", name, [field.name for field in fields(Settings)])
    return Settings(**settings)


def by_name(data: Data) -> dict[str, list[Experience]]:
    """Return the experiences by population (or cause), each with distinct sexes."""
    named: dict[str, list[Experience]] = {}
    if isinstance(data, Mapping) and not set(data) <= set(SEXES):
        named = {
            str(name): [e for held in by_name(part).values() for e in held] for name, part in data.items()
        }
    else:
        given = list(data.values()) if isinstance(data, Mapping) else data
        listed = given if isinstance(given, Sequence) else [given]
        experiences = [item for item in listed if isinstance(item, Experience)]
        if not experiences or len(experiences) < len(listed):
            raise InputError(
                "A fit needs deaths and exposures: give an Experience, as read_experience returns."
            )
        distinct = len({experience.sex for experience in experiences}) == len(experiences)
        for experience in experiences:
            named.setdefault(DEFAULT_POPULATION if distinct else experience.name, []).append(experience)
    for name, held in named.items():
        if len({experience.sex for experience in held}) < len(held):
            raise InputError(
                f"{name} is given twice for the same sex. Name each population or cause, as in "
                "{'north': north, 'south': south}."
            )
    return named


def on_one_grid(data: Data, ages: Any, years: Any) -> dict[str, list[Experience]]:
    """Return the experiences by name, all cut to the same ages and years."""
    named = by_name(data)
    everything = [experience for held in named.values() for experience in held]
    cut = iter(common_grid(everything, whole_range("ages", ages), whole_range("years", years)))
    return {name: [next(cut) for _ in held] for name, held in named.items()}


def fit_calibration(calibration: SubmodelCalibration, *, rates_alone: bool = False) -> Fit:
    """Solve a calibration from cold, and warn of awkward data and of a fit that cannot be trusted."""
    solutions = calibration.solve()
    parts: dict[str, list[PopulationFit]] = {"population": [], "group": [], "excess": []}
    for solution in solutions:
        submodel = solution.submodel
        if not submodel.form.base:
            warn_of_young_ages(calibration.name, submodel.data[0].first_age)
        for experience, rows in submodel.pieces():
            warn_of_cells(submodel.form, experience, solution.cells, rows, rates_alone)
            parts[submodel.role].append(PopulationFit(experience, solution, rows, rates_alone))
        if solution.status == "converged" and (error := solution.scoring.trend_error) > _DOUBTFUL_TREND_ERROR:
            warn(
                f"The {calibration.name} fit to {submodel.data[0].name} is near a ridge: its cohort trend has a "
                f"standard error of {error:.1%} a year. Consider the Hunt-Villegas constraint (hunt_villegas)."
            )
    if fault := calibration.fault(solutions):
        warn(fault)
    return Fit(
        name=calibration.name,
        parts=tuple(parts["population"]),
        group=tuple(parts["group"]),
        excess=tuple(parts["excess"]),
        fault=fault,
        rates_alone=rates_alone,
        _calibration=calibration,
        _solutions=tuple(solutions),
    )
