"""Longevity risk alone: the three SCRs, the risk margin, and whether hedges pay."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Annotated, Generic, Self, TypeVar

from pydantic import Field

from longevity.hedging.worth import economics
from longevity.pricing.pricer import Price
from longevity.scenarios.estimates import Estimate
from longevity.solvency.longevity.capital import LongevityCapital
from longevity.solvency.longevity.risk import SCR_METHODS, OneYear, ScrMethod
from longevity.solvency.regimes import REGIMES
from longevity.study.results.part import Apart, Beside, BesideByName, Part, holding

Amount = TypeVar("Amount", float, Estimate)


def method_key(method: str) -> str:
    """Return the JSON key of a way to measure the SCR."""
    return method.replace("-", "_")


EVERY_METHOD = holding(*map(method_key, SCR_METHODS))


class LongevityRisk(Part):
    """Longevity risk alone, with some hedges or none; the methods are standard_formula, one_year and run_off."""

    scr: Annotated[BesideByName, EVERY_METHOD] = Field(description="The longevity SCR by each method.")
    scr_method: ScrMethod = Field(description="The method for the SCR on which `risk_margin` rests.")
    one_year: OneYear = Field(description="What the one-year VaR estimates again after a year.")
    risk_margin: Beside = Field(
        description="The risk margin for longevity risk alone, with the hedges that count in it."
    )
    risk_margin_with_every_hedge: Beside = Field(
        description="The risk margin if every hedge counted in it, whatever its legal form."
    )
    risk_margin_by_regime: BesideByName = Field(description="The risk margin under each regime.")
    risk_margin_by_method: BesideByName = Field(
        description="The risk margin by `scr_method`; in results.json, by each method for the SCR."
    )
    projection: dict[str, list[float]] = Field(
        description="The SCR 0, 1, 2, ... years ahead in that year's money, for each `risk_margin_by_method`."
    )
    risk_margin_projection: list[float] = Field(description="The yearly SCR behind `risk_margin`.")

    @classmethod
    def of(cls, capital: LongevityCapital, hedges: Collection[str], every_method: bool = False) -> Self:
        """Return longevity risk with the hedges of these names."""
        chosen, regimes = capital.settings.scr_method, REGIMES | {capital.regime.name: capital.regime}
        methods = SCR_METHODS if every_method else (chosen,)
        counted = [
            hedge.name for hedge in capital.hedges if hedge.name in hedges and hedge.risk_margin_relief
        ]
        return cls(
            scr_method=chosen,
            one_year=capital.settings.one_year,
            risk_margin=capital.risk_margin(None, hedges),
            risk_margin_with_every_hedge=capital.risk_margin(None, hedges, every_hedge=True),
            risk_margin_by_regime={
                name: capital.risk_margin(None, hedges, regime=regime) for name, regime in regimes.items()
            },
            scr={method_key(each): capital.scr(each, hedges) for each in SCR_METHODS},
            risk_margin_by_method={method_key(each): capital.risk_margin(each, hedges) for each in methods},
            projection={method_key(each): capital.projection(each, hedges).tolist() for each in methods},
            risk_margin_projection=capital.without_adjustment.projection(None, counted).tolist(),
        )


class EconomicsPart(Part, Generic[Amount]):
    """What hedges cost against the longevity capital that they release, as amounts today."""

    scr_method: ScrMethod = Field(description="How the SCR is measured.")
    premium: Amount = Field(description="The present value of the coupons and fees.")
    cost: Amount = Field(description="The premium less the hedges' value as it is booked.")
    scr_released: Amount = Field(description="The fall in the longevity SCR.")
    risk_margin_released: Amount = Field(
        description="The fall in the risk margin, with the hedges that count in it."
    )
    own_funds_change: Amount = Field(description="The risk margin released, less the cost.")
    thesis_gain: Amount = Field(
        description="Van Rooijen's test: the fall in SCR plus risk margin, less the premium; every hedge counts."
    )
    break_even_cost: Amount = Field(
        description="The regime's cost of holding the capital that the hedges release."
    )
    yearly_cost_of_capital: float | None = Field(
        description="The cost as a yearly rate on the capital released; null if none is released."
    )


class WithHedges(Part):
    """Longevity risk with some hedges, and whether they pay."""

    longevity: LongevityRisk = Field(
        description="The SCR and the risk margin for longevity risk alone, after hedging."
    )
    economics: Annotated[EconomicsPart[Estimate], Apart()] = Field(
        description="The cost of hedging, against the capital that it releases."
    )

    @staticmethod
    def of(capital: LongevityCapital, prices: Mapping[str, Price], every_method: bool = False) -> WithHedges:
        """Return the figures with the hedges that `prices` names."""
        risk, worth = LongevityRisk.of(capital, list(prices), every_method), economics(capital, prices)
        figures = worth.to_dict()
        for name, error in worth.standard_errors.items():
            figures[name] = Estimate.around(figures[name], error)
        return WithHedges(longevity=risk, economics=EconomicsPart[Estimate](**figures))


class EquivalentShock(Part):
    """The lasting fall in every q that costs as much as a VaR, as a decimal; null where none does."""

    sex: str = Field(description="The sex of a single life, or `book` for the whole book.")
    age: str = Field(description="The age of a single life, or `all` for the whole book.")
    one_year: float | None = Field(description="The fall in every q that costs as much as the one-year VaR.")
    run_off: float | None = Field(description="The fall in every q that costs as much as the run-off VaR.")
