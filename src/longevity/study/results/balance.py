"""The whole balance sheet, with its simulation errors and what it takes to rebuild its risk margin."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from longevity.scenarios.estimates import Estimate
from longevity.solvency.balance.sheet import BalanceSheet
from longevity.solvency.longevity.risk import ScrMethod
from longevity.study.results.manifest import CurveBasis, Named
from longevity.study.results.part import GATHERED, Columns, Part, holding

Stage: TypeAlias = Literal["before", "after", "change", "unrecognised"]
Line: TypeAlias = Literal[
    "assets",
    "hedge_value",
    "hedge_premium",
    "hedge_cost",
    "expected_default",
    "deferred_tax",
    "ineligible",
    "tax_absorption",
    "best_estimate",
    "risk_margin",
    "technical_provisions",
    "own_funds",
    "longevity",
    "diversification",
    "scr",
    "mcr",
    "surplus",
    "solvency_ratio",
]
_RELIEFS = holding("unhedged", "reinsurance_only", "every_hedge", "booked")


class RunOff(Columns):
    """The risk margin by year; each other key is one of the SCR's modules, before diversification."""

    __pydantic_extra__: dict[str, list[float]] = Field(init=False)

    years_ahead: list[int] = Field(description="The years after the valuation date.")
    best_estimate: list[float] = Field(
        description="The best estimate with expenses, in the money of each year."
    )
    scr: list[float] = Field(description="Each year's SCR of the undertaking that would take the book over.")
    cost: list[float] = Field(
        description="Today's cost of holding each year's SCR; the costs add up to the risk margin."
    )

    @property
    def modules(self) -> dict[str, list[float]]:
        """Each module's charge by year."""
        return self.__pydantic_extra__


class Simplification(Part):
    """The risk margin by a shorter way."""

    value: float = Field(description="The risk margin by this simplification.")
    error: float | None = Field(
        description="The simplified risk margin over the full projection's, less 1; null if the latter is 0."
    )


class MarginDetail(Part):
    """How a risk margin comes about."""

    value: float = Field(description="The risk margin by full projection.")
    hedges: list[str] = Field(description="The names of the hedges that count in the risk margin.")
    simplifications: dict[str, Simplification] = Field(
        description="The risk margin by the `proportional` and the `duration` simplification."
    )
    projection: RunOff = Field(description="The SCR and its cost in each year of the run-off.")


class TiersPart(Part):
    """Own funds by quality."""

    unrestricted_tier_1: float = Field(description="The own funds that are in no other tier.")
    restricted_tier_1: float = Field(description="The own funds in restricted tier 1.")
    tier_2: float = Field(description="The own funds in tier 2.")
    tier_3: float = Field(description="The own funds in tier 3, with any net deferred tax asset.")
    total: float = Field(description="The sum of the four tiers.")


