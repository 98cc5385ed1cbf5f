"""The IFRS 17 risk adjustment in a run's results."""

from __future__ import annotations

from typing import Self

from pydantic import Field

from longevity.over_time.ifrs17 import RiskAdjustment
from longevity.study.results.part import Beside, Part


class AdjustmentPart(Part):
    """An amount for longevity risk, and the confidence level that it implies over the whole run-off."""

    gross: Beside = Field(description="The amount without reinsurance.")
    ceded: Beside = Field(description="The part of the gross amount that the reinsurance takes away.")
    net: Beside = Field(description="The amount with reinsurance.")
    gross_confidence: float | None = Field(
        description="The chance that `gross` covers the pensions' cost above its mean; null without risk."
    )
    net_confidence: float | None = Field(
        description="The chance that `net` covers the reinsured cost above its mean; null if no risk is left."
    )


class RiskAdjustmentPart(Part):
    """The IFRS 17 risk adjustment for longevity."""

    confidence: float = Field(description="The probability behind the method `confidence_level`.")
    cost_of_capital: float = Field(
        description="The yearly rate behind the method `cost_of_capital`, as a decimal."
    )
    reinsurance: list[str] = Field(description="The names of the hedges that count as reinsurance held.")
    methods: dict[str, AdjustmentPart] = Field(
        description="The amounts by `confidence_level` and by `cost_of_capital`, and Solvency II's `risk_margin`."
    )

    @classmethod
    def of(cls, found: RiskAdjustment) -> Self:
        """Return the library's result as a part."""
        return cls(
            confidence=found.confidence,
            cost_of_capital=found.cost_of_capital,
            reinsurance=list(found.reinsurance),
            methods={name: AdjustmentPart(**vars(each)) for name, each in found.methods.items()},
        )
