"""The standard formula's life stresses: every q moves, on the policies that lose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.errors import InputError
from longevity.instruments.instrument import Basis, present_values
from longevity.liabilities.book import Book
from longevity.liabilities.policies import Policies
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.weights import discounted, laid_out
from longevity.models.model import MortalityModel
from longevity.models.surface import Adjustment
from longevity.models.variants import adjusted
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge


@dataclass(frozen=True, kw_only=True)
class Stress:
    """Every q becomes `factor` x q + `addition`, for some whole `years` from the stress's start, or for good."""

    factor: float = 1.0
    addition: float = 0.0
    years: int | None = None

    def __post_init__(self) -> None:
        if not (self.factor >= 0 and 0 <= self.addition <= 1) or (self.addition and self.factor < 1):
            raise InputError(
                f"{self} must move every q the same way. Give an addition only with a factor from 1 up."
            )
        if self.years is not None and not (isinstance(self.years, int) and self.years >= 1):
            raise InputError(f"A stress's years is {self.years!r}. Give a whole number from 1 up, or None.")

    def on(self, scenarios: Scenarios) -> Scenarios:
        """Return the same `scenarios` with the stress from their start; after a part year, it ends in one too."""
        timeline, start = scenarios.timeline, scenarios.start
        last = 0.0 if start else timeline.elapsed
        return scenarios.under(_stressed(self, scenarios.model, timeline.first_year + start, last))


@lru_cache(maxsize=64)
def _stressed(stress: Stress, model: MortalityModel, first_year: int, last: float) -> MortalityModel:
    """Return the same stressed model each time, so that what was kept under it is found again."""
    shares = np.array([[1.0] if stress.years is None else [*[1.0] * stress.years, last, 0.0]])
    adjustment = Adjustment(
        factors=shares * stress.factor + (1 - shares),
        additions=shares * stress.addition if stress.addition else None,
        first_year=first_year,
        stress=True,
    )
    return adjusted(model, adjustment)


@dataclass(frozen=True, eq=False)
class LifeStress:
    """One stress on one book.

    Which policies lose is decided again at each date. Amounts are present values at the valuation date.
    """

    portfolio: Portfolio
    scenarios: Scenarios
    curve: Curve
    stress: Stress

    def _chances(self, stress: Stress) -> FloatArray:
        return laid_out(self.portfolio, stress.on(self.scenarios))[1]

    @cached_property
    def policies(self) -> Policies:
        """The book under the stress."""
        schedule, chances = laid_out(self.portfolio, self.scenarios)
        stages, years = [self._chances(replace(self.stress, years=None))], self.stress.years
        if years is not None:
            # Only the stress that starts today runs on into part of one more calendar year.
            ending = np.concatenate([chances[:years], self._chances(self.stress)[years:]])
            stages = [*stages * years, ending, chances]
        return Policies(schedule, self.curve, chances, stages)

    @property
    def losses(self) -> FloatArray:
        """The loss if the stress starts at the valuation date, or at each later year end."""
        return self.policies.losses

    def losses_at(self, factors: Sequence[float]) -> FloatArray:
        """Return today's loss on the same policies, had every q moved by each of some other factors."""
        weights = discounted(self.policies.losing(0), self.curve)
        values = np.array([weights.yearly(self._chances(Stress(factor=f))).sum() for f in (1.0, *factors)])
        return np.asarray(values[1:] - values[0])

    def gains(self, hedges: Sequence[Hedge], scenarios: Scenarios, *, whole: bool = False) -> FloatArray:
        """Return each hedge's gain, as hedges x paths, from a stress at the start of the given scenarios.

        A hedge that follows the book gains on the policies that lose, or on the `whole` of it.
        """
        gains, shocked = np.zeros((len(hedges), scenarios.paths)), self.stress.on(scenarios)
        book = None
        if any(hedge.instrument.follows_book is not False for hedge in hedges):
            part = None if whole else self.policies.losing(scenarios.start)
            book = Book(self.portfolio, scenarios.without_book_risks(), self.curve, part=part)
        common = Basis(scenarios, self.curve, book)
        for gain, hedge in zip(gains, hedges, strict=True):
            basis = common.of(hedge.legal_form)
            if hedge.instrument.years_left(basis) <= scenarios.start:
                continue
            read = partial(present_values, [hedge.instrument], basis)
            if hedge.valuation == "best-estimate":
                gain[:] = (read(shocked.central()) - read(scenarios.central()))[0]
            else:
                paths = hedge.valuation_paths(scenarios)
                after, before = (
                    each.collect(read, "Stressing", light=hedge.instrument.follows_book is False)
                    for each in (paths.under(shocked.model), paths)
                )
                gain[:] = (after - before)[0]
        return gains

    def net_loss(self, gains: FloatArray, holdings: FloatArray, scenarios: Scenarios) -> Estimate:
        """Return the loss less the gains on `holdings` of each hedge; it is negative if they gain more."""
        loss = float(self.losses[scenarios.start])
        return (
            scenarios.sample.mean(-holdings @ gains).scaled(shift=loss)
            if holdings.any()
            else Estimate.exact(loss)
        )
