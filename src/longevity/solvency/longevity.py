"""The longevity SCR by each method, now and over time, without hedges and with any of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.curves import Curve, CurveLike, as_curve
from longevity.errors import InputError, require_choice
from longevity.instruments.instrument import Basis, Instrument
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.results import Result
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import MAX_PATHS, MIN_PATHS, Scenarios
from longevity.solvency import longevity_checks
from longevity.solvency.hedge import Hedge, as_hedges
from longevity.solvency.longevity_position import Position, later_paths, position
from longevity.solvency.longevity_projection import project
from longevity.solvency.longevity_refit import Refit
from longevity.solvency.longevity_stress import LifeStress
from longevity.solvency.regimes import Regime, default_regime, get_regime
from longevity.solvency.risk_margin import risk_margin

SCR_METHODS = ("standard-formula", "one-year", "run-off")
ScrMethod = Literal["standard-formula", "one-year", "run-off"]

_NEGLIGIBLE_SHARE = 1e-7
_MEAN_PATHS_RATIO = 4


@dataclass(frozen=True, kw_only=True)
class CapitalSettings:
    """How the longevity SCR is measured.

    `scr_method` is the SCR behind the risk margin and the balance sheet. `one_year` says what is estimated
    again after a year: nothing but the "state", the "drift" too, or all by a "refit" on `refit_paths` paths.
    Later SCRs are simulated on `projection_paths` paths at about `projection_dates` year ends and around each
    hedge's maturity, and interpolated between. `tail_sampling` puts half of the paths near the quantile.
    A hedge's gain under a stress is a mean: it takes up to 4 times `projection_paths` today, and a quarter later.
    """

    scr_method: ScrMethod = "standard-formula"
    one_year: Literal["state", "drift", "refit"] = "drift"
    projection_paths: int = 4096
    projection_dates: int = 16
    refit_paths: int = 8192
    tail_sampling: bool = True

    def __post_init__(self) -> None:
        require_choice("scr_method", self.scr_method, SCR_METHODS)
        require_choice("one_year", self.one_year, ("state", "drift", "refit"))
        for name in ("projection_paths", "refit_paths", "projection_dates"):
            if not MIN_PATHS <= getattr(self, name) <= MAX_PATHS:
                raise InputError(
                    f"{name} is {getattr(self, name)}. Give a number from {MIN_PATHS} to {MAX_PATHS:,}."
                )


@dataclass(frozen=True, eq=False, repr=False)
class LongevityCapital(Result):
    """The longevity SCR of a book; each figure is simulated when it is first asked for, and kept.

    Methods take the names of the hedges to count; `names` holds them all. An SCR is in the money of its date.
    """

    portfolio: Portfolio
    scenarios: Scenarios
    curve: Curve
    hedges: tuple[Hedge, ...]
    regime: Regime
    settings: CapitalSettings
    _memo: dict[object, Any] = field(default_factory=dict, init=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all the hedges."""
        return tuple(hedge.name for hedge in self.hedges)

    def holdings(self, hedges: Collection[str]) -> FloatArray:
        """Return 1 for each named hedge and 0 for the others."""
        for name in hedges:
            require_choice("hedge", name, self.names)
        return np.array([name in hedges for name in self.names], dtype=np.float64)

    @cached_property
    def basis(self) -> Basis:
        """The book and the curve, for valuing the hedges."""
        return Basis(self.scenarios, self.curve, Book(self.portfolio, self.scenarios, self.curve))

    @cached_property
    def stress(self) -> LifeStress:
        """The standard formula's longevity stress."""
        return LifeStress(self.portfolio, self.scenarios, self.curve, 1 - self.regime.longevity_shock)

    @cached_property
    def without_adjustment(self) -> LongevityCapital:
        """The same on the curve without its volatility adjustment, which the risk margin uses."""
        basic = self.curve.without_adjustment()
        return self if basic is self.curve else replace(self, curve=basic)

    def scenarios_at(self, year: int) -> Scenarios:
        """Return the paths for a measure that starts afresh after `year` year ends."""
        return later_paths(self.scenarios, year, self.settings.projection_paths) if year else self.scenarios

    def stress_paths(self, year: int) -> Scenarios:
        """Return the paths for a hedge's mean gain under a stress, which needs fewer than a quantile does."""
        paths = self.settings.projection_paths
        return self.scenarios_at(year).limited(
            max(paths // _MEAN_PATHS_RATIO, MIN_PATHS) if year else paths * _MEAN_PATHS_RATIO
        )

    def position(self, method: str, year: int = 0, one_year: str | None = None) -> Position:
        """Return the simulated losses and gains behind the "one-year" or the "run-off" SCR."""
        view = (one_year or self.settings.one_year) if method == "one-year" else None
        if (method, year, view) not in self._memo:
            scenarios = self.scenarios_at(year)
            self._memo[method, year, view] = position(
                self.portfolio,
                self.hedges,
                scenarios.limited(self.settings.refit_paths) if view == "refit" else scenarios,
                self.curve,
                horizon=None if view is None else 1,
                learn=view in ("drift", "refit"),
                tail_level=self.regime.confidence if self.settings.tail_sampling else None,
                outlook=Refit.of(scenarios) if view == "refit" else None,
                label=f"SCR, {method}, {scenarios.timeline.first_year + year}",
            )
        found: Position = self._memo[method, year, view]
        return found

    def net_loss(
        self, method: str, holdings: FloatArray, year: int = 0, one_year: str | None = None
    ) -> Estimate:
        """Return the SCR before it is floored at zero, as a present value, for any multiples of the hedges."""
        require_choice("SCR method", method, SCR_METHODS)
        key = ("net", method, holdings.tobytes(), year, one_year)
        if key not in self._memo:
            if method != "standard-formula":
                net = self.position(method, year, one_year).value_at_risk(self.regime.confidence, holdings)
            elif holdings.any():
                net = self.stress.net_loss(self.stress_gains(year), holdings, self.stress_paths(year))
            else:
                net = Estimate.exact(self.stress.losses[year])
            self._memo[key] = net
        found: Estimate = self._memo[key]
        return found

    def stress_gains(self, year: int = 0) -> FloatArray:
        """Return each hedge's gain under the standard formula's stress, as hedges x paths."""
        if ("gains", year) not in self._memo:
            self._memo["gains", year] = self.stress.gains(self.hedges, self.stress_paths(year))
        return np.asarray(self._memo["gains", year])

    def scr(self, method: str | None = None, hedges: Collection[str] = ()) -> Estimate:
        """Return today's SCR by "standard-formula", "one-year" or "run-off"; by default the chosen method."""
        method, holdings = method or self.settings.scr_method, self.holdings(hedges)
        net = self.net_loss(method, holdings)
        if method != "standard-formula" and not holdings.any():
            longevity_checks.check_paths(self, method, net)
        return net.floored()

    @cached_property
    def remaining(self) -> FloatArray:
        """Today's value of the payments left at the valuation date and at each later year end."""
        book = self.basis.book
        assert book is not None
        return np.cumsum(book.expected[::-1])[::-1]

    @property
    def negligible(self) -> float:
        """An amount too small to count as a payment or as a risk."""
        return _NEGLIGIBLE_SHARE * float(self.remaining[0])

    def projection(self, method: str | None = None, hedges: Collection[str] = ()) -> FloatArray:
        """Return the SCR 0, 1, 2, ... years after valuation, each measured afresh from the best estimate.

        A "refit" cannot be repeated at later dates, so its projection is the "drift" one, scaled to today's.
        """
        return project(self, method or self.settings.scr_method, self.holdings(hedges))[0]

    def risk_margin(
        self,
        method: str | None = None,
        hedges: Collection[str] = (),
        *,
        regime: Regime | str | None = None,
        every_hedge: bool = False,
    ) -> Estimate:
        """Return the risk margin for longevity risk alone; its standard error is an upper bound.

        Of the named hedges, only those with `risk_margin_relief` count, unless `every_hedge` is set.
        """
        relieving = np.array([every_hedge or hedge.risk_margin_relief for hedge in self.hedges], dtype=bool)
        holdings = self.holdings(hedges) * relieving
        projected = project(self.without_adjustment, method or self.settings.scr_method, holdings)
        margin, error = (risk_margin(each, self.curve, regime or self.regime) for each in projected)
        return Estimate.around(margin, error)

    def check_hedges(self) -> None:
        """Warn of over-hedging, and of relief under the standard stress that the VaR does not bear out."""
        longevity_checks.check_hedges(self, SCR_METHODS)

    def to_frame(self) -> pd.DataFrame:
        """Return each method's SCR without the hedges and with them all, each with its 95% interval."""
        selections = {"unhedged": ()} | ({"hedged": self.names} if self.hedges else {})
        rows = {
            (method, label): vars(self.scr(method, names))
            for method in SCR_METHODS
            for label, names in selections.items()
        }
        return pd.DataFrame(rows).T.rename_axis(["scr_method", "book"])


def longevity_capital(
    book: Portfolio,
    scenarios: Scenarios,
    curve: CurveLike,
    hedges: Sequence[Hedge | Instrument] = (),
    *,
    regime: Regime | str | None = None,
    settings: CapitalSettings | None = None,
) -> LongevityCapital:
    """Return a book's longevity SCR and risk margin; the default regime follows the valuation date."""
    rates = as_curve(curve)
    rates.check_date(scenarios.valuation_date)
    rules = default_regime(scenarios.valuation_date) if regime is None else get_regime(regime)
    return LongevityCapital(book, scenarios, rates, as_hedges(hedges), rules, settings or CapitalSettings())
