"""How much risk the hedges remove, why some is left, and which notionals and layers are best."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from longevity.scenarios.estimates import Estimate
from longevity.solvency.longevity.risk import ScrMethod
from longevity.study.results.part import Apart, Part, Settings, Whole


class Fall(Part):
    """A measure of risk, and what the hedges do to it."""

    unhedged: Whole = Field(description="The measure of risk without the hedges.")
    hedged: Whole = Field(description="The measure of risk with the hedges.")
    share: Whole = Field(description="The share of the risk that the hedges remove; 0 if there was no risk.")


class MeasuredFall(Fall):
    """The fall in one measure, on one view."""

    view: str = Field(
        description="What is at risk: `cash flows` (all of them), `value` (at the horizon) or `SCR`."
    )
    measure: str = Field(description="`variance`, `value at risk`, `expected shortfall`, or an SCR's method.")


class CausePart(Part):
    """One cause of the variance that is left in run-off."""

    name: str = Field(description="The cause of risk, such as `structure` or `population basis`.")
    variance: Whole = Field(description="The variance that this cause adds, in money squared.")
    share: Whole = Field(
        description="The variance that this cause adds, as a share of the variance without hedges."
    )
    included: bool = Field(
        description="Whether the study's scenarios hold this cause; if not, its variance would come on top."
    )


class EffectivenessPart(Part):
    """The longevity risk that the hedges remove."""

    horizon: int = Field(description="The years ahead at which value is measured.")
    level: float = Field(description="The probability of the VaR and the expected shortfall.")
    reductions: list[MeasuredFall] = Field(description="The fall in each measure of risk.")
    causes: list[CausePart] = Field(description="The variance that is left in run-off, by cause.")


class OtherModel(EffectivenessPart):
    """The same contracts under a second model, with the fixed legs that the first gave them."""

    name: str = Field(description="The second model's name.")
    assumptions: Settings = Field(description="The second model's assumptions.")


class SizingPart(Part):
    """The search for the notionals that are "optimal"."""

    objective: str = Field(
        description="What the notionals minimise: `variance`, or `capital`, which is the VaR."
    )
    view: str = Field(description="The horizon of the risk that is minimised: `run-off` or `one-year`.")
    cost: float = Field(description="What the sized hedges cost today, by `cost_basis`.")
    cost_basis: str = Field(description="What counts as cost: the `risk-loading` or the whole `premium`.")
    budget: float | None = Field(
        description="The most that the sized hedges may cost; null if there is no limit."
    )
    in_sample: float = Field(
        description="The share of the risk removed, on the paths that chose the notionals."
    )
    notionals: dict[str, float] = Field(description="The notionals that were chosen, by the hedge's name.")
    judged: Fall = Field(description="The fall in risk, on paths that did not choose the notionals.")


class Layer(Part):
    """One layer of a swept hedge, for longevity risk alone and with no other hedge."""

    attachment: float = Field(description="The level of the hedge's index at which the layer starts to pay.")
    exhaustion: float = Field(
        description="The level of the hedge's index at which the layer's payment stops rising."
    )
    coupon: Annotated[Estimate, Apart("standard_error")] = Field(description="The layer's yearly coupon.")
    cost: float = Field(description="The layer's cost today, by the frontier's `cost_basis`.")
    scr_released: Annotated[Estimate, Apart("scr_standard_error")] = Field(
        description="The fall in the longevity SCR."
    )
    break_even_cost: float = Field(
        description="The cost at which the capital released just pays for the layer."
    )
    break_even_coupon: float = Field(
        description="The yearly coupon at which the capital released just pays for the layer."
    )
    efficient: bool = Field(description="Whether no other layer releases more for the same cost or less.")


class FrontierPart(Part):
    """Cost against capital released, for layers of one hedge."""

    hedge: str = Field(description="The name of the hedge whose layers are compared.")
    scr_method: ScrMethod = Field(description="How the SCR is measured.")
    cost_basis: str = Field(description="What counts as cost: the `risk-loading` or the whole `premium`.")
    layers: list[Layer] = Field(min_length=1, description="Each layer, with its cost and relief.")
