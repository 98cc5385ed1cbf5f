"""The one rule for a stress on the death rates: the loss on the policies that lose, less the hedges' gains."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longevity.arrays import FloatArray
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.stress import LifeStress, Stress
from longevity.solvency.modules.module import Charges, Module

_DATES = 6


@dataclass(frozen=True)
class LifeModule(Module):
    """A module that is declared by its `stress` alone.

    Annuities gain when people die sooner, and the standard formula does not count that gain. An index hedge
    loses for the same reason, so with `mortality_netting` it is charged only for a loss beyond that gain.
    """

    @abstractmethod
    def stress(self) -> Stress:
        """Return the change in the death rates."""

    def charge(self, charges: Charges, hedges: Sequence[Hedge], later: bool) -> FloatArray:
        """Return the fall in net value, with the stress starting afresh in each year.

        `charges`, `hedges` and `later` are as for `Module.charge`.
        """
        capital, span = charges.capital, slice(None if later else 1)
        stressed = capital.stressed(self.stress())
        policies = stressed.policies

        def gains(held: Sequence[Hedge], scale: FloatArray, whole: bool) -> FloatArray:
            each = [
                charges.share(hedge) * _gains(charges, stressed, hedge, scale[span], whole) for hedge in held
            ]
            return np.asarray(sum(each, np.zeros_like(scale[span])))

        following = [hedge for hedge in hedges if hedge.instrument.reads_book(capital.basis)]
        charge = policies.losses[span] - gains(following, policies.losses, whole=False)
        if indexed := [hedge for hedge in hedges if hedge not in following]:
            index_gain = gains(indexed, policies.size, whole=True)
            if charges.mortality_netting:
                everything = (
                    policies.change[span] - gains(following, policies.change, whole=True) - index_gain
                )
                charge = np.maximum(charge - np.maximum(index_gain, 0), everything)
            else:
                charge = charge - index_gain
        return charges.by_year(np.maximum(charge, 0.0), later)


def _gains(
    charges: Charges, stressed: LifeStress, hedge: Hedge, scale: FloatArray, whole: bool
) -> FloatArray:
    """Return a hedge's gain at a few year ends, and between them in proportion to `scale`."""
    capital, paths = charges.capital, charges.valuer.settings.revaluation_paths

    def gain(year: int) -> float:
        scenarios = capital.stress_paths(year).limited(paths)
        return capital.remember(
            (stressed, hedge, whole, year, paths),
            lambda: scenarios.sample.average(stressed.gains([hedge], scenarios, whole=whole)[0]),
        )

    gains, years = np.zeros_like(scale), np.flatnonzero(scale[: hedge.instrument.years_left(capital.basis)])
    if len(years):
        dates = np.unique(years[(np.linspace(0, 1, _DATES) ** 1.5 * (len(years) - 1)).round().astype(int)])
        gains[years] = scale[years] * np.interp(
            years, dates, [gain(year) / scale[year] for year in dates.tolist()]
        )
    return gains
