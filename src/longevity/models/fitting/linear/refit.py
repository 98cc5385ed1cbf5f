"""A model fitted again on one more year, on many paths at once, from the summary of its fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.models.fitting.li_lee.form import AgeParameters
from longevity.models.fitting.linear.dynamics import estimate_on_paths
from longevity.models.fitting.linear.likelihood import Estimates, Optimum, bridged
from longevity.models.model import MortalityModel
from longevity.models.summary import FitSummary


@dataclass(frozen=True, eq=False)
class Refitted:
    """The refits of some paths, which are the last axis of every array.

    `state`, `intercept` and `slope` give each index's new last value and dynamics. `changes` gives, for an index,
    what the surfaces that follow it add to their base, to their loading on it and to that on any parent, as
    ages x those x paths. It computes them when first asked, since most books use only some of the surfaces.
    """

    state: FloatArray
    intercept: FloatArray
    slope: FloatArray
    changes: Callable[[int], FloatArray]


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The fit of a `model` to its data and the years since, linearised around the best estimate of its next year.

    A full refit moves a little even if that year goes as expected, since the indices are centred and bridged again.
    A centred one does not: it adds to the model only what the year's surprise changes.
    """

    model: MortalityModel
    summary: FitSummary
    optima: list[Optimum]
    parents: list[int | None]
    correction: FloatArray | float = 0.0

    @classmethod
    def of(cls, model: MortalityModel, *, centred: bool) -> LinearFit:
        """Return the linear fit of a model that holds the summary of its fit."""
        summary = model.advanced(model.last_year + 2).summary
        assert summary is not None
        factors, later = [part.factor for part in summary.parts], np.array(summary.states[1:])
        parents = [None if part.parent is None else factors.index(part.parent) for part in summary.parts]
        optima: list[Optimum] = []
        for part, above, values in zip(summary.parts, parents, later.T, strict=True):
            predictor = model.surfaces[followers(model, summary).index(len(optima))].predictors[0]
            base, loading = predictor.base[: summary.ages], predictor.loadings[part.factor][: summary.ages]
            index, parent = np.concatenate([part.index, values]), None if above is None else optima[above]
            logs = base[:, None] + np.outer(loading, index)
            if parent:
                logs += np.outer(parent.loading, parent.index[-len(index) :])
                base = base - parent.base
            deaths = part.exposure(summary.ages, len(values)) * np.exp(logs)
            residuals = part.residuals(summary.ages, len(values))
            gaps = np.append(part.likelihood_weights, 1.0)
            optima.append(Optimum(base, loading, index, deaths, residuals, gaps, not centred, parent))
        fit = cls(model, summary, optima, parents)
        if not centred:
            return fit
        calm, dynamics = fit(later[-1][:, None], np.zeros((len(optima), summary.ages, 1))), model.dynamics
        rows = summary.rows(dynamics.names)
        own = np.stack([dynamics.intercept[rows], dynamics.transition[rows, rows]])[:, :, None]
        return replace(fit, correction=own - np.stack([calm.intercept, calm.slope]))

    @property
    def expected_deaths(self) -> FloatArray:
        """The best estimate of the next year's deaths, as indices x ages."""
        return np.stack([optimum.deaths[:, -1] for optimum in self.optima])

    def __call__(self, indices: FloatArray, chance: FloatArray) -> Refitted:
        """Fit again, given the year's true `indices` and the relative `chance` in its deaths (indices x ages)."""
        moves: list[FloatArray] = []
        found: list[Estimates] = []
        for at, (optimum, above) in enumerate(zip(self.optima, self.parents, strict=True)):
            move = np.outer(optimum.loading, indices[at] - optimum.index[-1])
            moves.append(move if above is None else move + moves[above])
            found.append(optimum.moved(moves[at] + chance[at], None if above is None else found[above]))
        series = [self._series(at, each.index) for at, each in enumerate(found)]
        intercept, slope = self._dynamics(series) + self.correction
        changes = cache(partial(self._change, found=found, series=series))
        return Refitted(np.stack([each[-1] for each in series]), intercept, slope, changes)

    def _series(self, at: int, index: FloatArray) -> FloatArray:
        """Return an index as its dynamics see it: bridged, and from its first year with weight."""
        part = self.summary.parts[at]
        weights = np.append(part.index_weights, 1.0)
        return bridged(index, weights, trend=part.parent is None)[np.flatnonzero(weights)[0] :]

    def _dynamics(self, series: Sequence[FloatArray]) -> FloatArray:
        parts, estimates = self.summary.parts, np.empty((2, len(series), series[0].shape[1]))
        for family in dict.fromkeys(part.family for part in parts):
            members = [at for at, part in enumerate(parts) if part.family == family]
            estimates[:, members] = estimate_on_paths(
                [series[at] for at in members],
                [parts[at].parent is not None for at in members],
                [parts[at].constant for at in members],
            )
        return estimates

    def _change(self, at: int, found: Sequence[Estimates], series: Sequence[FloatArray]) -> FloatArray:
        summary, model, above = self.summary, self.model, self.parents[at]
        surface = model.surfaces[followers(model, summary).index(at)]
        if above is None and summary.closing_year is None:
            new = [self.optima[at].base[:, None] + found[at].to_base, found[at].loading]
        else:
            # A group's parameters are closed along with those of any of its populations.
            group, own = (at, self.parents.index(at)) if above is None else (above, at)
            ages = AgeParameters(
                sex=surface.sex,
                first_age=surface.first_age,
                closure=summary.closure,
                group_base=self.optima[group].base[:, None] + found[group].to_base,
                group_loading=found[group].loading,
                base=self.optima[own].base[:, None] + found[own].to_base,
                loading=found[own].loading,
            )
            if summary.closing_year is not None:
                year = summary.closing_year - model.last_year - 2
                ages = ages.closed(series[group][year], series[own][year])
            new = [ages.group_base, ages.group_loading]
            if above is not None:
                new = [ages.group_base + ages.base, ages.loading, ages.group_loading]
        (predictor,) = surface.predictors
        loadings = (
            predictor.loadings[summary.parts[each].factor] for each in (at, above) if each is not None
        )
        changes = np.stack(new, axis=1)
        changes -= np.column_stack([predictor.base, *loadings])[:, :, None]
        return changes


def followers(model: MortalityModel, summary: FitSummary) -> list[int]:
    """Return, for each surface, the last of the summary's indices that it loads on; a copy follows its original."""
    return [
        max(at for at, part in enumerate(summary.parts) if part.factor in surface.predictors[0].loadings)
        for surface in model.surfaces
    ]
