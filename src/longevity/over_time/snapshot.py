"""All that a balance sheet is made from on one date. A step or a later year is a changed copy of it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.errors import collect_warnings
from longevity.instruments.instrument import Basis
from longevity.liabilities.book import Book
from longevity.liabilities.calendar_years import is_paid
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.schedule import Discount
from longevity.models.model import MortalityModel
from longevity.over_time import contracts
from longevity.over_time.lives import (
    anniversaries,
    expected_survivors,
    later_book,
    weighed,
    years_between,
)
from longevity.over_time.rates import later_curve
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline
from longevity.solvency.balance.assets import Assets
from longevity.solvency.balance.sheet import BalanceSheet, balance_sheet
from longevity.solvency.balance.state import SolvencyState
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.risk import CapitalSettings
from longevity.solvency.modules.counterparty import collateral_held
from longevity.solvency.modules.module import Module
from longevity.solvency.modules.values import Valuer
from longevity.solvency.regimes import Regime
from longevity.solvency.settings import BalanceSettings


@dataclass(frozen=True)
class Figures:
    """The lines of a balance sheet that are followed through time, without hedges and with them.

    A line "hedge_value" is net of coupons, fees and expected default, and "gross_scr" is before tax absorbs any
    of it. `hedges` holds what each hedge's seller owes, and `collateral` what is held against that.
    """

    before: Mapping[str, float]
    after: Mapping[str, float]
    hedges: Mapping[str, float]
    collateral: Mapping[str, float]

    @classmethod
    def of(cls, sheet: BalanceSheet, debt: float = 0.0) -> Figures:
        """Return a sheet's lines, with some `debt` taken from its assets."""

        def lines(state: SolvencyState) -> dict[str, float]:
            return {
                "assets": state.assets - debt,
                "hedge_value": state.hedge_value - state.hedge_premium - state.expected_default,
                "best_estimate": state.best_estimate,
                "expenses": state.expenses,
                "risk_margin": state.risk_margin.value,
                "own_funds": state.own_funds - debt,
                "scr": state.scr,
                "gross_scr": state.scr + state.tax_absorption,
                "deferred_tax": state.deferred_tax,
            }

        values = sheet.charges.valuer.values(sheet.curve)
        hedges = {hedge.name: float(values.net(hedge).sum()) for hedge in sheet.hedges}
        held = {hedge.name: float(collateral_held(sheet.charges, hedge)[0]) for hedge in sheet.hedges}
        return cls(lines(sheet.before), lines(sheet.after), hedges, held)


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """The arguments of `balance_sheet`, with the hedges struck.

    `wealth` is the assets' value, which may run out, and `assets` says only how it moves with interest rates.
    """

    book: Portfolio
    scenarios: Scenarios
    curve: Curve
    hedges: tuple[Hedge, ...]
    assets: Assets
    wealth: float
    regime: Regime
    settings: BalanceSettings
    capital: CapitalSettings
    modules: tuple[Module, ...]

    @classmethod
    def of(cls, sheet: BalanceSheet, paths: int) -> Snapshot:
        """Return what a sheet was made from, on at most so many paths; a full refit gives way to the drift."""
        valuer, capital = sheet.charges.valuer, sheet.charges.capital
        return cls(
            book=valuer.portfolio,
            scenarios=valuer.scenarios.limited(paths),
            curve=sheet.curve,
            hedges=tuple(contracts.struck(each, capital.basis, valuer.coupon(each)) for each in sheet.hedges),
            assets=replace(sheet.assets, value=None),
            wealth=float(sheet.assets.value or 0.0),
            regime=sheet.regime,
            settings=valuer.settings,
            capital=replace(
                capital.settings,
                projection_paths=min(paths, capital.settings.projection_paths),
                one_year="drift" if capital.settings.one_year == "refit" else capital.settings.one_year,
            ),
            modules=sheet.charges.own,
        )

    @property
    def timeline(self) -> Timeline:
        """The valuation date among the calendar years."""
        return self.scenarios.timeline

    @cached_property
    def basis(self) -> Basis:
        """What the hedges' payments are worked out on."""
        calm = self.scenarios.without_book_risks()
        return Basis(calm, self.curve, Book(self.book, calm, self.curve))

    def sheet(self) -> BalanceSheet:
        """Return the balance sheet. Its warnings are dropped, since they would speak of inputs that nobody gave."""
        with collect_warnings():
            return balance_sheet(
                self.book,
                self.scenarios,
                self.curve,
                self.hedges,
                assets=replace(self.assets, value=max(self.wealth, 0.0)),
                regime=self.regime,
                settings=self.settings,
                capital=self.capital.for_model(self.scenarios.model),
                modules=self.modules,
            )

    @cached_property
    def figures(self) -> Figures:
        """The balance sheet's main lines."""
        return Figures.of(self.sheet(), max(-self.wealth, 0.0))

    @cached_property
    def _valuer(self) -> Valuer:
        return Valuer(self.book, self.scenarios, self.curve, (), {}, self.settings)

    @property
    def best_estimate(self) -> float:
        """That of the pensions and the expenses, which needs no balance sheet."""
        return self._valuer.values(self.curve).best_estimate

    def outgo(self, futures: Sequence[Scenarios], start: float, stop: float, weight: Discount) -> FloatArray:
        """Return the pensions and the expenses between two times, each payment weighed, as 2 x futures."""

        def within(times: FloatArray) -> FloatArray:
            due = is_paid(self.book, times, stop) - is_paid(self.book, times, start)
            return np.asarray(due * weight(times.clip(start, stop)))

        books = (self.book, self._valuer.expense_book)
        return np.array(
            [weighed(each, futures, within) if each else np.zeros(len(futures)) for each in books]
        )

    def on_curve(self, curve: Curve) -> Snapshot:
        """Return the same after market rates have moved, and the assets with them."""
        moved, worth = replace(self, curve=curve), self.assets.rate_sensitive_value
        gain = worth(curve, moved.best_estimate) - worth(self.curve, self.best_estimate)
        return replace(moved, wealth=self.wealth + gain)

    def increases(self, end: Timeline) -> int:
        """Return how often pensions and expenses rise until `end`.

        They do at each year end, or on each anniversary of the start of an indemnity swap's schedule.
        """
        starts = (leg.start for leg in map(contracts.schedule_of, self.hedges) if leg and leg.start)
        return anniversaries(Timeline(next(starts, dt.date(end.first_year, 1, 1))), self.timeline, end)

    def book_at(self, end: Timeline, survivors: FloatArray) -> Portfolio:
        """Return the book on a later date, with some survivors."""
        covers = contracts.covers(self.hedges)
        return later_book(self.book, self.scenarios, end, survivors, self.increases(end), covers)

    def later(
        self,
        date: dt.date,
        experience: MortalityModel | None = None,
        basis: MortalityModel | None = None,
        curve: Curve | None = None,
    ) -> Snapshot:
        """Return the same on a later date, but for `wealth`, which is left as it is.

        Until then, members and indices follow the best estimate of `experience`. From then on they are valued
        on `basis` and `curve`. By default all goes as expected.
        """
        start, end, model = self.timeline, Timeline(date), self.scenarios.model
        span, lived = years_between(start, end), self.scenarios.under(experience or model)
        moved = replace(
            self,
            book=self.book_at(end, expected_survivors(self.book, lived, end)),
            scenarios=replace(
                self.scenarios, model=(basis or model).advanced(end.first_year - 1), timeline=end
            ),
            curve=curve or later_curve(self.curve, span, date),
            assets=_later_assets(self.assets, span),
            settings=replace(
                self.settings,
                expense_per_member=self.settings.expense_per_member
                * (1 + self.settings.expense_inflation) ** self.increases(end),
            ),
        )
        running = (contracts.run_on(hedge, self.basis, moved.basis, lived.model) for hedge in self.hedges)
        return replace(moved, hedges=tuple(hedge for hedge in running if hedge))


def _later_assets(assets: Assets, years: float) -> Assets:
    """Return the assets some years on; what they have paid by then is held as cash."""
    if assets.cash_flows is None or not years:
        return assets
    flows = assets.cash_flows.items()
    return replace(assets, cash_flows={time - years: amount for time, amount in flows if time > years})
