"""The yearly accounts along one path: the balance sheet, and where each year's capital came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, ratio
from longevity.liabilities.schedule import Discount
from longevity.over_time.course import Course
from longevity.over_time.snapshot import Figures
from longevity.solvency.balance.own_funds import Tiers, tax_absorption
from longevity.solvency.balance.state import solvency_ratio

SOURCES = (
    "interest",
    "spread",
    "ufr_and_va",
    "mortality",
    "rates",
    "hedges",
    "risk_margin",
    "scr",
    "rules",
    "tax_and_tiers",
    "other",
)


@dataclass(frozen=True, eq=False)
class Accounts:
    """The balance sheet's `lines` in each year from 0, and each year's capital `generation` by source.

    The sources add up to the year's change in eligible own funds less SCR, and are zero in year 0.
    """

    lines: Mapping[str, FloatArray]
    generation: Mapping[str, FloatArray]

    @property
    def solvency_ratio(self) -> list[float | None]:
        """Eligible own funds over the SCR; None where the SCR is below a millionth of the best estimate."""
        lines = (self.lines[line].tolist() for line in ("eligible_own_funds", "scr", "best_estimate"))
        return [solvency_ratio(*year) for year in zip(*lines, strict=True)]

    def to_frame(self) -> pd.DataFrame:
        """Return the lines and the solvency ratio, by year."""
        columns = {**self.lines, "solvency_ratio": pd.array(self.solvency_ratio, dtype="Float64")}
        return pd.DataFrame(columns).rename_axis("year")


class Flows:
    """What happens in each year of a course on which the assets earn a `spread`, as arrays from year 0.

    `growth` is that of cash and `earned` that of the assets. `outgo` is the pensions and expenses, and
    `hedge_cash` all that the hedges bring in, net; each has a row with interest to the year's end at `growth`,
    and one at `earned`. `left` is the value then of the opening book's later payments, and `sources` holds
    the changes in it that are not interest. `receipts` and `coupons` are without interest.
    """

    def __init__(self, course: Course, spread: float) -> None:
        size = course.years + 1
        self.growth, self.earned = np.ones((2, size))
        self.outgo, self.hedge_cash = np.zeros((2, 2, size))
        self.left, self.receipts, self.coupons, self.asset_gain = np.zeros((4, size))
        self.sources = {name: np.zeros(size) for name in ("ufr_and_va", "mortality", "rates")}
        self.left[0] = course.opening.best_estimate
        for year in range(1, size):
            self.growth[year] = 1 / course.curves[year - 1].booked.without_adjustment().discount(1)
            self.earned[year] = self.growth[year] + spread
            rates = dict.fromkeys([self.growth[year], self.earned[year]])
            interest = [self._interest(course, year, rate) for rate in rates]
            self._liabilities(course, year, interest)
            self._hedges(course, year, interest)

    def _interest(self, course: Course, year: int, growth: float) -> Discount:
        """Return what cash at some times in a year is at its end, if the whole year gives `growth`."""
        basic, extra = course.curves[year - 1].booked.without_adjustment(), growth / self.growth[year]

        def grown(times: FloatArray) -> FloatArray:
            within = (times - year + 1).clip(0, 1)
            return np.asarray(basic.discount(within) * self.growth[year] * extra ** (1 - within))

        return grown

    def _liabilities(self, course: Course, year: int, interest: Sequence[Discount]) -> None:
        curves, futures = course.curves[year], [course.seen(year - 1), course.seen(year)]
        paid = np.array(
            [course.opening.outgo(futures, year - 1, year, each).sum(axis=0) for each in interest]
        )
        left = course.left(year, curves.expected, futures)
        expected, actual = paid[0] + left
        self.outgo[:, year] = paid[:, 1]
        self.sources["ufr_and_va"][year] = self.growth[year] * self.left[year - 1] - expected
        self.sources["mortality"][year] = expected - actual
        self.left[year] = (
            left if curves.booked is curves.expected else course.left(year, curves.booked, futures)
        )[1]
        if year == course.rates_year:
            self.asset_gain[year] = course.asset_gain()
            moved = course.left(year, curves.market, futures)
            self.sources["rates"][year] = self.asset_gain[year] + left[1] - moved[1]

    def _hedges(self, course: Course, year: int, interest: Sequence[Discount]) -> None:
        receipts, coupons = course.hedge_cash(year, [np.ones_like, *interest])
        receipts += course.recovered() if year == course.default_year else 0.0
        self.receipts[year], self.coupons[year] = receipts[0], coupons[0]
        self.hedge_cash[:, year] = (receipts - coupons)[1:]


def accounts(course: Course, flows: Flows, sheets: list[int], today: Figures, stage: str) -> Accounts:
    """Return the accounts "before" or "after" hedging, from full balance sheets in the years `sheets`.

    Year 0 is `today`, which may rest on more paths than the others.
    """
    cash, earning = flows.hedge_cash * (stage == "after")
    lines = _between(
        flows, cash, sheets, pd.DataFrame([getattr(course.figures(year), stage) for year in sheets])
    )
    assets = lines["assets"] = np.full(course.years + 1, course.opening.wealth)
    for year, change in list(enumerate(flows.asset_gain - flows.outgo[1] + earning))[1:]:
        assets[year] = assets[year - 1] * flows.earned[year] + change
    sources = flows.sources | {
        "interest": (flows.growth - 1) * _earlier(assets + lines["hedge_value"] - lines["best_estimate"]),
        "spread": (flows.earned - flows.growth) * _earlier(assets)
        + flows.outgo[0]
        - flows.outgo[1]
        + earning
        - cash,
        "hedges": lines["hedge_value"] + cash - flows.growth * _earlier(lines["hedge_value"]),
        "risk_margin": -_change(lines["risk_margin"]),
        "scr": -_change(lines["gross_scr"]),
        "rules": np.zeros_like(assets),
    }
    if (year := course.rules_year) <= course.years:
        old, new = (getattr(course.figures(year, old_rules=each), stage) for each in (True, False))
        sources["rules"][year] = old["best_estimate"] - new["best_estimate"]
        for source, line, sign in (
            ("hedges", "hedge_value", 1),
            ("risk_margin", "risk_margin", -1),
            ("scr", "gross_scr", -1),
        ):
            sources["rules"][year] += sign * (new[line] - old[line])
            sources[source][year] -= sign * (new[line] - old[line])
    for line, values in lines.items():
        values[0] = getattr(today, stage)[line]
    untaxed = assets + lines["hedge_value"] - lines["best_estimate"] - lines["risk_margin"]
    gross_scr = lines.pop("gross_scr")
    lines |= _after_tax(course, untaxed, gross_scr, today.before)
    sources["other"] = _change(untaxed - gross_scr) - sum(sources.values())
    sources["tax_and_tiers"] = _change(lines["eligible_own_funds"] - lines["scr"] - (untaxed - gross_scr))
    return Accounts({"assets": assets, **lines}, {source: sources[source] + 0.0 for source in SOURCES})


def _earlier(values: FloatArray) -> FloatArray:
    return np.append(values[0], values[:-1])


def _change(values: FloatArray) -> FloatArray:
    return values - _earlier(values)


def _between(
    flows: Flows, hedge_cash: FloatArray, sheets: list[int], known: pd.DataFrame
) -> dict[str, FloatArray]:
    """Return some lines in every year, from those `known` in the years `sheets`.

    What is interpolated is a line's ratio to the value of the payments left, and the hedges' discounted gain.
    """
    from scipy.interpolate import PchipInterpolator

    years, rolled = np.arange(len(flows.left)), np.cumprod(flows.growth)
    received = np.cumsum(hedge_cash / rolled)
    gained = PchipInterpolator(sheets, known["hedge_value"].to_numpy() / rolled[sheets] + received[sheets])
    lines = {"hedge_value": (gained(years) - received) * rolled}
    lines["hedge_value"][sheets] = known["hedge_value"]
    for line in ("best_estimate", "risk_margin", "gross_scr"):
        lines[line] = flows.left * PchipInterpolator(
            sheets, ratio(known[line].to_numpy(), flows.left[sheets])
        )(years)
    return lines


def _after_tax(
    course: Course, untaxed: FloatArray, gross_scr: FloatArray, opening: Mapping[str, float]
) -> dict[str, FloatArray]:
    """Return the lines that follow once every gain since the unhedged `opening` sheet bears deferred tax."""
    settings = course.opening.settings
    tax = settings.deferred_tax + settings.tax_rate * (untaxed - opening["own_funds"] - settings.deferred_tax)
    scr, eligible = np.empty((2, len(tax)))
    for year, (funds, loss, owed) in enumerate(zip(untaxed - tax, gross_scr, tax, strict=True)):
        scr[year] = loss - tax_absorption(loss, owed, settings)
        eligible[year] = Tiers.of(funds, owed, settings).for_scr(scr[year], course.regime(year)).total
    return {"deferred_tax": tax, "own_funds": untaxed - tax, "eligible_own_funds": eligible, "scr": scr}
