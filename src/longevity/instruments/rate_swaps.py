"""Contracts on death rates: the index swap, the corridor swap and the q-forward."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError, require_choice
from longevity.instruments.index import Cohort, IndexInstrument, at_maturity
from longevity.instruments.instrument import Basis
from longevity.scenarios.block import Block
from longevity.scenarios.recent import RECENT
from longevity.tables.closure import CLOSING_AGE
from longevity.tables.life_table import q_from_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class _RateSwap(IndexInstrument):
    """The two yearly indices, fixed - m and X = 1 - m / fixed."""

    def fall(
        self, paths: Block, basis: Basis, years: range, relative: bool, stop_age: int | None = None
    ) -> FloatArray:
        """Return the fall in the death rate on the `paths`, below the fixed leg on the `basis`, as years x paths.

        `years` count from 0, the current one. A `relative` fall is a share of the fixed leg's rate. A cohort
        adds nothing once it has reached `stop_age`.
        """
        index = (tuple(self.cohorts), self.population, id(self.fixed), self.start_year)
        key = (basis, index, years, relative, stop_age)
        if key not in paths.memo:
            fixed = self.fixed_rates(basis, years)
            make = partial(self._fall, fixed, paths, basis, years, relative, stop_age)
            # The curve plays no part, so a pass on another curve finds the index again.
            sources = (self, fixed.tobytes(), paths.model, basis.scenarios.model, basis.scenarios.timeline)
            paths.memo[key] = RECENT.get((paths.recipe, *sources, *key[2:]), make) if paths.recipe else make()
        return paths.memo[key]

    def _fall(
        self,
        fixed: FloatArray,
        paths: Block,
        basis: Basis,
        years: range,
        relative: bool,
        stop_age: int | None,
    ) -> FloatArray:
        rates = self.rates(paths, basis, years)
        ages = np.add.outer(np.array(years) + self.years_run(basis), [each.age for each in self.cohorts])
        if stop_age is not None:
            fixed = np.where(ages[:, :, None] < stop_age, fixed, 1.0)
            rates[ages >= stop_age] = 1.0
        unusable = ~(np.isfinite(fixed[:, :, 0] + rates[:, :, 0]) & (fixed[:, :, 0] > 0))
        if unusable.any():
            raise InputError(
                f"{type(self).__name__} needs a rate at age {ages[unusable].min()}, where the model or the fixed "
                "leg has q = 0 or q = 1. Shorten the term, or lower the age or the settlement_age."
            )
        np.subtract(fixed, rates, out=rates)
        if relative:
            rates *= 1 / fixed
        return self.average(rates)


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexSwap(_RateSwap):
    r"""Pays the fall in the central death rate $m$ below the fixed leg's $\bar m$, each year.

    The fall is $\bar m - m$, or with `index="relative"` it is $1 - m / \bar m$. `direction="mortality"`
    reverses the sign, so that it pays when people die sooner, and `positive_part` drops the negative
    payments.

    >>> swap = lg.IndexSwap(sex="male", age=65, term=10, index="relative", positive_part=True, notional=1e3)
    >>> round(lg.price(swap, lg.ag2014().simulate(1000, seed=1), 0.02).premium)
    186
    """

    index: Literal["difference", "relative"] = "difference"
    direction: Literal["longevity", "mortality"] = "longevity"
    positive_part: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("index", self.index, ("difference", "relative"))
        require_choice("direction", self.direction, ("longevity", "mortality"))

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return each year's payment on the `paths`, against the fixed leg on the `basis`."""
        fall = self.fall(paths, basis, range(self.years_left(basis)), self.index == "relative")
        payments = fall if self.direction == "longevity" else -fall
        return np.maximum(payments, 0.0) if self.positive_part else payments


