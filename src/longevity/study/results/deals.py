"""A deal beyond its price: its running values, its break-even fee, its seller's default, and its rivals."""

from __future__ import annotations

from typing import Self

from pydantic import Field

from longevity.solvency.balance.state import SolvencyState
from longevity.study.results.part import Columns, Part, Whole


class RunningValues(Part):
    """A struck swap's values to the hedger, on one mortality basis."""

    experience_value: float = Field(
        description="The value of the survivors' expected pensions, less the fixed payments and any coupons."
    )
    fee_value: float = Field(description="The value of the fees that are still to be paid.")
    termination_value: float = Field(
        description="What the hedger receives if the deal ends today; negative if it pays."
    )


class Running(RunningValues):
    """A struck swap's values on the study's best estimate, and what the collateral terms make of them."""

    on_collateral_basis: RunningValues | None = Field(
        description="The three values on the collateral's own mortality basis; null if there is none."
    )
    collateral_due: float | None = Field(
        description="The collateral that the terms let the hedger hold; negative if it posts, null without terms."
    )


class BreakEvenFees(Part):
    """Level fees at which a swap on its own leaves the hedger where it was; null if there is none."""

    own_funds: Whole | None = Field(
        description="The share of the fixed leg at which own funds stay the same."
    )
    surplus: Whole | None = Field(
        description="The share of the fixed leg at which eligible own funds less the SCR stay the same."
    )


class ExposurePart(Columns):
    """What a hedge's seller may come to owe, in the money of each date."""

    level: float = Field(description="The probability with which each amount stays below its peak.")
    default_loss: float = Field(description="Today's value of the expected loss from the seller's default.")
    default_loss_with_collateral: float = Field(
        description="Today's value of the expected loss from the seller's default, after collateral."
    )
    year: list[int] = Field(
        min_length=1, description="The calendar year at whose end the exposure is measured."
    )
    expected: list[float] = Field(
        description="The mean of what the seller owes, counting 0 where it does not."
    )
    peak: list[float] = Field(description="The quantile at `level` of what the seller owes.")
    expected_with_collateral: list[float] = Field(
        description="The mean of what the seller owes beyond the collateral."
    )
    peak_with_collateral: list[float] = Field(
        description="The quantile at `level` of what the seller owes beyond the collateral."
    )
    expected_posted: list[float] = Field(description="The mean of the collateral that the hedger has posted.")
    peak_posted: list[float] = Field(
        description="The quantile at `level` of what the hedger has posted: its need for liquid assets."
    )
    standard_errors: dict[str, list[float]] = Field(
        description="The standard errors of the means and the peaks, under the same keys."
    )


class Standing(Part):
    """The main lines of a balance sheet."""

    risk_margin: float = Field(description="The risk margin, as it is booked.")
    own_funds: float = Field(description="Own funds, whether eligible or not.")
    scr: float = Field(description="The SCR, of all modules.")
    solvency_ratio: float | None = Field(
        description="Eligible own funds over the SCR, as a decimal; null if there is no SCR."
    )

    @classmethod
    def of(cls, state: SolvencyState) -> Self:
        """Return a state's lines."""
        figures = state.figures()
        return cls.model_validate({name: figures[name] for name in cls.model_fields})


class DefaultPart(Part):
    """The balance sheet on the day after one seller has defaulted."""

    counterparty: str = Field(description="The seller's name, or its hedge's if the study names no seller.")
    hedges: list[str] = Field(description="The names of the hedges that end.")
    close_out: float = Field(
        description="What the seller owes when its hedges end; negative if the hedger owes."
    )
    collateral: float = Field(description="The collateral that the hedger held; negative if it had posted.")
    loss: float = Field(description="The part of the close-out that the hedger does not recover.")
    before: Standing = Field(description="The balance sheet before the default, with all the hedges.")
    after: Standing = Field(
        description="The balance sheet without this seller's hedges, and with the cash that was settled."
    )


class Removed(Part):
    """The part of one cause's variance, in run-off, that a candidate removes."""

    cause: str = Field(description="`trend`, with any basis risk, `misestimation` or `sampling`.")
    included: bool = Field(
        description="Whether the study's scenarios hold this cause; if not, it was switched on for this figure."
    )
    share: Whole = Field(
        description="The fall in this cause's variance, as a share of that variance without any hedge."
    )


class CandidatePart(Part):
    """What one candidate changes, when it alone is added to the study's hedges."""

    name: str = Field(description="The candidate's name in the study.")
    type: str = Field(description="The kind of instrument, such as `indemnity-swap`.")
    notional: float = Field(description="Money for each unit of the payoff, or a share of the book.")
    recognised_share: float = Field(description="The share of the candidate that gives relief, from 0 to 1.")
    cost: Whole = Field(
        description="Today's value of the candidate's coupons or fees, less its value as booked."
    )
    variance_removed: Whole = Field(
        description="The share of the unhedged variance in run-off that the candidate removes."
    )
    removed: list[Removed] = Field(
        description="The share of each cause's variance that the candidate removes."
    )
    scr_released: Whole = Field(description="The fall in the SCR, of all modules.")
    risk_margin_released: Whole = Field(description="The fall in the risk margin.")
    own_funds_change: Whole = Field(description="The rise in own funds; a fall is negative.")
    solvency_ratio_before: float | None = Field(
        description="The solvency ratio without the candidate, as a decimal."
    )
    solvency_ratio: Whole | None = Field(description="The solvency ratio with the candidate, as a decimal.")
    solvency_ratio_unrecognised: Whole | None = Field(
        default=None,
        description="The solvency ratio if the candidate and the study's hedges are paid for and give no relief.",
    )
    exposure: ExposurePart = Field(description="What the candidate's seller may come to owe.")
