"""A declared model on a grid of ages and years, its parameters, and the constraints that identify them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from longevity.arrays import BoolArray, FloatArray, IntArray

Link = Literal["log", "logit"]
Method = Literal["likelihood", "svd", "svd-matched"]

_HIGHEST_COHORT_DEGREE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Term:
    """A period index with its loading by age (None: estimated). The index is zero outside its years."""

    name: str
    loading: FloatArray | None = None
    first_year: int | None = None
    last_year: int | None = None

    @property
    def spans_all_years(self) -> bool:
        """Whether the term has neither a first nor a last year."""
        return self.first_year is None and self.last_year is None

    def covers(self, years: IntArray) -> BoolArray:
        """Return which of `years` the term applies in."""
        return (years >= (self.first_year or years[0])) & (years <= (self.last_year or years[-1]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Form:
    """link(rate[x, t]) = base[x] + sum of loading[x] index[t] + cohort[t - x], and how to estimate it."""

    terms: tuple[Term, ...]
    link: Link = "log"
    base: bool = True
    cohort: bool = False
    hunt_villegas: bool = False
    method: Method = "likelihood"

    @property
    def estimated(self) -> list[int]:
        """The positions of the terms whose loading is estimated."""
        return [i for i, term in enumerate(self.terms) if term.loading is None]

    @property
    def age_parameters(self) -> int:
        """The number of parameters that each age has to itself."""
        return self.base + len(self.estimated)


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """`base` by row, `loadings` as rows x terms, `indices` as terms x years, and `cohort`, oldest first.

    Rows are ages; where populations share their indices, one's ages follow the other's. Without a cohort
    effect, `cohort` is empty.
    """

    base: FloatArray
    loadings: FloatArray
    indices: FloatArray
    cohort: FloatArray

    def predictor(self, cohorts: IntArray) -> FloatArray:
        """Return link(rate) as rows x years, given each cell's position in `cohort`."""
        values = self.loadings @ self.indices
        values += self.base[:, None]
        if self.cohort.size:
            values += self.cohort[cohorts]
        return values

    def extended(self, years: int) -> Parameters:
        """Return a first guess for more years: the indices keep their mean change, and cohorts stay level."""
        last = self.indices[:, -1:]
        change = (last - self.indices[:, :1]) / (self.indices.shape[1] - 1) * (last != 0)
        return replace(
            self,
            indices=np.hstack([self.indices, last + change * np.arange(1, years + 1)]),
            cohort=np.concatenate([self.cohort, np.repeat(self.cohort[-1:], years)]),
        )


def cohort_positions(ages: IntArray, years: int) -> IntArray:
    """Return each cell's cohort, counted from the oldest, as ages x years."""
    return np.asarray((ages.max() - ages)[:, None] + np.arange(years))


def _hand_over(form: Form, surface: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Write a surface as a base and indices on the given loadings; also return the largest miss."""
    base = surface.mean(axis=1) * form.base
    rest = surface - base[:, None]
    indices = np.zeros((len(form.terms), surface.shape[1]))
    given = {i: t.loading for i, t in enumerate(form.terms) if t.loading is not None and t.spans_all_years}
    if given:
        loadings = np.column_stack(list(given.values()))
        indices[list(given)] = np.linalg.pinv(loadings) @ rest
        rest = rest - loadings @ indices[list(given)]
    return base, indices, float(np.abs(rest).max())


def absorbed_degrees(form: Form, cohorts: IntArray) -> int:
    """Return how many powers of the birth year (1, c, c^2, ...) the other terms can reproduce exactly."""
    scaled = cohorts / cohorts.max()
    for degree in range(_HIGHEST_COHORT_DEGREE + 1):
        if _hand_over(form, scaled**degree)[2] > 1e-9:
            return degree
    return _HIGHEST_COHORT_DEGREE + 1


def identify(
    form: Form, parameters: Parameters, cohorts: IntArray, seen_years: BoolArray, seen_cohorts: BoolArray
) -> Parameters:
    """Return the parameters that give the same rates and meet the usual constraints.

    The cohort effect loses every polynomial trend that the other terms can take over. An estimated loading
    sums to 1 over each population's ages, on average. With a base, an index sums to 0 over the years seen.
    """
    base, cohort = parameters.base.copy(), parameters.cohort
    loadings, indices = parameters.loadings.copy(), parameters.indices.copy()
    if form.cohort and (degrees := absorbed_degrees(form, cohorts)):
        powers = np.vander(np.linspace(-1, 1, len(cohort)), degrees)
        trend = powers @ np.linalg.lstsq(powers[seen_cohorts], cohort[seen_cohorts])[0]
        to_base, to_indices, _ = _hand_over(form, trend[cohorts])
        base, indices, cohort = base + to_base, indices + to_indices, cohort - trend
    populations = len(base) / (cohorts[0, 0] + 1)
    for i, term in enumerate(form.terms):
        if term.loading is None:
            total, size = loadings[:, i].sum(), np.abs(loadings[:, i]).sum()
            scale = (total if abs(total) > 1e-6 * size else size or populations) / populations
            loadings[:, i] /= scale
            indices[i] *= scale
        if form.base and term.spans_all_years:
            level = indices[i, seen_years].mean()
            base += level * loadings[:, i]
            indices[i] -= level
    return Parameters(base=base, loadings=loadings, indices=indices, cohort=cohort)
