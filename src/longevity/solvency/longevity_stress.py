"""The standard formula's life stresses: every q moves by a factor, for good, on the policies that lose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.instruments.indemnity import IndemnitySwap
from longevity.instruments.instrument import Basis, present_values
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import schedule_of
from longevity.liabilities.weights import discounted, laid_out, member_values
from longevity.models.variants import scaled
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge


@dataclass(frozen=True, eq=False)
class LifeStress:
    """One stress on one book; `factor` is 0.8 for longevity and 1.15 for mortality.

    Which policies lose is decided once, at the valuation date. Amounts are present values at that date.
    """

    portfolio: Portfolio
    scenarios: Scenarios
    curve: Curve
    factor: float

    def _shocked(self, scenarios: Scenarios) -> Scenarios:
        year = scenarios.timeline.first_year + scenarios.start
        return scenarios.under(scaled(scenarios.model, self.factor, from_year=year))

    @cached_property
    def losers(self) -> Portfolio | None:
        """The policies whose value rises under the stress, if there are any."""
        schedule, chances = laid_out(self.portfolio, self.scenarios)
        _, shocked = laid_out(self.portfolio, self._shocked(self.scenarios))
        before, after = (member_values(schedule, self.curve.discount, each) for each in (chances, shocked))
        return self.portfolio.select(after >= before) if (after > before).any() else None

    @cached_property
    def losses(self) -> FloatArray:
        """The loss if the stress starts at the valuation date, or at each later year end."""
        losses = np.zeros(schedule_of(self.portfolio, self.scenarios.model, self.scenarios.timeline).years)
        if self.losers:
            schedule, chances = laid_out(self.losers, self.scenarios)
            _, shocked = laid_out(self.losers, self._shocked(self.scenarios))
            weights = discounted(schedule, self.curve)
            losses[: schedule.years] = weights.remaining(chances, shocked) - weights.remaining(
                chances, chances
            )
        return losses

    def losses_at(self, factors: Sequence[float]) -> FloatArray:
        """Return today's loss on the same policies, had every q moved by each of some other factors."""
        if not self.losers:
            return np.zeros(len(factors))
        stressed = (self.scenarios.under(scaled(self.scenarios.model, factor)) for factor in (1.0, *factors))
        values = np.array(
            [
                discounted(schedule, self.curve).yearly(chances).sum()
                for schedule, chances in (laid_out(self.losers, each) for each in stressed)
            ]
        )
        return np.asarray(values[1:] - values[0])

    def gains(self, hedges: Sequence[Hedge], scenarios: Scenarios) -> FloatArray:
        """Return each hedge's gain, as hedges x paths, from a stress at the start of the given scenarios.

        An indemnity swap gains on the stressed policies alone.
        """
        gains, shocked = np.zeros((len(hedges), scenarios.paths)), self._shocked(scenarios)
        plain, bases = replace(scenarios, sampling_risk=False), dict[Portfolio, Basis]()
        for gain, hedge in zip(gains, hedges, strict=True):
            portfolio = self.losers if isinstance(hedge.instrument, IndemnitySwap) else self.portfolio
            if portfolio is None:
                continue
            if portfolio not in bases:
                bases[portfolio] = Basis(scenarios, self.curve, Book(portfolio, plain, self.curve))
            basis = bases[portfolio]
            if hedge.instrument.years_left(basis) <= scenarios.start:
                continue
            read = partial(present_values, [hedge.instrument], basis)
            if hedge.valuation == "best-estimate":
                gain[:] = (read(shocked.central()) - read(scenarios.central()))[0]
            else:
                gain[:] = (shocked.collect(read, "Stressing") - scenarios.collect(read, "Stressing"))[0]
        return gains

    def net_loss(self, gains: FloatArray, holdings: FloatArray, scenarios: Scenarios) -> Estimate:
        """Return the loss less the gains on `holdings` of each hedge; it is negative if they gain more."""
        loss = float(self.losses[scenarios.start])
        return (
            scenarios.sample.mean(-holdings @ gains).scaled(shift=loss)
            if holdings.any()
            else Estimate.exact(loss)
        )