@dataclass(frozen=True, eq=False, kw_only=True)
class CorridorSwap(_RateSwap):
    r"""Pays each year on the fall $X = 1 - m / \bar m$, between an `attachment` and an `exhaustion` (None: no cap).

    Here $m$ is the central death rate, and $\bar m$ that of the fixed leg. The attachment $A$ and the
    exhaustion $E$ are decimals. The "spread" `payoff` is $\min(\max(X - A, 0), E - A)$. The "trigger" payoff
    is $\min(X, E)$ once $X$ passes the attachment. With `settlement`, maturity also pays the value of the
    later years up to `settlement_age`, on the best estimate from what is known then.

    >>> swap = lg.CorridorSwap(sex="male", age=65, term=10, attachment=0.05, exhaustion=0.2, notional=1e3)
    >>> round(lg.price(swap, lg.ag2014().simulate(1000, seed=1), 0.02).premium)
    48
    """

    attachment: float
    exhaustion: float | None
    payoff: Literal["spread", "trigger"] = "spread"
    settlement: bool = False
    settlement_age: int = CLOSING_AGE

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("payoff", self.payoff, ("spread", "trigger"))
        self.require_years("settlement_age")
        self.require(-1 <= self.attachment < 1, "attachment", "a decimal below 1: 0.10 for a fall of 10%")
        if self.exhaustion is not None:
            wanted = f"above the attachment, {self.attachment}, and at most 1: 0.20 for a fall of 20%"
            self.require(self.attachment < self.exhaustion <= 1, "exhaustion", wanted)

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return the corridor's payments on the `paths` and `basis`, with any settlement in the last year."""
        left = self.years_left(basis)
        payments = self._corridor(self.fall(paths, basis, range(left), True))
        if not self.settlement:
            return payments
        model = basis.scenarios.model
        final_ages = (
            model.surfaces[model.locate(each.sex, self.population)].final_age for each in self.cohorts
        )
        stop_age = min(self.settlement_age, *final_ages)
        stop = stop_age - min(each.age for each in self.cohorts) - self.years_run(basis)
        if stop > left:
            later = self._corridor(self.fall(paths.known_at(left), basis, range(left, stop), True, stop_age))
            discount = basis.discount(stop)
            payments[-1] += discount[left:] @ later / discount[left - 1]
        return payments

    def _corridor(self, fall: FloatArray) -> FloatArray:
        capped = fall if self.exhaustion is None else np.minimum(fall, self.exhaustion)
        if self.payoff == "trigger":
            return np.where(fall > self.attachment, capped, 0.0)
        return np.maximum(capped - self.attachment, 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class QForward(IndexInstrument):
    r"""Pays the fall in q below the fixed leg's, $\bar q - q$, once, at maturity, on the last year's rates.

    Its ages are those reached in that last year, as the market quotes them, and `last_age` makes a band of
    equally weighted ages from `age` up.

    >>> swap = lg.QForward(sex="male", age=75, last_age=79, term=10, notional=1e5)
    >>> scenarios = lg.ag2014().simulate(1000, seed=1)
    >>> round(lg.price(swap, scenarios, 0.02, lg.SharpeRatio(0.2)).risk_loading)
    165
    """

    ages_rise: ClassVar[bool] = False
    last_age: int | None = None

    def __post_init__(self) -> None:
        if self.last_age is not None:
            self.require(self.age is not None, "age", "given with last_age")
            self.require_years("last_age", self.age or 0)
        super().__post_init__()

    @property
    def cohorts(self) -> Sequence[Cohort]:
        """The ages of the band, or of the basket."""
        if self.sex is None or self.age is None or self.last_age is None:
            return super().cohorts
        return tuple(Cohort(self.sex, age) for age in range(self.age, self.last_age + 1))

    def unit_payments(self, paths: Block, basis: Basis) -> FloatArray:
        """Return nothing until maturity, and then the fall in q on the `paths`, below the `basis`'s fixed leg."""
        left = self.years_left(basis)
        last = range(left - 1, left)
        fixed, rates = (
            self.fixed_rates(basis, last, cohort=False),
            self.rates(paths, basis, last, cohort=False),
        )
        if np.isinf(rates[0, :, 0]).any():
            raise InputError("QForward refers to an age that nobody in the model survives. Lower its ages.")
        return at_maturity(self.average(q_from_rate(fixed) - q_from_rate(rates))[0], left)