class StatePart(Part):
    """Values and capital, in money at the valuation date."""

    assets: float = Field(description="The investments, without the hedges.")
    hedge_value: float = Field(description="What the hedges are expected to pay, with any `risk_premium`.")
    hedge_premium: float = Field(
        description="The value of the coupons and fees still to be paid for the hedges."
    )
    best_estimate: float = Field(description="The value of the pensions and the expenses, before hedges.")
    risk_margin: float = Field(description="The risk margin, as it is booked.")
    technical_provisions: float = Field(description="The best estimate plus the risk margin.")
    own_funds: float = Field(
        description="The assets plus the hedges' net value, less technical provisions and deferred tax."
    )
    diversification: float = Field(
        description="The SCR before tax less the sum of its modules; never positive."
    )
    scr: float = Field(description="The solvency capital requirement.")
    mcr: float = Field(description="The minimum capital requirement.")
    surplus: float = Field(description="Eligible own funds less the SCR.")
    solvency_ratio: float | None = Field(
        description="Eligible own funds over the SCR, as a decimal; null if there is no SCR."
    )
    expenses: float = Field(description="The part of the best estimate that is for expenses.")
    modules: Annotated[dict[str, float], holding("longevity")] = Field(
        description="Each SCR module's charge, before diversification."
    )
    life: float = Field(description="The life modules together, after diversification.")
    market: float = Field(description="The market modules together, after diversification.")
    basic_scr: float = Field(
        description="The SCR without operational risk, and before tax absorbs any of it."
    )
    interest_losses: dict[str, float] = Field(
        description="The loss if rates go `up`, and if they go `down`; a gain is negative."
    )
    longevity_standard_error: float = Field(description="The standard error of the longevity module.")
    risk_margin_detail: MarginDetail = Field(description="The risk margin's run-off and simplifications.")
    risk_premium: float = Field(
        default=0.0, description="The part of `hedge_value` that market values add to the expected payments."
    )
    expected_default: float = Field(
        default=0.0,
        description="What is taken off the reinsurance recoverables for the sellers' expected default.",
    )
    deferred_tax: float = Field(
        default=0.0, description="The net deferred tax liability; a net asset is negative."
    )
    tax_absorption: float = Field(default=0.0, description="The amount by which tax lowers the SCR.")
    ineligible: float = Field(
        default=0.0, description="The own funds that the limits on the tiers keep from covering the SCR."
    )
    tiers: Annotated[dict[str, TiersPart], holding("available", "scr", "mcr")] | None = Field(
        default=None, description="Own funds `available`, and those that may cover the `scr` and the `mcr`."
    )

    @property
    def hedge_cost(self) -> float:
        """The coupons less the hedges' value."""
        return self.hedge_premium - self.hedge_value

    @property
    def longevity(self) -> float:
        """The longevity module."""
        return self.modules["longevity"]


class SheetErrors(Part):
    """Standard errors by line or module. They are of first order, and are added, which overstates them."""

    before: dict[str, float] = Field(description="The standard errors of the figures before hedging.")
    after: dict[str, float] = Field(description="The standard errors of the figures after hedging.")
    change: dict[str, float] = Field(description="The standard errors of the change that hedging makes.")
    unrecognised: dict[str, float] = Field(
        default={}, description="The standard errors of the figures if no hedge is recognised."
    )


class BookedHedge(Named):
    """How a hedge is booked; each other key is one of its terms."""

    valuation: str = Field(
        description="How the hedge is valued: `simulated` (its mean), `best-estimate` or `market`."
    )


class AssetsBasis(Part):
    """The investments; each other key is a setting of `[assets]`."""

    value: float = Field(description="The investments' market value.")
    defaults: list[str] = Field(description="The settings that were assumed, since the study gives none.")


class SheetAssumptions(Part):
    """The settings behind a balance sheet.

    Each other key is one of `[solvency]` or `[balance_sheet]`, or the computed `capital_at_risk_amount`.
    """

    assets: AssetsBasis = Field(
        description="The investments' value, and what was given or assumed about them."
    )
    curve: CurveBasis = Field(description="How the discount curve under this regime was made.")
    other_modules: dict[str, float] = Field(
        description="The SCR charges that the study gives as figures, by module."
    )
    mortality_netting: bool = Field(description="Whether the annuities' gain offsets an index hedge's loss.")
    hedges: list[BookedHedge] = Field(description="The hedges that `after` holds.")


class MarginFactors(Columns):
    """A year adds cost of capital x weight x discount factor x SCR to the risk margin."""

    cost_of_capital: float = Field(description="The regime's yearly cost of capital, as a decimal.")
    weight: list[float] = Field(description="The regime's weight on the SCR of each year ahead.")
    discount: list[float] = Field(
        description="The discount factor to the end of each year ahead, without the volatility adjustment."
    )


