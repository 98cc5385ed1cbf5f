"""Contracts on survival: the survivor swap, the S-forward, the longevity bond and the liability spread."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import require_choice
from longevity.instruments.index import IndexInstrument, at_maturity
from longevity.instruments.instrument import Basis
from longevity.liabilities.portfolio import MAX_AMOUNT
from longevity.scenarios.block import Block
from longevity.tables.closure import FINAL_AGE


@dataclass(frozen=True, eq=False, kw_only=True)
class LongevityBond(IndexInstrument):
    """Pays the share of the cohort that survives, each year. Its price is a single premium's worth.

    >>> swap = lg.LongevityBond(sex="male", age=65, term=10, notional=100)
    >>> round(lg.price(swap, lg.ag2014().simulate(1000, seed=1), 0.02).premium)
    828
    """

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return the survival on the `paths`, at each year end after the valuation date of the `basis`."""
        return self.average(self.survival(paths, basis, self.years_left(basis)))

    def survival_behind(self, unit_payments: FloatArray, basis: Basis) -> FloatArray | None:
        """Return the `unit_payments` themselves, or None for a running contract; the `basis` plays no part."""
        return unit_payments if self.start_year is None else None


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivorSwap(IndexInstrument):
    """Pays survival less fixed survival, each year.

    >>> swap = lg.SurvivorSwap(sex="male", age=65, term=10, notional=1e4)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(swap, scenarios, 0.02, lg.SharpeRatio(0.2)).risk_loading)
    150
    """

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return survival on the `paths` less the fixed leg on the `basis`, at each year end left."""
        left = self.years_left(basis)
        return self.average(self.survival(paths, basis, left) - self.fixed_survival(basis, left))

    def survival_behind(self, unit_payments: FloatArray, basis: Basis) -> FloatArray | None:
        """Return the `unit_payments` plus the fixed leg on the `basis`, or None for a running contract."""
        if self.start_year is not None:
            return None
        return unit_payments + self.average(self.fixed_survival(basis, len(unit_payments)))[:, 0]


@dataclass(frozen=True, eq=False, kw_only=True)
class SForward(SurvivorSwap):
    """Pays survival less fixed survival once, at maturity.

    >>> swap = lg.SForward(sex="male", age=65, term=10, notional=1e4)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(swap, scenarios, 0.02, lg.SharpeRatio(0.2)).risk_loading)
    41
    """

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return nothing until maturity, and then survival on the `paths` less the `basis`'s fixed leg."""
        yearly = super().unit_payments(paths, basis)
        return at_maturity(yearly[-1], len(yearly))


@dataclass(frozen=True, eq=False, kw_only=True)
class LiabilityIndexSpread(IndexInstrument):
    r"""Pays $\min(\max(L - A, 0), E - A)$ at maturity, on the cost $L$ of an annuity on the index.

    That is an annuity of 1 a year in arrears on the index, from `start_age`: what it has paid, with interest,
    plus its value at maturity on the best estimate from what is known then. Interest follows the curve's
    forward rates, or an agreed `interest_rate`, which a running contract needs. With `strikes="relative"`,
    the `attachment` $A$ and the `exhaustion` $E$ are shares above the fixed leg's $L$, and otherwise values
    of $L$. An exhaustion of None is no cap. Rates and shares are decimals.

    >>> layer = {"attachment": 0.0, "exhaustion": 0.05, "strikes": "relative"}
    >>> swap = lg.LiabilityIndexSpread(sex="male", age=65, term=10, notional=1e3, **layer)
    >>> round(lg.price(swap, lg.ag2014().simulate(1000, seed=1), 0.02).premium)
    124
    """

    attachment: float
    exhaustion: float | None
    strikes: Literal["absolute", "relative"] = "absolute"
    start_age: int = 0
    interest_rate: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("strikes", self.strikes, ("absolute", "relative"))
        self.require_years("start_age", 0)
        if self.strikes == "relative":
            self.require(
                abs(self.attachment) <= 1, "attachment", "a decimal: 0.02 for 2% above the fixed leg"
            )
        self.require(abs(self.attachment) <= MAX_AMOUNT, "attachment", "a value of L")
        above = self.exhaustion is None or self.exhaustion > self.attachment
        self.require(above, "exhaustion", f"above the attachment, {self.attachment}")
        self.require(
            self.interest_rate is None or abs(self.interest_rate) < 0.5, "interest_rate", "a decimal"
        )

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return nothing until maturity, and then the spread on $L$, on the `paths` and `basis`."""
        left, passed = self.years_left(basis), self.years_run(basis)
        years = max(FINAL_AGE - min(each.age for each in self.cohorts) - passed, left)
        index = self._index(
            self.published_rates(basis), self.survival(paths.known_at(left), basis, years), basis
        )
        fixed_past = self.fixed_rates(basis, range(-passed, years))[:passed]
        fixed = self._index(fixed_past, self.fixed_survival(basis, years), basis)[0]
        low, high = self.attachment, np.inf if self.exhaustion is None else self.exhaustion
        if self.strikes == "relative":
            low, high = fixed * (1 + low), fixed * (1 + high)
        else:
            wanted = f'near L, which is about {fixed:.4g}; for a share above L, set strikes="relative"'
            self.require(high > fixed / 2, "exhaustion", wanted)
        return at_maturity(np.clip(index, low, high) - low, left)

    def _index(self, past_rates: FloatArray, survival: FloatArray, basis: Basis) -> FloatArray:
        """Return L on each path, from the rates of the years passed and the survival after them."""
        left, passed = self.years_left(basis), self.years_run(basis)
        steps = np.arange(1, passed + len(survival) + 1)
        if self.interest_rate is None:
            self.require(not passed, "interest_rate", "given, for a running contract")
            worth = basis.discount(len(survival)) / basis.discount(left)[-1]
        else:
            worth = (1 + self.interest_rate) ** (self.term - steps.astype(np.float64))
        paying = (np.add.outer(steps, [each.age for each in self.cohorts]) > self.start_age)[:, :, None]
        index = worth[passed:] @ self.average(paying[passed:] * survival)
        index += worth[:passed] @ self.average(paying[:passed] * np.exp(-past_rates.cumsum(axis=0)))
        return np.asarray(index)
