"""What a fitted model keeps of its fit: enough to solve again on other data, and to project the result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import ConvergenceError, InputError
from longevity.models.dynamics import Dynamics, covariance_root
from longevity.models.fitting.cells import describe_grid, weigh
from longevity.models.fitting.form import cohort_positions
from longevity.models.fitting.likelihood import deaths_per_exposure, force, random_deaths
from longevity.models.fitting.projection import (
    closure_ages,
    index_process,
    jump_off_shift,
    warn_of_change_of_pace,
    warn_of_projection,
    with_history,
)
from longevity.models.fitting.settings import Settings
from longevity.models.fitting.submodel import Solution, Submodel
from longevity.models.fitting.time_series import Arima, Process, as_dynamics, residual_covariance
from longevity.models.model import MortalityModel
from longevity.models.summary import FitSummary, IndexSummary, main_pattern, outline
from longevity.models.surface import CohortEffect, Predictor, Surface

Projection = tuple[list[Surface], list[Process], FloatArray]
"""The surfaces, the processes of their factors, and those processes' loadings on independent shocks."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SubmodelCalibration:
    """Submodels that are solved apart and projected together, with correlated shocks.

    The model has one surface for each population and sex, in the submodels' order; causes of death add up.
    """

    kind: str = "blocks"  # as a saved model names this class
    name: str
    submodels: tuple[Submodel, ...]
    settings: Settings
    options: Mapping[str, str | float | int | bool]

    def solve(self) -> list[Solution]:
        """Solve each submodel, from its last solution where it has one."""
        return [submodel.solve(self.settings) for submodel in self.submodels]

    def fault(self, solutions: Sequence[Solution]) -> str:
        """Return why the solutions cannot be trusted, and the remedy; empty if they can."""
        for solution in solutions:
            submodel = solution.submodel
            sexes = " and ".join(experience.sex for experience in submodel.data)
            subject = (
                f"The {self.name} fit to {submodel.data[0].name} ({sexes}, {describe_grid(submodel.data[0])})"
            )
            restrict = "Fit with the Hunt-Villegas constraint (hunt_villegas), which allows no such trend."
            if solution.status == "ridge":
                return (
                    f"{subject} sits on a ridge: the likelihood is almost flat while the period index and a "
                    f"linear trend in the cohort effect drift apart. {restrict}"
                )
            if solution.status != "converged":
                free = submodel.form.cohort and submodel.form.estimated and not submodel.form.hunt_villegas
                remedy = "Leave out ages with few deaths, clip thin cohorts, or use a simpler model."
                hint = " The Hunt-Villegas constraint (hunt_villegas) may also help." if free else ""
                return f"{subject} did not converge in {solution.steps} steps. {remedy}{hint}"
        return ""

    def model(self, solutions: Sequence[Solution], *, history: bool = False) -> MortalityModel:
        """Return the model that projects the solutions; with `history` it holds its past, and may warn."""
        surfaces, dynamics = self.project(solutions, history=history)
        solved = self._solved(solutions)
        model = MortalityModel(
            name=self.name,
            source=f"Fitted to {', '.join(dict.fromkeys(e.name for b in self.submodels for e in b.data))}",
            last_year=int(self.submodels[0].data[0].years[-1]),
            dynamics=dynamics,
            surfaces=surfaces,
            assumptions=self._assumptions(),
            calibration=solved,
            summary=solved.summary() if history else None,
        )
        if history:
            warn_of_change_of_pace(model, self._closure())
        return model

    def project(
        self, solutions: Sequence[Solution], *, history: bool = False
    ) -> tuple[tuple[Surface, ...], Dynamics]:
        """Return the surfaces and the dynamics of `model`; raises `ConvergenceError` if there is a fault."""
        if fault := self.fault(solutions):
            raise ConvergenceError(fault)
        surfaces, processes, loading = self._project(solutions, history)
        return tuple(surfaces), as_dynamics(processes, loading, len(processes[0].residuals))

    def indices(self, solutions: Sequence[Solution]) -> dict[str, FloatArray]:
        """Return each projected factor's values up to the last year, by its name."""
        return {process.name: process.values for process in self._project(solutions, False)[1]}

    def summary(self) -> FitSummary | None:
        """Return what a linear refit needs of the last solution, or None where such a refit would be wrong."""
        plain = self.settings.jump_off == "fitted" and self.settings.period_arima == Arima()
        if not (plain and self.submodels and all(submodel.is_lee_carter for submodel in self.submodels)):
            return None
        first = self.submodels[0].data[0]
        return FitSummary(
            parts=self._index_summaries(),
            ages=len(first.ages),
            last_year=int(first.years[-1]),
            closure=self._closure(),
        )

    def _index_summaries(self) -> tuple[IndexSummary, ...]:
        return tuple(self._index_summary(s, self._factor(s, s.form.terms[0].name)) for s in self.submodels)

    def _index_summary(
        self, submodel: Submodel, factor: str, offset: FloatArray | float = 0.0
    ) -> IndexSummary:
        """Return the summary of a likelihood whose index is a random walk of its own."""
        assert submodel.parameters is not None
        years, last = submodel.data[0].years, submodel.last_exposure
        weights = self.settings.likelihood_weights(years)
        cells = weigh(submodel.form, submodel.data, weights, self.settings.clip)
        rates = (cells.deaths.sum(axis=1) / cells.exposure.sum(axis=1))[:, None]
        fitted = cells.exposure * np.exp(submodel.parameters.predictor(cells.cohorts) + offset)
        by_age, by_year = main_pattern(cells.weights * (cells.deaths - fitted), cells.weights * fitted)
        return IndexSummary(
            factor=factor,
            parent=None,
            family=factor,
            constant=True,
            index=submodel.parameters.indices[0],
            likelihood_weights=weights * cells.seen_years,
            index_weights=self.settings.index_weights(years) * cells.seen_years,
            past_size=outline(cells.exposure, cells.weights * cells.exposure * rates),
            last_size=outline(last, last * rates),
            residual_ages=by_age,
            residual_years=by_year,
        )

    def _solved(self, solutions: Sequence[Solution]) -> Self:
        """Return the calibration that starts from these solutions."""
        return replace(self, submodels=tuple(solution.submodel for solution in solutions))

    def refit(self, rates: Mapping[int, FloatArray], rng: np.random.Generator) -> MortalityModel:
        """Add years of deaths at `rates` (see `Calibration`) and fit again, from the last solution."""
        longer = self._lengthened(rates, rng)
        return longer.model(longer.solve())

    def _lengthened(self, rates: Mapping[int, FloatArray], rng: np.random.Generator) -> Self:
        positions = self._positions()
        if missing := set(positions.values()) - set(rates):
            raise InputError(f"A refit of {self.name!r} needs rates for its surfaces {sorted(missing)} too.")
        submodels = []
        for submodel in self.submodels:
            link, exposure = submodel.form.link, submodel.exposure
            new = np.concatenate(
                [rates[positions[submodel.population, e.sex]][: len(e.deaths)] for e in submodel.data]
            )
            if submodel.cause:
                new = new * self._share_of_cause(submodel, new.shape[1])
            held = np.repeat(submodel.last_exposure, new.shape[1], axis=1)
            deaths = held * deaths_per_exposure(link, new)
            deaths[:, -1] = random_deaths(link, deaths[:, -1], held[:, -1], rng)
            submodels.append(
                submodel.with_data(np.hstack([submodel.deaths, deaths]), np.hstack([exposure, held]))
            )
        return replace(self, submodels=tuple(submodels))

    def _share_of_cause(self, submodel: Submodel, years: int) -> FloatArray:
        """Return a cause's share of all deaths in the next years, if every cause keeps to its trend."""
        cohorts = cohort_positions(submodel.data[0].ages, len(submodel.data[0].years) + years)
        rates = {
            other.cause: force(
                other.form.link, other.parameters.extended(years).predictor(cohorts)[:, -years:]
            )
            for other in self.submodels
            if other.parameters and other.data[0].sex == submodel.data[0].sex
        }
        return np.asarray(rates[submodel.cause] / sum(rates.values()))

    def _positions(self) -> dict[tuple[str, str], int]:
        keys = dict.fromkeys(
            (submodel.population, e.sex) for submodel in self.submodels for e in submodel.data
        )
        return {key: position for position, key in enumerate(keys)}

    def _factor(self, submodel: Submodel, term: str) -> str:
        several = len({other.population for other in self.submodels if other.role == "population"}) > 1
        sex = submodel.data[0].sex if len(submodel.data) == 1 else ""
        return " ".join(filter(None, [submodel.population if several else "", sex, submodel.cause, term]))

    def _closure(self) -> tuple[int, int]:
        ages = self.submodels[0].data[0].ages
        return closure_ages(self.settings, int(ages[0]), int(ages[-1]))

    def _processes(self, solutions: Sequence[Solution]) -> tuple[list[Process], FloatArray]:
        """Return the period and then the cohort processes, and their loadings on independent shocks."""
        settings = self.settings
        periods, cohorts = [], []
        for solution in solutions:
            submodel, cells = solution.submodel, solution.cells
            weights = settings.index_weights(cells.years) * cells.seen_years
            for term, index in zip(submodel.form.terms, solution.parameters.indices, strict=True):
                if term.last_year is None:
                    # A term that starts later is zero in the year before, which is its first value.
                    start = max(int(term.covers(cells.years).argmax()) - 1, 0)
                    name = self._factor(submodel, term.name)
                    periods.append(index_process(name, index[start:], weights[start:], settings.period_arima))
            if submodel.form.cohort:
                name, seen = self._factor(submodel, "cohort"), cells.seen_cohorts.astype(np.float64)
                cohorts.append(index_process(name, solution.parameters.cohort, seen, settings.cohort_arima))
        processes: list[Process] = []
        loading = np.zeros((len(periods) + len(cohorts),) * 2)
        for family, order in ((periods, settings.period_arima), (cohorts, settings.cohort_arima)):
            if family:
                members = [process for process, _ in family]
                held = slice(len(processes), len(processes) + len(family))
                covariance = residual_covariance(members, order, [lost for _, lost in family])
                loading[held, held] = covariance_root(covariance, self.name)
                processes += members
        return processes, loading

    def _project(self, solutions: Sequence[Solution], history: bool) -> Projection:
        processes, loading = self._processes(solutions)
        values = {process.name: process.values for process in processes}
        first, closure = self.submodels[0].data[0], self._closure()
        predictors: dict[tuple[str, str], list[Predictor]] = {key: [] for key in self._positions()}
        past: dict[tuple[str, str], list[FloatArray]] = {key: [] for key in predictors}
        for solution in solutions:
            submodel, parameters, effect = solution.submodel, solution.parameters, None
            if submodel.form.cohort:
                name = self._factor(submodel, "cohort")
                cohort = np.concatenate([parameters.cohort[: -len(values[name])], values[name]])
                parameters = replace(parameters, cohort=cohort)
                effect = CohortEffect(factor=name, history=cohort)
            fitted = parameters.predictor(solution.cells.cohorts)
            base = parameters.base + jump_off_shift(solution, fitted[:, -1], self.settings)
            names = [self._factor(submodel, term.name) for term in submodel.form.terms]
            for experience, rows in submodel.pieces():
                key = submodel.population, experience.sex
                loadings = {n: parameters.loadings[rows, i] for i, n in enumerate(names) if n in values}
                predictors[key].append(
                    Predictor(base=base[rows], loadings=loadings, link=submodel.form.link, cohort=effect)
                )
                if history:
                    past[key].append(force(submodel.form.link, fitted[rows]))
        surfaces = []
        for (population, sex), held in predictors.items():
            surface = Surface(
                sex=sex,
                population=population,
                first_age=first.first_age,
                predictors=tuple(held),
                closure=closure,
            )
            if history:
                surface = with_history(
                    surface, np.sum(past[population, sex], axis=0), first.first_year, closure
                )
            surfaces.append(surface)
        if history:
            warn_of_projection(solutions, processes, self.settings)
        return surfaces, processes, loading

    def _assumptions(self) -> dict[str, str | float | int | bool]:
        submodel, closure = self.submodels[0], self._closure()
        ages, years = submodel.data[0].ages, submodel.data[0].years
        return {
            "ages": f"{ages[0]}-{ages[-1]}",
            "years": f"{years[0]}-{years[-1]}",
            "link": submodel.form.link,
            **self.settings.describe(submodel.form.cohort),
            "closure_ages": f"{closure[0]}-{closure[1]}",
            **self.options,
        }
