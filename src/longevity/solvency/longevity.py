"""The longevity SCR by each method, now and over time, without hedges and with any of them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.curves import Curve, CurveLike, as_curve
from longevity.errors import InputError, require_choice, warn
from longevity.instruments.instrument import Basis, Instrument
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.results import Result
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import MAX_PATHS, MIN_PATHS, Scenarios
from longevity.solvency.hedge import Hedge, as_hedges
from longevity.solvency.longevity_position import Position, later_paths, position, projection_dates
from longevity.solvency.longevity_refit import Refit
from longevity.solvency.longevity_stress import LifeStress
from longevity.solvency.regimes import Regime, default_regime, get_regime
from longevity.solvency.risk_margin import risk_margin

SCR_METHODS = ("standard-formula", "one-year", "run-off")
ScrMethod = Literal["standard-formula", "one-year", "run-off"]

_NEGLIGIBLE_SHARE = 1e-7
_MEAN_PATHS_RATIO = 4
_WIDEST_INTERVAL = 0.05
_FEWEST_TAIL_PATHS = 20
_STRESS_OVER_VAR_RELIEF = 2.0
_NOTABLE_RELIEF = 0.05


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
            self._check_paths(method, net)
        return net.floored()

    def _check_paths(self, method: str, scr: Estimate) -> None:
        loss = self.position(method).loss
        if np.ptp(loss) <= _NEGLIGIBLE_SHARE * self.remaining[0]:
            warn(
                f"Nothing in the scenarios is random, so the {method} SCR is zero. Use a model with a trend."
            )
        elif (
            loss > scr.value
        ).sum() < _FEWEST_TAIL_PATHS or scr.high - scr.low > 2 * _WIDEST_INTERVAL * scr.value:
            warn(
                f"{len(loss):,} paths are too few for the {method} SCR: its 95% interval runs from "
                f"{scr.low:,.4g} to {scr.high:,.4g}. Add paths."
            )

    @cached_property
    def remaining(self) -> FloatArray:
        """Today's value of the payments left at the valuation date and at each later year end."""
        book = self.basis.book
        assert book is not None
        return np.cumsum(book.expected[::-1])[::-1]

    @cached_property
    def _dates(self) -> list[int]:
        """The year ends at which later SCRs are simulated: closer together early on, and at each maturity."""
        last = max(int(np.sum(self.remaining > _NEGLIGIBLE_SHARE * self.remaining[0])) - 1, 0)
        spread = projection_dates(last, self.settings.projection_dates)
        maturities = [hedge.instrument.years_left(self.basis) for hedge in self.hedges]
        dates = {*spread, *maturities, *(year - 1 for year in maturities)}
        return sorted(year for year in dates if year <= last)

    def projection(self, method: str | None = None, hedges: Collection[str] = ()) -> FloatArray:
        """Return the SCR 0, 1, 2, ... years after valuation, each measured afresh from the best estimate.

        A "refit" cannot be repeated at later dates, so its projection is the "drift" one, scaled to today's.
        """
        return self._projection(method or self.settings.scr_method, self.holdings(hedges))[0]

    def _projection(self, method: str, holdings: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the projection, and its standard error."""
        refit = method == "one-year" and self.settings.one_year == "refit"
        at = partial(self.net_loss, method, one_year="drift" if refit else None)
        none, years = np.zeros_like(holdings), np.arange(len(self.remaining))
        if method == "standard-formula":
            scr = np.maximum(self.stress.losses, 0.0)
        else:
            scr = self.remaining * self._interpolated(lambda year: at(none, year).value, self.remaining)
        if refit and scr[0]:
            scr *= self.net_loss(method, none).floored().value / scr[0]
        error = np.zeros_like(scr)
        if method != "standard-formula" or holdings.any():
            held = [hedge for hedge, holding in zip(self.hedges, holdings, strict=True) if holding]
            maturity = max((hedge.instrument.years_left(self.basis) for hedge in held), default=0)
            gross = np.ones_like(scr)
            gross[self._dates] = [at(none, year).value for year in self._dates]

            def net(year: int) -> Estimate:
                return at(holdings if year < maturity else none, year)

            error = scr * self._interpolated(lambda year: net(year).standard_error, gross)
            scr = scr * self._interpolated(lambda year: net(year).value, gross)
            scr[0] = self.net_loss(method, holdings).floored().value
        times = self.scenarios.timeline.times(len(years) - 1)
        values, errors = (
            np.interp(years, times, each / self.curve.discount(times), right=0) for each in (scr, error)
        )
        return values, errors

    def _interpolated(self, figure: Callable[[int], float], scale: FloatArray) -> FloatArray:
        """Return a figure's ratio to `scale` at every year end, from its ratios at the simulated dates."""
        from scipy.interpolate import PchipInterpolator

        dates = self._dates
        ratios = [figure(year) / scale[year] if scale[year] > 0 else 0.0 for year in dates]
        years = np.minimum(np.arange(len(self.remaining)), dates[-1])
        between = (
            PchipInterpolator(dates, ratios)(years) if len(dates) > 1 else np.full(len(years), ratios[0])
        )
        return np.maximum(between, 0.0)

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
        projected = self.without_adjustment._projection(method or self.settings.scr_method, holdings)
        margin, error = (risk_margin(each, self.curve, regime or self.regime) for each in projected)
        return Estimate.around(margin, error)

    def check_hedges(self) -> None:
        """Warn of over-hedging, and of relief under the standard stress that the VaR does not bear out."""
        selections: dict[str, tuple[str, ...]] = {f"Hedge {name!r}": (name,) for name in self.names}
        selections |= {"The hedges together": self.names} if len(self.names) > 1 else {}
        for label, names in selections.items():
            holdings = self.holdings(names)
            left = {
                method: self.net_loss(method, holdings).value / gross
                for method in SCR_METHODS
                if (gross := self.net_loss(method, 0 * holdings).value)
                > _NEGLIGIBLE_SHARE * self.remaining[0]
            }
            if over := [method for method in left if self._over_hedged(method, holdings)]:
                warn(
                    f"{label}: the book is over-hedged ({', '.join(over)}), as the gain is more "
                    "than the loss. A hedged SCR is never below zero. Lower the notional."
                )
            relief = {method: 1 - max(share, 0) for method, share in left.items()}
            stressed, simulated = relief.get("standard-formula", 0), relief.get("one-year", np.inf)
            if stressed > max(_STRESS_OVER_VAR_RELIEF * simulated, simulated + _NOTABLE_RELIEF):
                warn(
                    f"{label}: the standard-formula SCR falls by {stressed:.0%}, but the one-year VaR by "
                    f"{simulated:.0%}. The standard stress flatters it, and a supervisor may not accept the relief."
                )

    def _over_hedged(self, method: str, holdings: FloatArray) -> bool:
        """Return whether the hedges gain more than the book loses in the book's own worst case."""
        if method == "standard-formula":
            return bool(self.net_loss(method, holdings).value < -1e-6 * self.stress.losses[0])
        simulated = self.position(method)
        worst = simulated.loss >= self.net_loss(method, 0 * holdings).value
        return bool((holdings @ simulated.gains)[worst].sum() > 1.01 * simulated.loss[worst].sum())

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
