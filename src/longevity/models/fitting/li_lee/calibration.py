"""The AG procedure: the group, then each population against it, then the dynamics, then any excess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from longevity.arrays import FloatArray
from longevity.models.dynamics import couple_sexes, covariance_root
from longevity.models.fitting.calibration import Projection, SubmodelCalibration
from longevity.models.fitting.form import Form, Parameters, Term
from longevity.models.fitting.li_lee.form import AgeParameters, excess_process
from longevity.models.fitting.projection import (
    index_process,
    jump_off_shift,
    warn_of_projection,
    with_history,
)
from longevity.models.fitting.settings import Settings
from longevity.models.fitting.submodel import Solution, Submodel
from longevity.models.fitting.time_series import Arima, Process, estimate_jointly
from longevity.models.summary import FitSummary, IndexSummary

_EXCESS_FORM = Form(terms=(Term(name="excess"),), base=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Excess:
    """The years and ages of an excess-mortality term, how it fades, and each population's last estimate."""

    years: tuple[int, int]
    first_age: int
    decay: float
    permanent_share: float
    estimates: tuple[Parameters, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class LiLeeCalibration(SubmodelCalibration):
    """The populations' submodels, followed by the group's; all end in the same year.

    Without a `sex_correlation`, one covariance is estimated for both sexes. With a `closing_year`, the
    parameters are closed on that year's rates.
    """

    kind: str = "li-lee"
    sex_correlation: float | None
    ar_constant: bool
    closing_year: int | None
    excess: Excess | None

    def solve(self) -> list[Solution]:
        """Return the solutions of the populations, of the group, and of the excess terms, in that order."""
        group = {b.data[0].sex: b.solve(self.settings) for b in self.submodels if b.role == "group"}
        own = [
            submodel.solve(
                self.settings, group[submodel.data[0].sex].predictor[:, -len(submodel.data[0].years) :]
            )
            for submodel in self.submodels
            if submodel.role == "population"
        ]
        solutions = [*own, *group.values()]
        # Once a refit has added years, the excess stays as it was estimated.
        if self.excess and self.excess.years[1] == own[0].cells.years[-1] and not self.fault(solutions):
            indices = {process.name: process.values for process in self._processes(solutions)[0]}
            solutions += [
                self._solve_excess(s, self._trend_alone(s, solutions, indices), self.excess) for s in own
            ]
        return solutions

    def _solve_excess(self, own: Solution, predictor: FloatArray, excess: Excess) -> Solution:
        data = own.submodel.data[0]
        data = data.select((excess.first_age, int(data.ages[-1])), excess.years)
        submodel = Submodel(
            form=_EXCESS_FORM, data=(data,), population=own.submodel.population, role="excess"
        )
        return submodel.solve(Settings(), predictor[-len(data.ages) :, -len(data.years) :])

    @staticmethod
    def _group_of(own: Solution, solutions: Sequence[Solution]) -> Solution:
        sex = own.submodel.data[0].sex
        return next(s for s in solutions if s.submodel.role == "group" and s.submodel.data[0].sex == sex)

    def _trend_alone(
        self, own: Solution, solutions: Sequence[Solution], indices: Mapping[str, FloatArray]
    ) -> FloatArray:
        """Return a population's ln mu without excess: as fitted, and as projected after its last year of data."""
        predictor, group = own.predictor, self._group_of(own, solutions).parameters
        if after := int(own.cells.seen_years[::-1].argmax()):
            trend, deviation = (indices[name][-after:] for name in self._names(own.submodel))
            predictor[:, -after:] = (group.base + own.parameters.base)[:, None]
            predictor[:, -after:] += group.loadings * trend + own.parameters.loadings * deviation
        return predictor

    def _names(self, submodel: Submodel) -> tuple[str, str]:
        return f"{submodel.data[0].sex} trend", self._factor(submodel, "deviation")

    def _family(self, submodel: Submodel) -> str:
        return "both" if self.sex_correlation is None else submodel.data[0].sex

    def summary(self) -> FitSummary | None:
        """Return what a linear refit needs of the last solution, or None where such a refit would be wrong."""
        summary = super().summary()
        return summary and replace(summary, closing_year=self.closing_year)

    def _index_summaries(self) -> tuple[IndexSummary, ...]:
        group, own, offsets = [], [], {}
        for submodel in sorted(self.submodels, key=lambda each: each.role != "group"):
            (trend, deviation), data, fit = self._names(submodel), submodel.data[0], submodel.parameters
            if submodel.role == "group":
                assert fit is not None
                offsets[trend], years = fit.base[:, None] + fit.loadings @ fit.indices, data.years
                group.append(replace(self._index_summary(submodel, trend), family=self._family(submodel)))
            else:
                part = self._index_summary(submodel, deviation, offsets[trend][:, -len(data.years) :])
                own.append(
                    replace(part, parent=trend, family=self._family(submodel), constant=self.ar_constant)
                )
        weights = self.settings.index_weights(years)
        weights[-len(own[0].index) :] *= np.all([part.likelihood_weights for part in own], axis=0)
        return tuple(replace(part, index_weights=weights[-len(part.index) :]) for part in (*group, *own))

    def _processes(self, solutions: Sequence[Solution]) -> tuple[list[Process], FloatArray]:
        own = [solution for solution in solutions if solution.submodel.role == "population"]
        group = [solution for solution in solutions if solution.submodel.role == "group"]
        # Years over which the group's trend was extended count as data, as they do for the AG.
        weights = self.settings.index_weights(group[0].cells.years)
        weights[-len(own[0].cells.years) :] *= np.all([solution.cells.seen_years for solution in own], axis=0)
        families: dict[str, list[tuple[Process, Arima]]] = {}
        for solution in (*group, *own):
            submodel, index = solution.submodel, solution.parameters.indices[0]
            trend, deviation = self._names(submodel)
            name, order = trend, Arima()
            if submodel.role == "population":
                name, order = deviation, Arima(1, 0, 0, constant=self.ar_constant)
            process, lost = index_process(name, index, weights[-len(index) :], order)
            families.setdefault(self._family(submodel), []).append((process, order))
        processes, covariances = [], []
        for members in families.values():
            fitted, covariance = estimate_jointly([p for p, _ in members], [o for _, o in members], lost)
            processes += fitted
            covariances.append(covariance)
        if self.sex_correlation is not None and len(covariances) == 2:
            covariances = [couple_sexes(covariances[0], covariances[1], self.sex_correlation)]
        return processes, covariance_root(covariances[0], self.name)

    def _excess_terms(self, last_year: int) -> list[tuple[FloatArray, Process]]:
        """Return each population's excess loading on all fitted ages, and its index up to `last_year`."""
        if not (excess := self.excess):
            return []
        terms = []
        for submodel, estimate in zip(self.submodels, excess.estimates, strict=False):
            loading = np.pad(estimate.loadings[:, 0], (excess.first_age - submodel.data[0].first_age, 0))
            process = excess_process(
                self._factor(submodel, ""), estimate.indices[0, -1], excess.decay, excess.permanent_share
            )
            process = replace(process, values=estimate.indices[0])
            terms.append((loading, process.forecast(last_year - excess.years[1])))
        return terms

    def _lengthened(self, rates: Mapping[int, FloatArray], rng: np.random.Generator) -> Self:
        """Take the known excess out of the new years, so that it does not pass for a change in trend."""
        cleaned, years = dict(rates), max((values.shape[1] for values in rates.values()), default=0)
        last_year = int(self.submodels[0].data[0].years[-1]) + years
        for position, (loading, process) in enumerate(self._excess_terms(last_year)):
            if position in rates:
                excess = np.exp(np.outer(loading, process.values[-years:]))
                cleaned[position] = rates[position][: len(loading)] / excess
        return super()._lengthened(cleaned, rng)

    def _solved(self, solutions: Sequence[Solution]) -> Self:
        excess = self.excess
        if excess and (estimates := tuple(s.parameters for s in solutions if s.submodel.role == "excess")):
            excess = replace(excess, estimates=estimates)
        return replace(
            self, submodels=tuple(s.submodel for s in solutions if s.submodel.role != "excess"), excess=excess
        )

    def _project(self, solutions: Sequence[Solution], history: bool) -> Projection:
        processes, loading = self._processes(solutions)
        indices = {process.name: process.values for process in processes}
        own = [solution for solution in solutions if solution.submodel.role == "population"]
        last_year, closure = int(own[0].cells.years[-1]), self._closure()
        excess = self._solved(solutions)._excess_terms(last_year)
        surfaces, group_surfaces = [], {}
        for position, solution in enumerate(own):
            data, group = solution.submodel.data[0], self._group_of(solution, solutions)
            past = self._trend_alone(solution, solutions, indices)
            ages = AgeParameters(
                sex=data.sex,
                first_age=data.first_age,
                closure=closure,
                group_base=group.parameters.base,
                group_loading=group.parameters.loadings[:, 0],
                base=solution.parameters.base + jump_off_shift(solution, past[:, -1], self.settings),
                loading=solution.parameters.loadings[:, 0],
                excess_loading=excess[position][0] if excess else None,
            )
            if self.closing_year is not None:
                ages = ages.closed(
                    *(indices[n][self.closing_year - last_year - 1] for n in self._names(solution.submodel))
                )
            surface = ages.surface(solution.submodel.population, self._factor(solution.submodel, ""))
            pooled = ages.group_surface()
            if history:
                if excess:
                    index = excess[position][1].values
                    past[:, -len(index) :] += np.outer(excess[position][0], index)
                surface = with_history(surface, np.exp(past), data.first_year, closure)
                pooled = with_history(pooled, np.exp(group.predictor), int(group.cells.years[0]), closure)
            surfaces.append(surface)
            group_surfaces[data.sex] = pooled
        if history:
            warn_of_projection(own, processes, self.settings)
        surfaces += [
            group_surfaces[submodel.data[0].sex] for submodel in self.submodels if submodel.role == "group"
        ]
        processes += [process for _, process in excess]
        return surfaces, processes, np.pad(loading, ((0, len(excess)), (0, 0)))
