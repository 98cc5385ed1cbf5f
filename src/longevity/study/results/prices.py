"""The hedges' terms and prices."""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from longevity.scenarios.estimates import Estimate
from longevity.study.results.capital import WithHedges
from longevity.study.results.deals import BreakEvenFees, ExposurePart, Running
from longevity.study.results.part import GATHERED, Columns, Part, Settings, Whole
from longevity.study.results.recognition import RecognitionPart

Gathered: TypeAlias = Annotated[Estimate, GATHERED]
"""A figure whose error is under its name in `standard_errors`."""
IfAny: TypeAlias = Annotated[Estimate | None, GATHERED]
SettingsFrom: TypeAlias = Literal["study", "quote", "illustrative"]


class Payments(Columns):
    """A hedge's expected payments to its holder."""

    year: list[int] = Field(description="The calendar year at whose end the hedge pays.")
    expected_payment: list[float] = Field(
        description="The mean payment in each year; negative if the holder pays."
    )
    standard_error: list[float] = Field(description="The standard error of each mean payment.")
    discount: list[float] = Field(description="The discount factor to each year end.")
    fee: list[float] | None = Field(default=None, description="The agreed fee for each year, in money.")
    loading: list[float] | None = Field(
        default=None, description="By equivalent utility: each year's risk loading, in money."
    )
    yearly_premium: list[float] | None = Field(
        default=None,
        description="By equivalent utility, for a contract on survival: each year's loading as a yearly rate.",
    )


class PricePart(Part):
    """The price of a hedge's floating leg by one principle, in money."""

    pricing: str = Field(description="The name of the pricing principle.")
    pricing_settings: Settings = Field(description="The pricing principle's parameters, by name.")
    expected_value: Gathered = Field(description="The value today of the expected payments.")
    risk_loading: Gathered = Field(description="What the pricing principle asks beyond the expected value.")
    premium: Gathered = Field(description="The expected value plus the risk loading.")
    coupon: Gathered = Field(description="The level payment at each year end that is worth the premium.")
    value: IfAny = Field(
        default=None,
        description="For a struck hedge: the premium less the value of the agreed coupons or fees.",
    )
    fair_fee: IfAny = Field(
        default=None, description="The level fee, as a share of the fixed leg, that is worth the premium."
    )
    fixed_leg_value: float | None = Field(
        default=None, description="Today's value of the fixed payments of which a fee is a share."
    )
    loading_on_total: IfAny = Field(
        default=None,
        description="By equivalent utility: the loading on the total present value, rather than year by year.",
    )
    buyer_loading: IfAny = Field(
        default=None,
        description="By equivalent utility: the highest loading that a buyer without liabilities would pay.",
    )
    hedger_loading: IfAny = Field(
        default=None,
        description="By equivalent utility: the highest loading that the book's owner would pay.",
    )
    annuity: float = Field(description="The sum of the coupons' discount factors.")
    standard_error: float = Field(
        description="The coupon's standard error, which `standard_errors` holds too."
    )
    cash_flows: Payments = Field(description="The expected payments by year.")


class PrinciplePrice(PricePart):
    """One of the prices that are set side by side."""

    settings_from: SettingsFrom = Field(
        description="Where the parameters come from: the `study`, a `quote`, or `illustrative` stand-ins."
    )
    implied_by_fee: dict[str, float | None] = Field(
        default={},
        description="The principle's parameter at which the agreed fee is fair; null if there is none.",
    )


class HedgeTerms(Part):
    """What a hedge is."""

    name: str = Field(description="The hedge's name in the study.")
    type: str = Field(description="The kind of instrument, such as `indemnity-swap`.")
    notional: float = Field(description="Money for each unit of the payoff, or a share of the book.")
    agreed_coupon: float | None = Field(
        description="The yearly coupon that has been agreed; null if there is none."
    )
    fee: float | list[float] | dict[str, float] | None = Field(
        default=None, description="The agreed fee, as a share of the fixed leg: level, or by year."
    )
    legal_form: str = Field(description="What the contract is in law: `reinsurance` or `derivative`.")
    risk_margin_relief: bool = Field(description="Whether the hedge counts in the risk margin.")


class HedgePart(PricePart, HedgeTerms):
    """A hedge with its price by its own principle; a report and `longevity price` add the others."""

    principles: list[PrinciplePrice] = Field(default=[], description="The hedge's price by each principle.")
    sensitivities: dict[str, Whole] = Field(
        default={}, description="What each move in mortality or in interest rates adds to `expected_value`."
    )
    fair_fee_by_cause: dict[str, Whole] = Field(
        default={},
        description="The parts that add up to `fair_fee`: the expected payments, and each risk's loading.",
    )
    break_even_fee: dict[str, BreakEvenFees] = Field(
        default={}, description="The fees at which the hedger breaks even, under each regime."
    )
    running: Running | None = Field(default=None, description="The values of a struck indemnity swap.")
    exposure: ExposurePart | None = Field(
        default=None,
        description="What the seller may come to owe; only results.json and `longevity hedge` have it.",
    )


class HedgeAlone(WithHedges, HedgePart):
    """A hedge with its price, and longevity risk if it were the only one."""

    recognition: RecognitionPart | None = Field(
        default=None, description="Whether the hedge gives relief on the balance sheet, and why."
    )
