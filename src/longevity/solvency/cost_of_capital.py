"""The cost-of-capital principle: the seller's loading is the risk margin of the payments it takes on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longevity.pricing.principle import Deal, Loading, Principle
from longevity.scenarios.estimates import Estimate
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.position import later_paths, position, projection_dates
from longevity.solvency.regimes import get_regime
from longevity.solvency.risk_margin import risk_margin


@dataclass(frozen=True)
class CostOfCapital(Principle):
    r"""Loads the cost of the seller's capital, $c \sum_t w_t \text{SCR}_t v_{t+1}$.

    The `cost_of_capital` $c$ is a yearly decimal, $w$ are the risk margin's weights in the `regime`, and $v$
    is the discount factor. $\text{SCR}_t$ is the seller's one-year VaR on this deal alone, with the drift
    estimated again. It is simulated on `projection_paths` paths at about `projection_dates` year ends, and is
    linear between them.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(bond, scenarios, 0.02, lg.CostOfCapital(projection_paths=256)).risk_loading)
    102
    """

    name: ClassVar[str] = "cost-of-capital"
    parameter: ClassVar[str] = "cost_of_capital"
    limits: ClassVar[tuple[float, float]] = (0.0, 1.0)
    cost_of_capital: float = 0.06
    regime: str = "eu-2016"
    projection_paths: int = 4096
    projection_dates: int = 8

    def loading(self, deal: Deal) -> Loading:
        """Return the cost of the seller's capital for a `deal`; its standard error is an upper bound."""
        key = self.with_parameter(1.0)
        if key not in deal.memo:
            deal.memo[key] = self._capital_years(deal)
        return Loading(deal.memo[key].scaled(self.cost_of_capital))

    def _capital_years(self, deal: Deal) -> Estimate:
        scenarios, curve, rules = deal.basis.scenarios, deal.basis.curve, get_regime(self.regime)
        term = len(deal.discount)
        book = deal.portfolio if deal.instrument.reads_book(deal.basis) else None
        dates = projection_dates(term - 1, self.projection_dates)
        # The deal's curve already suits its legal form, and reinsurance takes a curve as it is.
        held, scr = Hedge(deal.instrument, legal_form="reinsurance"), []
        for year in dates:
            paths = later_paths(scenarios, year, self.projection_paths)
            sold = position(book, [held], paths, curve, horizon=1, learn=True, label="Seller's SCR")
            # The seller loses what the hedger gains, which is the book's loss less the net loss.
            estimate = sold.measure(
                lambda s, loss, net: s.quantile(loss - net, rules.confidence).value, np.ones(1)
            )
            scr.append((max(estimate.value, 0.0), estimate.standard_error))
        times = scenarios.timeline.times(term)[[*dates, term]]
        amounts = np.vstack([scr, [0.0, 0.0]]) / curve.discount(times)[:, None]
        margin, error = (
            risk_margin(np.interp(np.arange(term), times, each), curve, rules) for each in amounts.T
        )
        return Estimate.around(margin, error).scaled(1 / rules.cost_of_capital)
