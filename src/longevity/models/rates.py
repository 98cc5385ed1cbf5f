"""Evaluates a surface in place. Best-estimate tables, payoffs and the kernel all come through here."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.models.surface import CohortEffect, Surface
from longevity.tables.closure import CLOSING_AGE, kannisto_weights

CohortLookup = Callable[[CohortEffect, slice], FloatArray]
"""Gives a cohort effect for some rows of a predictor, shaped to broadcast over the columns."""

# Kannisto's logit is undefined from mu = 1, which only an extreme path can reach at the fitting ages.
_LEAST_ODDS = 1e-9


class RateEvaluator:
    """Turns columns of factors into columns of unadjusted rates; a column is a path or a year."""

    def __init__(self, surface: Surface, factor_names: Sequence[str]) -> None:
        self.surface = surface
        self.top_age = max(CLOSING_AGE, surface.last_age) if surface.closure else surface.last_age
        """Higher ages repeat this age's rate."""
        self.designs = []
        """For each predictor, ages x (factors, then the base)."""
        for predictor in surface.predictors:
            used = [*predictor.loadings, *([predictor.cohort.factor] if predictor.cohort else [])]
            if unknown := set(used) - set(factor_names):
                raise InputError(f"The model loads on {sorted(unknown)}, which its dynamics do not define.")
            absent = np.zeros_like(predictor.base)
            columns = [predictor.loadings.get(name, absent) for name in factor_names]
            self.designs.append(np.column_stack([*columns, predictor.base]))
        if surface.closure:
            self._fit = slice(surface.closure[0], surface.closure[1] + 1)
            line = kannisto_weights(np.arange(self._fit.start, self._fit.stop), [0, 1])
            self._line = np.stack([line[0], line[1] - line[0]])
            self._ages = np.column_stack([np.ones(self.top_age + 1), np.arange(self.top_age + 1)])

    def fill(self, out: FloatArray, low: int, high: int, factors: FloatArray, cohorts: CohortLookup) -> None:
        """Write mu for ages `low` <= x < `high` <= `top_age` + 1 into `out[x]`.

        `factors` is (factors, then a row of ones) x columns. Other rows of `out` are scratch space.
        """
        closed = self.surface.last_age + 1
        if high <= closed:
            self._fill_fitted(out, low, high, factors, cohorts)
            return
        fit = self._fit
        self._fill_fitted(out, min(low, fit.start), closed if low < closed else fit.stop, factors, cohorts)
        odds = np.reciprocal(out[fit])
        odds -= 1.0
        np.maximum(odds, _LEAST_ODDS, out=odds)
        ages = slice(max(low, closed), high)
        rows = out[ages]
        np.matmul(self._ages[ages], self._line @ np.log(odds, out=odds), out=rows)
        np.exp(rows, out=rows)
        rows += 1.0
        np.divide(1.0, rows, out=rows)

    def _fill_fitted(
        self, out: FloatArray, low: int, high: int, factors: FloatArray, cohorts: CohortLookup
    ) -> None:
        rows = slice(low - self.surface.first_age, high - self.surface.first_age)
        for index, predictor in enumerate(self.surface.predictors):
            rates = np.matmul(self.designs[index][rows], factors, out=None if index else out[low:high])
            if predictor.cohort:
                rates += cohorts(predictor.cohort, rows)
            np.exp(rates, out=rates)
            if predictor.link == "logit":
                np.log1p(rates, out=rates)
            if index:
                out[low:high] += rates
