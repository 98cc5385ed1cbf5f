"""Principles with a market's price of risk: risk-neutral, Sharpe ratio and Wang."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from longevity.pricing.principle import Deal, Loading, Principle
from longevity.scenarios.scenario_set import Scenarios


@dataclass(frozen=True)
class RiskNeutral(Principle):
    """Shifts each main period index towards longer lives by `price_of_risk` standard deviations a year.

    Other factors move by their regression on those. At 0, the default, the price holds no risk premium.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> round(lg.price(bond, lg.ag2014().simulate(1000, seed=1), 0.02, lg.RiskNeutral(0.1)).risk_loading)
    60
    """

    name: ClassVar[str] = "risk-neutral"
    parameter: ClassVar[str] = "price_of_risk"
    is_mean: ClassVar[bool] = True
    price_of_risk: float = 0.0

    def loading(self, deal: Deal) -> Loading:
        """Return the rise in a `deal`'s expected present value, on common random numbers."""
        scenarios = deal.basis.scenarios
        rise = np.zeros(scenarios.paths)
        if self.price_of_risk:
            rise = deal.present_values_on(self.shifted(scenarios)) - deal.present_values
        return Loading(scenarios.sample.mean(rise), rise)

    def shifted(self, scenarios: Scenarios) -> Scenarios:
        """Return the same `scenarios` with the price of risk in every year's shocks."""
        signs = scenarios.model.main_factors()
        rows = scenarios.model.dynamics.shock_loading[list(signs)]
        moves = self.price_of_risk * np.array(list(signs.values())) * np.linalg.norm(rows, axis=1)
        return replace(scenarios, shift=np.linalg.lstsq(rows, moves, rcond=1e-8)[0].astype(np.float64))


@dataclass(frozen=True)
class SharpeRatio(Principle):
    r"""Loads a payment after $t$ years by $\lambda \sqrt{t}$ standard deviations; $\lambda$ is the `sharpe_ratio`.

    The ratio is thus a yearly one: it earns that much for each unit of yearly volatility, every year.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> round(lg.price(bond, lg.ag2014().simulate(1000, seed=1), 0.02, lg.SharpeRatio(0.1)).risk_loading)
    75
    """

    name: ClassVar[str] = "sharpe-ratio"
    parameter: ClassVar[str] = "sharpe_ratio"
    sharpe_ratio: float

    def loading(self, deal: Deal) -> Loading:
        """Return the discounted sum of a `deal`'s yearly loadings."""
        scenarios = deal.basis.scenarios
        weights = (
            self.sharpe_ratio * deal.discount * np.sqrt(scenarios.timeline.times(len(deal.discount))[1:])
        )
        total, influence = 0.0, np.zeros(scenarios.paths)
        for weight, payments in zip(weights, deal.payments, strict=True):
            deviation, effect = scenarios.sample.deviation_influence(payments)
            total, influence = total + weight * deviation, influence + weight * effect
        return Loading(scenarios.sample.estimate(total, influence), influence)


@dataclass(frozen=True)
class WangTransform(Principle):
    r"""Prices at the mean of a distorted distribution, in which large payments are more likely.

    The chance $u$ that the present value exceeds any amount becomes $\Phi(\Phi^{-1}(u) + \lambda)$. The
    `distortion` $\lambda$ is in standard deviations of the present value, if that is normal.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> round(lg.price(bond, lg.ag2014().simulate(1000, seed=1), 0.02, lg.WangTransform(0.1)).risk_loading)
    26
    """

    name: ClassVar[str] = "wang"
    parameter: ClassVar[str] = "distortion"
    distortion: float

    def loading(self, deal: Deal) -> Loading:
        """Return the distorted mean of a `deal`'s present value, less the plain one."""
        carrying = deal.basis.scenarios.paths * np.exp(-(self.distortion**2))
        self.check_paths(deal, carrying, "the loading", "Lower the distortion")
        return self._distorted(deal)

    def loading_amount(self, deal: Deal, multiple: float = 1.0) -> float:
        """Return the loading alone on a `multiple` of the `deal`, with no warning, as a search tries extremes."""
        return multiple * self._distorted(deal).amount.value

    def _distorted(self, deal: Deal) -> Loading:
        sample, values = deal.basis.scenarios.sample, deal.present_values
        order = np.argsort(values)
        gaps = np.diff(values[order])
        beyond = np.cumsum(sample.weights[order][::-1])[::-1][1:]
        score = ndtri(beyond)
        amount = float(gaps @ (ndtr(score + self.distortion) - beyond))
        slope = np.exp(-self.distortion * (score + self.distortion / 2))
        influence = np.zeros(len(values))
        influence[order[1:]] = np.cumsum(gaps * (slope - 1))
        return Loading(sample.estimate(amount, influence), influence)
