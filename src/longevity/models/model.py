"""A mortality model: surfaces for one or more populations, driven by shared factors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.errors import InputError, require_choice, warn
from longevity.models.dynamics import Dynamics
from longevity.models.rates import RateEvaluator
from longevity.models.summary import FitSummary
from longevity.models.surface import CohortEffect, Surface
from longevity.results import Result
from longevity.tables.closure import CLOSING_AGE, FINAL_AGE
from longevity.tables.life_table import LifeTable, q_from_rate

if TYPE_CHECKING:
    from longevity.scenarios.execution import Runner
    from longevity.scenarios.scenario_set import Scenarios

MAX_PROJECTION_YEARS = 500


class Calibration(Protocol):
    """What a fitted model keeps so that it can be fitted again on a longer history."""

    def refit(self, rates: Mapping[int, FloatArray], rng: np.random.Generator) -> MortalityModel:
        """Add years to the data and fit again, from the last solution.

        `rates` maps each position in `model.surfaces` to its unadjusted mu, as that surface's ages x the
        new years. Exposures stay at the last observed year's. The final new year gets random deaths
        from `rng`; earlier ones get their expected deaths.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class MortalityModel(Result):
    """A model that is ready to project from the end of `last_year`.

    The first surface's population is the default one. `assumptions` names each setting that moved the
    parameters, for reports. `bootstrap` holds refitted versions that stand for parameter risk. `name` and
    `source` say what the model is and where it comes from. `dynamics` moves its factors from year to year, and
    `surfaces` turn those into rates, one for each population and sex. A fitted model keeps in `calibration` the
    data and settings that a refit needs, and in `summary` what a linear refit needs, which is no data.
    """

    name: str
    source: str
    last_year: int
    dynamics: Dynamics
    surfaces: tuple[Surface, ...]
    assumptions: Mapping[str, str | float | int | bool] = field(default_factory=dict)
    calibration: Calibration | None = field(default=None, repr=False)
    bootstrap: tuple[MortalityModel, ...] = field(default=(), repr=False)
    summary: FitSummary | None = field(default=None, repr=False)
    evaluators: tuple[RateEvaluator, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        keys = {(surface.population, surface.sex) for surface in self.surfaces}
        if not keys or len(keys) != len(self.surfaces):
            raise InputError(f"Model {self.name!r} needs exactly one surface for each population and sex.")
        evaluators = tuple(RateEvaluator(surface, self.dynamics.names) for surface in self.surfaces)
        object.__setattr__(self, "evaluators", evaluators)

    def __repr__(self) -> str:
        held = ", ".join(f"{surface.population} {surface.sex}" for surface in self.surfaces)
        return f"<MortalityModel {self.name} to {self.last_year}: {held}>"

    @property
    def populations(self) -> tuple[str, ...]:
        """The populations' names, the default one first."""
        return tuple(dict.fromkeys(surface.population for surface in self.surfaces))

    @property
    def description(self) -> dict[str, str | float | int | bool]:
        """The name, the source, the last year and the assumptions, for reports."""
        return {"name": self.name, "source": self.source, "last_year": self.last_year, **self.assumptions}

    def locate(self, sex: str | None = None, population: str | None = None) -> int:
        """Return the position in `surfaces` of a `sex` and `population`; a lone sex need not be named."""
        population = population or self.populations[0]
        require_choice(f"population of model {self.name!r}:", population, self.populations)
        held = {s.sex: index for index, s in enumerate(self.surfaces) if s.population == population}
        if sex in held:
            return held[sex]
        if sex is None and len(held) == 1:
            return next(iter(held.values()))
        if sex in ("male", "female") and list(held) == ["total"]:
            warn(f"Model {self.name!r} does not tell the sexes apart, so its rates serve for {sex} lives.")
            return held["total"]
        wanted = "Choose one." if sex is None else f"It has no {sex!r} rates: use a model that does."
        raise InputError(f"Model {self.name!r} covers {' and '.join(held)}. {wanted}")

    def main_factors(self) -> dict[int, float]:
        """Return the position of each main period index, with the sign of a move that lowers mortality."""
        signs: dict[int, float] = {}
        for predictor in (p for surface in self.surfaces for p in surface.predictors if p.loadings):
            name, loading = next(iter(predictor.loadings.items()))
            signs.setdefault(self.dynamics.names.index(name), -float(np.sign(loading.sum())))
        return signs

    def central_q(
        self, position: int, years: int, experience: FloatArray | None = None, *, stressed: bool = True
    ) -> FloatArray:
        """Return a surface's best-estimate q, as ages 0 to 130 x the next `years` years.

        `position` is the surface's, as `locate` gives it, and rows below its first age are zero. `experience`
        multiplies q, by age. Without `stressed`, stresses and additions to q are left out.
        """
        if years > MAX_PROJECTION_YEARS:
            raise InputError(f"A projection can run {MAX_PROJECTION_YEARS} years past {self.last_year}.")
        surface = self.surfaces[position]
        q = q_from_rate(self.evaluators[position].along(self.dynamics.central_path(years)))
        if (factors := surface.q_factors(self.last_year + 1, years, stresses=stressed)) is not None:
            q = np.minimum(q * factors, 1.0)
        if experience is not None:
            q = np.minimum(q * experience[:, None], 1.0)
        if stressed and (additions := surface.q_additions(self.last_year + 1, years)) is not None:
            q[surface.first_age :] = np.minimum(q + additions, 1.0)[surface.first_age :]
        if surface.final_age < FINAL_AGE:
            q[surface.final_age :] = 1.0
        return q

    def table(
        self, sex: str | None = None, *, population: str | None = None, last_year: int | None = None
    ) -> LifeTable:
        """Return the best-estimate table of a `sex`, joined to the fitted history where the model has one.

        The `population` is by default the model's first. The table runs to the calendar year `last_year`, by
        default 200 years past the model's own.
        """
        position = self.locate(sex, population)
        surface = self.surfaces[position]
        years = 200 if last_year is None else max(last_year - self.last_year, 1)
        ages = np.arange(surface.youngest_age, min(surface.final_age, max(CLOSING_AGE, surface.last_age)) + 1)
        q, first_year = self.central_q(position, years)[ages], self.last_year + 1
        if surface.history is not None:
            past = np.arange(surface.history.years[0], first_year)
            q, first_year = np.hstack([surface.history.q_at(ages[:, None], past), q]), int(past[0])
            q[ages >= surface.final_age] = 1.0
        if last_year is not None:
            if last_year < first_year:
                raise InputError(f"Model {self.name!r} starts in {first_year}. Choose a year from then on.")
            q = q[:, : last_year - first_year + 1]
        return LifeTable(q=q, first_age=int(ages[0]), first_year=first_year, sex=surface.sex, name=self.name)

    def simulate(
        self,
        paths: int = 10_000,
        *,
        seed: int | np.random.Generator = 1,
        valuation_date: date | None = None,
        parameter_risk: bool = False,
        sampling_risk: bool = False,
        misestimation_risk: bool = False,
        antithetic: bool = False,
        sobol: bool = False,
        runner: Runner | None = None,
    ) -> Scenarios:
        """Return `paths` scenarios that start at `valuation_date`, by default the model's end.

        `parameter_risk` draws on the model's bootstrap, or without one makes the drift uncertain.
        `sampling_risk` adds the chance in a finite book's deaths, and `misestimation_risk` the error in its
        rating. `antithetic` mirrors every path, and `sobol` puts scrambled Sobol points on the main directions; both
        only lower the error.

        The same `seed` gives the same paths. A `runner` shares out the work over threads or machines.
        """
        from longevity.scenarios.scenario_set import simulate

        return simulate(
            self,
            valuation_date,
            seed,
            runner,
            paths=paths,
            parameter_risk=parameter_risk,
            sampling_risk=sampling_risk,
            misestimation_risk=misestimation_risk,
            antithetic=antithetic,
            sobol=sobol,
        )

    def advanced(self, last_year: int) -> MortalityModel:
        """Return the model moved along its best-estimate path to the end of a later `last_year`."""
        if last_year == self.last_year:
            return self
        path = self.dynamics.central_path(last_year - self.last_year)
        states = np.vstack([self.dynamics.state, path[:-1]])

        def extend(effect: CohortEffect | None) -> CohortEffect | None:
            if effect is None:
                return None
            new = path[:, self.dynamics.names.index(effect.factor)]
            return replace(effect, history=np.concatenate([effect.history, new]))

        surfaces = tuple(
            replace(
                s, history=None, predictors=tuple(replace(p, cohort=extend(p.cohort)) for p in s.predictors)
            )
            for s in self.surfaces
        )
        return replace(
            self,
            last_year=last_year,
            dynamics=replace(self.dynamics, state=path[-1]),
            surfaces=surfaces,
            calibration=None,
            summary=self.summary and self.summary.after(states, self.dynamics.names),
            bootstrap=tuple(sample.advanced(last_year) for sample in self.bootstrap),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the base and the loadings, by population, sex, predictor and age."""
        frames = {
            (surface.population, surface.sex, index): pd.DataFrame(
                {"base": predictor.base, **predictor.loadings},
                index=range(surface.first_age, surface.last_age + 1),
            )
            for surface in self.surfaces
            for index, predictor in enumerate(surface.predictors)
        }
        return pd.concat(frames, names=["population", "sex", "predictor", "age"]).fillna(0.0)
