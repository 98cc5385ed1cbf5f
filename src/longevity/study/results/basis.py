"""The basis of the figures: life expectancy, the discount curve and the regime's parameters."""

from __future__ import annotations

from typing import Self

from pydantic import Field

from longevity.diagnostics.fans import life_expectancy_fan
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.balance.sheet import BalanceSheet
from longevity.solvency.regimes import Regime
from longevity.study.results.part import Columns, Part

_FAN_AGE = 65


class FanColumns(Columns):
    """Life expectancy in years, with the edges of its central 50%, 80% and 95%."""

    year: list[int] = Field(description="The calendar year.")
    best_estimate: list[float] = Field(
        alias="best estimate", description="The life expectancy on the path with every shock zero."
    )
    low_95: list[float] = Field(alias="2.5%", description="The 2.5% quantile.")
    low_80: list[float] = Field(alias="10.0%", description="The 10% quantile.")
    low_50: list[float] = Field(alias="25.0%", description="The 25% quantile.")
    high_50: list[float] = Field(alias="75.0%", description="The 75% quantile.")
    high_80: list[float] = Field(alias="90.0%", description="The 90% quantile.")
    high_95: list[float] = Field(alias="97.5%", description="The 97.5% quantile.")

    @property
    def bands(self) -> dict[float, tuple[list[float], list[float]]]:
        """The lower and the upper edge of each band, by the share of paths that it holds."""
        return {
            0.5: (self.low_50, self.high_50),
            0.8: (self.low_80, self.high_80),
            0.95: (self.low_95, self.high_95),
        }


class LifeExpectancy(Part):
    """The fan of one sex's life expectancy, before any experience factors."""

    label: str = Field(description="Which life expectancy is shown, in words.")
    sex: str = Field(description="The sex whose life expectancy is shown.")
    paths: int = Field(description="The number of simulated paths behind the quantiles.")
    columns: FanColumns = Field(description="The life expectancy and its quantiles, by calendar year.")

    @classmethod
    def of(cls, scenarios: Scenarios, sex: str, population: str | None) -> Self:
        """Return the fan at 65, or at the model's youngest age if that is higher."""
        model = scenarios.model
        age = max(_FAN_AGE, model.surfaces[model.locate(sex, population)].youngest_age)
        fan = life_expectancy_fan(scenarios, sex, age, population=population)
        return cls(label=fan.label, sex=sex, paths=fan.paths, columns=FanColumns.of(fan.to_frame()))


class Rates(Columns):
    """A discount curve; rates are decimals, compounded annually."""

    maturity: list[int] = Field(description="The years from the curve's date.")
    spot: list[float] = Field(description="The spot rate to each maturity.")
    forward: list[float] = Field(description="The forward rate of the year that ends at each maturity.")
    discount: list[float] = Field(description="The discount factor to each maturity.")


class YearEnds(Columns):
    """The end of each calendar year, as far as the curve reaches."""

    time: list[float] = Field(description="The years from the valuation date to each year end.")
    discount: list[float] = Field(description="The discount factor to each year end.")

    @classmethod
    def behind(cls, sheet: BalanceSheet) -> Self:
        """Return the ends of the years in which a balance sheet's pensions are paid."""
        valuer, curve = sheet.charges.valuer, sheet.curve
        times = valuer.scenarios.timeline.times(len(valuer.values(curve).benefits))[1:]
        reached = times[curve.extrapolate | (times <= curve.last_maturity)]
        return cls(time=reached.tolist(), discount=curve.discount(reached).tolist())


class Rule(Part):
    """One of a regime's parameters."""

    parameter: str = Field(description="The parameter's name.")
    value: bool | int | float | str = Field(description="The parameter's value; a rate is a decimal.")
    article: str = Field(description="The article of law that sets the parameter.")

    @classmethod
    def all_of(cls, regime: Regime) -> list[Self]:
        """Return those of a regime's parameters that are single numbers or names."""
        rows = regime.to_frame().reset_index().to_dict("records")
        return [cls.model_validate(row) for row in rows if isinstance(row["value"], float | int | str)]
