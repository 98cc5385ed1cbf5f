"""What an SCR module is, and what it may use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

from longevity.arrays import FloatArray
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.capital import LongevityCapital
from longevity.solvency.modules.values import Valuer


@dataclass(frozen=True)
class Module(ABC):
    """A charge for one risk, which `name` places in the standard formula's correlations.

    Its fields are all its parameters: a charge is kept by them, so it must read nothing from the regime.
    """

    name: ClassVar[str]

    @abstractmethod
    def charge(self, charges: Charges, hedges: Sequence[Hedge], later: bool) -> FloatArray:
        """Return the charge with some `hedges`, for today alone or with `later` for 0, 1, 2, ... years ahead.

        Each is in the money of its own year, and counts `charges.share(hedge)` of a hedge. Only a life
        module is asked for later years.
        """


@dataclass(frozen=True, eq=False)
class Charges:
    """A book and its struck hedges, on the curve and under the regime of `capital`, with a user's `own` modules.

    `shares` holds the recognised part of each hedge that does not count in full. `other_netting` turns the
    setting `mortality_netting` the other way.
    """

    valuer: Valuer
    capital: LongevityCapital
    own: tuple[Module, ...] = ()
    shares: Mapping[str, float] = field(default_factory=dict)
    other_netting: bool = False

    def share(self, hedge: Hedge) -> float:
        """Return the part of a hedge that counts, from 0 to 1."""
        return self.shares.get(hedge.name, 1.0)

    def counted(self, hedges: Sequence[Hedge]) -> dict[str, float]:
        """Return the shares of those of some hedges that count at all, by name."""
        return {hedge.name: self.share(hedge) for hedge in hedges if self.share(hedge)}

    @property
    def mortality_netting(self) -> bool:
        """Whether an index hedge's loss is set against the annuities' gain."""
        return self.valuer.settings.mortality_netting != self.other_netting

    @cached_property
    def without_adjustment(self) -> Charges:
        """The same on the curve without its volatility adjustment."""
        return replace(self, capital=self.capital.without_adjustment)

    @cached_property
    def best_estimates(self) -> FloatArray:
        """The best estimate, expenses included, in each year."""
        values = self.valuer.values(self.capital.curve)
        return self.valuer.run_off(values.benefits + values.expenses, self.capital.curve)

    def by_year(self, present_values: FloatArray, later: bool) -> FloatArray:
        """Turn today's values of a charge at the valuation date and at each year end into what `charge` returns."""
        return self.valuer.by_year(present_values, self.capital.curve)[: None if later else 1]

    def of(self, module: Module, hedges: Sequence[Hedge], later: bool) -> FloatArray:
        """Return a module's charge, which every regime with the same module shares."""
        held = tuple(hedge for hedge in hedges if self.share(hedge))
        counting = (*self.counted(held).values(), self.mortality_netting) if held else ()
        key = (self.valuer, module, held, counting, later)
        return self.capital.remember(key, lambda: module.charge(self, held, later))
