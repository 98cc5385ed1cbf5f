"""The study repeated for one life of each age."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from longevity.study.results.capital import EVERY_METHOD, EconomicsPart, LongevityRisk
from longevity.study.results.part import BesideByName, Part


class HedgeAtAge(Part):
    """One of the study's hedges, alone and on the life's own cohort."""

    name: str = Field(description="The hedge's name in the study.")
    term: int = Field(description="The hedge's term in years, cut where the model's ages end.")
    notional: float = Field(description="The hedge's notional, for a pension of 1.")
    pricing: str = Field(description="The name of the hedge's own pricing principle.")
    coupons: BesideByName = Field(
        description="The hedge's yearly coupon by each principle that the study states."
    )
    longevity: LongevityRisk = Field(description="The life's longevity risk with this hedge alone.")
    economics: Annotated[dict[str, EconomicsPart[float]], EVERY_METHOD] = Field(
        description="The hedge's cost and the capital that it releases, by each method for the SCR."
    )


class AtAge(Part):
    """One life with a pension of 1 a year."""

    age: int = Field(description="The life's age.")
    best_estimate: float = Field(description="The present value of the life's pension of 1 a year.")
    longevity: LongevityRisk = Field(description="The life's longevity risk without hedges.")
    hedges: list[HedgeAtAge] = Field(description="Each hedge's figures for this life, in the study's order.")
