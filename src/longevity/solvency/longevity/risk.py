"""A book's net loss by each SCR method, at any year end and with any multiples of its hedges."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeVar, get_args

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.curves import Curve
from longevity.errors import InputError, require_choice
from longevity.instruments.instrument import Basis
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.models.model import MortalityModel
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import MAX_PATHS, MIN_PATHS, Scenarios
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.linear_refit import LinearRefit
from longevity.solvency.longevity.position import Outlook, Position, later_paths, position
from longevity.solvency.longevity.refit import Refit
from longevity.solvency.longevity.stress import LifeStress, Stress
from longevity.solvency.regimes import Regime

SCR_METHODS = ("standard-formula", "one-year", "run-off")
ScrMethod = Literal["standard-formula", "one-year", "run-off"]
OneYear = Literal["state", "drift", "linear-refit", "refit"]
REFITS: dict[str | None, Callable[[Scenarios], Outlook]] = {"linear-refit": LinearRefit.of, "refit": Refit.of}
Kept = TypeVar("Kept")

_NEGLIGIBLE_SHARE = 1e-7
_MEAN_PATHS_RATIO = 4


@dataclass(frozen=True, kw_only=True)
class CapitalSettings:
    """How the longevity SCR is measured.

    `scr_method` is the SCR behind the risk margin and the balance sheet: "standard-formula", "one-year" or
    "run-off". `one_year` says what is estimated again after a year: nothing but the "state", the "drift" too,
    or all by a "refit" on `refit_paths` paths. A "linear-refit" gives nearly the same far sooner, for Lee-Carter
    and Li-Lee, and needs no data. Later SCRs are simulated on `projection_paths` paths at about
    `projection_dates` year ends and around each hedge's maturity, and interpolated between. `tail_sampling`
    puts half of the paths near the quantile. A hedge's gain under a stress is a mean: it takes up to 4 times
    `projection_paths` today, and a quarter later.

    >>> lg.CapitalSettings(scr_method="one-year").one_year
    'drift'
    """

    scr_method: ScrMethod = "standard-formula"
    one_year: OneYear = "drift"
    projection_paths: int = 4096
    projection_dates: int = 16
    refit_paths: int = 8192
    tail_sampling: bool = True

    def __post_init__(self) -> None:
        require_choice("scr_method", self.scr_method, SCR_METHODS)
        require_choice("one_year", self.one_year, get_args(OneYear))
        for name in ("projection_paths", "refit_paths", "projection_dates"):
            if not MIN_PATHS <= getattr(self, name) <= MAX_PATHS:
                raise InputError(
                    f"{name} is {getattr(self, name)}. Give a number from {MIN_PATHS} to {MAX_PATHS:,}."
                )

    def for_model(self, model: MortalityModel) -> CapitalSettings:
        """Return the settings, with "drift" in the place of a refit that the `model` does not allow."""
        needs = {"refit": model.calibration, "linear-refit": model.summary}
        return replace(self, one_year="drift") if needs.get(self.one_year, True) is None else self


@dataclass(frozen=True, eq=False, repr=False)
class LongevityRisk:
    """The losses behind a book's longevity SCR; each is simulated when it is first asked for, and kept."""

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
        """Return 1 for each name in `hedges`, or the share that a mapping gives it, and 0 for other hedges."""
        for name in hedges:
            require_choice("hedge", name, self.names)
        shares = hedges if isinstance(hedges, Mapping) else dict.fromkeys(hedges, 1.0)
        return np.array([shares.get(name, 0.0) for name in self.names], dtype=np.float64)

    def remember(self, key: object, compute: Callable[[], Kept]) -> Kept:
        """Return what `compute()` gives, which is called only once for each `key`.

        The key must hold every parameter of the regime that the result depends on.
        """
        return remembered(self._memo, key, compute)

    def under(self, regime: Regime) -> Self:
        """Return the same under another `regime`; whatever the two have in common is simulated once."""
        if regime is self.regime:
            return self
        other = replace(self, regime=regime)
        object.__setattr__(other, "_memo", self._memo)
        return other

    @cached_property
    def basis(self) -> Basis:
        """The book and the curve, for valuing the hedges."""
        inputs = (self.scenarios, self.curve)
        return self.remember(Basis, lambda: Basis(*inputs, Book(self.portfolio, *inputs)))

    def stressed(self, stress: Stress, book: Portfolio | None = None) -> LifeStress:
        """Return the book, or another `book`, under a `stress` on the death rates."""
        lives = book or self.portfolio
        return self.remember((stress, lives), lambda: LifeStress(lives, self.scenarios, self.curve, stress))

    @property
    def stress(self) -> LifeStress:
        """The standard formula's longevity stress."""
        return self.stressed(Stress(factor=1 - self.regime.longevity_shock))

    @cached_property
    def without_adjustment(self) -> Self:
        """The same on the curve without its volatility adjustment, which the risk margin uses."""
        if (basic := self.curve.without_adjustment()) is self.curve:
            return self
        return self.remember("basic", lambda: replace(self, curve=basic)).under(self.regime)

    def scenarios_at(self, year: int) -> Scenarios:
        """Return the paths for a measure that starts afresh after `year` year ends."""
        return later_paths(self.scenarios, year, self.settings.projection_paths) if year else self.scenarios

    def stress_paths(self, year: int) -> Scenarios:
        """Return the paths for a hedge's mean gain under a stress that starts after `year` year ends.

        A mean needs fewer paths than a quantile does.
        """
        paths = self.settings.projection_paths
        return self.scenarios_at(year).limited(
            max(paths // _MEAN_PATHS_RATIO, MIN_PATHS) if year else paths * _MEAN_PATHS_RATIO
        )

    def position(self, method: str, year: int = 0, one_year: str | None = None) -> Position:
        """Return the simulated losses and gains behind the SCR by `method`, "one-year" or "run-off".

        The measure starts after `year` year ends, and `one_year` takes the place of the setting of that name.
        """
        view = (one_year or self.settings.one_year) if method == "one-year" else None
        level = self.regime.confidence if self.settings.tail_sampling else None

        def simulate() -> Position:
            scenarios = self.scenarios_at(year)
            return position(
                self.portfolio,
                self.hedges,
                scenarios.limited(self.settings.refit_paths) if view in REFITS else scenarios,
                self.curve,
                horizon=None if view is None else 1,
                learn=view not in (None, "state"),
                tail_level=level,
                outlook=REFITS[view](scenarios) if view in REFITS else None,
                label=f"SCR, {method}, {scenarios.timeline.first_year + year}",
            )

        return self.remember((method, year, view, level), simulate)

    def net_loss(
        self, method: str, holdings: FloatArray, year: int = 0, one_year: str | None = None
    ) -> Estimate:
        """Return the SCR by a `method` before it is floored at zero, as a present value.

        `holdings` has a multiple for each hedge. `year` and `one_year` are as for `position`.
        """
        require_choice("SCR method", method, SCR_METHODS)
        if method != "standard-formula":
            simulated, level = self.position(method, year, one_year), self.regime.confidence
            key: object = (simulated, level, holdings.tobytes())
            return self.remember(key, lambda: simulated.value_at_risk(level, holdings))
        if not holdings.any():
            return Estimate.exact(self.stress.losses[year])
        return self.remember(
            (self.stress, year, holdings.tobytes()),
            lambda: self.stress.net_loss(self.stress_gains(year), holdings, self.stress_paths(year)),
        )

    def stress_gains(self, year: int = 0) -> FloatArray:
        """Return each hedge's gain under the standard stress after `year` year ends, as hedges x paths."""
        return self.remember(
            (self.stress, year), lambda: self.stress.gains(self.hedges, self.stress_paths(year))
        )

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