class SheetPart(Part):
    """The balance sheet under one regime."""

    regime: str = Field(description="The name of the rules, such as `eu-2016`.")
    scr_method: ScrMethod = Field(description="How the longevity module is measured.")
    before: StatePart = Field(description="The balance sheet without hedges.")
    after: StatePart = Field(
        description="The balance sheet with all the hedges; it equals `before` if there are none."
    )
    unrecognised: StatePart | None = Field(
        default=None, description="The balance sheet if the hedges are paid for and give no relief."
    )
    other_netting: StatePart | None = Field(
        default=None,
        description="`after` with `mortality_netting` the other way; null unless the ratio moves over a point.",
    )
    recognised_shares: dict[str, float] = Field(
        default={}, description="The share of each hedge that gives relief, from 0 to 1."
    )
    bridge: Annotated[dict[str, float], holding("before", "after")] = Field(
        description="Eligible own funds less the SCR `before` and `after` hedging, with each step as a gain."
    )
    risk_margin_by_relief: Annotated[dict[str, Estimate], GATHERED, _RELIEFS] = Field(
        description="The risk margin `unhedged`, with `reinsurance_only`, with `every_hedge`, and as `booked`."
    )
    assumptions: SheetAssumptions = Field(description="The settings behind the figures.")
    standard_errors: SheetErrors = Field(description="The standard errors of the simulated figures.")
    risk_margin_factors: MarginFactors = Field(description="What turns the yearly SCR into the risk margin.")

    @classmethod
    def of(cls, sheet: BalanceSheet) -> Self:
        """Return a balance sheet's figures."""
        held = np.any([margin.scr > 0 for margin in sheet.risk_margins.values()], axis=0)
        years = np.arange(max(len(np.trim_zeros(held, "b")), 1))
        factors = MarginFactors(
            cost_of_capital=sheet.regime.cost_of_capital,
            weight=sheet.regime.risk_margin_weights(years).tolist(),
            discount=sheet.curve.without_adjustment().discount(years + 1).tolist(),
        )
        more = {"standard_errors": sheet.standard_errors, "risk_margin_factors": factors}
        return cls.model_validate(sheet.to_dict() | more)

    @model_validator(mode="after")
    def _check_modules(self) -> Self:
        for stage, state in (("after", self.after), ("unrecognised", self.unrecognised or self.after)):
            if odd := self.before.modules.keys() ^ state.modules.keys():
                raise ValueError(f"only one of before and {stage} has the module {min(odd)!r}")
        return self

    @property
    def is_hedged(self) -> bool:
        """Whether it holds any hedge."""
        return bool(self.assumptions.hedges)

    def line(self, name: Line, stage: Stage) -> Estimate | None:
        """Return a line at a stage, or its change; only the solvency ratio can be None."""
        return self._figure(name, attrgetter(name), stage)

    def module(self, name: str, stage: Stage) -> Estimate | None:
        """Return a module at a stage, or its change."""
        return self._figure(name, lambda state: state.modules[name], stage)

    def _figure(self, name: str, read: Callable[[StatePart], float | None], stage: Stage) -> Estimate | None:
        if stage == "change":
            before, after = read(self.before), read(self.after)
            value = None if before is None or after is None else after - before
        else:
            value = read(getattr(self, stage))
        errors: dict[str, float] = getattr(self.standard_errors, stage)
        return None if value is None else Estimate.around(value, errors.get(name, 0.0))


class TemplateRow(Part):
    """A row of a reporting template, under the study's regime."""

    template: str = Field(description="The template's code, such as `S.02.01`.")
    row: str = Field(description="The row's code, such as `R0500`.")
    item: str = Field(description="What the row holds, in words.")
    before: float = Field(description="The amount without hedges.")
    after: float = Field(description="The amount with all the hedges.")
    unrecognised: float = Field(description="The amount if the hedges are paid for and give no relief.")


class Sensitivity(Part):
    """What one move does to the balance sheet's values; the hedges stay as struck."""

    assets: float = Field(description="The change in the investments' value.")
    best_estimate: float = Field(description="The change in the best estimate, with expenses.")
    hedges: float = Field(description="The change in the hedges' value, net of their coupons and fees.")
    risk_margin: float = Field(description="The change in the risk margin after hedging.")
    own_funds: float = Field(description="The change in own funds after hedging, before tax.")
    own_funds_unhedged: float = Field(
        description="The change in own funds if there were no hedges, before tax."
    )
