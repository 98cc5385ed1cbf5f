"""The mortality module: the loss if every q rises, now and at later year ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from longevity.arrays import FloatArray
from longevity.instruments.indemnity import IndemnitySwap
from longevity.liabilities.portfolio import Portfolio
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity import LongevityCapital
from longevity.solvency.longevity_stress import LifeStress

_DATES = 6


class _WholeBookStress(LifeStress):
    """The stress on every policy, whether it loses or gains."""

    @cached_property
    def losers(self) -> Portfolio:
        return self.portfolio


@dataclass(frozen=True, eq=False)
class MortalityRisk:
    """The mortality stress on the book and the hedges of a longevity measure, on `paths` paths.

    Annuities gain when people die sooner, and the standard formula does not count that gain. An index hedge
    loses for the same reason, so with `netting` it is charged only for a loss beyond the annuities' gain.
    """

    capital: LongevityCapital
    shock: float
    netting: bool
    paths: int
    _memo: dict[object, FloatArray] = field(default_factory=dict, init=False)

    @cached_property
    def _stresses(self) -> tuple[LifeStress, LifeStress]:
        terms = (self.capital.portfolio, self.capital.scenarios, self.capital.curve, 1 + self.shock)
        return LifeStress(*terms), _WholeBookStress(*terms)

    def losses(self, hedges: Sequence[Hedge], *, later: bool) -> FloatArray:
        """Return today's value of the charge at the valuation date and, with `later`, at each year end."""
        losing, whole = self._stresses
        span = slice(None if later else 1)
        indemnities = [hedge for hedge in hedges if isinstance(hedge.instrument, IndemnitySwap)]
        others = [hedge for hedge in hedges if hedge not in indemnities]
        charge = losing.losses[span] - sum(self._gains(losing, hedge, later) for hedge in indemnities)
        if others:
            index_gain = sum(self._gains(whole, hedge, later) for hedge in others)
            if self.netting:
                everything = whole.losses[span] - sum(self._gains(whole, hedge, later) for hedge in hedges)
                charge = np.maximum(charge - np.maximum(index_gain, 0), everything)
            else:
                charge = charge - index_gain
        return np.asarray(np.maximum(charge, 0.0))

    def _gains(self, stress: LifeStress, hedge: Hedge, later: bool) -> FloatArray:
        """Return a hedge's gain at a few year ends, and between them in proportion to the book's change."""
        if (stress, hedge, later) not in self._memo:
            scale = stress.losses[: None if later else 1]
            maturity = min(hedge.instrument.years_left(self.capital.basis), int(np.count_nonzero(scale)))
            dates = np.unique((np.linspace(0, 1, _DATES) ** 1.5 * max(maturity - 1, 0)).round().astype(int))
            ratios = [
                self._gain(stress, hedge, year) / scale[year] if scale[year] else 0.0
                for year in dates.tolist()
            ]
            self._memo[stress, hedge, later] = scale * np.interp(
                np.arange(len(scale)), dates, ratios, right=0
            )
        return self._memo[stress, hedge, later]

    def _gain(self, stress: LifeStress, hedge: Hedge, year: int) -> float:
        scenarios = self.capital.stress_paths(year).limited(self.paths)
        return scenarios.sample.average(stress.gains([hedge], scenarios)[0])
