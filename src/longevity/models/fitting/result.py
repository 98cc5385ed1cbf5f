"""The result of a fit: its statistics, its parameters, and the model that projects it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.models.fitting.calibration import SubmodelCalibration
from longevity.models.fitting.cells import describe_grid
from longevity.models.fitting.form import Link
from longevity.models.fitting.likelihood import force, log_density, unit_deviance
from longevity.models.fitting.submodel import Solution
from longevity.models.model import MortalityModel
from longevity.results import Result
from longevity.tables.experience import Experience


@dataclass(frozen=True, eq=False)
class PopulationFit(Result):
    """The fit to one sex of one population, or to one cause of death. Arrays are ages x years, like `data`.

    Cells of weight zero took no part in the fit; their fitted rates rest on interpolated parameters.
    """

    data: Experience
    _solution: Solution = field(repr=False)
    _rows: slice = field(repr=False)
    _rates_alone: bool = field(default=False, repr=False)

    @property
    def population(self) -> str:
        """The population's name in the model."""
        return self._solution.submodel.population

    @property
    def sex(self) -> str:
        """The sex of the data."""
        return self.data.sex

    @property
    def cause(self) -> str:
        """The cause of death; empty for all causes."""
        return self._solution.submodel.cause

    @property
    def link(self) -> Link:
        """Either "log" (Poisson deaths, central exposure) or "logit" (binomial deaths, initial exposure)."""
        return self._solution.submodel.form.link

    @property
    def weights(self) -> FloatArray:
        """Each cell's weight in the likelihood, from 0 to 1."""
        return self._solution.cells.weights[self._rows]

    @property
    def fitted_rates(self) -> FloatArray:
        r"""The fitted force of mortality $\mu$, under either link; $q = 1 - e^{-\mu}$."""
        return force(self.link, self._solution.predictor[self._rows])

    @property
    def fitted_deaths(self) -> FloatArray:
        """The expected deaths; zero in cells without weight."""
        if self._rates_alone:
            raise InputError("A fit to rates alone has no deaths or likelihood. Fit to deaths and exposures.")
        return np.where(self.weights > 0, self._solution.fitted_deaths[self._rows], 0.0)

    def _weighted(
        self, function: Callable[[Link, FloatArray, FloatArray, FloatArray], FloatArray]
    ) -> FloatArray:
        cells, rows = self._solution.cells, self._rows
        return self.weights * function(
            self.link, cells.deaths[rows], self.fitted_deaths, cells.exposure[rows]
        )

    @property
    def deviance_residuals(self) -> FloatArray:
        """Signed roots of each cell's weighted deviance, unscaled; zero in cells without weight."""
        sign = np.sign(self._solution.cells.deaths[self._rows] - self.fitted_deaths)
        return np.asarray(sign * np.sqrt(self._weighted(unit_deviance)))

    @cached_property
    def deviance(self) -> float:
        """Twice the log-likelihood that a perfect fit would gain."""
        return float(self._weighted(unit_deviance).sum())

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, with its constant."""
        return float(self._weighted(log_density).sum())

    @property
    def nobs(self) -> int:
        """The number of cells with weight."""
        return int(np.count_nonzero(self.weights))

    @property
    def _names(self) -> list[str]:
        return [term.name for term in self._solution.submodel.form.terms]

    @property
    def base(self) -> pd.Series | None:
        """The level by age; None for a model without one, such as CBD."""
        values, ages = self._solution.parameters.base[self._rows], pd.Index(self.data.ages, name="age")
        return pd.Series(values, index=ages, name="base") if self._solution.submodel.form.base else None

    @property
    def loadings(self) -> pd.DataFrame:
        """Each period index's loading, estimated or given, by age."""
        ages = pd.Index(self.data.ages, name="age")
        return pd.DataFrame(self._solution.parameters.loadings[self._rows], index=ages, columns=self._names)

    @property
    def period_indices(self) -> pd.DataFrame:
        """The period indices by year, the main one first."""
        years = pd.Index(self.data.years, name="year")
        return pd.DataFrame(self._solution.parameters.indices.T, index=years, columns=self._names)

    @property
    def cohort_effect(self) -> pd.Series | None:
        """The effect of each estimated cohort, by year of birth; None for a model without one."""
        if not self._solution.submodel.form.cohort:
            return None
        seen = np.flatnonzero(self._solution.cells.seen_cohorts)
        born = pd.Index(self.data.first_year - self.data.ages[-1] + seen, name="birth_year")
        return pd.Series(self._solution.parameters.cohort[seen], index=born, name="cohort")

    def to_frame(self) -> pd.DataFrame:
        """Return every parameter's value, by parameter and by its age, year or year of birth."""
        series = {
            "base": self.base,
            **{f"{name} loading": values for name, values in self.loadings.items()},
            **{f"{name} index": values for name, values in self.period_indices.items()},
            "cohort": self.cohort_effect,
        }
        held = {name: values for name, values in series.items() if values is not None}
        return pd.DataFrame({"value": pd.concat(held, names=["parameter", "at"])})


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(Result):
    """A fitted model. Its statistics add up over `parts`, one for each population, sex and cause.

    `group` and `excess` hold Li-Lee's other stages, which the statistics leave out. A fit that did not converge
    has a `fault` that says why, and no `model`. `name` is the model's. With `rates_alone`, it was fitted to
    rates without counts, and has no likelihood.
    """

    name: str
    parts: tuple[PopulationFit, ...]
    group: tuple[PopulationFit, ...] = ()
    excess: tuple[PopulationFit, ...] = ()
    fault: str
    rates_alone: bool = False
    _calibration: SubmodelCalibration
    _solutions: tuple[Solution, ...]

    def __repr__(self) -> str:
        return f"<Fit {self.name}, {describe_grid(self.parts[0].data)}: {self.status}>"

    @property
    def status(self) -> str:
        """One of "converged", "ridge" and "not converged"."""
        return next((s.status for s in self._solutions if s.status != "converged"), "converged")

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum, and not on a ridge."""
        return not self.fault

    @property
    def steps(self) -> int:
        """The number of scoring steps of the slowest part."""
        return max(solution.steps for solution in self._solutions)

    @property
    def loglik(self) -> float:
        """The log-likelihood, with its constant."""
        return sum(part.loglik for part in self.parts)

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood that a perfect fit would gain."""
        return sum(part.deviance for part in self.parts)

    @property
    def nobs(self) -> int:
        """The number of cells with weight."""
        return sum(part.nobs for part in self.parts)

    @cached_property
    def npar(self) -> int:
        """The number of parameters, net of constraints."""
        return sum(s.scoring.count_parameters() for s in self._solutions if s.submodel.role == "population")

    @property
    def aic(self) -> float:
        r"""Akaike's criterion, $2\,\text{npar} - 2\,\text{loglik}$; lower is better."""
        return 2 * self.npar - 2 * self.loglik

    @property
    def bic(self) -> float:
        r"""The Bayesian criterion, $\text{npar} \ln(\text{nobs}) - 2\,\text{loglik}$; lower is better."""
        return float(self.npar * np.log(self.nobs) - 2 * self.loglik)

    def part(
        self, sex: str | None = None, population: str | None = None, cause: str | None = None
    ) -> PopulationFit:
        """Return the fit to one `sex`, `population` and `cause`; name only what tells the parts apart."""
        found = [
            part
            for part in self.parts + (self.group if population else ())
            if sex in (None, part.sex)
            and population in (None, part.population)
            and cause in (None, part.cause)
        ]
        if len(found) != 1:
            held = "; ".join(f"{part.population}, {part.sex} {part.cause}".strip() for part in self.parts)
            raise InputError(f"This fit covers: {held}. Name exactly one, with part(sex, population, cause).")
        return found[0]

    @cached_property
    def model(self) -> MortalityModel:
        """The model that projects this fit; raises `ConvergenceError` if the fit has a `fault`."""
        model = self._calibration.model(self._solutions, history=True)
        return replace(model, calibration=None) if self.rates_alone else model

    @property
    def indices(self) -> dict[str, FloatArray]:
        """The past values of the model's factors, by name; all end in the last year."""
        return self._calibration.indices(self._solutions)

    def simulate(self, *arguments: Any, **settings: Any) -> Any:
        """Return scenarios from `model`; the `arguments` and `settings` are those of `MortalityModel.simulate`."""
        return self.model.simulate(*arguments, **settings)

    def summary(self) -> str:
        """Return the data, the verdict, the statistics and the settings, as text."""
        lines = [
            f"{self.name}: {self.status if self.converged else self.status.upper()} after {self.steps} steps"
        ]
        for part in self.parts + self.group:
            labels = ", ".join(filter(None, [part.data.name, part.sex, part.cause, describe_grid(part.data)]))
            lines.append(f"  {labels}")
        rows = {"Parameters": f"{self.npar:,}", "Cells with weight": f"{self.nobs:,}"}
        if not self.rates_alone:
            figures = {
                "Log-likelihood": self.loglik,
                "Deviance": self.deviance,
                "AIC": self.aic,
                "BIC": self.bic,
            }
            rows |= {name: f"{value:,.2f}" for name, value in figures.items()}
        if self.converged:
            dynamics = self.model.dynamics
            for name, intercept, loading in zip(
                dynamics.names, dynamics.intercept, dynamics.shock_loading, strict=True
            ):
                if " lag " not in name:
                    rows[f"Index {name}"] = (
                        f"constant {intercept:z.6g}, volatility {np.linalg.norm(loading):.6g}"
                    )
            rows |= {name: str(value) for name, value in self.model.assumptions.items()}
        width = max(map(len, rows))
        lines += ["", *(f"{name:<{width}}  {value}" for name, value in rows.items())]
        return "\n".join([*lines, "", self.fault] if self.fault else lines)

    def to_frame(self) -> pd.DataFrame:
        """Return every parameter's value, by population, sex, cause, parameter and age or year."""
        frames = {(p.population, p.sex, p.cause or "all"): p.to_frame() for p in self.parts + self.group}
        return pd.concat(frames, names=["population", "sex", "cause"])
