"""The equivalent-utility principle, with exponential utility (Cui, 2008)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.pricing.principle import Deal, Loading, Principle
from longevity.scenarios.estimates import Estimate, Sample

_MAX_ALPHA = 1e30
_REMEDY = "Give the seller's wealth, lower the risk aversion"


@dataclass(frozen=True)
class EquivalentUtility(Principle):
    r"""The loading at which a seller with exponential utility is indifferent, year by year.

    $$\text{loading} = \sum_t \frac{v_t}{\alpha} \ln \mathrm{E}\big[e^{\alpha (Y_t - \mathrm{E}[Y_t])}\big]$$

    Here $v_t$ is the discount factor and $Y_t$ the whole contract's payment, in money, so the loading grows
    faster than the notional. The aversion $\alpha$ is the `risk_aversion` divided by the `wealth` to the
    power `wealth_exponent`. That exponent is by default 1 with a wealth and 0 without.

    The yearly sum ignores dependence between years, so the details give the loading on the total present
    value too, and the highest loading of a buyer without liabilities. `buyer_risk_aversion`, the buyer's own
    $\alpha$, adds the highest loading of a buyer who owes the book, on the total present value.

    >>> bond = lg.LongevityBond(sex="male", age=65, term=10, notional=1e4)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(bond, scenarios, 0.02, lg.EquivalentUtility(10, wealth=1e4)).risk_loading)
    7
    """

    name: ClassVar[str] = "equivalent-utility"
    parameter: ClassVar[str] = "risk_aversion"
    proportional: ClassVar[bool] = False
    limits: ClassVar[tuple[float, float]] = (0.0, np.inf)
    risk_aversion: float
    wealth: float | None = None
    wealth_exponent: float | None = None
    buyer_risk_aversion: float | None = None

    def __post_init__(self) -> None:
        if min(self.risk_aversion, self.buyer_risk_aversion or 0) < 0:
            raise InputError("A risk aversion cannot be negative. Give 0 or more.")
        super().__post_init__()
        if self.wealth is not None and self.wealth <= 0:
            raise InputError(f"wealth is {self.wealth}. Give the seller's wealth as a positive amount.")
        if self.wealth_exponent is None:
            object.__setattr__(self, "wealth_exponent", 0.0 if self.wealth is None else 1.0)
        elif not 0 <= self.wealth_exponent <= (self.wealth is not None):
            raise InputError(
                f"wealth_exponent is {self.wealth_exponent}. Give 0 to 1, and the seller's wealth."
            )
        if max(self.alpha, self.buyer_risk_aversion or 0) > _MAX_ALPHA:
            raise InputError(f"The aversion for each unit of money is above {_MAX_ALPHA:g}. {_REMEDY}.")

    @property
    def alpha(self) -> float:
        """The seller's absolute risk aversion, for each unit of money."""
        return float(self.risk_aversion / (self.wealth or 1.0) ** (self.wealth_exponent or 0.0))

    def search_range(self, deal: Deal) -> tuple[float, float]:
        """Return the range from no aversion to one at which the `deal`'s worst paths alone set its price."""
        spread = float(deal.payments.std(axis=1).max()) or 1.0
        return 0.0, min(10 / spread, _MAX_ALPHA / 2) / self.with_parameter(1.0).alpha

    def loading_amount(self, deal: Deal, multiple: float = 1.0) -> float:
        """Return the loading alone on a `multiple` of the `deal`, by the same multiple of the aversion."""
        return multiple * _yearly(deal, multiple * self.alpha)[1].amount

    def loading(self, deal: Deal) -> Loading:
        """Return the seller's lowest loading on a `deal`, in today's money."""
        sample = deal.basis.scenarios.sample
        premiums, seller = _yearly(deal, self.alpha)
        self.check_paths(deal, seller.carrying, "the seller's loading", _REMEDY)
        buyer = self.alpha if self.buyer_risk_aversion is None else self.buyer_risk_aversion
        _, alone = _yearly(deal, -buyer)
        total = _premium(sample, deal.present_values, self.alpha)
        self.check_paths(deal, total.carrying, "the loading on the total present value", _REMEDY)
        details = {
            "loading_on_total": sample.estimate(total.amount, total.influence),
            "buyer_loading": sample.estimate(alone.amount, alone.influence),
        }
        if self.buyer_risk_aversion is not None:
            details["hedger_loading"], carrying = _hedger_loading(deal, buyer)
            self.check_paths(deal, carrying, "the hedger's loading", "Lower buyer_risk_aversion")
        yearly = {"loading": premiums} | _yearly_premium(deal, premiums)
        return Loading(sample.estimate(seller.amount, seller.influence), seller.influence, details, yearly)


@dataclass(frozen=True, eq=False)
class _Premium:
    """A premium, each path's influence on it, and the number of paths that in effect carry it."""

    amount: float
    influence: FloatArray
    carrying: float


def _premium(sample: Sample, values: FloatArray, alpha: float) -> _Premium:
    """Return ln E exp(alpha (Y - E Y)) / alpha, without overflow or cancellation."""
    centred = values - sample.average(values)
    if not alpha:
        return _Premium(0.0, np.zeros_like(values), len(values))
    exponent = alpha * centred
    peak = float(exponent.max()) if exponent.max() > 1 else 0.0
    growth = np.expm1(exponent - peak)
    excess = sample.average(growth)
    shares = sample.weights * (1 + growth) / (1 + excess)
    influence = growth / (1 + excess) / alpha - centred
    return _Premium((peak + np.log1p(excess)) / alpha, influence, 1 / float(np.sum(shares**2)))


def _yearly(deal: Deal, alpha: float) -> tuple[FloatArray, _Premium]:
    """Return each year's premium, and their discounted sum."""
    sample = deal.basis.scenarios.sample
    amounts, influence, carrying = [], np.zeros(len(sample.weights)), np.inf
    for discount, payments in zip(deal.discount, deal.payments, strict=True):
        premium = _premium(sample, payments, alpha)
        amounts.append(premium.amount)
        influence += discount * premium.influence
        carrying = min(carrying, premium.carrying)
    return np.array(amounts), _Premium(float(deal.discount @ amounts), influence, carrying)


def _hedger_loading(deal: Deal, alpha: float) -> tuple[Estimate, float]:
    """Return the loading that leaves a buyer who owes the book indifferent, and the paths that carry it."""
    scenarios, book = deal.basis.scenarios, deal.basis.book
    if book is None:
        raise InputError(
            "buyer_risk_aversion prices the deal against the buyer's liabilities. Pass the book."
        )
    owed = scenarios.collect(book.present_value, "Valuing the liabilities")
    before, after = (_premium(scenarios.sample, net, alpha) for net in (owed, owed - deal.present_values))
    loading = scenarios.sample.estimate(before.amount - after.amount, before.influence - after.influence)
    return loading, min(before.carrying, after.carrying)


def _yearly_premium(deal: Deal, premiums: FloatArray) -> dict[str, FloatArray]:
    """Return R with (1 + Ra + R)^-t = (E S + P) / N and (1 + Ra)^-t = E S / N, for a contract on survival."""
    notional, scenarios = deal.instrument.notional or 1.0, deal.basis.scenarios
    survival = deal.instrument.survival_behind(
        deal.payments @ scenarios.sample.weights / notional, deal.basis
    )
    if survival is None:
        return {}
    power = -1 / scenarios.timeline.times(len(survival))[1:]
    alive = np.where(survival > 0, survival, 1.0)
    return {"yearly_premium": (alive + premiums / notional) ** power - alive**power}
