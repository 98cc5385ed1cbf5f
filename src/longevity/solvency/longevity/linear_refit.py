"""The one-year view by a linearised refit, which takes a whole block at once and needs no data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError, warn
from longevity.models.fitting.linear.refit import LinearFit, Refitted, followers
from longevity.models.rates import Revision
from longevity.scenarios.block import Block
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.longevity.refit import RefittedBlock, twelve_months

_LEAST_STRENGTH = 5
_MOST_QUIET_YEARS = 5


@dataclass(eq=False, kw_only=True)
class _RevisedBlock(RefittedBlock):
    """Paths that, after their first year, take the indices and the age parameters of their own refits.

    After a part year, what the twelve months changed is delayed by as much; `first` holds their indices.
    """

    fit: LinearFit
    refitted: Refitted
    first: FloatArray

    @property
    def _delay(self) -> float:
        return self.begins - self.start

    def factors(self, years: int) -> FloatArray:
        """Return the factors, with the refitted best estimate of the indices after the first year."""
        if len(self.memo.get("factors", ())) >= years:
            return self.memo["factors"]
        factors, dynamics, later = super().factors(years), self.model.dynamics, self.start + 1
        rows, refitted = self.fit.summary.rows(dynamics.names), self.refitted
        if years > later:
            path, state = np.empty((years - self.start, *self.first.shape)), refitted.state
            path[0] = self.first
            for year in path[1:]:
                year[:] = state = refitted.intercept + refitted.slope * state
            if self._delay:
                expected = np.diff(dynamics.central_path(years)[:, rows, None], axis=0)
                path[1:] += self._delay * (expected - np.diff(path, axis=0))
            if self.around:
                path[1:] += factors[later:, rows] - self.around.factors(years)[later:years, rows]
            factors[later:, rows] = path[1:]
        return factors

    def revision(self, position: int, years: range) -> Revision:
        """Return what the refits add to a surface's base and loadings."""
        fit = self.fit
        at, rows = followers(self.model, fit.summary)[position], fit.summary.rows(self.model.dynamics.names)
        loaded = [rows[each] for each in (at, fit.parents[at]) if each is not None]
        shares = (np.array(years) - self.begins).clip(0.0, 1.0)
        return Revision(self.refitted.changes(at), np.array(loaded), shares)


@dataclass(frozen=True, eq=False)
class LinearRefit:
    """Gives each path of a block the best estimate of the model, fitted again to first order after a year."""

    fit: LinearFit

    @classmethod
    def of(cls, scenarios: Scenarios) -> LinearRefit:
        """Return the refit one year after the scenarios' start; the years until then count as data."""
        model, origin = scenarios.model, scenarios.origin
        if model.summary is None or not model.summary.describes(model.surfaces, model.last_year):
            remedy = 'Use "refit" or "drift"' if origin.calibration else 'Use such a model, or "drift"'
            raise InputError(
                'one_year = "linear-refit" needs nl-2023, be-2024, or Lee-Carter or Li-Lee fitted by maximum '
                f"likelihood, with its default dynamics and a fitted jump-off. Model {origin.name!r} is none of "
                f"these. {remedy}."
            )
        # At a later date, after an update and under another trend, only the year's surprise is that year's risk.
        recent = origin.last_year == model.summary.last_year >= model.last_year - _MOST_QUIET_YEARS
        as_fitted = recent and model.assumptions.get("trend_factor", 1) == 1
        at_start = replace(model, bootstrap=()).advanced(model.last_year + scenarios.start)
        fit = LinearFit.of(at_start, centred=bool(scenarios.start) or not as_fitted)
        for part, optimum in zip(fit.summary.parts, fit.optima, strict=True):
            if not scenarios.start and optimum.strength < _LEAST_STRENGTH:
                warn(
                    f"The {part.factor} index of model {origin.name!r} hardly stands out from the chance in its "
                    'deaths, so one_year = "linear-refit" can be several percent from the full refit. Check it '
                    'against "refit", or fit to more years or more lives.'
                )
        return cls(fit)

    def chance(self, block: Block) -> FloatArray:
        """Return the relative error of the deaths in the year, as indices x ages x paths."""
        expected = self.fit.expected_deaths
        # The bits of an independent normal seed the deaths, so they depend on the block alone.
        rng = np.random.default_rng(int(block.noise(1)[0, :1].view(np.uint64)[0]))
        normals = rng.standard_normal((block.paths, *expected.shape), dtype=np.float32)
        return np.divide(np.moveaxis(normals, 0, -1), np.sqrt(expected)[:, :, None], order="C")

    def __call__(self, block: Block) -> tuple[Block, Block]:
        """Return the best estimate after one year, and the paths around it."""
        rows = self.fit.summary.rows(block.model.dynamics.names)
        first = twelve_months(block).factors(block.start + 1)[block.start, rows]
        refitted = self.fit(first, self.chance(block))
        return _RevisedBlock.outlook(block, fit=self.fit, refitted=refitted, first=first)
