"""The analysis of change: one balance sheet becomes another, one input at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.curves.curve import same_rates
from longevity.errors import InputError, collect_warnings, prefixed, warn
from longevity.liabilities.schedule import Discount
from longevity.over_time import contracts
from longevity.over_time.lives import expected_survivors, years_between
from longevity.over_time.matching import Deaths, Match, as_increased, check_deaths, match, on_old_mortality
from longevity.over_time.snapshot import Figures, Snapshot
from longevity.results import Result
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.balance.sheet import BalanceSheet
from longevity.solvency.hedge import Hedge
from longevity.solvency.interest import regime_curve

STEP_PATHS = 4096
LINES = ("assets", "hedge_value", "best_estimate", "risk_margin", "own_funds", "scr")
LONGEVITY_STEPS = ("deaths", "index", "mortality_basis")

_NEGLIGIBLE_SHARE = 1e-9
_NOTABLE_REDATING = 1e-3


@dataclass(frozen=True)
class Offset:
    """What a step cost in pensions, paid or still to pay, and what the hedges gained in value or in cash.

    `effectiveness` is the gain over the loss, or None where there is no loss.
    """

    loss: float
    hedge_gain: float
    effectiveness: float | None


@dataclass(frozen=True, eq=False)
class AnalysisOfChange(Result):
    """How each line of the hedged balance sheet went from `opening` to `closing`, in money.

    `steps` holds each step's change in each line, in order, and they add up. The line "hedge_value" is net of
    the coupons and fees, and own funds take all deferred tax in the step "assets". `offsets` gives the hedges'
    realised effectiveness in each longevity step and in their "total". `redating` is the part of the best
    estimate's "interest" step that comes from counting payment dates and increases afresh from the new
    valuation date. `paths` is the number on which the steps were measured.

    `actual_deaths` and `expected_deaths` count the members who died between the dates, and their pensions.
    """

    opening: Mapping[str, float]
    steps: Mapping[str, Mapping[str, float]]
    closing: Mapping[str, float]
    offsets: Mapping[str, Offset]
    actual_deaths: Deaths
    expected_deaths: Deaths
    redating: float
    paths: int

    def to_frame(self) -> pd.DataFrame:
        """Return a row for the opening figures, for each step and for the closing figures."""
        rows = {"opening": self.opening, **self.steps, "closing": self.closing}
        return pd.DataFrame([dict(each) for each in rows.values()], index=pd.Index(list(rows), name="step"))


@checked
def roll(old: BalanceSheet, new: BalanceSheet, *, paths: int = STEP_PATHS) -> AnalysisOfChange:
    """Return the steps from an `old` balance sheet to a `new` one, of the same or a later date.

    Members are matched by id, and hedges by name. Each step is a balance sheet with one more input changed,
    on the same random numbers: the first `paths` of the old sheet's. What those leave of the change between
    the two sheets themselves is the step "unexplained".

    >>> book = lg.Portfolio(pd.DataFrame([{"id": "a", "sex": "male", "age": 85, "annual_amount": 1000}]))
    >>> scenarios = lg.ag2014().simulate(256)
    >>> old, new = (lg.balance_sheet(book, scenarios, rate, assets=9000) for rate in (0.02, 0.03))
    >>> change = lg.roll(old, new).to_frame()["best_estimate"].round()
    >>> list(change[change != 0].index)
    ['opening', 'curve', 'closing']
    """
    walk = _Walk(Snapshot.of(old, paths), Snapshot.of(new, paths))
    walk.check(new)
    opening, closing = Figures.of(old).after, Figures.of(new).after
    now, payments = walk.expected, walk.expected_payments
    steps = {"interest": _less(_less(now.figures.after, walk.old.figures.after), payments)}
    steps["expected_payments"] = payments
    for name, change in walk.changes.items():
        with prefixed(f"The step {name!r} cannot be taken."):
            earlier, now = now, change(now)
            steps[name] = _less(now.figures.after, earlier.figures.after)
    for name in [name for name in steps if name != "assets"]:
        # Only the new study knows the tax on the whole change, so every other step is before tax.
        steps[name]["own_funds"] += steps[name]["deferred_tax"]
        steps["assets"]["own_funds"] -= steps[name]["deferred_tax"]
    explained = {line: sum(step[line] for step in steps.values()) for line in opening}
    steps["unexplained"] = _less(_less(closing, opening), explained)
    redating = walk.redating
    if abs(redating) > _NOTABLE_REDATING * opening["best_estimate"]:
        warn(
            "Payments and increases count their dates from the valuation date, so the new date itself moves the "
            f"best estimate by {redating:,.0f}. That is in the step 'interest'. It is largest for yearly or "
            "indexed pensions over part of a year."
        )
    return AnalysisOfChange(
        opening={line: opening[line] for line in LINES},
        steps={name: {line: step[line] for line in LINES} for name, step in steps.items()},
        closing={line: closing[line] for line in LINES},
        offsets=_offsets(steps, _NEGLIGIBLE_SHARE * opening["best_estimate"]),
        actual_deaths=Deaths.of(walk.old.book, walk.found.survivors),
        expected_deaths=walk.expected_deaths,
        redating=redating,
        paths=walk.old.scenarios.paths,
    )


def _less(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    return {line: float(first[line] - second[line]) for line in first}


def _offsets(steps: Mapping[str, Mapping[str, float]], negligible: float) -> dict[str, Offset]:
    amounts = {}
    for name in LONGEVITY_STEPS:
        step = steps[name]
        loss, gain = step["best_estimate"] - step["expenses"], step["hedge_value"]
        # In the step of the deaths, cash is pensions paid; in that of the index, it is the hedges' payments.
        amounts[name] = (loss - step["assets"], gain) if name == "deaths" else (loss, gain + step["assets"])
    amounts["total"] = (sum(loss for loss, _ in amounts.values()), sum(gain for _, gain in amounts.values()))
    return {
        name: Offset(loss, gain, gain / loss if abs(loss) > negligible else None)
        for name, (loss, gain) in amounts.items()
    }


@dataclass(frozen=True, eq=False)
class _Walk:
    """The way from one snapshot to another. A step that finds nothing to change returns what it was given."""

    old: Snapshot
    new: Snapshot

    @property
    def changes(self) -> dict[str, Callable[[Snapshot], Snapshot]]:
        """The steps after interest and payments, in order."""
        return {
            "deaths": self._deaths,
            "members": self._members,
            "index": self._index,
            "mortality_basis": self._mortality_basis,
            "inflation": self._inflation,
            "curve": self._curve,
            "rules": self._rules,
            "hedges": self._hedges,
            "assets": self._rest,
        }

    def check(self, new: BalanceSheet) -> None:
        """Refuse dates in the wrong order, and warn of what would land in a step where nobody expects it."""
        start, end = self.old.timeline, self.new.timeline
        if end.now < start.now:
            raise InputError(
                f"The new valuation date, {end.valuation_date}, is before the old one, {start.valuation_date}. "
                "Give the earlier one first."
            )
        check_deaths(
            Deaths.of(self.old.book, self.found.survivors), self.expected_deaths, self.new.book.source
        )
        held = {hedge.name for hedge in self.old.hedges}
        for hedge in new.hedges:
            if hedge.name in held and not contracts.is_agreed(hedge.instrument):
                warn(
                    f"Hedge {hedge.name!r} lacks an agreed price or fixed leg on {end.valuation_date}, so it is "
                    "struck afresh there. The old deal's gain or loss is then given up in the step 'hedges'. "
                    "State it as a running contract."
                )
        if "funding_ratio" in new.asset_notes:
            warn(
                f"The assets on {end.valuation_date} are a multiple of the best estimate, so the step 'assets' "
                "holds no real return. Give their value."
            )

    @cached_property
    def span(self) -> float:
        """The years between the two dates."""
        return years_between(self.old.timeline, self.new.timeline)

    @cached_property
    def found(self) -> Match:
        """What has become of the old members and their partners."""
        return match(self.old, self.new)

    @cached_property
    def expected_deaths(self) -> Deaths:
        """The deaths on the old basis."""
        return Deaths.of(
            self.old.book, expected_survivors(self.old.book, self.old.scenarios, self.new.timeline)
        )

    def _growth(self, times: FloatArray) -> FloatArray:
        """Return what cash at some times has grown to by the new date."""
        basic = self.old.curve.without_adjustment()
        return np.asarray(basic.discount(times.clip(0, self.span)) / basic.discount(self.span))

    def _received(self, hedge: Hedge, weight: Discount, experience: Scenarios | None = None) -> float:
        """Return an old hedge's net payments between the dates, each weighed; by default those expected."""
        old, period = self.old, (self.old.timeline.valuation_date, self.new.timeline.valuation_date)
        receipts, premiums = contracts.cash(
            hedge, old.basis, experience or old.basis.scenarios, period, [weight]
        )
        return float(receipts[0] - premiums[0])

    @cached_property
    def expected(self) -> Snapshot:
        """The new date, had all gone as expected."""
        old = self.old
        if old.timeline.now == self.new.timeline.now:
            return old
        paid = old.outgo([old.scenarios], 0.0, self.span, self._growth).sum()
        received = sum(self._received(hedge, self._growth) for hedge in old.hedges)
        wealth = float(old.wealth * self._growth(np.zeros(1))[0] - paid + received)
        return replace(old.later(self.new.timeline.valuation_date), wealth=wealth)

    @property
    def expected_payments(self) -> dict[str, float]:
        """The change in each line from the pensions, the expenses and the hedges' payments that were due."""
        pensions, expenses = self.old.outgo([self.old.scenarios], 0.0, self.span, np.ones_like)[:, 0].tolist()
        received = sum(self._received(hedge, np.ones_like) for hedge in self.old.hedges)
        return dict.fromkeys(self.old.figures.after, 0.0) | {
            "assets": received - pensions - expenses,
            "hedge_value": 0.0 - received,
            "best_estimate": 0.0 - pensions - expenses,
            "expenses": 0.0 - expenses,
        }

    @property
    def redating(self) -> float:
        """The moved book's best estimate, less the value on the same curve of the old book's later payments."""
        curve = self.expected.curve
        later = self.old.outgo(
            [self.old.scenarios], self.span, np.inf, lambda at: curve.discount(at - self.span)
        )
        return float(self.expected.best_estimate - later.sum())

    def _stated(self, hedge: Hedge) -> Hedge | None:
        return next((each for each in self.new.hedges if each.name == hedge.name), None)

    @cached_property
    def _opening(self) -> dict[str, Hedge]:
        return {hedge.name: hedge for hedge in self.old.hedges}

    def _deaths(self, now: Snapshot) -> Snapshot:
        """Put the actual survivors in, and the pensions actually paid where an indemnity swap states them."""
        hedges = [contracts.with_payments_of(contracts.on_later_book(h), self._stated(h)) for h in now.hedges]
        after = replace(
            now, book=self.old.book_at(self.new.timeline, self.found.survivors), hedges=tuple(hedges)
        )
        # Swaps on the same block speak of the same pensions.
        saved = {
            self._opening[due.name].instrument.block: contracts.paid_so_far(due, now.basis)
            - contracts.paid_so_far(paid, after.basis)
            for due, paid in zip(now.hedges, hedges, strict=True)
            if not due.instrument.pays_within_year and due.instrument.follows_book
        }
        return replace(after, wealth=now.wealth + sum(saved.values()))

    def _members(self, now: Snapshot) -> Snapshot:
        """Put the new file in, on the old mortality and inflation, and without any surprise in its increases."""
        book = on_old_mortality(self.old.book, self.new.book, self.found)
        book = replace(book, inflation=now.book.inflation or book.inflation)
        hedges = (
            contracts.with_cover(each, self._opening[each.name].instrument.block) for each in now.hedges
        )
        book = as_increased(book, now.book) if self.old.increases(self.new.timeline) else book
        return replace(now, book=book, hedges=tuple(hedges))

    def _index(self, now: Snapshot) -> Snapshot:
        """Put the published rates in, with what they changed in the payments of the year ends between."""
        hedges, gain = tuple(contracts.with_index_of(hedge, self._stated(hedge)) for hedge in now.hedges), 0.0
        changed = [hedge for hedge in hedges if hedge not in now.hedges]
        for hedge in changed:
            opening = self._opening[hedge.name]
            published = contracts.as_published(hedge, now.basis, self.old.basis.scenarios)
            gain += self._received(opening, self._growth, published) - self._received(opening, self._growth)
        return replace(now, hedges=hedges, wealth=now.wealth + gain) if changed else now

    def _mortality_basis(self, now: Snapshot) -> Snapshot:
        draws = {name: getattr(now.scenarios, name) for name in ("paths", "seed", "sobol", "antithetic")}
        book = replace(self.new.book, members=now.book.members, inflation=now.book.inflation)
        return replace(now, book=book, scenarios=replace(self.new.scenarios, **draws))

    def _inflation(self, now: Snapshot) -> Snapshot:
        """Put in the increases that were granted, the market's inflation, and that of the expenses."""
        settings = replace(now.settings, expense_inflation=self.new.settings.expense_inflation)
        if settings == now.settings and not now.book.follows_inflation.any():
            return now
        return replace(now, book=self.new.book, settings=settings)

    def _curve(self, now: Snapshot) -> Snapshot:
        """Put the new market rates in, extrapolated as before if the rules on that have changed."""
        curve = self.new.curve
        if self.new.regime.extrapolation != now.regime.extrapolation:
            with collect_warnings():
                method = now.curve.without_adjustment().settings.get("method")
                curve = regime_curve(curve, now.regime) if method == now.regime.extrapolation else curve
        return now if same_rates(curve, now.curve) else now.on_curve(curve)

    def _rules(self, now: Snapshot) -> Snapshot:
        new = self.new
        settings = replace(now.settings, mortality_netting=new.settings.mortality_netting)
        same = (now.regime, now.capital, now.modules, now.settings) == (
            new.regime,
            new.capital,
            new.modules,
            settings,
        )
        if same and same_rates(now.curve, new.curve):
            return now
        return replace(
            now,
            curve=new.curve,
            regime=new.regime,
            capital=new.capital,
            modules=new.modules,
            settings=settings,
        )

    def _hedges(self, now: Snapshot) -> Snapshot:
        return replace(now, hedges=self.new.hedges) if now.hedges or self.new.hedges else now

    def _rest(self, now: Snapshot) -> Snapshot:
        return replace(now, assets=self.new.assets, wealth=self.new.wealth, settings=self.new.settings)
